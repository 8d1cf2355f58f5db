"""Adds up what a scheme has reported for its employments, as HMRC does: the latest totals of each.

A year's payments are played through in order. Each takes the place of the one before it of the same employment, so a
leaver stays, a marked change of ID is followed, and an unmarked one is counted twice.
"""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from operator import attrgetter

from rti_edi.account.scheme import Scheme
from rti_edi.engine.functions import EXACT
from rti_edi.ledger.payments import PaymentRow
from rti_edi.ledger.store import Store
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.history import EmploymentsTable
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option, Remedy

Sums = dict[str, Decimal]


class LatestPayments:
    """The latest payment so far of each employment."""

    def __init__(self) -> None:
        self.rows: list[PaymentRow] = []  # an employment is known by its index here
        self._of_person: dict[bytes, set[int]] = {}  # by either digest
        self._under_id: dict[str, int] = {}

    def before(self, row: PaymentRow) -> PaymentRow | None:
        """The payment whose place this one would take."""
        index = self._employment_of(row)
        return None if index is None else self.rows[index]

    def add(self, row: PaymentRow) -> None:
        index = self._employment_of(row)
        if index is None:
            index = len(self.rows)
            self.rows.append(row)
        else:
            self.rows[index] = row
        for digest in filter(None, (row.nino, row.name)):
            self._of_person.setdefault(digest, set()).add(index)
        self._under_id[row.pay_id] = index

    def of_person(self, row: PaymentRow) -> list[int]:
        """The employments of this payment's person, the newest first."""
        return sorted({*self._of_person.get(row.nino or b"", ()), *self._of_person.get(row.name, ())}, reverse=True)

    def _employment_of(self, row: PaymentRow) -> int | None:
        own = self.of_person(row)
        for pay_id in (row.former_id, row.pay_id):
            for index in own:
                if self.rows[index].pay_id == pay_id:
                    return None if _starts_again(self.rows[index], row) else index
        if row.former_id == "" and len(own) == 1:  # the old ID may be left out
            return own[0]
        # With no NINO, a change of name shows only as totals that carry on under the same ID.
        holder = self._under_id.get(row.pay_id) if row.pay_id else None
        if holder is not None and Decimal(self.rows[holder].pay_to_date) == row.brought_forward != 0:
            return holder
        return None


def _starts_again(last: PaymentRow, row: PaymentRow) -> bool:
    """Whether a leaver's ID is used for a new employment."""
    return last.has_left and not row.has_left and not row.is_correction and row.brought_forward == 0


def payments_in_order(store: Store, scheme: Scheme, tax_year: str, until: date) -> Iterator[PaymentRow]:
    paid = attrgetter("paid")
    each_entry = [store.payments.of_entry(entry.number, until.isoformat()) for entry in scheme.year(tax_year).entries]
    for _, of_one_day in itertools.groupby(heapq.merge(*each_entry, key=paid), paid):
        yield from sorted(of_one_day, key=scheme.order_of_sending)


def sums_of(catalogue: Catalogue, scheme: Scheme, rows: Iterable[PaymentRow]) -> Sums:
    """Each of ``[history.employments.sums]``, over these payments."""
    sums: Sums = {}
    tables: dict[int, EmploymentsTable] = {}
    for row in rows:
        if row.entry not in tables:
            tables[row.entry] = _table(catalogue, scheme.live[row.entry].type)
        for name, amount in tables[row.entry].amounts(row.kept):
            sums[name] = EXACT.add(sums.get(name, Decimal("0.00")), amount)
    return sums


def reported_so_far(store: Store, catalogue: Catalogue, scheme: Scheme, tax_year: str) -> Sums | None:
    """None unless the employments of the year's last payments are kept."""
    paying = [details for details in scheme.year(tax_year).details.values() if details.paid_months]
    if not paying or paying[-1].pay_periods is None:
        return None
    latest = LatestPayments()
    for row in payments_in_order(store, scheme, tax_year, date.max):
        latest.add(row)
    return sums_of(catalogue, scheme, latest.rows)


def _table(catalogue: Catalogue, name: str) -> EmploymentsTable:
    for manifest in catalogue.manifests():
        if manifest.name == name and (history := catalogue.load(manifest).history) and history.employments:
            return history.employments
    remedy = Remedy(Option.RULES, "Give the folder that has them with {option}.")
    raise UsageError(f"The ledger has returns of type {name}, and there are no rules here for it.", remedy=remedy)
