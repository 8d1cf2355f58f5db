"""Keeps what a file holds from being obeyed by a terminal or a spreadsheet."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def printable(text: str) -> str:
    r"""The text with every control or invisible character spelt out.

    >>> printable("a\x1b[2J")
    'a\\x1b[2J'
    """
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def inert(cell: str) -> str:
    """The cell with an apostrophe before it if a spreadsheet would run it. ``from_inert`` undoes that exactly.

    >>> inert("=1+1"), inert("O'Neil")
    ("'=1+1", "O'Neil")
    """
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_inert(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
