"""Reads and writes a ledger's entries and ICRs.

Every piece of work is one transaction on a connection of its own, so any thread may do it.
"""

import contextlib
import enum
import json
import sqlite3
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

import attrs
import msgspec

from rti_edi.engine.history import PayPeriod, Period
from rti_edi.engine.scopes import Values
from rti_edi.ledger import database
from rti_edi.ledger.attempts import Attempts
from rti_edi.ledger.facts import Details, Facts
from rti_edi.ledger.payments import Payments
from rti_edi.model.errors import UsageError
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.remedies import Option, Remedy

_MOST_DIGITS = 18  # that SQLite can count in
_FIELDS = [field.name for field in attrs.fields(LedgerEntry)]
_COLUMNS = ", ".join(f'"{name}"' for name in _FIELDS)
# These are made on import, since msgspec cannot safely prepare a type in two threads at once.
_MONTHS = msgspec.json.Decoder(tuple[int, ...])
_PERIODS = msgspec.json.Decoder(tuple[Period, ...])
_FLAGS = msgspec.json.Decoder(dict[str, bool])
_PAY_PERIODS = msgspec.json.Decoder(tuple[PayPeriod, ...])


class Change(enum.Enum):
    """What recording a message did."""

    ADDED = enum.auto()
    UPDATED = enum.auto()  # its entry was there, and got its details, its employments or another date
    NONE = enum.auto()


