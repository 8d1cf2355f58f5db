"""Compares a return with the others of its scheme, tax year, type and mode in the ledger.

Before a return is sent, the question is whether HMRC already has a newer one, whose totals it would overwrite. After an
EPS is accepted, the question is whether a later one has replaced its figures.
"""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from rti_edi.engine.calendar import add_months, format_date, tax_month_number, tax_year_start
from rti_edi.gateway.findings import fault
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.contents import Coverage
from rti_edi.ledger.facts import Details
from rti_edi.ledger.payments import digests_of
from rti_edi.ledger.store import Store
from rti_edi.loader.history import Totals
from rti_edi.model.findings import Finding
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.sending.returns import OutgoingReturn, QueueKey


class _SentReturn(NamedTuple):
    """A return that HMRC has, or may have."""

    description: str
    coverage: Coverage
    sent: date
    follows: bool  # whether it comes after the outgoing return in the same queue
    overtook: bool  # whether it was sent after an attempt at the outgoing return failed or was left in doubt
    entry_with_employments: int | None = None  # its entry number, if the ledger keeps its employments


def out_of_order_warning(store: Store, outgoing: OutgoingReturn, following: Collection[str]) -> Finding | None:
    """Warn if a return is older than one that is accepted or pending, unless it is a correction.

    ``following`` has the content digests of the later returns in its queue. One of those returns may be a correction to
    this one, and may already have been sent separately. In that case, only the order of the queue, or an earlier
    attempt at this return, shows which of the two is newer.
    """
    own, queue = outgoing.coverage, outgoing.queue
    if own is None or own.only_corrects or not (queue.paye_scheme and queue.tax_year):
        return None
    year_start = tax_year_start(queue.tax_year)
    others = list(_sent_returns(store, queue, year_start, following, _first_failed_attempt(store, outgoing)))
    if own.last_paid:
        detail = _newer_payments(store, outgoing, own, others)
    else:
        details = (_newer_totals(kind, own, outgoing, others, year_start) for kind in outgoing.kinds_of_total)
        detail = next(filter(None, details), None)
    return fault("older-than-one-sent", detail) if detail else None


def _first_failed_attempt(store: Store, outgoing: OutgoingReturn) -> SavedAttempt | None:
    """Return the first attempt to send this content. Return None if there is none, or if any was accepted."""
    attempts = store.attempts.where(content_digest=outgoing.content_digest)
    return None if any(each.attempt.state == "accepted" for each in attempts) else next(iter(attempts), None)


def _newer_payments(store: Store, outgoing: OutgoingReturn, own: Coverage, others: list[_SentReturn]) -> str | None:
    """Describe an FPS already sent that has later payments or corrections, or return None if there is none."""
    assert own.last_paid
    for other in reversed(others):
        paid, frequencies = other.coverage.last_paid, other.coverage.frequencies
        may_correct_this = other.follows or (other.overtook and paid is not None and paid >= own.last_paid)
        if other.coverage.only_corrects and may_correct_this:
            detail = f"This FPS comes before {other.description}, which has corrections"
        elif paid and paid > own.last_paid and not other.coverage.only_corrects:
            detail = f"This FPS pays up to {format_date(own.last_paid)}, but {other.description} has a later payment"
        else:
            continue
        if other.entry_with_employments:
            if _shares_an_employment(store, outgoing, other.entry_with_employments):
                return f"{detail}."
        elif not (frequencies and own.frequencies and frequencies.isdisjoint(own.frequencies)):
            return f"{detail}, which may be for the same employees."
    return None


def _shares_an_employment(store: Store, outgoing: OutgoingReturn, entry: int) -> bool:
    """Return whether the outgoing FPS and an entry have an employment in common. If that is unknown, return True."""
    facts, salt, scheme = outgoing.facts(), store.payments.salt(), outgoing.queue.paye_scheme
    if not (facts and salt and scheme):
        return True
    employments = {
        (payment.pay_id, digest)
        for payment, _ in facts.payments
        for digest in digests_of(payment.person, scheme, salt)
        if digest
    }
    return any(
        (pay_id, digest) in employments
        for row in store.payments.of_entries(scheme, [entry], date.max.isoformat())
        for pay_id in (row.pay_id, row.former_id)
        for digest in (row.nino, row.name)
    )


def _newer_totals(
    kind: Totals, own: Coverage, outgoing: OutgoingReturn, others: list[_SentReturn], year_start: date
) -> str | None:
    """Describe an EPS already sent that has newer totals of this kind, or return None if there is none."""

    def month_of(coverage: Coverage, sent: date) -> int:
        return coverage.months.get(kind.month) or tax_month_number(sent, year_start)

    if own.total_items.isdisjoint(kind.items):
        return None
    month = month_of(own, outgoing.checker.today())
    same_kind = [each for each in others if not each.coverage.total_items.isdisjoint(kind.items)]
    for other in same_kind:
        if month_of(other.coverage, other.sent) != month:
            continue
        if other.follows:
            return f"This EPS comes before {other.description} in this command, and both are for tax month {month}."
        if other.overtook:
            return f"This EPS was first tried before {other.description} was sent, and both are for tax month {month}."
    by_month = {month_of(each.coverage, each.sent): each for each in same_kind}
    latest = max(by_month, default=0)
    if latest <= month or month in by_month:  # a second EPS for a month is a correction
        return None
    return f"This EPS is for tax month {month}, but {by_month[latest].description} is for month {latest}."


