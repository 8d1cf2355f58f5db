"""Reduces a message to what the ledger stores, as its ruleset's ``[history]`` table directs."""

import zlib
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

import attrs
import msgspec

from rti_edi.engine.calendar import tax_month_number, tax_year_start
from rti_edi.engine.history import PaymentKey, PayPeriod, Period
from rti_edi.engine.scopes import Stack, Values, plain
from rti_edi.ledger.digests import Occurrence, StreamedList, digests_of, occurrence_of
from rti_edi.ledger.formats import FORMAT_VERSION
from rti_edi.loader.catalogue import ANY_RETURN
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.history import HistoryTable
from rti_edi.model.envelope import Envelope
from rti_edi.model.ledger_entry import LedgerEntry

_ENCODER = msgspec.msgpack.Encoder()
_PAYMENTS_DECODER = msgspec.msgpack.Decoder(list[tuple[PaymentKey, str]])


class Details(NamedTuple):
    """The part of an entry that format 1 did not store."""

    paid_months: tuple[int, ...]
    unpaid: tuple[Period, ...]
    flags: dict[str, bool]
    pay_periods: tuple[PayPeriod, ...] | None  # None unless its employments are kept
    format: int = FORMAT_VERSION  # the ledger format in which the entry was last recorded


class PackedEmployee(NamedTuple):
    """What the ledger needs of one employee, in a small fraction of the memory that the employee's values take."""

    compressed_json: bytes
    unordered_hash: bytes
    payments: bytes

    def occurrence(self) -> Occurrence:
        return Occurrence(zlib.decompress(self.compressed_json), self.unordered_hash)


@attrs.frozen
class PackedPayments:
    """A message's payments, each with the JSON of its kept values. They are unpacked on each iteration."""

    _packed: list[bytes]

    def __iter__(self) -> Iterator[tuple[PaymentKey, str]]:
        for each in self._packed:
            yield from _PAYMENTS_DECODER.decode(each)


class OutlinePayment(NamedTuple):
    """The fields of a payment that decide the order in which FPSs are sent. They are not stored."""

    paid: date
    employment: str  # the payroll ID, or a hash of the employee's name
    is_correction: bool


class Facts(NamedTuple):
    """Everything that the ledger needs in order to record one message."""

    entry: LedgerEntry
    identity: str
    content_digest: str
    unordered: str
    details: Details
    payments: Iterable[tuple[PaymentKey, str]]  # each with the JSON of its kept values; can be iterated repeatedly
    date_is_chosen: bool  # the user gave the date, so it replaces the date of an existing entry
    outline_payments: tuple[OutlinePayment, ...] = ()  # in place of ``payments``, for an FPS that has no ruleset
    outline_totals: tuple[str, ...] = ()  # for an EPS that has no ruleset: its kinds of total, named by their months


def plain_icr(icr: str | None) -> str | None:
    """Remove leading zeros from a numeric ICR, since GFF pads it and EDIFACT does not."""
    return (icr.lstrip("0") or "0") if icr and icr.isascii() and icr.isdigit() else icr


def storable(text: str | None) -> str | None:
    """Replace what a database refuses: half a surrogate pair, which JSON or a file name can hold, and NUL."""
    return text and text.encode(errors="replace").decode().replace("\0", "?")


def scheme_of(ruleset: Ruleset, data: Values) -> str | None:
    scheme = ruleset.summary("paye_scheme", [data])
    return storable(scheme and scheme.rstrip(" ").upper())


def address_of(ruleset: Ruleset, envelope: Envelope) -> LedgerEntry:
    """Return a placeholder entry with only the type, mode, sender and ICR, which are inputs to a message's digests."""
    return LedgerEntry(
        number=0,
        type=ruleset.name,
        mode=envelope.mode or "live",
        sender=storable(envelope.sender),
        icr=storable(plain_icr(envelope.icr)),
        sent=date.min,
    )


