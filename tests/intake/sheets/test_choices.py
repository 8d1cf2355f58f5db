"""Each choice about a column applies to that column alone, and what is suggested for a column suits it."""

import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi.api.options import options_for, with_sheet
from rti_edi.intake.sheets.grid import column_letters
from rti_edi.intake.sheets.preview import preview
from tests.support import FIXTURES, findings, run, statuses
from tests.support.sheets import saved, text_of, workbook

DAY = date(2026, 12, 24)
HEADINGS = ["PAYE Scheme", "AO Ref", "Tax Year", "Tax Month"]
SCHEME = ["123/AB456", "123PA00012345", "2026/27", "9"]
AMOUNTS = ["smp_recovered", "spp_recovered", "sap_recovered", "shpp_recovered"]
OWN_HEADINGS = [
    ["Client", "PAYE Ref", "Accounts office", "Year", "Month", "Maternity reclaimed"],
    ["Example Ltd", *SCHEME, "1234.50"],
]
OWN_ITEMS = {"@A": "employer_name", "@C": "AO Ref", "@D": "tax_year", "@E": "tax_month", "@F": "smp_recovered"}


def sheet(headings, *rows):
    """A valid scheme in columns A to D of each row, and then these columns."""
    return text_of([[*HEADINGS, *headings], *([*SCHEME, *row] for row in rows)]).encode()


def errors(content, columns=None):
    return findings(rti_edi.check(content, today=DAY, columns=columns), "error")


def shown(content, columns=None, name=None):
    return preview(content, with_sheet(options_for(DAY), name, columns))


SIMILAR = sheet(["Maternity reclaimed", "Maternity reclaimed %"], ["1234.50", "92"])


@pytest.mark.parametrize("order", [list, reversed])
def test_similar_headings_each_keep_their_own_choice(order):
    choices = dict(order([("Maternity reclaimed", "smp_recovered"), ("Maternity reclaimed %", "")]))
    assert rti_edi.read(SIMILAR, columns=choices)[0].smp_recovered == Decimal("1234.50")


def test_a_loose_choice_that_fits_two_columns_is_refused():
    [error] = errors(SIMILAR, {"maternity reclaimed": "smp_recovered", "@E": "smp_recovered", "@F": ""})
    assert (error.code, "E1 and F1" in error.message) == ("column-ambiguous", True)


def test_passing_over_a_percentage_does_not_pass_over_the_amount():
    [error] = errors(sheet(["Maternity reclaimed"], ["1234.50"]), {"Maternity reclaimed %": ""})
    assert error.code == "unknown-heading"


def test_a_percentage_is_not_the_item_of_the_same_name():
    [error] = errors(sheet(["SMP Recovered %"], ["92"]))
    assert (error.code, "Did you mean" in error.message) == ("unknown-heading", False)


@pytest.mark.parametrize("choices", [{"Fee": "smp_recovered", "@E": ""}, {"fee": "smp_recovered", "FEE": ""}], ids=str)
def test_two_meanings_for_one_column_are_refused(choices):
    assert [each.code for each in errors(sheet(["Fee"], ["5.00"]), choices)] == ["column-ambiguous"]


def test_columns_with_the_same_heading_are_mapped_by_letter():
    content = sheet(["SMP Recovered", "NIC comp", "SPP Recovered", "NIC comp"], ["1000", "85.00", "100", "8.50"])
    assert [each.remedy.value for each in errors(content)] == ["@F=", "@H="]
    [error] = errors(content, {"NIC comp": "smp_nic_compensation"})
    assert (error.code, error.remedy.value) == ("repeated-heading", "@H=")
    for first in ("@F", "NIC comp"):
        [eps] = rti_edi.read(content, columns={first: "smp_nic_compensation", "@h": "spp_nic_compensation"})
        assert (eps.smp_nic_compensation, eps.spp_nic_compensation) == (Decimal(85), Decimal("8.50"))


def test_a_column_with_no_heading_can_be_mapped():
    assert rti_edi.read(sheet([""], ["5.00"]), columns={"@E": "smp_recovered"})[0].smp_recovered == 5


