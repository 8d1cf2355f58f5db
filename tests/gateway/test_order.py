"""The order of each scheme's returns, and what the user is told about the figures that HMRC holds."""

import json
import logging
from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi import Ledger, RtiError
from rti_edi.cli.submit_report import exit_status
from rti_edi.ledger.runs import Claims
from rti_edi.ledger.store import opened
from tests.support import run
from tests.support.sending import (
    OTHER_BANK,
    PASSWORD,
    URL,
    World,
    client,
    codes,
    eps,
    irmarks,
    of_scheme,
    recovery,
    weekly,
)
from tests.support.xml_documents import TODAY, message, signed

FIRST, CORRECTION = ("first.xml", recovery(1000)), ("correction.xml", recovery(2500))
ALLOWANCE = {"RecoverableAmountsYTD": None}
OLDER = "older-than-one-sent"


def states(submissions):
    return [each.state for each in submissions]


@pytest.fixture
def command(tmp_path, gateway):
    """Runs ``submit`` on a folder, after putting any given files in it."""
    (tmp_path / "outbox").mkdir()

    def command(files, *more, today=TODAY):
        for name, content in files.items():
            (tmp_path / "outbox" / f"{name}.xml").write_bytes(content)
        arguments = ["--ledger", tmp_path / "ledger", "--gateway", gateway.url, "--today", today, "--live"]
        return run("submit", tmp_path / "outbox", *arguments, *more)

    return command


def test_the_digits_in_a_folders_names_are_compared_as_numbers(command, gateway):
    assert command({"client-10": CORRECTION[1], "client-9": FIRST[1]}).exit_code == 0
    assert gateway.filed == irmarks(FIRST[1], CORRECTION[1])


def test_fpss_go_in_the_order_of_their_payments(world):
    weeks = (29, 38, 30, 37, 31, 36, 32, 35, 33, 34)
    submissions = world.run(*map(weekly, weeks), strict=True, today=date(2026, 12, 25))
    assert [each.irmark for each in submissions] == irmarks(*map(weekly, weeks))
    assert world.filed == irmarks(*map(weekly, range(29, 39)))


@pytest.mark.parametrize("day", [4, 2], ids=["same date", "earlier date"])
def test_an_fps_of_corrections_follows_the_one_that_it_corrects(world, day):
    correction = weekly(36, tax=25, corrects=True, day=day)
    world.run(correction, weekly(37), weekly(36))
    assert world.filed == irmarks(weekly(36), correction, weekly(37))


def test_epss_go_by_tax_month_and_one_with_no_month_counts_as_this_months(world):
    in_order = [recovery(800, 9), recovery(850, None), recovery(900, 9), recovery(1000, 10)]
    world.run(in_order[3], *in_order[:3])
    assert world.filed == irmarks(*in_order)


@pytest.mark.parametrize(
    ("kind", "mishap", "state", "status"),
    [
        ("submit", "lose-request", "pending", 3),
        ("submit", 3000, "rejected", 1),
        ("submit", "unreachable", "not-sent", 2),
    ],
)
def test_a_return_waits_for_an_earlier_one_that_failed_and_other_schemes_do_not(world, kind, mishap, state, status):
    world.mishaps[kind] = [mishap]
    first, held, other = submissions = world.run(FIRST, CORRECTION, client(1))
    assert (first.state, held.state, other.state, exit_status(submissions)) == (state, "not-sent", "accepted", status)
    [finding] = held.findings
    assert "waits for first.xml" in finding.message
    assert "by itself will send it anyway" in finding.message
    world.sleep(600)
    assert exit_status(world.run(FIRST, CORRECTION, client(1))) == 0
    assert world.filed == irmarks(client(1), FIRST[1], CORRECTION[1])