def facts_of(
    ruleset: Ruleset, data: Values, envelope: Envelope, today: date, file: str | None = None, sent: date | None = None
) -> Facts:
    """Return what the ledger stores of a message.

    Args:
        ruleset: The message's ruleset, which must have a history table.
        data: The message's plain values. Its employees may already have been packed by ``pack_employee``.
        envelope: The envelope in which it was sent.
        today: The date for a message that has no date of its own.
        file: The name of its file.
        sent: The day on which it was sent, if the user gave one.
    """
    table, tax_year = ruleset.history, ruleset.manifest.tax_year
    assert table
    address = address_of(ruleset, envelope)
    key = table.streamed or ""
    header = {name: value for name, value in data.items() if name != key}
    employees = [_packed(table, header, each) if isinstance(each, dict) else each for each in data.get(key, ())]
    streamed = StreamedList(table.private)
    for employee in employees:
        streamed.add(employee.occurrence())
    digests = digests_of(table, address, envelope.prepared, header, {key: streamed} if employees else {})
    payments = PackedPayments([each.payments for each in employees] or [_packed_payments(table, [header])])
    paid: set[date] = set()
    periods: dict[PayPeriod, None] = {}
    for payment, _ in payments:
        paid.add(payment.paid)
        if not payment.is_correction:
            periods[payment.period] = None
    own_date = ruleset.summary("sent", [header]) or (envelope.prepared and envelope.prepared.date())
    entry = attrs.evolve(
        address,
        paye_scheme=scheme_of(ruleset, data),
        tax_year=tax_year,
        employer_name=ruleset.summary("employer_name", [data]),
        sent=sent or own_date or max(paid, default=today),
        file=storable(file),
        ceased=any(data.get(name) for name in table.ceased),
        references={name: data[name].upper() for name in table.constant if name in data},
        months={totals.month: data[totals.month] for totals in table.totals if totals.month in data},
        totals={name: data[name] for totals in table.totals for name in totals.items if name in data},
    )
    details = Details(
        paid_months=tuple(sorted({tax_month_number(day, tax_year_start(tax_year)) for day in paid if tax_year})),
        unpaid=tuple(Period(data[first], data[last]) for first, last in table.unpaid if first in data and last in data),
        flags={name: data[name] for name in table.flags if name in data},
        pay_periods=tuple(periods) if table.employments else None,
    )
    facts = Facts(entry, *digests, details, payments, date_is_chosen=sent is not None)
    return _without_ruleset(facts, data) if ruleset.name == ANY_RETURN else facts


def _without_ruleset(facts: Facts, data: Values) -> Facts:
    """Complete the facts of a return that only HMRC's schema files describe, from the few values that were read."""
    tax_year, payments = data.get("tax_year"), tuple(OutlinePayment(*each) for each in data.get("payments", ()))
    entry = attrs.evolve(
        facts.entry,
        type=data.get("message_class", ANY_RETURN),
        tax_year=tax_year,
        months=data.get("months", {}),
    )
    months = {tax_month_number(payment.paid, tax_year_start(tax_year)) for payment in payments if tax_year}
    unpaid = tuple(Period(*each) for each in data.get("unpaid", ()))
    details = facts.details._replace(paid_months=tuple(sorted(months)), unpaid=unpaid)
    return facts._replace(entry=entry, details=details, outline_payments=payments, outline_totals=tuple(entry.months))


def pack_employee(ruleset: Ruleset, stack: Stack) -> PackedEmployee | None:
    """Pack the employee that a codec has just read, so that a large FPS can be recorded in little memory."""
    table = ruleset.history
    if table is None:
        return None
    header = plain({name: value for name, value in stack[0].items() if name != table.streamed})
    return _packed(table, header, plain(stack[-1]))


def _packed(table: HistoryTable, header: Values, employee: Values) -> PackedEmployee:
    text, unordered_hash = occurrence_of(employee, table.private)
    return PackedEmployee(zlib.compress(text, 1), unordered_hash, _packed_payments(table, [header, employee]))


def _packed_payments(table: HistoryTable, outer: Stack) -> bytes:
    payments = []
    if table.employments:
        for stack in table.employments.within(outer):
            if payment := table.employments.payment.evaluate(stack):
                payments.append((payment, table.employments.kept(stack[-1])))
    return _ENCODER.encode(payments)
