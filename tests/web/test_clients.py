"""The Clients view."""

import re

import httpx
import lxml.html
import pytest

from rti_edi import Client, Ledger
from rti_edi.web.app import create_app
from tests.support import run
from tests.support.browser import needs_chromium, serving
from tests.support.employments import alice, fps, send

TOKEN = "a-token-for-tests"
JUNE = {"token": TOKEN, "today": "2026-06-10"}


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("clients") / "bureau.ledger")
    names = {"123/AB456": "<a Bakery", "123/Z&1": "<b>Garage</b>"}  # the bakery is first by name
    ledger.set_clients([Client(paye_scheme=scheme, employer_name=name) for scheme, name in names.items()])
    send(ledger, alice(1), alice(2), fps(alice(1), paye_reference="Z&1"))
    return ledger


@pytest.fixture(scope="module")
def url(ledger):
    with serving(create_app(ledger=str(ledger.path), token=TOKEN)) as url:
        yield url


@pytest.fixture
def get(url):
    return lambda path, **query: httpx.get(url + path, params=query or None, trust_env=False, timeout=60)


@pytest.mark.parametrize("token", [{}, {"token": ""}, {"token": TOKEN[:-1]}, {"token": "é"}])
def test_without_the_token_nothing_is_shown_and_the_page_does_not_give_it_away(get, token):
    refused = [get("/clients", **token), get("/clients/statement", scheme="123/AB456", year="2026-27", **token)]
    assert [(each.status_code, "Bakery" in each.text) for each in refused] == [(403, False)] * 2
    assert (get("/", **token).status_code, TOKEN in get("/", **token).text) == (200, False)


def test_the_client_who_needs_attention_comes_first_and_the_ledger_is_only_read(get, ledger):
    before = ledger.path.read_bytes()
    page = lxml.html.fromstring(get("/clients", **JUNE).text)
    rows = [[" ".join(cell.text_content().split()) for cell in row[:4]] for row in page.xpath("//tbody/tr[1]")]
    assert rows == [
        ["<b>Garage</b> 123/Z&1", "£933.81", "Not filed", ""],
        ["<a Bakery 123/AB456", "£933.81", "£934.01", ""],
    ]
    statement = get(page.xpath("//tbody//td/a/@href")[0])
    assert lxml.html.fromstring(statement.text).get_element_by_id("to-pay").text == "£933.81"
    assert ledger.path.read_bytes() == before


@pytest.mark.parametrize(
    ("query", "cause"),
    [({"scheme": "999/X"}, "no entry or client"), ({"year": "2026"}, "like 2026-27"), ({"month": 13}, "month")],
)
def test_a_wrong_request_names_its_cause(get, query, cause):
    response = get("/clients/statement", **JUNE | {"scheme": "123/AB456", "year": "2026-27"} | query)
    assert (response.status_code, cause in response.text) == (400, True)


def test_serve_prints_a_new_token_each_time(ledger, monkeypatch):
    monkeypatch.setattr("uvicorn.Server.run", lambda self, sockets: None)
    printed = [run("serve", "--port", 0, "--ledger", ledger.path).stderr for _ in range(2)]
    assert len({re.search(r"/\?token=([\w-]{32}) ", each)[1] for each in printed}) == 2


@needs_chromium
def test_the_page_leads_to_the_grid_and_a_statement_with_their_styles_allowed(page, url):
    page.goto(f"{url}/?token={TOKEN}")
    page.get_by_role("link", name="Clients").click()
    page.goto(f"{page.url}&today=2026-06-10")
    page.set_viewport_size({"width": 360, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.set_viewport_size({"width": 1280, "height": 900})
    page.get_by_role("link", name="£934.01").click()
    assert page.locator("#to-pay").evaluate("each => getComputedStyle(each).color") == "rgb(23, 50, 79)"
    page.get_by_role("link", name="All clients").click()
    assert "1 needs attention" in page.locator("h2").inner_text()
