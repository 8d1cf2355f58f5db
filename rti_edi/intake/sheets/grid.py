"""The cells of a sheet, whichever kind of file they came from."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from rti_edi.model.places import NOWHERE, Place


class Broken(NamedTuple):
    """A cell that is not blank, and has no value. ``why`` follows the cell's name in a sentence."""

    why: str


Cell = str | Decimal | bool | datetime | Broken


class Row(NamedTuple):
    number: int
    cells: dict[int, Cell]  # those that are not blank, by column, from 1
    width: int | None = None  # in a text file, how many fields there are, blank or not
    ended: bool = True  # false for a last line with no line end
    hidden: bool = False


class SheetRefused(Exception):
    """Nothing more of the file can be read."""

    def __init__(self, code: str, message: str, place: Place = NOWHERE) -> None:
        super().__init__(message)
        self.fault = (code, message, place)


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


def as_typed(cell: Cell) -> str | None:
    """The cell as a report shows it."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return None if isinstance(cell, Broken) else str(cell).upper() if isinstance(cell, bool) else cell
