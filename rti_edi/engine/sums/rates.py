"""One tax year's rates and thresholds, as ``loader/rates.py`` builds them. A rate is a fraction: 20% is 0.20."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar

from rti_edi.engine.scopes import Absent

Entry = TypeVar("Entry")


class Interval(NamedTuple):
    """The time between paydays: ``length`` weeks or months, of which a year has ``in_year``."""

    length: int
    in_year: int


class Regime(NamedTuple):
    """Income tax in one part of the UK."""

    band_rates: tuple[Decimal, ...]
    band_tops: tuple[Decimal, ...]  # of taxable pay for a year; the last band has none
    flat_codes: Mapping[str, Decimal]


class Thresholds(NamedTuple):
    """The limits of National Insurance for one earnings period."""

    lower: Decimal
    secondary: Decimal
    primary: Decimal
    freeport: Decimal
    upper: Decimal


class Letter(NamedTuple):
    """The contributions under one category letter."""

    main_rate: Decimal  # the employee's, from the primary threshold to the upper limit
    upper_rate: Decimal  # the employee's, above that
    employer_rate: Decimal
    employer_above: str  # the field of ``Thresholds`` above which the employer pays


class Insurance(NamedTuple):
    thresholds: Mapping[str, Thresholds]  # by pay frequency
    annual: Thresholds
    letters: Mapping[str, Letter]
    previous_lower: Mapping[str, Decimal]  # the year before's lower earnings limits, by pay frequency and "annual"
    # The fraction of the earnings up to the lower limit that lies above the secondary threshold. It varies slightly
    # with the earnings period, because each threshold is rounded to whole pounds.
    least_share_charged: Decimal
    most_share_charged: Decimal


class Loan(NamedTuple):
    rate: Decimal
    threshold: Decimal  # for a year


class PayrollRates(NamedTuple):
    """What is needed to work out the deductions from a payment."""

    intervals: Mapping[str, Interval]  # by pay frequency
    regimes: Mapping[str, Regime]  # by the prefix of a tax code, which is "" for England and Northern Ireland
    tax_limit: Decimal  # the most of a payment that may be taken in tax
    insurance: Insurance
    loans: Mapping[str, Loan]  # by plan


class Rates(NamedTuple):
    """All of one tax year's rates. A field is None if the year's table does not give it."""

    payroll: PayrollRates | None
    compensation_rate: Decimal  # what a small employer may claim on top of the statutory pay that it recovers
    nics_allowance: Decimal | None  # the Employment Allowance
    levy_rate: Decimal | None  # the Apprenticeship Levy, as a fraction of the pay bill


def payroll_rates(rates: Rates) -> PayrollRates:
    """The rates for calculating deductions. Raises ``Absent`` if the year has none."""
    if rates.payroll is None:
        raise Absent
    return rates.payroll


def rate_for(table: Mapping[str, Entry], key: str) -> Entry:
    """Look up an entry in a table of rates. Raises ``Absent`` if there is none, so that the rule gives no finding."""
    if key not in table:
        raise Absent
    return table[key]
