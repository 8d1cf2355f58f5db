"""The page in a real Chromium, against the tests' own server."""

import csv

import pytest
from playwright.sync_api import expect

import rti_edi
from tests.support import TODAY
from tests.support.browser import downloaded, drop, example, needs_chromium
from tests.support.large_inputs import DAY, client_list, payroll

pytestmark = needs_chromium


def test_a_dropped_file_shows_its_fault_and_gives_its_acknowledgement(page, tmp_path):
    page.get_by_label("The day", exact=True).fill(TODAY.isoformat())
    drop(page, "bureau-one-bad.edi")
    expect(page.locator(".description")).to_have_text("HMRC Office Number must be three digits, from 001 to 999.")
    expect(page.locator("pre mark")).to_have_text("000")
    page.get_by_label("Show only the rejected").check()
    expect(page.locator(".status:visible")).to_have_text(["Rejected"])

    acknowledgement = downloaded(page, page.get_by_role("button", name="Acknowledgement").click)
    with acknowledgement.path().open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["Status"], row["Rule"], row["Value"], row["Checked As At"]) for row in csv.DictReader(file)]
    accepted = ("Accepted", "", "", "2014-12-03")
    assert rows == [accepted, ("Rejected", "1", "000", "2014-12-03"), accepted]

    downloaded(page, page.get_by_role("button", name="Report").click).save_as(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator(".summary").bounding_box()["y"] < page.locator(".message").first.bounding_box()["y"]
    page.get_by_label("Show only the rejected").check()
    expect(page.locator(".status:visible")).to_have_text(["Rejected"])


def test_markup_in_an_employers_name_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    drop(page, f"{markup}.json", example(employer_name=markup))
    expect(page.locator(".message h2")).to_have_text(markup)
    expect(page.locator("#chosen")).to_have_text(f"{markup}.json")
    assert page.locator("img").count() == 0


def test_a_file_is_checked_and_converted_by_keyboard_alone(page):
    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id || document.activeElement.name") == name:
                return
        pytest.fail(f"The Tab key never reaches {name}")

    with page.expect_file_chooser() as chooser:
        tab_to("files")
        page.keyboard.press("Space")
    chooser.value.set_files({"name": "june.json", "mimeType": "text/plain", "buffer": example(envelope=None)})
    expect(page.locator("#verdicts")).to_contain_text("try “Each message\u2019s own date”")
    tab_to("when")
    page.keyboard.press("ArrowDown")
    expect(page.locator(".status")).to_have_text("Accepted")

    tab_to("password")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Sender ID")).to_be_focused()
    expect(page.locator("#outcome")).to_contain_text("The sender is not known")
    page.keyboard.type("BUREAU")
    tab_to("mode")
    page.keyboard.type("T")
    tab_to("password")
    converted = downloaded(page, lambda: page.keyboard.press("Enter"))
    assert converted.suggested_filename == "june.xml"
    [eps] = rti_edi.read(converted.path())
    assert (eps.envelope.sender, eps.envelope.mode) == ("BUREAU", "test")
    expect(page.locator("#outcome")).to_contain_text("placeholder")


def test_a_workbook_with_several_sheets_asks_for_one(page, workbook):
    expect(page.get_by_label("Sheet")).to_be_hidden()
    page.get_by_label("The day", exact=True).fill(TODAY.isoformat())
    drop(page, *workbook)
    expect(page.locator(".description")).to_contain_text("the “Sheet” box")
    page.get_by_label("Sheet").fill("Both")
    page.keyboard.press("Enter")
    expect(page.locator(".status")).to_have_text(["Accepted", "Accepted"])


def test_a_refused_conversion_lists_its_causes(page):
    page.get_by_label("own date").check()
    drop(page, "bureau-one-bad.edi")
    page.get_by_label("Convert to").select_option("gff")
    expect(page.get_by_label("Password")).to_be_hidden()
    page.get_by_label("First control reference").fill("7")
    page.get_by_role("button", name="Convert").click()
    expect(page.locator("#outcome")).to_contain_text("Nothing was written.Message 2: HMRC Office Number")


def test_a_file_that_is_too_large_takes_the_old_verdicts_away(page, most_bytes, tmp_path):
    drop(page, "every-item.edi")
    expect(page.locator(".status")).to_have_count(1)
    (tmp_path / "big").write_bytes(bytes(most_bytes + 1))
    page.locator("#files").set_input_files(tmp_path / "big")
    expect(page.get_by_role("alert")).to_contain_text("at most 2 MiB")
    expect(page.locator(".status")).to_have_count(0)
    expect(page.locator("#downloads")).to_be_hidden()


def test_a_new_drop_keeps_the_name_of_the_sheet(page, workbook):
    page.get_by_label("The day", exact=True).fill(TODAY.isoformat())
    drop(page, *workbook)
    page.get_by_label("Sheet").fill("One")
    page.keyboard.press("Enter")
    expect(page.locator(".status")).to_have_text(["Accepted"])
    drop(page, "mended.xlsx", workbook[1])
    expect(page.locator(".message")).to_contain_text("mended.xlsx")
    expect(page.locator(".status")).to_have_text(["Accepted"])


def test_a_new_drop_scrolls_to_its_verdict(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    drop(page, "clients.csv", client_list(60))
    page.locator(".message").nth(59).scroll_into_view_if_needed()
    expect(page.locator(".summary")).not_to_be_in_viewport()
    drop(page, "more.csv", client_list(70))
    expect(page.locator(".summary h2")).to_have_text("All 70 messages are accepted")
    expect(page.locator(".summary")).to_be_in_viewport()


def test_the_odd_fault_is_on_the_first_screen_and_the_rest_unfold_by_keyboard(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    drop(page, "payroll.json", payroll(300))
    rare, common = page.locator(".kind.error").nth(0), page.locator(".kind.error").nth(1)
    expect(rare.locator(".who")).to_contain_text("E182")
    expect(rare).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollHeight") < 3 * page.viewport_size["height"]
    common.locator("summary").press("Enter")
    expect(common.locator("tbody tr:visible")).to_have_count(300)


def test_a_column_can_be_read_as_an_item_or_passed_over(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    drop(page, "clients.csv", client_list(2, **{"Fee": "25.00", "Paternity=SPP": "0.00"}))
    expect(page.locator(".description").first).to_contain_text("under “Columns”")
    page.get_by_label("Fee", exact=True).select_option(label="Pass it over")
    page.get_by_label("Paternity=SPP").select_option("=spp_recovered")
    expect(page.locator(".status")).to_have_text(["Accepted", "Accepted"])
    page.get_by_label("Convert to").select_option("json")
    first, _ = rti_edi.read(downloaded(page, page.get_by_role("button", name="Convert").click).path())
    assert first.spp_recovered == 0

    drop(page, "others.csv", client_list(1))
    expect(page.locator("#columns")).to_be_hidden()


@pytest.mark.parametrize("button", ["Acknowledgement", "Report"])
def test_a_download_speaks_of_the_pages_controls(page, button):
    drop(page, "every-item.edi")
    text = downloaded(page, page.get_by_role("button", name=button).click).path().read_text(encoding="utf-8")
    assert "try “Each message\u2019s own date”" in text
    assert "--today" not in text


# The least contrast between any text that is shown and the colour behind it, by WCAG 2's formula.
LEAST_CONTRAST = """() => {
    const channels = (colour) => colour.match(/[0-9.]+/g).map(Number);
    const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
    const luminance = (colour) =>
        [0.2126, 0.7152, 0.0722].reduce((sum, weight, at) => sum + weight * linear(channels(colour)[at] / 255), 0);
    const behind = (element) => {
        const colour = getComputedStyle(element).backgroundColor;
        return channels(colour)[3] === 0 ? behind(element.parentElement) : colour;
    };
    const hasText = (element) => [...element.childNodes].some((node) => node.nodeType === 3 && node.data.trim());
    const shown = [...document.body.querySelectorAll("*")].filter((each) => hasText(each) && each.checkVisibility());
    return Math.min(...shown.map((element) => {
        const pair = [getComputedStyle(element).color, behind(element)].map((colour) => luminance(colour) + 0.05);
        return Math.max(...pair) / Math.min(...pair);
    }));
}"""


def test_a_phone_needs_no_sideways_scrolling_and_all_text_has_enough_contrast(page):
    wide = page.viewport_size
    page.set_viewport_size({"width": 320, "height": 640})
    try:
        page.get_by_label("own date").check()
        drop(page, "bureau-one-bad.edi")
        for summary in (page.locator(".kind.error summary"), page.locator(".kind.advice summary").first):
            summary.click()
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        assert page.evaluate(LEAST_CONTRAST) >= 4.5
        page.get_by_role("link", name="Go to download").press("Enter")
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Acknowledgement")).to_be_focused()
    finally:
        page.set_viewport_size(wide)
