"""Lists what needs doing for one scheme: returns that are missing, refused or unsettled, and money not yet claimed."""

import itertools
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from rti_edi.account.due import Account
from rti_edi.account.employments import Employment
from rti_edi.account.paydays import Absence
from rti_edi.account.recovery import Recovery
from rti_edi.account.scheme import Scheme
from rti_edi.account.year import MONTHS, CannotBeKnown, SchemeYear, YearTables, days_of_month, tax_year_of
from rti_edi.engine.calendar import add_days, format_date, tax_month_end, tax_year_start
from rti_edi.engine.wording import counted, listed, pounds
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import Store
from rti_edi.model.account import OutstandingKind
from rti_edi.model.ledger_entry import LedgerEntry

_FORMAT_THAT_KEEPS_FINAL_MARKS = 3


class Task(NamedTuple):
    """An outstanding item, before it is given its scheme's names."""

    kind: OutstandingKind
    tax_year: str | None
    message: str
    tax_month: int | None = None


def first_recorded_day(scheme: Scheme, entries: list[LedgerEntry]) -> date | None:
    """Return a day in the earliest tax month that these ledger entries report on, or None if there are no entries.

    Only the month of the result matters. An entry that names no month counts in the month in which it was sent.
    """
    days = []
    for entry in entries:
        start = tax_year_start(entry.tax_year or "")
        details = scheme.details.get(entry.number)
        months = [*entry.months.values(), *(details.paid_months if details else ())]
        about = [days_of_month(start, month).first for month in months]
        about += [period.first for period in details.unpaid] if details else []
        days.append(min(about, default=min(max(entry.sent, start), days_of_month(start, 12).last)))
    return min(days, default=None)


def last_ended_month(today: date) -> date:
    """The last day of the latest tax month that has ended."""
    return add_days(tax_month_end(today), -28).replace(day=5)


def missing_months(year: SchemeYear, since: date, today: date) -> Iterator[Task]:
    if year.entries_of_format_1:  # these do not say which months they pay
        return
    for month in MONTHS:
        first, last = year.days(month)
        if since <= last < today and month not in year.filed_months:
            message = (
                f"Tax month {month} ({format_date(first)} to {format_date(last)}) has no return. Send its FPS, or an "
                "EPS for no payment."
            )
            yield Task("month-not-filed", year.tax_year, message, month)


def missing_payments(account: Account, tables: YearTables, today: date) -> Iterator[Task]:
    year = account.year
    for period in account.unfiled_periods:
        if period.frequency.weeks and (today - period.payday).days > tables.due.days_after_payday:
            message = (
                f"The {period.frequency.name} payroll has no FPS for its usual payday, {format_date(period.payday)}. "
                "Send it, or add it to the ledger if it was sent."
            )
            yield Task("pay-period-not-filed", year.tax_year, message, year.month_of(period.payday))
    missing: dict[Employment, list[Absence]] = {}
    for absence in account.absences:
        # Monthly staff are paid once in a tax month, but an FPS for weekly staff is enough to mark that month as filed.
        is_filed = absence.period_is_filed or (
            not absence.frequency.weeks and year.month_of(absence.payday) in year.returns.paying
        )
        # An older release kept neither a payment's own figures nor the mark for irregular payments.
        if is_filed and absence.days.last < today and absence.last_payment.own_figures() is not None:
            missing.setdefault(absence.employment, []).append(absence)
    for first, *later in missing.values():
        yield Task("employee-missing", year.tax_year, _absent(first, len(later)), year.month_of(first.payday))


def _absent(absence: Absence, later_periods: int) -> str:
    pay_id = absence.last_payment.row.pay_id
    who = f"Payroll ID {pay_id}" if pay_id else "An employee with no payroll ID"
    when = f"{format_date(absence.days.first)} to {format_date(absence.days.last)}"
    later = f", and {counted(later_periods, 'later period')}" if later_periods else ""
    action = (
        "Their later totals include pay that no FPS in the ledger reports. Send that payment, or add its FPS."
        if absence.next_payment
        else "Report their pay or their leaving date, or mark them as paid irregularly."
    )
    return f"{who} is missing from the pay period {when}{later}. {action}"


