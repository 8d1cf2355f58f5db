"""The questions that a rule can ask about earlier returns. ``account/history.py`` answers them from the ledger.

Each message gets a ``MessageHistory``, which expressions refer to as ``history``. While a file is read, the history is
given each employee in turn, and at the end the envelope. A rule about one employment can therefore ask its questions
at once. Questions about the whole message can be answered only for message-level rules, which run last.

An answer cites a ledger entry as text that a finding can quote. If there is no answer, the function returns None and
the rule reports nothing.
"""

import functools
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

from rti_edi.engine.calendar import add_days, add_months
from rti_edi.engine.functions import EXACT, Function
from rti_edi.engine.scopes import Stack, Values
from rti_edi.model.envelope import Envelope


class RepeatedEntries(NamedTuple):
    """The entries that a message repeats, in whole or in part."""

    recorded: str | None = None  # an entry for this same message
    voided: str | None = None  # an entry for this same message that has been voided
    same_figures: str | None = None  # another message with the same content
    same_icr: str | None = None  # another message with the same sender and ICR
    has_icr: bool = False
    has_private: bool = False  # the message has items, such as bank details, that are never kept or compared


class LastAmount(NamedTuple):
    amount: Decimal
    entry: str


class LastText(NamedTuple):
    text: str
    entry: str


class LastFlag(NamedTuple):
    flag: bool
    entry: str


class Period(NamedTuple):
    first: date
    last: date


class PayPeriod(NamedTuple):
    frequency: str
    days: Period | None  # None for pay that has no regular period


class PersonKey(NamedTuple):
    number: str  # empty if it is not known
    name: str  # with the date of birth


class PaymentKey(NamedTuple):
    """The values that relate one payment to the other payments of its scheme."""

    person: PersonKey
    pay_id: str  # empty if it has none
    former_id: str | None  # None unless the ID is marked as changed
    paid: date
    period: PayPeriod
    is_correction: bool
    has_left: bool
    pay: Decimal
    pay_to_date: Decimal

    @property
    def brought_forward(self) -> Decimal:
        """The pay to date before this payment."""
        return EXACT.subtract(self.pay_to_date, self.pay)


class Earlier(NamedTuple):
    """An earlier payment."""

    values: Values  # those that the ledger keeps, in the shape that they have in a message
    pay_id: str
    entry: str
    this_year: bool

    @property
    def values_this_year(self) -> Values:
        """The earlier payment's values, or an empty mapping if that payment is in a previous tax year."""
        return self.values if self.this_year else {}


class EmploymentHistory(NamedTuple):
    previous: Earlier | None = None  # its latest earlier payment, through a marked change of payroll ID
    same_period: list[Values] | None = None  # its earlier payments in this pay period, unless one was restated
    missing: Period | None = None  # days since ``previous`` that no recorded pay period of this frequency covers
    known_from: date | None = None  # the start of the scheme's first recorded period of this frequency, once it ends
    # These two are looked for only if it has no previous payment.
    other_id: Earlier | None = None  # the person's latest payment under another ID, preferring a current job
    other_holder: Earlier | None = None  # the latest payment of another person under this ID


class MessageHistory(Protocol):
    """The history for one message. Each method after the first two implements the function of the same name below."""

    def record_occurrence(self, stack: Stack) -> None: ...
    def finish(self, envelope: Envelope | None, readable: bool) -> None: ...
    def repeats(self) -> RepeatedEntries | None: ...
    def ceased_in(self) -> str | None: ...
    def last_total(self, item: str, month: int) -> LastAmount | None: ...
    def last_reference(self, item: str) -> LastText | None: ...
    def last_flag(self, item: str) -> LastFlag | None: ...
    def paid_between(self, first: date, last: date) -> str | None: ...
    def reported(self, name: str, month: int) -> Decimal | None: ...
    def last_complete_month(self) -> int: ...
    def employment_history(self, payment: PaymentKey) -> EmploymentHistory | None: ...
    def first_payment(self, payment: PaymentKey) -> Earlier | None: ...
    def was_paid_before(self, payment: PaymentKey) -> bool: ...
    def was_corrected_late(self, payment: PaymentKey) -> bool: ...
    def payments_this_year(self, payment: PaymentKey) -> list[Values]: ...
    def is_listed_out_of_order(self, payment: PaymentKey) -> bool: ...


class History(Protocol):
    def for_message(self, ruleset_name: str, values: Values) -> MessageHistory | None:
        """Return the history for a message, or None for a type that has none. The codec is still filling ``values``."""

    def close(self) -> None:
        """Close the connection to the ledger. The next question opens it again."""


def repeats(history: MessageHistory) -> RepeatedEntries | None:
    return history.repeats()


def ceased_in(history: MessageHistory) -> str | None:
    """The entry that reported that the scheme has ceased."""
    return history.ceased_in()


