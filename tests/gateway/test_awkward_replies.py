"""Replies that are slow, that expand, that mislead, or that quote what a ledger must not keep."""

import contextlib
import gzip
import re
import socket
import threading
import tracemalloc

import pytest

import rti_edi
from rti_edi.gateway import Attempt, Document, Filing, Request, read_reply
from rti_edi.ledger.store import opened
from rti_edi.sending import http
from tests.support.sending import ACCOUNT, LIVE, PASSWORD, URL, codes, eps
from tests.support.xml_documents import TODAY, message


@contextlib.contextmanager
def serving(pieces):
    """Answer one request on 127.0.0.1 with these bytes, a piece every twentieth of a second."""
    finished = threading.Event()

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as connection:
            received = b""
            while not received.endswith(b"<a/>"):
                received += connection.recv(4096)
            for piece in pieces:
                connection.sendall(piece)
                if finished.wait(0.05):
                    break

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        with http.Http() as client:
            url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
            client.client_for(url)
            yield lambda: client.post(Request(kind="submit", url=url, body=b"<a/>"))
        finished.set()


@pytest.mark.parametrize("opening", [b"HTTP/1.1 200 OK\r\nX-Slow: ", b"HTTP/1.1 200 OK\r\n\r\n"], ids=["head", "body"])
def test_a_reply_that_trickles_is_given_up_at_the_deadline(monkeypatch, opening):
    monkeypatch.setattr(http, "TIMEOUT", 1)
    pieces = iter([opening, *[b"x"] * 600])
    with serving(pieces) as post:
        assert post() == http.Failure("no complete reply came in time", may_have_arrived=True)
    assert list(pieces)


def compressed(content, layers):
    for _ in range(layers):
        content = gzip.compress(content, compresslevel=1)
    encodings = ", ".join(["gzip"] * layers)
    return [f"HTTP/1.1 200 OK\r\nContent-Encoding: {encodings}\r\n\r\n".encode() + content]


@pytest.mark.parametrize("layers", [1, 2])
def test_a_compressed_reply_is_read_only_up_to_the_size_limit(layers):
    with serving(compressed(b"<small/>", layers)) as post:
        assert post() == http.Response(200, b"<small/>")
    with serving(compressed(bytes(120 * 2**20), layers)) as post:
        tracemalloc.start()
        outcome = post()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (outcome, peak < 80 * 2**20) == (http.Failure("the reply is too large"), True)


@pytest.mark.parametrize(("marked", "state"), [("true", "unknown"), ("1", "unknown"), ("false", "accepted")])
def test_a_live_return_whose_receipt_is_of_a_test_in_live_is_unknown(world, marked, state):
    attribute = f'<SuccessResponse TestInLive="{marked}"'.encode()
    world.mishaps["poll"] = [lambda reply: reply.replace(b"<SuccessResponse", attribute)]
    submission = world.one(eps(LIVE), live=True)
    assert (submission.state, codes(submission)) == (state, ["receipt-of-test"] if state == "unknown" else [])
    assert len(rti_edi.Ledger(world.ledger).entries()) == (state == "accepted")


@pytest.mark.parametrize(
    ("raised_by", "state"), [("Department", "unknown"), ("department", "unknown"), ("Gateway", "pending")]
)
def test_error_1000_on_a_poll_is_final_only_if_the_department_raised_it(world, raised_by, state):
    error = f"<GovTalkErrors><Error><RaisedBy>{raised_by}</RaisedBy><Number>1000</Number></Error></GovTalkErrors>"

    def failed(reply):
        reply = re.sub(b"<Body>.*</Body>", b"<Body/>", reply.replace(b">response<", b">error<"))
        return reply.replace(b"<Keys/>", b"<Keys/>" + error.encode())

    world.mishaps["poll"] = [failed] * 9
    assert world.one(eps()).state == state


FPS = message("fps27", {"Sur": "Quibbleworth", "NINO": "AB654321C", "BirthDate": "1971-03-29"})
EPS = eps({"AccountNo": ACCOUNT, "SortCode": "401276"})
QUOTED = [
    *[(EPS, secret) for secret in (PASSWORD, ACCOUNT, f"401276{ACCOUNT}", f"{ACCOUNT}401276", "40-12-76")],
    *[(FPS, detail) for detail in ("Quibbleworth", "QUIBBLEWORTH", "AB654321C", "1971-03-29", "29/03/1971")],
]
SPELLINGS = {
    "message": lambda text: f"<Message>About {text}.</Message>",
    "attribute": lambda text: f'<Message code="{text}">Done</Message>',
    "CDATA": lambda text: f"<Message>{text[:3]}<![CDATA[{text[3:]}]]></Message>",
    "references": lambda text: f"<Message>{''.join(f'&#{ord(each)};' for each in text)}</Message>",
    "comment": lambda text: f"<!-- {text} -->",
    "signature": lambda text: f"<Signature><Object>{text}</Object></Signature>",
}


