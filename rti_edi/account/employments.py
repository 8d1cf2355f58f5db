"""Sorts a scheme's payments into employments, as HMRC does, and adds up the latest totals of each.

The payments are replayed in order of payment date. Each one joins the employment that HMRC would match it to, and its
totals to date replace those of that employment's previous payment. So a leaver's totals stay in the sum, a change of
payroll ID that is marked is followed, and a change that is not marked starts a second employment, which is counted too.

A correction may give a payment another date. Both are then replayed on the earlier of the two dates, from which HMRC
has their totals, so that the correction still follows the payment and replaces it.
"""

import bisect
import heapq
import itertools
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from operator import attrgetter

from rti_edi.account.scheme import Scheme
from rti_edi.engine.calendar import tax_month_number, tax_year_start
from rti_edi.engine.functions import EXACT
from rti_edi.engine.scopes import Stack
from rti_edi.engine.sums.rounding import NIL
from rti_edi.ledger.payments import PaymentRow, PersonDigests
from rti_edi.ledger.store import Store
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.history import EmploymentsTable
from rti_edi.model.errors import UsageError
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.remedies import Option, Remedy

Sums = dict[str, Decimal]  # by the names in [history.employments.sums]


class Payment:
    """A stored payment. To save memory, its kept values are decoded each time that they are needed."""

    __slots__ = ("month", "paid", "row", "table", "unseen_pay_since", "year_start")

    def __init__(self, row: PaymentRow, table: EmploymentsTable, year_start: date) -> None:
        self.row = row
        self.table = table
        self.year_start = year_start
        self.paid = date.fromisoformat(row.paid)
        self.month = tax_month_number(self.paid, year_start)
        # Set during the replay if the totals include pay that the employment's previous payment does not account for:
        # the last tax month in which this person was paid under any ID, or 0 if there is none.
        self.unseen_pay_since: int | None = None

    def values(self) -> Stack:
        return self.table.stack_of(self.row.kept)

    def to_date(self) -> Sums:
        """The employment's totals for the year, as this payment reports them."""
        values = self.values()
        return {name: expression.evaluate(values) or NIL for name, expression in self.table.sums.items()}

    def own_figures(self) -> Sums | None:
        """Return the amounts of this payment alone, as opposed to its year-to-date totals.

        Return None if the payment was recorded by an older release, which did not keep all of these amounts.
        """
        values = self.values()
        figures = {name: expression.evaluate(values) for name, expression in self.table.own_figures.items()}
        return None if not figures or any(amount is None for amount in figures.values()) else figures


class Employment:
    """One of HMRC's records of a job: its payments, oldest first."""

    def __init__(self) -> None:
        self.payments: list[Payment] = []
        # These link the two records of one job whose payroll ID was changed without being marked.
        self.continues: Employment | None = None
        self.continued_by: Employment | None = None

    @property
    def last(self) -> PaymentRow:
        return self.payments[-1].row

    def latest(self, month: int) -> Payment | None:
        """The last payment up to the end of a tax month."""
        count = bisect.bisect_right(self.payments, month, key=attrgetter("month"))
        return self.payments[count - 1] if count else None


class _Replay:
    def __init__(self) -> None:
        self.employments: list[Employment] = []
        self._of_person: dict[bytes, set[int]] = {}  # indexes of employments, by either digest of the person
        self._by_payroll_id: dict[str, int] = {}

    def add(self, payment: Payment) -> Employment:
        row = payment.row
        indexes = {*self._of_person.get(row.nino or b"", ()), *self._of_person.get(row.name, ())}
        of_person = sorted(indexes, reverse=True)
        index = self._matching(row, of_person)
        if index is None:
            index = len(self.employments)
            self.employments.append(Employment())
        employment, jobs = self.employments[index], [self.employments[each] for each in of_person]
        previous = employment.payments[-1] if employment.payments else None
        if row.brought_forward != _pay_to_date(previous, payment):
            payment.unseen_pay_since = max((job.payments[-1].month for job in jobs), default=0)
            if previous is None:
                _link_unmarked_change(employment, row, jobs)
        elif employment.continued_by and row.brought_forward != 0 and not row.has_left:
            # The old ID is still in use, so the other employment was a second job and not a change of ID.
            employment.continued_by.continues = None
            employment.continued_by = None
        employment.payments.append(payment)
        for digest in filter(None, (row.nino, row.name)):
            self._of_person.setdefault(digest, set()).add(index)
        self._by_payroll_id[row.pay_id] = index
        return employment

    def _matching(self, row: PaymentRow, of_person: list[int]) -> int | None:
        """The index of the employment that a payment belongs to, or None if it starts a new one."""
        for pay_id in (row.former_id, row.pay_id):
            for index in of_person:
                if (last := self.employments[index].last).pay_id == pay_id:
                    is_rejoiner = last.has_left and not (row.has_left or row.is_correction or row.brought_forward)
                    return None if is_rejoiner else index
        if row.former_id == "" and len(of_person) == 1:  # a marked change need not give the old ID
            return of_person[0]
        # Without a NINO, a change of name shows only as totals that carry on under the same ID.
        holder = self._by_payroll_id.get(row.pay_id) if row.pay_id else None
        if holder is not None and Decimal(self.employments[holder].last.pay_to_date) == row.brought_forward != 0:
            return holder
        return None


def _pay_to_date(previous: Payment | None, payment: Payment) -> Decimal:
    """Return the pay to date of ``previous``, or zero if there is no previous payment in the same tax year."""
    return Decimal(previous.row.pay_to_date) if previous and previous.year_start == payment.year_start else NIL


