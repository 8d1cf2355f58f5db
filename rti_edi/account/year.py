"""One scheme's tax year as the ledger knows it. Amounts due, statements, drafts and outstanding items all read this."""

import functools
from datetime import date
from typing import NamedTuple

from rti_edi.account.employments import Employment, Payment, Sums, employments_of, payments_of, totals_to_date
from rti_edi.account.paydays import Absence, absences
from rti_edi.account.scheme import Scheme
from rti_edi.engine.calendar import add_days, add_months, tax_month_number, tax_year_start
from rti_edi.engine.history import Period
from rti_edi.engine.wording import listed
from rti_edi.ledger.store import Store
from rti_edi.loader.account import DueTable, RecoveryTable
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.history import Totals
from rti_edi.loader.schemas.spec import schema_files_spec
from rti_edi.model.caching import cached_property
from rti_edi.model.client import Client
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.model.remedies import Naming, Option, Remedy, in_python

MONTHS = range(1, 13)
_MOST_ENTRIES_LISTED = 5
_KEEP_EMPLOYMENTS = Remedy(Option.EMPLOYEES, "To keep them, add the FPS files again with {option}.")


class CannotBeKnown(Exception):
    """The ledger lacks something that an amount depends on. The message says what, in a sentence for the user."""


class YearTables(NamedTuple):
    """The parts of a tax year's EPS ruleset that describe the account."""

    totals: tuple[Totals, ...]
    due: DueTable
    recovery: RecoveryTable | None


def reworded(report: str, naming: Naming) -> str:
    """Replace the Python name of the option to keep employments in a report with the name that ``naming`` gives."""
    return report.replace(_KEEP_EMPLOYMENTS.in_words(in_python), _KEEP_EMPLOYMENTS.in_words(naming))


def tax_year_of(day: date) -> str:
    """Return the name of the tax year that contains a day.

    >>> tax_year_of(date(2027, 4, 5)), tax_year_of(date(2027, 4, 6))
    ('2026-27', '2027-28')
    """
    first = day.year if (day.month, day.day) >= (4, 6) else day.year - 1
    return f"{first:04}-{(first + 1) % 100:02}"


@functools.lru_cache(maxsize=512)
def days_of_month(year_start: date, month: int) -> Period:
    return Period(add_months(year_start, month - 1), add_days(add_months(year_start, month), -1))


def entry_numbers(entries: list[LedgerEntry]) -> str:
    """Name entries in a sentence, as "entry 4" or "entries 1, 2 and 3"."""
    numbers = [str(number) for number in sorted(entry.number for entry in entries)]
    if len(numbers) > _MOST_ENTRIES_LISTED:
        numbers[_MOST_ENTRIES_LISTED - 1 :] = [f"{len(numbers) - _MOST_ENTRIES_LISTED + 1} more"]
    return f"{'entry' if len(entries) == 1 else 'entries'} {listed(numbers, 'and')}"


