"""All that a rule expression can call. Arithmetic is exact, and ignores the caller's decimal context."""

import decimal
import functools
import importlib
import operator
import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from rti_edi.rules import calendar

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


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "all": all,
    "any": any,
    "first": _first,
    "sum": _sum,
    "matches": lambda text, pattern: re.fullmatch(pattern, text) is not None,
    "valid": _valid,
    "date": date,
    "add_days": calendar.add_days,
    "add_months": calendar.add_months,
    "next_tax_month": calendar.next_tax_month,
    "tax_month_end": calendar.tax_month_end,
    "tax_month_number": calendar.tax_month_number,
    "tax_year_end": calendar.tax_year_end,
    "tax_year_start": calendar.tax_year_start,
}
