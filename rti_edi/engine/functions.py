"""All that a rule expression can call. Arithmetic is exact, and ignores the caller's decimal context."""

import decimal
import functools
import importlib
import operator
import re
from collections.abc import Callable, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from rti_edi.engine import calendar

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def _exactly(plain: Callable[[Any, Any], Any], exact: Callable[[Any, Any], Decimal]) -> Callable[[Any, Any], Any]:
    return lambda a, b: exact(a, b) if isinstance(a, Decimal) or isinstance(b, Decimal) else plain(a, b)


add = _exactly(operator.add, EXACT.add)
subtract = _exactly(operator.sub, EXACT.subtract)
multiply = _exactly(operator.mul, EXACT.multiply)


def _sum(numbers: Iterable[Any]) -> Any:
    return functools.reduce(add, numbers, 0)


def _first(values: Iterable[Any]) -> Any:
    """The first value. With none, the rule ends as it does on any absent value."""
    for value in values:
        return value
    raise KeyError


def _valid(scheme: str, number: str) -> bool:
    """Whether the check digits are right, by a python-stdnum module such as ``gb.utr``."""
    return bool(importlib.import_module(f"stdnum.{scheme}").is_valid(number))


@functools.lru_cache(maxsize=1024)
def _in_iso(standard: str, code: str) -> bool:
    """Whether a code is in a list of ISO's, letter case included."""
    import pycountry

    lists: dict[str, tuple[Any, str]] = {
        "3166-1": (pycountry.countries, "alpha_2"),
        "3166-2": (pycountry.subdivisions, "code"),
        "3166-3": (pycountry.historic_countries, "alpha_2"),
        "4217": (pycountry.currencies, "alpha_3"),
        "639-1": (pycountry.languages, "alpha_2"),
    }
    entries, field = lists[standard]
    return bool(getattr(entries.get(**{field: code}), field, None) == code)


def _is_moment(text: str, layout: str) -> bool:
    """Whether text is a real date or time in a layout such as ``%Y%m%d``."""
    try:
        datetime.strptime(text, layout)
    except ValueError:
        return False
    return True


def _number(text: str | int) -> str | int:
    """A whole number for text that spells one, so that it can be compared with one; other text as it is."""
    return int(text) if isinstance(text, str) and re.fullmatch(r"\s*[0-9]{1,1000}\s*", text, re.ASCII) else text


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "all": all,
    "any": any,
    "first": _first,
    "sum": _sum,
    "matches": lambda text, pattern: re.fullmatch(pattern, text) is not None,
    "valid": _valid,
    "in_iso": _in_iso,
    "is_moment": _is_moment,
    "has_offset": lambda moment: moment.tzinfo is not None,
    "blank": lambda text: not text.strip(),
    "number": _number,
    "magnitude": lambda number: EXACT.abs(number) if isinstance(number, Decimal) else abs(number),
    "date": date,
    "add_days": calendar.add_days,
    "add_months": calendar.add_months,
    "next_tax_month": calendar.next_tax_month,
    "tax_month_end": calendar.tax_month_end,
    "tax_month_number": calendar.tax_month_number,
    "tax_year_end": calendar.tax_year_end,
    "tax_year_start": calendar.tax_year_start,
}
