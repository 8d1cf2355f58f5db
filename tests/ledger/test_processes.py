"""Processes that share nothing but a ledger: they never take the same ICR, and never file a return twice."""

import contextlib
import itertools
import json
import subprocess
import sys
import threading

import pytest

from rti_edi import Ledger, RtiError
from rti_edi.testing import StandIn
from tests.support import ROOT
from tests.support.postgres import Proxy
from tests.support.sending import World, client
from tests.support.xml_documents import TODAY

TAKE_ICRS = """
import multiprocessing, sys, rti_edi
ledger = rti_edi.Ledger(sys.argv[1])
with multiprocessing.Pool(8, multiprocessing.Barrier(8).wait) as pool:
    print(*pool.map(ledger.next_icr, ["BUREAU"] * 800, chunksize=5))
"""


def test_eight_processes_create_one_ledger_at_once_and_take_800_different_icrs(empty):
    command = [sys.executable, "-c", TAKE_ICRS, str(empty.path)]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True)
    assert sorted(map(int, done.stdout.split())) == list(range(1, 801))


class Workers:
    """Starts ``submit`` on copies of one outbox, each in a folder of its own, as if on another host."""

    def __init__(self, folder, ledger, gateway):
        self._folders = (folder / f"host-{number}" for number in itertools.count())
        self._ledger, self._gateway = ledger, gateway

    def start(self, clients, *more):
        (folder := next(self._folders)).mkdir()
        for number in clients:
            (folder / f"{number}.xml").write_bytes(client(number))
        command = ["submit", folder, "--ledger", self._ledger, "--gateway", self._gateway.url, *more]
        command += ["--today", str(TODAY), "--settle", "0", "--format", "json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-m", "rti_edi", *command], cwd=ROOT, **pipes)

    def assert_filed_once(self, count):
        filed = self._gateway.filed
        assert len(filed) == len(set(filed)) == len(Ledger(self._ledger).entries()) == count


def states(process):
    out, errors = process.communicate(timeout=120)
    assert out, errors
    return [each["state"] for each in json.loads(out)["submissions"]]


def test_four_workers_at_once_file_each_return_once(tmp_path, postgres):
    with StandIn(today=TODAY, poll_interval=0) as gateway:
        gateway.simulate("lose-reply")
        gateway.simulate("lose-request")
        workers = Workers(tmp_path, postgres.url(), gateway)
        processes = [workers.start(range(12)) for _ in range(4)]
        assert [set(states(process)) for process in processes] == [{"accepted"}] * 4
        workers.assert_filed_once(12)


@pytest.mark.parametrize("kind", ["submit", "list", "poll", "delete"])
def test_a_worker_that_is_killed_during_a_request_is_finished_by_another(tmp_path, postgres, kind):
    stalled = threading.Event()
    with StandIn(today=TODAY, poll_interval=0, log=lambda line: "stall" in line and stalled.set()) as gateway:
        gateway.simulate("lose-reply", times=kind == "list")
        gateway.simulate("stall", on=kind)
        workers = Workers(tmp_path, postgres.url(), gateway)
        first = workers.start([0])
        try:
            assert stalled.wait(60)
            if kind == "submit":  # while it lives, its return is left alone, and another scheme does not wait for it
                assert states(workers.start([0], "--no-wait")) == ["pending"]
                assert gateway.requests == ["submit"]
                assert states(workers.start([1])) == ["accepted"]
        finally:
            first.kill()
            first.communicate()
        assert states(workers.start([0, 1])) == ["accepted", "accepted"]
        workers.assert_filed_once(2)


@pytest.mark.parametrize("kind", ["submit", "list", "poll", "delete"])
@pytest.mark.parametrize("mishap", ["cut_connections", "crash_and_restart"])
def test_a_worker_that_loses_the_database_during_a_request_sends_nothing_more(tmp_path, postgres, mishap, kind):
    requests_before = []

    def during_request(line):
        if not requests_before and gateway.requests[-1:] == [kind]:
            requests_before.extend(gateway.requests)
            getattr(postgres, mishap)()

    with StandIn(today=TODAY, poll_interval=0, log=during_request) as gateway:
        gateway.simulate("lose-reply", times=kind == "list")
        workers = Workers(tmp_path, postgres.url(), gateway)
        first = workers.start([0, 1])
        _, errors = first.communicate(timeout=120)
        assert b"Unexpected error" not in errors
        assert gateway.requests == requests_before
        assert states(workers.start([0, 1])) == ["accepted", "accepted"]
        workers.assert_filed_once(2)


@pytest.mark.parametrize("commits", [False, True], ids=["commit lost", "reply to commit lost"])
def test_a_connection_that_is_cut_at_any_commit_leaves_the_return_filed_once(postgres, commits):
    for step in itertools.count(1):
        world, schema = World(), f"cut_{commits}_{step}"
        Ledger(postgres.url(schema)).next_icr("BUREAU")
        with Proxy(postgres, step, commits) as proxy, contextlib.suppress(RtiError):
            world.ledger = postgres.url(schema, port=proxy.port) + "&sslmode=disable"
            world.run(client(0))
        world.ledger = postgres.url(schema)
        world.sleep(3600)
        assert world.one(client(0)).state == "accepted", step
        assert len(world.filed) == len(Ledger(world.ledger).entries()) == 1
        if not proxy.has_cut:
            break
    assert step > 4  # at least before sending, after the acknowledgement, after the answer and after the delete
