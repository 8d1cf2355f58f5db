"""Finds the pay periods for which an FPS, or one employee's line in it, is missing.

Each regular pay frequency divides the tax year into periods, numbered from 0. After an employment is paid, it is
expected in every later period until it leaves. It is absent from a period that none of its payments covers, unless its
next payment carries on exactly from its last one: then the totals prove that it was not paid in between.

If nobody at all was paid in a period from which someone is absent, the whole FPS is missing. So it is for a week in
which only a few people were paid, and none on the usual payday: those were extra payments, and not the regular run.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from rti_edi.account.employments import Employment, Payment
from rti_edi.engine.calendar import add_days, add_months, tax_year_end
from rti_edi.engine.history import Period

_RECENT_PERIODS = 5  # periods used to find the usual payday, so that one early payday does not change it
_FREQUENCY_NAMES = {0: "monthly", 1: "weekly", 2: "fortnightly", 4: "four-weekly"}

Paydays = dict[int, Counter[date]]  # for each period of one frequency, the number of payments on each day


class Frequency(NamedTuple):
    """The periods of one pay frequency. Numbers below 0 are periods of the year before."""

    year_start: date
    weeks: int  # in each period, or 0 for tax months

    @property
    def name(self) -> str:
        return _FREQUENCY_NAMES.get(self.weeks, f"{self.weeks}-weekly")

    def number_of(self, day: date) -> int:
        if self.weeks:
            return (day - self.year_start).days // (7 * self.weeks)
        months = (day.year - self.year_start.year) * 12 + day.month - self.year_start.month
        return months if day.day >= self.year_start.day else months - 1

    def days(self, number: int) -> Period:
        return Period(self._first_day(number), add_days(self._first_day(number + 1), -1))

    def _first_day(self, number: int) -> date:
        if self.weeks:
            return add_days(self.year_start, 7 * self.weeks * number)
        return add_months(self.year_start, number)


class Absence(NamedTuple):
    """A pay period that one employment is missing from."""

    employment: Employment
    frequency: Frequency
    days: Period  # of the period, within the tax year
    payday: date  # the usual one for this frequency
    period_is_filed: bool  # the period's regular FPS is there, with other employments
    last_payment: Payment
    next_payment: Payment | None  # whose totals include the missing pay


class _Coverage(NamedTuple):
    """The periods that one payment is for."""

    frequency: Frequency
    own: int  # the period in whose FPS it was reported
    first: int
    last: int


def _coverage(payment: Payment, year_start: date) -> _Coverage | None:
    """Return the pay periods that a payment covers.

    Return None if the pay frequency is irregular, or is less frequent than monthly.
    """
    schedule = payment.table.schedule
    if schedule is None:
        return None
    values = payment.values()
    weeks = schedule.weeks.evaluate(values) or 0
    if not weeks and not schedule.is_monthly.evaluate(values):
        return None
    frequency, count = Frequency(year_start, weeks), max(schedule.periods_paid.evaluate(values) or 1, 1)
    by_date = by_number = frequency.number_of(payment.paid)
    if payment.row.period_end and payment.year_start == year_start:
        by_number = frequency.number_of(date.fromisoformat(payment.row.period_end))
    # An FPS does not say whether several periods were paid in advance or in arrears, so both are allowed for.
    own = by_number if count == 1 else by_date
    return _Coverage(frequency, own, min(by_date, by_number - count + 1), max(by_number, by_date + count - 1))


def absences(employments: list[Employment], year_start: date) -> list[Absence]:
    """Every absence of the tax year, including those from periods that have not begun.

    The employments may start with the last payments of the year before, which show who is expected at first.
    """
    coverage = {payment: _coverage(payment, year_start) for job in employments for payment in job.payments}
    paydays: dict[Frequency, Paydays] = {}
    for payment, covered in coverage.items():
        if covered:
            paydays.setdefault(covered.frequency, {}).setdefault(covered.own, Counter())[payment.paid] += 1
    absent: dict[tuple[Frequency, int], list[tuple[Employment, Payment, Payment | None]]] = {}
    year_end = tax_year_end(year_start)
    for employment in employments:
        for frequency, number, last, following in _periods_missed(employment, coverage, year_end):
            absent.setdefault((frequency, number), []).append((employment, last, following))
    found = []
    for (frequency, number), people in sorted(absent.items(), key=lambda item: item[0][0].days(item[0][1])):
        payday = _usual_payday(frequency, number, paydays[frequency])
        if payday > year_end:
            continue  # week 53 exists only for a payroll whose payday falls in it
        paid = paydays[frequency].get(number, Counter())
        is_filed = bool(paid) and (not frequency.weeks or payday in paid or paid.total() >= len(people))
        days = Period(frequency.days(number).first, min(frequency.days(number).last, year_end))
        found += [Absence(job, frequency, days, payday, is_filed, last, following) for job, last, following in people]
    return found


def _periods_missed(
    employment: Employment, coverage: dict[Payment, _Coverage | None], year_end: date
) -> Iterator[tuple[Frequency, int, Payment, Payment | None]]:
    """Yield each period that an employment is absent from, with the payments before and after it."""
    paid_up_to = date.min
    for payment, following in itertools.zip_longest(employment.payments, employment.payments[1:]):
        if (covered := coverage[payment]) is None:
            continue
        frequency = covered.frequency
        paid_up_to = max(paid_up_to, frequency.days(covered.last).last)
        is_explained = following.unseen_pay_since is None if following else employment.continued_by is not None
        if is_explained or not _is_expected_again(payment):
            continue
        if following is None:
            end = frequency.number_of(year_end) + 1
        elif resumed := coverage[following]:
            end = frequency.number_of(resumed.frequency.days(resumed.first).first)
        else:
            end = frequency.number_of(following.paid)
        for number in range(max(frequency.number_of(paid_up_to) + 1, 0), end):
            yield frequency, number, payment, following


def _is_expected_again(payment: Payment) -> bool:
    assert payment.table.schedule
    return not payment.row.has_left and not payment.table.schedule.is_irregular.evaluate(payment.values())


def _usual_payday(frequency: Frequency, number: int, paydays: Paydays) -> date:
    """Return the expected payday of pay period ``number``.

    For monthly pay, this is the last day of the period. Otherwise it is the day of the period on which recent periods
    were most often paid. In a tie, the most recent period decides.
    """
    days = frequency.days(number)
    if not frequency.weeks:
        return days.last  # monthly paydays vary too much to predict, and callers need only the month
    recent = sorted((each for each in paydays if each < number), reverse=True)[:_RECENT_PERIODS] or list(paydays)
    main_paydays = (paydays[each].most_common(1)[0][0] for each in recent)
    offsets = Counter((payday - days.first).days % (7 * frequency.weeks) for payday in main_paydays)
    return add_days(days.first, offsets.most_common(1)[0][0])
