"""Goes through a year's paydays, and decides what happens on each.

Everyone who is paid on one day is in that day's FPS. On a regular payday people may join, leave, or get a new tax code
or payroll ID, and last period's leavers may be paid what was still owed. On the day after it, a few are paid again.
The first job at each frequency is permanent, so that no pay period lacks a return.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from decimal import Decimal
from random import Random
from typing import overload

import attrs

from rti_edi.engine.calendar import add_days, tax_week_number, tax_year_start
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
_NEW_ID = 0.1
_SECOND_PAYMENT = 0.5
_HOLIDAY_PAY = 1.0
_UNPAID_PERIOD = 0.3


class PayrollYear(Sequence[Fps]):
    """A year's returns, in the order of sending. They are made when first read, so that drawing one takes no time."""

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
    if tax_year not in known_rates():
        raise UsageError(f"There are no rates for {tax_year}. Give tax_year, as {listed(known_rates())}.")
    if not isinstance(employees, int) or not 1 <= employees <= 100_000:
        raise UsageError(f"employees must be a number from 1 to 100,000, not {employees!r}.")
    if not frequencies or not set(frequencies) <= set(FREQUENCIES):
        raise UsageError(f"frequencies must be a list of some of {listed(FREQUENCIES, 'and')}, not {frequencies!r}.")


def run_year(rng: Random, tax_year: str, *, employees: int, frequencies: Sequence[str] = FREQUENCIES) -> Iterator[Fps]:
    """Each FPS of the year in turn. ``employees`` is the number of people at its start."""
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


