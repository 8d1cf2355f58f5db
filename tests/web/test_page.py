"""The page in a real Chromium, against the tests' own server."""

import csv

import pytest
from playwright.sync_api import expect

import rti_edi
from rti_edi.web.app import create_app
from tests.support import TODAY
from tests.support.browser import downloaded, drop, example, needs_chromium, serving
from tests.support.large_inputs import DAY, client_list, payroll
from tests.support.own_rules import added_rules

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
    expect(page.locator(".file-name")).to_have_text(f"{markup}.json")
    assert page.locator("img").count() == 0


def test_a_file_is_checked_and_converted_by_keyboard_alone(page):
    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.name || document.activeElement.id") == name:
                return
        pytest.fail(f"The Tab key never reaches {name}")

    with page.expect_file_chooser() as chooser:
        tab_to("chooser")
        page.keyboard.press("Space")
    chooser.value.set_files({"name": "june.json", "mimeType": "text/plain", "buffer": example(envelope=None)})
    expect(page.locator(".verdicts")).to_contain_text("try “Each message\u2019s own date”")
    tab_to("when")
    page.keyboard.press("ArrowDown")
    expect(page.locator(".status")).to_have_text("Accepted")

    tab_to("password")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Sender ID")).to_be_focused()
    expect(page.locator(".outcome")).to_contain_text("The sender is not known")
    page.keyboard.type("BUREAU")
    tab_to("mode")
    page.keyboard.type("T")
    tab_to("password")
    converted = downloaded(page, lambda: page.keyboard.press("Enter"))
    assert converted.suggested_filename == "june.xml"
    [eps] = rti_edi.read(converted.path())
    assert (eps.envelope.sender, eps.envelope.mode) == ("BUREAU", "test")
    expect(page.locator(".outcome")).to_contain_text("placeholder")


def test_a_refused_conversion_lists_its_causes(page):
    page.get_by_label("own date").check()
    drop(page, "bureau-one-bad.edi")
    page.get_by_label("Convert to").select_option("gff")
    expect(page.get_by_label("Password")).to_be_hidden()
    page.get_by_label("First control reference").fill("7")
    page.get_by_role("button", name="Convert and").click()
    expect(page.locator(".outcome")).to_contain_text("Nothing was written.")
    expect(page.locator(".outcome li")).to_contain_text(["Message 2: HMRC Office Number"])


def test_a_new_drop_scrolls_to_its_verdict(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    drop(page, "clients.csv", client_list(60))
    page.locator(".message").nth(59).scroll_into_view_if_needed()
    expect(page.locator(".summary")).not_to_be_in_viewport()
    more = drop(page, "more.csv", client_list(70))
    expect(more.locator(".summary h2")).to_have_text("All 70 messages are accepted")
    expect(more.locator(".file-status")).to_be_in_viewport()


def test_the_odd_fault_is_on_the_first_screen_and_the_rest_unfold_by_keyboard(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    drop(page, "payroll.json", payroll(300))
    rare, common = page.locator(".kind.error").nth(0), page.locator(".kind.error").nth(1)
    expect(rare.locator(".who")).to_contain_text("E182")
    expect(rare).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollHeight") < 3 * page.viewport_size["height"]
    common.locator("summary").press("Enter")
    expect(common.locator("tbody tr:visible")).to_have_count(300)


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
        page.get_by_role("button", name="Go to download").press("Enter")
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Acknowledgement")).to_be_focused()
    finally:
        page.set_viewport_size(wide)


@pytest.mark.parametrize("route", ["preview", "check", "convert"])
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ({"status": 500, "body": "Internal Server Error"}, "A fault in rti-edi stopped this."),
        ({"status": 500, "json": {"detail": "x"}}, "A fault in rti-edi stopped this."),
        ({"status": 500, "json": {"error": "A plain sentence.", "field": None}}, "A plain sentence."),
        (None, "The server does not answer."),
    ],
    ids=["text", "other-json", "refusal", "no-answer"],
)
def test_a_failure_of_the_server_is_a_plain_sentence(page, route, answer, words):
    page.get_by_label("own date").check()
    page.route(f"**/{route}", lambda asked: asked.fulfill(**answer) if answer else asked.abort())
    try:
        card = drop(page, "every-item.edi")
        if route == "convert":
            card.get_by_role("button", name="Convert and").click()
        expect(card.locator(".outcome" if route == "convert" else ".problem")).to_contain_text(words)
    finally:
        page.unroute_all()


HOUSE_RULE = """
[rules.needs-approval]
item = "smp_recovered"
require = "smp_recovered < 0"
message = "This claim needs approval."
"""


def test_an_own_rule_is_marked_and_a_table_that_breaks_later_gives_a_page_and_not_json(tab, tmp_path):
    folder = added_rules(tmp_path, HOUSE_RULE, "EPS")
    with serving(create_app(rules=[str(folder)])) as url:
        tab.goto(url)
        tab.get_by_label("own date").check()
        card = drop(tab, "every-item.edi")
        expect(card.locator(".finding.error")).to_contain_text("Your own rule")
        expect(card).to_contain_text("HMRC's rules alone would accept it.")
        (folder / "changes.toml").write_text("[rules")
        assert tab.goto(url).status == 400
        expect(tab.get_by_role("heading")).to_have_text("This page cannot be shown")
        expect(tab.locator("main")).to_contain_text("changes.toml")


@pytest.mark.parametrize("where", ["page", "saved report"])
def test_printing_shows_every_finding_that_is_folded_on_the_screen(page, tmp_path, where):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    card = drop(page, "payroll.json", payroll(60))
    expect(card.locator(".file-status")).to_have_text("Rejected")
    if where == "page":
        card.locator(".file-name").click()
    else:
        downloaded(page, card.get_by_role("button", name="Report").click).save_as(tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".finding.error:visible")).to_have_count(0)
    page.emulate_media(media="print")
    try:
        # The browser applies the print styles to folded content when it next draws the page.
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
        shown = "(all) => all.filter((each) => each.checkVisibility({ contentVisibilityAuto: true })).length"
        assert page.locator(".finding.error").evaluate_all(shown) == 60
    finally:
        page.emulate_media(media="screen")
