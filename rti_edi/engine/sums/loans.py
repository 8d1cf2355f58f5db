"""Student and postgraduate loan deductions. They are whole pounds, on the earnings for NICs of one period alone."""

from decimal import Decimal

from rti_edi.engine.sums.rates import Rates, covered, payroll_rates
from rti_edi.engine.sums.rounding import NIL, PENNY, POUND, divide_down, exact, round_down


@exact
def loan_due(rates: Rates, plan: str, earnings: Decimal, frequency: str) -> Decimal:
    payroll = payroll_rates(rates)
    loan, interval = covered(payroll.loans, plan), covered(payroll.intervals, frequency)
    threshold = divide_down(loan.threshold * interval.length, interval.in_year, PENNY)
    return round_down(max(NIL, earnings - threshold) * loan.rate, POUND) + NIL


@exact
def loan_ceiling(rates: Rates, plan: str, earnings: Decimal) -> Decimal:
    """The most that a payment can bear, which is when an earlier one in the period has used up the threshold."""
    return round_down(max(NIL, earnings) * covered(payroll_rates(rates).loans, plan).rate, PENNY)