@contextlib.contextmanager
def opened(path: Path, write: bool = False, create: bool = False) -> Iterator["Store"]:
    """A transaction, which is kept only if the block ends well. One that writes upgrades an older format."""
    with database.errors_named(path), contextlib.closing(database.begin(path, write, create)) as connection:
        yield Store(connection)
        connection.execute("COMMIT")


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.execute
        self.attempts = Attempts(connection)
        self.payments = Payments(connection)

    def entries(self, **equal: object) -> list[LedgerEntry]:
        """Those whose columns have these values, in the order of sending."""
        rows = self._sql(f"SELECT {_COLUMNS} FROM messages WHERE {_condition(equal)} ORDER BY sent, number", equal)
        return [_entry(dict(zip(_FIELDS, row, strict=True))) for row in rows]

    def first_with_icr(self, sender: str | None, icr: str | None) -> LedgerEntry | None:
        [number] = self._sql("SELECT min(number) FROM messages WHERE sender = ? AND icr = ?", (sender, icr)).fetchone()
        return None if number is None else self.entries(number=number)[0]

    def last_with_substance(self, substance: str) -> LedgerEntry | None:
        """Of those that are not void, the last to be added."""
        query = "SELECT number FROM messages WHERE substance = ? AND NOT void ORDER BY number DESC LIMIT 1"
        row = self._sql(query, (substance,)).fetchone()
        return self.entries(number=row[0])[0] if row else None

    def details(self, paye_scheme: str) -> dict[int, Details]:
        """Those of a scheme's entries, by number."""
        rows = self._sql(
            "SELECT entry, paid_months, unpaid, flags, pay_periods FROM details "
            "JOIN messages ON number = entry WHERE paye_scheme = ?",
            (paye_scheme,),
        )
        return {number: _details(*columns) for number, *columns in rows}

    def record(self, facts: Facts) -> LedgerEntry:
        """The message's entry, whether it is new or was there already."""
        return self.add(facts)[0]

    def add(self, facts: Facts) -> tuple[LedgerEntry, Change]:
        known = self.entries(identity=facts.identity)
        entry = known[0] if known else self._insert(facts)
        got_details = self._add_details(entry, facts.details)
        got_employments = self._add_employments(entry, facts)
        if not known:
            return entry, Change.ADDED
        # Format 1 dated a return that had no timestamp by the day on which it was added.
        if entry.sent != facts.entry.sent and (facts.date_is_chosen or (got_details and facts.payments)):
            self._sql("UPDATE messages SET sent = ? WHERE number = ?", (facts.entry.sent.isoformat(), entry.number))
            return attrs.evolve(entry, sent=facts.entry.sent), Change.UPDATED
        return entry, Change.UPDATED if got_details or got_employments else Change.NONE

    def _insert(self, facts: Facts) -> LedgerEntry:
        entry = facts.entry
        row = attrs.asdict(entry) | {"number": None, "sent": entry.sent.isoformat()}
        row |= {name: json.dumps(value, default=str) for name, value in row.items() if isinstance(value, dict)}
        cursor = self._sql(
            f"INSERT INTO messages (identity, substance, {_COLUMNS}) VALUES (?, ?{', ?' * len(row)})",
            (facts.identity, facts.substance, *row.values()),
        )
        if entry.sender and (parts := _parts(entry.icr or "")):
            self._count(entry.sender, *parts)
        return attrs.evolve(entry, number=cursor.lastrowid or 0)

    def _add_details(self, entry: LedgerEntry, details: Details) -> bool:
        columns = map(_json, (details.paid_months, details.unpaid, details.flags))
        return bool(
            self._sql("INSERT OR IGNORE INTO details VALUES (?, ?, ?, ?, NULL)", (entry.number, *columns)).rowcount
        )

    def _add_employments(self, entry: LedgerEntry, facts: Facts) -> bool:
        """A test files nothing, so its employments are never kept."""
        periods = facts.details.pay_periods
        if periods is None or entry.mode != "live" or entry.paye_scheme is None or self.payments.salt() is None:
            return False
        update = "UPDATE details SET pay_periods = ? WHERE entry = ? AND pay_periods IS NULL"
        if not self._sql(update, (_json(periods), entry.number)).rowcount:
            return False
        self.payments.add(entry.number, entry.paye_scheme, facts.payments)
        return True

    def forget(self, **equal: object) -> int:
        """Erase the employments of the entries whose columns have these values, and count their payments."""
        erased = 0
        for entry in self.entries(**equal):
            self._sql("UPDATE details SET pay_periods = NULL WHERE entry = ?", (entry.number,))
            erased += self.payments.erase(entry.number)
        return erased

    def set_void(self, number: int, void: bool) -> LedgerEntry:
        if not 0 < number < 10**_MOST_DIGITS or not self.entries(number=number):
            raise UsageError(f"The ledger has no entry {number}. List its entries to see their numbers.")
        self._sql("UPDATE messages SET void = ? WHERE number = ?", (void, number))
        return self.entries(number=number)[0]

    def latest_stem(self, sender: str) -> str | None:
        row = self._sql("SELECT stem FROM counters WHERE sender = ? ORDER BY turn DESC", (sender,)).fetchone()
        return str(row[0]) if row else None

    def next_icr(self, sender: str, start: str | None) -> str:
        parts = (self.latest_stem(sender) or "", 1, 1) if start is None else _parts(start)
        if parts is None:
            raise UsageError(
                f"The ledger counts up from the reference, so {start} must end in a number.",
                remedy=Remedy(Option.ICR, "Give another with {option}."),
            )
        stem, number, width = parts
        last = self._sql("SELECT number, width FROM counters WHERE sender = ? AND stem = ?", (sender, stem)).fetchone()
        if last and last[0] >= number:
            number, width = last[0] + 1, last[1]
        self._count(sender, stem, number, width)
        return f"{stem}{number:0{width}}"

    def _count(self, sender: str, stem: str, number: int, width: int) -> None:
        self._sql(
            "INSERT INTO counters VALUES (?, ?, ?, ?, (SELECT coalesce(max(turn), 0) + 1 FROM counters)) "
            "ON CONFLICT (sender, stem) DO UPDATE SET number = excluded.number, width = excluded.width, "
            "turn = excluded.turn WHERE excluded.number > number",
            (sender, stem, number, width),
        )


def _condition(equal: dict[str, object]) -> str:
    return " AND ".join(["1", *(f'"{column}" = :{column}' for column in equal)])


def _parts(icr: str) -> tuple[str, int, int] | None:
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


def _details(paid_months: str, unpaid: str, flags: str, pay_periods: str | None) -> Details:
    return Details(
        _MONTHS.decode(paid_months),
        _PERIODS.decode(unpaid),
        _FLAGS.decode(flags),
        None if pay_periods is None else _PAY_PERIODS.decode(pay_periods),
    )
