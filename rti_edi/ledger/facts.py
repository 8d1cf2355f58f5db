"""What is kept of a message, by its ruleset's ``[history]``."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import attrs

from rti_edi.engine.calendar import tax_month_number, tax_year_start
from rti_edi.engine.history import PaymentKey, PayPeriod, Period
from rti_edi.engine.scopes import Values
from rti_edi.ledger.digests import digests_of
from rti_edi.ledger.formats import FORMAT_VERSION
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.history import HistoryTable
from rti_edi.model.envelope import Envelope
from rti_edi.model.ledger_entry import LedgerEntry


class Details(NamedTuple):
    """What an entry has had since format 2."""

    paid_months: tuple[int, ...]
    unpaid: tuple[Period, ...]
    flags: dict[str, bool]
    pay_periods: tuple[PayPeriod, ...] | None  # None unless its employments are kept
    format: int = FORMAT_VERSION  # the ledger format in which the entry was last recorded


class Facts(NamedTuple):
    entry: LedgerEntry
    identity: str
    substance: str
    unordered: str
    details: Details
    payments: list[tuple[PaymentKey, str]]  # each with the text of its kept values
    date_is_chosen: bool  # by the user, so that it replaces that of an entry which is there already


def plain_icr(icr: str | None) -> str | None:
    """A flat file pads the number that EDIFACT does not."""
    return (icr.lstrip("0") or "0") if icr and icr.isascii() and icr.isdigit() else icr


def storable(text: str | None) -> str | None:
    """Replace what a database refuses: half a surrogate pair, which JSON or a file name can hold, and NUL."""
    return text and text.encode(errors="replace").decode().replace("\0", "?")


def scheme_of(ruleset: Ruleset, data: Values) -> str | None:
    scheme = ruleset.summary("paye_scheme", [data])
    return storable(scheme and scheme.rstrip(" ").upper())


def address_of(ruleset: Ruleset, envelope: Envelope) -> LedgerEntry:
    """An entry with only what the envelope gives to a message's digests."""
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
    """``today`` dates a message that has no date of its own, unless ``sent`` is given."""
    table, tax_year = ruleset.history, ruleset.manifest.tax_year
    assert table
    address = address_of(ruleset, envelope)
    digests = digests_of(table, address, envelope.prepared, data)
    payments = list(_payments(table, data))
    paid = {payment.paid for payment, _ in payments}
    own_date = ruleset.summary("sent", [data]) or (envelope.prepared and envelope.prepared.date())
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
    periods = dict.fromkeys(payment.period for payment, _ in payments if not payment.is_correction)
    details = Details(
        paid_months=tuple(sorted({tax_month_number(day, tax_year_start(tax_year)) for day in paid if tax_year})),
        unpaid=tuple(Period(data[first], data[last]) for first, last in table.unpaid if first in data and last in data),
        flags={name: data[name] for name in table.flags if name in data},
        pay_periods=tuple(periods) if table.employments else None,
    )
    return Facts(entry, *digests, details, payments, date_is_chosen=sent is not None)


def _payments(table: HistoryTable, data: Values) -> Iterator[tuple[PaymentKey, str]]:
    if table.employments:
        for stack in table.employments.within([data]):
            if payment := table.employments.payment.evaluate(stack):
                yield payment, table.employments.kept(stack[-1])