class _Employer:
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
        """Take on the staff, and give their paydays in order."""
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
        return sorted(day for each in self._jobs for day in paydays(rng, self._year_start, each, self._intervals[each]))

    @exact
    def pay_all(self, on_one_day: list[Payday]) -> tuple[Employee, ...]:
        employments: dict[Employee, list[Employment]] = {}
        for payday in on_one_day:
            for job, employment in self._pay_again(payday) if payday.is_extra else self._pay_regular(payday):
                employments.setdefault(job.person, []).append(employment)
        return tuple(attrs.evolve(person, employments=tuple(theirs)) for person, theirs in employments.items())

    def _pay_regular(self, payday: Payday) -> Iterator[tuple[PaidJob, Employment]]:
        jobs = self._jobs[payday.frequency]
        leavers = [job for job in jobs if job.leaving_date]
        jobs[:] = [job for job in jobs if not job.leaving_date]
        vacancies = sum(self._happens(_JOINS, payday) for _ in jobs)
        jobs += [self._joiner(payday) for _ in range(vacancies)]
        for job in jobs:
            if job.paid_to < payday.period:
                self._change_terms(job, payday)
                yield job, self._pay_period(job, payday)
        for job in leavers:
            if self._rng.random() < 0.3:
                yield job, self._pay_after_leaving(job, payday)
            self._former_staff.append(job.person)

    def _change_terms(self, job: PaidJob, payday: Payday) -> None:
        terms = job.account.terms
        if job.starter or not job.paid_to:
            return
        if self._happens(_NEW_CODE, payday):
            self._recruiter.change_code(terms)
        if self._happens(_NEW_ID, payday):
            job.old_payroll_id, terms.payroll_id = terms.payroll_id, self._recruiter.payroll_id()
        if not job.is_permanent and self._happens(_LEAVES, payday):
            job.leaving_date = add_days(payday.day, -self._rng.randrange(5))

    def _pay_period(self, job: PaidJob, payday: Payday) -> Employment:
        """The period's pay, and before a holiday the next week's too."""
        account, terms = job.account, job.account.terms
        may_be_away = not (job.is_permanent or job.starter or job.leaving_date)
        may_be_advanced = may_be_away and payday.frequency == "W1" and payday.periods_left > 1
        periods = 2 if may_be_advanced and self._happens(_HOLIDAY_PAY, payday) else 1
        is_unpaid = may_be_away and self._happens(_UNPAID_PERIOD, payday)
        letter = letter_on(payday.day, job.person, terms.usual_letter)
        paid = Figures()
        for period in range(payday.period, payday.period + periods):
            gross = self._part_of(terms.usual_pay, 40, 170) if terms.pay_varies or job.starter else terms.usual_pay
            account.start_period(letter, payday.frequency)
            paid.add(
                account.pay(NIL if is_unpaid else gross, period, benefits=terms.benefits, ends_year=payday.is_last)
            )
            job.paid_to = period
        return report(job, paid, payday, periods)

    def _pay_again(self, payday: Payday) -> Iterator[tuple[PaidJob, Employment]]:
        for job in self._jobs[payday.frequency]:
            if job.paid_to == payday.period and not job.leaving_date and self._happens(_SECOND_PAYMENT, payday):
                paid = job.account.pay(self._part_of(job.account.terms.usual_pay, 5, 300), payday.period)
                yield job, report(job, paid, payday)

    def _pay_after_leaving(self, job: PaidJob, payday: Payday) -> Employment:
        """It is taxed alone with no allowance, and as an irregular sum it has a weekly earnings period."""
        account, terms = job.account, job.account.terms
        terms.code, terms.non_cumulative, job.paid_to = "0T", True, payday.period
        account.start_period(letter_on(payday.day, job.person, terms.usual_letter), "W1")
        paid = account.pay(self._part_of(terms.usual_pay, 5, 100), payday.period)
        return report(job, paid, payday, after_leaving=True)

    def _new_job(self, person: Employee, frequency: str) -> PaidJob:
        terms = self._recruiter.terms(person, frequency, self._intervals[frequency])
        return PaidJob(person, PayAccount(self._rates, terms, self._uses_tables))

    def _make_director(self, job: PaidJob) -> None:
        """Only someone whose letter will hold all year, and who has no loan, which would need the annual period too."""
        terms = job.account.terms
        first, last = (letter_on(add_days(self._year_start, days), job.person, terms.usual_letter) for days in (0, 365))
        if first == last:
            job.is_permanent = True
            terms.director_method, terms.loan_plans = self._rng.choice(("AN", "AL")), ()

    def _joiner(self, payday: Payday) -> PaidJob:
        rng = self._rng
        is_back = self._former_staff and rng.random() < 0.2
        job = self._new_job(self._former_staff.pop() if is_back else self._recruiter.person(), payday.frequency)
        account, terms = job.account, job.account.terms
        start_date = add_days(payday.day, -rng.randrange(payday.days_in_period))
        declaration = rng.choice("ABBBC")
        has_p45 = declaration == "B" and payday.period > 1 and payday.periods_left >= 0 and rng.random() < 0.7
        if has_p45:
            periods = rng.randrange(1, payday.period)
            pay = divide_down(self._part_of(terms.usual_pay, 50, 150) * periods, payday.interval.length, PENNY)
            account.previous_pay = pay
            account.previous_tax = tax.tax_to_date(self._rates, terms.code, terms.regime, pay, terms.frequency, periods)
        else:
            terms.code = "BR" if declaration == "C" else USUAL_CODE
            terms.non_cumulative = declaration == "B"
        if start_date >= self._year_start and payday.periods_left > 0 and rng.random() < 0.08:
            self._make_director(job)
            terms.appointed_week = tax_week_number(start_date, self._year_start) if terms.director_method else None
        job.starter = Starter(start_date=start_date, starting_declaration=declaration)
        return job

    def _happens(self, times_a_year: float, payday: Payday) -> bool:
        return self._rng.random() < times_a_year * payday.interval.length / payday.interval.in_year

    def _part_of(self, pay: Decimal, least_percent: int, most_percent: int) -> Decimal:
        return divide_down(pay * self._rng.randint(least_percent * 10, most_percent * 10), 1000, PENNY)
