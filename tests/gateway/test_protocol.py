"""The state machine by itself: the requests that it writes, where they go, and its table."""

import re

import pytest
from lxml import etree

import rti_edi
from rti_edi import UsageError
from rti_edi.gateway import TRANSITIONS, Document, Event, Filing, Phase, urls
from rti_edi.gateway.transitions import after
from tests.support import ROOT, SHARED, needs_shared
from tests.support.sending import LIVE, TEST_IN_LIVE, URL, eps
from tests.support.xml_documents import TODAY, XML, signed

TEXT = eps().decode().partition("?>")[2]


def with_prefix():
    envelope, body = TEXT.split("<Body>")
    envelope = re.sub("<(/?)", r"<\1g:", envelope).replace("xmlns=", "xmlns:g=")
    return signed(envelope + "<g:Body>" + re.sub("</(Body|GovTalkMessage)>", r"</g:\1>", body))


FILES = {
    **{name: (XML / f"{name}.xml").read_bytes() for name in ("eps27", "fps27", "nvr")},
    "live": eps(LIVE),
    "test in live": eps(TEST_IN_LIVE),
    "its own transaction ID": eps({"CorrelationID": "<TransactionID>AB</TransactionID><CorrelationID/>"}),
    "few details": eps({"Function": None, "CorrelationID": None, "Transformation": None, "Role": None}),
    "hashed password": eps({"Method": "MD5"}),
    "prefix": with_prefix(),
    "CRLF and a byte order mark": b"\xef\xbb\xbf" + eps().replace(b"\n", b"\r\n"),
    "UTF-16": signed(TEXT, "UTF-16"),
    "Latin-1": signed(TEXT.replace("Example Payroll", "Payé"), "ISO-8859-1"),
}


def submitted(content, password):
    filing = Filing.start(Document(content, password), 0, url=URL)
    return filing.attempt, filing.next_request(0).body


@pytest.mark.parametrize("name", FILES)
def test_only_the_header_changes(name):
    content, password = FILES[name], " <£&€>\r\n"
    attempt, sent = submitted(content, password)
    after_header = content.rindex("GovTalkDetails".encode("utf-16-le" if name == "UTF-16" else "ascii"))
    assert sent.endswith(content[after_header:])
    root = etree.fromstring(sent)
    found = [root.findtext(f"{{*}}Header//{{*}}{each}") for each in ("TransactionID", "CorrelationID", "Value")]
    assert found == [attempt.transaction_id, "", password]
    [before], [result] = (rti_edi.check(each, today=TODAY).results for each in (content, sent))
    assert (result.status, result.mode, attempt.key.mode) == ("Accepted", before.mode, before.mode)


def schema(path):
    class Local(etree.Resolver):
        def resolve(self, url, public_id, context):
            name = "xmldsig-core-schema.xsd" if "xmldsig" in url else url.rpartition("/")[2]
            found = next(SHARED.rglob(name), None)
            return self.resolve_filename(str(found), context) if found else self.resolve_string("", context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Local())
    return etree.XMLSchema(etree.parse(SHARED / path, parser))


@needs_shared
@pytest.mark.parametrize("name", FILES)
def test_every_request_and_every_reply_of_the_stand_in_passes_hmrcs_envelope_schema(world, name):
    replies = []
    world.mishaps = {kind: [lambda reply: replies.append(reply) or reply] * 3 for kind in world.mishaps}
    world.mishaps["submit"] = ["lose-reply"]
    assert world.one(FILES[name], password="secret", live=True).state == "accepted"
    assert set(world.kinds) == {"submit", "list", "poll", "delete"}
    envelope = schema("rti-xml/envelope-v2-0-HMRC.xsd")
    for message in (*(request.body for _, request in world.log), *replies):
        envelope.assertValid(etree.fromstring(message))
    with_password = {request.kind for _, request in world.log if b"secret" in request.body.replace(b"\0", b"")}
    assert with_password == {"submit", "list"}


@pytest.mark.parametrize(
    ("given", "spelt"),
    [
        ("HTTPS://Gateway.Example:443/a/submission#b", "https://gateway.example/a/submission"),
        ("https://gateway.example", "https://gateway.example/"),
        *[(f"http://{host}:8766/s", f"http://{host}:8766/s") for host in ("127.0.0.1", "localhost", "[::1]")],
    ],
)
def test_a_url_has_one_spelling(given, spelt):
    assert urls.checked_url(given) == spelt


@pytest.mark.parametrize(
    "url",
    [
        *("http://gateway.example/", "http://127.0.0.1.example/", "http://localhost.example/", "http://192.0.2.1/"),
        *("https://me:secret@gateway.example/", "http://gateway.example\\@127.0.0.1/", "ftp://127.0.0.1/", ""),
        *("127.0.0.1:8766", "https:///a", "https://gateway.example:99999/", "https://[/", "https://a\n.example/"),
        "https://gateway..example/",
    ],
)
def test_any_other_url_is_refused(url):
    with pytest.raises(UsageError, match="must be HTTPS") as refusal:
        urls.checked_url(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("endpoint", "polled", "warned"),
    [
        ("https://gateway.example:443/elsewhere?a=1", "https://gateway.example/elsewhere?a=1", False),
        ("", "https://gateway.example/rti/poll", False),
        *[
            (endpoint, "https://gateway.example/rti/poll", True)
            for endpoint in ("http://gateway.example/a", "https://gateway.example:1/a", "https://other.example/a", "/a")
        ],
    ],
)
def test_a_replys_endpoint_is_followed_only_on_the_same_scheme_host_and_port(world, endpoint, polled, warned):
    world.mishaps["submit"] = [lambda reply: re.sub(b"http://127[^<]+", endpoint.encode(), reply)]
    submission = world.one(eps(), url="https://gateway.example/rti/submission")
    assert (submission.state, world.log[1][1].url, bool(submission.findings)) == ("accepted", polled, warned)


def test_a_filing_gives_its_return_out_once_and_one_that_is_restored_never():
    document = Document(eps())
    filing = Filing.start(document, 0, url=URL)
    saved = filing.attempt
    request = filing.next_request(0)
    assert "not-a-real-password" not in repr((request, saved, document.credentials))
    with pytest.raises(UsageError, match="unanswered"):
        filing.next_request(0)
    assert Filing(saved, document).next_request(0).kind == "list"
    with pytest.raises(UsageError, match="another return"):
        Filing(saved, Document(eps(LIVE)))


def test_no_event_leads_back_to_sending_or_changes_an_answer():
    assert set(TRANSITIONS) == set(Phase)
    for phase in Phase:
        following = {after(phase, event) for event in Event}
        assert Phase.SENDING not in following
        if phase.state in ("accepted", "rejected", "not-sent"):
            assert {each.state for each in following} == {phase.state}


def test_the_docs_have_the_table():
    rows = ["| Phase | State | Request | Event, and the next phase | On any other event |", "|---|---|---|---|---|"]
    for phase, step in TRANSITIONS.items():
        events = {}
        for event, following in step.on.items():
            events.setdefault(following, []).append(event)
        moves = "; ".join(f"{' or '.join(each)} → `{following}`" for following, each in events.items())
        otherwise = f"`{step.otherwise}`" if step.request else ""
        rows.append(f"| `{phase}` | {phase.state} | {step.request or 'none'} | {moves} | {otherwise} |")
    table = "\n".join(rows)
    assert table in (ROOT / "docs" / "sending.md").read_text(encoding="utf-8"), f"Put this in the page:\n{table}"
