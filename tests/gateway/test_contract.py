"""What is sent, and when it is sent again, sentence by sentence. No socket is opened."""

import re
from datetime import date

import pytest
from attrs import evolve

import rti_edi
from rti_edi import Ledger, UsageError
from rti_edi.cli.submit_report import exit_status
from rti_edi.ledger.store import opened
from rti_edi.sending.returns import Choices
from rti_edi.sending.run import send
from tests.support.sending import (
    DAY,
    LIVE,
    OTHER_BANK,
    OTHER_FIGURES,
    PASSWORD,
    TEST_IN_LIVE,
    URL,
    World,
    client,
    codes,
    eps,
    prepared_file,
)
from tests.support.xml_documents import TODAY, XML

TOO_LATE = date(2027, 3, 1)  # for the return's tax month
PLACEHOLDER = {"Value": "PLACEHOLDER-PUT-THE-PASSWORD-HERE"}


def replacing(pattern, new):
    return lambda reply: re.sub(pattern, new, reply)


def in_doubt(world, mishap="lose-request"):
    world.mishaps["submit"] = [mishap]
    submission = world.one(eps(), wait=False)
    assert (submission.state, codes(submission)[-1]) == ("pending", "arrival-in-doubt")
    return submission


def unknown(world):
    world.mishaps["poll"] = [2005]
    return world.one(eps())


def test_a_return_is_sent_polled_recorded_and_deleted(world):
    submission = world.one(eps())
    assert world.kinds == ["submit", "poll", "delete"]
    assert [request.url for _, request in world.log] == [URL, URL.replace("submission", "poll"), URL]
    assert (submission.state, submission.findings, submission.paye_scheme) == ("accepted", (), "123/AB456")
    assert re.fullmatch("[0-9A-F]{32}", submission.transaction_id)
    assert f">{submission.irmark}<".encode() in eps()
    by_hand = Ledger(world.ledger.with_name("by-hand")).add(eps(), sent=TODAY)
    assert Ledger(world.ledger).entries() == [evolve(by_hand[0], file="eps.xml")]


def test_nothing_is_sent_for_an_accepted_return_whatever_its_envelope_or_a_later_check(world):
    first = world.one(eps())
    again = world.one(eps({"Product": "Another", "SenderID": "OTHER"}, PLACEHOLDER), today=TOO_LATE)
    assert again == evolve(first, sent_now=False)
    assert len(world.log) == 3


def test_an_edited_body_is_not_taken_for_the_return_whose_mark_it_still_has(world):
    world.one(eps())
    assert world.one(eps().replace(b"2150.00", b"2151.00")).state == "not-sent"


def test_two_copies_in_one_run_are_one_return(world):
    first, second = world.run(eps(PLACEHOLDER), eps())
    assert first.state == second.state == "accepted"
    assert len(world.filed) == 1


def test_the_same_body_in_another_mode_is_another_return(world):
    submissions = world.run(eps(), eps(TEST_IN_LIVE), eps(LIVE), live=True)
    assert [(each.state, each.files_nothing) for each in submissions] == [("accepted", each) for each in (1, 1, 0)]
    assert len(world.filed) == 3


