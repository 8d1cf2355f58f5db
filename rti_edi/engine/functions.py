"""The basic functions that a rule expression can call. Arithmetic is exact, whatever the caller's decimal context.

The loader checks each call against the function's annotations. An argument that is ``Annotated`` with a validator must
be a constant, and the loader runs the validator on it. A function that has no answer raises ``Absent``.
"""

import decimal
import functools
import importlib
import operator
import re
from collections.abc import Callable, Iterable
from datetime import date, datetime
from decimal import Decimal
from types import ModuleType
from typing import Annotated, TypeVar

from rti_edi.engine import calendar
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Absent

T = TypeVar("T")
Number = int | Decimal
Function = Callable[..., Value]
Operation = Callable[[Value, Value], Value]

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def _exactly(plain: Operation, exact: Operation) -> Operation:
    return lambda a, b: exact(a, b) if isinstance(a, Decimal) or isinstance(b, Decimal) else plain(a, b)


add = _exactly(operator.add, EXACT.add)
subtract = _exactly(operator.sub, EXACT.subtract)
multiply = _exactly(operator.mul, EXACT.multiply)


def _all(tests: Iterable[object]) -> bool:
    return all(tests)


def _any(tests: Iterable[object]) -> bool:
    return any(tests)


def _sum(numbers: Iterable[Number]) -> Number:
    total: Number = 0
    for number in numbers:
        total = total + number if isinstance(number, int) and isinstance(total, int) else EXACT.add(total, number)
    return total


def _first(values: Iterable[T]) -> T:
    """Return the first value. If there is none, the rule stops as it does for any missing value."""
    for value in values:
        return value
    raise Absent


def _list(values: Iterable[T]) -> list[T]:
    return list(values)


def _min(one: T, other: T) -> T:
    return min(one, other)  # type: ignore[call-overload, no-any-return]


def _max(one: T, other: T) -> T:
    return max(one, other)  # type: ignore[call-overload, no-any-return]


_compiled = functools.lru_cache(maxsize=256)(re.compile)  # far quicker than the cache inside re


def _matches(text: str, pattern: Annotated[str, re.compile]) -> bool:
    return _compiled(pattern).fullmatch(text) is not None


def _number_scheme(name: str) -> ModuleType:
    module = importlib.import_module(f"stdnum.{name}") if re.fullmatch(r"[a-z]\w*(\.[a-z]\w*)?", name) else None
    if module is None or not hasattr(module, "is_valid"):
        raise ValueError("python-stdnum has no such kind of number")
    return module


def _valid(scheme: Annotated[str, _number_scheme], number: str) -> bool:
    """Whether the check digits are right, by a python-stdnum module such as ``gb.utr``."""
    return bool(importlib.import_module(f"stdnum.{scheme}").is_valid(number))


def _check_digit(digits: str, weights: Iterable[int], by_remainder: str) -> str:
    """Return the character that the weighted sum of the digits selects. Unlike ``valid``, this imports nothing."""
    total = sum(int(digit) * weight for digit, weight in zip(digits, weights, strict=True))
    return by_remainder[total % len(by_remainder)]


# For each ISO list, the name of pycountry's database and of the field that holds the codes
_ISO_LISTS = {
    "3166-1": ("countries", "alpha_2"),
    "3166-2": ("subdivisions", "code"),
    "3166-3": ("historic_countries", "alpha_2"),
    "4217": ("currencies", "alpha_3"),
    "639-1": ("languages", "alpha_2"),
}


@functools.lru_cache(maxsize=1024)
def _in_iso(standard: Annotated[str, _ISO_LISTS.__getitem__], code: str) -> bool:
    """Whether a code is in an ISO list. The comparison is case-sensitive."""
    import pycountry

    entries, field = _ISO_LISTS[standard]
    return bool(getattr(getattr(pycountry, entries).get(**{field: code}), field, None) == code)


def _is_moment(text: str, layout: str) -> bool:
    """Whether text is a real date or time in a ``strptime`` format such as ``%Y%m%d``."""
    try:
        datetime.strptime(text, layout)
    except ValueError:
        return False
    return True


def _has_offset(moment: datetime) -> bool:
    return moment.tzinfo is not None


def _blank(text: str) -> bool:
    return not text.strip()


def _length(text: str) -> int:
    return len(text)


def _upper(text: str) -> str:
    return text.upper()


def _base32(text: str) -> str:
    """Convert base 64 text to base 32."""
    import base64

    return base64.b32encode(base64.b64decode(text)).decode()


def _number(text: str | int) -> str | int:
    """Convert a string of digits to an integer, so that it can be compared with one. Other text is unchanged."""
    return int(text) if isinstance(text, str) and re.fullmatch(r"\s*[0-9]{1,1000}\s*", text, re.ASCII) else text


def _magnitude(number: Number) -> Number:
    return EXACT.abs(number) if isinstance(number, Decimal) else abs(number)


def _date(year: int, month: int, day: int) -> date:
    return date(year, month, day)


def _day_of(moment: datetime) -> date:
    return moment.date()


FUNCTIONS: dict[str, Function] = {
    "all": _all,
    "any": _any,
    "first": _first,
    "list": _list,
    "sum": _sum,
    "min": _min,
    "max": _max,
    "matches": _matches,
    "valid": _valid,
    "check_digit": _check_digit,
    "in_iso": _in_iso,
    "is_moment": _is_moment,
    "has_offset": _has_offset,
    "blank": _blank,
    "length": _length,
    "upper": _upper,
    "base32": _base32,
    "number": _number,
    "magnitude": _magnitude,
    "date": _date,
    "day_of": _day_of,
    "add_days": calendar.add_days,
    "add_months": calendar.add_months,
    "next_tax_month": calendar.next_tax_month,
    "tax_month_end": calendar.tax_month_end,
    "tax_month_number": calendar.tax_month_number,
    "tax_year_end": calendar.tax_year_end,
    "tax_year_start": calendar.tax_year_start,
}
