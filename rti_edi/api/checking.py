"""``check`` and ``iter_check``."""

import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import attrs

from rti_edi.api.options import Columns, Today, options_for, with_sheet
from rti_edi.api.own_rules import Rules, Schemas
from rti_edi.api.sources import Source, name_of, wanted_readings, with_only
from rti_edi.codec.options import Options
from rti_edi.codec.type_filter import Only
from rti_edi.engine.reading import Reading
from rti_edi.model.errors import RtiWarning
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
    schemas: Schemas = (),
    only: Only = (),
) -> Report:
    """Check every message of a source against HMRC's rules.

    Invalid content is reported in the results, and never raised.

    Args:
        source: A path, bytes, a binary file, a message, or an iterable of messages. A message is an ``Eps``, ``Fps``,
            ``Nvr`` or dictionary.
        today: The day on which HMRC would receive the messages. ``"sent"`` means each message's own date. The default
            is today's date in the UK.
        ignore: Rule numbers or codes to waive. Their errors become warnings, and their advice is dropped.
            ``"CODE@WHO"`` waives a code for one payroll ID or PAYE scheme only.
        sheet: The name of the sheet to read, if a workbook has several.
        ledger: A ledger, or its location. Each message is also compared with the returns recorded there. The ledger is
            not changed.
        rules: One or more folders of your own rule tables.
        advice: Whether to give advice about returns that HMRC would accept but that look wrong.
        columns: For a sheet with its own headings, the item name for each heading, or None to skip that column.
            A key such as ``"@C"`` names a column by its letter.
        schemas: One or more folders of the .xsd and .sch files that HMRC publishes. They check a return that has no
            ruleset, and are also run on each return that a ruleset accepts.
        only: One or more message types, such as "EPS15", or "EPS" for any year. Messages of other types are skipped,
            and one ``RtiWarning`` counts them.

    Returns:
        A report with one result for each message.

    Raises:
        UsageError: An argument is invalid, or one of your rule tables or schema files is faulty.
        OSError: The file cannot be opened.
    """
    found = iter_check(
        source,
        today=today,
        ignore=ignore,
        sheet=sheet,
        ledger=ledger,
        rules=rules,
        advice=advice,
        columns=columns,
        schemas=schemas,
        only=only,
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
    schemas: Schemas = (),
    only: Only = (),
) -> Iterator[Result]:
    """Check messages as ``check`` does, but yield one result at a time, so that results do not accumulate in memory.

    Args:
        source: A path, bytes, a binary file, a message, or an iterable of messages.
        today: The day on which HMRC would receive the messages, or ``"sent"`` for each message's own date.
        ignore: Rule numbers or codes to waive.
        sheet: The name of the sheet to read, if a workbook has several.
        ledger: A ledger, or its location, to compare each message with.
        rules: One or more folders of your own rule tables.
        advice: Whether to give advice.
        columns: For a sheet with its own headings, the item name for each heading, or None to skip that column.
            A key such as ``"@C"`` names a column by its letter.
        schemas: One or more folders of the .xsd and .sch files that HMRC publishes.
        only: One or more message types. Messages of other types are skipped.

    Returns:
        An iterator of results. A result never changes after it has been yielded.

    Raises:
        UsageError: An argument is invalid, or one of your rule tables or schema files is faulty.
        OSError: The file cannot be opened. This is raised when iteration starts.
    """
    options = with_sheet(options_for(today, ignore, rules, advice, schemas), sheet, columns)
    options = with_ledger(with_only(options, only), ledger)
    found = results(source, name_of(source), options)
    return found if options.only is None else _then_warn_of_skipped(found, options)


def _then_warn_of_skipped(found: Iterator[Result], options: Options) -> Iterator[Result]:
    yield from found
    if options.only and (note := options.only.note()):
        warnings.warn(note, RtiWarning, stacklevel=2)


def with_ledger(options: Options, ledger: "LedgerOrPath | None") -> Options:
    """Return options that also compare each message with the ledger, if one is given."""
    if ledger is None:
        return options
    from rti_edi.api.ledger import checking_with

    return checking_with(ledger, options)


def results(source: Source, name: str | None, options: Options) -> Iterator[Result]:
    for index, reading in judged(source, options):
        yield reading.result(name, index)


def judged(source: Source, options: Options) -> Iterator[tuple[int, Reading]]:
    """Yield the position and the reading of each wanted message, with its final verdict."""
    if not options.settings:
        return wanted_readings(source, options)
    # A codec applies the user's settings but judges only what the file holds, so the result is judged again.
    from rti_edi.conversion.rejudging import judged_again

    options = attrs.evolve(options, keep=True)
    return ((index, judged_again(reading, options)) for index, reading in wanted_readings(source, options))
