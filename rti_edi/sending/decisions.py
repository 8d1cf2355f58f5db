"""Whether a return may be sent, by what the ledger holds. This is where "at most once" is decided.

The caller decides and saves the new attempt in one write transaction, so two runs cannot both find the way clear.
Three things stop a return: an attempt of its own that may be filed, which is carried on with instead; an attempt for
another return that says the same; and an entry that says the same. Naming one of them to resend sets it aside, once.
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
    in_place_of: Earlier | None = None


class CarryOn(NamedTuple):
    saved: SavedAttempt


class Repeats(NamedTuple):
    earlier: Earlier


def name_of(earlier: Earlier) -> str:
    """What a user gives to send again in its place."""
    return earlier.attempt.transaction_id if isinstance(earlier, SavedAttempt) else str(earlier.number)


def standing(store: Store, outgoing: OutgoingReturn) -> SavedAttempt | None:
    """The return's last attempt that may be filed."""
    own = store.attempts.where(**outgoing.key._asdict())
    return next((saved for saved in reversed(own) if saved.attempt.may_be_filed), None)


def decide(store: Store, outgoing: OutgoingReturn, resend: str | None) -> Send | CarryOn | Repeats:
    if resend and _may_replace(store, outgoing, named := find_named(store, resend)):
        return Send(named)
    if saved := standing(store, outgoing):
        return CarryOn(saved)
    if unsettled := _unsettled_alike(store, outgoing):
        return Repeats(unsettled[-1])
    accepted = [each for each in _alike(store, outgoing) if each.attempt.state == "accepted"]
    entries = store.entries(substance=outgoing.substance, void=False)
    # Voiding its entry is the user's word that an accepted return no longer counts.
    counting = [each for each in accepted if each.entry in (None, *(entry.number for entry in entries))]
    if counting:
        return Repeats(counting[-1])
    return Repeats(entries[-1]) if entries else Send()


def _alike(store: Store, outgoing: OutgoingReturn) -> list[SavedAttempt]:
    """The attempts that may be filed, for this return or one that says the same, oldest first."""
    found = {*store.attempts.where(substance=outgoing.substance), *store.attempts.where(**outgoing.key._asdict())}
    return sorted((each for each in found if each.attempt.may_be_filed), key=lambda each: each.number)


def _unsettled_alike(store: Store, outgoing: OutgoingReturn) -> list[SavedAttempt]:
    unsettled = [each for each in _alike(store, outgoing) if each.attempt.state != "accepted"]
    return [each for each in unsettled if not store.attempts.replacement(each)]


def _may_replace(store: Store, outgoing: OutgoingReturn, named: Earlier) -> bool:
    """False once another attempt has taken its place, which is what makes repeating the command safe."""
    alike = _alike(store, outgoing)
    if isinstance(named, LedgerEntry):
        return not _unsettled_alike(store, outgoing) and all(each.replaces != name_of(named) for each in alike)
    if not named.attempt.may_be_filed and named.replaces is None:
        return False  # it stops nothing, and gives no leave to repeat whatever does
    return all(each.number <= named.number for each in alike)


def find_named(store: Store, name: str) -> Earlier:
    """The attempt with this transaction ID, or the entry with this number."""
    if re.fullmatch("[0-9A-Fa-f]{32}", name) and (found := store.attempts.where(transaction_id=name.upper())):
        return found[0]
    if re.fullmatch("[0-9]{1,18}", name) and (entries := store.entries(number=int(name))):
        recorded_by = store.attempts.where(entry=int(name))
        return recorded_by[0] if recorded_by and recorded_by[0].replaces != str(int(name)) else entries[0]
    raise UsageError(f"The ledger has no attempt or entry {name} to send again, so nothing was sent.")


def return_to_resend(store: Store, name: str, returns: list[OutgoingReturn]) -> OutgoingReturn:
    """The one return that would go in place of the named attempt: its own, or else one that says the same."""
    named = find_named(store, name)
    if isinstance(named, SavedAttempt):
        found = [each for each in returns if each.key == named.attempt.key]
        found = found or [each for each in returns if each.substance == named.substance]
    else:
        found = [each for each in returns if store.entries(number=named.number, substance=each.substance)]
    if not found:
        raise UsageError(f"None of these returns says the same as {name}, so nothing was sent.")
    if len(found) > 1:
        raise UsageError(f"Several of these returns say the same as {name}, so nothing was sent. Give only one.")
    return found[0]
