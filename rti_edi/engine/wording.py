"""Formats values and lists for the messages of findings."""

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


def pounds(amount: Decimal) -> str:
    """Format an amount of money for a message.

    >>> pounds(Decimal("-1234.50"))
    '-£1,234.50'
    """
    return f"{'-' if amount < 0 else ''}£{amount.copy_abs():,f}"


def shortened(text: str, most: int = 200) -> str:
    """Cut text to at most ``most`` characters. Text that was cut ends with a note of its full length."""
    return text if len(text) <= most else f"{text[:most]}… ({len(text):,} characters)"


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    """Join one or more words for a sentence, with commas and a final conjunction.

    >>> listed("ABC")
    'A, B or C'
    """
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def character_name(character: str) -> str:
    """Name a character so that the user can find it even if it is invisible.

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
    """Return " Did you mean X?" for the known name most like ``name``, or an empty string if none is close."""
    import difflib

    by_lower_case = {each.lower(): each for each in known}
    matches = difflib.get_close_matches(name.lower()[:100], by_lower_case, n=1)
    return f" Did you mean {by_lower_case[matches[0]]}?" if matches else ""