def saved_attempt(world):
    with opened(world.ledger) as store:
        [saved] = store.attempts.where()
    return saved.attempt


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("file", "quoted"), QUOTED, ids=[quoted for _, quoted in QUOTED])
def test_what_a_receipt_quotes_does_not_reach_the_ledger(world, file, quoted, spelling, encoding):
    def quoting(reply):
        text = reply.decode().replace("<AcceptedTime>", SPELLINGS[spelling](quoted) + "<AcceptedTime>")
        return text.replace("UTF-8", encoding).encode(encoding)

    world.mishaps["poll"] = [quoting]
    submission = world.one(file)
    attempt = saved_attempt(world)
    receipt = read_reply(attempt.receipt)
    assert (submission.state, receipt.irmark) == ("accepted", submission.irmark)
    assert b"****" in attempt.receipt
    assert quoted not in f"{receipt.messages} {attempt.messages}"
    assert quoted.encode() not in world.ledger.read_bytes().replace(b"\0", b"")


@pytest.mark.parametrize(("file", "quoted"), QUOTED, ids=[quoted for _, quoted in QUOTED])
def test_what_an_errors_location_quotes_does_not_reach_the_ledger(world, file, quoted):
    error = f"<Error><Number>7801</Number><Text>{quoted}</Text><Location>/a[b='{quoted}']</Location></Error>"
    world.refuses = rti_edi.check(b"", today=TODAY).results[0]
    world.mishaps["poll"] = [lambda reply: re.sub(b"<Body>.*</Body>", f"<Body>{error}</Body>".encode(), reply)]
    assert world.one(file).state == "rejected"
    assert saved_attempt(world).errors[-1].location.startswith("/a[b='****")
    assert quoted.encode() not in world.ledger.read_bytes()


def test_a_receipt_that_quotes_nothing_is_kept_byte_for_byte(world):
    replies = []
    world.mishaps["poll"] = [lambda reply: replies.append(reply) or reply]
    world.one(message("fps27", {"Line": "The Old Mill", "Line+": "<Line>12</Line>"}))
    assert [saved_attempt(world).receipt] == replies


@pytest.mark.parametrize("mishap", [None, 3001, 2005, "fail"])
def test_an_attempt_is_restored_from_its_json(world, mishap):
    world.mishaps["poll"] = [mishap] * 9
    world.one(eps())
    attempt = saved_attempt(world)
    assert Attempt.from_json(attempt.to_json()) == attempt
    assert attempt.to_json().startswith('{"format_version": 1, ')


def test_text_that_is_not_a_saved_attempt_is_refused():
    saved = Filing.start(Document(eps()), 0, url=URL).attempt.to_json()
    for text in ("", "[]", "{}", saved.replace('"sending"', '"lost"'), saved.replace('"sent_by": 0', '"sent_by": "0"')):
        with pytest.raises(rti_edi.ReadError, match="not an attempt"):
            Attempt.from_json(text)
    with pytest.raises(rti_edi.ReadError, match="format 2"):
        Attempt.from_json(saved.replace('"format_version": 1', '"format_version": 2'))


@pytest.mark.parametrize(("number", "kind"), [("7801", "submit"), ("7801", "poll"), ("3000", "poll")])
def test_the_stand_in_rejects_a_return_with_a_given_error_and_does_not_file_it(gateway, tmp_path, number, kind):
    gateway.simulate(number, on=kind)
    arguments = {"ledger": rti_edi.Ledger(tmp_path / "ledger"), "gateway": gateway.url, "today": TODAY}
    arguments["ledger"].next_icr("SENDER")
    [rejected] = rti_edi.submit(eps(), **arguments)
    assert (rejected.state, rejected.findings[-1].rule, gateway.filed) == ("rejected", number, [])
    [accepted] = rti_edi.submit(eps(), **arguments)
    assert gateway.filed == [accepted.irmark]