def _sent_returns(
    store: Store, queue: QueueKey, year_start: date, following: Collection[str], failed: SavedAttempt | None
) -> Iterator[_SentReturn]:
    assert queue.paye_scheme
    details, contents = store.details(queue.paye_scheme), store.contents.of_entries(queue.paye_scheme)
    for entry in _entries(store, queue):
        kept = details.get(entry.number)
        content_digest, coverage = contents.get(entry.number) or ("", _estimated_coverage(entry, kept, year_start))
        number = entry.number if kept and kept.pay_periods is not None else None
        overtook = failed is not None and _was_sent_after(store, entry, failed, failed.day_sent)
        yield _SentReturn(describe(entry), coverage, entry.sent, content_digest in following, overtook, number)
    for saved in store.attempts.unsettled(**_columns(queue)):
        if stored := store.contents.coverage(saved.content_digest):
            description = f"the {saved.attempt.state} {describe(saved)}"
            overtook = bool(failed and saved.number > failed.number and saved.content_digest != failed.content_digest)
            yield _SentReturn(description, stored, saved.day_sent, saved.content_digest in following, overtook)


def _estimated_coverage(entry: LedgerEntry, details: Details | None, year_start: date) -> Coverage:
    """Estimate the coverage of an entry that was recorded in ledger format 1 or 2, which did not store it.

    Format 2 usually used the date of an FPS's last payment as the date of its entry.
    """
    last_paid = None
    if details and details.paid_months:
        month = max(details.paid_months)
        first_day = add_months(year_start, month - 1)
        last_paid = entry.sent if first_day <= entry.sent < add_months(year_start, month) else first_day
    return Coverage(last_paid=last_paid, total_items=frozenset(entry.totals), months=entry.months)


def replacing_entry(store: Store, outgoing: OutgoingReturn, saved: SavedAttempt) -> LedgerEntry | None:
    """Find the later entry whose figures have replaced those of an accepted EPS at HMRC, if there is one."""
    queue = outgoing.queue
    if saved.entry is None or not (queue.paye_scheme and queue.tax_year):
        return None
    [own] = store.entries(number=saved.entry)
    details = store.details(queue.paye_scheme)
    flags = details[own.number].flags if own.number in details else {}
    if not (own.totals or flags):
        return None
    others = (entry for entry in reversed(_entries(store, queue)) if entry.number != own.number)
    latest_first = [entry for entry in others if _was_sent_after(store, entry, saved, own.sent)]
    for kind in outgoing.kinds_of_total:
        month = own.months.get(kind.month) or tax_month_number(own.sent, tax_year_start(queue.tax_year))
        rivals = (each for each in latest_first if _amounts(each, kind) and each.months.get(kind.month, month) == month)
        if _amounts(own, kind) and (last := next(rivals, None)) and _amounts(last, kind) != _amounts(own, kind):
            return last
    for name, value in flags.items():
        rivals = (each for each in latest_first if each.number in details and name in details[each.number].flags)
        if (last := next(rivals, None)) and details[last.number].flags[name] != value:
            return last
    return None


def later_correction(store: Store, outgoing: OutgoingReturn, saved: SavedAttempt) -> LedgerEntry | None:
    """For an accepted FPS of corrections, find the last FPS sent after it that corrects the same payment date."""
    coverage, scheme = outgoing.coverage, outgoing.queue.paye_scheme
    if saved.entry is None or not (scheme and coverage and coverage.only_corrects):
        return None
    [own] = store.entries(number=saved.entry)
    details, contents = store.details(scheme), store.contents.of_entries(scheme)
    for entry in reversed(_entries(store, outgoing.queue)):
        digest, other = contents.get(entry.number, ("", Coverage()))
        corrects_same_date = other.only_corrects and other.last_paid == coverage.last_paid
        if corrects_same_date and _was_sent_after(store, entry, saved, own.sent):
            has_employments = entry.number in details and details[entry.number].pay_periods is not None
            if not has_employments or _shares_an_employment(store, outgoing, entry.number):
                is_same = digest in store.contents.equivalent(outgoing.content_digest, outgoing.unordered)
                return None if is_same else entry
    return None


def _amounts(entry: LedgerEntry, kind: Totals) -> dict[str, object]:
    return {item: entry.totals[item] for item in kind.items if item in entry.totals}


def _was_sent_after(store: Store, entry: LedgerEntry, saved: SavedAttempt, day: date) -> bool:
    """Tell whether an entry's return was sent after an attempt, which is dated ``day``.

    A return that was sent again may have kept its first entry, so the order is taken from the entry's attempts if it
    has any.
    """
    if attempts := store.attempts.where(entry=entry.number):
        return attempts[-1].number > saved.number
    return entry.number > saved.last_entry and entry.sent >= day


def _entries(store: Store, queue: QueueKey) -> list[LedgerEntry]:
    return store.entries(**_columns(queue), void=False)


def _columns(queue: QueueKey) -> dict[str, object]:
    """Return the column values that select a queue's ledger entries. Entries do not record the gateway's URL."""
    return {name: value for name, value in queue._asdict().items() if name != "url"}


def describe(sent: LedgerEntry | SavedAttempt) -> str:
    """Name an entry or an attempt for the user, such as ``ledger entry 3 (week-30.xml)``."""
    name = f"ledger entry {sent.number}" if isinstance(sent, LedgerEntry) else f"attempt {sent.attempt.transaction_id}"
    return f"{name} ({sent.file})" if sent.file else name