@pytest.mark.parametrize(
    "faulty",
    [weekly(36).replace(b">BR<", b">??<"), weekly(36).replace(b">100.00<", b">x<"), weekly(36)[:-40]],
    ids=["rejected", "unreadable", "cut off"],
)
def test_a_faulty_file_holds_back_those_that_follow_it_until_they_are_sent_by_themselves(world, faulty):
    submissions = world.run(weekly(35), ("36.xml", faulty), weekly(37), weekly(38))
    assert states(submissions) == ["accepted", "not-sent", "not-sent", "not-sent"]
    assert all("waits for 36.xml" in each.findings[-1].message for each in submissions[2:])
    assert world.one(weekly(37)).accepted


def test_a_held_return_that_an_earlier_run_sent_is_still_followed_up(world):
    world.one(CORRECTION, wait=False)
    world.mishaps["submit"] = [3000]
    assert states(world.run(FIRST, CORRECTION)) == ["rejected", "accepted"]


def test_an_earlier_return_that_was_added_by_hand_holds_nothing_back(world):
    Ledger(world.ledger).add(weekly(36))
    assert states(world.run(weekly(36), weekly(37))) == ["not-sent", "accepted"]


def test_queues_share_their_waiting_time(world):
    started = world.now
    world.run(*(recovery(amount, scheme=scheme) for scheme in range(5) for amount in (1, 2)))
    assert (len(world.filed), world.now - started) == (10, 20)


def test_each_return_is_checked_against_the_earlier_ones_of_its_command(command):
    result = command({"a": recovery(1000, 9, live=True), "b": recovery(400, 10, live=True)}, "--strict")
    assert (result.exit_code, "year-to-date-fell" in result.stdout) == (1, True)
    assert "1 accepted, 1 not-sent" in result.stdout


@pytest.mark.parametrize("how", ["accepted", "pending", "added by hand"])
@pytest.mark.parametrize(
    ("older", "newer"), [(weekly(35), weekly(36)), (recovery(7, 9), recovery(8, 10))], ids=["FPS", "EPS"]
)
def test_a_return_older_than_one_that_was_sent_is_warned_of_before_it_goes(world, older, newer, how):
    Ledger(world.ledger).add(newer) if how == "added by hand" else world.one(newer, wait=how == "accepted")
    sent = world.kinds.count("submit")
    held = world.one(older, strict=True)
    assert (held.state, codes(held), world.kinds.count("submit")) == ("not-sent", [OLDER, "held-back"], sent)
    assert codes(world.one(older)) == [OLDER]
    assert codes(world.one(older)) == []


@pytest.mark.parametrize(
    ("older", "expected"),
    [
        (weekly(35, (1, 2), live=True), [OLDER]),
        (weekly(35, (2,), live=True), []),
        (weekly(35, corrects=True, live=True), []),
        (weekly(35, scheme=1, live=True), []),
        (weekly(35), []),
    ],
    ids=["one employee in common", "other employees", "correction", "other scheme", "other mode"],
)
def test_corrections_and_other_employments_are_not_out_of_order(world, older, expected):
    Ledger(world.ledger).add(weekly(36, live=True), employees=True)
    assert codes(world.one(older, live=True)) == expected


def test_without_employments_in_the_ledger_another_pay_frequency_is_another_payroll(world):
    world.one(weekly(37))
    assert codes(world.one(weekly(36, (2,), frequency="W4"))) == []


@pytest.mark.parametrize("files", [(FIRST, CORRECTION), (weekly(36), weekly(36, corrects=True))], ids=["EPS", "FPS"])
def test_an_original_whose_correction_was_sent_by_itself_is_out_of_order(world, files):
    world.mishaps["submit"] = [3000]
    assert states(world.run(*files)) == ["rejected", "not-sent"]
    assert world.one(files[1]).accepted
    original, correction = world.run(*files, strict=True)
    assert (codes(original), correction.state) == ([OLDER, "held-back"], "accepted")


def test_a_second_eps_for_a_month_is_a_correction_and_not_out_of_order(world):
    world.run(recovery(700, 9), recovery(800, 10))
    assert codes(world.one(recovery(750, 9))) == []


