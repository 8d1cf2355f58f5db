"""``check`` and ``iter_check``."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import attrs

from rti_edi.api.options import Today, options_for
from rti_edi.api.sources import Source, name_of, readings
from rti_edi.codec.options import Options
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
) -> Report:
    """Judge every message of a path, bytes, a binary file, or some messages. Content never raises.

    ``today`` is the day on which HMRC would receive them: a date, ``"sent"`` for each message's own, or by default
    the date in the UK. ``ignore`` names rules or codes whose errors become warnings. ``sheet`` chooses among those of
    a workbook. With a ``ledger``, which is only read, each message is also held against what was sent.
    """
    return Report(results=tuple(iter_check(source, today=today, ignore=ignore, sheet=sheet, ledger=ledger)))


def iter_check(
    source: Source,
    *,
    today: Today = None,
    ignore: Iterable[str] = (),
    sheet: str | None = None,
    ledger: "LedgerOrPath | None" = None,
) -> Iterator[Result]:
    """As ``check``, a result at a time and in flat memory. Each result is final when it is yielded."""
    return results(source, name_of(source), options_for_check(today, ignore, sheet, ledger))


def options_for_check(today: Today, ignore: Iterable[str], sheet: str | None, ledger: "LedgerOrPath | None") -> Options:
    options = attrs.evolve(options_for(today, ignore), sheet=sheet)
    if ledger is None:
        return options
    from rti_edi.api.ledger import checking_with

    return checking_with(ledger, options)


def results(source: Source, name: str | None, options: Options) -> Iterator[Result]:
    for index, reading in enumerate(readings(source, options), 1):
        yield (options.review(reading, options) if options.review else reading).result(name, index)
