"""An FPS in a sheet, with one payment in each row."""

from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi.intake.sheets.fields import fields_of
from rti_edi.intake.sheets.headings import vocabulary
from rti_edi.loader.catalogue import built_in
from tests.support import findings, run, statuses
from tests.support.sheets import saved, text_of, workbook

DAY = date(2026, 11, 30)
PAYMENT = {
    "PAYE Scheme": "123/AB456",
    "AO Ref": "123PA00012345",
    "Tax Year": "2026/27",
    "Payroll ID": "007",
    "Forename": "Alice",
    "Surname": "Example",
    "NI Number": "AA000001A",
    "Date of Birth": "14/03/1985",
    "Gender": "Female",
    "Payment Date": "30/11/2026",
    "Pay Frequency": "Monthly",
    "Tax Month": "8",
    "Periods Covered": "1",
    "Hours Worked": "D",
    "Tax Code": "1257L",
    "Taxable Pay": "£3,000.00",
    "Tax Deducted": "390.40",
    "Taxable Pay Year to Date": "24000",
    "Tax YTD": "3122.80",
}
BOB = {"Payroll ID": "008", "Forename": "Bob", "NI Number": "AA000002A", "Gender": "M"}
NI = ["Gross Earnings", "Gross Earnings YTD", "At LEL YTD", "LEL to PT YTD", "PT to UEL YTD", "Employer NICs"]
NI += ["Employer NICs YTD", "Employee NICs", "Employee NICs YTD"]


def rows(*changes):
    """Headings, and a row for each set of changes to a valid payment. None takes a column out."""
    merged = [PAYMENT | each for each in changes]
    headings = [name for name in {name: None for row in merged for name in row} if merged[0].get(name, "") is not None]
    return [headings, *([row.get(name) or "" for name in headings] for row in merged)]


def sheet(*changes):
    return text_of(rows(*changes)).encode()


def check(content, **options):
    return rti_edi.check(content, today=DAY, advice=False, **options)


def employment(changes):
    [fps] = rti_edi.read(sheet(changes))
    return fps.employees[0].employments[0]


def shape(content):
    return [[len(employee.employments) for employee in fps.employees] for fps in rti_edi.read(content)]


def test_a_sheet_as_people_type_it_is_an_accepted_fps():
    assert [(each.type, each.status, each.findings) for each in check(sheet({}, BOB)).results] == [
        ("FPS27", "Accepted", ())
    ]
    [employee] = rti_edi.read(sheet({}))[0].employees
    [job] = employee.employments
    assert (employee.forenames, employee.gender, employee.birth_date) == (("Alice",), "F", date(1985, 3, 14))
    assert (job.payroll_id, job.taxable_pay_ytd, job.tax_ytd) == ("007", Decimal(24000), Decimal("3122.80"))
    assert (job.payment.pay_frequency, job.payment.month_number, job.payment.taxable_pay) == ("M1", 8, Decimal(3000))


def test_every_name_label_and_other_heading_names_its_own_column():
    vocab = vocabulary(built_in(), "FPS")
    for ruleset in map(built_in().load, built_in().of_type("FPS")):
        assert vocab.fields.keys() >= {*ruleset.sheets.headings, *ruleset.sheets.order, *ruleset.sheets.notes}
        for name, field in fields_of(ruleset).items():
            for text in (name, field.label, *ruleset.sheets.headings.get(name, ())):
                assert vocab.heading(text.upper()).name == name


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Taxable Pay Year to Date (£)", "taxable_pay_ytd"),
        ("Gross Earnings 2 YTD", "gross_earnings_ytd_2"),
        ("Tax Deducted YTD", "tax_ytd"),
        ("Non-taxable Pay YTD", None),
        ("Address Line 1", "address_lines"),
        ("Address 5", None),
    ],
)
def test_a_heading_never_takes_a_total_for_a_period_s_figure_or_one_entry_for_another(heading, name):
    found = vocabulary(built_in(), "FPS").heading(heading)
    assert (found and found.name) == name


