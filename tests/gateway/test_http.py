"""``rti_edi.submit`` over httpx. Any address but 127.0.0.1 goes only to a mock transport."""

import logging
import sys
import time

import httpx
import pytest

import rti_edi
from rti_edi.sending import http
from rti_edi.testing.stand_in import StandIn
from rti_edi.testing.stand_in_service import read_request
from tests.support.sending import ACCOUNT, LIVE, OTHER_BANK, PASSWORD, TEST_IN_LIVE, URL, eps
from tests.support.xml_documents import TODAY, XML


@pytest.fixture
def submit(tmp_path):
    def submit(file=None, gateway=URL, **choices):
        assert "transport" in choices or gateway.startswith("http://127.0.0.1:")
        [submission] = rti_edi.submit(
            file or eps(), ledger=tmp_path / "ledger", gateway=gateway, today=TODAY, **choices
        )
        return submission

    return submit


@pytest.mark.parametrize(
    ("changes", "host"),
    [({}, "test-transaction-engine"), (LIVE, "transaction-engine"), (TEST_IN_LIVE, "transaction-engine")],
)
def test_the_mode_chooses_hmrcs_service(submit, changes, host):
    seen = []
    transport = httpx.MockTransport(lambda request: seen.append(request) or httpx.Response(503))
    submit(eps(changes), gateway=None, live=True, wait=False, transport=transport)
    assert [(each.method, each.url) for each in seen] == [("POST", f"https://{host}.tax.service.gov.uk/submission")]
    assert seen[0].extensions["timeout"] == {"connect": 10, "read": 60, "write": 60, "pool": 60}


def test_a_redirect_is_not_followed(submit):
    seen = []
    redirect = httpx.Response(307, headers={"Location": "http://127.0.0.1:9/elsewhere"})
    submission = submit(wait=False, transport=httpx.MockTransport(lambda request: seen.append(request) or redirect))
    assert (submission.state, len(seen)) == ("pending", 1)


def test_certificates_are_verified_and_plain_http_takes_no_proxy(monkeypatch):
    made = []
    monkeypatch.setattr(httpx, "Client", lambda **choices: made.append((choices["verify"], choices["trust_env"])))
    client = http.Http()
    client.client_for("https://gateway.example/")
    client.client_for(URL)
    assert made == [(True, True), (True, False)]


@pytest.mark.parametrize(
    ("error", "state"),
    [
        *[(error, "not-sent") for error in (httpx.ConnectError, httpx.ConnectTimeout)],
        *[(error, "pending") for error in (httpx.WriteError, httpx.ReadTimeout, httpx.RemoteProtocolError, OSError)],
    ],
)
def test_only_a_failure_to_connect_shows_that_nothing_was_sent(submit, error, state):
    def fail(request):
        raise error(PASSWORD)

    submission = submit(wait=False, transport=httpx.MockTransport(fail))
    assert (submission.state, PASSWORD in repr(submission)) == (state, False)


def test_a_client_that_cannot_be_set_up_leaves_nothing_in_doubt(submit, monkeypatch):
    def fail(**choices):
        raise FileNotFoundError

    monkeypatch.setattr(httpx, "Client", fail)
    submission = submit()
    assert (submission.state, "certificates" in submission.findings[-1].message) == ("not-sent", True)


def test_an_endless_reply_is_cut_short(submit):
    transport = httpx.MockTransport(lambda request: httpx.Response(200, content=iter(lambda: b" " * 2**20, None)))
    assert "too large" in submit(wait=False, transport=transport).findings[-1].message


@pytest.mark.parametrize("reply", ["error", "success"])
def test_no_secret_is_kept_reported_or_logged_even_if_the_gateway_quotes_it(submit, world, tmp_path, caplog, reply):
    secrets = (PASSWORD, "from<outside", "from&lt;outside", ACCOUNT)

    def quote(request):
        asked = read_request(request.content)
        content = world.service.error(asked, "3001", 0) if reply == "error" else world.service.answer(asked, world.now)
        world.sleep(10)
        content = content.replace(b"This is", f"'{secrets[0]}', {secrets[2]} and {ACCOUNT}.".encode())
        return httpx.Response(200, content=content.replace(b'PollInterval="10"', b'PollInterval="0"'))

    caplog.set_level(logging.DEBUG)
    lines = []
    file, transport = eps(OTHER_BANK), httpx.MockTransport(quote)
    submission = submit(file, password=secrets[1], transport=transport, progress=lines.append)
    said = f"{submission!r} {lines} {caplog.text} {(tmp_path / 'ledger').read_bytes()}"
    assert "******21" in repr(submission)
    assert [secret for secret in secrets if secret in said] == []


def test_without_httpx_the_extra_is_named_and_no_ledger_is_made(submit, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "httpx", None)
    with pytest.raises(rti_edi.UsageError, match=r"\[gateway\]"):
        submit()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("failure", "state", "filed"),
    [
        *[(failure, "pending", 0) for failure in ("lose-request", "fail", "1000")],
        *[(failure, "pending", 1) for failure in ("lose-reply", "cut-off", "stall")],
        ("refuse", "rejected", 0),
    ],
)
def test_the_stand_in_fails_as_it_is_told(submit, gateway, monkeypatch, failure, state, filed):
    monkeypatch.setattr(http, "TIMEOUT", 1 if failure == "stall" else 60)
    gateway.simulate(failure)
    assert submit(gateway=gateway.url, wait=False).state == state
    while not gateway.requests:
        time.sleep(0.05)  # on a busy machine, the client may give up before a stalled request is judged
    assert len(gateway.filed) == filed


def test_the_stand_in_judges_by_our_rules_and_says_that_it_is_not_hmrc(submit, gateway):
    file = XML / "fps27-faulty.xml"
    errors = [each for each in rti_edi.check(file, today=TODAY).results[0].findings if each.severity == "error"]
    submission = submit(file, gateway=gateway.url, ignore=[each.code for each in errors])
    first, *theirs = [each for each in submission.findings if each.severity == "error"]
    assert (submission.state, first.rule, "not HMRC" in first.message) == ("rejected", "3001", True)
    assert [(each.rule, each.line, each.subject) for each in theirs] == [(e.rule, e.line, e.subject) for e in errors]
    assert "not HMRC" in httpx.get(gateway.url, trust_env=False).text


def test_the_stand_in_can_want_one_password(submit, monkeypatch):
    with StandIn(today=TODAY, poll_interval=0, password="right") as gateway:
        assert submit(gateway=gateway.url).findings[0].rule == "1046"
        monkeypatch.setenv("RTI_EDI_PASSWORD", "right")
        assert submit(gateway=gateway.url).accepted
        with pytest.raises(rti_edi.UsageError, match="lose-reply"):
            gateway.simulate("explode")
