"""A run's access to the ledger while it is sending. Each method is one short transaction, with no request inside it."""

from collections.abc import Callable
from typing import NamedTuple

from attrs import evolve

from rti_edi.gateway import Attempt, Event, Phase
from rti_edi.gateway.document import without_personal_details
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.contents import coverage_of
from rti_edi.ledger.facts import Facts
from rti_edi.ledger.runs import Claims
from rti_edi.ledger.store import Store
from rti_edi.model.errors import RtiError
from rti_edi.model.findings import Finding
from rti_edi.model.ledger_entry import LedgerEntry
from rti_edi.sending import decisions, precedence
from rti_edi.sending.decisions import Earlier, Repeats, Resume, Send
from rti_edi.sending.returns import OutgoingReturn, QueueKey


class Started(NamedTuple):
    """The new attempt is saved, and must now be sent."""

    saved: SavedAttempt


class Busy(NamedTuple):
    """Another run is working on the attempt."""

    saved: SavedAttempt


class Withheld(NamedTuple):
    """The ledger allows the return to be sent, but the caller offered no new attempt."""


class Journal:
    def __init__(self, claims: Claims) -> None:
        self._claims = claims

    def confirm_lock(self) -> None:
        """Raise ``RtiError`` if this run has lost its lock, because another run may then be working on its attempts."""
        self._claims.confirm()

    def last_refusals(self, queues: list[QueueKey]) -> list[int]:
        """Return a number for each queue, which shows whether HMRC last refused its scheme's credentials.

        It is the number of the scheme's last attempt if that attempt's credentials were refused, and otherwise 0.
        """
        with self._claims.transaction() as store:
            last = [store.attempts.where(paye_scheme=queue.paye_scheme, url=queue.url)[-1:] for queue in queues]
        return [each[0].number if each and each[0].attempt.event == Event.CREDENTIALS else 0 for each in last]

    def out_of_order_warning(self, outgoing: OutgoingReturn, following: list[str]) -> Finding | None:
        with self._claims.transaction() as store:
            return precedence.out_of_order_warning(store, outgoing, following)

    def is_filed(self, earlier: Earlier) -> bool:
        with self._claims.transaction() as store:
            return decisions.is_filed(store, earlier)

    def claim(
        self, outgoing: OutgoingReturn, resend: str | None, new: Attempt | None
    ) -> Started | Resume | Busy | Repeats | Withheld:
        """Decide what this run may do with a return, and reserve the attempt so that no other process works on it.

        If the return may be sent, ``new`` is saved as its attempt. If the return already has an unfinished attempt,
        this run takes that attempt over, unless another running process holds it.
        """
        with self._claims.transaction(write=True) as store:
            decision = decisions.decide(store, outgoing, resend)
            if outgoing.coverage and (new or not isinstance(decision, Send)):
                store.contents.save(outgoing.content_digest, outgoing.unordered, outgoing.coverage)
            if isinstance(decision, Repeats):
                return decision
            if isinstance(decision, Resume):
                return self._resume(store, decision.saved)
            if isinstance(decision.in_place_of, SavedAttempt) and self._is_busy(decision.in_place_of):
                return Busy(decision.in_place_of)
            if new:
                return Started(store.attempts.save(self._new_row(store, outgoing, new, decision)))
            earlier = decisions.last_possibly_filed(store, outgoing)
            return self._resume(store, earlier) if earlier and earlier.attempt.state != "accepted" else Withheld()

    def save(self, saved: SavedAttempt, attempt: Attempt, outgoing: OutgoingReturn) -> SavedAttempt:
        """Update a claimed attempt. An acceptance and its entry are saved together, or not at all."""
        is_newly_accepted = attempt.state == "accepted" and saved.attempt.state != "accepted"
        facts = outgoing.facts() if is_newly_accepted else None
        saved = evolve(saved, attempt=without_personal_details(attempt, outgoing.document))
        with self._claims.transaction(write=True) as store:
            if [each.run for each in store.attempts.where(number=saved.number)] != [self._claims.name()]:
                ledger = self._claims.database
                raise RtiError(f"The ledger {ledger} was replaced, or another process took over, while sending.")
            if facts:
                entry = _record_entry(store, facts, saved)
                saved = evolve(saved, entry=entry.number, last_entry=_last_entry(store, outgoing) or entry.number)
            return store.attempts.save(saved)

    def claim_undeleted(self, is_wanted: Callable[[Attempt], bool]) -> list[SavedAttempt]:
        """Claim the attempts, from any run, whose answers are saved but have not been deleted at HMRC."""
        with self._claims.transaction(write=True) as store:
            phases = (Phase.ACCEPTED_UNDELETED, Phase.REJECTED_UNDELETED)
            found = [each for phase in phases for each in store.attempts.where(phase=phase) if is_wanted(each.attempt)]
            return [self._mark_as_ours(store, each) for each in found if not self._claims.is_anothers(each)]

    def save_deletes(self, tried: list[SavedAttempt]) -> None:
        """Save the outcomes of delete requests, in one transaction.

        If the outcomes are lost, the only effect is that the next run repeats the requests.
        """
        with self._claims.transaction(write=True) as store:
            for saved in tried:
                store.attempts.save(saved)

    def _resume(self, store: Store, saved: SavedAttempt) -> Resume | Busy:
        if self._is_busy(saved):
            return Busy(saved)
        return Resume(self._mark_as_ours(store, saved) if _is_open(saved) else saved)

    def _is_busy(self, saved: SavedAttempt) -> bool:
        return _is_open(saved) and self._claims.is_anothers(saved)

    def _mark_as_ours(self, store: Store, saved: SavedAttempt) -> SavedAttempt:
        name = self._claims.name()
        return saved if saved.run == name else store.attempts.save(evolve(saved, run=name))

    def _new_row(self, store: Store, outgoing: OutgoingReturn, attempt: Attempt, decision: Send) -> SavedAttempt:
        return SavedAttempt(
            attempt=attempt,
            content_digest=outgoing.content_digest,
            type=outgoing.queue.type,
            paye_scheme=outgoing.queue.paye_scheme,
            tax_year=outgoing.queue.tax_year,
            file=outgoing.stored_name,
            replaces=None if decision.in_place_of is None else decisions.resend_name(decision.in_place_of),
            last_entry=_last_entry(store, outgoing),
            run=self._claims.name(),
            sent_on=outgoing.checker.today().isoformat(),
        )


