"""The digests by which a message is known.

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
    unordered: str  # like substance, but the same in whatever order the employees and their parts come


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
        self._hashes: list[bytes] = []

    def append(self, values: Values) -> None:
        value = _blanked(plain(values), self._private)
        text = _json(value)
        has_list_of_parts = b"},{" in text
        self._hashes.append(hashlib.sha256(_json(_sorted_parts(value)) if has_list_of_parts else text).digest())
        if chunk := self._compressor.compress(self._separator + text):
            self._chunks.append(chunk)
        self._separator = b","

    def in_any_order(self) -> list[bytes]:
        """Return the SHA-256 of each occurrence, sorted."""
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
    streamed: Mapping[str, StreamedList] = {},
) -> Digests:
    """``streamed`` has the lists that ``data`` lacks."""
    if table.streamed and data.get(table.streamed):
        occurrences = StreamedList(table.private)
        for values in data[table.streamed]:
            occurrences.append(values)
        streamed = {table.streamed: occurrences}
        data = {key: value for key, value in data.items() if key != table.streamed}
    texts: dict[str, Iterable[bytes]] = {key: [_json(value)] for key, value in _blanked(data, table.private).items()}
    texts |= streamed
    essential = {key: text for key, text in texts.items() if key not in table.incidental}
    unordered = {key: occurrences.in_any_order() for key, occurrences in streamed.items()}
    minute = prepared and prepared.replace(second=0, microsecond=0)  # EDIFACT has no seconds
    return Digests(
        identity=_digest([entry.type, entry.mode, entry.sender, entry.icr, minute], texts),
        substance=_digest([entry.type, entry.mode], essential),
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


def _spelt(value: Decimal | date) -> str:
    if isinstance(value, Decimal):
        text = format(value, "f")
        return text.rstrip("0").removesuffix(".") if "." in text else text
    return value.isoformat()


_ENCODER = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_spelt)


def _json(value: Value) -> bytes:
    return _ENCODER.encode(value).encode()
