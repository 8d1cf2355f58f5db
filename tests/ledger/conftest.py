import pytest

from rti_edi import Ledger
from tests.support.employments import advice_codes, send


@pytest.fixture
def empty(tmp_path):
    return Ledger(tmp_path / "bureau.ledger")


@pytest.fixture
def after(empty):
    """The codes of the advice on the last message, once the others have been sent."""

    def codes(*messages):
        send(empty, *messages[:-1])
        return advice_codes(messages[-1], empty)

    return codes
