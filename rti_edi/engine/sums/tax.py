"""PAYE income tax, by the method of HMRC's tax table routines.

The tax due by week or month n is that of a year, with the code's allowance and every band scaled to n weeks or months.
A code on the week 1 or month 1 basis treats each payment as if it were the year's first.
"""

import functools
from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.functions import EXACT
from rti_edi.engine.scopes import Absent
from rti_edi.engine.sums.rates import Rates, Regime, payroll_rates, rate_for
from rti_edi.engine.sums.rounding import NIL, PENNY, POUND, divide_down, divide_up, exact, round_down, round_up

_NO_TAX = "NT"
_ADDS_TO_PAY = "K"
_LAST_IN_TABLES = 500  # HMRC's printed tables end at this code, and a larger one is made up of several
_FOUR_PLACES = Decimal("0.0001")


class _Band(NamedTuple):
    """A band, scaled to part of a year."""

    bottom: Decimal
    applies_above: Decimal
    tax_at_bottom: Decimal
    rate: Decimal


def tax_to_date(rates: Rates, code: str, regime: str, pay_to_date: Decimal, frequency: str, period: int) -> Decimal:
    """The cumulative tax due up to a week or month, before the 50% limit is applied.

    Raises ``Absent`` for weeks 53 to 56, which are never taxed cumulatively.
    """
    payroll = payroll_rates(rates)
    in_year = rate_for(payroll.intervals, frequency).in_year
    if period > in_year:
        raise Absent
    return _tax(rate_for(payroll.regimes, regime), code, pay_to_date, period, in_year)


def tax_on_payment(rates: Rates, code: str, regime: str, pay: Decimal, frequency: str) -> Decimal:
    """The tax on one payment on the week 1 or month 1 basis, before the 50% limit is applied."""
    payroll = payroll_rates(rates)
    interval = rate_for(payroll.intervals, frequency)
    return _tax(rate_for(payroll.regimes, regime), code, pay, interval.length, interval.in_year)


def tax_limit(rates: Rates, pay: Decimal, benefits: Decimal) -> Decimal:
    """The most tax that may be deducted from one payment, under any code. Payrolled benefits do not count as pay."""
    limit = EXACT.multiply(EXACT.subtract(pay, benefits), payroll_rates(rates).tax_limit)
    return round_down(limit, PENNY) if limit > 0 else NIL


def has_flat_rate(rates: Rates, code: str, regime: str) -> bool:
    """Whether a code, such as D2, is one that taxes all pay at one rate in this part of the UK."""
    return code in rate_for(payroll_rates(rates).regimes, regime).flat_codes


@exact
def _tax(regime: Regime, code: str, pay: Decimal, period: int, in_year: int) -> Decimal:
    if code == _NO_TAX:
        return NIL
    if code in regime.flat_codes:
        return round_down(round_down(max(pay, NIL), POUND) * regime.flat_codes[code], PENNY)
    taxable = pay - _free_pay(code, in_year) * period
    for band in reversed(_bands(regime.band_rates, regime.band_tops, period, in_year)):
        if taxable > band.applies_above:
            return round_down(band.tax_at_bottom + (round_down(taxable, POUND) - band.bottom) * band.rate, PENNY)
    return NIL


@functools.lru_cache(maxsize=4096)
def _free_pay(code: str, in_year: int) -> Decimal:
    """The tax-free pay that a code gives in one week or month. It is negative for a K code, which adds to the pay."""
    is_addition = code.startswith(_ADDS_TO_PAY)
    digits = code[1:] if is_addition else code[:-1]
    if not digits.isdecimal():
        raise Absent
    if int(digits) == 0:
        return NIL
    whole_tables, rest = divmod(int(digits) - 1, _LAST_IN_TABLES)
    # A code is the annual allowance without its last digit, which HMRC takes to be 9: code 1257L means £12,579.
    amount = divide_up(Decimal((rest + 1) * 10 + 9), in_year, PENNY)
    amount += whole_tables * divide_up(Decimal(_LAST_IN_TABLES * 10), in_year, PENNY)
    return -amount if is_addition else amount


@functools.lru_cache(maxsize=1024)
def _bands(rates: tuple[Decimal, ...], tops: tuple[Decimal, ...], period: int, in_year: int) -> tuple[_Band, ...]:
    """The tax bands scaled to the first ``period`` weeks or months of the year, lowest first."""
    bands = [_Band(NIL, NIL, NIL, rates[0])]
    last_top = annual_tax = NIL
    for top, rate, next_rate in zip(tops, rates[:-1], rates[1:], strict=True):
        annual_tax += (top - last_top) * rate
        last_top = top
        bottom = divide_down(top * period, in_year, _FOUR_PLACES)
        tax_at_bottom = divide_down(annual_tax * period, in_year, _FOUR_PLACES)
        bands.append(_Band(bottom, round_up(bottom, POUND), tax_at_bottom, next_rate))
    return tuple(bands)
