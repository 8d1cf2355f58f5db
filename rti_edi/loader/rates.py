"""Builds one tax year's table of ``[rates]``. ``rulesets/rates/2026-27.toml`` explains the keys."""

import re
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from rti_edi.engine.functions import EXACT
from rti_edi.engine.sums.rates import Insurance, Interval, Letter, Loan, PayrollRates, Rates, Regime, Thresholds
from rti_edi.engine.sums.rounding import divide_down, divide_up, exact
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.tables.mistakes import TableError, in_table, typed
from rti_edi.loader.tables.specs import Spec, Table, Text

Percentage = Annotated[str, Meta(pattern=r"^[0-9]{1,3}(\.[0-9]{1,4})?%\Z")]
Pounds = Annotated[int, Meta(ge=1, le=10**9)]

_SHARE_PLACES = Decimal("0.000001")


class IntervalSpec(Spec):
    length: Annotated[int, Meta(ge=1, le=52)]
    in_year: Literal[12, 52]


class RegimeSpec(Spec):
    prefixes: list[str]
    band_rates: list[Percentage]
    band_tops: list[Pounds]
    flat_codes: dict[str, Percentage]


class TaxSpec(Spec):
    source: Text
    limit: Percentage
    regimes: dict[str, RegimeSpec]


class ThresholdsSpec(Spec):
    lower: Pounds
    secondary: Pounds
    primary: Pounds
    freeport: Pounds
    upper: Pounds


class CategorySpec(Spec):
    main_rate: Percentage
    upper_rate: Percentage
    secondary: list[str] = []
    freeport: list[str] = []
    upper: list[str] = []


class InsuranceSpec(Spec):
    source: Text
    employer_rate: Percentage
    annual: ThresholdsSpec
    thresholds: dict[str, ThresholdsSpec]
    categories: list[CategorySpec]
    previous_lower: dict[str, Pounds] = {}


class PlanSpec(Spec):
    rate: Percentage
    threshold: Pounds


class LoansSpec(Spec):
    source: Text
    plans: dict[str, PlanSpec]


class StatutoryPaySpec(Spec):
    source: Text
    compensation: Percentage


class AllowanceSpec(Spec):
    source: Text
    amount: Pounds


class LevySpec(Spec):
    source: Text
    rate: Percentage


class RatesSpec(Spec):
    statutory_pay: StatutoryPaySpec
    nics_allowance: AllowanceSpec | None = None
    levy: LevySpec | None = None
    # A year has all of these, or none
    intervals: dict[str, IntervalSpec] | None = None
    tax: TaxSpec | None = None
    national_insurance: InsuranceSpec | None = None
    loans: LoansSpec | None = None


def define_rates(tables: Table, tax_year: str | None, compiler: Compiler) -> Rates | None:
    """Define the constant ``rates`` for expressions, and return it. It is None for a year that has no rates."""
    years = {}
    for year, table in tables.items():
        if year == tax_year or compiler.names.verifies:
            with in_table("rates", year):
                if not re.fullmatch("[0-9]{4}-[0-9]{2}", year):
                    raise TableError("It must be a tax year, such as 2026-27.")
                years[year] = _rates(typed(table, RatesSpec))
    rates = years.get(tax_year or "")
    compiler.define("rates", rates, kinds.of_annotation(Rates))
    return rates


@exact
def _rates(spec: RatesSpec) -> Rates:
    allowance = spec.nics_allowance
    return Rates(
        payroll=_payroll(spec),
        compensation_rate=_rate(spec.statutory_pay.compensation),
        nics_allowance=Decimal(allowance.amount) if allowance else None,
        levy_rate=_rate(spec.levy.rate) if spec.levy else None,
    )


def _payroll(spec: RatesSpec) -> PayrollRates | None:
    if not (spec.intervals or spec.tax or spec.national_insurance or spec.loans):
        return None
    if not (spec.intervals and spec.tax and spec.national_insurance and spec.loans):
        raise TableError("A year needs all of intervals, tax, national_insurance and loans, or none of them.")
    regimes: dict[str, Regime] = {}
    for name, regime in spec.tax.regimes.items():
        regimes |= dict.fromkeys(regime.prefixes, _regime(name, regime))
    return PayrollRates(
        intervals={name: Interval(each.length, each.in_year) for name, each in spec.intervals.items()},
        regimes=regimes,
        tax_limit=_rate(spec.tax.limit),
        insurance=_insurance(spec.national_insurance),
        loans={name: Loan(_rate(plan.rate), Decimal(plan.threshold)) for name, plan in spec.loans.plans.items()},
    )


def _regime(name: str, spec: RegimeSpec) -> Regime:
    if len(spec.band_rates) != len(spec.band_tops) + 1 or spec.band_tops != sorted(set(spec.band_tops)):
        raise TableError(
            "Give a top for every band except the last, in rising order.", "tax", "regimes", name, "band_tops"
        )
    return Regime(
        band_rates=tuple(map(_rate, spec.band_rates)),
        band_tops=tuple(map(Decimal, spec.band_tops)),
        flat_codes={code: _rate(percentage) for code, percentage in spec.flat_codes.items()},
    )


def _insurance(spec: InsuranceSpec) -> Insurance:
    annual = _thresholds(spec.annual, "annual")
    thresholds = {name: _thresholds(each, "thresholds", name) for name, each in spec.thresholds.items()}
    letters: dict[str, Letter] = {}
    for category in spec.categories:
        rates = _rate(category.main_rate), _rate(category.upper_rate), _rate(spec.employer_rate)
        letters |= dict.fromkeys(category.secondary, Letter(*rates, employer_above="secondary"))
        letters |= dict.fromkeys(category.freeport, Letter(*rates, employer_above="freeport"))
        letters |= dict.fromkeys(category.upper, Letter(*rates, employer_above="upper"))
    periods = [annual, *thresholds.values()]
    return Insurance(
        thresholds=thresholds,
        annual=annual,
        letters=letters,
        previous_lower={name: Decimal(limit) for name, limit in spec.previous_lower.items()},
        least_share_charged=min(
            divide_down(each.lower - each.secondary, each.lower, _SHARE_PLACES) for each in periods
        ),
        most_share_charged=max(divide_up(each.lower - each.secondary, each.lower, _SHARE_PLACES) for each in periods),
    )


def _thresholds(spec: ThresholdsSpec, *keys: str) -> Thresholds:
    if not spec.secondary <= spec.lower <= spec.primary <= spec.freeport <= spec.upper:
        cause = "From smallest to largest, the thresholds must be: secondary, lower, primary, freeport, upper."
        raise TableError(cause, "national_insurance", *keys)
    return Thresholds(*map(Decimal, (spec.lower, spec.secondary, spec.primary, spec.freeport, spec.upper)))


def _rate(percentage: str) -> Decimal:
    return Decimal(percentage.removesuffix("%")).scaleb(-2, EXACT)
