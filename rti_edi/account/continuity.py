"""Finds the earlier payments of each employment, while an FPS is being read.

An employment is identified by a person and a payroll ID. Where a change of ID was marked, the payments under the former
ID belong to it too.

A recorded payment counts as earlier if it has an earlier payment date, and its entry is live, is not void, and was sent
on or before the day of the FPS being checked. So the order in which entries were added does not matter. A recorded
payment with the same date counts only if the new payment's pay to date continues from it. Otherwise it is either the
same payment, already recorded, or a payment that the new one replaces.

If an FPS lists an employment twice, even under its former and its new ID, the second listing is given no history.

Rows are read newest first, and only as many as are needed. Usually that is one.
"""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from operator import attrgetter

from rti_edi.account.scheme import Scheme, named
from rti_edi.engine.calendar import add_days, add_months
from rti_edi.engine.history import Earlier, EmploymentHistory, PaymentKey, PayPeriod, Period
from rti_edi.engine.scopes import Values
from rti_edi.ledger.lookup import PaymentLookup, by_payday
from rti_edi.ledger.payments import PaymentRow, Payments, PersonDigests, digests_of
from rti_edi.loader.history import EmploymentsTable

_PAID = attrgetter("paid")


class Continuity:
    """Answers the questions about one FPS. Ask about its employments in the order in which they are listed."""

    def __init__(
        self, payments: Payments, scheme: Scheme, table: EmploymentsTable, tax_year: str | None, sent_by: date
    ) -> None:
        self._payments = PaymentLookup(payments, scheme.name)
        self._scheme = scheme
        self._sending = scheme.order_of_sending
        self._table = table
        self._tax_year = tax_year
        self._sent_by = sent_by
        self._salt = payments.salt() or b""
        # The hash of each employment's first listing, by the hash of its person and payroll ID. Hashes save memory.
        self._met: dict[int, int] = {}
        self._former_ids: set[tuple[bytes, str]] = set()  # each person and payroll ID that this FPS marks as changed
        self._listed_again: dict[bytes, list[PaymentKey]] = {}  # by person, the second and later listings
        self._current: PaymentKey | None = None
        self._person = PersonDigests(None, b"")
        self._was_met = False
        self._entry_names: dict[int, str] = {}
        self._coverage: dict[tuple[PayPeriod, str | None], tuple[Period | None, Period | None]] = {}

    def history(self, payment: PaymentKey) -> EmploymentHistory | None:
        rows = self._earlier(payment)
        previous = next(rows, None)
        if self._was_met:
            return None
        missing, first_period = self._covered(payment.period, previous and (previous.period_end or previous.paid))
        known_from = first_period.first if first_period and first_period.last < payment.paid else None
        if previous:
            same_period = self._same_period(payment, itertools.chain([previous], rows))
            return EmploymentHistory(self._described(previous), same_period, missing, known_from)
        other_id, other_holder = self._other_id(payment), self._other_holder(payment)
        return EmploymentHistory(
            same_period=[],
            missing=missing,
            known_from=known_from,
            other_id=self._described(other_id) if other_id else None,
            other_holder=self._described(other_holder) if other_holder else None,
        )

    def first_payment(self, payment: PaymentKey) -> Earlier | None:
        first = None
        for row in self._earlier(payment):
            if row.has_left:  # the later rows belong to a new employment with the same ID
                break
            first = row
            if not self._is_this_year(row):
                break
        return self._described(first) if first else None

    def was_paid_before(self, payment: PaymentKey) -> bool:
        previous = next(self._earlier(payment), None)
        return self._was_met or (previous is not None and self._is_this_year(previous))

    def was_corrected_late(self, payment: PaymentKey) -> bool:
        rows = list(itertools.takewhile(self._is_this_year, self._earlier(payment)))
        return any(row.is_correction and self._sending(row) > self._sending(rows[0]) for row in rows)

    def payments_this_year(self, payment: PaymentKey) -> list[Values]:
        rows = itertools.takewhile(lambda row: self._is_this_year(row) and not row.has_left, self._earlier(payment))
        return [self._table.restored(row.kept) for row in rows]

    def is_listed_out_of_order(self, payment: PaymentKey) -> bool:
        person = digests_of(payment.person, self._scheme.name, self._salt)
        return any(
            other.paid < payment.paid or other.pay_to_date == payment.brought_forward
            for other in self._listed_again.get(person.nino or person.name, ())
        )

    def _meet(self, payment: PaymentKey) -> None:
        """Make this the current payment, and note whether the FPS has already listed its employment."""
        if payment is not self._current:
            self._current = payment
            self._sent_by = max(self._sent_by, payment.paid)
            self._person = digests_of(payment.person, self._scheme.name, self._salt)
            person = self._person.nino or self._person.name
            employment = (person, payment.pay_id)
            fingerprint = hash(payment)
            self._was_met = self._met.setdefault(hash(employment), fingerprint) != fingerprint
            if payment.former_id is not None:
                self._was_met |= self._met.get(hash((person, payment.former_id)), fingerprint) != fingerprint
            if self._was_met or employment in self._former_ids:
                self._listed_again.setdefault(person, []).append(payment)
            if payment.former_id is not None:
                self._former_ids.add((person, payment.former_id))

    def _earlier(self, payment: PaymentKey) -> Iterator[PaymentRow]:
        """Yield the earlier payments, newest first.

        If this payment is itself recorded, corrections that were sent after it are left out.
        """
        self._meet(payment)
        day, itself = payment.paid.isoformat(), None
        brought_forward = payment.brought_forward
        for row in self._through_changes(self._ids(payment), day):
            if row.paid != day:
                if not (itself and row.is_correction and self._sending(row) > self._sending(itself)):
                    yield row
            elif (Decimal(row.pay), Decimal(row.pay_to_date)) == (payment.pay, payment.pay_to_date):
                itself = row
            elif Decimal(row.pay_to_date) == brought_forward:
                yield row
                brought_forward = row.brought_forward

    def _ids(self, payment: PaymentKey) -> set[str]:
        """The payroll IDs to search under.

        If the ID is marked as changed, these include the former ID and any ID that has already replaced the former one.
        """
        if payment.former_id is None:
            return {payment.pay_id}
        ids, rows = {payment.former_id}, self._of_person(payment)
        for row in reversed(rows):
            if row.former_id in ids:
                ids.add(row.pay_id)
        # If both IDs are known, the new one may until now have been that of the person's other job.
        are_both_known = {payment.pay_id, payment.former_id} <= {row.pay_id for row in rows}
        return ids if are_both_known else ids | {payment.pay_id}

    def _through_changes(self, ids: set[str], until: str) -> Iterator[PaymentRow]:
        """Yield the rows under these IDs, newest first. After a marked change of ID, search the former ID too."""
        given: set[int] = set()
        while True:
            each_id = [self._payments.of_employment(self._person, pay_id, until) for pay_id in ids]
            paydays = each_id[0]
            if len(ids) > 1:
                paydays = by_payday(heapq.merge(*map(itertools.chain.from_iterable, each_id), key=_PAID, reverse=True))
            for row in self._in_history(paydays):
                if row.id not in given:
                    given.add(row.id)
                    yield row
                if row.former_id is not None and row.former_id not in ids:
                    ids.add(row.former_id)
                    break
            else:
                return

    def _in_history(self, paydays: Iterable[list[PaymentRow]]) -> Iterator[PaymentRow]:
        """Keep the rows of live entries that were sent in time. Rows with one payment date come latest sent first."""
        live = self._scheme.live
        for of_one_day in paydays:
            counted = [row for row in of_one_day if row.entry in live and live[row.entry].sent <= self._sent_by]
            yield from sorted(counted, key=self._sending, reverse=True) if len(counted) > 1 else counted

    def _is_this_year(self, row: PaymentRow) -> bool:
        return self._scheme.live[row.entry].tax_year == self._tax_year

    def _same_period(self, payment: PaymentKey, rows: Iterator[PaymentRow]) -> list[Values] | None:
        """Return the kept values of the employment's earlier payments in the same pay period.

        Return None if the period's dates are unknown, or if the payments cannot be added together because one of them
        is a correction or restates a total.
        """
        if payment.period.days is None:
            return None
        end, found = payment.period.days.last.isoformat(), []
        brought_forward = payment.brought_forward
        for row in itertools.takewhile(lambda row: row.period_end == end, rows):
            if row.is_correction or Decimal(row.pay_to_date) != brought_forward:
                return None
            found.append(self._table.restored(row.kept))
            brought_forward = row.brought_forward
        return found

    def _covered(self, period: PayPeriod, since: str | None) -> tuple[Period | None, Period | None]:
        """Return the first gap in the recorded pay periods, and the earliest recorded period before this one.

        The gap is sought after the day ``since``. If that is None, it is sought in the last twelve months.
        """
        if period.days is None:
            return None, None
        if (period, since) not in self._coverage:
            start = period.days.first
            kept = [each for each in self._scheme.pay_periods(period.frequency, self._sent_by) if each.first < start]
            if since:
                first = add_days(date.fromisoformat(since), 1)
            else:
                first = max(kept[0].first, add_months(start, -12)) if kept else start
            gap = self._scheme.first_gap(kept, Period(first, add_days(start, -1)))
            self._coverage[period, since] = gap, kept[0] if kept else None
        return self._coverage[period, since]

    def _of_person(self, payment: PaymentKey) -> list[PaymentRow]:
        return list(self._in_history(by_payday(self._payments.of_person(self._person, payment.paid.isoformat()))))

    def _other_id(self, payment: PaymentKey) -> PaymentRow | None:
        """Return the person's latest payment under another payroll ID, or None if there is none.

        An ID is ignored if it was later changed, or if this FPS has paid it. A job that the person has not left is
        preferred.
        """
        latest: dict[str, PaymentRow] = {}
        changed: set[str | None] = set()
        for row in self._of_person(payment):
            if row.pay_id not in changed and hash((row.nino or row.name, row.pay_id)) not in self._met:
                latest.setdefault(row.pay_id, row)
            changed.add(row.former_id)
        return min(latest.values(), key=attrgetter("has_left"), default=None)

    def _other_holder(self, payment: PaymentKey) -> PaymentRow | None:
        if not payment.pay_id:
            return None
        rows = self._payments.under_id(payment.pay_id, payment.paid.isoformat())
        nino, name = self._person
        others = (row for row in rows if row.name != name and (nino is None or row.nino != nino))
        return next(self._in_history(by_payday(others)), None)

    def _described(self, row: PaymentRow) -> Earlier:
        if row.entry not in self._entry_names:
            self._entry_names[row.entry] = named(self._scheme.live[row.entry])
        values = self._table.restored(row.kept)
        return Earlier(values, row.pay_id, self._entry_names[row.entry], self._is_this_year(row))
