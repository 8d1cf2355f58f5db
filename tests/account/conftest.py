from tests.ledger.conftest import empty

__all__ = ["empty"]
