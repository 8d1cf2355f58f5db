"""What a ledger knows about one message that was sent."""

from datetime import date
from decimal import Decimal

from attrs import Factory, field, frozen

from rti_edi.model.envelope import Mode


@frozen(kw_only=True)
class LedgerEntry:
    """One message that a ledger has recorded as sent.

    Attributes:
        number: The entry's number in the ledger. Entries are numbered from 1, in the order in which they were recorded.
        type: The message's type, such as ``FPS27``. For a return that has no ruleset, this is its GovTalk Class.
        mode: Whether the message was live or a test.
        sender: The sender's ID.
        icr: The interchange control reference of an EDI message.
        paye_scheme: The employer's PAYE reference with its office number, such as ``123/AB456``.
        tax_year: The tax year, such as ``2026-27``.
        employer_name: The employer's name, if the message has it.
        sent: The day on which it was sent. If ``add`` was not told, this is the message's own date, or else its last
            payment date, or else the day of recording.
        file: The name of its file, without the folder.
        void: Whether the entry has been withdrawn, so that it no longer counts as filed.
        ceased: Whether the message reported that the scheme has ceased.
        references: The references that the message gave, such as the Accounts Office reference, by item.
        months: The tax months up to which its totals are counted, by item.
        totals: Its totals for the year to date, by item.
    """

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
    references: dict[str, str] = field(default=Factory(dict), hash=False)
    months: dict[str, int] = field(default=Factory(dict), hash=False)
    totals: dict[str, Decimal] = field(default=Factory(dict), hash=False)