class SchemeYear:
    """The live returns of one scheme and tax year, and what follows from them. Each fact is worked out once."""

    def __init__(self, store: Store, catalogue: Catalogue, scheme: Scheme, client: Client, tax_year: str) -> None:
        self._store = store
        self._catalogue = catalogue
        self._totals_to_date: dict[int, Sums] = {}
        self.scheme = scheme
        self.client = client
        self.tax_year = tax_year
        self.start = tax_year_start(tax_year)
        self.returns = scheme.year(tax_year)
        self.entries_of_format_1 = [entry for entry in self.returns.entries if entry.number not in self.returns.details]

    def days(self, month: int) -> Period:
        return days_of_month(self.start, month)

    def month_of(self, day: date) -> int:
        return tax_month_number(day, self.start)

    def is_unpaid(self, day: date) -> bool:
        """Whether an EPS reported no payment, or inactivity, for this day."""
        return any(period.first <= day <= period.last for period in self.scheme.unpaid)

    @cached_property
    def filed_months(self) -> set[int]:
        """The months that an FPS pays, or that an EPS reports as having no payment."""
        return set(self.returns.paying) | {
            month
            for first, last in self.scheme.unpaid
            for month in MONTHS
            if first <= self.days(month).first and self.days(month).last <= last
        }

    def is_set(self, flag: str, sent_by: date = date.max) -> bool:
        """Return whether a flag was true in the latest return that included it and was sent by ``sent_by``."""
        entry = self.last_with_flag(flag, sent_by)
        return entry is not None and self.returns.details[entry.number].flags[flag]

    def last_with_flag(self, flag: str, sent_by: date = date.max) -> LedgerEntry | None:
        for entry in reversed(self.returns.entries):
            details = self.returns.details.get(entry.number)
            if details and flag in details.flags and entry.sent <= sent_by:
                return entry
        return None

    def reference(self, item: str) -> str | None:
        """One of the scheme's references, as it was last sent in this year, or else in any other."""
        entries = [*self.scheme.live.values(), *self.returns.entries]
        return next((entry.references[item] for entry in reversed(entries) if item in entry.references), None)

    def last_totals(self, totals: Totals, month: int, sent_by: date = date.max) -> LedgerEntry | None:
        """The latest EPS that gives these totals for this month or an earlier one.

        An EPS that names no month counts only if it was sent by ``sent_by``.
        """
        for entry in reversed(self.returns.up_to(totals.month, month)):
            if not entry.totals.keys().isdisjoint(totals.items) and (
                totals.month in entry.months or entry.sent <= sent_by
            ):
                return entry
        return None

    def require_payments(self, month: int) -> None:
        """Raise ``CannotBeKnown`` unless the ledger keeps the payments of every FPS up to a month."""
        if self.entries_of_format_1:
            raise CannotBeKnown(
                f"An older version recorded {entry_numbers(self.entries_of_format_1)}, and kept too few details. "
                "Add those files again."
            )
        if self.entries_without_ruleset:
            raise CannotBeKnown(
                f"There was no ruleset for {entry_numbers(self.entries_without_ruleset)}, so the ledger does not keep "
                "their employments or totals. For an estimate, void them, and add their files again with a ruleset "
                f"for {self.tax_year}."
            )
        if lacking := [entry for entry, months in self._without_employments if min(months) <= month]:
            raise CannotBeKnown(
                f"The employments of {entry_numbers(lacking)} are not kept.{_KEEP_EMPLOYMENTS.in_words(in_python)}"
            )

    @cached_property
    def entries_without_ruleset(self) -> list[LedgerEntry]:
        """The FPSs and EPSs that were checked only by HMRC's schema files, and whose figures are not kept."""
        return [entry for entry in self.returns.entries if entry.type in schema_files_spec().payroll_classes]

    @cached_property
    def _without_employments(self) -> list[tuple[LedgerEntry, tuple[int, ...]]]:
        """Each FPS whose payments are not kept, with the months that it pays."""
        return [
            (self.scheme.live[number], details.paid_months)
            for number, details in self.returns.details.items()
            if details.pay_periods is None and details.paid_months
        ]

    @cached_property
    def payments(self) -> list[Payment]:
        return list(payments_of(self._store, self._catalogue, self.scheme, self.returns.entries))

    @cached_property
    def employments(self) -> list[Employment]:
        return employments_of(self.payments)

    def totals_to_date(self, month: int) -> Sums:
        """The sums that HMRC has from the FPSs, up to the end of a month. Month 0 is the start of the year."""
        if month not in self._totals_to_date:
            self._totals_to_date[month] = totals_to_date(self.employments, month)
        return self._totals_to_date[month]

    @cached_property
    def unrecorded_pay(self) -> dict[int, int]:
        """Maps each month whose totals include pay from an earlier month with no return, to that earlier month."""
        found = {}
        for payment in (payment for employment in self.employments for payment in employment.payments):
            if payment.unseen_pay_since is not None:
                unfiled = set(range(payment.unseen_pay_since + 1, payment.month)) - self.filed_months
                if unfiled:
                    found[payment.month] = max(unfiled)
        return found

    @cached_property
    def taken_on_in(self) -> int | None:
        """The first filed month in the ledger, if earlier returns may be missing from it. Otherwise None.

        A scheme whose first FPS starts everyone's totals from zero is new, so the ledger has its whole year.
        """
        first = min(self.filed_months, default=1)
        is_new = first in self.returns.paying and first not in self.unrecorded_pay
        return None if first == 1 or is_new else first

    def absences(self, final: str) -> list[Absence]:
        """The pay periods that employments are missing from, where nothing that was filed explains it.

        Args:
            final: The flag that marks the year's last return, after which nobody is expected.
        """
        if self.entries_of_format_1 or not self.scheme.has_employments:
            return []
        last_year = self.scheme.year(tax_year_of(add_days(self.start, -1)))
        closing = [self.scheme.live[number] for number, each in last_year.details.items() if 12 in each.paid_months]
        employments = self.employments
        if closing and not last_year.ceased() and self.taken_on_in is None:
            # Last year's final payments show who should be paid first. The replay marks payments, so it gets its own.
            entries = [*closing, *self.returns.entries]
            employments = employments_of(payments_of(self._store, self._catalogue, self.scheme, entries))
        is_over = self.payments and (self.returns.ceased() or self.is_set(final))
        last_day = self.payments[-1].paid if is_over else date.max
        not_kept = {month for _, months in self._without_employments for month in months}
        return [
            absence
            for absence in absences(employments, self.start)
            if absence.days.first <= last_day
            and not self.is_unpaid(absence.payday)
            and not_kept.isdisjoint(map(self.month_of, absence.days))
        ]
