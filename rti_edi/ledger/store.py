"""Opens a transaction on a ledger, and reads and writes its entries and ICRs.

Each transaction has a connection of its own, so any thread may open one.
"""

import contextlib
import enum
import json
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import attrs
import msgspec

from rti_edi.engine.history import PayPeriod, Period
from rti_edi.engine.scopes import Values
from rti_edi.ledger.attempts import Attempts
from rti_edi.ledger.clients import Clients
from rti_edi.ledger.contents import Contents, coverage_of
from rti_edi.ledger.database import Connection, all_equal, column_list, placeholders
from rti_edi.ledger.facts import Details, Facts
from rti_edi.ledger.formats import FORMAT_VERSION
from rti_edi.ledger.locations import Location, database_at
from rti_edi.ledger.payments import Payments
from rti_edi.model.errors import UsageError
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.remedies import Option, Remedy

_MOST_DIGITS = 18  # a number with this many digits always fits a 64-bit column
_FIELDS = [field.name for field in attrs.fields(LedgerEntry)]
# These are made on import, since msgspec cannot safely prepare a type in two threads at once.
_MONTHS = msgspec.json.Decoder(tuple[int, ...])
_PERIODS = msgspec.json.Decoder(tuple[Period, ...])
_FLAGS = msgspec.json.Decoder(dict[str, bool])
_PAY_PERIODS = msgspec.json.Decoder(tuple[PayPeriod, ...])


class Change(enum.Enum):
    """What recording a message did."""

    ADDED = enum.auto()
    UPDATED = enum.auto()  # its entry already existed, and gained details, employments or another date
    NONE = enum.auto()


def opened(ledger: Location, write: bool = False, create: bool = False) -> contextlib.AbstractContextManager["Store"]:
    """Open a transaction, which is committed only if the ``with`` block ends without an exception.

    Args:
        ledger: The ledger's path, URL or database.
        write: Exclude other writers, and upgrade a ledger that has an older format.
        create: Create the ledger if it does not exist. This needs ``write``.
    """
    return transaction(database_at(ledger).connect(create), write, create)


@contextlib.contextmanager
def transaction(connection: Connection, write: bool = False, create: bool = False) -> Iterator["Store"]:
    """Run one transaction on a connection, and then close the connection."""
    with contextlib.closing(connection):
        connection.begin(write, create)
        yield Store(connection)
        connection.commit()


