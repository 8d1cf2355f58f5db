"""How values are put into the sentences of a finding."""

import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from rti_edi.engine.calendar import format_date


def format_value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date) and not isinstance(value, datetime):
        return format_date(value)
    if isinstance(value, list | tuple):
        return shortened(", ".join(map(format_value, value)))
    return shortened(format(value, ",f") if isinstance(value, Decimal) else str(value))


def shortened(text: str, most: int = 200) -> str:
    """Text of a length that a report can show. What is cut short says so."""
    return text if len(text) <= most else f"{text[:most]}… ({len(text):,} characters)"


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """
    >>> listed("ABC")
    'A, B or C'
    """
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def character_name(character: str) -> str:
    """Name a character so that one which cannot be seen can still be found.

    >>> character_name("#"), character_name(" "), character_name("\\xa0")
    ("'#'", 'a space', 'U+00A0 (no-break space)')
    """
    if character == " ":
        return "a space"
    if character.isprintable() and character.isascii():
        return "an apostrophe" if character == "'" else f"'{character}'"
    code = f"U+{ord(character):04X}"
    name = unicodedata.name(character, "a control character").lower()
    return f"'{character}' ({code})" if character.isprintable() else f"{code} ({name})"


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name most like ``name``, with a space before it; or nothing."""
    import difflib

    by_lower_case = {each.lower(): each for each in known}
    matches = difflib.get_close_matches(name.lower()[:100], by_lower_case, n=1)
    return f" Did you mean {by_lower_case[matches[0]]}?" if matches else ""
