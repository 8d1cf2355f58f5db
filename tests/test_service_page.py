"""The program in docs/service.md works against PostgreSQL and the stand-in, and passes mypy."""

import asyncio
import socket

import attrs
import pytest
from mypy import api as mypy

from rti_edi.testing import StandIn
from tests.support import ROOT
from tests.support.docs import blocks
from tests.support.employments import BOB, alice, fps, payday
from tests.support.sending import client
from tests.support.xml_documents import TODAY

PROGRAM = "\n".join(blocks("docs/service.md", "python"))


@pytest.fixture
def gateway():
    with StandIn(today=TODAY, poll_interval=0) as stand_in:
        yield stand_in


@pytest.fixture
def service(postgres, gateway, monkeypatch):
    monkeypatch.setenv("DATABASE_URL", postgres.url().partition("?")[0])
    monkeypatch.setenv("GATEWAY_URL", gateway.url)
    monkeypatch.delenv("RTI_EDI_PASSWORD", raising=False)
    names = {}
    exec(PROGRAM, names)
    return names


def retried(service, tenant_id, documents):
    """Do what a task queue does."""
    for _ in range(10):
        try:
            return service["file_returns"](tenant_id, documents, TODAY)
        except service["TryAgainLater"]:
            continue
    pytest.fail("The task never finished")


def test_the_task_files_once_however_often_it_runs(service, gateway):
    gateway.simulate("lose-reply")
    with pytest.raises(service["TryAgainLater"]):
        service["file_returns"](1, [client(1)], TODAY)
    for _ in range(2):
        [submission] = retried(service, 1, [client(1)])
        assert (submission.state, gateway.filed) == ("accepted", [submission.irmark])


@pytest.mark.parametrize("what", ["DATABASE_URL", "GATEWAY_URL"])
def test_the_task_asks_to_be_retried_while_a_server_is_down(service, what):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        scheme = "http" if what == "GATEWAY_URL" else "postgresql"
        service[what] = f"{scheme}://127.0.0.1:{not_listening.getsockname()[1]}/down"
        with pytest.raises(service["TryAgainLater"]):
            service["file_returns"](2, [client(2)], TODAY)


def test_tenants_file_side_by_side_and_each_has_its_own_ledger(service, gateway):
    waiting = {tenant: [client(tenant)] for tenant in range(10, 15)}
    outcomes = asyncio.run(service["file_for_tenants"](waiting, TODAY))
    assert all(isinstance(each, list | service["TryAgainLater"]) for each in outcomes)
    assert gateway.requests.count("submit") == 5
    for tenant, documents in waiting.items():
        assert [each.state for each in retried(service, tenant, documents)] == ["accepted"]
        assert [entry.paye_scheme for entry in service["ledger_for"](tenant).entries()] == [f"123/AB{tenant}"]
    assert len(gateway.filed) == 5


def test_a_finding_is_put_beside_its_field(service):
    draft = fps(alice(2), attrs.evolve(alice(2, **BOB), birth_date=None))
    assert list(service["notes_by_field"](draft, payday(2))) == ["employees-1-birth_date"]


def test_the_program_passes_mypy(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    (tmp_path / "service.py").write_text(PROGRAM, encoding="utf-8")
    report, errors, status = mypy.run(["--strict", "--follow-imports=silent", str(tmp_path / "service.py")])
    assert status == 0, report + errors