def test_an_entry_of_an_older_format_is_still_recognised_and_still_orders_returns(world):
    Ledger(world.ledger).add(weekly(36, (1, 2)))
    with opened(world.ledger, write=True) as store:
        store.connection.execute("DELETE FROM contents")
    assert codes(world.one(weekly(35), strict=True)) == [OLDER, "held-back"]
    assert codes(world.one(weekly(36, (1, 2)))) == ["already-sent"]


@pytest.mark.parametrize(("wait", "code"), [(True, "already-sent"), (False, "repeats-unsettled")])
def test_an_fps_with_its_employees_in_another_order_is_a_repeat(world, wait, code):
    first = world.one(weekly(36, (1, 2, 3)), wait=wait)
    assert codes(world.one(weekly(36, (3, 1, 2)))) == [code]
    resent = [world.one(weekly(36, (3, 1, 2)), resend=first.transaction_id) for _ in range(2)]
    assert (states(resent), len(world.filed)) == (["accepted", "accepted"], 2)


def test_going_back_to_a_replaced_eps_sends_nothing_and_fails(world):
    first, second, third = submissions = world.run(FIRST, CORRECTION, FIRST)
    assert (states(submissions), exit_status(submissions), len(world.filed)) == (["accepted"] * 3, 1, 2)
    assert [each.replaced_by for each in submissions] == [second.entry, None, second.entry]
    assert (codes(first), codes(third)) == ([], ["followed-by-later"])
    assert [exit_status(world.run(*files)) for files in ([FIRST], [FIRST, CORRECTION], [CORRECTION])] == [1, 0, 0]


@pytest.mark.parametrize("mishap", ["lose-request", 3000])
@pytest.mark.parametrize(
    ("failed", "later", "is_warned"),
    [
        (FIRST, CORRECTION, True),
        (weekly(36), weekly(36, tax=25, corrects=True), True),
        (weekly(36), weekly(35, tax=25, corrects=True), False),
        (recovery(1000, 10), recovery(900, 9), False),
    ],
    ids=["EPS", "FPS", "correction of another week", "EPS of another month"],
)
def test_a_return_that_failed_is_older_than_a_correction_that_was_sent_since(world, mishap, failed, later, is_warned):
    world.mishaps["submit"] = [mishap]
    assert not world.one(failed).accepted
    assert world.one(later).accepted
    world.sleep(600)
    again = world.one(failed, strict=True)
    assert (OLDER in codes(again), len(world.filed)) == ((True, 1) if is_warned else (False, 2))


def test_a_return_whose_entry_was_voided_says_so_until_it_is_sent_again(world):
    first = world.one(FIRST)
    Ledger(world.ledger).void(first.entry)
    again = world.one(FIRST)
    assert (again.state, codes(again), len(world.filed)) == ("accepted", ["accepted-but-void"], 1)
    assert first.transaction_id in again.findings[0].message
    assert (codes(world.one(FIRST, resend=first.transaction_id)), len(world.filed)) == ([], 2)
    assert [entry.void for entry in Ledger(world.ledger).entries()] == [False]


def test_going_back_to_an_earlier_fps_correction_sends_nothing_and_warns(world):
    earlier, later = (weekly(36, tax=tax, corrects=True) for tax in (25, 30))
    submissions = world.run(earlier, later, earlier, weekly(37, corrects=True))
    assert [codes(each) for each in submissions] == [[], [], ["corrected-again"], []]
    assert (len(world.filed), exit_status(submissions)) == (3, 0)
    again = world.one(earlier, resend=submissions[0].transaction_id)
    assert (codes(again), again.entry) == ([], 4)
    assert codes(world.one(later)) == ["corrected-again"]


def test_a_replaced_eps_that_is_sent_again_becomes_the_ledgers_latest(world):
    first, _ = world.run(FIRST, CORRECTION)
    again = world.one(FIRST, resend=first.transaction_id)
    assert (again.entry, again.replaced_by, world.one(CORRECTION).replaced_by) == (3, None, 3)
    assert [entry.totals["smp_recovered"] for entry in Ledger(world.ledger).entries()] == [1000, 2500, 1000]