@pytest.mark.parametrize(
    ("typed", "parts"),
    [
        ("S1257L M1", ("1257L", "S", True)),
        ("c1257l", ("1257L", "C", None)),
        ("1257L W1/M1", ("1257L", None, True)),
        ("K475X", ("K475", None, True)),
        ("SD0", ("D0", "S", None)),
        ("0T (W1)", ("0T", None, True)),
        ("1383M", ("1383M", None, None)),
        ("1383M M1", ("1383M", None, True)),
        ("1257M1", ("1257M1", None, None)),
    ],
)
def test_a_tax_code_is_taken_as_on_a_payslip(typed, parts):
    [fps] = rti_edi.read(sheet({"Tax Code": typed}, BOB | {"Tax Code": typed}))
    payments = [employee.employments[0].payment for employee in fps.employees]
    assert [(each.tax_code, each.tax_regime, each.non_cumulative) for each in payments] == [parts, parts]


@pytest.mark.parametrize("other", [{"Tax Regime": "C"}, {"Tax Regime": "England"}, {"non_cumulative": "No"}], ids=str)
def test_a_tax_code_that_contradicts_another_column_is_an_error(other):
    report = check(sheet(BOB | other, {"Tax Code": "S1257L M1"} | other))
    [error] = findings(report)
    assert (error.code, "differs from T3" in error.message) == ("cell-ambiguous", True)


@pytest.mark.parametrize(
    ("typed", "code"), [("weekly", "W1"), ("Four weekly", "W4"), ("2-weekly", "W2"), ("m1", "M1"), ("Yearly", "MA")]
)
def test_a_frequency_is_taken_in_words(typed, code):
    assert employment({"Pay Frequency": typed}).payment.pay_frequency == code


def test_lists_groups_and_the_partner_have_columns_of_their_own():
    second = {"NI Letter 2": "M"} | {f"{name} 2": "1" for name in NI}
    changes = {"Address 1": "1 High St", "address_lines_3": "Leeds", "partner_surname": "Other"} | second
    [employee] = rti_edi.read(sheet(changes))[0].employees
    assert (employee.address_lines, employee.partner.surname) == (("1 High St", "Leeds"), "Other")
    assert [(each.ni_letter, each.gross_earnings) for each in employee.employments[0].national_insurance] == [("M", 1)]


def test_no_in_a_starter_s_column_does_not_make_a_starter():
    assert employment({"Student Loan Indicator": "No", "Start Date": ""}).starter is None


def test_a_finding_names_its_cell_and_the_person():
    faulty = BOB | {"Hours Worked": "Z", "Tax Deducted": "lots", "Address 1": "A", "Address 3": "~", "Gender": ""}
    errors = findings(check(sheet({}, faulty)))
    assert [each.message.split(")")[0] for each in errors] == [
        *("Cell I3 (Gender", "Cell N3 (Hours Worked", "Cell Q3 (Tax Deducted", "Cell U3 (Address 3")
    ]
    assert {(each.subject, each.person) for each in errors} == {("Employee 2, payroll ID 008", "Bob Example")}


def test_advice_names_its_cell_too_and_can_be_waived_for_one_person():
    content = sheet({"Tax Deducted": "3500"})
    advice = rti_edi.check(content, today=DAY).results[0].advice[0]
    assert (advice.line, advice.subject) == (2, "Employee 1, payroll ID 007")
    waived = rti_edi.check(content, today=DAY, ignore=[f"{advice.code}@007"]).results[0].advice
    assert advice.code not in [each.code for each in waived]


def test_rows_are_grouped_by_scheme_and_by_personal_details_wherever_they_are():
    other = {"PAYE Scheme": "124/CD1", "AO Ref": "124PA00012345"}
    assert shape(sheet({}, other, BOB, {"Payroll ID": "009", "Date of Birth": "1985-03-14"})) == [[2, 1], [1]]


def test_the_grouping_columns_separate_and_join_rows():
    assert shape(sheet({"return": "1"}, {"return": "2"}, BOB | {"return": "1"})) == [[1, 1], [1]]
    assert shape(sheet({"employee": "1"}, {"employee": "2"})) == [[1, 1]]
    no_details = dict.fromkeys(["Forename", "Surname", "NI Number", "Date of Birth", "Gender"], "")
    assert shape(sheet({"employee": "a"}, {"employee": "A", "Payroll ID": "009"} | no_details)) == [[2]]


