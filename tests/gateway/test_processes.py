"""Real processes against the stand-in: killed at each request, and several at once."""

import json
import subprocess
import sys
import threading

import pytest

from rti_edi import Ledger
from rti_edi.testing.stand_in import StandIn
from tests.support import ROOT
from tests.support.sending import client
from tests.support.xml_documents import TODAY, XML


def outbox(folder, count):
    (folder / "outbox").mkdir()
    for number in range(count):
        (folder / "outbox" / f"{number}.xml").write_bytes(client(number))


def start(folder, gateway, *more):
    command = ["submit", folder / "outbox", "--ledger", folder / "ledger", "--gateway", gateway.url, *more]
    command += ["--today", str(TODAY), "--settle", "0", "--format", "json"]
    return subprocess.Popen(
        [sys.executable, "-m", "rti_edi", *command], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )


def states(process):
    out, errors = process.communicate(timeout=120)
    assert out, errors
    return [each["state"] for each in json.loads(out)["submissions"]]


@pytest.mark.parametrize("kind", ["submit", "list", "poll", "delete"])
def test_a_process_that_is_killed_during_a_request_is_finished_by_the_next(tmp_path, kind):
    outbox(tmp_path, 2)
    stalled = threading.Event()
    with StandIn(today=TODAY, poll_interval=0, log=lambda line: "stall" in line and stalled.set()) as gateway:
        gateway.simulate("lose-reply", times=kind == "list")
        gateway.simulate("stall", on=kind)
        first = start(tmp_path, gateway)
        try:
            assert stalled.wait(60)
            if kind == "submit":  # while it lives, another process leaves its return alone
                assert states(start(tmp_path, gateway, "--no-wait")) == ["pending", "pending"]
                assert gateway.requests == ["submit", "submit"]
        finally:
            first.kill()
            first.communicate()
        assert states(start(tmp_path, gateway)) == ["accepted", "accepted"]
        assert len(gateway.filed) == len(set(gateway.filed)) == len(Ledger(tmp_path / "ledger").entries()) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ledger", "outbox"]


def test_four_commands_at_once_file_each_return_once(tmp_path, gateway):
    outbox(tmp_path, 12)
    gateway.simulate("lose-reply")
    gateway.simulate("lose-request")
    processes = [start(tmp_path, gateway) for _ in range(4)]
    assert [set(states(process)) for process in processes] == [{"accepted"}] * 4
    assert len(gateway.filed) == len(set(gateway.filed)) == len(Ledger(tmp_path / "ledger").entries()) == 12


def loaded_by(program):
    program += "\nimport sys; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_a_plain_check_imports_nothing_for_the_network():
    arguments = ["check", str(XML / "eps27.xml"), "--today", str(TODAY)]
    loaded = loaded_by(
        f"import contextlib, rti_edi.cli\nwith contextlib.suppress(SystemExit): rti_edi.cli.main({arguments})"
    )
    assert "rti_edi.codec.xml.reader" in loaded
    assert loaded.isdisjoint({"httpx", "socket", "ssl", "http", "urllib.request", "rti_edi.gateway"})


def test_the_protocol_and_the_stand_in_need_no_extra():
    assert loaded_by("import rti_edi.gateway").isdisjoint({"httpx", "socket", "sqlite3"})
    assert loaded_by("from rti_edi.testing import StandIn").isdisjoint({"httpx", "hypothesis", "fastapi"})
