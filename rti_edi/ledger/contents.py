"""The ledger's table of what each return contains, which sending uses to find repeats and to keep returns in order.

There is one row for each content digest, shared by the entries and attempts that have that digest. A
return that an older format recorded has no row until its file is added or submitted again.
"""

from datetime import date

import msgspec

from rti_edi.ledger.database import Connection
from rti_edi.ledger.facts import Facts


class Coverage(msgspec.Struct, frozen=True, omit_defaults=True):
    """The part of a scheme's year that a return reports on. It says nothing about any one employee.

    Attributes:
        last_paid: An FPS's last payment date.
        only_corrects: Whether every payment in an FPS is a correction.
        frequencies: An FPS's pay frequencies. Empty if they are not known, or if some pay is irregular.
        total_items: The year-to-date items that an EPS reports.
        months: An EPS's tax months, by item.
    """

    last_paid: date | None = None
    only_corrects: bool = False
    frequencies: frozenset[str] = frozenset()
    total_items: frozenset[str] = frozenset()
    months: dict[str, int] = {}


# Made on import, because msgspec cannot safely prepare a type in two threads at once.
_DECODER = msgspec.json.Decoder(Coverage)


def coverage_of(facts: Facts) -> Coverage:
    payments = {(payment.paid, payment.period, payment.is_correction) for payment, _ in facts.payments}
    periods = [period for _, period, _ in payments]
    dated = [*payments, *facts.outline_payments]
    return Coverage(
        last_paid=max((paid for paid, _, _ in dated), default=None),
        only_corrects=bool(dated) and all(is_correction for _, _, is_correction in dated),
        frequencies=frozenset(each.frequency for each in periods if all(period.days for period in periods)),
        total_items=frozenset([*facts.entry.totals, *facts.outline_totals]),
        months=facts.entry.months,
    )


class Contents:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def save(self, content_digest: str, unordered: str, coverage: Coverage) -> None:
        """Add a row, unless there is one already."""
        text = msgspec.json.encode(coverage, order="deterministic").decode()
        sql = "INSERT INTO contents VALUES (?, ?, ?) ON CONFLICT (substance) DO NOTHING"
        self._connection.execute(sql, content_digest, unordered, text)

    def equivalent(self, content_digest: str, unordered: str | None = None) -> set[str]:
        """Return this content digest, and those of returns that differ from it only in the order of employees.

        Args:
            content_digest: A return's content digest.
            unordered: The return's order-independent digest. It is needed only if the return may have no row yet.
        """
        unordered = unordered or self._connection.value(
            "SELECT unordered FROM contents WHERE substance = ?", content_digest
        )
        rows = self._connection.query("SELECT substance FROM contents WHERE unordered = ?", unordered)
        return {content_digest, *(each for (each,) in rows)}

    def coverage(self, content_digest: str) -> Coverage | None:
        text = self._connection.value("SELECT coverage FROM contents WHERE substance = ?", content_digest)
        return None if text is None else _DECODER.decode(text)

    def of_entries(self, paye_scheme: str) -> dict[int, tuple[str, Coverage]]:
        """Return the content digest and coverage of a scheme's entries, by entry number."""
        sql = "SELECT number, substance, coverage FROM messages JOIN contents USING (substance) WHERE paye_scheme = ?"
        rows = self._connection.query(sql, paye_scheme)
        return {number: (content_digest, _DECODER.decode(text)) for number, content_digest, text in rows}
