import os
import queue
import re
import signal
import subprocess
import sys

import httpx
import pytest

from tests.support import CASES, ROOT, run


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_the_command_serves_until_ctrl_c_and_logs_no_request():
    command = [sys.executable, "-m", "rti_edi", "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            [url] = re.findall(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())
            upload = {"file": (CASES / "every-item.edi").read_bytes()}
            response = httpx.post(f"{url}check", files=upload, data={"today": "sent"}, trust_env=False, timeout=60)
            server.send_signal(signal.SIGINT)
            logged, _ = server.communicate(timeout=60)
        finally:
            server.kill()
    assert response.json()["summary"]["accepted"] == 1
    assert (server.returncode, logged) == (0, "")


@pytest.mark.parametrize("flags", [[], ["--open"]])
def test_it_listens_on_loopback_only_and_opens_a_browser_if_asked(monkeypatch, flags):
    bound, opened = [], queue.Queue()
    monkeypatch.setattr(
        "uvicorn.Server.run", lambda self, sockets: bound.extend(each.getsockname() for each in sockets)
    )
    monkeypatch.setattr("webbrowser.open", opened.put)
    assert run("serve", "--port", 0, *flags).exit_code == 0
    [(address, port)] = bound
    assert address == "127.0.0.1"
    assert opened.get(timeout=60) == f"http://127.0.0.1:{port}/" if flags else opened.empty()


def test_a_port_in_use_is_named_with_the_remedy(url):
    result = run("serve", "--port", httpx.URL(url).port)
    assert result.exit_code == 2
    assert "Choose another with --port" in result.stderr


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    result = run("serve")
    assert result.exit_code == 2
    assert 'pip install ".[web]"' in result.stderr