@pytest.mark.parametrize(
    ("earlier", "later", "is_replaced"),
    [
        (recovery(800, 9), recovery(850, 9), True),
        (recovery(800, 9), recovery(850, None), True),
        (recovery(800, None), recovery(850, 9), True),
        (recovery(800, 9), recovery(900, 10), False),
        (recovery(800, 9), message("eps27", ALLOWANCE), False),
        (message("eps27", ALLOWANCE), recovery(800, 9), False),
        (message("eps27", ALLOWANCE), message("eps27", ALLOWANCE, {"EmpAllceInd": "no"}), True),
        (eps(), eps({"TaxMonth": "10"}), False),
        (weekly(36), weekly(37), False),
    ],
    ids=lambda each: str(each) if isinstance(each, bool) else "",
)
def test_an_eps_is_replaced_only_by_the_same_kind_of_figure_for_its_month(world, earlier, later, is_replaced):
    assert [world.one(file).state for file in (earlier, later)] == ["accepted", "accepted"]
    again = world.one(earlier)
    assert (again.replaced_by, exit_status([again])) == ((2, 1) if is_replaced else (None, 0))


def test_error_1046_stops_only_its_scheme_once_the_credentials_have_been_accepted(world):
    world.mishaps["submit"] = [1046, None, 1046, 1046]
    submissions = world.run(client(1), weekly(36, scheme=1), *map(client, range(2, 6)))
    assert states(submissions) == ["rejected", "not-sent", "accepted", "rejected", "rejected", "accepted"]
    assert codes(submissions[1]) == ["scheme-already-refused"]


def test_schemes_that_were_refused_go_last_in_the_next_run(world):
    files = list(map(client, range(4)))
    world.mishaps["submit"] = [1046, 1046]
    assert states(world.run(*files)) == ["rejected", "rejected", "not-sent", "not-sent"]
    world.mishaps["submit"] = [None, None, 1046, 1046]
    assert states(world.run(*files)) == ["rejected", "rejected", "accepted", "accepted"]


def test_a_refused_method_of_authentication_is_not_tried_for_a_second_scheme(world):
    world.mishaps["submit"] = [1047]
    assert states(world.run(client(1), client(2))) == ["rejected", "not-sent"]


def test_an_entry_is_dated_by_the_day_of_sending_and_not_of_its_answer(world):
    world.one(weekly(30), wait=False, today=date(2026, 12, 20))
    world.one(weekly(30), today=date(2026, 12, 22))
    assert [entry.sent for entry in Ledger(world.ledger).entries()] == [date(2026, 12, 20)]


def test_a_correction_wins_in_the_amount_due_though_the_original_has_a_later_payment(command, tmp_path):
    original = of_scheme(weekly(1, (1, 2), live=True).replace(b"2026-04-10", b"2026-04-08", 1), 456)
    assert command({"a": original}, "--employees", today=date(2026, 4, 12)).exit_code == 0
    correction = weekly(1, tax=35, corrects=True, day=2, live=True)
    assert command({"b": correction}, today=date(2026, 4, 14)).exit_code == 0
    [due] = Ledger(tmp_path / "ledger").due("2026-27", 1)
    assert due.due == Decimal("55.00")


def test_an_unknown_return_that_is_added_by_hand_is_accepted_and_frees_its_queue(world):
    world.mishaps["poll"] = [2005]
    assert states(world.run(weekly(36), weekly(37))) == ["unknown", "not-sent"]
    [entry] = Ledger(world.ledger).add(weekly(36))
    first, _ = submissions = world.run(weekly(36), weekly(37))
    assert (exit_status(submissions), first.entry, first.findings) == (0, entry.number, ())
    assert world.filed == irmarks(weekly(36), weekly(37))