def _record_entry(store: Store, facts: Facts, saved: SavedAttempt) -> LedgerEntry:
    """Record an accepted return, dated by the day on which it was sent."""
    facts = facts._replace(entry=evolve(facts.entry, sent=saved.day_sent), date_is_chosen=True)
    known = store.entries(identity=facts.identity, void=False)
    if known and (facts.entry.totals or facts.details.flags or coverage_of(facts).only_corrects):
        others = store.entries(paye_scheme=saved.paye_scheme, type=saved.type, mode=facts.entry.mode, void=False)
        if any(each.number > known[0].number for each in others):
            # A resent EPS or correction overrides the returns sent since its first entry, so it needs a new entry after
            # theirs.
            facts = facts._replace(identity=f"{facts.identity}:{saved.attempt.transaction_id}")
    entry = store.record(facts)
    # an entry that was voided when HMRC refused the return counts again, now that HMRC has accepted it
    return store.set_void(entry.number, False) if entry.void else entry


def _last_entry(store: Store, outgoing: OutgoingReturn) -> int:
    return max((each.number for each in store.entries(paye_scheme=outgoing.queue.paye_scheme)), default=0)


def _is_open(saved: SavedAttempt) -> bool:
    """Return whether an attempt is still open, so that a further request could reveal its outcome."""
    return saved.attempt.state == "pending" or saved.attempt.phase is Phase.UNTRACED
