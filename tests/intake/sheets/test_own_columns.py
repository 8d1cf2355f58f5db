"""A bureau's own workbook: columns that are no item's, and findings in the sheet's own terms."""

import json
import re
from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi.intake.sheets.survey import MOST_OWN_COLUMNS
from tests.support import FIXTURES, TODAY, findings, run, statuses
from tests.support.sheets import ROW, as_csv, codes_of, found, saved, table, text_of, workbook

DAY = date(2026, 12, 24)
THIS_YEAR = {"tax_year": "2026-27"}


def clients(heading, *cells):
    """A client for each cell of one more column."""
    return table(*({"paye_reference": f"AB{at}", heading: cell} for at, cell in enumerate(cells)))


def as_bytes(rows):
    return text_of(rows).encode()


def test_a_client_list_is_accepted_with_one_warning_for_each_of_its_own_columns():
    report = rti_edi.check(FIXTURES / "faults" / "own-columns.csv", today=DAY)
    assert statuses(report) == ["Accepted", "Accepted"]
    assert [(each.code, each.severity, each.line, each.column, each.value) for each in findings(report)] == [
        ("column-passed-over", "warning", 2, 1, "Client Code"),
        ("column-passed-over", "warning", 2, 9, "Notes"),
    ]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Notes", "Owes us £50.00"),
        ("Notes", "#REF!"),
        ("Notes", "x" * 5000),
        ("Client Code", "1001"),
        ("Client Name", "Example"),
        ("Account Manager", "Sam"),
        ("Contact Name", "Sam"),
        ("Employer Email", "a@example.com"),
        ("Employees", "12"),
        ("#", "1"),
        ("Pay Day", "28"),
        ("Contact", "01632 960123"),
        ("Pay Date", "28/11/2014"),
        ("Checked", "06.11.2014"),
        ("Company Number", "12345678"),
        ("Extra", "-"),
    ],
    ids=lambda each: each[:20],
)
def test_an_ordinary_column_is_passed_over(heading, cell):
    for content in (as_bytes(clients(heading, cell, cell, "")), saved(workbook(clients(heading, cell, cell, None)))):
        assert codes_of(content) == ["column-passed-over"]
        assert statuses(rti_edi.check(content, today=TODAY)) == ["Accepted"] * 3


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("SMP Recoverd", "smp_recovered"),
        ("SMP", "smp_recovered"),
        ("Maternity Pay", "smp_recovered"),
        ("SMP Recovered (£000)", "smp_recovered"),
        ("SMP Recovered (£) (pence)", "smp_recovered"),
        ("Tax Month (pence)", "tax_month"),
        ("Tx Mnth", "tax_month"),
        ("CIS Suffered", "cis_deductions_suffered"),
        ("Nil Return", "no_payment"),
        ("Acc No", "account_number"),
        ("Employr Name", "employer_name"),
    ],
)
def test_a_heading_near_an_item_s_is_one_error_and_no_row_is_accepted(heading, meant):
    report = rti_edi.check(as_bytes(clients(heading, "", "", "")), today=TODAY)
    [error] = findings(report)
    assert (statuses(report), error.code, error.line, error.column) == (["Rejected"], "unknown-heading", 1, 7)
    assert f"Did you mean {meant}?" in error.message


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Extra", cell) for cell in ("12.50", "£12", "1,200", "(5.00)", "12,5", "1200", "50p", '="12.50"')),
        ("Notes", "12.50"),
        ("Client total", "1200"),
        ("Paid to date", "1200"),
    ],
)
def test_a_column_with_money_in_any_row_is_one_error_and_nothing_is_converted(heading, cell):
    content = as_bytes(clients(heading, "none", *[""] * 98, cell))
    [result] = rti_edi.check(content, today=TODAY).results
    [error] = result.findings
    assert (result.status, error.code, "G101" in error.message) == ("Rejected", "unknown-heading", True)
    for flag in ("--force", "--accepted-only"):
        converted = run("convert", "-", "--to", "json", flag, "--ignore", "unknown-heading", stdin=content)
        assert (converted.exit_code, converted.stdout) == (1, "")


def test_a_workbook_s_whole_number_is_money_if_it_is_shown_as_money():
    book = workbook(clients("Client ref", 1200))
    assert codes_of(saved(book)) == ["column-passed-over"]
    book.active["G2"].number_format = '"£"#,##0'
    assert codes_of(saved(book)) == ["unknown-heading"]


def test_a_formula_with_no_result_may_be_an_amount():
    assert codes_of(saved(workbook(clients("Extra", "=1+1")))) == ["unknown-heading"]


def test_joined_files_warn_once_and_are_refused_whole_for_a_column_of_the_last():
    first, second = clients("Notes", "a"), table({"office_number": "124", "Notes": "b"})
    assert codes_of(as_bytes(first + second)) == ["column-passed-over"]
    third = table({"office_number": "125", "Extra": "1.00"})
    assert statuses(rti_edi.check(as_bytes(first + third), today=TODAY)) == ["Rejected"]


def test_headings_are_found_among_many_columns_of_the_bureau_s_own():
    own = {f"Note {chr(65 + at // 26)}{chr(65 + at % 26)}": "x" for at in range(300)}
    assert statuses(rti_edi.check(as_bytes(table(own | ROW)), today=TODAY)) == ["Accepted"]
    too_many = {f"Note {at}": "x" for at in range(MOST_OWN_COLUMNS + 1)}
    assert codes_of(as_csv(too_many)) == ["limit-exceeded"]


