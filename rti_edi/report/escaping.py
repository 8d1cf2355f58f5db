"""Makes text from a file safe to print: no control characters, and no line that is too long to read."""

from collections.abc import Callable

LONGEST_LINE = 2000


def printable(text: str) -> str:
    r"""Replace every control or invisible character with its escape sequence.

    >>> printable("a\x1b[2J")
    'a\\x1b[2J'
    """
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


def fitted(text: str, room: int, spelling: Callable[[str], str] = str) -> str:
    """Shorten text so that ``spelling(text)`` fits in ``room`` characters.

    The middle is removed, because the end of a finding often says what to do.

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
