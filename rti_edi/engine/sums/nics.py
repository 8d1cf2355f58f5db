"""Class 1 National Insurance contributions (NICs), by HMRC's exact percentage method, and the Apprenticeship Levy.

NICs are calculated separately for each earnings period. That is normally the time between paydays. For a director it is
the tax year, or the part of the year after their appointment.
"""

from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.scopes import Absent
from rti_edi.engine.sums.rates import Insurance, Letter, Rates, Thresholds, payroll_rates, rate_for
from rti_edi.engine.sums.rounding import NIL, PENNY, POUND, divide_down, divide_up, exact, round_down

WEEKS_IN_YEAR = 52
MONTHS_IN_YEAR = 12
_ROUNDS_UP_FROM_SIX = Decimal("0.004")


class Bands(NamedTuple):
    """Earnings divided into the three bands that an FPS reports. Earnings above the upper limit are not in any band."""

    at_lower: Decimal
    lower_to_primary: Decimal
    primary_to_upper: Decimal


class NicRanges(NamedTuple):
    """The least and the most that the employee's and the employer's NICs can be."""

    employee_least: Decimal
    employee_most: Decimal
    employer_least: Decimal
    employer_most: Decimal


class AnnualNics(NamedTuple):
    employee: Decimal
    employer: Decimal


class OutdatedLimit(NamedTuple):
    """Last year's lower earnings limit, which a payroll seems to have used in place of this year's."""

    previous: Decimal
    current: Decimal
    shortfall: Decimal  # how much too low the earnings at the limit are, and so how much too high the next band is
    is_certain: bool  # false if a mixture of this year's weekly and monthly limits gives the same total


def employee_nics_due(rates: Rates, letter: str, earnings: Decimal, frequency: str) -> Decimal:
    """The employee's NICs on all of one pay period's earnings."""
    insurance = payroll_rates(rates).insurance
    return employee_share(rate_for(insurance.letters, letter), rate_for(insurance.thresholds, frequency), earnings)


def employer_nics_due(rates: Rates, letter: str, earnings: Decimal, frequency: str) -> Decimal:
    """The employer's NICs on all of one pay period's earnings."""
    insurance = payroll_rates(rates).insurance
    return employer_share(rate_for(insurance.letters, letter), rate_for(insurance.thresholds, frequency), earnings)


def annual_nics_due(rates: Rates, letter: str, earnings: Decimal) -> AnnualNics:
    """The NICs on the earnings to date of someone who has been a director for the whole tax year."""
    insurance = payroll_rates(rates).insurance
    arguments = rate_for(insurance.letters, letter), insurance.annual, earnings
    return AnnualNics(employee_share(*arguments), employer_share(*arguments))


def secondary_threshold(rates: Rates, frequency: str) -> Decimal:
    """The earnings in one pay period above which an employer normally pays NICs."""
    return rate_for(payroll_rates(rates).insurance.thresholds, frequency).secondary


def outdated_lower_limit(rates: Rates, at_lower: Decimal, frequency: str) -> OutdatedLimit | None:
    """Detect earnings at the lower limit that are a multiple of last year's limit. None if they are not."""
    insurance, total = payroll_rates(rates).insurance, int(at_lower)
    usual = insurance.thresholds.get(frequency)
    if usual and total % int(usual.lower) == 0:
        return None
    for period, limits in ((frequency, usual), ("annual", insurance.annual)):
        previous = insurance.previous_lower.get(period)
        if limits and previous and total % int(previous) == 0 and total % int(limits.lower):
            shortfall = total // int(previous) * int(limits.lower) - total
            weekly = int(divide_down(insurance.annual.lower, WEEKS_IN_YEAR, POUND))
            monthly = int(divide_up(insurance.annual.lower, MONTHS_IN_YEAR, POUND))
            is_mixture = any(rest % weekly == 0 for rest in range(total, -1, -monthly))
            return OutdatedLimit(previous, limits.lower, Decimal(f"{shortfall}.00"), not is_mixture)
    return None


