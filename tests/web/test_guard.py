"""Every request here goes to the tests' own server. Other hosts are only ever named in a header."""

import logging
import tempfile

import pytest

from tests.support import CASES

GOOD = CASES / "every-item.edi"
MULTIPART = {"Content-Type": "multipart/form-data; boundary=b"}


def chunked_upload(size):
    yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="big"\r\n\r\n%PDF'
    yield from [b"x" * 2**16] * (size // 2**16)
    yield b"\r\n--b--\r\n"


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost:8765", "LOCALHOST"])
def test_this_computers_names_are_answered(post, host):
    assert post("/check", GOOD, headers={"Host": host, "Origin": f"http://{host}"}).status_code == 200


@pytest.mark.parametrize("host", ["site.example", "localhost.example", "127.0.0.1.example:80", "x@localhost", ""])
def test_any_other_host_is_refused(client, host):
    assert client.get("/", headers={"Host": host}).status_code == 403


@pytest.mark.parametrize("origin", ["https://site.example", "null", "http://127.0.0.1:1", ""])
@pytest.mark.parametrize("route", ["/check", "/convert"])
def test_another_sites_page_is_refused(post, route, origin):
    response = post(route, GOOD, headers={"Origin": origin})
    assert response.status_code == 403
    assert "Access-Control-Allow-Origin" not in response.headers


def test_an_upload_over_the_cap_is_refused_with_the_remedy(post, most_bytes):
    response = post("/check", ("big", b"x" * most_bytes))
    assert response.status_code == 413
    assert "at most 2 MiB" in response.json()["error"]


@pytest.mark.parametrize(("over", "status"), [(-(2**16), 200), (0, 413)])
def test_a_chunked_upload_is_capped_too_and_leaves_no_file(client, most_bytes, over, status, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    response = client.post("/check", content=chunked_upload(most_bytes + over), headers=MULTIPART)
    assert "Content-Length" not in response.request.headers
    assert response.status_code == status
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("path", "headers"), [("/", {}), ("/nowhere", {}), ("/", {"Host": "site.example"})])
def test_every_reply_has_a_strict_policy_and_is_not_cached(client, path, headers):
    sent = client.get(path, headers=headers).headers
    policy = {name: sources for name, *sources in map(str.split, sent["Content-Security-Policy"].split(";"))}
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == ["'none'"]
    assert policy["connect-src"] == ["'self'"]
    assert all(source.startswith("'sha256-") for source in policy["script-src"] + policy["style-src"])
    assert (sent["Cache-Control"], sent["X-Content-Type-Options"]) == ("no-store", "nosniff")


def test_a_fault_of_ours_is_logged_without_the_data_that_it_quotes(post, monkeypatch, caplog):
    def failing(file, name, options):
        raise KeyError(file.read())

    monkeypatch.setattr("rti_edi.web.routes.results", failing)
    with caplog.at_level(logging.ERROR):
        response = post("/check", GOOD)
    assert response.status_code == 500
    assert "KeyError" in caplog.text
    assert "DAUGHTERS" not in caplog.text + response.text
