"""Keeps what a file holds from being obeyed by a terminal."""


def printable(text: str) -> str:
    r"""The text with every control or invisible character spelt out.

    >>> printable("a\x1b[2J")
    'a\\x1b[2J'
    """
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)