def test_a_letter_does_not_apply_to_another_heading_in_a_joined_file():
    joined = sheet(["Fee"], ["5.00"]) + sheet(["SMP Recovered"], ["7.00"]).replace(b"AB456", b"AB457")
    assert [eps.smp_recovered for eps in rti_edi.read(joined, columns={"@E": ""})] == [None, 7]


def test_an_item_of_the_other_type_is_an_error_and_not_lost():
    [error] = errors(sheet(["Pay"], ["5.00"]), {"Pay": "taxable_pay"})
    assert "read as an EPS" in error.message


@given(st.data())
def test_whatever_the_headings_and_choices_no_mapped_value_is_lost(data):
    texts = st.sampled_from(
        ["Mat", "mat", "Mat %", "Mat.", " Mat", "@E", "@F", "1/2/2026", "", "SAP Recovered", "£", "#"]
    )
    headings = data.draw(st.lists(texts | st.text("aA %@E", max_size=3), min_size=1, max_size=4))
    amounts = [Decimal(f"{index + 1}.01") for index in range(len(headings))]
    choices, meant = {}, []
    for index, heading in enumerate(headings):
        own = data.draw(st.sampled_from([None, f"@{column_letters(index + 5)}", heading, heading.upper()]))
        if own and own.strip() and own not in choices:
            choices[own] = data.draw(st.sampled_from(["", *AMOUNTS]))
            if own == f"@{column_letters(index + 5)}" or (own == heading and headings.count(own) == 1):
                meant.append((choices[own], amounts[index]))
    content = sheet(headings, amounts)
    try:
        [eps] = rti_edi.read(content, columns=choices)
    except rti_edi.ReadError as error:
        assert {each.code for each in error.findings} <= REFUSALS  # noqa: PT017
    else:
        assert [(item, getattr(eps, item)) for item, _ in meant if item] == [each for each in meant if each[0]]


REFUSALS = {"column-ambiguous", "repeated-heading", "unknown-heading", "heading-missing"}


@pytest.mark.parametrize(
    "content", [text_of(OWN_HEADINGS).encode(), saved(workbook(OWN_HEADINGS))], ids=["csv", "xlsx"]
)
def test_a_sheet_with_unknown_headings_lists_them_and_can_be_mapped(content):
    result = run("check", "-", stdin=content)
    assert "Client, PAYE Ref, Accounts office, Year, Month and Maternity reclaimed" in result.stdout
    assert "--column" in result.stdout
    assert [each.heading for each in shown(content).columns] == OWN_HEADINGS[0]
    [eps] = rti_edi.read(content, columns=OWN_ITEMS)
    assert (eps.office_number, eps.tax_month, eps.smp_recovered) == ("123", 9, Decimal("1234.50"))


def test_a_first_row_of_values_is_not_swallowed_as_headings():
    content = text_of([OWN_HEADINGS[1], OWN_HEADINGS[1]]).encode()
    assert [each.code for each in errors(content, OWN_ITEMS | {"@B": "PAYE Scheme"})] == ["no-message"]


@pytest.mark.parametrize(("heading", "cell"), [("Type", "Ltd"), ("Account No", "C000"), ("05/12/2026", "25.00")])
def test_any_column_can_be_passed_over_and_its_finding_says_how(heading, cell):
    content = sheet(["SMP Recovered", heading], ["1.00", cell])
    [choice] = {each.remedy.value for each in errors(content) if each.remedy}
    assert choice == f"{heading}="
    assert run("check", "-", "--today", DAY, "--column", choice, stdin=content).exit_code == 0
    assert [each.letter for each in shown(content).columns if each.blocks] == ["F"]


def test_a_masked_heading_is_named_by_its_letter():
    [error] = errors(sheet(["12345678"], ["1.00"]))
    assert (error.remedy.value, "123456" in error.message) == ("@E=", False)


def test_passing_over_is_not_suggested_for_a_mistyped_amount():
    assert [each.remedy for each in errors(sheet(["SMP Recovered"], ["x"], ["y"]))] == [None, None]


