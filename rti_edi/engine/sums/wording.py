"""How advice quotes a rate or a range."""

from decimal import Decimal

from rti_edi.engine.functions import EXACT
from rti_edi.engine.sums.rounding import to_penny
from rti_edi.engine.wording import format_value


def percent(rate: Decimal) -> str:
    """
    >>> percent(Decimal("0.085")), percent(Decimal("0.50"))
    ('8.5%', '50%')
    """
    return format(rate.normalize(EXACT), "%")


def pounds_between(least: Decimal, most: Decimal) -> str:
    """
    >>> pounds_between(Decimal(5), Decimal("1200.006")), pounds_between(Decimal(5), Decimal("5.001"))
    ('from £5.00 to £1,200.01', '£5.00')
    """
    first, last = format_value(to_penny(least)), format_value(to_penny(most))
    return f"£{first}" if first == last else f"from £{first} to £{last}"
