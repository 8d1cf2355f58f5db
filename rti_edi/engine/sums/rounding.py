"""Exact arithmetic, and the ways in which HMRC's methods round.

The context has no limit to its precision, so that nothing is rounded except by these functions. ``/`` cannot be used
in it, since a third would never end: use ``divide_down`` or ``divide_up``.
"""

import decimal
import functools
from collections.abc import Callable
from decimal import Decimal
from typing import ParamSpec, TypeVar

from rti_edi.engine.functions import EXACT

NIL = Decimal("0.00")
POUND = Decimal(1)
PENNY = Decimal("0.01")

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def exact(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Run a function in the exact context, whatever the caller's is."""

    @functools.wraps(function)
    def in_exact_context(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        callers = decimal.getcontext()
        decimal.setcontext(EXACT)  # localcontext would copy it, which takes longer than most sums
        try:
            return function(*arguments, **keywords)
        finally:
            decimal.setcontext(callers)

    return in_exact_context


def round_down(amount: Decimal, unit: Decimal) -> Decimal:
    return amount.quantize(unit, decimal.ROUND_FLOOR, EXACT)


def round_up(amount: Decimal, unit: Decimal) -> Decimal:
    return amount.quantize(unit, decimal.ROUND_CEILING, EXACT)


def to_penny(amount: Decimal) -> Decimal:
    """The nearest penny, with a half going up."""
    return amount.quantize(PENNY, decimal.ROUND_HALF_UP, EXACT)


@exact
def divide_down(amount: Decimal, divisor: Decimal | int, unit: Decimal) -> Decimal:
    """A share of an amount that is not negative, rounded down to a multiple of ``unit``."""
    return amount // (divisor * unit) * unit


@exact
def divide_up(amount: Decimal, divisor: Decimal | int, unit: Decimal) -> Decimal:
    """
    >>> divide_up(Decimal(5000), 52, PENNY)
    Decimal('96.16')
    """
    units, remainder = divmod(amount, divisor * unit)
    return (units + 1 if remainder else units) * unit
