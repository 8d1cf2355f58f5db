"""What a ledger keeps of employments, which of it is history for a return, and how it is erased."""

import itertools
from datetime import date
from decimal import Decimal
from pathlib import Path

import attrs
import pytest

import rti_edi
from rti_edi import Ledger
from rti_edi.api.ledger import database_of
from tests.support import FIXTURES, run
from tests.support.employments import BOB, NO_PAY, advice_codes, advice_on, alice, as_xml, fps, payday, send, started
from tests.support.ledgers import rows, stored

KEPT = FIXTURES / "ledger"
NEW_ID = alice(2, payroll_id="N1")


def test_december_follows_november_and_names_each_person_and_remedy(empty):
    run("ledger", "add", KEPT / "history-november.xml", "--ledger", empty.path, "--employees")
    advice = advice_on(KEPT / "history-december-new-id.xml", empty, date(2026, 12, 24))
    assert [(each.code, each.subject, each.person, each.line) for each in advice] == [
        ("payroll-id-changed-unmarked", "Employee 1, payroll ID N001", "Alice Example", 72),
        ("start-date-sent-again", "Employee 2, payroll ID E002", "Bob Sample", 120),
        ("total-restated", "Employee 2, payroll ID E002", "Bob Sample", 125),
    ]
    assert "last reported as E001" in advice[0].message


def test_nothing_of_employees_is_kept_until_the_user_chooses_and_then_always(empty):
    empty.add(as_xml(alice(1, payroll_id="FIRST")))
    assert b"FIRST" not in stored(empty)
    assert advice_codes(NEW_ID, empty) == []
    empty.add(as_xml(alice(2, payroll_id="SECOND")), employees=True)
    empty.add(as_xml(alice(3, payroll_id="THIRD")))
    assert rows(empty, "SELECT pay_id FROM payments") == [("SECOND",), ("THIRD",)]


def test_adding_an_fps_again_fills_in_its_employments_once(empty, tmp_path):
    (path := tmp_path / "april.xml").write_bytes(as_xml(alice(1)))
    said = [run("ledger", "add", path, "--ledger", empty.path, *flags).stdout for flags in ([], ["--employees"], [])]
    assert [line.partition(": ")[2] for line in said] == [
        "recorded 1 message.\n",
        "already recorded; updated the ledger for 1 message.\n",
        "already recorded.\n",
    ]
    assert (len(empty.entries()), len(rows(empty))) == (1, 1)
    assert advice_codes(NEW_ID, empty) == ["payroll-id-changed-unmarked"]


def test_no_name_address_nino_or_date_of_birth_is_in_the_file(empty):
    details = {"passport_number": "P7654321", "postcode": "ZZ9 9ZZ", "workplace_postcode": "AB8 8ZZ", "title": "Dame"}
    send(empty, alice(1, starter=started(1), **details))
    content = stored(empty).lower()
    for text in ("alice", "example", "aa000001", "1985", "specimen", "p7654321", "zz9", "ab8", "dame", "hunter2"):
        assert text.encode() not in content


def test_a_person_has_other_digests_in_another_ledger_or_scheme(empty, tmp_path):
    other = Ledger(tmp_path / "other")
    send(empty, alice(1), alice(2), fps(alice(1), paye_reference="OTHER"))
    send(other, alice(1))
    query = "SELECT nino, name FROM payments ORDER BY id"
    april, may, other_scheme, other_ledger = rows(empty, query) + rows(other, query)
    assert april == may
    assert len({*april, *other_scheme, *other_ledger}) == 6


def test_a_test_return_s_employments_are_not_kept(empty):
    empty.add(as_xml(alice(1), mode="test"), employees=True)
    assert rows(empty) == []


def test_voiding_withdraws_employments_and_undoing_puts_them_back(empty):
    send(empty, alice(1), NEW_ID)
    empty.void(2)
    assert advice_codes(alice(2, payment_date=date(2026, 5, 29)), empty) == []
    empty.void(1)
    assert advice_codes(alice(2, payroll_id="N2"), empty) == []
    empty.void(1, undo=True)
    assert advice_codes(alice(2, payroll_id="N2"), empty) == ["payroll-id-changed-unmarked"]


@pytest.mark.parametrize("order", list(itertools.permutations([1, 2, 3])))
@pytest.mark.parametrize("day", [None, payday(3)], ids=["each on its day", "all on one day"])
def test_the_order_of_adding_makes_no_difference(empty, order, day):
    send(empty, *(alice(month) for month in order), day=day)
    assert advice_codes(alice(4), empty) == []
    assert advice_codes(alice(4, 1), empty) == ["total-restated"]


def test_a_recorded_return_is_held_against_those_before_it_and_not_itself(empty):
    send(empty, alice(1), alice(2), alice(3, 1), alice(4, 2))
    checked = [advice_codes(each, empty, payday(4)) for each in (alice(1), alice(2), alice(3, 1))]
    assert checked == [[], [], ["total-restated"]]


def test_a_correction_that_came_late_leaves_the_next_totals_unknown_and_the_earlier_returns_as_they_were(empty):
    send(empty, alice(1), alice(2))
    send(empty, alice(1, 2, late_reason="H"), day=date(2026, 6, 10))
    assert advice_codes(alice(3, 4), empty) == []
    assert advice_codes(alice(2), empty, date(2026, 6, 20)) == []
    send(empty, alice(3, 4))
    assert advice_codes(alice(4, 4), empty) == ["total-restated"]


