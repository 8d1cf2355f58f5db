"""Generates an employer's paydays for a tax year."""

from collections.abc import Iterator
from datetime import date
from random import Random
from typing import NamedTuple

from rti_edi.engine.calendar import add_days, add_months, tax_year_end
from rti_edi.engine.sums.rates import Interval

MONTHS_IN_YEAR = 12


class Payday(NamedTuple):
    day: date
    frequency: str
    interval: Interval
    period: int  # the tax month, or the last tax week of the pay period
    is_last: bool  # whether this is the year's last payday at this frequency
    is_extra: bool = False  # whether this is the day after a regular payday, in the same pay period

    @property
    def is_monthly(self) -> bool:
        return self.interval.in_year == MONTHS_IN_YEAR

    @property
    def periods_left(self) -> int:
        """How many whole pay periods follow this one. It is -1 in weeks 53, 54 and 56."""
        return (self.interval.in_year - self.period) // self.interval.length

    @property
    def can_have_previous_job(self) -> bool:
        """Whether a starter could bring pay from an earlier job in this year.

        That needs an earlier pay period in the year, and a current period that can be taxed cumulatively.
        """
        return self.period > self.interval.length and self.periods_left >= 0

    @property
    def days_in_period(self) -> int:
        """The number of days in the pay period. A month counts as 28 days, the shortest that it can be."""
        return 28 if self.is_monthly else 7 * self.interval.length


def paydays(rng: Random, year_start: date, frequency: str, interval: Interval) -> Iterator[Payday]:
    """Yield each period's regular payday, and the day after it, on which extra payments are made."""
    if interval.in_year == MONTHS_IN_YEAR:
        first = year_start.replace(day=rng.randint(20, 28))
        days = [add_months(first, months) for months in range(MONTHS_IN_YEAR)]
    else:
        step = 7 * interval.length
        # A payroll that starts on the year's first day also pays on its last, in week 53, 54 or 56.
        offset = 0 if rng.random() < 0.25 else rng.randrange(step - 1)
        days_in_year = (tax_year_end(year_start) - year_start).days + 1
        days = [add_days(year_start, each) for each in range(offset, days_in_year, step)]
    for number, day in enumerate(days, 1):
        regular = Payday(day, frequency, interval, number * interval.length, is_last=number == len(days))
        yield regular
        if not regular.is_last:
            yield regular._replace(day=add_days(day, 1), is_extra=True)
