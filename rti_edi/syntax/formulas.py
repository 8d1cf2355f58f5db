"""Keeps a cell of a CSV file from being run as a formula, in a way that reading undoes exactly."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def inert(cell: str) -> str:
    """The cell with an apostrophe before it if a spreadsheet would run it.

    >>> inert("=1+1"), inert("O'Neil")
    ("'=1+1", "O'Neil")
    """
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_inert(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
