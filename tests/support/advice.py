"""A correct FPS and EPS as data, and a short way to say how a case differs from them."""

from datetime import date
from typing import NamedTuple

import attrs

import rti_edi

_SCHEME = {
    "tax_year": "2026-27",
    "vendor_id": "0000",
    "product_name": "Example Payroll",
    "product_version": "1.0",
    "office_number": "123",
    "paye_reference": "AB456",
    "accounts_office_reference": "123PA00012345",
}
# Month 8, and week 35, of a salary of £3,000 a month
_ALICE = {
    "nino": "AA000001A",
    "forenames": ["Alice"],
    "surname": "Example",
    "birth_date": "1985-03-14",
    "gender": "F",
    "address_lines": ["1 Specimen Street", "Exampleton"],
    "workplace_postcode": "AB1 2DE",
    "payroll_id": "E001",
    "taxable_pay_ytd": "24000.00",
    "tax_ytd": "3122.60",
    "pay_frequency": "M1",
    "payment_date": "2026-11-30",
    "month_number": 8,
    "periods_covered": 1,
    "hours_worked": "D",
    "tax_code": "1257L",
    "taxable_pay": "3000.00",
    "tax_deducted": "390.20",
    "ni_letter": "A",
    "gross_earnings": "3000.00",
    "gross_earnings_ytd": "24000.00",
    "at_lel_ytd": "4472.00",
    "lel_to_pt_ytd": "3912.00",
    "pt_to_uel_ytd": "15616.00",
    "employer_nics": "387.45",
    "employer_nics_ytd": "3099.60",
    "employee_nics": "156.16",
    "employee_nics_ytd": "1249.28",
}
WEEKLY = {"pay_frequency": "W1", "month_number": None, "week_number": 35}
STARTER = {"start_date": "2026-11-02", "starting_declaration": "B", "taxable_pay_ytd": "3000.00", "tax_ytd": "390.20"}
AFTER_LEAVING = {"payment_after_leaving": True, "leaving_date": "2026-03-31"}
CORRECTION = {"late_reason": "H"}
DIRECTOR = {"director_nic_method": "AN"}


class Check(NamedTuple):
    """The cases of one code. Those in ``also`` and ``left_alone`` are further changes to ``wrong``."""

    code: str
    wrong: dict
    item: str  # the field to change
    says: list[str]  # the figures found and expected, and the remedy
    also: dict[str, dict] = {}
    left_alone: dict[str, dict] = {}


def fps(**changes):
    """Alice's FPS. Each change is to the field of that name, wherever it is, and None leaves it out.

    ``second_letter``, ``second_job`` and ``second_person`` each add a copy of the first, with further changes.
    """
    values = _ALICE | changes
    people = [values]
    if values.get("second_person") is not None:
        people.append(values | values["second_person"])
    return {"type": "FPS", **_fields(rti_edi.Fps, _SCHEME | changes), "employees": [*map(_employee, people)]}


def eps(**changes):
    return {"type": "EPS", **_fields(rti_edi.Eps, {**_SCHEME, "employment_allowance": False, **changes})}


def _employee(values):
    jobs = [values] if values.get("second_job") is None else [values, values | values["second_job"]]
    return {**_fields(rti_edi.Employee, values), "employments": [*map(_employment, jobs)]}


def _employment(values):
    letters = [values] if values.get("second_letter") is None else [values, values | values["second_letter"]]
    employment = _fields(rti_edi.Employment, values)
    employment["payment"] = _fields(rti_edi.Payment, values)
    employment["national_insurance"] = [_fields(rti_edi.NationalInsurance, each) for each in letters]
    if starter := _fields(rti_edi.Starter, values):
        employment["starter"] = starter
    return employment


def _fields(cls, values):
    return {name: values[name] for name in attrs.fields_dict(cls) if values.get(name) is not None}


def message_and_day(changes):
    """The message of a case, and the day on which it is sent: by default, that of its payment."""
    message = eps(**changes) if changes.get("type") == "EPS" else fps(**changes)
    day = changes.get("today") or changes.get("payment_date") or _ALICE["payment_date"]
    return message, day if day == "sent" else date.fromisoformat(day)


def advice_of(report):
    return [each for result in report.results for each in result.advice]


def advice_codes(report):
    return [each.code for each in advice_of(report)]
