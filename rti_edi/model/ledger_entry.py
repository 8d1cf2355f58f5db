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
