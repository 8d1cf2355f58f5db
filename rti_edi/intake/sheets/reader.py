"""Reads a spreadsheet of returns, and gives a verdict for each message in it."""

import functools
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Hashable, Iterator
from decimal import Decimal
from typing import NamedTuple

from rti_edi.codec.data import unjudged
from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.intake.sheets import delimited
from rti_edi.intake.sheets.choices import heading_counters
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.faults import fault, with_faults
from rti_edi.intake.sheets.grid import Row, Sheet, SheetRefused, as_typed, cell_and_heading, cell_name
from rti_edi.intake.sheets.headings import vocabulary
from rti_edi.intake.sheets.messages import SheetMessage
from rti_edi.intake.sheets.rows import UNREAD, RowValues
from rti_edi.intake.sheets.survey import doubtful_columns, survey
from rti_edi.intake.sheets.table import Table, names_a_scheme
from rti_edi.model.findings import Finding
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_account_numbers, mask_numbers
from rti_edi.syntax import limits

MOST_GROUPED_ROWS = 200_000  # in a sheet of FPSs, all of whose rows are held in memory
_MOST_UNHEADED = 20  # cells without a heading that are listed for one row
_NEARLY_EMPTY = 3  # cells
_TOTAL = re.compile(r"\s*(grand |sub-?)?totals?:?\s*", re.IGNORECASE)


def separator_of(start: str, options: Options, needs_known_headings: bool = False) -> str | None:
    """Return the separator if the start of a file looks like CSV, and otherwise None."""
    separator = delimited.separator_by_headings(start, heading_counters(options))
    if separator or needs_known_headings:
        return separator
    return delimited.separator_by_shape(start, least_columns=2 if options.columns else 3)


def read_csv(read: Callable[[int], bytes], separator: str, options: Options) -> Iterator[Reading]:
    content = io.BytesIO()
    while content.tell() <= delimited.LARGEST_FILE and (chunk := read(limits.CHUNK)):
        content.write(chunk)
    yield from _read(lambda: delimited.open_delimited(content.getvalue(), separator), options)


def read_workbook(archive: zipfile.ZipFile, options: Options) -> Iterator[Reading]:
    return _read(lambda: sheet_of_returns(archive, options), options)


def sheet_of_returns(archive: zipfile.ZipFile, options: Options) -> Sheet:
    """Return the sheet of a workbook that the user named, or else the only one that holds returns."""
    from rti_edi.intake.sheets.workbook import Workbook  # openpyxl is slow to import, and CSV does not need it

    is_return = functools.partial(names_a_scheme, vocab=vocabulary(options.catalogue))
    return Workbook(archive).sheet(options.sheet, heading_counters(options), is_return)


def _read(open_sheet: Callable[[], Sheet], options: Options) -> Iterator[Reading]:
    """Yield a reading for each message. If a column is not understood, yield one reading that says so."""
    try:
        table = Table(open_sheet(), options)
        _, findings, whole_sheet = survey(table, options)
        verdict = with_faults(Reading(), [whole_sheet] if whole_sheet else findings, options)
        if not verdict.readable:
            yield verdict
            return
        reader = _TableReader(table, options, findings)
        yield from reader.grouped_messages() if table.vocab.group_columns else reader.single_row_messages()
    except SheetRefused as refused:
        yield refusal(options, *refused.fault)


class _EarlierMessage(NamedTuple):
    row: int
    month: int | None
    totals: dict[str, Decimal]
    is_labelled: bool  # its rows were grouped by the return column


