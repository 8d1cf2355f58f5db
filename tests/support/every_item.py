"""A valid FPS for 2026-27 in which every item is given somewhere. Amounts differ, so two that swap places show."""

from datetime import date
from decimal import Decimal
from itertools import count

import attrs

from rti_edi import Car, Employee, Employment, Fps, NationalInsurance, Partner, Payment, Starter, TrivialCommutation

_pounds = count(1000)


def _filled(cls, **given):
    """An instance with every amount that it can hold, and what is given."""
    amounts = [f.name for f in attrs.fields(cls) if f.type == Decimal | None]
    return cls(**{name: Decimal(f"{next(_pounds)}.00") for name in amounts} | given)


def _employment(drawdown, *, period=None, payment=None, **given):
    car = _filled(
        Car,
        make="Example 1.0",
        first_registered=date(2020, 1, 1),
        co2="45",
        zero_emissions_mileage=30,
        fuel="A",
        car_id="CAR1",
        amendment=False,
        available_from=date(2026, 4, 6),
        available_to=date(2026, 9, 1),
        free_fuel_from=date(2026, 5, 1),
        free_fuel_withdrawn=date(2026, 8, 1),
    )
    paid = _filled(
        Payment,
        pay_frequency="IR",
        payment_date=date(2026, 11, 27),
        periods_covered=2,
        hours_worked="E",
        tax_code="K475",
        cars=(car,),
        student_loan_plan="05",
        northern_ireland_miscarriage=False,
        northern_ireland_workplace_postcode="BT1 1AA",
        trivial_commutations=(_filled(TrivialCommutation, commutation_type="B"),),
        **{drawdown: True} | (period or {"month_number": 8}) | (payment or {}),
    )
    letters = tuple(_filled(NationalInsurance, ni_letter=letter) for letter in "AH")
    return _filled(Employment, payment=paid, national_insurance=letters, **given)


def _yes(*names):
    return dict.fromkeys(names, True)


_PENSION = _filled(
    Starter, start_date=date(2026, 11, 1), **_yes("occupational_pension_bereaved", "state_pension_bereaved")
)
_EMPLOYMENTS = (
    _employment(
        "flexible_access",
        period={"week_number": 34},
        payment={"late_reason": "H", "tax_regime": "C"}
        | _yes("aggregated_earnings", "payment_after_leaving", "non_cumulative", "on_strike", "unpaid_absence"),
        director_nic_method="AL",
        director_appointed_week=3,
        starter=Starter(starting_declaration="C", student_loan=True, postgraduate_loan=True),
        workplace_postcode="ZY1 1ZZ",
        payroll_id="E001",
        old_payroll_id="1",
        leaving_date=date(2026, 10, 31),
        **_yes("off_payroll_worker", "payroll_id_changed", "non_individual", "irregular_employment"),
    ),
    _employment("pension_death_benefit", starter=_PENSION, occupational_pension=True),
    _employment("serious_ill_health_lump_sum", starter=Starter(seconded_183_days_or_more=True, eea_citizen=True)),
    _employment("commencement_excess_lump_sum", starter=Starter(seconded_under_183_days=True, epm6_scheme=True)),
    _employment("stand_alone_lump_sum", starter=Starter(seconded_in_and_out_of_uk=True)),
)
_EMPLOYEE = Employee(
    nino="AA000001A",
    title="Dr.",
    forenames=("Alice", "Mary-Jane"),
    initials="A M",
    surname="O'Example",
    address_lines=("1 <Specimen> Street", "Example & Sample"),
    postcode="ZZ1 1ZZ",
    birth_date=date(1970, 1, 1),
    gender="F",
    passport_number="000000000",
    partner=Partner(nino="AA000002 ", forenames=("Bob",), initials="B", surname="Sample"),
    employments=_EMPLOYMENTS,
)
COMPANY = Fps(
    tax_year="2026-27",
    vendor_id="0000",
    product_name="Example Payroll",
    product_version="1.0",
    office_number="123",
    paye_reference="AB456",
    accounts_office_reference="123PA00012345",
    corporation_tax_reference="1123456789",
    employees=(
        _EMPLOYEE,
        attrs.evolve(_EMPLOYEE, postcode=None, foreign_country="France", employments=_EMPLOYMENTS[:1]),
    ),
)
SOLE_TRADER = attrs.evolve(
    COMPANY,
    corporation_tax_reference=None,
    self_assessment_reference="1123456789",
    employees=(),
    date_ceased=date(2026, 12, 1),
    **_yes("scheme_ceased", "final_submission"),
)
