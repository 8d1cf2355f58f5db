import csv
import io
import socket
import threading

import httpx
import openpyxl
import pytest

from rti_edi.web.app import create_app, server_for
from tests.support import FIXTURES


@pytest.fixture(scope="session")
def most_bytes():
    return 2 * 2**20


@pytest.fixture(scope="session")
def url(most_bytes):
    """The address of a real server, on a free port of the loopback interface."""
    server = server_for(create_app(most_bytes))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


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
