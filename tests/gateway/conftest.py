import pytest

from rti_edi.testing.stand_in import StandIn
from tests.support.sending import World
from tests.support.xml_documents import TODAY


@pytest.fixture(autouse=True)
def no_password_from_outside(monkeypatch):
    monkeypatch.delenv("RTI_EDI_PASSWORD", raising=False)


@pytest.fixture
def world():
    return World()


@pytest.fixture
def gateway():
    with StandIn(today=TODAY, poll_interval=0) as stand_in:
        yield stand_in
