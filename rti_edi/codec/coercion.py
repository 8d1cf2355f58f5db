"""Turns the values of JSON and of Python objects into the types of their items. Nothing is rounded or guessed."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Scope
from rti_edi.engine.wording import listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import UsageError
from rti_edi.syntax.spelling import XML, two_places

_MOST_DIGITS = 1000
_FLAGS = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text, in quotes, so that leading zeros are kept")
    return value


def _year(value: Any) -> str:
    if not re.fullmatch("20[0-9]{2}-[0-9]{2}", _text(value)):
        raise ValueError("must be like 2026-27")
    return str(value)


def _number(value: Any) -> Decimal:
    if isinstance(value, float):
        raise ValueError("must not be a float, which cannot hold it exactly: use a Decimal or a string")
    spelt = isinstance(value, str) and re.fullmatch(r"[+-]?[0-9]+(\.[0-9]+)?", value)
    if not spelt and (isinstance(value, bool) or not isinstance(value, int | Decimal)):
        raise ValueError("must be a number, such as 1234.50, with no currency sign or commas")
    number = Decimal(value)
    exponent = number.as_tuple().exponent
    if isinstance(exponent, str) or max(number.adjusted(), -exponent) > _MOST_DIGITS:
        raise ValueError(f"must be a finite number of at most {_MOST_DIGITS:,} digits")
    return number


def _money(value: Any) -> Decimal:
    amount = _number(value)
    try:
        return two_places(amount if amount else Decimal(0))
    except ValueError:
        raise ValueError("has a fraction of a penny: round it yourself, to two decimal places") from None


def _integer(value: Any) -> int:
    if isinstance(value, float) or (number := _number(value)) != int(number):
        raise ValueError("must be a whole number")
    return int(number)


def _date(value: Any) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    try:
        if re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", _text(value)):
            return date.fromisoformat(value)
    except ValueError:
        pass
    raise ValueError("must be a real date with no time, as YYYY-MM-DD")


def _zoned_date(value: Any) -> date:
    try:
        return XML["zoned_date"].parse(value) if isinstance(value, str) else _date(value)
    except ValueError:
        raise ValueError("must be a real date with no time, as YYYY-MM-DD") from None


def _fragment(value: Any) -> str:
    from rti_edi.syntax import fragments

    return fragments.parse(_text(value))[1]


def moment(value: Any) -> datetime:
    try:
        return value if isinstance(value, datetime) else XML["datetime"].parse(_text(value))
    except (ValueError, OverflowError):
        raise ValueError(f"must be {XML['datetime'].expects}") from None


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false, with no quotes")
    return value


_COERCIONS: dict[str, Callable[[Any], Any]] = {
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


def coerce(item: Item, value: Any) -> Any:
    """The value in its item's type, or None if it stands for absence. A ValueError's text follows the item's label."""
    return _COERCIONS[item.type](value)


def public_keys(scope: Scope) -> list[str]:
    """The keys that data may have. The rest belong to the wire."""
    return [key for key, member in scope.members.items() if key[0] != "_" and (member.item or member.scope)]


def why_unknown(ruleset: Ruleset, scope: Scope, key: str) -> tuple[str, str]:
    """The code and the message for a key that a scope does not have."""
    if years := ruleset.catalogue.years_with(ruleset, scope.path, key):
        year = ruleset.manifest.tax_year
        return "item-of-another-year", f"{key} is not an item in {year}: it is in {listed(years, 'and')}."
    return "unknown-item", f"{key[:100]} is not an item here.{nearest(key, public_keys(scope))}"


def typed_settings(ruleset: Ruleset, settings: Mapping[str, str]) -> dict[str, Any]:
    """The values of ``--set``. An empty one is None, and removes the item."""
    typed = {}
    for name, text in settings.items():
        item = ruleset.root.members[name].item if name in public_keys(ruleset.root) else None
        if item is None:
            raise UsageError(f"--set: {why_unknown(ruleset, ruleset.root, name)[1]}")
        try:
            value = _FLAGS.get(text.lower(), text) if item.type in ("flag", "yes") else text
            typed[name] = coerce(item, value) if text else None
        except ValueError as error:
            raise UsageError(f"--set: {name} {error}.") from None
    return typed