def unclaimed_recovery(year: SchemeYear, tables: YearTables, today: date) -> Iterator[Task]:
    month = max((month for month in MONTHS if year.days(month).last < today), default=0)
    if not (month and tables.recovery and year.returns.paying):
        return
    try:
        year.require_payments(month)
    except CannotBeKnown:
        return
    if unclaimed := Recovery(year, tables).unclaimed(month):
        amounts = (
            f"{pounds(paid)} of {label} ({pounds(recovered) if recovered else 'none'} recovered)"
            for label, (paid, recovered) in unclaimed.items()
        )
        message = (
            f"The FPSs up to month {month} report {listed(amounts, 'and')}. Send an EPS to recover the rest: "
            "ledger draft-eps writes it."
        )
        yield Task("recovery-not-claimed", year.tax_year, message, month)


def missing_final_submission(year: SchemeYear, tables: YearTables, today: date) -> Iterator[Task]:
    entries, last_month = year.returns.entries, year.days(12)
    if today <= last_month.last or not entries or year.is_set(tables.due.final):
        return
    for entry in entries:
        details = year.returns.details.get(entry.number)
        may_be_last = entry is entries[-1] or entry.sent >= last_month.first
        if may_be_last and (details is None or details.format < _FORMAT_THAT_KEEPS_FINAL_MARKS):
            return
    message = f"No return for {year.tax_year} is marked as the final submission. Send an EPS that is."
    yield Task("final-submission-missing", year.tax_year, message, 12)


def failed_attempts(store: Store, scheme: Scheme, attempts: list[SavedAttempt], unsettled: set[int]) -> Iterator[Task]:
    """Yield a task for each return that is unsettled, or was rejected and has not been put right.

    Args:
        store: The ledger.
        scheme: The scheme that the attempts were for.
        attempts: Its live attempts, oldest first.
        unsettled: The numbers of the attempts that are pending or unknown, and were not replaced.
    """
    submitted = {saved.entry for saved in attempts}
    added_by_hand = [entry for entry in scheme.live.values() if entry.number not in submitted]
    for position, saved in enumerate(attempts):
        state, day = saved.attempt.phase.state, saved.day_sent
        what = f"The {saved.type} return{f' in {saved.file}' if saved.file else ''}, sent on {format_date(day)},"
        if saved.number in unsettled:
            action = "Submit it again to fetch HMRC's answer." if state == "pending" else "Ask HMRC whether it arrived."
            yield Task("return-unsettled", saved.tax_year, f"{what} is {state}. {action}")
        elif state == "rejected":
            is_superseded = any(
                (later.type == saved.type and later.attempt.phase.state == "accepted")
                or (later.content_digest == saved.content_digest and later.attempt.phase.state != "not-sent")
                for later in itertools.islice(attempts, position + 1, None)
            ) or _is_followed_by_entry(store, saved, added_by_hand)
            if not is_superseded:
                numbers = dict.fromkeys(error.number for error in saved.attempt.errors)
                cause = f" with error {listed(numbers, 'and')}" if numbers else ""
                yield Task(
                    "return-rejected", saved.tax_year, f"{what} was rejected{cause}. Correct it and send it again."
                )


def _is_followed_by_entry(store: Store, saved: SavedAttempt, added_by_hand: list[LedgerEntry]) -> bool:
    """Whether a return of the same type has been sent by other means since an attempt.

    An entry is usually dated by its file, so an entry for the attempt's own content counts whatever its date.
    """
    same_content = {entry.number for entry in store.entries(content_digest=saved.content_digest)}
    return any(
        entry.sent >= saved.day_sent or entry.number in same_content
        for entry in added_by_hand
        if entry.type == saved.type and entry.number > saved.last_entry
    )


def tax_years(first: date, last: date) -> list[str]:
    """The tax years from that of one day to that of another."""
    years = range(tax_year_start(tax_year_of(first)).year, tax_year_start(tax_year_of(last)).year + 1)
    return [tax_year_of(date(year, 4, 6)) for year in years]
