"""Decides from the ledger whether a return may be sent. This ensures that a return is filed at most once.

The caller makes the decision and saves the new attempt in one write transaction, so two runs cannot both be told to
send. Three things stop a return from being sent:

- It has an attempt of its own that may be filed. That attempt is continued instead.
- Another return with the same content has an attempt that may be filed.
- An entry has the same content.

The caller can override any of these once, by naming the attempt or entry in ``resend``.
"""

import re
from typing import NamedTuple

from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import Store
from rti_edi.model.errors import UsageError
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.sending.returns import OutgoingReturn

Earlier = SavedAttempt | LedgerEntry


class Send(NamedTuple):
    """Start a new attempt."""

    in_place_of: Earlier | None = None


class Resume(NamedTuple):
    """Continue or report the attempt that the return already has."""

    saved: SavedAttempt


class Repeats(NamedTuple):
    """Send nothing, because an earlier attempt or entry has the same content."""

    earlier: Earlier


def resend_name(earlier: Earlier) -> str:
    """Return the value of ``resend`` that names an attempt or entry."""
    return earlier.attempt.transaction_id if isinstance(earlier, SavedAttempt) else str(earlier.number)


def last_possibly_filed(store: Store, outgoing: OutgoingReturn) -> SavedAttempt | None:
    """Return the latest attempt at this return that HMRC has filed or may have filed, or None."""
    own = store.attempts.where(**outgoing.key._asdict())
    return next((saved for saved in reversed(own) if saved.attempt.may_be_filed), None)


def decide(store: Store, outgoing: OutgoingReturn, resend: str | None) -> Send | Resume | Repeats:
    if resend and _may_replace(store, outgoing, named := _find_named(store, resend)):
        return Send(named)
    if saved := last_possibly_filed(store, outgoing):
        return Resume(saved)
    attempts = _equivalent_attempts(store, outgoing)
    if unsettled := [each for each in attempts if store.attempts.is_unsettled(each)]:
        return Repeats(unsettled[-1])
    entries = [each for each in _equivalent_entries(store, outgoing) if not each.void]
    # By voiding an accepted return's entry, the user says that the return no longer counts.
    numbers = (None, *(entry.number for entry in entries))
    if accepted := [each for each in attempts if each.attempt.state == "accepted" and each.entry in numbers]:
        return Repeats(accepted[-1])
    return Repeats(entries[-1]) if entries else Send()


def is_filed(store: Store, earlier: Earlier) -> bool:
    """Tell whether HMRC is known to have accepted the content of an attempt or entry."""
    if isinstance(earlier, LedgerEntry):
        return True
    latest = store.attempts.replacement(earlier) if earlier.attempt.state == "unknown" else None
    saved = latest or earlier
    return saved.attempt.state == "accepted" or store.attempts.entry_added_by_hand(saved) is not None


def _equivalent_attempts(store: Store, outgoing: OutgoingReturn) -> list[SavedAttempt]:
    """List the attempts that may be filed, for this return or one with the same content, oldest first."""
    found = set(store.attempts.where(**outgoing.key._asdict()))
    for content_digest in store.contents.equivalent(outgoing.content_digest, outgoing.unordered):
        found.update(store.attempts.where(content_digest=content_digest))
    return sorted((each for each in found if each.attempt.may_be_filed), key=lambda each: each.number)


def _equivalent_entries(store: Store, outgoing: OutgoingReturn) -> list[LedgerEntry]:
    content_digests = store.contents.equivalent(outgoing.content_digest, outgoing.unordered)
    found = (entry for content_digest in content_digests for entry in store.entries(content_digest=content_digest))
    return sorted(found, key=lambda entry: (entry.sent, entry.number))


def _may_replace(store: Store, outgoing: OutgoingReturn, named: Earlier) -> bool:
    """Return whether the return may be sent again in place of the named attempt or ledger entry.

    The answer is False once a later attempt has replaced the named one, so repeating a resend command is safe.
    """
    attempts = _equivalent_attempts(store, outgoing)
    if isinstance(named, LedgerEntry):
        return not any(store.attempts.is_unsettled(each) or each.replaces == resend_name(named) for each in attempts)
    if not named.attempt.may_be_filed and named.replaces is None:
        return False  # an attempt that was never filed cannot authorise a resend
    return all(each.number <= named.number for each in attempts)


def _find_named(store: Store, name: str) -> Earlier:
    """Find the attempt with this transaction ID, or the entry with this number."""
    if re.fullmatch("[0-9A-Fa-f]{32}", name) and (found := store.attempts.where(transaction_id=name.upper())):
        return found[0]
    if re.fullmatch("[0-9]{1,18}", name) and (entries := store.entries(number=int(name))):
        recorded_by = store.attempts.where(entry=int(name))
        return recorded_by[0] if recorded_by and recorded_by[0].replaces != str(int(name)) else entries[0]
    raise UsageError(f"The ledger has no attempt or entry {name} to send again, so nothing was sent.")


def return_to_resend(store: Store, name: str, returns: list[OutgoingReturn]) -> OutgoingReturn:
    """Return the member of ``returns`` to send in place of the named attempt or ledger entry.

    The attempt's own return is preferred, and then a return with the same content. ``UsageError`` is raised unless
    exactly one return matches.
    """
    named = _find_named(store, name)
    if isinstance(named, SavedAttempt):
        found = [each for each in returns if each.key == named.attempt.key] or [
            each
            for each in returns
            if named.content_digest in store.contents.equivalent(each.content_digest, each.unordered)
        ]
    else:
        found = [each for each in returns if named in _equivalent_entries(store, each)]
    if not found:
        raise UsageError(f"None of these returns has the same content as {name}, so nothing was sent.")
    if len(found) > 1:
        raise UsageError(f"Several of these returns have the same content as {name}, so nothing was sent. Give one.")
    return found[0]
