"""The entries that one PAYE scheme has in the ledger, indexed for the questions that rules and reports ask.

The entries are read once. Each index is built on first use and then cached, so a lookup does not get slower as the
scheme's history grows.
"""

import bisect
from collections.abc import Callable, Hashable, Iterable
from datetime import date

from rti_edi.engine.calendar import add_days, add_months, format_date, tax_year_start
from rti_edi.engine.history import Period
from rti_edi.ledger.facts import Details
from rti_edi.ledger.payments import PaymentRow
from rti_edi.ledger.store import Store
from rti_edi.model.caching import cached_property
from rti_edi.model.ledger_entry import LedgerEntry

_SHORTEST_PERIOD = 7  # days. A shorter gap only arises because tax weeks do not line up with tax months or years.


def named(entry: LedgerEntry) -> str:
    icr = f", ICR {entry.icr}" if entry.icr else ""
    return f"ledger entry {entry.number} ({format_date(entry.sent)}{icr})"


class Scheme:
    def __init__(self, store: Store, name: str) -> None:
        self.name = name
        self.entries = store.entries(paye_scheme=name)  # of every year and mode, in the order of sending
        self.details = store.details(name)  # by entry number; entries of format 1 have no details
        self.live = {entry.number: entry for entry in self.entries if entry.mode == "live" and not entry.void}
        self._years: dict[str | None, Year] = {}

    def year(self, tax_year: str | None) -> "Year":
        if tax_year not in self._years:
            entries = [entry for entry in self.live.values() if entry.tax_year == tax_year]
            self._years[tax_year] = Year(entries, self.details)
        return self._years[tax_year]

    @cached_property
    def month_sets(self) -> dict[str, set[frozenset[int] | None]]:
        """Map each message type to the distinct sets of tax months in which its entries report payments.

        An entry of ledger format 1 did not store its months, so it is represented by None.
        """
        found: dict[str, set[frozenset[int] | None]] = {}
        for entry in self.entries:
            details = self.details.get(entry.number)
            found.setdefault(entry.type, set()).add(frozenset(details.paid_months) if details else None)
        return found

    @cached_property
    def unpaid(self) -> list[Period]:
        """The periods for which a live return reported no payment, or inactivity."""
        return list({period for _, details in self._live_details() for period in details.unpaid})

    @cached_property
    def has_employments(self) -> bool:
        return any(details.pay_periods is not None for _, details in self._live_details())

    def order_of_sending(self, row: PaymentRow) -> tuple[date, bool, int, int]:
        """A sort key for the order of sending. A correction sorts last among the payments sent on its day."""
        return self.live[row.entry].sent, row.is_correction, row.entry, row.id

    def pay_periods(self, frequency: str, sent_by: date) -> list[Period]:
        """The pay periods of one frequency that were filed by ``sent_by``, in order, where employments are kept."""
        return sorted(period for period, sent in self._first_sent.get(frequency, {}).items() if sent <= sent_by)

    def first_gap(self, periods: Iterable[Period], within: Period) -> Period | None:
        """Return the first gap of at least a week inside ``within``, or None if there is none.

        A gap is a run of days that are not in any of ``periods``, and that were not reported as having no payments.
        """
        day = within.first
        for period in sorted([*periods, *self.unpaid, Period(add_days(within.last, 1), date.max)]):
            end = min(add_days(period.first, -1), within.last)
            if (end - day).days + 1 >= _SHORTEST_PERIOD:
                return Period(day, end)
            day = max(day, add_days(period.last, 1))
        return None

    def last_complete_month(self, tax_year: str) -> int:
        """The last tax month up to which every pay period is either filed, with its employments, or reported unpaid."""
        year, start = self.year(tax_year), tax_year_start(tax_year)
        not_kept = {month for each in year.details.values() if each.pay_periods is None for month in each.paid_months}
        frequencies = {name for each in year.details.values() for name, days in each.pay_periods or () if days}
        periods = [self.pay_periods(frequency, date.max) for frequency in frequencies]
        for month in range(1, 13):
            last_day = add_days(add_months(start, month), -1)
            is_filed = month in year.paying or not self.first_gap((), Period(add_months(start, month - 1), last_day))
            has_gap = any(self.first_gap(each, Period(start, last_day)) for each in periods)
            if not is_filed or month in not_kept or has_gap:
                return month - 1
        return 12

    @cached_property
    def _first_sent(self) -> dict[str, dict[Period, date]]:
        found: dict[str, dict[Period, date]] = {}
        for entry, details in self._live_details():
            for frequency, days in details.pay_periods or ():
                if days:
                    found.setdefault(frequency, {}).setdefault(days, entry.sent)
        return found

    def _live_details(self) -> list[tuple[LedgerEntry, Details]]:
        return [(entry, self.details[number]) for number, entry in self.live.items() if number in self.details]