def test_a_row_left_out_of_a_numbered_return_gets_a_warning():
    assert [each.code for each in findings(check(sheet({"return": "1"}, BOB)))] == ["scheme-repeated"]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({}, BOB | {"AO Ref": "123PA00099999"}, "Cell B3 (AO Ref) differs from B2"),
        ({"final_submission": "Yes"}, BOB, "Cell T3 (final_submission) is blank, unlike T2"),
        ({"employee": "1"}, {"employee": "1", "Surname": "Other", "Payroll ID": "9"}, "F3 (Surname) differs from F2"),
        ({"return": "1"}, BOB | {"return": "1", "Tax Year": "2025-26"}, "Cell C3 (Tax Year) differs from C2"),
    ],
)
def test_rows_that_disagree_are_an_error(first, second, words):
    [error] = findings(check(sheet(first, second)))
    assert (error.code, words in error.message) == ("rows-disagree", True)
    with pytest.raises(rti_edi.ReadError):
        rti_edi.read(sheet(first, second))


@pytest.mark.parametrize(
    "changes",
    [{"PAYE Scheme": ""}, {"PAYE Scheme": "#REF!"}, {"Tax Year": ""}, {"PAYE Scheme": "", "AO Ref": ""}],
    ids=str,
)
def test_a_return_is_not_accepted_without_a_row_that_may_belong_to_it(changes):
    for content in (sheet({}, BOB | changes), sheet(BOB | changes, {})):
        assert statuses(check(content)) == ["Rejected"]


@pytest.mark.parametrize("ending", [b'123/AB456,"open', b"123/AB456,123PA", b"Total" + b"," * 15 + b"3000,,,\n"])
def test_a_return_is_not_accepted_if_the_file_ends_badly(ending):
    assert statuses(check(sheet({}) + ending)) == ["Rejected"]


def test_a_missing_column_and_a_repeated_warning_are_each_reported_once():
    people = [{"Payroll ID": number, "NI Number": f"AA00000{number}A", "Hours Worked": None} for number in range(1, 7)]
    found = findings(check(saved(workbook(rows(*people)))))
    assert [(each.item, each.message.endswith("The same applies to 5 more rows.")) for each in found] == [
        *(("hours_worked", True), ("payroll_id", True))
    ]


def test_a_payroll_id_keeps_the_zeros_that_its_format_shows():
    book = workbook(rows({"Payroll ID": 7}))
    book.active["D2"].number_format = "00000"
    assert rti_edi.read(saved(book))[0].employees[0].employments[0].payroll_id == "00007"


@pytest.mark.parametrize("typed", ["14/03/85", "14-Mar-05"])
def test_the_century_of_a_birth_is_not_guessed(typed):
    assert [each.code for each in findings(check(sheet({"Date of Birth": typed})))] == ["cell-ambiguous"]


def test_a_national_insurance_number_keeps_the_space_that_stands_for_its_last_letter():
    assert rti_edi.read(sheet({"NI Number": "AA000001 "}))[0].employees[0].nino == "AA000001 "


def test_the_scheme_can_be_set_for_a_sheet_that_has_no_columns_for_it():
    content = sheet(dict.fromkeys(["PAYE Scheme", "AO Ref", "Tax Year"]), BOB)
    settings = [
        "office_number=123",
        "paye_reference=AB456",
        "accounts_office_reference=123PA00012345",
        "tax_year=26/27",
    ]
    result = run("check", "-", "--today", DAY, *(f"--set={each}" for each in settings), stdin=content)
    assert "1 message: 1 accepted" in result.stdout


def test_the_type_column_or_mapped_columns_make_a_sheet_an_fps():
    assert check(sheet({"type": "fps", "Taxable Pay": None})).results[0].type == "FPS27"
    own = sheet({"Taxable Pay": None, "Gross": "3000", "Payment Date": None, "Paid": "30/11/2026"})
    assert statuses(check(own, columns={"Gross": "taxable_pay", "@S": "payment_date"})) == ["Accepted"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Department", "Sales"), ("Email", "a@example.com"), ("Employer Name", "A Ltd"), ("Sort Code", "40-12-34")],
)
def test_a_payroll_s_other_columns_are_passed_over(heading, cell):
    assert [each.code for each in findings(check(sheet({heading: cell})))] == ["column-passed-over"]


def test_a_cell_means_the_same_in_every_row():
    people = [{"Payroll ID": "1", "Surname": "O\u2019Neil"}, {"Payroll ID": "2", "Surname": "O\u2019Neil"}]
    assert [(each.code, each.line) for each in findings(check(sheet(*people)))] == [
        *(("value-changed", 2), ("value-changed", 3))
    ]
    book = saved(workbook(rows({"Periods Covered": 1}, BOB | {"Periods Covered": True})))
    assert [(each.code, each.line) for each in findings(check(book))] == [("cell-unreadable", 3)]
