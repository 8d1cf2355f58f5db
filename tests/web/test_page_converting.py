"""Converting on the page, where a choice that is left over could change a live return."""

import zipfile
from datetime import date

import pytest
from playwright.sync_api import expect

import rti_edi
from tests.support import CASES, FIXTURES, SHARED, needs_shared
from tests.support.browser import downloaded, drop, needs_chromium

pytestmark = needs_chromium


@pytest.fixture
def ready(page):
    """The page with a valid EPS15 on it."""
    page.get_by_label("own date").check()
    drop(page, "every-item.edi")
    expect(page.locator(".status")).to_have_text("Accepted")
    return page


def converted(page):
    download = downloaded(page, page.get_by_role("button", name="Convert").click)
    expect(page.locator("#outcome")).to_contain_text("Downloaded")
    return download


def test_items_that_were_set_are_listed_and_do_not_reach_the_next_file(ready):
    ready.get_by_text("More choices").click()
    ready.get_by_label("Give every message these items").fill("vendor_id=4321")
    ready.get_by_label("Leave out messages").check()
    ready.get_by_text("More choices").click()
    assert rti_edi.read(converted(ready).path())[0].vendor_id == "4321"
    expect(ready.locator("#outcome")).to_contain_text("Set in every message: vendor_id=4321")

    drop(ready, "every-item.gff")
    expect(ready.locator(".message")).to_contain_text("every-item.gff")
    expect(ready.get_by_label("Leave out messages")).not_to_be_checked()
    [own] = rti_edi.read(CASES / "every-item.gff")
    assert rti_edi.read(converted(ready).path())[0].vendor_id == own.vendor_id != "4321"


def test_two_conversions_never_share_a_control_reference(ready):
    ready.get_by_label("Convert to").select_option("edifact")
    ready.get_by_label("First control reference").fill("A009")
    references = [rti_edi.read(converted(ready).path())[0].envelope.icr for _ in range(2)]
    assert references == ["A009", "A010"]
    expect(ready.get_by_label("First control reference")).to_have_value("A011")


def test_a_reference_that_cannot_count_up_is_not_left_in_its_box(ready):
    ready.get_by_label("Convert to").select_option("edifact")
    ready.get_by_label("First control reference").fill("JUNE")
    converted(ready)
    expect(ready.get_by_label("First control reference")).to_have_value("")


def test_a_changed_sender_is_trimmed_and_does_not_get_the_old_password(ready):
    ready.get_by_label("Sender ID").fill("FIRST")
    ready.get_by_label("Password").fill("first-secret")
    assert b"first-secret" in converted(ready).path().read_bytes()
    ready.get_by_label("Sender ID").fill(" SECOND ")
    content = converted(ready).path().read_bytes()
    assert b"<SenderID>SECOND</SenderID>" in content
    assert b"first-secret" not in content


@pytest.mark.parametrize("pause", [0, 400])
def test_a_double_click_downloads_once(ready, pause):
    asked = []

    def note(request):
        asked.append(request.url.rpartition("/")[2])

    ready.on("request", note)
    downloaded(ready, lambda: ready.get_by_role("button", name="Convert").dblclick(delay=pause))
    expect(ready.locator("#outcome")).to_contain_text("Downloaded")
    downloaded(ready, ready.get_by_role("button", name="Report").click)
    ready.remove_listener("request", note)
    assert asked == ["convert", "check"]


def test_the_zip_that_the_page_made_can_be_dropped_on_it(page):
    page.get_by_label("own date").check()
    drop(page, "bureau-one-bad.edi")
    page.get_by_text("More choices").click()
    page.get_by_label("Leave out messages").check()
    archive = converted(page).path()
    expect(page.locator("#outcome")).to_contain_text("Left out: ")
    assert len(zipfile.ZipFile(archive).namelist()) == 2
    drop(page, "returns.zip", archive.read_bytes())
    expect(page.locator(".status")).to_have_text(["Accepted", "Accepted"])
    expect(page.get_by_label("Sheet")).to_be_hidden()


def test_the_role_is_a_list_and_a_dropped_name_is_no_alarm(ready):
    ready.get_by_text("More choices").click()
    ready.get_by_label("role").select_option("Bureau")
    ready.get_by_label("Password").fill("secret")
    assert b"<Sender>Bureau</Sender>" in converted(ready).path().read_bytes()
    expect(ready.locator("#outcome")).to_contain_text("Dropped employer_name")
    expect(ready.locator("#outcome")).to_have_class("notice accepted")


def test_a_placeholder_password_is_an_alarm(ready):
    converted(ready)
    expect(ready.locator("#outcome")).to_have_class("notice warning")


def test_a_return_that_was_mended_by_hand_gets_a_fresh_irmark(ready):
    button = ready.get_by_role("button", name="Renew the IRmark")
    expect(button).to_be_hidden()
    ready.get_by_label("The day", exact=True).fill("2026-12-24")
    drop(ready, "mended.xml", (FIXTURES / "xml" / "eps27.xml").read_bytes().replace(b"AB456", b"AB457"))
    expect(ready.locator(".message")).to_contain_text("mended.xml")
    expect(ready.locator(".finding.error")).to_contain_text("the “Renew the IRmark” button")
    [result] = rti_edi.check(downloaded(ready, button.click).path(), today=date(2026, 12, 24)).results
    assert (result.status, result.paye_scheme) == ("Accepted", "123/AB457")


@needs_shared
def test_when_repair_declines_the_page_gives_its_reason_and_a_way_on(page):
    page.get_by_label("own date").check()
    drop(page, "wrapped.edi", (SHARED / "faults" / "wrapped-in-a-name.edi").read_bytes())
    page.get_by_label("Convert to").select_option("edifact")
    page.get_by_text("More choices").click()
    page.get_by_label("Repair damage").check()
    page.get_by_role("button", name="Convert").click()
    expect(page.locator("#outcome")).to_contain_text("Nothing was written.Not repaired")
    expect(page.locator("#outcome")).to_contain_text("may stand where a space was")
    page.get_by_label("Ignore lines-wrapped").check()
    expect(page.locator(".status")).to_have_text("Accepted")