def test_a_tax_year_is_set_as_it_is_typed_in_a_cell():
    content = b"PAYE Scheme,AO Ref,Tax Month,SMP Recovered\n123/AB456,123PA00012345,9,1.00\n"
    result = run("convert", "-", "--to", "json", "--set", "tax_year=2026/27", "--today", DAY, stdin=content)
    assert json.loads(result.stdout)[0]["tax_year"] == "2026-27"


@pytest.mark.parametrize(("year", "item"), [("2026/27", "spp_recovered"), ("2014/15", "ospp_recovered")])
def test_only_items_of_the_row_s_year_are_suggested(year, item):
    [error] = errors(sheet(["Total OSPP Recovered"], ["357.55"]).replace(b"2026/27", year.encode()))
    assert f"Did you mean {item}?" in error.message


@pytest.mark.parametrize(("cell", "item"), [("400.00", ""), ("Yes", "employment_allowance")])
def test_only_items_of_a_matching_type_are_suggested(cell, item):
    [error] = errors(sheet(["Employment allowance claim"], [cell]))
    assert error.remedy.value == f"Employment allowance claim={item}"


@pytest.mark.parametrize(
    ("months", "amounts", "warns"),
    [("89", "55", True), ("89", "54", True), ("89", "56", False), ("98", "65", False), ("89", "00", False)],
)
def test_totals_of_one_scheme_that_do_not_rise_get_a_warning(months, amounts, warns):
    rows = [[*SCHEME[:3], month, amount] for month, amount in zip(months, amounts, strict=True)]
    report = rti_edi.check(text_of([[*HEADINGS, "SMP Recovered"], *rows]).encode(), today=date(2026, 12, 10))
    assert statuses(report) == ["Accepted", "Accepted"]
    assert ("totals-do-not-rise" in [each.code for each in findings(report)]) == warns


def test_a_list_of_employees_is_told_what_an_fps_still_needs():
    content = b"Employee Reference,Forename,Surname,Gender,Tax Code,Sort Code,Account No\n1,A,Test,F,1257L,000000,1\n"
    [error] = errors(content)
    assert "list of employees" in error.message
    assert "payment_date, week_number or month_number" in error.message
    assert ("tax_code" in error.message, "Scheme" in error.message) == (False, False)
    assert shown(content).type == "FPS"


def test_a_client_list_with_the_details_of_a_contact_is_still_an_eps():
    content = sheet(["SMP Recovered", "Title", "Forename", "Surname", "Postcode", "Pay Date"], ["1", *"ABCD", "1/2/26"])
    assert [(each.type, each.status) for each in rti_edi.check(content, today=DAY).results] == [("EPS27", "Accepted")]


def test_the_preview_shows_how_each_column_is_read_and_masks_account_numbers():
    headings = ["Maternity", "Notes", "Fee", "Bank", "Account Number"]
    result = shown(sheet(headings, ["12345.67", "x", "5.00", "00345678", "00345678"]), {"Fee": ""})
    assert (result.type, list(result.items), result.row_numbers) == ("EPS", ["EPS", "FPS"], (2,))
    assert [tuple(each) for each in (*result.columns[:2], *result.columns[4:])] == [
        ("A", "PAYE Scheme", "PAYE Scheme", None, False, ("123/AB456",)),
        ("B", "AO Ref", "accounts_office_reference", None, False, ("123PA00012345",)),
        ("E", "Maternity", None, "smp_recovered", True, ("12345.67",)),
        ("F", "Notes", None, None, False, ("x",)),
        ("G", "Fee", "", None, False, ("5.00",)),
        ("H", "Bank", None, None, False, ("******78",)),
        ("I", "Account Number", "account_number", None, False, ("******78",)),
    ]


def test_the_preview_lists_the_sheets_to_choose_from():
    book = workbook(OWN_HEADINGS)
    book.copy_worksheet(book.active).title = "December"
    assert shown(saved(book))[:2] == (("Sheet", "December"), None)
    assert shown(saved(book), name="december").sheet == "December"


@pytest.mark.parametrize("name", ["xml/fps27.json", "xml/fps27.xml", "bureau/clients.edi"])
def test_other_formats_have_no_preview(name):
    assert shown((FIXTURES / name).read_bytes()) is None
