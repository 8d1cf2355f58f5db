"""The Full Payment Submission, the NINO verification request, and their parts. Amounts are in pounds."""

from datetime import date
from decimal import Decimal
from typing import ClassVar

from attrs import field, frozen

from rti_edi.model.lists import ListOrTuple, as_tuple, texts
from rti_edi.model.message import Return


@frozen(kw_only=True)
class Starter:
    """What HMRC is told with the first payment of an employment or a pension."""

    start_date: date | None = None
    starting_declaration: str | None = None
    student_loan: bool | None = None
    postgraduate_loan: bool | None = None
    seconded_183_days_or_more: bool | None = None
    seconded_under_183_days: bool | None = None
    seconded_in_and_out_of_uk: bool | None = None
    eea_citizen: bool | None = None
    epm6_scheme: bool | None = None
    occupational_pension_bereaved: bool | None = None
    occupational_pension_amount: Decimal | None = None
    state_pension_bereaved: bool | None = None
    state_pension_amount: Decimal | None = None


@frozen(kw_only=True)
class Car:
    """A company car whose benefit is taxed through the payroll. ``co2`` is in grams per kilometre, or is ``"X"``."""

    make: str | None = None
    first_registered: date | None = None
    co2: str | None = None
    zero_emissions_mileage: int | None = None
    fuel: str | None = None
    car_id: str | None = None
    amendment: bool | None = None
    price: Decimal | None = None
    available_from: date | None = None
    cash_equivalent: Decimal | None = None
    available_to: date | None = None
    free_fuel_from: date | None = None
    free_fuel_cash_equivalent: Decimal | None = None
    free_fuel_withdrawn: date | None = None


def _cars(entries: ListOrTuple[Car]) -> tuple[Car, ...]:
    return as_tuple(entries)


@frozen(kw_only=True)
class TrivialCommutation:
    """A small pension paid as a lump sum."""

    commutation_type: str | None = None
    commutation_amount: Decimal | None = None


def _commutations(entries: ListOrTuple[TrivialCommutation]) -> tuple[TrivialCommutation, ...]:
    return as_tuple(entries)


@frozen(kw_only=True)
class Payment:
    """One payment, and what was deducted from it."""

    pay_frequency: str | None = None
    payment_date: date | None = None
    late_reason: str | None = None
    week_number: int | None = None
    month_number: int | None = None
    periods_covered: int | None = None
    aggregated_earnings: bool | None = None
    payment_after_leaving: bool | None = None
    hours_worked: str | None = None
    tax_code: str | None = None
    non_cumulative: bool | None = None
    tax_regime: str | None = None
    taxable_pay: Decimal | None = None
    non_taxable_pay: Decimal | None = None
    deductions_from_net_pay: Decimal | None = None
    pay_after_statutory_deductions: Decimal | None = None
    payrolled_benefits: Decimal | None = None
    class_1a_nics_ytd: Decimal | None = None
    cars: tuple[Car, ...] = field(default=(), converter=_cars)
    net_pay_pension: Decimal | None = None
    items_subject_to_nic_only: Decimal | None = None
    other_pension: Decimal | None = None
    student_loan_recovered: Decimal | None = None
    student_loan_plan: str | None = None
    postgraduate_loan_recovered: Decimal | None = None
    tax_deducted: Decimal | None = None
    on_strike: bool | None = None
    unpaid_absence: bool | None = None
    smp_ytd: Decimal | None = None
    spp_ytd: Decimal | None = None
    sap_ytd: Decimal | None = None
    shpp_ytd: Decimal | None = None
    spbp_ytd: Decimal | None = None
    sncp_ytd: Decimal | None = None
    trivial_commutations: tuple[TrivialCommutation, ...] = field(default=(), converter=_commutations)
    flexible_access: bool | None = None
    pension_death_benefit: bool | None = None
    serious_ill_health_lump_sum: bool | None = None
    commencement_excess_lump_sum: bool | None = None
    stand_alone_lump_sum: bool | None = None
    drawdown_taxable: Decimal | None = None
    drawdown_non_taxable: Decimal | None = None

    # From 2026-27
    spbp_northern_ireland_ytd: Decimal | None = None
    northern_ireland_miscarriage: bool | None = None
    northern_ireland_workplace_postcode: str | None = None


