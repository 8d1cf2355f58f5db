"""Looks up the earlier payments of an FPS's employees, without a query for each employee.

An FPS is read as a stream, so its employees are not known in advance. But nearly every question is about an
employment's previous payment. So one query fetches, for every payroll ID of the scheme, the payments of its last payday
before the FPS. Another fetches the payments from the FPS's own date onwards, which exist if the FPS is already
recorded. Older payments are queried for one employment at a time, and only when a rule reads that far back.

Dates are ISO text. Payments are returned whether or not their entries are void.
"""

import itertools
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from operator import attrgetter

import msgspec

from rti_edi.ledger.payments import DIGEST_SIZE, PaymentRow, Payments, PersonDigests

# Fetching everyone reads all of a scheme's payments. For a large scheme, that takes as long as this many lookups.
_LOOKUPS_BEFORE_FETCHING_PEOPLE = 2000
_BUCKETS = 8192
_WINDOW = -11  # for zlib: 2 kB, with no header
_ENCODER = msgspec.msgpack.Encoder()
_DECODER = msgspec.msgpack.Decoder(tuple)
_PAID = attrgetter("paid")


class PaymentLookup:
    """The payments of one scheme, for the check of one FPS."""

    def __init__(self, payments: Payments, scheme: str) -> None:
        self._payments = payments
        self._scheme = scheme
        self._fetched_until = ""
        self._rows = _PackedRows()
        self._last_paydays: dict[str, str | None] = {}  # by payroll ID; None if it was first paid after the FPS began
        self._people: set[bytes] | None = None
        self._person_lookups = 0

    def of_employment(self, person: PersonDigests, pay_id: str, until: str) -> Iterator[list[PaymentRow]]:
        """Yield a person's payments under one payroll ID, a payday at a time, from ``until`` backwards."""
        self._fetch_until(until)
        rows = [row for row in self._rows.of(person) if row.pay_id == pay_id and row.paid <= until]
        yield from by_payday(sorted(rows, key=_PAID, reverse=True))
        if last_payday := self._last_paydays.get(pay_id):
            older = self._payments.of_employment(person, pay_id, until)
            yield from by_payday(row for row in older if row.paid < last_payday)

    def of_person(self, person: PersonDigests, before: str) -> Iterator[PaymentRow]:
        """Yield a person's payments under any payroll ID, newest first."""
        self._person_lookups += 1
        if self._person_lookups == _LOOKUPS_BEFORE_FETCHING_PEOPLE:
            self._people = self._payments.people(self._scheme)
        if self._people is not None and self._people.isdisjoint(person):
            return iter(())
        return self._payments.of_person(person, before)

    def under_id(self, pay_id: str, until: str) -> Iterator[PaymentRow]:
        """Yield everyone's payments under one payroll ID, newest first."""
        self._fetch_until(until)
        return self._payments.under_id(self._scheme, pay_id, until) if pay_id in self._last_paydays else iter(())

    def _fetch_until(self, day: str) -> None:
        if day <= self._fetched_until:
            return
        if self._fetched_until:
            first = (date.fromisoformat(self._fetched_until) + timedelta(days=1)).isoformat()
        else:
            first = day
            for row in self._payments.last_paydays(self._scheme, before=day):
                self._rows.add(row)
                self._last_paydays[row.pay_id] = sys.intern(row.paid)
        for row in self._payments.between(self._scheme, first, day):
            self._rows.add(row)
            self._last_paydays.setdefault(row.pay_id, None)
        self._fetched_until = day


class _PackedRows:
    """Payments, found by either digest of their person, in about a sixth of the memory that a dictionary would take.

    Each row is one bytes object: its two digests, and then its columns, compressed with the first row as the preset
    dictionary. Rows share a few thousand lists, chosen by the hash of a digest.
    """

    def __init__(self) -> None:
        self._buckets: dict[int, list[bytes]] = defaultdict(list)
        self._dictionary = b""

    def add(self, row: PaymentRow) -> None:
        number, entry, nino, name, *rest = row
        columns = _ENCODER.encode((number, entry, rest))
        self._dictionary = self._dictionary or columns
        compressor = zlib.compressobj(level=3, wbits=_WINDOW, memLevel=3, strategy=zlib.Z_FIXED, zdict=self._dictionary)
        packed = name + (nino or name) + compressor.compress(columns) + compressor.flush()
        self._buckets[_bucket_of(name)].append(packed)
        if nino:
            self._buckets[_bucket_of(nino)].append(packed)

    def of(self, person: PersonDigests) -> Iterator[PaymentRow]:
        found = {packed for packed in self._buckets[_bucket_of(person.name)] if packed.startswith(person.name)}
        if nino := person.nino:
            found |= {packed for packed in self._buckets[_bucket_of(nino)] if packed.startswith(nino, DIGEST_SIZE)}
        for packed in found:
            name, nino = packed[:DIGEST_SIZE], packed[DIGEST_SIZE : 2 * DIGEST_SIZE]
            columns = zlib.decompressobj(_WINDOW, self._dictionary).decompress(packed[2 * DIGEST_SIZE :])
            number, entry, rest = _DECODER.decode(columns)
            yield PaymentRow(number, entry, None if nino == name else nino, name, *rest)


def _bucket_of(digest: bytes) -> int:
    return hash(digest) % _BUCKETS


def by_payday(rows: Iterable[PaymentRow]) -> Iterator[list[PaymentRow]]:
    """Group payments that are already in order of date."""
    return (list(group) for _, group in itertools.groupby(rows, _PAID))
