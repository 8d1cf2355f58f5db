"""The UK tax calendar. A tax month runs from the 6th to the next 5th, and a tax year starts on 6 April.

Every function accepts any date. A result outside the years 1 to 9999 is clamped, so an extreme date cannot raise.
"""

import functools
from datetime import date

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def add_days(day: date, days: int) -> date:
    return date.fromordinal(min(max(day.toordinal() + days, 1), date.max.toordinal()))


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day.

    >>> add_months(date(2024, 1, 31), 1)
    datetime.date(2024, 2, 29)
    """
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if not date.min.year <= year <= date.max.year:
        return date.max if months > 0 else date.min
    last = 31 if month == 11 else (date(year, month + 2, 1) - date(year, month + 1, 1)).days
    return date(year, month + 1, min(day.day, last))


def tax_month_end(day: date) -> date:
    """The first 5th on or after ``day``."""
    return add_months(day.replace(day=5), 1 if day.day > 5 else 0)


def next_tax_month(day: date) -> date:
    """The first 6th strictly after ``day``.

    >>> next_tax_month(date(2014, 12, 6))
    datetime.date(2015, 1, 6)
    """
    return add_days(tax_month_end(day), 1)


@functools.lru_cache(maxsize=512)  # called for every employee, nearly always with the same day
def tax_month_number(day: date, year_start: date) -> int:
    """Return the tax month of ``day``, from 1 to 12. A day outside the tax year gives the nearest month."""
    months = (day.year - year_start.year) * 12 + day.month - year_start.month
    return min(max(months + 1 if day.day > 5 else months, 1), 12)


@functools.lru_cache(maxsize=512)
def tax_week_number(day: date, year_start: date) -> int:
    """Return the tax week of ``day``, from 1 to 53. A day outside the tax year gives the nearest week.

    >>> tax_week_number(date(2027, 4, 5), date(2026, 4, 6))
    53
    """
    return min(max((day - year_start).days // 7 + 1, 1), 53)


def age_on(day: date, birth: date) -> int:
    """Return an age in whole years. In a year with no 29 February, that birthday falls on 1 March."""
    is_before_birthday = (day.month, day.day) < (birth.month, birth.day)
    return day.year - birth.year - (1 if is_before_birthday else 0)


def tax_year_start(name: str) -> date:
    """The first day of a tax year named like ``2014-15``."""
    return date(int(name[:4]), 4, 6)


def tax_year_end(day: date) -> date:
    """The first 5 April on or after ``day``."""
    end = date(day.year, 4, 5)
    return end if day <= end else add_months(end, 12)


def format_date(day: date) -> str:
    """Format a date like ``5 Apr 2027``, whatever the locale."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"