class Store:
    """The queries on a ledger's entries and ICRs. Those on its other tables are reached through its attributes."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.attempts = Attempts(connection)
        self.clients = Clients(connection)
        self.contents = Contents(connection)
        self.payments = Payments(connection)

    def entries(self, **equal: object) -> list[LedgerEntry]:
        """Return the entries whose columns have these values, in the order of sending."""
        sql = f"SELECT {column_list(_FIELDS)} FROM messages WHERE {all_equal(equal)} ORDER BY sent, number"
        return [_entry(dict(zip(_FIELDS, row, strict=True))) for row in self.connection.query(sql, *equal.values())]

    def schemes(self) -> list[str]:
        """Return the PAYE schemes that have an entry, in order."""
        sql = "SELECT DISTINCT paye_scheme FROM messages WHERE paye_scheme IS NOT NULL ORDER BY paye_scheme"
        return [scheme for (scheme,) in self.connection.query(sql)]

    def first_with_icr(self, sender: str | None, icr: str | None) -> LedgerEntry | None:
        number = self.connection.value("SELECT min(number) FROM messages WHERE sender = ? AND icr = ?", sender, icr)
        return None if number is None else self.entries(number=number)[0]

    def last_with_content(self, content_digest: str, unordered: str | None = None) -> LedgerEntry | None:
        """Return the last entry to be added that has this content, in any order of employees, and is not void."""
        digests = self.contents.equivalent(content_digest, unordered)
        sql = f"SELECT max(number) FROM messages WHERE substance IN ({placeholders(len(digests))}) AND void = 0"
        number = self.connection.value(sql, *digests)
        return None if number is None else self.entries(number=number)[0]

    def details(self, paye_scheme: str) -> dict[int, Details]:
        """Return the details of a scheme's entries, by entry number."""
        rows = self.connection.query(
            "SELECT entry, paid_months, unpaid, flags, pay_periods, coalesce(format, 2) FROM details "
            "JOIN messages ON number = entry WHERE paye_scheme = ?",
            paye_scheme,
        )
        return {number: _details(*columns) for number, *columns in rows}

    def record(self, facts: Facts) -> LedgerEntry:
        """Record a message, and return its entry. Use ``add`` to also learn whether the entry is new."""
        return self.add(facts)[0]

    def add(self, facts: Facts) -> tuple[LedgerEntry, Change]:
        """Record a message. If it already has an entry, fill in whatever that entry lacks."""
        self.contents.save(facts.content_digest, facts.unordered, coverage_of(facts))
        known = self.entries(identity=facts.identity)
        if not known:
            entry = self._insert(facts)
            self._add_details(entry, facts)
            self._add_employments(entry, facts)
            return entry, Change.ADDED
        [entry] = known
        recorded_in = self.connection.value("SELECT coalesce(format, 2) FROM details WHERE entry = ?", entry.number)
        is_outdated = recorded_in != FORMAT_VERSION
        if is_outdated:
            entry = self._refresh(entry, facts)
        got_employments = self._add_employments(entry, facts)
        # Format 1, which has no details, dated an FPS with no timestamp by the day on which it was added.
        if entry.sent != facts.entry.sent and (
            facts.date_is_chosen or (recorded_in is None and facts.details.paid_months)
        ):
            return self._update(entry, sent=facts.entry.sent), Change.UPDATED
        return entry, Change.UPDATED if is_outdated or got_employments else Change.NONE

    def _insert(self, facts: Facts) -> LedgerEntry:
        entry = attrs.evolve(facts.entry, number=self.connection.next_number("messages", "number"))
        values = [_column_value(getattr(entry, name)) for name in _FIELDS]
        columns = ["identity", "content_digest", *_FIELDS]
        self.connection.insert("messages", columns, [(facts.identity, facts.content_digest, *values)])
        if entry.sender and (parts := _split_icr(entry.icr or "")):
            self._advance_counter(entry.sender, *parts)
        return entry

    def _update(self, entry: LedgerEntry, **changes: Any) -> LedgerEntry:
        assignments = ", ".join(f'"{name}" = ?' for name in changes)
        values = map(_column_value, changes.values())
        self.connection.execute(f"UPDATE messages SET {assignments} WHERE number = ?", *values, entry.number)
        return attrs.evolve(entry, **changes)

    def _refresh(self, entry: LedgerEntry, facts: Facts) -> LedgerEntry:
        """Replace what an older format kept of a message, which is less than the latest format keeps."""
        self.payments.erase(entry.number)
        self.connection.execute("DELETE FROM details WHERE entry = ?", entry.number)
        self._add_details(entry, facts)
        fresh = facts.entry
        return self._update(entry, references=fresh.references, months=fresh.months, totals=fresh.totals)

    def _add_details(self, entry: LedgerEntry, facts: Facts) -> None:
        details = facts.details
        row = (entry.number, FORMAT_VERSION, *map(_json, (details.paid_months, details.unpaid, details.flags)))
        self.connection.insert("details", ["entry", "format", "paid_months", "unpaid", "flags"], [row])

    def _add_employments(self, entry: LedgerEntry, facts: Facts) -> bool:
        """Store an entry's employments if the ledger keeps them, and return whether they were added.

        A test submission files nothing, so its employments are never kept.
        """
        periods = facts.details.pay_periods
        if periods is None or entry.mode != "live" or entry.paye_scheme is None or self.payments.salt() is None:
            return False
        update = "UPDATE details SET pay_periods = ? WHERE entry = ? AND pay_periods IS NULL"
        if not self.connection.execute(update, _json(periods), entry.number):
            return False
        self.payments.add(entry.number, entry.paye_scheme, facts.payments)
        return True

    def forget(self, **equal: object) -> int:
        """Erase the employments of the entries whose columns have these values, and count the payments erased."""
        erased = 0
        for entry in self.entries(**equal):
            self.connection.execute("UPDATE details SET pay_periods = NULL WHERE entry = ?", entry.number)
            erased += self.payments.erase(entry.number)
        return erased

    def set_void(self, number: int, void: bool) -> LedgerEntry:
        found = self.entries(number=number) if 0 < number < 10**_MOST_DIGITS else []
        if not found:
            raise UsageError(f"The ledger has no entry {number}. List its entries to see their numbers.")
        return self._update(found[0], void=void)

    def latest_stem(self, sender: str) -> str | None:
        """Return the prefix of the sender's most recent ICR, or None if the sender has no ICR."""
        sql = "SELECT stem FROM counters WHERE sender = ? ORDER BY turn DESC"
        stem: str | None = self.connection.value(sql, sender)
        return stem

    def next_icr(self, sender: str, start: str | None) -> str:
        """Issue the sender's next ICR, or ``start`` if that is higher."""
        parts = (self.latest_stem(sender) or "", 1, 1) if start is None else _split_icr(start)
        if parts is None:
            raise UsageError(
                f"The ledger counts up from the reference, so {start} must end in a number.",
                remedy=Remedy(Option.ICR, "Give another with {option}."),
            )
        stem, number, width = parts
        sql = "SELECT number, width FROM counters WHERE sender = ? AND stem = ? AND number >= ?"
        for highest, highest_width in self.connection.query(sql, sender, stem, number):
            number, width = highest + 1, highest_width
        self._advance_counter(sender, stem, number, width)
        return f"{stem}{number:0{width}}"

    def _advance_counter(self, sender: str, stem: str, number: int, width: int) -> None:
        sql = (
            "INSERT INTO counters VALUES (?, ?, ?, ?, (SELECT coalesce(max(turn), 0) + 1 FROM counters)) "
            "ON CONFLICT (sender, stem) DO UPDATE SET number = excluded.number, width = excluded.width, "
            "turn = excluded.turn WHERE excluded.number > counters.number"
        )
        self.connection.execute(sql, sender, stem, number, width)


def _column_value(value: object) -> object:
    if isinstance(value, dict):
        return json.dumps(value, default=str)
    return value.isoformat() if isinstance(value, date) else value


def _split_icr(icr: str) -> tuple[str, int, int] | None:
    """Return the stem, number and width of an ICR that ends in digits: A009 gives ("A", 9, 3)."""
    stem = icr.rstrip("0123456789")
    digits = icr[len(stem) :]
    return (stem, int(digits), len(digits)) if 0 < len(digits) <= _MOST_DIGITS else None


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _entry(row: Values) -> LedgerEntry:
    row |= {name: bool(row[name]) for name in ("void", "ceased")}
    row |= {name: json.loads(row[name]) for name in ("references", "months", "totals")}
    row["totals"] = {name: Decimal(amount) for name, amount in row["totals"].items()}
    row["sent"] = date.fromisoformat(row["sent"])
    return LedgerEntry(**row)


def _details(paid_months: str, unpaid: str, flags: str, pay_periods: str | None, version: int) -> Details:
    return Details(
        _MONTHS.decode(paid_months),
        _PERIODS.decode(unpaid),
        _FLAGS.decode(flags),
        None if pay_periods is None else _PAY_PERIODS.decode(pay_periods),
        version,
    )
