"""Several files on the page at once. No choice that is made for one file may reach another."""

import csv
from datetime import date

import pytest
from playwright.sync_api import expect

import rti_edi
from tests.support import CASES, FIXTURES
from tests.support.browser import downloaded, drop, drop_together, example, needs_chromium

pytestmark = needs_chromium
DAY = date(2026, 11, 30)
EPS = (FIXTURES / "xml" / "eps27.xml").read_bytes()
THREE = b"\n".join(example(paye_reference=f"A{number}") for number in range(3))


def cases(*names):
    return {name: (CASES / name).read_bytes() for name in names}


def converted(card):
    download = downloaded(card.page, card.get_by_role("button", name="Convert and").click)
    expect(card.locator(".outcome")).to_contain_text("Downloaded")
    return download.path().read_bytes()


def choose_everything(card):
    card.get_by_text("Change how this file is read").click()
    card.get_by_label("Set items").fill("vendor_id=4321")
    card.get_by_label("Sender ID").fill("FIRST")
    card.get_by_label("Password").fill("first-secret")
    card.get_by_text("More choices").click()
    card.get_by_label("role").select_option("Bureau")


CHOSEN = [b"4321", b"FIRST", b"first-secret", b"Bureau"]


def test_each_file_has_its_own_verdict_and_one_acknowledgement_covers_all(page):
    page.get_by_label("own date").check()
    cards = drop_together(page, cases("every-item.edi", "bureau-one-bad.edi", "every-item.gff"))
    expect(page.locator(".file-status")).to_have_text(["Accepted", "1 of 3 rejected", "Accepted"])
    expect(page.locator("#tally")).to_have_text("3 files: 2 accepted, 1 with rejections")
    cards[2].get_by_text("Change how this file is read").click()
    cards[2].get_by_label("Set items").fill("office_number=000")
    cards[2].get_by_label("Set items").blur()
    expect(page.locator(".file-status")).to_have_text(["Accepted", "1 of 3 rejected", "Rejected"])

    download = downloaded(page, page.get_by_role("button", name="One acknowledgement for all").click)
    with download.path().open(encoding="utf-8-sig", newline="") as file:
        assert [(row["File"], row["Status"]) for row in csv.DictReader(file)] == [
            ("every-item.edi", "Accepted"),
            *(("bureau-one-bad.edi", status) for status in ("Accepted", "Rejected", "Accepted")),
            ("every-item.gff", "Rejected"),
        ]
    cards[1].get_by_role("button", name="Remove this file").click()
    expect(page.locator(".file-name")).to_have_text(["every-item.edi", "every-item.gff"])
    page.get_by_role("button", name="Remove all").click()
    expect(page.locator("#welcome")).to_be_visible()


def test_the_password_role_and_items_of_one_file_do_not_reach_another(page):
    page.get_by_label("own date").check()
    first, second = drop_together(page, cases("every-item.edi", "every-item.gff"))
    choose_everything(first)
    with_choices, without = converted(first), converted(second)
    assert [each for each in CHOSEN if each in with_choices] == CHOSEN
    assert [each for each in CHOSEN if each in without] == []


def test_nor_do_they_reach_a_later_file_of_the_same_name(page):
    page.get_by_label("own date").check()
    choose_everything(drop(page, "eps.edi", (CASES / "every-item.edi").read_bytes()))
    card = drop(page, "eps.edi", (CASES / "every-item.edi").read_bytes())
    expect(page.locator(".file")).to_have_count(1)
    content = converted(card)
    assert [each for each in CHOSEN if each in content] == []


