"""Student and postgraduate loan deductions. Each is whole pounds, based on one period's earnings for NICs."""

from decimal import Decimal

from rti_edi.engine.sums.rates import Rates, payroll_rates, rate_for
from rti_edi.engine.sums.rounding import NIL, PENNY, POUND, divide_down, exact, round_down


@exact
def loan_due(rates: Rates, plan: str, earnings: Decimal, frequency: str) -> Decimal:
    """The deduction that is due under a plan from all of one pay period's earnings."""
    payroll = payroll_rates(rates)
    loan, interval = rate_for(payroll.loans, plan), rate_for(payroll.intervals, frequency)
    threshold = divide_down(loan.threshold * interval.length, interval.in_year, PENNY)
    return round_down(max(NIL, earnings - threshold) * loan.rate, POUND) + NIL


@exact
def loan_ceiling(rates: Rates, plan: str, earnings: Decimal) -> Decimal:
    """The most that can be deducted from one payment, when an earlier payment has used up the threshold."""
    return round_down(max(NIL, earnings) * rate_for(payroll_rates(rates).loans, plan).rate, PENNY)
