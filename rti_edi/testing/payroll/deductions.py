"""Calculates one employment's deductions, and keeps its totals for the year.

Each deduction is the amount due on the period's pay so far, less what has already been deducted in the period. So a
second payment in a period needs no special code: call ``pay`` again without ``start_period``. For a director's NICs,
the period is the whole year.
"""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define

from rti_edi.engine.sums import loans, nics, tax
from rti_edi.engine.sums.rates import Rates, Thresholds, payroll_rates
from rti_edi.engine.sums.rounding import NIL, PENNY, POUND, divide_down, round_down
from rti_edi.testing.payroll.staff import Terms

_TABLE_STEPS = {"W1": Decimal(1), "M1": Decimal(4)}


class Contributions(NamedTuple):
    """The earnings, earnings bands and NICs under one NI letter, for one payment, one period or the year."""

    earnings: Decimal = NIL
    at_lower: Decimal = NIL
    lower_to_primary: Decimal = NIL
    primary_to_upper: Decimal = NIL
    employer: Decimal = NIL
    employee: Decimal = NIL

    def plus(self, other: "Contributions") -> "Contributions":
        return Contributions(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def minus(self, other: "Contributions") -> "Contributions":
        return Contributions(*(mine - theirs for mine, theirs in zip(self, other, strict=True)))


@define
class Figures:
    """What was paid and deducted in one payment, one period or the year."""

    taxable_pay: Decimal = NIL
    tax: Decimal = NIL
    pension: Decimal = NIL
    benefits: Decimal = NIL
    loans: defaultdict[str, Decimal] = Factory(lambda: defaultdict(lambda: NIL))  # by plan
    insurance: defaultdict[str, Contributions] = Factory(lambda: defaultdict(Contributions))  # by letter

    def add(self, other: "Figures") -> None:
        self.taxable_pay += other.taxable_pay
        self.tax += other.tax
        self.pension += other.pension
        self.benefits += other.benefits
        for plan, amount in other.loans.items():
            self.loans[plan] += amount
        for letter, contributions in other.insurance.items():
            self.insurance[letter] = self.insurance[letter].plus(contributions)


@define
class PayAccount:
    """One employment's totals for the current pay period and the year, and the calculation of its next payment."""

    rates: Rates
    terms: Terms
    uses_tables: bool
    previous_pay: Decimal = NIL  # from a P45 or P6. It is used to calculate tax, but is never reported
    previous_tax: Decimal = NIL
    year: Figures = Factory(Figures)
    uncollected: tuple[str, Decimal] | None = (
        None  # an NI letter, and the employee's NICs under that letter that are still to be recovered
    )
    _period: Figures = Factory(Figures)
    _letter: str = ""
    _earnings_period: str = ""

    def start_period(self, letter: str, earnings_period: str) -> None:
        """Start a new pay period, in which NICs are charged under this NI letter.

        ``earnings_period`` is the pay frequency whose thresholds apply to NICs and loans.
        """
        self._period, self._letter, self._earnings_period = Figures(), letter, earnings_period

    def count_in_period(self, earlier: Figures) -> None:
        """Count an earlier payment towards this period's NICs and loans. Tax is not affected.

        This is for a payment that was made before a change of pay frequency.
        """
        self._period.add(Figures(loans=earlier.loans, insurance=earlier.insurance))

    def omit_upper_band(self, paid: Figures) -> None:
        """Make a mistake in the payment just calculated: charge the employee no NICs above the upper limit."""
        insurance = payroll_rates(self.rates).insurance
        above = paid.insurance[self._letter].earnings - insurance.thresholds[self._earnings_period].upper
        amount = round_down(above * insurance.letters[self._letter].upper_rate, PENNY)
        if amount > NIL:
            self.uncollected = self._letter, amount
            self._add_employee_nics(paid, -amount)

    def recover(self, paid: Figures) -> None:
        """Add any uncollected NICs to the payment just calculated, unless they exceed that payment's own NICs."""
        if self.uncollected:
            letter, amount = self.uncollected
            if letter == self._letter and amount <= paid.insurance[letter].employee:
                self.uncollected = None
                self._add_employee_nics(paid, amount)

    def _add_employee_nics(self, paid: Figures, amount: Decimal) -> None:
        for figures in (paid, self.year):
            figures.insurance[self._letter] = figures.insurance[self._letter].plus(Contributions(employee=amount))

    def pay(self, gross: Decimal, period: int, *, benefits: Decimal = NIL, ends_year: bool = False) -> Figures:
        """Calculate the deductions from one payment, add the payment to the totals, and return its figures."""
        paid = Figures(pension=round_down(gross * self.terms.pension_rate, PENNY), benefits=benefits)
        paid.taxable_pay = gross - paid.pension + benefits
        limit = tax.tax_limit(self.rates, paid.taxable_pay, benefits)
        paid.tax = min(self._tax_owed(paid.taxable_pay, period), limit)
        paid.insurance[self._letter] = self._contributions_owed(gross, ends_year)
        earnings = self._period.insurance[self._letter].earnings + gross
        for plan in self.terms.loan_plans:
            due = loans.loan_due(self.rates, plan, earnings, self._earnings_period)
            paid.loans[plan] = due - self._period.loans[plan]
        self._period.add(paid)
        self.year.add(paid)
        return paid

    def _tax_owed(self, pay: Decimal, period: int) -> Decimal:
        terms = self.terms
        is_extra_week = period > nics.WEEKS_IN_YEAR
        if terms.non_cumulative or is_extra_week:
            pay += self._period.taxable_pay
            return tax.tax_on_payment(self.rates, terms.code, terms.regime, pay, terms.frequency) - self._period.tax
        pay += self.previous_pay + self.year.taxable_pay
        due = tax.tax_to_date(self.rates, terms.code, terms.regime, pay, terms.frequency, period)
        return due - self.previous_tax - self.year.tax

    def _contributions_owed(self, gross: Decimal, ends_year: bool) -> Contributions:
        insurance, method = payroll_rates(self.rates).insurance, self.terms.director_method
        if method == "AN" or (method == "AL" and ends_year):
            weeks = nics.WEEKS_IN_YEAR + 1 - (self.terms.appointed_week or 1)
            so_far, limits, step = self.year, nics.thresholds_for_weeks(insurance, weeks), None
        else:
            so_far, limits = self._period, insurance.thresholds[self._earnings_period]
            step = _TABLE_STEPS.get(self._earnings_period) if self.uses_tables else None
        already_paid = so_far.insurance[self._letter]
        earnings = already_paid.earnings + gross
        banded, charged = _table_line(earnings, limits, step) if step else (earnings, earnings)
        letter = insurance.letters[self._letter]
        due = Contributions(
            earnings,
            *nics.bands(limits, banded),
            employer=nics.employer_share(letter, limits, charged),
            employee=nics.employee_share(letter, limits, charged),
        )
        return due.minus(already_paid)


def _table_line(earnings: Decimal, limits: Thresholds, step: Decimal) -> tuple[Decimal, Decimal]:
    """Return the earnings to report and the earnings to charge NICs on, under HMRC's printed tables.

    Each row of a table covers a range of earnings. The bottom of the range is reported, and the middle is charged.
    """
    if earnings >= limits.upper or earnings <= limits.secondary:
        whole_pounds = round_down(earnings, POUND)
        return whole_pounds, whole_pounds
    below = max(limit for limit in limits if limit <= earnings)
    above = min(limit for limit in limits if limit > earnings)
    bottom = below + divide_down(earnings - below, 1, step)
    return bottom, divide_down(bottom + min(bottom + step, above), 2, PENNY)
