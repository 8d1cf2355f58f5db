"""``check`` and ``iter_check``."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import attrs

from rti_edi.api.options import Columns, Today, options_for, with_sheet
from rti_edi.api.own_rules import Rules
from rti_edi.api.sources import Source, name_of, readings
from rti_edi.codec.options import Options
from rti_edi.engine.reading import Reading
from rti_edi.model.findings import Result
from rti_edi.report.formats import Report

if TYPE_CHECKING:
    from rti_edi.api.ledger import LedgerOrPath


def check(
    source: Source,
    *,
    today: Today = None,
    ignore: Iterable[str] = (),
    sheet: str | None = None,
    ledger: "LedgerOrPath | None" = None,
    rules: Rules = (),
    advice: bool = True,
    columns: Columns = None,
) -> Report:
    """Judge every message of a path, bytes, a binary file, or some messages. Content never raises.

    ``today`` is the day on which HMRC would receive them: a date, ``"sent"`` for each message's own, or by default
    the date in the UK. ``ignore`` names rules or codes whose errors become warnings, and whose advice is dropped.
    ``rules`` are folders of your own tables. ``sheet`` chooses among those of a workbook, and ``columns`` says which
    item is under each of its own headings, or ``None`` to pass one over. With a ``ledger``, which is only read, each
    message is also held against what was sent.
    """
    found = iter_check(
        source, today=today, ignore=ignore, sheet=sheet, ledger=ledger, rules=rules, advice=advice, columns=columns
    )
    return Report(results=tuple(found))


def iter_check(
    source: Source,
    *,
    today: Today = None,
    ignore: Iterable[str] = (),
    sheet: str | None = None,
    ledger: "LedgerOrPath | None" = None,
    rules: Rules = (),
    advice: bool = True,
    columns: Columns = None,
) -> Iterator[Result]:
    """As ``check``, a result at a time and in flat memory. Each result is final when it is yielded."""
    options = with_sheet(options_for(today, ignore, rules, advice), sheet, columns)
    return results(source, name_of(source), with_ledger(options, ledger))


def with_ledger(options: Options, ledger: "LedgerOrPath | None") -> Options:
    """The options, with each message held against a ledger if there is one."""
    if ledger is None:
        return options
    from rti_edi.api.ledger import checking_with

    return checking_with(ledger, options)


def results(source: Source, name: str | None, options: Options) -> Iterator[Result]:
    for index, reading in enumerate(judged(source, options), 1):
        yield reading.result(name, index)


def judged(source: Source, options: Options) -> Iterator[Reading]:
    """Each message with its final verdict."""
    if not options.settings:
        return readings(source, options)
    # A codec puts the user's items in place of a message's own, but judges only what the file holds.
    from rti_edi.conversion.rejudging import judged_again

    options = attrs.evolve(options, keep=True)
    return (judged_again(reading, options) for reading in readings(source, options))
