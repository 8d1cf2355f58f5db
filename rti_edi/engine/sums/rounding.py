"""Exact arithmetic, HMRC's ways of rounding, and the formatting of rates and ranges in messages.

The decimal context has unlimited precision, so only these functions ever round. Do not use ``/`` in that context,
because a result such as one third has no last digit. Use ``divide_down`` or ``divide_up``.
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
    """Divide an amount that is not negative, and round down to a multiple of ``unit``."""
    return amount // (divisor * unit) * unit


@exact
def divide_up(amount: Decimal, divisor: Decimal | int, unit: Decimal) -> Decimal:
    """Divide an amount that is not negative, and round up to a multiple of ``unit``.

    >>> divide_up(Decimal(5000), 52, PENNY)
    Decimal('96.16')
    """
    units, remainder = divmod(amount, divisor * unit)
    return (units + 1 if remainder else units) * unit


def percent(rate: Decimal) -> str:
    """Format a rate for a message.

    >>> percent(Decimal("0.085")), percent(Decimal("0.50"))
    ('8.5%', '50%')
    """
    return format(rate.normalize(EXACT), "%")


def pounds_between(least: Decimal, most: Decimal) -> str:
    """Format a range of amounts for a message, rounded to the penny.

    >>> pounds_between(Decimal(5), Decimal("1200.006")), pounds_between(Decimal(5), Decimal("5.001"))
    ('from £5.00 to £1,200.01', '£5.00')
    """
    first, last = f"£{to_penny(least):,}", f"£{to_penny(most):,}"
    return first if first == last else f"from {first} to {last}"
