"""Lets one process at a time work on an attempt, with no lease that could run out under a slow one.

Each run holds a lock on an empty, hidden file of its own beside the ledger, and writes its name on the attempts that
it works on. A claim stands while that file is locked, and the operating system frees the lock however the process
ends. The lock is SQLite's, which behaves alike on every system, and between threads too.

Call ``name`` and ``is_anothers`` only inside a write transaction on the ledger, so that no two runs do so at once.
"""

import contextlib
import re
import secrets
import sqlite3
from pathlib import Path
from typing import Self

from rti_edi.ledger.attempts import SavedAttempt

_PREFIX = ".rti-edi-run-"
_NAME = re.compile("[0-9a-f]{16}")


class Claims:
    def __init__(self, ledger: Path) -> None:
        self._folder = ledger.resolve().parent
        self._name = secrets.token_hex(8)
        self._lock: sqlite3.Connection | None = None

    def name(self) -> str:
        """The name under which this run claims an attempt."""
        if self._lock is None:
            self._lock = sqlite3.connect(self._file(self._name), isolation_level=None)
            self._lock.execute("PRAGMA journal_mode = MEMORY")
            self._lock.execute("BEGIN EXCLUSIVE")
        return self._name

    def is_anothers(self, saved: SavedAttempt) -> bool:
        """True if another run has claimed the attempt, and is alive. The file of one that has died is removed."""
        if saved.run is None or saved.run == self._name or not _NAME.fullmatch(saved.run):
            return False
        file = self._file(saved.run)
        try:
            with contextlib.closing(sqlite3.connect(file, timeout=0)) as probe:
                probe.execute("SELECT 1 FROM sqlite_master")
        except sqlite3.Error:
            return file.exists()  # it is locked, or we cannot tell
        _remove(file)
        return False

    def _file(self, name: str) -> Path:
        return self._folder / f"{_PREFIX}{name}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._lock:
            self._lock.close()
            _remove(self._file(self._name))


def _remove(file: Path) -> None:
    with contextlib.suppress(OSError):  # an unlocked file claims nothing
        file.unlink()
