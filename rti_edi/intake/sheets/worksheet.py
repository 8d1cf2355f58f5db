"""Arranges the cells of one worksheet in rows, and records which are hidden or merged."""

import bisect
import re
from collections.abc import Generator, Iterator

from lxml import etree
from openpyxl.utils.cell import column_index_from_string

from rti_edi.intake.sheets.grid import Broken, Cell, Row, SheetRefused, column_letters
from rti_edi.intake.sheets.package import Element, Package, is_set, local_name
from rti_edi.intake.sheets.stored import CellDecoder

MOST_MERGED = 1_000_000  # cells
_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})?\$?([0-9]{1,7})?")
_COLUMNS = {column_letters(column): column for column in range(1, 703)}  # A to ZZ, to spare parsing each reference
_MOST_REMEMBERED, _LONGEST_REMEMBERED = 10_000, 200  # cells, and characters of XML
_TWICE = Broken("is stored twice, with different values. Type the value again")
_MERGED = Broken("is merged with a cell above it, so it has no value of its own. Unmerge it, and fill it in")
_COVERED = Broken("holds a value that is hidden under a merged cell. Unmerge it, and check the value")


class Worksheet:
    def __init__(self, package: Package, path: str, decoder: CellDecoder) -> None:
        self._package = package
        self._path = path
        self._decoder = decoder
        self._known_cells: dict[str, Cell] = {}  # by their XML, without the reference
        self._merged: list[str] = []
        self._hidden_rows: set[int] = set()
        self.hidden_columns: list[range] = []

    def top(self, count: int) -> list[Row]:
        """Return the first rows that are not blank, without reading the rest."""
        rows: dict[int, dict[int, Cell]] = {}
        for number, cells in self._stored_rows():
            if number not in rows and len(rows) == count:
                break
            rows.setdefault(number, {}).update(cells)
        return [Row(number, rows[number]) for number in sorted(rows)]

    def rows(self) -> list[Row]:
        """Return all the rows that are not blank, in order, whatever order they were stored in."""
        rows: dict[int, dict[int, Cell]] = {}
        for number, cells in self._stored_rows():
            if (earlier := rows.setdefault(number, cells)) is not cells:
                earlier |= {at: cell if earlier.get(at, cell) == cell else _TWICE for at, cell in cells.items()}
        self._mark_merged(rows)
        return [
            Row(number, dict(sorted(rows.pop(number).items())), hidden=number in self._hidden_rows)
            for number in sorted(rows)
        ]

    def _stored_rows(self) -> Iterator[tuple[int, dict[int, Cell]]]:
        """Yield row numbers, each with some cells that are not blank, by column. A number may come more than once."""
        number = 0
        for element in self._package.elements(self._path, "row", "col", "mergeCell", "sheetData"):
            name = local_name(element)
            if name in ("row", "sheetData") and _has_stray_cell(element):
                raise ValueError("a cell is outside every row")
            if name == "row":
                number = _position(element.get("r", ""))[0] or number + 1
                if (cells := self._usual_row(element, number)) is None:
                    number = yield from self._unusual_row(element, number)
                elif cells:
                    yield number, cells
                if _is_hidden(element, "ht"):
                    self._hidden_rows.add(number)
            elif name == "mergeCell":
                self._merged.append(element.get("ref", ""))
            elif name == "col" and _is_hidden(element, "width") and len(self.hidden_columns) < _LAST_COLUMN:
                first = int(element.get("min", "1"))
                self.hidden_columns.append(range(first, int(element.get("max", first)) + 1))

    def _usual_row(self, row: Element, number: int) -> dict[int, Cell] | None:
        """Return the cells of a row that is stored as Excel stores it, or None for any other row.

        Most cells have the same XML as an earlier one, apart from their reference. Looking that XML up, instead of
        decoding the cell again, saves a quarter of the time that a large FPS takes to check.
        """
        elements, texts = list(row.iter("{*}c")), etree.tostring(row, encoding=str).split('<c r="')[1:]
        if len(texts) != len(elements):
            return None
        cells, known, end_of_reference, previous = {}, self._known_cells, f'{number}"', 0
        for element, text in zip(elements, texts, strict=True):
            letters, _, content = text.partition(end_of_reference)
            column = _COLUMNS.get(letters, 0)
            if column <= previous:
                return None
            if (cell := known.get(content)) is None:
                if len(known) == _MOST_REMEMBERED:
                    known.clear()
                cell = self._decoder.decode(element)
                if len(content) < _LONGEST_REMEMBERED and content.endswith(("</c>", "</row>")):
                    known[content] = cell
            if not isinstance(cell, str) or cell:
                cells[column] = cell
            previous = column
        return cells

    def _unusual_row(self, row: Element, number: int) -> Generator[tuple[int, dict[int, Cell]], None, int]:
        """Yield each cell by itself, and return the last row number. A cell with no reference follows the last one."""
        column = 0
        for element in row.iter("{*}c"):
            given_row, given_column = _position(element.get("r", ""))
            number, column = given_row or number, given_column or column + 1
            cell = self._decoder.decode(element)
            if not isinstance(cell, str) or cell:
                yield number, {column: cell}
        return number

    def _mark_merged(self, rows: dict[int, dict[int, Cell]]) -> None:
        """Mark the cells that a merged range covers as broken.

        A spreadsheet shows only the first cell of a merged range. A value hidden under it must not be read, and the
        cells below
        it, which appear to share its value, must not be read as blank.
        """
        numbers, budget = sorted(rows), MOST_MERGED
        for extent in self._merged:
            first, _, last = extent.partition(":")
            (top, left), (bottom, right) = _position(first), _position(last or first)
            top, bottom = sorted((top or 1, bottom or _LAST_ROW))
            left, right = sorted((left or 1, right or _LAST_COLUMN))
            is_filled = left in rows.get(top, ())
            for at in range(bisect.bisect_left(numbers, top), bisect.bisect_right(numbers, bottom)):
                number, cells = numbers[at], rows[numbers[at]]
                columns = range(left, right + 1) if right - left < len(cells) else list(cells)
                budget -= len(columns)
                if budget < 0:
                    raise SheetRefused("limit-exceeded", f"A sheet may have {MOST_MERGED:,} merged cells.")
                for column in columns:
                    if left <= column <= right and column in cells and (number, column) != (top, left):
                        cells[column] = _COVERED
                if is_filled:
                    cells.setdefault(left, _MERGED)


def _position(reference: str) -> tuple[int, int]:
    """Return the row and column of a cell reference, with 0 for a part that is not given.

    >>> _position("$AB$4"), _position("c"), _position("")
    ((4, 28), (0, 3), (0, 0))
    """
    parts = _REFERENCE.fullmatch(reference.strip())
    if parts is None:
        raise ValueError("this is not the name of a cell")
    return int(parts[2] or 0), column_index_from_string(parts[1]) if parts[1] else 0


def _has_stray_cell(element: Element) -> bool:
    """Return whether a cell comes just before a row, or is left in ``sheetData`` after its last row."""
    outside = element.itersiblings(preceding=True) if local_name(element) == "row" else [element]
    return any(next(each.iter("{*}c"), None) is not None for each in outside)


def _is_hidden(element: Element, size: str) -> bool:
    """Return whether a row or column is hidden, including by being dragged to a size of zero."""
    return is_set(element, "hidden") or re.fullmatch(r"0+(\.0*)?", element.get(size, "")) is not None
