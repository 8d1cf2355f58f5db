"""The digests by which the ledger recognises a message.

They are part of the ledger's format: after a change here, no recorded message would be recognised. Each is the SHA-256
of a JSON list that ends with the message's values, with sorted keys and no spaces. Bank details and the password are
left out, because an account number has so few digits that all of them could be tried against a hash, salted or not.
"""

import hashlib
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Values, plain
from rti_edi.loader.history import HistoryTable
from rti_edi.model.ledger_entry import LedgerEntry


class Digests(NamedTuple):
    identity: str  # identifies one sending: the values, the sender, the ICR and the time of preparation
    content_digest: str  # identifies the content: what the message tells HMRC, however and whenever it is sent
    unordered: str  # identifies the content, in whatever order the employees and their parts are listed


class Occurrence(NamedTuple):
    """What the digests need of one member of a streamed list, such as one employee."""

    json: bytes
    unordered_hash: bytes


def occurrence_of(values: Values, private: Collection[str]) -> Occurrence:
    value = _blanked(values, private)
    text = _json(value)
    has_list_of_parts = b"},{" in text
    return Occurrence(text, hashlib.sha256(_json(_sorted_parts(value)) if has_list_of_parts else text).digest())


class StreamedList:
    """The JSON of a list whose members are read one at a time. Iterating over it yields that JSON in chunks.

    The JSON cannot be hashed as it is read, because a key that sorts before the list may come after it in the message.
    So it is kept in memory, compressed. It holds personal data, and is never written to disk.
    """

    def __init__(self, private: Collection[str]) -> None:
        self._private = private
        self._compressor = zlib.compressobj(level=1)
        self._chunks: list[bytes] = []
        self._hashes: list[bytes] = []

    def append(self, values: Values) -> None:
        self.add(occurrence_of(plain(values), self._private))

    def add(self, occurrence: Occurrence) -> None:
        separator = b"," if self._hashes else b"["
        if chunk := self._compressor.compress(separator + occurrence.json):
            self._chunks.append(chunk)
        self._hashes.append(occurrence.unordered_hash)

    def sorted_hashes(self) -> list[bytes]:
        return sorted(self._hashes)

    def __iter__(self) -> Iterator[bytes]:
        decompressor = zlib.decompressobj()
        for chunk in (*self._chunks, self._compressor.copy().flush()):
            yield decompressor.decompress(chunk)
        yield b"]"


def digests_of(
    table: HistoryTable,
    entry: LedgerEntry,
    prepared: datetime | None,
    data: Values,
    streamed: Mapping[str, StreamedList],
) -> Digests:
    """Return a message's digests. Its streamed list, if it has one, is in ``streamed`` and not in ``data``."""
    texts: dict[str, Iterable[bytes]] = {key: [_json(value)] for key, value in _blanked(data, table.private).items()}
    texts |= streamed
    essential = {key: text for key, text in texts.items() if key not in table.incidental}
    unordered = {key: occurrences.sorted_hashes() for key, occurrences in streamed.items()}
    minute = prepared and prepared.replace(second=0, microsecond=0)  # EDIFACT has no seconds
    return Digests(
        identity=_digest([entry.type, entry.mode, entry.sender, entry.icr, minute], texts),
        content_digest=_digest([entry.type, entry.mode], essential),
        unordered=_digest([entry.type, entry.mode], essential | unordered),
    )


def _digest(opening: list[Value], texts: Mapping[str, Iterable[bytes]]) -> str:
    digest = hashlib.sha256(_json(opening).removesuffix(b"]") + b",{")
    for index, key in enumerate(sorted(texts)):
        digest.update((b"," if index else b"") + _json(key) + b":")
        for chunk in texts[key]:
            digest.update(chunk)
    digest.update(b"}]")
    return digest.hexdigest()


def _blanked(value: Value, private: Collection[str]) -> Value:
    if isinstance(value, dict):
        return {key: None if key in private else _blanked(each, private) for key, each in value.items()}
    return [_blanked(each, private) for each in value] if isinstance(value, list) else value


def _sorted_parts(value: Value) -> Value:
    """Sort each list of parts, such as a person's employments. A list of texts, such as forenames, keeps its order."""
    if isinstance(value, dict):
        return {key: _sorted_parts(each) for key, each in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return sorted(map(_sorted_parts, value), key=_json)
    return value


def _as_text(value: Decimal | date) -> str:
    if isinstance(value, Decimal):
        text = format(value, "f")
        return text.rstrip("0").removesuffix(".") if "." in text else text
    return value.isoformat()


_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_as_text)


def _json(value: Value) -> bytes:
    return _ENCODER.encode(value).encode()
