"""What one PAYE scheme has sent, arranged so that a question costs the same however many entries there are.

Its entries are read once. Each kind of question sorts them when it is first asked, and keeps the result.
"""

import bisect
from collections.abc import Callable, Hashable, Iterable
from datetime import date

from rti_edi.engine.calendar import add_days, format_date
from rti_edi.engine.history import Period
from rti_edi.ledger.facts import Details
from rti_edi.ledger.payments import PaymentRow
from rti_edi.ledger.store import Store
from rti_edi.model.caching import cached_property
from rti_edi.model.ledger_entry import LedgerEntry

_SHORTEST_PERIOD = 7  # days. Less is only what is left over where tax weeks meet a tax month or year.


def named(entry: LedgerEntry) -> str:
    icr = f", ICR {entry.icr}" if entry.icr else ""
    return f"ledger entry {entry.number} ({format_date(entry.sent)}{icr})"


class Scheme:
    def __init__(self, store: Store, name: str) -> None:
        self.name = name
        self.entries = store.entries(paye_scheme=name)  # of every year and mode, in the order of sending
        self.details = store.details(name)  # by number. An entry of format 1 has none
        self.live = {entry.number: entry for entry in self.entries if entry.mode == "live" and not entry.void}
        self._years: dict[str | None, Year] = {}

    def year(self, tax_year: str | None) -> "Year":
        if tax_year not in self._years:
            entries = [entry for entry in self.live.values() if entry.tax_year == tax_year]
            self._years[tax_year] = Year(entries, self.details)
        return self._years[tax_year]

    @cached_property
    def month_sets(self) -> dict[str, set[frozenset[int] | None]]:
        """By type of message, the tax months that each entry pays; None for an entry that does not say."""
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
        """A key by which to sort payments of live entries. A correction comes after anything else sent on its day."""
        return self.live[row.entry].sent, row.is_correction, row.entry, row.id

    def pay_periods(self, frequency: str, sent_by: date) -> list[Period]:
        """Those of this frequency whose employments are kept, in order."""
        return sorted(period for period, sent in self._first_sent.get(frequency, {}).items() if sent <= sent_by)

    def first_gap(self, periods: Iterable[Period], within: Period) -> Period | None:
        """The first run of days that none of these pay periods covers, and that was not reported as unpaid."""
        day = within.first
        for period in sorted([*periods, *self.unpaid, Period(add_days(within.last, 1), date.max)]):
            end = min(add_days(period.first, -1), within.last)
            if (end - day).days + 1 >= _SHORTEST_PERIOD:
                return Period(day, end)
            day = max(day, add_days(period.last, 1))
        return None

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
    """The live returns of one scheme and tax year that are not void.

    A message that is already recorded is held only against the entries that were added after it, which sending it
    again would undo. So each question has ``after``, the number of that entry, or 0.
    """

    def __init__(self, entries: list[LedgerEntry], details: dict[int, Details]) -> None:
        self.entries = entries
        self.details = {entry.number: details[entry.number] for entry in entries if entry.number in details}
        self._candidates: dict[Hashable, list[LedgerEntry]] = {}

    @cached_property
    def paying(self) -> dict[int, LedgerEntry]:
        """For each tax month, the first entry that pays it."""
        found: dict[int, LedgerEntry] = {}
        for entry in self.entries:
            for month in self.details[entry.number].paid_months if entry.number in self.details else ():
                found.setdefault(month, entry)
        return found

    def ceased(self, after: int = 0) -> LedgerEntry | None:
        return self._first("ceased", lambda: (each for each in self.entries if each.ceased), after)

    def last_with_reference(self, item: str, after: int = 0) -> LedgerEntry | None:
        return self._first(item, lambda: (each for each in reversed(self.entries) if item in each.references), after)

    def last_with_flag(self, item: str, after: int = 0) -> LedgerEntry | None:
        def latest_first() -> Iterable[LedgerEntry]:
            known = (each for each in reversed(self.entries) if each.number in self.details)
            return (each for each in known if item in self.details[each.number].flags)

        return self._first(("flag", item), latest_first, after)

    def last_with_total(self, item: str, month_item: str, month: int, after: int = 0) -> LedgerEntry | None:
        def latest_first() -> Iterable[LedgerEntry]:
            return (each for each in reversed(self.up_to(month_item, month)) if item in each.totals)

        return self._first((item, month), latest_first, after)

    def up_to(self, month_item: str, month: int) -> list[LedgerEntry]:
        """Those with totals for this month or earlier, in the order of their months if they say.

        So a correction of one month is not taken for the latest total.
        """
        entries = [each for each in self.entries if each.totals and each.months.get(month_item, 0) <= month]
        with_month = [each for each in entries if month_item in each.months]
        in_order = iter(sorted(with_month, key=lambda each: each.months[month_item]))
        return [next(in_order) if month_item in each.months else each for each in entries]

    def _first(
        self, question: Hashable, best_first: Callable[[], Iterable[LedgerEntry]], after: int
    ) -> LedgerEntry | None:
        """An entry can be the answer only if its number is above that of every better one, so the numbers rise."""
        if question not in self._candidates:
            rising: list[LedgerEntry] = []
            for entry in best_first():
                if not rising or entry.number > rising[-1].number:
                    rising.append(entry)
            self._candidates[question] = rising
        candidates = self._candidates[question]
        index = bisect.bisect_right(candidates, after, key=lambda entry: entry.number)
        return candidates[index] if index < len(candidates) else None
