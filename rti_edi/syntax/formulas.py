"""Stops a spreadsheet from running a CSV cell as a formula, in a way that can be undone exactly."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def inert(cell: str) -> str:
    """Return the cell with an apostrophe in front if a spreadsheet would run it as a formula.

    >>> inert("=1+1"), inert("O'Neil")
    ("'=1+1", "O'Neil")
    """
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_inert(cell: str) -> str:
    """Remove the apostrophe that ``inert`` added, if there is one."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
