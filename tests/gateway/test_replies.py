"""The reader of replies, on captured ones and on damaged ones."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi.gateway import Document, Filing, read_reply
from tests.support import SHARED, needs_shared, run
from tests.support.sending import URL, eps

CAPTURED = SHARED / "gateway" / "replies"
# The kind, then what an error means and every number in it, or the IRmark of a success
EXPECTED = {
    "edited-2022-success.xml": ("success", "someDigest"),
    "ets-2025-acknowledgement.xml": ("acknowledgement", None),
    "ets-2026-error-1046.xml": ("error", "credentials 1046"),
    "gateway-2014-acknowledgement.xml": ("acknowledgement", None),
    "gateway-2014-delete-response.xml": ("deleted", None),
    "gateway-2014-error-1046.xml": ("error", "credentials 1046"),
    "gateway-2014-list-response.xml": ("list", None),
    "gateway-2014-response-empty-body.xml": ("success", None),
    "lts-2021-error-3001-schema.xml": ("error", "rejected 3001 4065 4082 4065 4082"),
    "lts-2021-success.xml": ("success", "yPwKM0owwwzn3saHOT4rj02rqU0="),
    "stub-error-1000.xml": ("error", "failed 1000 5005"),
    "stub-error-2005.xml": ("error", "undecided 2005 5005"),
    "stub-error-3000.xml": ("error", "rejected 3000 5005"),
    "tpvs-2026-error-3001-irmark-2021.xml": ("error", "rejected 3001 2021"),
    "tpvs-2026-error-3001-rules.xml": ("error", "rejected 3001 9200 0 0 0 0 0 0"),
    "tpvs-2026-http-403.html": ("unreadable", None),
    "tpvs-2026-success.xml": ("success", "YrgW02ybxWOff7gHrELynhp1gRw="),
}
SUCCESS = (
    b'<GovTalkMessage xmlns="http://www.govtalk.gov.uk/CM/envelope"><Header><MessageDetails>'
    b"<Class>HMRC-PAYE-RTI-EPS</Class><Qualifier>response</Qualifier><Function>submit</Function></MessageDetails>"
    b"</Header><GovTalkDetails/><Body><SuccessResponse/></Body></GovTalkMessage>"
)


def captured(name):
    return read_reply((CAPTURED / name).read_bytes())


def state_after(content, status=200):
    filing = Filing.start(Document(eps()), 0, url=URL)
    filing.next_request(0)
    filing.receive(status, content, 0)
    return filing.attempt.state


@needs_shared
def test_every_captured_reply_is_read_rightly_and_none_accepts_our_return():
    assert {path.name for path in CAPTURED.iterdir()} == {*EXPECTED, "SOURCES.md"}
    for name, expected in EXPECTED.items():
        reply = captured(name)
        errors = " ".join([reply.meaning, *(error.number for error in (*reply.errors, *reply.details))])
        assert (reply.kind, errors if reply.errors else reply.irmark) == expected, name
        assert state_after(reply.content) != "accepted"


@needs_shared
def test_the_details_of_captured_replies():
    acknowledgement = captured("ets-2025-acknowledgement.xml")
    assert acknowledgement.correlation_id == "C3C7E00A90B440D59ABDC1C8E011533A"
    assert (acknowledgement.poll_interval, acknowledgement.endpoint[-12:]) == (10, ".gov.uk/poll")
    success = captured("tpvs-2026-success.xml")
    assert (success.accepted_at, len(success.messages), success.correlation_id) == ("2026-09-29T00:33:06.257", 2, "")
    records = captured("gateway-2014-list-response.xml").records
    assert (len(records), *records[1][:2]) == (6, "6A10", "85D984356BA14871B7862C83240CE3A7")
    assert captured("tpvs-2026-error-3001-irmark-2021.xml").details[0].location == "IRmark"
    assert captured("tpvs-2026-http-403.html").problem == "it is a web page"


@needs_shared
@pytest.mark.parametrize("name", [name for name in EXPECTED if name.endswith(".xml")])
def test_check_says_what_a_reply_is_and_show_explains_it(name):
    reply = captured(name)
    [result] = rti_edi.check(CAPTURED / name).results
    assert result.status == "Unsupported"
    assert [finding.message.startswith("This is HMRC's reply") for finding in result.findings] == [True]
    shown = run("show", CAPTURED / name).stdout
    for said in (reply.correlation_id, reply.irmark or "", *(f"Error {error.number}" for error in reply.details)):
        assert said in shown


def test_explain_knows_the_gateways_numbers():
    result = run("explain", "3001")
    assert (result.exit_code, "was not filed" in " ".join(result.stdout.split())) == (0, True)


def test_a_success_is_believed_only_whole_and_with_status_200():
    assert state_after(SUCCESS) == "accepted"
    assert {state_after(SUCCESS[:length]) for length in range(len(SUCCESS))} == {"pending"}
    assert {state_after(SUCCESS, status) for status in (202, 302, 403, 500)} == {"pending"}


@pytest.mark.parametrize(
    ("old", "new", "state"),
    [
        (b"<GovTalkMessage", b'<!DOCTYPE a [<!ENTITY b "c">]><GovTalkMessage', "pending"),
        (b"<GovTalkMessage", b'<?xml version="1.0" encoding="odd"?><GovTalkMessage', "pending"),
        (b"CM/envelope", b"other", "pending"),
        (b">response<", b">request<", "pending"),
        (b">response<", b">error<", "pending"),
        (b">response<", b">acknowledgement<", "pending"),
        (b"<Function>submit</Function>", b"<TransactionID>AB</TransactionID><Function>submit</Function>", "pending"),
        (b"<SuccessResponse/>", b"<ErrorResponse/>", "pending"),
        (b"<SuccessResponse/>", b"Service unavailable", "pending"),
        (b"<SuccessResponse/>", b"<SuccessResponse>" + b"<a>" * 999 + b"</a>" * 999 + b"</SuccessResponse>", "pending"),
        (b"<SuccessResponse/>", b"<SuccessResponse><IRmarkReceipt/></SuccessResponse>", "unknown"),
        (b"<GovTalkDetails/>", b"<GovTalkDetails><GovTalkErrors><Error/></GovTalkErrors></GovTalkDetails>", "pending"),
    ],
    ids=range(12),
)
def test_an_odd_reply_is_never_taken_for_acceptance(old, new, state):
    assert state_after(SUCCESS.replace(old, new)) == state


@given(st.integers(0, len(SUCCESS)), st.integers(0, 30), st.binary(max_size=5))
def test_damage_never_raises(at, length, inserted):
    assert state_after(SUCCESS[:at] + inserted + SUCCESS[at + length :]) in ("accepted", "pending")