@pytest.mark.parametrize(
    ("file", "choices", "code", "status"),
    [
        (eps(), {"today": TOO_LATE}, "failed-check", 1),
        (eps(LIVE), {}, "live-not-allowed", 2),
        (eps(PLACEHOLDER), {}, "password-missing", 2),
        (eps(), {"password": PLACEHOLDER["Value"]}, "password-missing", 2),
        (eps({"Method": "MD5"}), {}, "password-missing", 2),
        (eps({"SenderDetails": None}), {"password": "secret"}, "password-missing", 2),
        (eps({"URI": "1"}), {"strict": True}, "held-back", 1),
        (eps({"Function": "delete"}), {}, "not-a-govtalk-return", 1),
        (eps()[:-30], {}, "not-a-govtalk-return", 1),
        (b"", {}, "not-a-govtalk-return", 1),
        ((XML / "eps27.json").read_bytes(), {}, "not-a-govtalk-return", 1),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_not_sent(world, file, choices, code, status):
    submission = world.one(file, **choices)
    assert (submission.state, codes(submission)[-1], exit_status([submission])) == ("not-sent", code, status)
    assert world.log == []


def test_a_test_in_live_needs_no_leave_and_a_given_password_replaces_the_files(world):
    assert world.one(eps(TEST_IN_LIVE, PLACEHOLDER), password="a<b", strict=True).state == "accepted"
    assert b"<Value>a&lt;b</Value>" in world.log[0][1].body
    assert b"PLACEHOLDER" not in world.log[0][1].body


def test_a_pending_live_return_is_not_even_asked_about_without_leave(world):
    world.one(eps(LIVE), live=True, wait=False)
    submission = world.one(eps(LIVE))
    assert (submission.state, exit_status([submission]), world.kinds) == ("pending", 2, ["submit"])


@pytest.mark.parametrize("earlier", [lambda world: world.one(eps()), in_doubt, unknown])
@pytest.mark.parametrize("other", [{"file": eps(OTHER_BANK)}, {"file": eps(), "url": URL + "2"}], ids=["bank", "url"])
def test_another_return_that_says_the_same_is_not_sent_and_the_earlier_is_named(world, earlier, other):
    first = earlier(world)
    second = world.one(**other)
    assert (second.state, exit_status([second]), world.kinds.count("submit")) == ("not-sent", 1, 1)
    assert first.transaction_id in second.findings[-1].message


def test_a_lost_reply_is_found_in_the_list(world):
    world.mishaps["submit"] = ["lose-reply"]
    assert world.one(eps()).state == "accepted"
    assert world.kinds == ["submit", "list", "poll", "poll", "delete"]


@pytest.mark.parametrize(
    ("seconds", "state"), [(599, "pending"), (600, "accepted"), (30 * DAY, "accepted"), (30 * DAY + 1, "unknown")]
)
def test_a_list_shows_that_an_attempt_never_arrived_only_within_its_window(world, seconds, state):
    in_doubt(world)
    world.sleep(seconds)
    assert world.one(eps()).state == state
    assert world.kinds.count("submit") == (2 if state == "accepted" else 1)


def test_another_senders_list_proves_nothing_and_then_only_a_resend_sends_it(world):
    in_doubt(world)
    assert world.one(eps({"SenderID": "OTHER"})).state == "pending"
    world.sleep(600)
    assert world.one(eps({"SenderID": "OTHER"})).state == "unknown"
    assert world.one(eps()).state == "unknown"
    assert world.kinds.count("submit") == 1


def test_a_record_with_no_transaction_id_proves_nothing_but_a_later_list_may_find_the_return(world):
    in_doubt(world, "lose-reply")
    world.mishaps["list"] = [replacing(b"<TransactionID>[^<]+", b"<TransactionID>")]
    assert world.one(eps(), settle=0).state == "unknown"
    assert world.one(eps(), settle=0).state == "accepted"
    assert len(world.filed) == 1


@pytest.mark.parametrize(
    "mishap",
    [
        *("unreachable", "fail", "cut-off", 1000, 1001, 1046, 2000, 2005, 3001, 9999),
        replacing(b"<StatusReport>.*</StatusReport>", b""),
        replacing(b"RTI-EPS", b"RTI-FPS"),
    ],
)
def test_a_failed_list_leaves_it_pending(world, mishap):
    in_doubt(world)
    world.mishaps["list"] = [mishap] * 9
    submission = world.one(eps(), settle=0)
    assert (submission.state, exit_status([submission]), world.kinds.count("submit")) == ("pending", 3, 1)
    assert world.kinds.count("list") == (1 if mishap == 1046 else 5)


def test_a_failed_check_stops_a_new_attempt_and_not_the_search_for_an_old_one(world):
    in_doubt(world)
    assert world.one(eps(), today=TOO_LATE).state == "pending"
    assert world.one(eps(), today=TOO_LATE, settle=0).state == "not-sent"
    assert world.kinds.count("submit") == 1


@pytest.mark.parametrize(
    ("kind", "mishap", "state"),
    [
        *[("submit", number, "rejected") for number in (1001, 1046, 2001, 3000, 3001)],
        *[("submit", mishap, "pending") for mishap in (1000, 2000, 9999, "fail")],
        ("submit", 2005, "unknown"),
        ("submit", "unreachable", "not-sent"),
        *[("poll", mishap, "pending") for mishap in (1000, 1001, 1046, 9999, "fail", "cut-off", "unreachable")],
        ("poll", replacing(b"<CorrelationID>[^<]+", b"<CorrelationID>AB"), "pending"),
        ("poll", replacing(b"<Function>submit", b"<Function>delete"), "pending"),
        ("poll", replacing(b"<DigestValue>[^<]+", b"<DigestValue>AAAA"), "unknown"),
        ("poll", replacing(b"<SuccessResponse.*</SuccessResponse>", b""), "accepted"),
        *[("poll", number, "unknown") for number in (2000, 2005)],
        *[("poll", number, "rejected") for number in (3000, 3001)],
    ],
)
def test_each_failure_leads_to_its_state(world, kind, mishap, state):
    world.mishaps[kind] = [mishap] * 9
    submission = world.one(eps())
    assert submission.state == state
    assert exit_status([submission]) == {"accepted": 0, "rejected": 1, "not-sent": 2}.get(state, 3)
    assert world.kinds.count("submit") == 1
    assert bool(Ledger(world.ledger).entries()) == (state == "accepted")
    if isinstance(mishap, int) and (kind, state) != ("submit", "pending"):
        assert str(mishap) in [finding.rule for finding in submission.findings]
    if state in ("pending", "unknown"):
        assert "delete" not in world.kinds


def test_a_rejected_return_is_sent_again_once_a_run(world):
    world.refuses = rti_edi.check(eps(), today=TOO_LATE).results[0]
    assert [each.state for each in world.run(eps(), eps())] == ["rejected", "rejected"]
    world.refuses = None
    assert world.one(eps()).state == "accepted"
    assert world.kinds == ["submit", "poll", "delete"] * 2


def test_credentials_that_are_refused_for_two_schemes_are_not_tried_again_in_that_run():
    world = World(password="right")
    submissions = world.run(client(1), client(2), client(3), client(4).replace(PASSWORD.encode(), b"right"))
    assert [each.state for each in submissions] == ["rejected", "rejected", "not-sent", "accepted"]
    assert exit_status(submissions) == 1
    assert sum(PASSWORD.encode() in request.body for _, request in world.log) == 2


def test_the_attempt_is_saved_before_it_is_sent_and_the_answer_before_it_is_deleted(world):
    seen = []

    def look(reply):
        with opened(world.ledger) as store:
            [saved] = store.attempts.where()
            seen.append((saved.attempt.state, bool(saved.attempt.receipt), len(store.entries())))
        return reply

    world.mishaps |= {"submit": [look], "delete": [look]}
    world.one(eps())
    assert seen == [("pending", False, 0), ("accepted", True, 1)]


def test_a_failed_delete_changes_nothing_and_the_next_run_repeats_it_even_for_another_file(world):
    world.mishaps["delete"] = ["fail", "lose-reply"]
    assert exit_status(world.run(eps())) == 0
    world.run(client(1), wait=False)
    for _ in range(2):
        assert world.one(eps()).findings == ()
    assert world.kinds.count("delete") == 3  # the third is told 2000, which means that it is done


@pytest.mark.parametrize("earlier", [lambda world: world.one(eps()), in_doubt, unknown])
@pytest.mark.parametrize("file", [eps(), eps(OTHER_BANK)], ids=["itself", "one that says the same"])
def test_a_resend_sends_once_more_however_often_it_is_repeated(world, earlier, file):
    first = earlier(world)
    again = [world.one(file, resend=first.transaction_id) for _ in range(2)] + [world.one(file)]
    assert {(each.state, each.transaction_id) for each in again} == {("accepted", again[0].transaction_id)}
    assert world.kinds.count("submit") == 2
    with opened(world.ledger) as store:
        assert store.attempts.unsettled() == []


def test_an_unknown_return_that_another_has_replaced_says_so(world):
    first = unknown(world)
    second = world.one(eps(OTHER_BANK), resend=first.transaction_id)
    [finding] = world.one(eps()).findings
    assert (finding.code, finding.remedy, second.transaction_id in finding.message) == ("replaced", None, True)


@pytest.mark.parametrize(("answer", "code"), [(None, "already-sent"), (3001, "waits-for-earlier")])
def test_a_repeat_in_the_same_batch_is_told_how_the_first_ended(world, answer, code):
    world.mishaps["poll"] = [answer]
    assert codes(world.run(eps(), eps(OTHER_BANK))[1]) == [code]


def test_a_repeat_of_another_runs_attempt_is_told_if_that_one_then_fails(world):
    world.one(eps(), wait=False)
    world.mishaps["poll"] = [3001]
    copy = (eps(OTHER_BANK), URL + "2")
    files = [prepared_file(content, None, TODAY, url) for content, url in (copy, (eps(), URL))]
    repeat, first = send(files, world.ledger, Choices(settle=600), world.post, world)
    assert (first.state, codes(repeat)) == ("rejected", ["repeated-one-that-failed"])


def test_naming_a_rejected_attempt_does_not_repeat_the_one_that_followed_it(world):
    world.mishaps["submit"] = [3000]
    rejected = world.one(eps())
    world.one(eps())
    assert world.one(eps(), resend=rejected.transaction_id).state == "accepted"
    assert len(world.filed) == 1


def test_a_resend_that_could_not_go_leaves_the_return_unknown_and_is_not_spent(world):
    first = unknown(world)
    world.mishaps["submit"] = ["unreachable"]
    assert world.one(eps(), resend=first.transaction_id).state == "unknown"
    assert world.one(eps(), resend=first.transaction_id, today=TOO_LATE).state == "unknown"
    assert world.one(eps()).state == "unknown"
    assert world.one(eps(), resend=first.transaction_id).state == "accepted"


def test_an_entry_that_was_added_by_hand_stops_a_return_until_it_is_named(world):
    Ledger(world.ledger).add(eps())
    refused = world.one(eps())
    assert (refused.state, codes(refused)) == ("not-sent", ["already-sent"])
    assert 'resend="1"' in refused.findings[0].message
    assert [world.one(eps(), resend="1").state for _ in range(2)] == ["accepted", "accepted"]
    assert len(world.filed) == 1


def test_a_void_entry_stops_nothing_and_stands_again_once_hmrc_accepts_the_return(world):
    ledger = Ledger(world.ledger)
    ledger.void(ledger.add(eps())[0].number)
    assert world.one(eps()).state == "accepted"
    assert [entry.void for entry in ledger.entries()] == [False]


@pytest.mark.parametrize("name", ["0" * 32, "7", "", "9" * 30, "another's"])
def test_a_resend_that_names_none_of_the_returns_sends_nothing(world, name):
    first = world.one(eps())
    with pytest.raises(UsageError, match="nothing was sent"):
        world.one(client(1), resend=first.transaction_id if name == "another's" else name)
    assert len(world.log) == 3


@pytest.mark.parametrize("by_hand", [False, True])
def test_an_eps_that_a_later_one_has_followed_is_warned_of_until_it_is_sent_again(world, by_hand):
    first = world.one(eps())
    world.one(client(1))
    assert codes(world.one(eps())) == []
    assert Ledger(world.ledger).add(eps(OTHER_FIGURES)) if by_hand else world.one(eps(OTHER_FIGURES)).accepted
    [warning] = world.one(eps()).findings
    assert (warning.severity, warning.remedy.value) == ("warning", first.transaction_id)
    assert codes(world.one(eps(), resend=first.transaction_id)) == []
    assert by_hand or codes(world.one(eps(OTHER_FIGURES))) == ["followed-by-later"]


def test_hmrcs_error_has_its_number_our_explanation_the_line_and_the_employee(world):
    fps = (XML / "fps27.xml").read_bytes()
    location = "/hd:GovTalkMessage[1]/hd:Body[1]/f:IRenvelope[1]/f:FullPaymentSubmission[1]/f:Employee[2]"
    name = re.findall(b"<Sur>([^<]+)", fps)[1].decode()
    errors = [
        ("4085", f"Value '{name}' is wrong, {PASSWORD}", f"{location}/f:EmployeeDetails[1]/f:Name[1]/f:Sur[1]"),
        ("7801", "No match", "AORef"),
        ("0", "Odd", "Accounts"),
    ]
    body = "".join(
        f"<Error><Number>{n}</Number><Text>{t}</Text><Location>{at}</Location></Error>" for n, t, at in errors
    )
    world.refuses = rti_edi.check(eps(), today=TOO_LATE).results[0]
    world.mishaps["poll"] = [
        replacing(b"<Body>.*</Body>", f"<Body><ErrorResponse>{body}</ErrorResponse></Body>".encode())
    ]
    rejected, surname, reference, odd = world.one(fps, today=TODAY).findings
    lines = fps.decode().splitlines()
    assert [each.rule for each in (rejected, surname, reference, odd)] == ["3001", "4085", "7801", "0"]
    assert f"<Sur>{name}<" in lines[surname.line - 1]
    assert (surname.item, surname.subject[:23]) == ("surname", "Employee 2, payroll ID ")
    assert f"Value '{name}' is wrong, ********" in surname.message
    assert "<AORef>" in lines[reference.line - 1]
    assert "does not match the one that HMRC holds" in reference.message
    assert (odd.line, odd.path) == (None, "Accounts")
    assert name.encode() not in world.ledger.read_bytes()