def last_total(history: MessageHistory, item: str, month: int) -> LastAmount | None:
    """Return a year-to-date amount as it was last sent for this tax month or an earlier one, or None."""
    return history.last_total(item, month)


def last_reference(history: MessageHistory, item: str) -> LastText | None:
    """A reference as it was last sent in this tax year, in capitals."""
    return history.last_reference(item)


def last_flag(history: MessageHistory, item: str) -> LastFlag | None:
    return history.last_flag(item)


def paid_between(history: MessageHistory, first: date, last: date) -> str | None:
    """Cite a ledger entry with a payment in any tax month that overlaps these dates, or return None."""
    return history.paid_between(first, last)


def reported(history: MessageHistory, name: str, month: int) -> Decimal | None:
    """Return the sum called ``name`` in ``[history.employments.sums]``, up to the end of a tax month.

    The sum is taken over the latest payment of each employment.
    """
    return history.reported(name, month)


def last_complete_month(history: MessageHistory) -> int:
    """The last tax month up to which the ledger has the employments of every pay period, or 0 if there is none."""
    return history.last_complete_month()


def employment_history(history: MessageHistory, payment: PaymentKey) -> EmploymentHistory | None:
    """Return what the ledger knows about the employment that this payment belongs to.

    Return None if the ledger keeps no employments for the scheme, or if this message has already listed the employment.
    """
    return history.employment_history(payment)


def first_payment(history: MessageHistory, payment: PaymentKey) -> Earlier | None:
    """The employment's last payment in an earlier tax year or, if there is none, its first recorded payment."""
    return history.first_payment(payment)


def was_paid_before(history: MessageHistory, payment: PaymentKey) -> bool:
    """Whether the employment has an earlier payment in this tax year, or in this message."""
    return history.was_paid_before(payment)


def was_corrected_late(history: MessageHistory, payment: PaymentKey) -> bool:
    """Return whether the totals of the employment's previous payment may be out of date.

    That is so if an older payment was corrected after the previous payment was sent.
    """
    return history.was_corrected_late(payment)


def payments_this_year(history: MessageHistory, payment: PaymentKey) -> list[Values]:
    """The kept values of the employment's earlier payments in this tax year, newest first.

    This reads the whole year, so a rule should call it only after its cheaper conditions suggest a fault.
    """
    return history.payments_this_year(payment)


def is_listed_out_of_order(history: MessageHistory, payment: PaymentKey) -> bool:
    """Whether the message goes on to list an earlier payment of the same employment. Only a late rule can ask this."""
    return history.is_listed_out_of_order(payment)


def person_known_by(number: str, surname: str, forename: str, born: date) -> PersonKey:
    """Identify a person. The ledger stores a digest of this exact text, so it is part of the ledger's format."""
    return PersonKey(number, f"{surname.strip()}\n{forename.strip()}\n{born}".casefold())


def payment_known_by(
    person: PersonKey,
    pay_id: str,
    id_changed: bool,
    former_id: str,
    paid: date,
    period: PayPeriod,
    is_correction: bool,
    has_left: bool,
    pay: Decimal,
    pay_to_date: Decimal,
) -> PaymentKey:
    former = former_id if id_changed else None
    return PaymentKey(person, pay_id, former, paid, period, is_correction, has_left, pay, pay_to_date)


@functools.lru_cache(maxsize=1024)
def pay_period(year_start: date, frequency: str, week: int, month: int, length: int) -> PayPeriod:
    """Return the period of ``length`` tax weeks that ends with ``week``, or of tax months if ``week`` is 0.

    A length of 0 means irregular pay, which has no period.

    >>> pay_period(date(2026, 4, 6), "fortnightly", 4, 0, 2).days
    Period(first=datetime.date(2026, 4, 20), last=datetime.date(2026, 5, 3))
    """
    if not length:
        return PayPeriod(frequency, None)
    if week:
        first, after = add_days(year_start, 7 * (week - length)), add_days(year_start, 7 * week)
    else:
        first, after = add_months(year_start, month - length), add_months(year_start, month)
    return PayPeriod(frequency, Period(first, add_days(after, -1)))


FUNCTIONS: dict[str, Function] = {
    "repeats": repeats,
    "ceased_in": ceased_in,
    "last_total": last_total,
    "last_reference": last_reference,
    "last_flag": last_flag,
    "paid_between": paid_between,
    "reported": reported,
    "last_complete_month": last_complete_month,
    "employment_history": employment_history,
    "first_payment": first_payment,
    "was_paid_before": was_paid_before,
    "was_corrected_late": was_corrected_late,
    "payments_this_year": payments_this_year,
    "is_listed_out_of_order": is_listed_out_of_order,
    "person_known_by": person_known_by,
    "pay_period": pay_period,
    "payment_known_by": payment_known_by,
}
