"""Converts values from JSON and Python objects to the types of their items. Nothing is rounded or guessed."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal

from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Scope, Values
from rti_edi.engine.wording import listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option, Remedy
from rti_edi.syntax.spelling import XML, two_places

_MOST_DIGITS = 1000
_LARGEST_SMALL_INTEGER = 10**18
_CORRECT_IT = Remedy(Option.SET, "Correct it ({option}).")
_YEAR = re.compile("20[0-9]{2}-[0-9]{2}")
_DATE = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")
_POUNDS_AND_PENCE = re.compile(r"(?:-?[1-9][0-9]{0,14}|0)\.[0-9]{2}")
_FLAGS = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text, in quotes, so that leading zeros are kept")
    return value


def _year(value: object) -> str:
    if not _YEAR.fullmatch(_text(value)):
        raise ValueError("must be like 2026-27")
    return str(value)


def _number(value: object) -> Decimal:
    if isinstance(value, float):
        raise ValueError("must not be a float, which cannot hold it exactly: use a Decimal or a string")
    is_misspelt = isinstance(value, str) and not _NUMBER.fullmatch(value)
    if is_misspelt or isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise ValueError("must be a number, such as 1234.50, with no currency sign or commas")
    number = Decimal(value)
    exponent = number.as_tuple().exponent
    if isinstance(exponent, str) or max(number.adjusted(), -exponent) > _MOST_DIGITS:
        raise ValueError(f"must be a finite number of at most {_MOST_DIGITS:,} digits")
    return number


def _money(value: object) -> Decimal:
    if isinstance(value, (str, Decimal)) and _POUNDS_AND_PENCE.fullmatch(str(value)):
        return Decimal(value)  # a Decimal is returned as it is, without a copy
    amount = _number(value)
    try:
        return two_places(amount if amount else Decimal(0))
    except ValueError:
        raise ValueError("has a fraction of a penny: round it yourself, to two decimal places") from None


def _integer(value: object) -> int:
    if type(value) is int and abs(value) < _LARGEST_SMALL_INTEGER:
        return value
    if isinstance(value, float) or (number := _number(value)) != int(number):
        raise ValueError("must be a whole number")
    return int(number)


def _date(value: object) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        if isinstance(value, str) and _DATE.fullmatch(value):
            return date.fromisoformat(value)
    except ValueError:
        pass
    raise ValueError("must be a real date with no time, as YYYY-MM-DD")


def _zoned_date(value: object) -> date:
    try:
        day: date = XML["zoned_date"].parse(value) if isinstance(value, str) else _date(value)
        return day
    except ValueError:
        raise ValueError("must be a real date with no time, as YYYY-MM-DD") from None


def _fragment(value: object) -> str:
    from rti_edi.syntax import fragments

    return fragments.parse(_text(value))[1]


def moment(value: object) -> datetime:
    try:
        return value if isinstance(value, datetime) else XML["datetime"].parse(_text(value))
    except (ValueError, OverflowError):
        raise ValueError(f"must be {XML['datetime'].expects}") from None


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false, with no quotes")
    return value


# The conversion for each type of item. It returns None for a value that means the item is absent. The text of its
# ValueError is worded to follow the item's label.
COERCIONS: dict[str, Callable[[object], Value]] = {
    "text": _text,
    "uri": _text,
    "clock": _text,
    "trimmed": _text,
    "fragment": _fragment,
    "zoned_date": _zoned_date,
    "boolean": _flag,
    "year": _year,
    "money": _money,
    "decimal": _number,
    "integer": _integer,
    "date": _date,
    "datetime": moment,
    "flag": _flag,
    "yes": lambda value: _flag(value) or None,
}


def public_keys(scope: Scope) -> list[str]:
    """Return the keys that a scope may have in data. Its other keys exist only in EDI or XML."""
    return [key for key, member in scope.members.items() if key[0] != "_" and (member.item or member.scope)]


def why_unknown(ruleset: Ruleset, scope: Scope, key: str) -> tuple[str, str]:
    """Return the code and the message for a key that a scope does not have."""
    if years := ruleset.catalogue.years_with(ruleset, scope.path, key):
        year = ruleset.manifest.tax_year
        return "item-of-another-year", f"{key} is not an item in {year}: it is in {listed(years, 'and')}."
    return "unknown-item", f"{key[:100]} is not an item here.{nearest(key, public_keys(scope))}"


def typed_settings(ruleset: Ruleset, settings: Mapping[str, str]) -> Values:
    """Convert the user's settings to their items' types. An empty value becomes None, which removes the item."""
    typed = {}
    for name, text in settings.items():
        item = ruleset.root.members[name].item if name in public_keys(ruleset.root) else None
        if item is None:
            raise UsageError(why_unknown(ruleset, ruleset.root, name)[1], remedy=_CORRECT_IT)
        try:
            value = _FLAGS.get(text.lower(), text) if item.type in ("flag", "yes") else text
            typed[name] = COERCIONS[item.type](value) if text else None
        except ValueError as error:
            raise UsageError(f"The value that is set for {name} {error}.", remedy=_CORRECT_IT) from None
    return typed
