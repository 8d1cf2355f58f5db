"""What a ledger knows of the messages that were sent."""

from datetime import date
from decimal import Decimal

from attrs import Factory, field, frozen

from rti_edi.model.envelope import Mode


@frozen(kw_only=True)
class LedgerEntry:
    """``sent`` is the day that was given, or else the message's own date, its last payment or the day of recording."""

    number: int
    type: str
    mode: Mode
    sender: str | None = None
    icr: str | None = None
    paye_scheme: str | None = None
    tax_year: str | None = None
    employer_name: str | None = None
    sent: date
    file: str | None = None
    void: bool = False
    ceased: bool = False
    references: dict[str, str] = field(default=Factory(dict), hash=False)  # those that a scheme should never change
    months: dict[str, int] = field(default=Factory(dict), hash=False)  # up to which the totals are counted
    totals: dict[str, Decimal] = field(default=Factory(dict), hash=False)  # year to date, by item


@frozen(kw_only=True)
class AmountDue:
    """Whether one scheme has filed for a tax month, and an estimate of what it owes. None is "cannot be known"."""

    paye_scheme: str
    employer_name: str | None = None
    filed: bool | None
    due: Decimal | None  # below zero if HMRC owes the employer
    pay_by: date
    parts: dict[str, Decimal] = field(default=Factory(dict), hash=False)  # which add up to it
    note: str | None = None  # why there is no estimate
