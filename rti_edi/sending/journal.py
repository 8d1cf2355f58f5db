"""Every change that a run makes to the ledger. Each method is one transaction."""

from collections.abc import Callable
from typing import NamedTuple

from attrs import evolve

from rti_edi.gateway import Attempt, Phase
from rti_edi.gateway.document import without_personal_details
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.runs import Claims
from rti_edi.ledger.store import Store
from rti_edi.model.errors import RtiError
from rti_edi.sending import decisions
from rti_edi.sending.decisions import CarryOn, Repeats, Send
from rti_edi.sending.returns import OutgoingReturn


class Started(NamedTuple):
    saved: SavedAttempt


class Busy(NamedTuple):
    """Another run is working on the attempt."""

    saved: SavedAttempt


class Withheld(NamedTuple):
    """The ledger would let the return be sent, but the caller would not."""


class Journal:
    def __init__(self, claims: Claims) -> None:
        self._claims = claims

    def take(
        self, outgoing: OutgoingReturn, resend: str | None, new: Attempt | None
    ) -> Started | CarryOn | Busy | Repeats | Withheld:
        """Save ``new`` if the return may be sent, or else claim the attempt that it already has."""
        with self._claims.transaction(write=True) as store:
            decision = decisions.decide(store, outgoing, resend)
            if isinstance(decision, Repeats):
                return decision
            if isinstance(decision, CarryOn):
                return self._carry_on(store, decision.saved)
            if isinstance(decision.in_place_of, SavedAttempt) and self._is_busy(decision.in_place_of):
                return Busy(decision.in_place_of)
            if new:
                return Started(store.attempts.save(self._row(outgoing, new, decision)))
            standing = decisions.standing(store, outgoing)
            return self._carry_on(store, standing) if standing and standing.attempt.state != "accepted" else Withheld()

    def save(self, saved: SavedAttempt, attempt: Attempt, outgoing: OutgoingReturn) -> SavedAttempt:
        """Bring a claimed attempt up to date. An acceptance and its entry are saved together, or not at all."""
        is_newly_accepted = attempt.state == "accepted" and saved.attempt.state != "accepted"
        facts = outgoing.facts() if is_newly_accepted else None
        saved = evolve(saved, attempt=without_personal_details(attempt, outgoing.document))
        with self._claims.transaction(write=True) as store:
            if [each.run for each in store.attempts.where(number=saved.number)] != [self._claims.name()]:
                ledger = self._claims.database
                raise RtiError(f"The ledger {ledger} was replaced, or another process took over, while sending.")
            if facts:
                entry = store.record(facts)
                if entry.void:  # it was added by hand and then refused, and now it is accepted
                    store.set_void(entry.number, False)
                last = max(each.number for each in store.entries(paye_scheme=entry.paye_scheme) or [entry])
                saved = evolve(saved, entry=entry.number, last_entry=last)
            return store.attempts.save(saved)

    def take_undeleted(self, is_wanted: Callable[[Attempt], bool]) -> list[SavedAttempt]:
        """Claim the attempts, of this run or an earlier one, whose answers are saved and still at HMRC."""
        with self._claims.transaction(write=True) as store:
            phases = (Phase.ACCEPTED_UNDELETED, Phase.REJECTED_UNDELETED)
            found = [each for phase in phases for each in store.attempts.where(phase=phase) if is_wanted(each.attempt)]
            return [self._claim(store, each) for each in found if not self._claims.is_anothers(each)]

    def save_deletes(self, tried: list[SavedAttempt]) -> None:
        """All at once, since a delete that is forgotten is only repeated."""
        with self._claims.transaction(write=True) as store:
            for saved in tried:
                store.attempts.save(saved)

    def _carry_on(self, store: Store, saved: SavedAttempt) -> CarryOn | Busy:
        if self._is_busy(saved):
            return Busy(saved)
        return CarryOn(self._claim(store, saved) if _is_open(saved) else saved)

    def _is_busy(self, saved: SavedAttempt) -> bool:
        return _is_open(saved) and self._claims.is_anothers(saved)

    def _claim(self, store: Store, saved: SavedAttempt) -> SavedAttempt:
        name = self._claims.name()
        return saved if saved.run == name else store.attempts.save(evolve(saved, run=name))

    def _row(self, outgoing: OutgoingReturn, attempt: Attempt, decision: Send) -> SavedAttempt:
        return SavedAttempt(
            attempt=attempt,
            substance=outgoing.substance,
            type=outgoing.result.type,
            paye_scheme=outgoing.paye_scheme,
            tax_year=outgoing.tax_year,
            file=outgoing.stored_name,
            replaces=None if decision.in_place_of is None else decisions.name_of(decision.in_place_of),
            run=self._claims.name(),
        )


def _is_open(saved: SavedAttempt) -> bool:
    """True if HMRC may yet say more about it."""
    return saved.attempt.state == "pending" or saved.attempt.phase is Phase.UNTRACED
