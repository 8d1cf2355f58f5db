"""The two digests by which a message is known.

They are part of the ledger's format: a change here would make every recorded message a stranger. Each is the SHA-256
of a JSON list that ends with the message's values, with keys in order and no spaces. Bank details and the password
take no part: an account number has so few digits that every one could be tried against a hash, salted or not.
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
    identity: str  # of this sending: the values, the sender, the ICR and the time of preparation
    substance: str  # of what it tells HMRC, however and whenever it is sent


class StreamedList:
    """The JSON of a list whose occurrences are let go one by one.

    It cannot be hashed as it comes, since a key that sorts before it may follow it in the message. So it waits in
    memory, compressed, and never on a disk.
    """

    def __init__(self, private: Collection[str]) -> None:
        self._private = private
        self._compressor = zlib.compressobj(level=1)
        self._chunks: list[bytes] = []
        self._separator = b"["

    def append(self, values: Values) -> None:
        if chunk := self._compressor.compress(self._separator + _json(_blanked(plain(values), self._private))):
            self._chunks.append(chunk)
        self._separator = b","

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
    streamed: Mapping[str, StreamedList] = {},
) -> Digests:
    """``streamed`` has the lists that ``data`` lacks."""
    texts: dict[str, Iterable[bytes]] = {key: [_json(value)] for key, value in _blanked(data, table.private).items()}
    texts |= streamed
    essential = {key: text for key, text in texts.items() if key not in table.incidental}
    minute = prepared and prepared.replace(second=0, microsecond=0)  # EDIFACT has no seconds
    return Digests(
        identity=_digest([entry.type, entry.mode, entry.sender, entry.icr, minute], texts),
        substance=_digest([entry.type, entry.mode], essential),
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


def _spelt(value: Decimal | date) -> str:
    if isinstance(value, Decimal):
        text = format(value, "f")
        return text.rstrip("0").removesuffix(".") if "." in text else text
    return value.isoformat()


_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_spelt)


def _json(value: Value) -> bytes:
    return _ENCODER.encode(value).encode()
