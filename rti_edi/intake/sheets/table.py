"""Judges each row of a sheet as a message, and says in which cell each fault is."""

import itertools
import re
from collections.abc import Iterator

import attrs

from rti_edi.codec.data import Entry, FieldPath, read_entry, unjudged
from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.engine.reading import Reading
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.grid import Row, Sheet, SheetRefused, as_typed, cell_name
from rti_edi.intake.sheets.headings import Vocabulary
from rti_edi.intake.sheets.remarks import Remark, cell_and_heading, with_remarks
from rti_edi.intake.sheets.rows import RowReader
from rti_edi.intake.sheets.survey import rows_under_headings, survey
from rti_edi.model.findings import Finding
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_account_numbers, mask_numbers

_MOST_UNHEADED = 20  # cells that are listed for one row
_NEXT_TO_NOTHING = 3  # cells
_TOTAL = re.compile(r"\s*(grand |sub-?)?totals?:?\s*", re.IGNORECASE)


def read_sheet(sheet: Sheet, words: Vocabulary, options: Options) -> Iterator[Reading]:
    """A reading for each row. If a column may hold what any row needs, there is only one, which says so."""
    of_columns = survey(sheet, words)
    whole = with_remarks(Reading(), of_columns, options)
    if not whole.readable:
        yield whole
        return
    judge = _RowJudge(sheet, words, options, of_columns)
    budget, cause = ErrorBudget(), None
    for columns, row in rows_under_headings(sheet, words):
        if cause:
            raise SheetRefused("limit-exceeded", cause, Place(row.number, 1))
        reading = judge.read(columns, row)
        yield reading
        cause = budget.spend(nearly_empty=reading.paye_scheme is None and len(row.cells) <= _NEXT_TO_NOTHING, faults=0)


class _RowJudge:
    """What is said of the whole sheet, or of a whole column, is said once: with the first row that it touches."""

    def __init__(self, sheet: Sheet, words: Vocabulary, options: Options, of_columns: list[Remark]) -> None:
        self._sheet = sheet
        self._words = words
        self._options = options
        self._unsaid = [*of_columns, *(Remark(code, message, Place(1, 1)) for code, message in sheet.warnings)]
        self._first_rows: dict[tuple[str, str], int] = {}  # by ruleset and scheme
        self._columns_used: set[int] = set()

    def read(self, columns: Columns, row: Row) -> Reading:
        reader = columns.read(row)
        remarks, self._unsaid = self._unsaid, []
        if fault := _misshapen(columns, row):
            # Its values may be under the wrong headings, and its name may be an account number.
            named = unjudged(reader.data, self._options)
            name = named.employer_name and mask_account_numbers(named.employer_name)
            return with_remarks(Reading(employer_name=name), [*remarks, fault], self._options)
        if fault := self._no_message(columns, row, reader):
            return with_remarks(unjudged(reader.data, self._options), [*remarks, fault], self._options)
        reading = self._judged(columns, row, reader)
        remarks += reader.remarks
        remarks += _of_layout(columns, row)
        if self._sheet.hidden_columns:
            remarks += self._hidden_columns(columns, row, reader)
        if reading.type and reading.paye_scheme and not reading.unsupported:
            first = self._first_rows.setdefault((reading.type, reading.paye_scheme.rstrip(" ").upper()), row.number)
            if first != row.number:
                message = f"Row {first} is for the same PAYE scheme and year. One message a scheme is expected."
                remarks.append(Remark("scheme-repeated", message, Place(row.number, 1)))
        return with_remarks(reading, remarks, self._options) if remarks or reading.findings else reading

    def _judged(self, columns: Columns, row: Row, reader: RowReader) -> Reading:
        options = self._options
        unread = reader.unread - options.settings.keys()
        if unread and any(self._words.items[name].type == "year" for name in unread):
            return unjudged(reader.data, options)  # there is no ruleset to judge it by

        def locate(path: FieldPath) -> Place:
            """Until the finding is worded, its path is the item's name."""
            name = str(path[0]) if path else None
            column = reader.columns.get(name) or columns.of_items.get(name) if name else None
            return Place(row.number, column or 1, path=name)

        def in_its_cell(finding: Finding) -> Finding:
            name, opening = finding.path or "", ""
            if name in reader.columns or name in columns.of_items:
                assert finding.column
                opening = f"{cell_and_heading(row.number, finding.column, columns.titles[finding.column])}: "
            elif name in self._words.items and name not in options.settings:
                opening = f"The sheet has no column for {self._words.items[name].label}. "
            return attrs.evolve(finding, path=None, message=opening + finding.message)

        reading = read_entry(Entry(reader.data, locate), options)
        if not (reading.findings or reading.advice):
            return reading
        # The remarks have said better what is wrong with a cell that could not be read.
        findings = tuple(in_its_cell(finding) for finding in reading.findings if finding.item not in unread)
        return reading._replace(findings=findings, advice=tuple(map(in_its_cell, reading.advice)))

    def _no_message(self, columns: Columns, row: Row, reader: RowReader) -> Remark | None:
        identity = self._words.spec.identity
        given = reader.data.keys() & identity
        if len(given) == len(identity):
            return None
        first = next(iter(row.cells.values()))
        is_total = isinstance(first, str) and _TOTAL.fullmatch(first)
        if is_total or (not given and any(name in columns.of_items for name in identity)):
            message = f"Row {row.number} names no PAYE scheme. If it holds totals, units or a note, delete it."
            return Remark("not-a-message", message, Place(row.number, 1))
        return None

    def _hidden_columns(self, columns: Columns, row: Row, reader: RowReader) -> Iterator[Remark]:
        for column in sorted(set(reader.columns.values()) - self._columns_used):
            self._columns_used.add(column)
            if any(column in hidden for hidden in self._sheet.hidden_columns):
                cell = cell_and_heading(row.number, column, columns.titles[column])
                message = f"{cell} is in a hidden column, which was read in every row. Unhide it, and check its values."
                yield Remark("hidden-column", message, Place(row.number, column))


def _misshapen(columns: Columns, row: Row) -> Remark | None:
    width = columns.row.width
    if row.width and width and row.width > width:
        message = (
            f"Row {row.number} has {row.width} cells and the headings have {width}, so its values may be under "
            "the wrong ones. Put quotes round any value that holds the separator."
        )
        return Remark("malformed-sheet", message, Place(row.number, width + 1))
    if not row.ended and _is_short(columns, row):
        message = f"The file ends part of the way through row {row.number}: it may be cut off. Save it again."
        return Remark("cut-off", message, Place(row.number, row.width))
    return None


def _is_short(columns: Columns, row: Row) -> bool:
    return row.width is not None and row.width < columns.last


def _of_layout(columns: Columns, row: Row) -> list[Remark]:
    remarks = []
    if not row.cells.keys() <= columns.titles.keys():
        unheaded = (column for column in row.cells if column not in columns.titles)
        for column in itertools.islice(unheaded, _MOST_UNHEADED):
            message = f"Cell {cell_name(row.number, column)} has no heading. Give its column one, or clear it."
            shown = mask_numbers(mask_account_numbers(as_typed(row.cells[column]))) or None
            remarks.append(Remark("heading-missing", message, Place(row.number, column, value=shown)))
    if _is_short(columns, row):
        message = f"Row {row.number} has fewer cells than there are headings. Check that each is under its own."
        remarks.append(Remark("short-row", message, Place(row.number, row.width)))
    if row.hidden:
        message = f"Row {row.number} is hidden or filtered out, and was read. If it is not to be sent, delete it."
        remarks.append(Remark("hidden-row", message, Place(row.number, 1)))
    return remarks
