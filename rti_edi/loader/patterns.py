"""Turns an item's facets into a regular expression, so that a fast path need not call ``Item.accept`` on most values.

The expression matches only faultless text, but not all of it: only printable ASCII in the usual spelling of its type,
with no sign and no white space to trim. Text that it does not match may still be right, and ``Item.accept`` decides.

It can stand inside a larger expression. The caller names the ``reserved`` characters, which do not stand for
themselves in its syntax, and follows it with one of them or with the end of the text. Each character class of a
table's own pattern is narrowed to what the item allows, so no part of the expression can run past the value.
"""

import functools
import itertools
import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.items import Facet, Item

Convert = Callable[[str], object]

_PRINTABLE = "".join(map(chr, range(ord(" "), ord("~") + 1)))
_NOTHING = r"[^\s\S]"
_PART_OF_PATTERN = re.compile(
    r"(?P<syntax> \(\?[:=!] | [)|*+?] | \{[0-9]+(?:,[0-9]*)?\} )"
    r"| (?P<group> \((?!\?) )"
    r"| (?P<character> \[\^?+\]?+(?:\\.|[^]\\])*\] | \\[dDsSwWtnr\W] | \\x[0-9A-Fa-f]{2} | [^\\\[({^$] )"
    r"| (?P<other> . )",
    re.VERBOSE | re.DOTALL,
)
_ALWAYS_MATCHED = ("repertoire", "characters", "first", "length", "min_length", "max_length")
_USUAL_DIGITS = 15  # before the point
_USUAL_PLACES = 6
_FEWEST_DIGITS = 4  # a limit that allows fewer would leave usual values unmatched, so it is tested instead
_DAYS_OF_EVERY_YEAR = (  # months, and the days that each of them has
    ("0[1-9]|1[0-2]", "0[1-9]|1[0-9]|2[0-8]"),
    ("0[13-9]|1[0-2]", "29|30"),
    ("0[13578]|1[02]", "31"),
)


class ItemPattern(NamedTuple):
    """Text that matches ``expression`` is faultless, unless ``value_of`` gives None."""

    expression: str  # it has no capturing group, and never matches empty text
    value_of: Convert  # for text that matches
    is_complete: bool  # ``value_of`` never gives None, so it need not be called for a value that nothing reads


class _UsualSpelling(NamedTuple):
    """The usual spelling of a type, and the facets that all text so spelt meets."""

    pattern: str | None
    convert: Convert
    meets: frozenset[str] = frozenset()


def item_pattern(item: Item, dialect: str, reserved: str = "") -> ItemPattern | None:
    """The pattern for an item of this dialect, "edi" or "xml"; or None if its type has no usual spelling."""
    shape = _shape(item, dialect)
    if shape is None:
        return None
    alphabet = "".join(each for each in _PRINTABLE if each not in reserved)
    allowed = first = alphabet
    for facet in item.facets:
        if facet.name in ("repertoire", "characters"):
            allowed = "".join(filter(facet.limit.has, allowed))
        elif facet.name == "first":
            first = "".join(filter(facet.limit.has, first))

    wholes = [_narrowed(shape.pattern, allowed)] if shape.pattern else []  # each must match the whole value
    shortest, longest = [1], []
    untested = []
    for facet in item.facets:
        if facet.name in ("length", "min_length"):
            shortest.append(facet.limit)
        if facet.name in ("length", "max_length"):
            longest.append(facet.limit)
        if facet.name == "values":
            wholes.append(_narrowed("|".join(map(re.escape, facet.limit)), allowed))
        elif facet.name == "pattern" and (narrowed := _narrowed(facet.limit, allowed)):
            wholes.append(narrowed)
        elif facet.name not in _ALWAYS_MATCHED and facet.name not in shape.meets:
            untested.append(facet)
    if None in wholes or (longest and min(longest) < max(shortest)):
        return None

    parts = [f"(?=(?:{whole})(?!{_one_of(alphabet)}))" for whole in wholes]
    if item.blank_is_empty:
        first = first.replace(" ", "")
    if first != alphabet:
        parts.append(f"(?={_one_of(first)})")
    parts.append(f"{_one_of(allowed)}{{{max(shortest)},{min(longest, default='')}}}")
    return ItemPattern("".join(parts), _testing(untested, shape.convert), not untested)