def _link_unmarked_change(new: Employment, row: PaymentRow, jobs: list[Employment]) -> None:
    """Link a new employment to the earlier one whose totals it continues, if there is one.

    This happens when a payroll ID changes and the FPS does not mark the change.
    """
    candidates = [job for job in jobs if not job.continued_by and job.last.pay_id != row.pay_id]
    exact = (job for job in candidates if Decimal(job.last.pay_to_date) == row.brought_forward)
    likely = (
        job
        for job in candidates
        if not job.last.has_left
        and job.last.paid < row.paid
        and 0 < Decimal(job.last.pay_to_date) < row.brought_forward
    )
    if old := next(exact, None) or next(likely, None):
        new.continues, old.continued_by = old, new


def employments_of(payments: Iterable[Payment]) -> list[Employment]:
    """Sort payments, which must be in order, into employments."""
    replay = _Replay()
    for payment in payments:
        replay.add(payment)
    return replay.employments


def payments_of(
    store: Store, catalogue: Catalogue, scheme: Scheme, entries: Iterable[LedgerEntry]
) -> Iterator[Payment]:
    """Yield the kept payments of some live entries, by payment date and then in the order of sending."""
    kept = {
        entry.number: entry
        for entry in entries
        if entry.number in scheme.details and scheme.details[entry.number].pay_periods is not None
    }
    tables = {name: _table(catalogue, name) for name in {entry.type for entry in kept.values()}}
    starts = {number: tax_year_start(entry.tax_year or "") for number, entry in kept.items()}
    moved = _moved_by_corrections(store, scheme, kept)
    unmoved = (row for row in store.payments.of_entries(scheme.name, kept, date.max.isoformat()) if row.id not in moved)
    rows = heapq.merge(unmoved, sorted(moved.values(), key=attrgetter("paid")), key=attrgetter("paid"))
    for _, of_one_day in itertools.groupby(rows, attrgetter("paid")):
        for row in sorted(of_one_day, key=scheme.order_of_sending):
            yield Payment(row, tables[kept[row.entry].type], starts[row.entry])


def _moved_by_corrections(store: Store, scheme: Scheme, entries: Collection[int]) -> dict[int, PaymentRow]:
    """Find the payments that a correction reported again under a different date.

    The result maps the row IDs of the correction and of the payments that it corrects to copies of those rows. Each
    copy has the earliest of their payment dates.
    """
    corrections = [row for row in store.payments.corrections(scheme.name) if row.entry in entries and row.period_end]
    moved: dict[int, PaymentRow] = {}
    for correction in sorted(corrections, key=scheme.order_of_sending):
        person, sent = PersonDigests(correction.nino, correction.name), scheme.order_of_sending(correction)
        stored = store.payments.of_employment(person, correction.pay_id, date.max.isoformat())
        earlier = (moved.get(row.id, row) for row in stored if row.entry in entries)
        corrected = [row for row in earlier if scheme.order_of_sending(row) < sent and _changes_date(correction, row)]
        if corrected:
            paid = min(row.paid for row in (correction, *corrected))
            moved |= {row.id: row._replace(paid=paid) for row in (correction, *corrected)}
    return moved


def _changes_date(correction: PaymentRow, row: PaymentRow) -> bool:
    """Whether a correction reports an earlier row's payment under another date.

    It does if both are for one pay period, and the correction either gives the whole payment again, or carries on from
    the row's totals although its own date is earlier.
    """
    if row.entry == correction.entry or row.period_end != correction.period_end or row.paid == correction.paid:
        return False
    carries_on = correction.brought_forward == Decimal(row.pay_to_date) and correction.paid < row.paid
    return carries_on or correction.brought_forward == row.brought_forward


def add_to(sums: Sums, figures: Sums, times: int = 1) -> None:
    """Add each of ``figures`` to the sum of the same name. With ``times=-1``, subtract them."""
    for name, amount in figures.items():
        sums[name] = EXACT.fma(amount, times, sums.get(name, NIL))


def totals_to_date(employments: Iterable[Employment], month: int) -> Sums:
    """The sums of each employment's latest totals up to the end of a tax month."""
    sums: Sums = {}
    for employment in employments:
        if payment := employment.latest(month):
            add_to(sums, payment.to_date())
    return sums


def reported_so_far(store: Store, catalogue: Catalogue, scheme: Scheme, tax_year: str, month: int) -> Sums | None:
    """Return the year-to-date sums over all employments, up to the end of a tax month.

    Return None if the year has no FPS, or if the ledger does not keep the employments of its last FPS.
    """
    year = scheme.year(tax_year)
    paying = [details for details in year.details.values() if details.paid_months]
    if not paying or paying[-1].pay_periods is None:
        return None
    replay = _Replay()
    for payment in payments_of(store, catalogue, scheme, year.entries):
        if payment.month <= month:
            del replay.add(payment).payments[:-1]  # only the latest is needed, and a large scheme has very many
    return totals_to_date(replay.employments, month)


def _table(catalogue: Catalogue, name: str) -> EmploymentsTable:
    for manifest in catalogue.manifests():
        if manifest.name == name and (history := catalogue.load(manifest).history) and history.employments:
            return history.employments
    remedy = Remedy(Option.RULES, "Give the folder that has them with {option}.")
    raise UsageError(f"The ledger has returns of type {name}, and there are no rules here for it.", remedy=remedy)
