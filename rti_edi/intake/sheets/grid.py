"""The cells of a sheet, in a form that is the same for CSV and XLSX, and how reports name them."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Remedy
from rti_edi.model.secrets import mask_account_numbers

LONGEST_CELL = 1000  # characters. No item is nearly this long. A column that is passed over may have longer cells
ROWS_SEARCHED = 30  # how many rows, not counting blank ones, are searched for the headings
MANY_HEADINGS = 4  # a row with this many known headings is certainly a heading row
_LONGEST_HEADING = 200
_DATE_OR_AMOUNT = re.compile(
    r"[0-3]?[0-9][-/.][01]?[0-9][-/.](19|20)[0-9]{2}|(19|20)[0-9]{2}-[01][0-9]-[0-3][0-9]|-?£?[0-9,]{1,9}\.[0-9]{1,2}"
)


class Broken(NamedTuple):
    """A cell that is not blank but has no usable value, such as a formula error.

    Attributes:
        why: The explanation, worded to follow the cell's name in a sentence.
        code: The code of the finding.
    """

    why: str
    code: str = "cell-error"


class FormattedAsMoney(Decimal):
    """A number that a workbook displays with pence, a currency sign or a thousands separator."""

    __slots__ = ()


Cell = str | Decimal | bool | datetime | Broken
HeadingCounter = Callable[[Iterable[Cell]], int]  # says how many cells of a row are known headings


class Row(NamedTuple):
    """One row that is not blank.

    Attributes:
        number: The row's number in the sheet, from 1.
        cells: The cells that are not blank, by column number, from 1.
        width: For CSV, the number of fields, including blank ones.
        ended: False for a last line of CSV that has no line end.
        hidden: Whether the row is hidden or filtered out.
    """

    number: int
    cells: dict[int, Cell]
    width: int | None = None
    ended: bool = True
    hidden: bool = False


class Sheet(NamedTuple):
    """A CSV file, or one sheet of a workbook.

    Attributes:
        rows: Returns the rows from the top. It can be called more than once.
        decimal_comma: Whether the file may come from a country where 1,5 means one and a half.
        hidden_columns: The ranges of column numbers that are hidden.
        warnings: The code and message of each warning about the whole file.
        name: The sheet's name in its workbook.
    """

    rows: Callable[[], Iterable[Row]]
    decimal_comma: bool = False
    hidden_columns: Sequence[range] = ()
    warnings: Sequence[tuple[str, str]] = ()
    name: str | None = None


class SheetRefused(Exception):
    """The rest of the file cannot be read. ``fault`` holds the arguments for the finding that says why."""

    def __init__(self, code: str, message: str, place: Place = NOWHERE, remedy: Remedy | None = None) -> None:
        super().__init__(message)
        self.fault = (code, message, place, remedy)


def find_headings(top: Sequence[Row], count_headings: HeadingCounter) -> int | None:
    """Return the index of the heading row among a sheet's first rows, or None if no row has two known headings."""
    counts = [count_headings(row.cells.values()) for row in top]
    if max(counts, default=0) < 2:
        return None
    # When one table follows another, the first table's headings win, even if the second table has more.
    certain = (index for index, count in enumerate(counts) if count >= MANY_HEADINGS)
    return next(certain, counts.index(max(counts)))


def too_long(length: int) -> Broken:
    return Broken(f"has {length:,} characters, and a cell may have {LONGEST_CELL:,}. Shorten it", "limit-exceeded")


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def cell_name(row: int, column: int) -> str:
    """Return a cell's name as a spreadsheet shows it.

    >>> cell_name(4, 28)
    'AB4'
    """
    return f"{column_letters(column)}{row}"


def cell_and_heading(row: int, column: int, heading: str) -> str:
    return f"Cell {cell_name(row, column)} ({heading})"


def as_typed(cell: Cell) -> str:
    """Return the cell as text. A broken cell gives empty text."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return str(cell).upper() if isinstance(cell, bool) else ""


def without_account_numbers(text: str) -> str:
    """Mask whatever could be a bank account number, unless the whole text is a date or an amount with pence.

    >>> without_account_numbers("0034 5678"), without_account_numbers("05/12/2026")
    ('*******78', '05/12/2026')
    """
    return text if _DATE_OR_AMOUNT.fullmatch(text) else mask_account_numbers(text)


def shown_heading(text: str) -> str:
    """Return a heading on one line. A heading with no letters may be a misplaced value, so it is masked like one."""
    line = " ".join(text.split())[:_LONGEST_HEADING]
    return line if any(map(str.isalpha, line)) else without_account_numbers(line)
