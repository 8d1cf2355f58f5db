"""The page in a real Chromium, against the tests' own server."""

import csv
import json
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import rti_edi
from tests.support import CASES, TODAY

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
DRAGGED = """([name, bytes]) => {
    const dragged = new DataTransfer();
    dragged.items.add(new File([new Uint8Array(bytes)], name));
    return dragged;
}"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def tab():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser.new_page(viewport={"width": 1280, "height": 900})
        browser.close()


@pytest.fixture
def page(tab, url):
    """The page, freshly loaded. It must throw nothing, break no policy, and ask only its own server."""
    faults = []
    watchers = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda line: "Content Security Policy" in line.text and faults.append(line.text),
        "request": lambda request: request.url.startswith((url, "data:", "file:")) or faults.append(request.url),
    }
    for event, watcher in watchers.items():
        tab.on(event, watcher)
    tab.goto(url)
    yield tab
    for event, watcher in watchers.items():
        tab.remove_listener(event, watcher)
    assert faults == []


def drop(page, name, content=None):
    dragged = page.evaluate_handle(DRAGGED, [name, list(content or (CASES / name).read_bytes())])
    page.dispatch_event(".drop", "drop", {"dataTransfer": dragged})


def downloaded(page, action):
    with page.expect_download() as download:
        action()
    return download.value


def example(**changes):
    [message] = json.loads((CASES / "every-item.json").read_bytes())
    return json.dumps(message | changes).encode()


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
    expect(page.locator("#verdicts")).to_contain_text("choose “Each message\u2019s own date”")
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
    expect(page.locator(".description")).to_contain_text("in the Sheet box")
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