class _TableReader:
    """Turns the rows into messages. A warning about a whole sheet or column goes with the first row it affects."""

    def __init__(self, table: Table, options: Options, column_warnings: list[Finding]) -> None:
        self._table = table
        self._vocab = table.vocab
        self._options = options
        self._doubtful = doubtful_columns(table.columns, table.first_rows)
        self._unreported = [*column_warnings, *(fault(*warning, Place(1, 1)) for warning in table.sheet.warnings)]
        self._hidden_columns_reported: set[int] = set()
        self._first_messages: dict[tuple[str, str], _EarlierMessage] = {}  # by ruleset and scheme
        self._latest_messages: dict[tuple[str, str], _EarlierMessage] = {}

    def single_row_messages(self) -> Iterator[Reading]:
        for columns, row, values in self._rows():
            if error := _misshapen(columns, row):
                # Its values may be under the wrong headings, so its name may be an account number.
                name = unjudged(values.data, self._options).employer_name
                reading = Reading(employer_name=name and mask_account_numbers(name))
            elif error := self._not_a_message(columns, row, values):
                reading = unjudged(values.data, self._options)
            else:
                message = self._new_message()
                message.add_row(columns, values, self._layout_faults(columns, row))
                yield self._checked(message)
                continue
            yield with_faults(reading, [*self._take_unreported(), error], self._options)

    def grouped_messages(self) -> Iterator[Reading]:
        """Read every row before checking any message, since the rows of one return need not be together.

        A row whose return cannot be told counts against the return of the row above it, or else the first return.
        Otherwise a return could be accepted with one of its employees missing.
        """
        messages: dict[Hashable, SheetMessage] = {}
        message = self._new_message()  # that of the previous row
        for count, (columns, row, values) in enumerate(self._rows(), 1):
            if count > MOST_GROUPED_ROWS:
                cause = f"A sheet of {self._vocab.type}s may have {MOST_GROUPED_ROWS:,} rows. Split it."
                raise SheetRefused("limit-exceeded", cause, Place(row.number, 1))
            if error := _misshapen(columns, row) or self._not_a_message(columns, row, values):
                message.add_fault(error)
                continue
            if (key := self._return_key(columns, values)) is not None:
                if key not in messages:
                    messages[key] = self._new_message() if messages else message
                message = messages[key]
            message.add_row(columns, values, self._layout_faults(columns, row))
        messages = messages or {None: message}
        for key in list(messages):
            yield self._checked(messages.pop(key), is_labelled=isinstance(key, str))

    def _rows(self) -> Iterator[tuple[Columns, Row, RowValues]]:
        budget, cause, joined = ErrorBudget(), None, self._vocab.spec.joined.items
        for columns, row in self._table.rows():
            if cause:
                raise SheetRefused("limit-exceeded", cause, Place(row.number, 1))
            values = columns.read(row)
            yield columns, row, values
            is_nearly_empty = len(row.cells) <= _NEARLY_EMPTY and not all(
                isinstance(self._options.settings.get(name, values.data.get(name)), str) for name in joined
            )
            cause = budget.spend(nearly_empty=is_nearly_empty, faults=0)

    def _new_message(self) -> SheetMessage:
        message = SheetMessage(self._table.columns, self._doubtful, self._options)
        for warning in self._take_unreported():
            message.add_fault(warning)
        return message

    def _take_unreported(self) -> list[Finding]:
        warnings, self._unreported = self._unreported, []
        return warnings

    def _return_key(self, columns: Columns, row: RowValues) -> Hashable | None:
        """Return what the rows of one return have in common, or None if a cell that decides it is blank or faulty."""
        label = row.data.get(self._vocab.group_columns[0])
        if label is not None:
            return None if label is UNREAD else label
        key = []
        for name in (*self._vocab.spec.joined.items, self._vocab.year_column):
            if name not in self._options.settings and (name in row.data or name in columns.of_items):
                value, item = row.data.get(name), self._vocab.items[name]
                if not isinstance(value, str) or (item.type == "text" and item.accept(value) is None):
                    return None
                key.append(value.upper())
        return tuple(key)

    def _checked(self, message: SheetMessage, is_labelled: bool = False) -> Reading:
        reading = message.check()
        if not (reading.type and reading.paye_scheme) or reading.unsupported:
            return reading
        values, key = message.values, (reading.type, reading.paye_scheme.rstrip(" ").upper())
        totals = {
            name: each for name, each in values.items() if name in self._vocab.totals and isinstance(each, Decimal)
        }
        month = values.get(self._vocab.spec.totals_month)
        this = _EarlierMessage(message.first_row, month if isinstance(month, int) else None, totals, is_labelled)
        first, previous = self._first_messages.setdefault(key, this), self._latest_messages.get(key)
        self._latest_messages[key] = this
        if previous is None or (is_labelled and first.is_labelled):
            return reading
        text = f"Row {first.row} is for the same PAYE scheme and year. One message a scheme is expected."
        warnings = [fault("scheme-repeated", text, Place(this.row, 1)), *_totals_that_do_not_rise(previous, this)]
        return with_faults(reading, warnings, self._options)

    def _not_a_message(self, columns: Columns, row: Row, values: RowValues) -> Finding | None:
        identity = self._vocab.spec.identity
        given = values.data.keys() & identity
        if len(given) == len(identity):
            return None
        first = next(iter(row.cells.values()))
        is_total = isinstance(first, str) and _TOTAL.fullmatch(first)
        is_labelled = any(name in values.data for name in self._vocab.group_columns[:1])
        if is_total or not (given or is_labelled or columns.of_items.keys().isdisjoint(identity)):
            cause = "names no PAYE scheme. Fill that in, or delete the row if it holds totals, units or a note"
        elif not values.data:
            cause = "has no value for any item. If it holds a title or a note, delete it"
        else:
            return None
        return fault("not-a-message", f"Row {row.number} {cause}.", Place(row.number, 1))

    def _layout_faults(self, columns: Columns, row: Row) -> Iterator[Finding]:
        if not row.cells.keys() <= columns.titles.keys():
            unheaded = (column for column in row.cells if column not in columns.titles)
            for column in itertools.islice(unheaded, _MOST_UNHEADED):
                message = f"Cell {cell_name(row.number, column)} has no heading. Give its column one, or clear it."
                shown = mask_numbers(mask_account_numbers(as_typed(row.cells[column]))) or None
                yield fault("heading-missing", message, Place(row.number, column, value=shown))
        if _is_short(columns, row):
            message = f"Row {row.number} has fewer cells than there are headings. Check that each is under its own."
            yield fault("short-row", message, Place(row.number, row.width))
        if row.hidden:
            message = f"Row {row.number} is hidden or filtered out, and was read. If it is not to be sent, delete it."
            yield fault("hidden-row", message, Place(row.number, 1))
        if self._table.sheet.hidden_columns:
            yield from self._hidden_columns(columns, row)

    def _hidden_columns(self, columns: Columns, row: Row) -> Iterator[Finding]:
        for column in sorted((row.cells.keys() & columns.of_items.values()) - self._hidden_columns_reported):
            self._hidden_columns_reported.add(column)
            if any(column in hidden for hidden in self._table.sheet.hidden_columns):
                cell = cell_and_heading(row.number, column, columns.titles[column])
                message = f"{cell} is in a hidden column, which was read in every row. Unhide it, and check its values."
                yield fault("hidden-column", message, Place(row.number, column))