@frozen(kw_only=True)
class NationalInsurance:
    """Earnings and contributions under one category letter."""

    ni_letter: str | None = None
    gross_earnings: Decimal | None = None
    gross_earnings_ytd: Decimal | None = None
    at_lel_ytd: Decimal | None = None
    lel_to_pt_ytd: Decimal | None = None
    pt_to_uel_ytd: Decimal | None = None
    employer_nics: Decimal | None = None
    employer_nics_ytd: Decimal | None = None
    employee_nics: Decimal | None = None
    employee_nics_ytd: Decimal | None = None


def _letters(entries: ListOrTuple[NationalInsurance]) -> tuple[NationalInsurance, ...]:
    return as_tuple(entries)


@frozen(kw_only=True)
class Employment:
    """One job or pension of an employee, with its figures to date and this payment."""

    off_payroll_worker: bool | None = None
    occupational_pension: bool | None = None
    director_nic_method: str | None = None
    director_appointed_week: int | None = None
    starter: Starter | None = None
    workplace_postcode: str | None = None
    payroll_id: str | None = None
    payroll_id_changed: bool | None = None
    old_payroll_id: str | None = None
    non_individual: bool | None = None
    irregular_employment: bool | None = None
    leaving_date: date | None = None
    taxable_pay_ytd: Decimal | None = None
    tax_ytd: Decimal | None = None
    student_loan_ytd: Decimal | None = None
    postgraduate_loan_ytd: Decimal | None = None
    payrolled_benefits_ytd: Decimal | None = None
    net_pay_pension_ytd: Decimal | None = None
    other_pension_ytd: Decimal | None = None
    payment: Payment | None = None
    national_insurance: tuple[NationalInsurance, ...] = field(default=(), converter=_letters)


def _employments(entries: ListOrTuple[Employment]) -> tuple[Employment, ...]:
    return as_tuple(entries)


@frozen(kw_only=True)
class Partner:
    """The person with whom an employee shares parental pay."""

    nino: str | None = None
    forenames: tuple[str, ...] = field(default=(), converter=texts)
    initials: str | None = None
    surname: str | None = None


@frozen(kw_only=True)
class _Person:
    nino: str | None = None
    title: str | None = None
    forenames: tuple[str, ...] = field(default=(), converter=texts)
    initials: str | None = None
    surname: str | None = None
    address_lines: tuple[str, ...] = field(default=(), converter=texts)
    postcode: str | None = None
    foreign_country: str | None = None
    birth_date: date | None = None
    gender: str | None = None


@frozen(kw_only=True)
class Employee(_Person):
    """Someone paid in an FPS."""

    passport_number: str | None = None
    partner: Partner | None = None
    employments: tuple[Employment, ...] = field(default=(), converter=_employments)


def _employees(entries: ListOrTuple[Employee]) -> tuple[Employee, ...]:
    return as_tuple(entries)


@frozen(kw_only=True)
class Fps(Return):
    """A Full Payment Submission."""

    type: ClassVar[str] = "FPS"

    tax_year: str | None = None
    self_assessment_reference: str | None = None
    corporation_tax_reference: str | None = None
    employees: tuple[Employee, ...] = field(default=(), converter=_employees)
    scheme_ceased: bool | None = None
    date_ceased: date | None = None
    final_submission: bool | None = None


@frozen(kw_only=True)
class NvrEmployee(_Person):
    """Someone whose National Insurance number is to be verified or found."""

    payroll_id: str | None = None


def _nvr_employees(entries: ListOrTuple[NvrEmployee]) -> tuple[NvrEmployee, ...]:
    return as_tuple(entries)


@frozen(kw_only=True)
class Nvr(Return):
    """A NINO verification request. It belongs to no tax year."""

    type: ClassVar[str] = "NVR"

    employees: tuple[NvrEmployee, ...] = field(default=(), converter=_nvr_employees)