def test_an_entry_from_before_a_resend_does_not_settle_the_resend(world):
    Ledger(world.ledger).add(eps())
    world.mishaps["poll"] = [2005]
    assert world.one(eps(), resend="1").state == "unknown"


def test_a_return_that_is_pending_at_another_url_says_where(world):
    world.one(eps(), wait=False)
    assert f"another gateway, {URL}." in world.one(eps(), url=URL + "2").findings[-1].message


@pytest.mark.parametrize(("encoding", "expected"), [("UTF-16", 1), ("ISO-8859-1", 1), ("UTF-8", 0)])
def test_a_file_that_is_not_utf_8_is_sent_with_a_warning(world, encoding, expected):
    submission = world.one(signed(eps().decode().partition("?>")[2], encoding))
    assert (submission.state, codes(submission)) == ("accepted", ["not-utf-8"] * expected)


def test_a_clock_that_steps_forward_does_not_shorten_the_settle_time(world):
    def step_the_clock(reply):
        world.clock_error = 3600
        return reply

    world.mishaps["submit"] = ["late", step_the_clock]
    assert states(world.run(eps(), client(1))) == ["pending", "accepted"]
    assert world.one(eps()).state == "pending"
    world.sleep(600)
    assert (world.one(eps()).state, len(world.filed)) == ("accepted", 2)


def test_a_ledger_of_zero_bytes_gets_a_note(command, tmp_path):
    (tmp_path / "ledger").touch()
    assert "a new one was created" in command({"a": eps()}).stderr


def test_quiet_prints_only_what_needs_attention(command):
    command({"a": client(1)})
    assert command({"b": client(2)}, "--quiet").output == ""
    result = command({"c": eps(), "d": eps(OTHER_BANK)}, "--quiet")
    assert ("d.xml" in result.stdout, "a.xml" in result.stdout, result.stderr) == (True, False, "")


def test_the_ledgers_list_shows_a_rejection_as_text_only(command, gateway, tmp_path):
    gateway.simulate("7801")
    command({"a": eps()})
    listed = run("ledger", "list", "--ledger", tmp_path / "ledger").stdout
    assert ("rejected  123/AB456  EPS27  test  a.xml" in listed, "Error 7801: " in listed) == (True, True)
    assert json.loads(run("ledger", "list", "--ledger", tmp_path / "ledger", "--format", "json").stdout) == []


def test_a_check_also_sees_an_fps_in_another_order_as_already_sent(world):
    world.one(weekly(36, (1, 2)))
    [result] = rti_edi.check(weekly(36, (2, 1)), today=TODAY, ledger=world.ledger).results
    assert codes(result) == ["already-sent"]


@pytest.mark.parametrize("requests", range(6))
def test_a_run_that_loses_its_lock_makes_no_more_requests(monkeypatch, requests):
    world = World()

    def confirm(claims):
        if len(world.log) == requests:
            raise RtiError("The lock was lost.")

    with monkeypatch.context() as patch:
        patch.setattr(Claims, "confirm", confirm)
        with pytest.raises(RtiError, match="Submit the same files again"):
            world.run(FIRST, CORRECTION)
    assert len(world.log) == requests
    world.sleep(600)
    assert (exit_status(world.run(FIRST, CORRECTION)), world.filed) == (0, irmarks(FIRST[1], CORRECTION[1]))


def test_each_step_is_logged_below_warning_level_with_nothing_personal(world, caplog):
    caplog.set_level(logging.DEBUG, "rti_edi")
    world.mishaps["submit"] = ["lose-reply"]
    submission = world.one(("Alex.xml", weekly(36)))
    for kind in ("submit", "list", "poll", "delete"):
        assert f"Transaction {submission.transaction_id}: {kind} gave" in caplog.text
    assert max(record.levelno for record in caplog.records) == logging.INFO
    assert [each for each in (PASSWORD, "Alex", "AA000001") if each in caplog.text] == []
