"""Lets one process at a time work on an attempt to send a return.

Each run of ``submit`` has a random name and holds a lock of its own. It claims an attempt by writing its name on the
attempt's row. The claim is valid for as long as the lock is held, and the operating system or the database server
frees the lock however the process ends. There is no lease that could expire while a slow process is still sending.
"""

import contextlib
import re
import secrets
from typing import Self

from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.locations import Location, database_at
from rti_edi.ledger.store import Store, transaction

_RUN_NAME = re.compile("[0-9a-f]{16}")


class Claims:
    """One run's access to a ledger. Use it as a context manager.

    Call ``name`` and ``is_anothers`` only inside ``transaction(write=True)``, so that no two runs do so at once.
    """

    def __init__(self, ledger: Location) -> None:
        self.database = database_at(ledger)
        self._name = secrets.token_hex(8)
        self._lock = self.database.run_lock(self._name)

    def transaction(self, write: bool = False) -> contextlib.AbstractContextManager[Store]:
        """Open a transaction, which raises ``RtiError`` and commits nothing if this run has lost its lock."""
        return transaction(self._lock.connect(), write)

    def name(self) -> str:
        """Return the name under which this run claims an attempt."""
        self._lock.acquire()
        return self._name

    def is_anothers(self, saved: SavedAttempt) -> bool:
        """Return whether another run has claimed the attempt and is still alive."""
        if saved.run is None or saved.run == self._name or not _RUN_NAME.fullmatch(saved.run):
            return False
        return self._lock.is_alive(saved.run)

    def confirm(self) -> None:
        """Raise ``RtiError`` if this run has lost its lock. Call this just before each request to the gateway."""
        self._lock.confirm()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._lock.release()
