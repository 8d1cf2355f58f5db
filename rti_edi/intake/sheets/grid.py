"""The cells of a sheet, whichever kind of file they came from."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Remedy

LONGEST_CELL = 1000  # characters. No item is nearly so long, and a column that is passed over may have more


class Broken(NamedTuple):
    """A cell that is not blank, and has no value. ``why`` follows the cell's name in a sentence."""

    why: str
    code: str = "cell-error"


class FormattedAsMoney(Decimal):
    """A number that a workbook shows with pence, a currency sign or thousands."""

    __slots__ = ()


Cell = str | Decimal | bool | datetime | Broken


class Row(NamedTuple):
    number: int
    cells: dict[int, Cell]  # those that are not blank, by column, from 1
    width: int | None = None  # in a text file, how many fields there are, blank or not
    ended: bool = True  # false for a last line with no line end
    hidden: bool = False


class Sheet(NamedTuple):
    rows: Callable[[], Iterable[Row]]  # those that are not blank, from the top, each time that it is called
    decimal_comma: bool = False  # the file may come from where 1,5 is one and a half
    hidden_columns: Sequence[range] = ()
    warnings: Sequence[tuple[str, str]] = ()  # about the whole file, each a code and a message


class SheetRefused(Exception):
    """Nothing more of the file can be read."""

    def __init__(self, code: str, message: str, place: Place = NOWHERE, remedy: Remedy | None = None) -> None:
        super().__init__(message)
        self.fault = (code, message, place, remedy)


def too_long(length: int) -> Broken:
    return Broken(f"has {length:,} characters, and a cell may have {LONGEST_CELL:,}. Shorten it", "limit-exceeded")


def cell_name(row: int, column: int) -> str:
    """
    >>> cell_name(4, 28)
    'AB4'
    """
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def as_typed(cell: Cell) -> str:
    """The cell as a report shows it. A broken one has nothing to show."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return str(cell).upper() if isinstance(cell, bool) else ""