def _totals_that_do_not_rise(previous: _EarlierMessage, this: _EarlierMessage) -> Iterator[Finding]:
    """Warn if two rows for one scheme seem to hold each month's own figures, as the rows of a P32 do."""
    is_backwards = previous.month and this.month and this.month < previous.month
    earlier, later = (this.totals, previous.totals) if is_backwards else (previous.totals, this.totals)
    changes = [later[name] - earlier[name] for name in earlier.keys() & later.keys() if earlier[name] or later[name]]
    if changes and (min(changes) < 0 or max(changes) == 0):
        message = (
            f"The amounts do not rise between rows {previous.row} and {this.row}, which are for the same PAYE scheme. "
            "An EPS needs totals for the year to date. If these are each month's own figures, add them up first."
        )
        yield fault("totals-do-not-rise", message, Place(this.row, 1))


def _misshapen(columns: Columns, row: Row) -> Finding | None:
    width = columns.row.width
    if row.width and width and row.width > width:
        message = (
            f"Row {row.number} has {row.width} cells and the headings have {width}, so its values may be under "
            "the wrong ones. Put quotes round any value that holds the separator."
        )
        return fault("malformed-sheet", message, Place(row.number, width + 1))
    if not row.ended and _is_short(columns, row):
        message = f"The file ends part of the way through row {row.number}: it may be cut off. Save it again."
        return fault("cut-off", message, Place(row.number, row.width))
    return None


def _is_short(columns: Columns, row: Row) -> bool:
    return row.width is not None and row.width < columns.last
