"""Goes through a year's paydays, and decides what happens on each.

Everyone who is paid on one day is in that day's FPS. On a regular payday people may join, leave, or get a new tax code,
payroll ID or pay frequency, and last period's leavers may be paid what was still owed. On the next day, a few are paid
again. The first job at each frequency is permanent, so that every pay period has a return.

The employer makes one kind of mistake, so that there are NICs to recover: on an employee's first payday of the year, it
may leave out their NICs above the upper earnings limit. The employer collects those NICs on a later payday.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from random import Random
from typing import overload

import attrs

from rti_edi.engine.calendar import add_days, add_months, tax_month_number, tax_week_number, tax_year_start
from rti_edi.engine.sums import tax
from rti_edi.engine.sums.rates import Rates, payroll_rates
from rti_edi.engine.sums.rounding import NIL, PENNY, divide_down, exact
from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import built_in
from rti_edi.model.caching import cached_property
from rti_edi.model.errors import UsageError
from rti_edi.model.fps import Employee, Employment, Fps, Starter
from rti_edi.testing.payroll.deductions import Figures, PayAccount
from rti_edi.testing.payroll.paydays import Payday, paydays
from rti_edi.testing.payroll.reporting import PaidJob, report
from rti_edi.testing.payroll.staff import USUAL_CODE, Recruiter, letter_on

FREQUENCIES = ("M1", "W1", "W2", "W4")
_SHARE_OF_STAFF = {"M1": 12, "W1": 6, "W2": 1, "W4": 1}
# How often each thing happens to one employment in a year
_JOINS = _LEAVES = 0.25
_NEW_CODE = 0.4
_P6_WITH_PREVIOUS_PAY = 0.15
_NEW_FREQUENCY = 0.15
_NEW_ID = 0.1
_SECOND_PAYMENT = 0.5
_HOLIDAY_PAY = 1.0
_UNPAID_PERIOD = 0.3


class PayrollYear(Sequence[Fps]):
    """A year's returns, in the order in which they are sent.

    The returns are generated when they are first read, so that Hypothesis can draw a year quickly.
    """

    def __init__(self, seed: int, tax_year: str, employees: int, frequencies: Sequence[str]) -> None:
        self._arguments = (seed, tax_year, employees, tuple(frequencies))

    @cached_property
    def _returns(self) -> tuple[Fps, ...]:
        seed, tax_year, employees, frequencies = self._arguments
        return tuple(run_year(Random(seed), tax_year, employees=employees, frequencies=frequencies))

    @overload
    def __getitem__(self, index: int) -> Fps: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Fps]: ...
    def __getitem__(self, index: int | slice) -> Fps | Sequence[Fps]:
        return self._returns[index]

    def __len__(self) -> int:
        return len(self._returns)

    def __repr__(self) -> str:
        return "PayrollYear(seed={}, tax_year={!r}, employees={}, frequencies={})".format(*self._arguments)


@functools.cache
def known_rates() -> dict[str, Rates]:
    """The rates of each year that has an FPS, earliest first."""
    catalogue = built_in().using(advice=True)
    by_year = {each.tax_year: catalogue.load(each).rates for each in catalogue.of_type("FPS")}
    return {year: rates for year, rates in sorted(by_year.items()) if year and rates and rates.payroll}


def require_possible(tax_year: str, employees: int, frequencies: Sequence[str]) -> None:
    """Raise ``UsageError`` unless a year can be simulated with these arguments."""
    if tax_year not in known_rates():
        raise UsageError(f"There are no rates for {tax_year}. Give tax_year, as {listed(known_rates())}.")
    if not isinstance(employees, int) or not 1 <= employees <= 100_000:
        raise UsageError(f"employees must be a number from 1 to 100,000, not {employees!r}.")
    if not frequencies or not set(frequencies) <= set(FREQUENCIES):
        raise UsageError(f"frequencies must be a list of some of {listed(FREQUENCIES, 'and')}, not {frequencies!r}.")


def run_year(rng: Random, tax_year: str, *, employees: int, frequencies: Sequence[str] = FREQUENCIES) -> Iterator[Fps]:
    """Yield each FPS of the year in order. ``employees`` is the number of people employed at the start of the year."""
    require_possible(tax_year, employees, frequencies)
    employer = _Employer(rng, tax_year, known_rates()[tax_year])
    schedule = employer.open_year(employees, frequencies)
    for day, on_that_day in itertools.groupby(schedule, key=lambda payday: payday.day):
        if paid := employer.pay_all(list(on_that_day)):
            yield Fps(
                vendor_id="0000",
                product_name="Example Payroll",
                product_version="1.0",
                office_number="123",
                paye_reference="AB456",
                accounts_office_reference="123PA00012345",
                tax_year=tax_year,
                employees=paid,
                final_submission=True if day == schedule[-1].day else None,
            )


def _make_off_payroll(job: PaidJob) -> None:
    """Give a job the usual terms of an off-payroll worker: code BR, and no loan deductions, pension or benefits."""
    terms = job.account.terms
    terms.is_off_payroll, terms.code, terms.non_cumulative = True, "BR", False
    terms.loan_plans, terms.pension_rate, terms.benefits = (), NIL, NIL


class _Employer:
    """The simulated employer, which holds the jobs and makes the random decisions on each payday."""

    def __init__(self, rng: Random, tax_year: str, rates: Rates) -> None:
        self._rng = rng
        self._rates = rates
        self._intervals = payroll_rates(rates).intervals
        self._year_start = tax_year_start(tax_year)
        self._recruiter = Recruiter(rng, self._year_start, list(payroll_rates(rates).loans))
        self._uses_tables = rng.random() < 0.3
        self._jobs: dict[str, list[PaidJob]] = {}  # by frequency, with last period's leavers
        self._former_staff: list[Employee] = []

    @exact
    def open_year(self, employees: int, frequencies: Sequence[str]) -> list[Payday]:
        """Hire the staff who are employed at the start of the year, and return the year's paydays in order."""
        rng = self._rng
        for frequency in rng.choices(frequencies, [_SHARE_OF_STAFF[each] for each in frequencies], k=employees):
            jobs = self._jobs.setdefault(frequency, [])
            job = self._new_job(self._recruiter.person(), frequency)
            job.is_permanent = not jobs
            jobs.append(job)
            if rng.random() < 0.08:
                self._make_director(job)
            elif rng.random() < 0.03:
                jobs.append(second_job := self._new_job(job.person, frequency))
                second_job.account.terms.code = "BR"
            elif rng.random() < 0.04:
                _make_off_payroll(job)
        return sorted(day for each in self._jobs for day in paydays(rng, self._year_start, each, self._intervals[each]))

    @exact
    def pay_all(self, on_one_day: list[Payday]) -> tuple[Employee, ...]:
        """Pay everyone who is due on one day, and return the employees for that day's FPS."""
        employments: dict[Employee, list[Employment]] = {}
        for payday in on_one_day:
            for job, employment in self._pay_again(payday) if payday.is_extra else self._pay_regular(payday):
                employments.setdefault(job.person, []).append(employment)
        return tuple(attrs.evolve(person, employments=tuple(theirs)) for person, theirs in employments.items())

    def _pay_regular(self, payday: Payday) -> Iterator[tuple[PaidJob, Employment]]:
        """Run a regular payday: add starters, pay the current staff, and make any late payments to leavers."""
        jobs = self._jobs[payday.frequency]
        leavers = [job for job in jobs if job.leaving_date]
        jobs[:] = [job for job in jobs if not job.leaving_date]
        vacancies = sum(self._happens(_JOINS, payday) for _ in jobs)
        jobs += [self._joiner(payday) for _ in range(vacancies)]
        jobs += self._change_frequency(payday)
        for job in jobs:
            if job.paid_to < payday.period:
                self._change_terms(job, payday)
                yield job, self._pay_period(job, payday)
        for job in leavers:
            if self._rng.random() < 0.3:
                yield job, self._pay_after_leaving(job, payday)
            self._former_staff.append(job.person)

    def _change_terms(self, job: PaidJob, payday: Payday) -> None:
        """Randomly give a job a new tax code, payroll ID or leaving date, unless the job has not yet been paid."""
        terms = job.account.terms
        if not job.payments:
            return
        if self._happens(_NEW_CODE, payday):
            self._recruiter.change_code(terms)
        elif self._happens(_P6_WITH_PREVIOUS_PAY, payday) and payday.can_have_previous_job:
            self._recruiter.new_cumulative_code(terms)
            self._add_previous_job(job.account, payday)
        if self._happens(_NEW_ID, payday):
            job.old_payroll_id, terms.payroll_id = terms.payroll_id, self._recruiter.payroll_id()
        if not job.is_permanent and self._happens(_LEAVES, payday):
            job.leaving_date = add_days(payday.day, -self._rng.randrange(5))

    def _change_frequency(self, payday: Payday) -> list[PaidJob]:
        """Move some weekly staff to this monthly payday, or some monthly staff to this weekly one."""
        others = self._jobs.get({"M1": "W1", "W1": "M1"}.get(payday.frequency, ""), [])
        # A job can move only if it has not been paid beyond this period: the current week for weekly staff, or the
        # previous month for monthly staff.
        latest = tax_week_number(payday.day, self._year_start) if payday.is_monthly else self._month(payday.day) - 1
        moving = [
            job
            for job in others
            if 0 < job.paid_to <= latest
            and not (
                job.is_permanent or job.leaving_date or job.account.terms.director_method or job.account.uncollected
            )
            and self._happens(_NEW_FREQUENCY, payday)
        ]
        for job in moving:
            others.remove(job)
            terms = job.account.terms
            periods_before = self._intervals[terms.frequency].in_year
            terms.usual_pay = divide_down(terms.usual_pay * periods_before, payday.interval.in_year, PENNY)
            terms.benefits = divide_down(terms.benefits * periods_before, payday.interval.in_year, PENNY)
            terms.frequency, job.paid_to = payday.frequency, payday.period - 1
        return moving

    def _pay_period(self, job: PaidJob, payday: Payday) -> Employment:
        """Make a job's regular payment, and return the employment to report.

        The payment may also cover the next week, as holiday pay in advance, or the period that a starter missed.
        """
        account, terms = job.account, job.account.terms
        may_be_away = not (job.is_permanent or job.starter or job.leaving_date or terms.director_method)
        may_be_advanced = may_be_away and payday.frequency == "W1" and payday.periods_left > 1
        periods = [payday.period]
        if may_be_advanced and self._happens(_HOLIDAY_PAY, payday):
            periods.append(payday.period + 1)
        elif job.starter and job.missed_payday:
            periods.insert(0, payday.period - payday.interval.length)
        is_unpaid = may_be_away and self._happens(_UNPAID_PERIOD, payday)
        letter = letter_on(payday.day, job.person, terms.usual_letter)
        paid = Figures()
        ends_year = payday.is_last or job.leaving_date is not None
        for period in periods:
            gross = self._part_of(terms.usual_pay, 40, 170) if terms.pay_varies or job.starter else terms.usual_pay
            account.start_period(letter, payday.frequency)
            for day, earlier in job.payments if payday.is_monthly else ():
                if self._month(day) == period:  # weekly pay, before a change of frequency
                    account.count_in_period(earlier)
            paid.add(account.pay(NIL if is_unpaid else gross, period, benefits=terms.benefits, ends_year=ends_year))
            job.paid_to = period
        if job.payments:
            account.recover(paid)
        elif not (job.starter or terms.director_method) and len(periods) == 1 and self._rng.random() < 0.4:
            account.omit_upper_band(paid)
        # Many payrolls report a starter's two periods as one.
        is_reported_as_one = job.starter and self._rng.random() < 0.7
        return report(job, paid, payday, 1 if is_reported_as_one else len(periods))

    def _pay_again(self, payday: Payday) -> Iterator[tuple[PaidJob, Employment]]:
        """Make a second payment in the same pay period to a few of the staff."""
        for job in self._jobs[payday.frequency]:
            may_be_paid = job.paid_to == payday.period and not (job.leaving_date or job.account.uncollected)
            if may_be_paid and self._happens(_SECOND_PAYMENT, payday):
                paid = job.account.pay(self._part_of(job.account.terms.usual_pay, 5, 300), payday.period)
                yield job, report(job, paid, payday)

    def _pay_after_leaving(self, job: PaidJob, payday: Payday) -> Employment:
        """Make a payment to someone who has left, and return the employment to report.

        The payment is taxed on its own, with no allowance. It is an irregular sum, so its earnings period is a week.
        """
        account, terms = job.account, job.account.terms
        terms.code, terms.non_cumulative, job.paid_to = "0T", True, payday.period
        account.start_period(letter_on(payday.day, job.person, terms.usual_letter), "W1")
        paid = account.pay(self._part_of(terms.usual_pay, 5, 100), payday.period, ends_year=True)
        return report(job, paid, payday, after_leaving=True)

    def _new_job(self, person: Employee, frequency: str) -> PaidJob:
        terms = self._recruiter.terms(person, frequency, self._intervals[frequency])
        return PaidJob(person, PayAccount(self._rates, terms, self._uses_tables))

    def _make_director(self, job: PaidJob) -> None:
        """Make the employee a director, unless their NI letter will change during the year.

        Any loan is removed, because a director's loan deductions would also need an annual calculation.
        """
        terms = job.account.terms
        first, last = (letter_on(add_days(self._year_start, days), job.person, terms.usual_letter) for days in (0, 365))
        if first == last:
            terms.director_method, terms.loan_plans = self._rng.choice(("AN", "AL")), ()

    def _joiner(self, payday: Payday) -> PaidJob:
        """Create the job of a starter, who is either a new person or a former employee."""
        rng = self._rng
        is_back = self._former_staff and rng.random() < 0.2
        job = self._new_job(self._former_staff.pop() if is_back else self._recruiter.person(), payday.frequency)
        account, terms = job.account, job.account.terms
        start_date = add_days(payday.day, -rng.randrange(payday.days_in_period))
        declaration = rng.choice("ABBBC")
        if declaration == "B" and payday.can_have_previous_job and rng.random() < 0.7:
            self._add_previous_job(account, payday)
        else:
            terms.code = "BR" if declaration == "C" else USUAL_CODE
            terms.non_cumulative = declaration == "B"
        if start_date >= self._year_start and payday.periods_left > 0 and rng.random() < 0.08:
            self._make_director(job)
            terms.appointed_week = tax_week_number(start_date, self._year_start) if terms.director_method else None
        elif declaration == "C" and rng.random() < 0.3:
            _make_off_payroll(job)
        elif not is_back and payday.can_have_previous_job and rng.random() < 0.3:
            job.missed_payday = True
            last_payday = (
                add_months(payday.day, -1) if payday.is_monthly else add_days(payday.day, -payday.days_in_period)
            )
            start_date = add_days(last_payday, -rng.randrange(5))
        job.starter = Starter(start_date=start_date, starting_declaration=declaration)
        return job

    def _add_previous_job(self, account: PayAccount, payday: Payday) -> None:
        """Set the pay and tax from an earlier job in this year, as a P45 or a P6 would state them."""
        terms, periods = account.terms, self._rng.randrange(1, payday.period)
        pay = divide_down(self._part_of(terms.usual_pay, 50, 150) * periods, payday.interval.length, PENNY)
        account.previous_pay = pay
        account.previous_tax = tax.tax_to_date(self._rates, terms.code, terms.regime, pay, terms.frequency, periods)

    def _month(self, day: date) -> int:
        return tax_month_number(day, self._year_start)

    def _happens(self, times_a_year: float, payday: Payday) -> bool:
        """Decide at random whether an event happens on this payday, given how often it happens in a year."""
        return self._rng.random() < times_a_year * payday.interval.length / payday.interval.in_year

    def _part_of(self, pay: Decimal, least_percent: int, most_percent: int) -> Decimal:
        """Return a random percentage of the pay, between the two limits."""
        return divide_down(pay * self._rng.randint(least_percent * 10, most_percent * 10), 1000, PENNY)
