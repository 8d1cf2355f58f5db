import csv
import io

import httpx
import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from rti_edi.web.app import create_app
from tests.support import FIXTURES
from tests.support.browser import CHROMIUM, FLAGS, serving

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def most_bytes():
    return 2 * 2**20


@pytest.fixture(scope="session")
def url(most_bytes):
    with serving(create_app(most_bytes)) as url:
        yield url


@pytest.fixture(scope="session")
def client(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture
def post(client):
    """Send a form. A file is a path, or a name with its bytes."""

    def post(route, *files, headers=None, **fields):
        uploads = [("file", each if isinstance(each, tuple) else (each.name, each.read_bytes())) for each in files]
        return client.post(route, files=uploads, data=fields, headers=headers)

    return post


@pytest.fixture(scope="session")
def workbook():
    """A name and the bytes of a workbook whose sheets hold one and both of the sample's returns."""
    rows = list(csv.reader((FIXTURES / "spreadsheets" / "clean.csv").read_text(encoding="utf-8").splitlines()))
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, kept in {"One": rows[:2], "Both": rows}.items():
        sheet = book.create_sheet(name)
        for row in kept:
            sheet.append(row)
    book.save(content)
    return "returns.xlsx", content.getvalue()


@pytest.fixture(scope="module")
def tab():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield browser.new_page(viewport={"width": 1280, "height": 900})
        browser.close()


@pytest.fixture
def page(tab, url):
    """The page, freshly loaded. It must throw nothing, break no policy, and ask only its own server."""
    faults = []
    watchers = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda line: "Content Security Policy" in line.text and faults.append(line.text),
        "request": lambda request: request.url.startswith((url, "data:", "file:")) or faults.append(request.url),
    }
    for event, watcher in watchers.items():
        tab.on(event, watcher)
    tab.goto(url)
    yield tab
    for event, watcher in watchers.items():
        tab.remove_listener(event, watcher)
    assert faults == []
