"""A finding about data gives the location of its field, and every finding inside an employee names the employee."""

import functools
import io
import json
import operator
from datetime import date
from pathlib import Path

import pytest

import rti_edi
from rti_edi.report.as_json import finding_data

FIXTURES = Path(__file__).parents[2] / "fixtures"
TODAY = date(2026, 11, 30)
BOB = ("employees", 1)
BOBS_JOB = (*BOB, "employments", 0)


def findings_of(source):
    (result,) = rti_edi.check(source, today=TODAY).results
    return result.findings


def fps_with(location, value):
    data = json.loads((FIXTURES / "xml/fps27.json").read_text())[0]
    functools.reduce(operator.getitem, location[:-1], data)[location[-1]] = value
    return data


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize(
    ("location", "value"),
    [
        ((*BOBS_JOB, "payment", "tax_code"), "12X"),
        ((*BOBS_JOB, "payment", "taxable_pay"), "3,000.00"),
        ((*BOBS_JOB, "payment", "taxable_pay"), None),
        ((*BOBS_JOB, "payment", "department"), "Sales"),
        ((*BOBS_JOB, "payment"), "monthly"),
        ((*BOBS_JOB, "national_insurance", 0), 5),
        ((*BOB, "birth_date"), "02/07/1999"),
        ((*BOB, "address_lines"), "1 Specimen Street"),
        ((*BOB, "address_lines", 1), 7),
        ((*BOB, "nickname"), "Bobby"),
    ],
)
def test_a_finding_has_the_location_of_its_field_and_names_the_employee(location, value, as_json):
    data = fps_with(location, value)
    findings = findings_of(json.dumps(data).encode() if as_json else data)
    assert {(each.location, each.subject, each.person) for each in findings} == {
        (location, "Employee 2, payroll ID E002", "Bob Sample")
    }


def test_a_repeated_key_names_the_employee():
    text = (FIXTURES / "xml/fps27.json").read_text().replace('"gender": "M"', '"gender": "M", "gender": "M"')
    (finding,) = findings_of(text.encode())
    assert (finding.location, finding.subject) == ((*BOB, "gender"), "Employee 2, payroll ID E002")


def test_an_employee_who_is_not_an_object_is_named_by_position():
    assert {(each.location, each.subject) for each in findings_of(fps_with(BOB, "Bob"))} == {(BOB, "Employee 2")}


def test_a_field_of_the_employer_names_nobody():
    (finding,) = findings_of(fps_with(("office_number",), 123))
    assert (finding.location, finding.subject, finding.person) == (("office_number",), None, None)


def test_unreadable_values_name_their_employees():
    assert [(each.subject, each.person) for each in findings_of(FIXTURES / "faults/unreadable-values.json")] == [
        ("Employee 1, payroll ID E001", "Alice Example"),
        ("Employee 2, payroll ID E002", "Bob Sample"),
    ]


def test_a_faulty_name_is_shown_as_it_was_written():
    people = [each.person for each in findings_of(FIXTURES / "faults/faulty-surnames.json")]
    assert people == ["Alice Müller", "Zoë Sample", "Carol O\u2019Specimen"]


def test_a_faulty_name_in_xml_is_shown_and_has_no_location():
    xml = (FIXTURES / "xml/fps27.xml").read_bytes().replace(b">Sample<", ">Müller<".encode())
    (finding,) = [each for each in findings_of(io.BytesIO(xml)) if each.item == "surname"]
    assert (finding.person, finding.location) == ("Bob Müller", None)


def test_the_json_report_gives_the_location_as_a_list():
    (finding,) = findings_of(fps_with((*BOB, "gender"), "X"))
    assert finding_data(finding)["location"] == ["employees", 1, "gender"]
