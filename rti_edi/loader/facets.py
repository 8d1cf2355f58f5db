"""The facets that a table can put on an item: what each one tests, and the message that it gives."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from rti_edi.engine.items import Value
from rti_edi.engine.limits import time_limited_matcher
from rti_edi.engine.wording import character_name, format_value, listed
from rti_edi.loader.expressions import kinds
from rti_edi.loader.tables.mistakes import TableError, in_table, look_up
from rti_edi.loader.tables.specs import ItemSpec, SetSpec

_RANGES = {"A-Z": "capital letters", "a-z": "small letters", "0-9": "digits"}


class CharacterSet(NamedTuple):
    characters: frozenset[str]
    excluded: bool  # the set is every character but these
    words: str

    def has(self, character: str) -> bool:
        return (character in self.characters) != self.excluded


def character_set(name: str, sets: Mapping[str, SetSpec]) -> CharacterSet:
    spec = look_up(sets, name, "character set")
    if spec.except_:
        words = "any character but " + listed(map(character_name, spec.except_))
        return CharacterSet(frozenset(spec.except_), True, words)
    ranges, others, met = list(spec.ranges), spec.characters, [name]
    with in_table("sets", name):
        while spec.extends is not None:
            if spec.extends in met:
                raise TableError("It extends itself.", "extends")
            met.append(spec.extends)
            spec = look_up(sets, spec.extends, "character set")
            ranges, others = spec.ranges + ranges, spec.characters + others
        if not (ranges or others):
            raise TableError("It has no characters.")
    spread = "".join(chr(code) for each in ranges for code in range(ord(each[0]), ord(each[2]) + 1))
    groups = [_RANGES[each] for each in ranges]
    if groups[:2] == [_RANGES["A-Z"], _RANGES["a-z"]]:
        groups[:2] = ["unaccented letters"]
    if " " in others:
        groups.append("spaces")
    if marks := others.replace(" ", ""):
        groups.append(" ".join(marks))
    return CharacterSet(frozenset(spread + others), False, listed(groups, "and"))


class Test(NamedTuple):
    """A facet that is not yet attached to an item. ``detail`` describes how a value fails the facet."""

    kind: Literal["shape", "size", "range"]
    demands: str
    holds: Callable[[str, Value], object]
    detail: Callable[[str, Value], str] = lambda text, value: ""


def _characters(allowed: CharacterSet, spec: ItemSpec) -> Test:
    def detail(text: str, value: Value) -> str:
        at, character = next((at, each) for at, each in enumerate(text, 1) if not allowed.has(each))
        utf8 = re.match("[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}", text[at - 1 :])
        if utf8:
            meant = utf8[0].encode("latin-1").decode("utf-8", "replace")[0]
            return f"character {at} is {character_name(meant)}, written in UTF-8"
        return f"character {at} is {character_name(character)}"

    holds = allowed.characters.isdisjoint if allowed.excluded else allowed.characters.issuperset
    return Test("shape", f"may hold only {allowed.words}", lambda text, value: holds(text), detail)


def _first(allowed: CharacterSet, spec: ItemSpec) -> Test:
    characters, excluded, words = allowed
    return Test(
        "shape",
        f"must start with {'' if excluded else 'one of these: '}{words}",
        lambda text, value: not text or (text[0] in characters) != excluded,
        lambda text, value: f"it starts with {character_name(text[0])}",
    )


def _pattern(pattern: str, spec: ItemSpec) -> Test:
    try:
        matches = re.compile(pattern).fullmatch
    except (re.error, OverflowError) as error:
        raise TableError(f"It is not a regular expression: {error}.") from None
    return Test("shape", f"must be {spec.form or 'of the form ' + pattern}", lambda text, value: matches(text))


def time_limited_pattern(pattern: str, spec: ItemSpec) -> Test:
    """Build the ``pattern`` facet with a time limit.

    This is used for a user's own ruleset, where a badly written pattern could take hours to match.
    """
    test, matches = _pattern(pattern, spec), time_limited_matcher(pattern)
    return test._replace(holds=lambda text, value: matches(text))


def _values(values: list[str], spec: ItemSpec) -> Test:
    allowed = frozenset(values)
    if isinstance(spec.values, dict):
        values = [f"{code} ({meaning})" for code, meaning in spec.values.items()]
    return Test("shape", f"must be {spec.form or listed(values)}", lambda text, value: text in allowed)


def _length(text: str, value: Value) -> str:
    return f"it has {len(text):,}"


def _it_is(text: str, value: Value) -> str:
    return f"it is {format_value(value)}"


def _digits(number: Decimal | int) -> tuple[int, int]:
    """Return the number of significant digits, and how many of them follow the decimal point."""
    whole, _, fraction = format(Decimal(number), "f").lstrip("-0").partition(".")
    fraction = fraction.rstrip("0")
    return len(whole) + len(fraction), len(fraction)


def _most_digits(most: int, spec: ItemSpec) -> Test:
    # Counting digits is slow, so it is skipped when the text is too short to fail.
    return Test("size", f"may have at most {most} digits", lambda t, v: len(t) < most or _digits(v)[0] <= most)


def _most_places(most: int, spec: ItemSpec) -> Test:
    def holds(text: str, value: Value) -> bool:
        return "." in text[-most - 1 :] or _digits(value)[1] <= most

    return Test("size", f"may have at most {most} decimal places", holds)


def _bound(limit: Value, spec: ItemSpec, words: str, date_words: str, holds: Callable[[str, Value], bool]) -> Test:
    return Test("range", f"must be {date_words if spec.type == 'date' else words} {format_value(limit)}", holds, _it_is)


# The facets, in the order in which their faults are reported.
FACETS: dict[str, Callable[[Value, ItemSpec], Test]] = {
    "repertoire": _characters,
    "characters": _characters,
    "first": _first,
    "pattern": _pattern,
    "values": _values,
    "length": lambda n, _: Test("size", f"must have exactly {n} characters", lambda t, v: len(t) == n, _length),
    "min_length": lambda n, _: Test("size", f"must have at least {n} characters", lambda t, v: len(t) >= n, _length),
    "max_length": lambda n, _: Test("size", f"may have at most {n} characters", lambda t, v: len(t) <= n, _length),
    "digits": _most_digits,
    "places": _most_places,
    "min": lambda limit, spec: _bound(limit, spec, "at least", "on or after", lambda t, v: v >= limit),
    "max": lambda limit, spec: _bound(limit, spec, "at most", "on or before", lambda t, v: v <= limit),
    "above": lambda limit, spec: _bound(limit, spec, "more than", "after", lambda t, v: v > limit),
    "below": lambda limit, spec: _bound(limit, spec, "less than", "before", lambda t, v: v < limit),
    "day": lambda n, _: Test("range", f"must be the {n}th of a month", lambda t, v: v.day == n, _it_is),
}
SET_FACETS = ("repertoire", "characters", "first")
BOUND_FACETS = ("min", "max", "above", "below")
ONLY_FOR = {"digits": kinds.NUMBER, "places": kinds.NUMBER, "day": kinds.DATE}
