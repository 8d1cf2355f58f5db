"""What the tests of the page do in a browser, and a real server for it to ask."""

import contextlib
import json
import shutil
import socket
import threading

import pytest

from rti_edi.web.app import server_for
from tests.support import CASES

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
DRAGGED = """(files) => {
    const dragged = new DataTransfer();
    for (const [name, bytes] of files) dragged.items.add(new File([new Uint8Array(bytes)], name));
    return dragged;
}"""

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")


@contextlib.contextmanager
def serving(app):
    """The address of a real server, on a free port of the loopback interface."""
    server = server_for(app)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def drop(page, name, content=None):
    """Drop one file, and return its card."""
    [card] = drop_together(page, {name: content or (CASES / name).read_bytes()})
    return card


def drop_together(page, files):
    """Drop files at once, given by name, and return their cards."""
    dragged = page.evaluate_handle(DRAGGED, [[name, list(content)] for name, content in files.items()])
    page.dispatch_event(".drop", "drop", {"dataTransfer": dragged})
    return [page.locator(".file", has=page.locator(".file-name").get_by_text(name, exact=True)) for name in files]


def downloaded(page, action):
    with page.expect_download() as download:
        action()
    return download.value


def example(**changes):
    [message] = json.loads((CASES / "every-item.json").read_bytes())
    return json.dumps(message | changes).encode()
