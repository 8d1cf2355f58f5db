"""Looks up the earlier payments of an FPS's employees, without a query for each employee.

An FPS is read as a stream, so its employees are not known in advance. But nearly every question is about an
employment's previous payment. So one query fetches, for every payroll ID of the scheme, the payments of its last payday
before the FPS. Another fetches the payments from the FPS's own date onwards, which exist if the FPS is already
recorded. Older payments are queried for one employment at a time, and only when a rule reads that far back.

Dates are ISO text. Payments are returned whether or not their entries are void.
"""

import itertools
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from operator import attrgetter

import msgspec

from rti_edi.ledger.payments import PaymentRow, Payments, PersonDigests

_LOOKUPS_BEFORE_FETCHING_PEOPLE = 500  # fetching them reads all of a scheme's payments, so it pays only for many
_ENCODER = msgspec.msgpack.Encoder()
_DECODER = msgspec.msgpack.Decoder(tuple)
_PAID = attrgetter("paid")


class PaymentLookup:
    """The payments of one scheme, for the check of one FPS."""

    def __init__(self, payments: Payments, scheme: str) -> None:
        self._payments = payments
        self._scheme = scheme
        self._fetched_until = ""
        self._rows: dict[bytes, tuple[bytes, ...]] = {}  # packed to save memory, under both of a person's digests
        self._last_paydays: dict[str, str | None] = {}  # by payroll ID; None if it was first paid after the FPS began
        self._people: set[bytes] | None = None
        self._person_lookups = 0

    def of_employment(self, person: PersonDigests, pay_id: str, until: str) -> Iterator[list[PaymentRow]]:
        """Yield a person's payments under one payroll ID, a payday at a time, from ``until`` backwards."""
        self._fetch_until(until)
        packed = {*self._rows.get(person.name, ()), *self._rows.get(person.nino or b"", ())}
        rows = [PaymentRow._make(_DECODER.decode(each)) for each in packed]
        rows = [row for row in rows if row.pay_id == pay_id and row.paid <= until]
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
                self._remember(row)
                self._last_paydays[row.pay_id] = row.paid
        for row in self._payments.between(self._scheme, first, day):
            self._remember(row)
            self._last_paydays.setdefault(row.pay_id, None)
        self._fetched_until = day

    def _remember(self, row: PaymentRow) -> None:
        packed = _ENCODER.encode(row)
        for digest in filter(None, (row.nino, row.name)):
            self._rows[digest] = (*self._rows.get(digest, ()), packed)


def by_payday(rows: Iterable[PaymentRow]) -> Iterator[list[PaymentRow]]:
    """Group payments that are already in order of date."""
    return (list(group) for _, group in itertools.groupby(rows, _PAID))