def test_an_entry_is_dated_as_the_user_says_or_by_its_timestamp_or_last_payment(empty):
    [by_payment] = empty.add(KEPT / "history-november.xml")
    [by_timestamp] = empty.add(as_xml(alice(1), date(2026, 4, 20)))
    [by_user] = empty.add(as_xml(alice(2)), sent=date(2026, 5, 1))
    assert [each.sent for each in (by_payment, by_timestamp, by_user)] == [
        date(2026, 11, 30),
        date(2026, 4, 20),
        date(2026, 5, 1),
    ]
    run("ledger", "add", KEPT / "history-november.xml", "--ledger", empty.path, "--sent", "2026-12-02")
    assert empty.add(KEPT / "history-november.xml") == []
    assert empty.entries()[-1].sent == date(2026, 12, 2)


def test_a_date_that_is_not_one_is_refused(empty):
    assert run("ledger", "add", KEPT / "sent.gff", "--ledger", empty.path, "--sent", "30/11/2026").exit_code == 2
    with pytest.raises(rti_edi.UsageError, match="must be a date"):
        empty.add(KEPT / "sent.gff", sent="2026-11-30")
    assert not database_of(empty).exists()


def test_an_fps_that_was_sent_after_this_one_is_not_its_history(empty):
    send(empty, alice(1), day=date(2026, 6, 1))
    assert advice_codes(NEW_ID, empty) == []
    assert advice_codes(NEW_ID, empty, date(2026, 6, 1)) == ["payroll-id-changed-unmarked"]


def test_history_is_the_same_for_xml_and_in_other_processes(empty, tmp_path):
    send(empty, alice(1))
    for name in "ab":
        (tmp_path / f"{name}.xml").write_bytes(as_xml(NEW_ID))
    result = run("check", tmp_path, "--ledger", empty.path, "--today", "sent", "--jobs", 2, "--format", "json")
    assert (result.exit_code, result.stdout.count("last reported as E1")) == (0, 2)


def test_advice_can_be_dropped_for_one_person(empty):
    send(empty, fps(alice(1), alice(1, **BOB)))
    both = fps(alice(2, 1), alice(2, 1, **BOB))
    [result] = rti_edi.check(both, today=payday(2), ledger=empty, ignore=["total-restated@E1"]).results
    assert [each.subject for each in result.advice] == ["Employee 2, payroll ID E2"]


# Advice that needs no ledger, and that a ledger can show to be a false alarm


def all_advice(source, ledger=None, today=None):
    return [each.code for each in rti_edi.check(source, today=today or "sent", ledger=ledger).results[0].advice]


def test_a_recorded_return_is_not_late(empty):
    send(empty, alice(1))
    assert all_advice(as_xml(alice(1)), None, payday(3)) == ["late-without-reason"]
    assert all_advice(as_xml(alice(1)), empty, payday(3)) == all_advice(fps(alice(1)), empty, payday(3)) == []
    assert all_advice(as_xml(alice(2)), empty, payday(3)) == ["late-without-reason"]


def test_a_starter_s_second_payment_does_not_include_a_previous_job(empty):
    second = as_xml(alice(2, 2, starter=started(2), payment_date=date(2026, 6, 1)))
    assert "starter-pay-includes-previous-job" in all_advice(second)
    send(empty, alice(2, 1, starter=started(2)))
    assert "starter-pay-includes-previous-job" not in all_advice(second, empty)


def test_one_who_started_in_the_first_period_may_have_a_previous_job_s_tax(empty):
    paid = as_xml(alice(1, tax_ytd=600, tax_deducted=600))
    assert all_advice(paid) == ["first-period-tax-wrong"]
    send(empty, alice(1, starter=started(1), payment_date=date(2026, 4, 10), **NO_PAY))
    assert all_advice(paid, empty) == []


# Erasing


def crowd(month, mark, **changes):
    """Enough to fill many pages, so that some are split and freed."""
    people = [alice(month, nino=f"AA{n:06}A", payroll_id=f"{mark}{n}", **changes) for n in range(150)]
    return fps(*people)


def test_forgetting_erases_a_year_s_employments_from_every_page_and_keeps_the_entries(empty):
    send(empty, crowd(12, "STAYS", year=2025), crowd(1, "GOES"), attrs.evolve(crowd(1, "OTHER"), paye_reference="X"))
    entries, digests = empty.entries(), rows(empty, "SELECT nino, name FROM payments WHERE pay_id LIKE 'OTHER%'")
    said = run("ledger", "forget", "--ledger", empty.path, "--year", "2026-27", "--scheme", "123/x").stdout
    content = stored(empty)
    assert said == "Erased 150 payments to employments.\n"
    assert (b"OTHER" in content, b"GOES" in content) == (False, True)
    assert not any(digest in content for pair in digests for digest in pair)
    assert (empty.forget("2026-27"), empty.forget("2026-27")) == (150, 0)
    content = stored(empty)
    assert (b"GOES" in content, b"STAYS" in content, empty.entries()) == (False, True, entries)
    if isinstance(empty.path, Path):
        assert (rows(empty, "PRAGMA freelist_count"), list(empty.path.parent.iterdir())) == ([(0,)], [empty.path])


def test_what_is_forgotten_is_no_history_until_it_is_added_again(empty):
    send(empty, alice(1))
    empty.forget("2026-27")
    assert advice_codes(NEW_ID, empty) == []
    assert (empty.due("2026-27", 1)[0].filed, empty.due("2026-27", 1)[0].due) == (True, None)
    send(empty, alice(1))
    assert empty.due("2026-27", 1)[0].due == Decimal("933.81")


@pytest.mark.parametrize(
    "given", [("--year", "2026"), ("--year", "2026-28"), ("--year", "2026-27", "--scheme", ""), ()]
)
def test_forgetting_needs_a_real_year_and_no_empty_scheme(empty, given):
    send(empty, alice(1))
    assert (run("ledger", "forget", "--ledger", empty.path, *given).exit_code, len(rows(empty))) == (2, 1)
