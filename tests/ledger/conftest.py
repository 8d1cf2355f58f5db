import pytest

from rti_edi import Ledger
from tests.support.employments import advice_codes, send


@pytest.fixture(params=["sqlite", "postgres"])
def empty(request, tmp_path):
    """A ledger that does not exist yet, in each database."""
    if request.param == "postgres":
        return Ledger(request.getfixturevalue("postgres").url())
    return Ledger(tmp_path / "bureau #1?.ledger")


@pytest.fixture
def after(empty):
    """The codes of the advice on the last message, once the others have been sent."""

    def codes(*messages):
        send(empty, *messages[:-1])
        return advice_codes(messages[-1], empty)

    return codes