@pytest.mark.parametrize("reference", ["7", "09"])
def test_two_files_cannot_be_given_the_same_control_reference(page, reference):
    page.get_by_label("own date").check()
    first, second = drop_together(page, {"three.json": THREE} | cases("every-item.edi"))
    for card, typed in ((first, "7"), (second, reference)):
        card.get_by_label("Convert to").select_option("gff")
        card.get_by_label("First control reference").fill(typed)
    assert [each.envelope.icr.lstrip("0") for each in rti_edi.read(converted(first))] == ["7", "8", "9"]
    second.get_by_role("button", name="Convert and").click()
    expect(second.locator(".outcome")).to_contain_text(f"The control reference {reference} is already in a file")
    second.get_by_label("First control reference").fill(first.get_by_label("First control reference").input_value())
    converted(second)


def test_renewing_takes_its_own_file_and_choices_and_shows_the_new_verdict(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    sound, mended = drop_together(page, {"sound.xml": EPS, "mended.xml": EPS.replace(b"AB456", b"AB457")})
    expect(page.locator(".file-status")).to_have_text(["Accepted", "Rejected"])
    expect(sound.get_by_role("button", name="Renew the IRmark")).to_be_hidden()
    expect(mended.locator(".finding.error")).to_contain_text("the “Renew the IRmark” button")
    mended.get_by_label("Sender ID").fill("OTHER")
    mended.get_by_label("Live or test").select_option("test-in-live")
    mended.get_by_label("Password").fill("secret")
    download = downloaded(page, mended.get_by_role("button", name="Renew the IRmark").click)
    [result] = rti_edi.check(download.path(), today=DAY).results
    assert (result.status, result.paye_scheme, result.mode) == ("Accepted", "123/AB457", "test-in-live")
    assert b"<SenderID>OTHER</SenderID>" in download.path().read_bytes()
    expect(page.locator(".file-status")).to_have_text(["Accepted", "Accepted"])
    expect(mended.locator(".outcome")).to_contain_text("now that of the renewed file")


def test_renewing_asks_for_a_missing_sender_and_then_uses_it(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    card = drop(page, "no-sender.xml", (FIXTURES / "faults" / "no-sender.xml").read_bytes())
    renew = card.get_by_role("button", name="Renew the IRmark")
    renew.click()
    expect(card.get_by_label("Sender ID")).to_be_focused()
    page.keyboard.type("BUREAU")
    [eps] = rti_edi.read(downloaded(page, renew.click).path())
    assert eps.envelope.sender == "BUREAU"
    expect(card.locator(".file-status")).to_have_text("Accepted")


def test_a_file_that_is_too_large_is_refused_alone(page, most_bytes, tmp_path):
    page.get_by_label("own date").check()
    (tmp_path / "big").write_bytes(bytes(most_bytes + 1))
    page.locator("#chooser").set_input_files([tmp_path / "big", CASES / "every-item.edi"])
    expect(page.locator(".file-status")).to_have_text(["Not checked", "Accepted"])
    expect(page.locator(".problem").first).to_contain_text("at most 2 MiB")
    expect(page.locator(".downloads").first).to_be_hidden()
    page.get_by_role("button", name="One acknowledgement for all").click()
    expect(page.locator("#all-problem")).to_have_text("Nothing was downloaded. big has not been checked.")


def test_a_new_day_checks_every_file_again(page):
    drop_together(page, cases("every-item.edi", "every-item.gff"))
    expect(page.locator(".file-status")).to_have_text(["Rejected", "Rejected"])
    page.get_by_label("own date").check()
    expect(page.locator(".file-status")).to_have_text(["Accepted", "Accepted"])


def test_many_files_start_folded_and_each_heading_shows_what_needs_reading(page):
    page.get_by_label("The day", exact=True).fill(DAY.isoformat())
    doubtful = (FIXTURES / "advice" / "dummy-nino.xml").read_bytes()
    cards = drop_together(page, {"a.xml": EPS, "b.xml": EPS, "c.xml": EPS, "doubtful.xml": doubtful})
    expect(page.locator("#tally")).to_have_text("4 files: 4 accepted")
    expect(page.locator(".verdicts:visible")).to_have_count(0)
    expect(cards[3].locator(".file-cautions")).to_contain_text("of advice")