def acceptor(item: Item, dialect: str) -> Convert:
    """A function that gives what ``item.accept`` does, and more quickly for usual text."""
    pattern = item_pattern(item, dialect)
    if pattern is None:
        return item.accept
    matches, value_of, accept = re.compile(pattern.expression).fullmatch, pattern.value_of, item.accept
    return lambda text: value_of(text) if matches(text) else accept(text)


def _testing(facets: list[Facet], convert: Convert) -> Convert:
    if not facets:
        return convert
    tests = [facet.holds for facet in facets]

    def value_of(text: str) -> object:
        value = convert(text)
        for holds in tests:
            if not holds(text, value):
                return None
        return value

    return value_of


def _shape(item: Item, dialect: str) -> _UsualSpelling | None:
    match item.type:
        case "text" | "trimmed":
            return _UsualSpelling("[^ ](?:.*[^ ])?" if item.trims else None, str)
        case "flag":
            flags = {item.spell(flag): flag for flag in (True, False)}
            return _UsualSpelling("|".join(flags), flags.get)
        case "yes":
            return _UsualSpelling(item.spell(True), bool)
        case "date" | "zoned_date":
            dash = "-" if dialect == "xml" else ""
            days = "|".join(f"(?:{months}){dash}(?:{days})" for months, days in _DAYS_OF_EVERY_YEAR)
            return _UsualSpelling(f"[1-9][0-9]{{3}}{dash}(?:{days})", date.fromisoformat)
        case "integer":
            digits, meets = _whole_digits(item, places=0)
            return _UsualSpelling(f"[0-9]{{1,{digits}}}", int, meets)
        case "money":
            digits, meets = _whole_digits(item, places=2)
            if dialect == "xml":
                return _UsualSpelling(rf"[0-9]{{1,{digits}}}\.[0-9]{{2}}", Decimal, meets)
            return _UsualSpelling(f"[0-9]{{1,{digits + 2}}}", lambda pence: Decimal(pence + "E-2"), meets)
        case "decimal":
            places = next((facet.limit for facet in item.facets if facet.name == "places"), _USUAL_PLACES)
            digits, meets = _whole_digits(item, places)
            fraction = rf"(?:\.[0-9]{{1,{places}}})?" if places else ""
            return _UsualSpelling(f"[0-9]{{1,{digits}}}{fraction}", Decimal, meets)
    return None


def _whole_digits(item: Item, places: int) -> tuple[int, frozenset[str]]:
    """How many digits to allow before the point of an unsigned number, and the facets that it then cannot fail."""
    room: dict[str, int] = {}  # the most digits with which each facet is sure to hold
    for facet in item.facets:
        name, limit = facet.name, facet.limit
        if (name == "min" and limit <= 0) or (name == "above" and limit < 0) or (name == "places" and limit >= places):
            room[name] = _USUAL_DIGITS
        elif name == "digits":
            room[name] = limit - places
        elif name == "max" and limit > 0:
            room[name] = len(str(int(limit * 10**places) + 1)) - 1 - places
        elif name == "below" and limit > 0:
            room[name] = len(str(int(limit))) - 1
    room = {name: digits for name, digits in room.items() if digits >= _FEWEST_DIGITS}
    return min([_USUAL_DIGITS, *room.values()]), frozenset(room)


@functools.cache
def _narrowed(pattern: str, allowed: str) -> str | None:
    """The pattern with no capturing group, matching only these characters; or None if it is not plain enough.

    >>> _narrowed("(a|[^a-z])+", "ABCabc")
    '(?:[a]|[A-C])+'
    """
    parts = []
    for part in _PART_OF_PATTERN.finditer(pattern):
        if part.lastgroup == "other":  # an anchor, a flag, a name or a reference back
            return None
        if part.lastgroup == "character":
            parts.append(_one_of(re.findall(part[0], allowed)))
        else:
            parts.append("(?:" if part.lastgroup == "group" else part[0])
    return "".join(parts)


def _one_of(characters: Iterable[str]) -> str:
    """A class of these characters, which are in order. It is written in ranges, which compile more quickly."""
    ranges = []
    for _, neighbours in itertools.groupby(enumerate(characters), lambda pair: ord(pair[1]) - pair[0]):
        first, *others = (re.escape(character) for _, character in neighbours)
        ranges.append(f"{first}-{others[-1]}" if others else first)
    return f"[{''.join(ranges)}]" if ranges else _NOTHING
