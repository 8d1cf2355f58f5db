"""Generates valid and invalid values for one item, from the item's type and facets."""

import functools
import string
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from random import Random

from rti_edi.engine.calendar import add_days, add_months
from rti_edi.engine.functions import EXACT
from rti_edi.engine.items import Item, Value
from rti_edi.testing.patterns import sample

_TRIES = 300
_CHARACTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits + string.punctuation + " £é"


def valid_value(item: Item, rng: Random, days: Sequence[date], hints: Sequence[str] = ()) -> Value:
    """A value that the item accepts. Dates are chosen near ``days``. ``hints`` are patterns that rules test for."""
    choices = rng
    for _ in range(_TRIES):
        value = _candidate(item, choices, days, hints)
        # In a flat file, a trailing space cannot be distinguished from padding.
        if item.accept(item.spell(value)) == value and not str(value).endswith(" "):
            return value
        # While Hypothesis is shrinking, rng repeats the same choices. So retries use an independent generator.
        choices = Random(rng.getrandbits(32)) if choices is rng else choices
    raise LookupError(f"No value was found for {item.name}")


def invalid_value(item: Item, code: str, rng: Random, days: Sequence[date]) -> Value:
    """A value that fails the check with this code, and as few other checks as possible. None if none was found."""
    found: dict[int, Value] = {}
    for _ in range(_TRIES // 10):
        values = list(_near_misses(item, valid_value(item, rng, days), rng))
        for value in rng.sample(values, len(values)):
            verdict = item.judge(item.spell(value))
            # A value that cannot be parsed is no use: it could not be written, even with force=True.
            failed = [] if verdict.value is None else [clause.code for clause, _ in verdict.faults]
            if failed == [code]:
                return value
            if code in failed:
                found.setdefault(len(failed), value)
    return found[min(found)] if found else None


@functools.cache
def _limits(item: Item) -> dict[str, Value]:
    return {facet.name: facet.limit for facet in item.facets}


def _bounds(item: Item) -> list[Value]:
    return [_limits(item)[end] for end in ("min", "max") if end in _limits(item)]


def _candidate(item: Item, rng: Random, days: Sequence[date], hints: Sequence[str]) -> Value:
    """Return a random value of the item's type. The value is likely to be valid, but the caller must check it."""
    match item.type:
        case "yes":
            return True
        case "flag":
            return bool(rng.randrange(2))
        case "date":
            return _date(item, rng, days)
        case "integer":
            return rng.choice([rng.randint(1, 12), rng.randint(0, 60), *_bounds(item)])
        case "money":
            pence = rng.randrange(10 ** rng.randint(1, 9))
            amounts = (0, pence, pence, pence - pence % 100, -pence, pence % 100 - pence)
            return rng.choice([*(Decimal(f"{each}E-2") for each in amounts), *_bounds(item)])
    limits = _limits(item)
    if hints and rng.randrange(3) == 1:
        return sample(rng.choice(hints), rng)
    if "values" in limits:
        return rng.choice(limits["values"])
    letters = Random(rng.getrandbits(32))  # draw one seed for the whole text, to keep the example small
    if "pattern" in limits:
        return sample(limits["pattern"], letters)
    most = limits.get("length") or limits.get("max_length", 35)
    length = limits.get("length") or min(rng.randint(limits.get("min_length", 1), most + most // 4), most)
    return "".join(letters.choices(_alphabet(item), k=length))


@functools.cache
def _alphabet(item: Item) -> str:
    sets = [_limits(item)[name] for name in ("repertoire", "characters") if name in _limits(item)]
    return "".join(each for each in _CHARACTERS if all(allowed.has(each) for allowed in sets))


def _date(item: Item, rng: Random, days: Sequence[date]) -> date:
    day = rng.choice([*days, *days, *_bounds(item)])
    months = rng.choice([0, 0, 0, -1, 1, rng.randint(-13, 13)])
    day = add_months(day, months)
    if "day" in _limits(item):
        return day.replace(day=_limits(item)["day"])
    return add_days(day, rng.choice([0, -1, 1, rng.randint(-31, 31), -rng.randrange(30_000)]))


def _near_misses(item: Item, value: Value, rng: Random) -> Iterator[Value]:
    """Values that differ from a valid one by one small mistake, or that are just outside a bound."""
    limits = _limits(item)
    if item.type == "date":
        yield add_days(value, rng.choice([-1, 1]))
        for bound, way in zip(_bounds(item) * 2, (-1, 1, 1, -1), strict=False):
            near = bound.replace(day=limits.get("day", bound.day))
            yield add_months(near, way) if "day" in limits else add_days(bound, way)
    elif item.type in ("integer", "money"):
        steps: list[Value] = [1, 100] if item.type == "integer" else [Decimal("0.01"), Decimal("1.00")]
        for start in (value, *_bounds(item)):
            for step in steps:
                yield from (type(value)(move(start, step)) for move in (EXACT.add, EXACT.subtract))
    elif isinstance(value, str):
        at, character = rng.randrange(len(value)), rng.choice(_CHARACTERS.replace(" ", ""))
        yield from ("", value[:-1].rstrip(), value.ljust(limits.get("max_length", len(value)) + 1, value[-1]))
        yield from (value[:at] + character + value[at + 1 :], rng.choice(" -'") + value[1:].ljust(1, value[0]))
        yield value[:at] + rng.choice("#_~?") + value[at + 1 :]