class Year:
    """The live returns of one scheme and tax year, without those that were voided.

    When the message being checked is already in the ledger, it is compared only with entries added after it, because
    those are the ones that sending it again would undo. So each lookup takes ``after``: the number of the message's own
    entry, or 0 if it has none.
    """

    def __init__(self, entries: list[LedgerEntry], details: dict[int, Details]) -> None:
        self.entries = entries
        self.details = {entry.number: details[entry.number] for entry in entries if entry.number in details}
        self._candidates: dict[Hashable, list[LedgerEntry]] = {}

    @cached_property
    def paying(self) -> dict[int, LedgerEntry]:
        """Map each tax month to the first ledger entry that reports a payment in that month."""
        found: dict[int, LedgerEntry] = {}
        for entry in self.entries:
            for month in self.details[entry.number].paid_months if entry.number in self.details else ():
                found.setdefault(month, entry)
        return found

    def ceased(self, after: int = 0) -> LedgerEntry | None:
        return self._best_after("ceased", lambda: (each for each in self.entries if each.ceased), after)

    def last_with_reference(self, item: str, after: int = 0) -> LedgerEntry | None:
        return self._best_after(
            item, lambda: (each for each in reversed(self.entries) if item in each.references), after
        )

    def last_with_flag(self, item: str, after: int = 0) -> LedgerEntry | None:
        def latest_first() -> Iterable[LedgerEntry]:
            known = (each for each in reversed(self.entries) if each.number in self.details)
            return (each for each in known if item in self.details[each.number].flags)

        return self._best_after(("flag", item), latest_first, after)

    def last_with_total(self, item: str, month_item: str, month: int, after: int = 0) -> LedgerEntry | None:
        def latest_first() -> Iterable[LedgerEntry]:
            return (each for each in reversed(self.up_to(month_item, month)) if item in each.totals)

        return self._best_after((item, month), latest_first, after)

    def up_to(self, month_item: str, month: int) -> list[LedgerEntry]:
        """The entries that have totals for this tax month or an earlier one, with the latest totals last.

        Entries that name a month are ordered by that month, so a late correction of an earlier month is not mistaken
        for the latest total. An entry that names no month keeps its place in the order of sending.
        """
        entries = [each for each in self.entries if each.totals and each.months.get(month_item, 0) <= month]
        with_month = [each for each in entries if month_item in each.months]
        in_order = iter(sorted(with_month, key=lambda each: each.months[month_item]))
        return [next(in_order) if month_item in each.months else each for each in entries]

    def _best_after(
        self, question: Hashable, best_first: Callable[[], Iterable[LedgerEntry]], after: int
    ) -> LedgerEntry | None:
        """Return the first entry of ``best_first()`` whose number is above ``after``, or None if there is none.

        An entry can be the answer only if its number is higher than that of every better entry. Those entries are
        cached for each question, and their numbers rise, so the answer is found by bisection.
        """
        if question not in self._candidates:
            rising: list[LedgerEntry] = []
            for entry in best_first():
                if not rising or entry.number > rising[-1].number:
                    rising.append(entry)
            self._candidates[question] = rising
        candidates = self._candidates[question]
        index = bisect.bisect_right(candidates, after, key=lambda entry: entry.number)
        return candidates[index] if index < len(candidates) else None