@exact
def employee_share(letter: Letter, limits: Thresholds, earnings: Decimal) -> Decimal:
    up_to_upper = _contribution(min(earnings, limits.upper) - limits.primary, letter.main_rate)
    return up_to_upper + _contribution(earnings - limits.upper, letter.upper_rate)


@exact
def employer_share(letter: Letter, limits: Thresholds, earnings: Decimal) -> Decimal:
    threshold: Decimal = getattr(limits, letter.employer_above)
    up_to_upper = _contribution(min(earnings, limits.upper) - threshold, letter.employer_rate)
    return up_to_upper + _contribution(earnings - limits.upper, letter.employer_rate)


def _contribution(earnings: Decimal, rate: Decimal) -> Decimal:
    """Apply a rate. HMRC rounds by looking only at the third decimal place: 5 rounds down, and 6 rounds up."""
    return round_down(earnings * rate + _ROUNDS_UP_FROM_SIX, PENNY) if earnings > NIL else NIL


@exact
def bands(limits: Thresholds, earnings: Decimal) -> Bands:
    """Divide one period's earnings into bands. If they are below the lower earnings limit, every band is zero."""
    if earnings < limits.lower:
        return Bands(NIL, NIL, NIL)
    lower_to_primary = min(earnings, limits.primary) - limits.lower
    primary_to_upper = max(NIL, min(earnings, limits.upper) - limits.primary)
    return Bands(limits.lower, lower_to_primary, primary_to_upper)


@exact
def thresholds_for_weeks(insurance: Insurance, weeks: int) -> Thresholds:
    """Return the National Insurance thresholds for some weeks of a year, as for a director appointed in mid-year."""
    in_proportion = Thresholds(*(divide_up(limit * weeks, WEEKS_IN_YEAR, POUND) for limit in insurance.annual))
    return in_proportion._replace(lower=divide_down(insurance.annual.lower, WEEKS_IN_YEAR, POUND) * weeks)


@exact
def nics_for_bands(
    rates: Rates,
    letter: str,
    earnings: Decimal,
    at_lower: Decimal,
    lower_to_primary: Decimal,
    primary_to_upper: Decimal,
) -> NicRanges:
    """The range of NICs that fits the year-to-date earnings and bands, whatever the earnings periods were.

    Earnings outside the three bands are either above the upper limit, where NICs are due, or from a period below the
    lower limit, where they may not be. The FPS does not say which, so the result is a range. It is not rounded.
    """
    insurance = payroll_rates(rates).insurance
    main_rate, upper_rate, employer_rate, employer_above = rate_for(insurance.letters, letter)
    unbanded = max(NIL, earnings - at_lower - lower_to_primary - primary_to_upper)
    if employer_above == "secondary":
        above_lower = lower_to_primary + primary_to_upper
        least_charged = at_lower * insurance.least_share_charged + above_lower
        most_charged = at_lower * insurance.most_share_charged + above_lower + unbanded
    elif employer_above == "freeport":
        least_charged, most_charged = NIL, primary_to_upper + unbanded
    else:
        least_charged, most_charged = NIL, unbanded
    at_main_rate = primary_to_upper * main_rate
    employee_most = at_main_rate + unbanded * upper_rate
    return NicRanges(at_main_rate, employee_most, least_charged * employer_rate, most_charged * employer_rate)


@exact
def levy_to_date(rates: Rates, pay_bill: Decimal, allowance: Decimal, month: int) -> Decimal:
    """The Apprenticeship Levy due by a tax month. The pay bill is the earnings to date on which employers pay NICs."""
    if rates.levy_rate is None:
        raise Absent
    allowance_to_date = divide_down(allowance * month, MONTHS_IN_YEAR, PENNY)
    return round_down(max(NIL, pay_bill * rates.levy_rate - allowance_to_date), PENNY)
