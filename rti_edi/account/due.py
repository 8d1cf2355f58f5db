"""Estimates what a scheme owes for a tax month: its total for the year to that month, less that to the month before.

A total is made of figures: the sums over employments, and the totals that the scheme last sent for that month or
earlier. ``[history.due]`` says which figures make each part. Where the ledger lacks something that would change the
answer, there is no estimate, and a note says why.
"""

import functools
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from rti_edi.account.scheme import Scheme
from rti_edi.account.sums import LatestPayments, Sums, payments_in_order, sums_of
from rti_edi.engine.calendar import add_days, add_months, tax_month_number, tax_year_start
from rti_edi.engine.functions import EXACT
from rti_edi.engine.history import Period
from rti_edi.engine.wording import listed
from rti_edi.ledger.payments import PaymentRow
from rti_edi.ledger.store import Store
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.history import DuePart, DueTable, HistoryTable
from rti_edi.model.errors import UsageError
from rti_edi.model.ledger_entry import AmountDue, LedgerEntry
from rti_edi.model.remedies import Option, Remedy

_NOTHING = Decimal("0.00")
_MOST_LISTED = 5


class _Unknown(Exception):
    """The amount cannot be known. It says why."""


def tables_for(catalogue: Catalogue, tax_year: str) -> tuple[HistoryTable, DueTable]:
    for manifest in catalogue.manifests():
        if manifest.tax_year == tax_year and (table := catalogue.load(manifest).history) and table.due:
            return table, table.due
    years = listed(sorted({manifest.tax_year for manifest in catalogue.manifests() if manifest.tax_year}), "and")
    remedy = Remedy(Option.RULES, "Another year's can be added with {option}.")
    raise UsageError(f"There are no rules here for the tax year {tax_year}, only for {years}.", remedy=remedy)


def amounts_due(store: Store, catalogue: Catalogue, tax_year: str, month: int) -> list[AmountDue]:
    """Those that have not filed come first, then those of which that is not known."""
    tables = tables_for(catalogue, tax_year)
    names = sorted({entry.paye_scheme for entry in store.entries(tax_year=tax_year) if entry.paye_scheme})
    rows = [_YearToDate(store, catalogue, *tables, Scheme(store, name), tax_year).amount_due(month) for name in names]
    return sorted(rows, key=lambda row: [False, None, True].index(row.filed))


