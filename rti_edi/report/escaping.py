"""Keeps what a file holds from being obeyed by a terminal, and from making a line of a report too long to read."""

from collections.abc import Callable

LONGEST_LINE = 2000


def printable(text: str) -> str:
    r"""The text with every control or invisible character spelt out.

    >>> printable("a\x1b[2J")
    'a\\x1b[2J'
    """
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def fitted(text: str, room: int, spelling: Callable[[str], str] = str) -> str:
    """The text, less as much of its middle as it takes to fit once it is spelt. A sentence keeps its closing cure.

    >>> fitted("Start " + "9" * 1000 + " end.", 50)
    'Start 999… (993 characters left out) …9999 end.'
    """
    if len(text) <= room and len(spelling(text)) <= room:
        return text
    kept = min(len(text), room) // 2
    while True:
        kept = kept * 3 // 4
        short = f"{text[:kept]}… ({len(text) - 2 * kept:,} characters left out) …{text[len(text) - kept :]}"
        if not kept or len(spelling(short)) <= room:
            return short