def test_a_column_can_be_mapped_or_passed_over():
    content = as_csv({"Mat. pay": "12.50", "Fee": "25.00", "Tax Month": "November"})
    columns = {"MAT PAY": "smp_recovered", "Fee": "", "tax month": "", "Not in this sheet": "sort_code"}
    assert codes_of(content, "warning", columns=columns) == []
    [eps] = rti_edi.read(content, columns=columns)
    assert (eps.smp_recovered, eps.tax_month) == (Decimal("12.50"), None)


def test_a_sheet_with_only_its_own_headings_is_read_once_they_are_mapped():
    rows = [["Who", "Tax ref", "AOR", "Yr", "Mat (pence)"], ["A Ltd", "123/AB456", "123PA00012345", "2014/15", "1250"]]
    items = ["Employer Name", "paye_scheme", "accounts_office_reference", "tax_year", "smp_recovered"]
    for content in (as_bytes(rows), saved(workbook(rows))):
        [eps] = rti_edi.read(content, columns=dict(zip(rows[0], items, strict=True)))
        assert (eps.employer_name, eps.office_number, eps.smp_recovered) == ("A Ltd", "123", Decimal("12.50"))


def test_mapping_a_column_to_no_known_item_is_a_usage_error():
    with pytest.raises(rti_edi.UsageError, match="Did you mean smp_recovered"):
        rti_edi.check(as_csv({}), columns={"Mat": "smp_recoverd"})


def test_mapping_a_column_to_an_item_that_has_one_is_an_error():
    assert codes_of(as_csv({"Client": "A"}), columns={"Client": "employer_name"}) == ["repeated-heading"]


@pytest.mark.parametrize(
    ("heading", "cell"), [("SMP Recoverd", "1.00"), ("Fee", "1.00"), ("Notes", "a"), ("#", "a"), ("Fee 202611", "1.00")]
)
def test_the_remedy_that_a_finding_gives_works(heading, cell):
    content = as_csv({heading: cell, "tax_month": "8", "sap_recovered": "1"})
    [finding] = found(content)
    result = run("check", "-", "--today", TODAY, "--column", finding.remedy.value, stdin=content)
    assert (result.exit_code, "0 errors, 0 warnings" in result.stdout) == (0, True)


def test_a_finding_names_its_cell_and_the_sheet_s_own_heading():
    blanks = {f"blank {at}": "" for at in range(32)}
    rows = [["Title"], *table(blanks | {"SMP recovered YTD (£)": "-1", "tax_month": "8"})]
    [error] = found(as_bytes(rows), "error")
    assert error.message.startswith("Cell AM3 (SMP recovered YTD (£)): ")
    assert (error.item, error.line, error.column, error.path) == ("smp_recovered", 3, 39, None)


def test_a_missing_value_is_pointed_at_in_its_column_or_said_to_have_none():
    [error] = findings(rti_edi.check(as_csv(THIS_YEAR | {"accounts_office_reference": ""}), today=DAY))
    assert error.message.startswith("Cell D2 (accounts_office_reference): ")
    [error] = findings(rti_edi.check(as_csv(THIS_YEAR | {"accounts_office_reference": None}), today=DAY))
    assert error.message.startswith("The sheet has no column for Accounts Office Reference. ")


@pytest.mark.parametrize(
    "changes",
    [
        {"paye_reference": ""},
        {"paye_reference": "A<B"},
        {"no_payment": "Yes"},
        {"no_payment_from": "6/10/2026"},
        {"inactivity_to": "5/2/2027"},
        {"account_number": "12345678"},
        {"levy_due": "10"},
        {"tax_month": "9"},
        {"cis_deductions_suffered": "10", "tax_month": "9"},
        {"scheme_ceased": "Yes"},
        {"employment_allowance": None},
    ],
    ids=str,
)
def test_no_finding_of_a_sheet_names_an_xml_element(changes):
    errors = findings(rti_edi.check(as_csv(THIS_YEAR | changes), today=DAY), "error")
    assert errors
    for error in errors:
        assert not re.search(r"\b(?!ShPP)\w*[A-Za-z][A-Z][a-z]\w*|\bKey\b|\bAccount needs", error.message)


@pytest.mark.parametrize(
    "changes", [{"tax_year": "2015"}, {"tax_year": "2019-20"}, {"tax_year": ""}, {"smp_recovered": "x"}], ids=str
)
def test_a_client_keeps_its_name_whatever_is_wrong_with_its_row(changes):
    [result] = json.loads(rti_edi.check(as_csv(changes), today=TODAY).to_json())["results"]
    assert result["status"] != "Accepted"
    assert (result["employer_name"], result["paye_scheme"]) == ("Example Ltd", "123/AB456")


def test_a_client_with_no_scheme_or_too_many_cells_keeps_its_name():
    content = as_csv({}) + b"Smith,,,,,\nJones,124,AB456,123PA00012345,2014-15,Y,1\n"
    assert [each.employer_name for each in rti_edi.check(content).results] == ["Example Ltd", "Smith", "Jones"]
