"""The preview of a sheet on the page, and the choices above its columns."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

import rti_edi
from tests.support import FIXTURES, TODAY
from tests.support.browser import downloaded, drop, drop_together, needs_chromium
from tests.support.large_inputs import client_list

pytestmark = needs_chromium
HEADINGS = "Employer Name,PAYE Scheme,Accounts Office Reference,Tax Year,Tax Month"
CLIENT = "Example Bakery Ltd,123/AB456,123PA00012345,2026/27,9"


@pytest.fixture(autouse=True)
def december(page):
    page.get_by_label("The day", exact=True).fill("2026-12-24")


def sheet(headings, cells):
    return f"{HEADINGS},{headings}\n{CLIENT},{cells}\n".encode()


def column(card, letter):
    return card.get_by_label(f"Column {letter}:")


def choose(card, **items):
    """Map columns by letter. An empty name passes the column over."""
    for letter, item in items.items():
        column(card, letter).focus()
        column(card, letter).select_option(f"={item}")
        expect(card.locator(".file-status")).not_to_have_text("Checking…")


def messages_of(card):
    card.get_by_label("Convert to").select_option("json")
    return rti_edi.read(downloaded(card.page, card.get_by_role("button", name="Convert and").click).path())


def test_the_preview_shows_the_first_rows_and_marks_the_columns_that_block(page):
    card = drop(page, "clients.csv", sheet("Maternity reclaimed,Maternity reclaimed %,SPP Recovered", "1234.50,92,300"))
    expect(card.locator(".grid tbody td")).to_have_text([*CLIENT.split(","), "1234.50", "92", "300"])
    expect(card.locator(".grid select")).to_have_count(8)
    expect(card.locator(".grid th.blocks")).to_have_text(["F Maternity reclaimed", "G Maternity reclaimed %"])
    expect(card.locator(".description").first).to_contain_text("the list above the column")
    choose(card, F="smp_recovered", G="")
    expect(card.locator(".file-status")).to_have_text("Accepted")
    expect(card.locator(".grid .blocks")).to_have_count(0)
    [eps] = messages_of(card)
    assert (eps.smp_recovered, eps.spp_recovered) == (Decimal("1234.50"), Decimal("300.00"))


def test_every_column_can_be_mapped_when_no_heading_is_known(page):
    card = drop(page, "own.csv", f"Who,Ref,AO,Yr,Mo,Maternity\n{CLIENT},600\n".encode())
    choose(card, A="employer_name", C="accounts_office_reference", D="tax_year", E="tax_month", F="smp_recovered")
    column(card, "B").focus()
    column(card, "B").select_option(label="PAYE Scheme")
    expect(card.locator(".file-status")).to_have_text("Accepted")
    [eps] = messages_of(card)
    assert (eps.paye_reference, eps.tax_month, eps.smp_recovered) == ("AB456", 9, 600)


@pytest.mark.parametrize(("heading", "cell"), [("Type", "Ltd"), ("Account No", "C000"), ("05/12/2026", "25.00")])
def test_any_column_can_be_passed_over(page, heading, cell):
    card = drop(page, "clients.csv", sheet(f"SMP Recovered,{heading}", f"100,{cell}"))
    expect(card.locator(".file-status")).to_have_text("Rejected")
    choose(card, G="")
    expect(card.locator(".file-status")).to_have_text("Accepted")


def test_columns_with_the_same_heading_are_mapped_separately(page):
    card = drop(page, "clients.csv", sheet("SMP Recovered,NIC comp,SPP Recovered,NIC comp", "1000,85,100,8.5"))
    choose(card, G="smp_nic_compensation", I="spp_nic_compensation")
    [eps] = messages_of(card)
    assert (eps.smp_nic_compensation, eps.spp_nic_compensation) == (Decimal("85.00"), Decimal("8.50"))


def test_a_tax_year_that_is_given_on_the_page_is_checked_and_converted(page):
    card = drop(page, "clients.csv", sheet("SMP Recovered", "100").replace(b"Tax Year,", b"").replace(b"2026/27,", b""))
    expect(card.locator(".description").first).to_contain_text("the “Tax year” box")
    card.get_by_label("Tax year", exact=True).fill("2026/27")
    page.keyboard.press("Enter")
    expect(card.locator(".file-status")).to_have_text("Accepted")
    assert messages_of(card)[0].tax_year == "2026-27"


def test_a_choice_for_a_column_stays_with_its_file(page):
    content = sheet("SMP Recovered,Other", "100,25.00")
    first, second = drop_together(page, {"first.csv": content, "second.csv": content})
    choose(first, G="spp_recovered")
    expect(page.locator(".file-status")).to_have_text(["Accepted", "Rejected"])
    expect(column(second, "G")).to_have_value("")


def test_a_corrected_file_keeps_its_choices_only_if_its_headings_are_the_same(page):
    choose(drop(page, "clients.csv", sheet("SMP Recovered,Other", "100,25.00")), G="spp_recovered")
    card = drop(page, "clients.csv", sheet("SMP Recovered,Other", "100,35.00"))
    assert messages_of(card)[0].spp_recovered == 35
    card = drop(page, "clients.csv", sheet("SMP Recovered,Fee,Other", "100,9.00,35.00"))
    expect(card.locator(".grid th.blocks")).to_have_text(["G Fee", "H Other"])


def test_a_sheet_is_chosen_from_a_list_and_named_in_the_result(page, workbook):
    page.get_by_label("The day", exact=True).fill(TODAY.isoformat())
    card = drop(page, *workbook)
    expect(card.locator(".description")).to_contain_text("the “Sheet” list")
    expect(card.get_by_label("Sheet", exact=True).locator("option")).to_have_text(["Choose a sheet", "One", "Both"])
    card.get_by_label("Sheet", exact=True).select_option("Both")
    expect(card.locator(".status")).to_have_text(["Accepted", "Accepted"])
    expect(card.locator(".sheet-name")).to_have_text("Sheet “Both”")
    report = downloaded(page, card.get_by_role("button", name="Report").click)
    assert "returns.xlsx (sheet Both)" in report.path().read_text(encoding="utf-8")
    assert len(messages_of(card)) == 2
    expect(drop(page, *workbook).locator(".status")).to_have_text(["Accepted", "Accepted"])


def test_the_preview_keeps_markup_as_text_and_masks_account_numbers(page):
    card = drop(page, "clients.csv", sheet("<b>Note</b>,Account Number", "<img src=x>,12345678"))
    expect(card.locator(".grid tbody")).to_contain_text("<img src=x>")
    expect(card.locator(".grid thead")).to_contain_text("<b>Note</b>")
    assert (page.locator("img, .grid b").count(), "12345678" in page.content()) == (0, False)


def test_a_warning_in_every_row_is_given_once_after_converting(page):
    card = drop(page, "clients.csv", client_list(30, month=lambda number: "9").replace(b" Ltd", "\u2019s Ltd".encode()))
    messages_of(card)
    repeated = card.locator(".outcome li", has_text="plain punctuation")
    expect(repeated).to_have_count(1)
    expect(repeated).to_contain_text("And 29 more like it.")


def test_an_fps_goes_to_a_workbook_and_back_and_a_fault_names_its_cell_and_person(page):
    page.get_by_label("The day", exact=True).fill("2026-11-30")
    card = drop(page, "fps.xml", (FIXTURES / "xml" / "fps27.xml").read_bytes())
    for target in ("xlsx", "csv"):
        card.get_by_label("Convert to").select_option(target)
        content = downloaded(page, card.get_by_role("button", name="Convert and").click).path().read_bytes()
        expect(drop(page, f"fps.{target}", content).locator(".file-status")).to_have_text("Accepted")
    finding = drop(page, "fps.csv", content.replace(b"1999-07-02", b"soon")).locator(".finding.error")
    expect(finding).to_contain_text("Bob Sample")
    expect(finding).to_contain_text("Cell ")
