"""Converting on the page, where a choice that is left over could change a live return."""

import zipfile

import pytest
from playwright.sync_api import expect

import rti_edi
from tests.support import CASES, FIXTURES
from tests.support.audit_files import zipped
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
    download = downloaded(page, page.get_by_role("button", name="Convert and").click)
    expect(page.locator(".outcome")).to_contain_text("Downloaded")
    return download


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
    downloaded(ready, lambda: ready.get_by_role("button", name="Convert and").dblclick(delay=pause))
    expect(ready.locator(".outcome")).to_contain_text("Downloaded")
    downloaded(ready, ready.get_by_role("button", name="Report").click)
    ready.remove_listener("request", note)
    assert asked == ["convert", "check"]


def test_the_zip_that_the_page_made_can_be_dropped_on_it(page):
    page.get_by_label("own date").check()
    drop(page, "bureau-one-bad.edi")
    page.get_by_text("More choices").click()
    page.get_by_label("Leave out messages").check()
    archive = converted(page).path()
    expect(page.locator(".outcome")).to_contain_text("Left out: ")
    assert len(zipfile.ZipFile(archive).namelist()) == 2
    card = drop(page, "returns.zip", archive.read_bytes())
    expect(card.locator(".status")).to_have_text(["Accepted", "Accepted"])
    expect(card.locator(".sheet")).to_be_hidden()


def test_the_role_is_a_list_and_a_dropped_name_is_no_alarm(ready):
    ready.get_by_text("More choices").click()
    ready.get_by_label("role").select_option("Bureau")
    ready.get_by_label("Password").fill("secret")
    assert b"<Sender>Bureau</Sender>" in converted(ready).path().read_bytes()
    expect(ready.locator(".outcome")).to_contain_text("Dropped employer_name")
    expect(ready.locator(".outcome")).to_have_class("outcome notice accepted")


def test_a_placeholder_password_is_an_alarm(ready):
    converted(ready)
    expect(ready.locator(".outcome")).to_have_class("outcome notice warning")


def test_an_empty_control_reference_is_asked_for_and_not_taken_from_the_file(ready):
    ready.get_by_label("Convert to").select_option("edifact")
    ready.get_by_role("button", name="Convert and").click()
    expect(ready.locator(".outcome")).to_contain_text("Give the first control reference.")
    expect(ready.get_by_label("First control reference")).to_be_focused()


def test_set_items_are_checked_and_listed_before_they_are_converted(ready):
    ready.get_by_text("Change how this file is read").click()
    ready.get_by_label("Set items").fill("office_number=000")
    ready.get_by_label("Set items").blur()
    expect(ready.locator(".status")).to_have_text("Rejected")
    ready.get_by_label("Set items").fill("no_such_item=1")
    ready.get_by_label("Set items").blur()
    expect(ready.locator(".problem")).to_contain_text("no_such_item is not an item")
    expect(ready.get_by_role("button", name="Convert and")).to_be_hidden()
    ready.get_by_label("Set items").fill("vendor_id=4321")
    ready.get_by_label("Set items").blur()
    expect(ready.locator(".remarks")).to_have_text("Set in every message: vendor_id=4321")
    assert rti_edi.read(converted(ready).path())[0].vendor_id == "4321"


def test_a_choice_that_is_typed_just_before_converting_is_checked_first(ready):
    ready.get_by_text("Change how this file is read").click()
    ready.get_by_label("Set items").fill("vendor_id=4321")
    assert rti_edi.read(converted(ready).path())[0].vendor_id == "4321"
    expect(ready.locator(".remarks")).to_contain_text("vendor_id=4321")


def test_nothing_was_written_points_to_leaving_out_the_rejected(page):
    page.get_by_label("own date").check()
    drop(page, "bureau-one-bad.edi")
    page.get_by_role("button", name="Convert and").click()
    expect(page.locator(".outcome")).to_contain_text("To write only the 2 accepted messages, tick “Leave out")
    expect(page.get_by_label("Leave out messages")).to_be_visible()


def test_repair_changes_the_verdict_as_well_as_the_download(page):
    page.get_by_label("own date").check()
    card = drop(page, "damaged.gff", (CASES / "trailing-spaces-stripped.gff").read_bytes())
    expect(card.locator(".finding.error").first).to_contain_text("ticking “Repair damage to EDI in transit”")
    card.get_by_label("Repair damage").check()
    expect(card.locator(".status")).to_have_text("Accepted")
    expect(card.locator(".remarks")).to_contain_text("Repaired:")
    assert rti_edi.check(converted(page).path(), today="sent").accepted


def test_repair_is_not_offered_for_a_file_in_a_zip(page):
    page.get_by_label("own date").check()
    card = drop(page, "damaged.zip", zipped({"a.gff": (CASES / "trailing-spaces-stripped.gff").read_bytes()}))
    expect(card.locator(".finding.error").first).to_contain_text("unpack the zip")
    card.get_by_text("Change how this file is read").evaluate("(summary) => summary.parentElement.open = true")
    expect(card.get_by_label("Repair damage")).to_be_hidden()


def test_when_repair_declines_the_page_gives_its_reason_and_a_way_on(page):
    page.get_by_label("own date").check()
    drop(page, "wrapped.edi", (FIXTURES / "faults" / "wrapped-in-a-name.edi").read_bytes())
    page.get_by_text("Change how this file is read").click()
    page.get_by_label("Repair damage").check()
    expect(page.locator(".remarks")).to_contain_text("Not repaired")
    expect(page.locator(".remarks")).to_contain_text("may stand where a space was")
    page.get_by_label("Ignore lines-wrapped").check()
    expect(page.locator(".status")).to_have_text("Accepted")