class _YearToDate:
    """One scheme's tax year."""

    def __init__(
        self, store: Store, catalogue: Catalogue, table: HistoryTable, due: DueTable, scheme: Scheme, tax_year: str
    ) -> None:
        self._store = store
        self._catalogue = catalogue
        self._table = table
        self._due = due
        self._scheme = scheme
        self._tax_year = tax_year
        self._year = scheme.year(tax_year)
        self._start = tax_year_start(tax_year)
        self._of_format_1 = [entry for entry in self._year.entries if entry.number not in self._year.details]

    def amount_due(self, month: int) -> AmountDue:
        try:
            parts, note = self._parts(month), None
        except _Unknown as why:
            parts, note = {}, str(why)
        filed = self._is_filed(month)
        return AmountDue(
            paye_scheme=self._scheme.name,
            employer_name=next(filter(None, (entry.employer_name for entry in reversed(self._scheme.entries))), None),
            filed=None if self._of_format_1 and not filed else filed,
            due=None if note else functools.reduce(EXACT.add, parts.values(), _NOTHING),
            pay_by=self._days(month).last.replace(day=self._due.day),
            parts=parts,
            note=note,
        )

    def _days(self, month: int) -> Period:
        return Period(add_months(self._start, month - 1), add_days(add_months(self._start, month), -1))

    def _month_of(self, row: PaymentRow) -> int:
        return tax_month_number(date.fromisoformat(row.paid), self._start)

    def _is_filed(self, month: int) -> bool:
        days = self._days(month)
        is_unpaid = any(period.first <= days.first and days.last <= period.last for period in self._scheme.unpaid)
        return is_unpaid or month in self._year.paying

    def _parts(self, month: int) -> dict[str, Decimal]:
        if self._of_format_1:
            raise _Unknown(f"Add the returns of {_numbers(self._of_format_1)} again: format 1 kept too little of them.")
        if not self._is_filed(month):
            ceased = self._year.ceased()
            raise _Unknown(
                f"The scheme has ceased ({_numbers([ceased])})." if ceased else "No return covers the month."
            )
        if lacking := list(self._without_employments(month)):
            raise _Unknown(f"The employments of {_numbers(lacking)} are not kept.")
        before, now = self._sums_over_employments(month)
        before |= self._totals_sent(month - 1) if month > 1 else {}
        now |= self._totals_sent(month)
        return {part.name: EXACT.subtract(self._part(part, now), self._part(part, before)) for part in self._due.parts}

    def _without_employments(self, month: int) -> Iterator[LedgerEntry]:
        for entry in self._year.entries:
            details = self._year.details[entry.number]
            if details.pay_periods is None and any(paid <= month for paid in details.paid_months):
                yield entry

    def _sums_over_employments(self, month: int) -> tuple[Sums, Sums]:
        """To the end of the month before, and to the end of this one."""
        days, latest = self._days(month), LatestPayments()
        before: list[PaymentRow] | None = None
        unfiled = [earlier for earlier in range(1, month) if not self._is_filed(earlier)]
        for row in payments_in_order(self._store, self._scheme, self._tax_year, days.last):
            if before is None and row.paid >= days.first.isoformat():
                before = list(latest.rows)
            if before is not None and unfiled and self._brings_pay_from(unfiled[-1], latest, row):
                raise _Unknown(f"The totals include earlier pay, and the ledger has no return for month {unfiled[-1]}.")
            latest.add(row)
        if before is None:  # nobody was paid in the month
            before = latest.rows
        return sums_of(self._catalogue, self._scheme, before), sums_of(self._catalogue, self._scheme, latest.rows)

    def _brings_pay_from(self, month: int, latest: LatestPayments, row: PaymentRow) -> bool:
        """Whether a payment brings forward pay that the ledger lacks, for someone not seen since that month."""
        last = latest.before(row)
        if row.brought_forward == (Decimal(last.pay_to_date) if last else 0):
            return False
        return all(self._month_of(latest.rows[index]) < month for index in latest.of_person(row))

    def _totals_sent(self, month: int) -> Sums:
        """Each set of totals comes whole from one return: an amount that it leaves out is nothing."""
        found: Sums = {}
        for totals in self._table.totals:
            for entry in reversed(self._year.up_to(totals.month, month)):
                amounts = {name: entry.totals[name] for name in totals.items if name in entry.totals}
                if amounts and (totals.month in entry.months or entry.sent <= self._counted_until(month)):
                    found |= amounts
                    break
        return found

    def _counted_until(self, month: int) -> date:
        """The last day on which a return that names no month counts towards this one."""
        return self._days(month).last.replace(day=self._due.last_day_to_report)

    def _part(self, part: DuePart, figures: Sums) -> Decimal:
        if part.when and not self._is_claimed(part.when):
            return _NOTHING
        amount = _NOTHING
        for name in part.add:
            amount = EXACT.add(amount, figures.get(name, 0))
        for name in part.subtract:
            amount = EXACT.subtract(amount, figures.get(name, 0))
        if part.limit and amount:
            limit: Decimal | None = part.limit.evaluate([{}])
            if limit is None:
                raise _Unknown(f"There is no rate here for the {part.label} of {self._tax_year}.")
            limit = EXACT.add(_NOTHING, limit)  # with pence, like every other amount
            return max(EXACT.minus(limit), min(amount, limit))
        return amount

    def _is_claimed(self, flag: str) -> bool:
        entry = self._year.last_with_flag(flag)
        return entry is not None and self._year.details[entry.number].flags[flag]


def _numbers(entries: list[LedgerEntry]) -> str:
    numbers = [str(number) for number in sorted(entry.number for entry in entries)]
    if len(numbers) > _MOST_LISTED:
        numbers[_MOST_LISTED - 1 :] = [f"{len(numbers) - _MOST_LISTED + 1} more"]
    return f"{'entry' if len(entries) == 1 else 'entries'} {listed(numbers, 'and')}"
