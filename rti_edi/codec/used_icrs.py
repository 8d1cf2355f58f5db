"""Remembers the interchanges of several files, to find a control reference (ICR) that is used twice."""

from typing import NamedTuple


def digest_of(message: object) -> int:
    """Hash one message's values. An interchange's digest is the sum of these, so the order of messages is ignored."""
    import hashlib

    return int.from_bytes(hashlib.blake2b(ascii(message).encode(), digest_size=8).digest())


class FirstUse(NamedTuple):
    file: str
    digest: int  # depends only on values, so that a copy or a conversion of a file is not a second use


class UsedIcrs:
    """The first use of each sender and ICR.

    Attributes:
        file: The name of the file that is being read. The caller sets it before each file.
    """

    def __init__(self) -> None:
        self.file = ""
        self._uses: dict[str, FirstUse] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._uses

    def add(self, key: str, digest: int) -> str | None:
        """Record an interchange. Return the earlier file, if one used the same key for different messages."""
        first = self._uses.setdefault(key, FirstUse(self.file, digest))
        return None if first.digest == digest else first.file

    def merge(self, later: "UsedIcrs") -> bool:
        """Add the interchanges that a worker process found. If any key is already used, add none and return False."""
        if not self._uses.keys().isdisjoint(later._uses):
            return False
        self._uses.update(later._uses)
        return True
