"""Says what became of a return, once its job is over."""

from attrs import evolve

from rti_edi.api.sources import readings
from rti_edi.codec.options import Options
from rti_edi.engine.calendar import format_date
from rti_edi.engine.options import Purpose
from rti_edi.gateway import Attempt, Event, Phase
from rti_edi.gateway.findings import fault, findings_of
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import Store
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.findings import Finding
from rti_edi.model.submission import Submission
from rti_edi.sending import decisions
from rti_edi.sending.batch import Job
from rti_edi.sending.decisions import Earlier
from rti_edi.sending.returns import OutgoingReturn


def outcome(job: Job, outgoing: OutgoingReturn, store: Store) -> Submission:
    """``outgoing`` is the job's return, or another file that is the same return."""
    result, attempt, saved = outgoing.result, job.attempt, job.saved
    findings = [fault(code) for code in job.reasons]
    if job.repeats:
        findings.append(_repeats(job.repeats, store))
    if attempt:
        findings += _about(attempt, outgoing, job.filing.problem if job.filing else "")
    if job.foreign_endpoint:
        findings.append(fault("endpoint-not-followed"))
    standing = decisions.standing(store, outgoing)
    if attempt and attempt.state == "not-sent" and standing and standing.attempt.state != "accepted":
        # It was to be sent again, and was not. HMRC may still have it from before.
        attempt, saved = standing.attempt, standing
        findings += _about(attempt, outgoing, "")
    if saved and saved.attempt.state == "unknown" and (later := store.attempts.replacement(saved)):
        first = f"Attempt {later.attempt.transaction_id} was sent in its place, and is {later.attempt.state}."
        findings = [fault("replaced", first)]
    if saved and saved.attempt.state == "accepted":
        if result.type and outgoing.catalogue.named(result.type).type in gateway_spec().replaced_by_later:
            findings += _followed(saved, store)
        if not job.sends:
            result = evolve(result, findings=(), advice=())  # it is filed, so what a check says of it today is idle
    return Submission(
        file=result.file,
        paye_scheme=result.paye_scheme,
        state=attempt.state if attempt else "not-sent",
        transaction_id=attempt.transaction_id if attempt else None,
        correlation_id=attempt.correlation_id if attempt else None,
        irmark=outgoing.key.irmark,
        accepted_at=attempt.accepted_at if attempt else None,
        findings=(*result.findings, *findings),
        advice=result.advice,
        type=result.type,
        mode=outgoing.key.mode,
        employer_name=result.employer_name,
        entry=saved.entry if saved else None,
        messages=attempt.messages if attempt else (),
        files_nothing=outgoing.key.mode != "live",
        sent_now=job.sends > 0 and attempt is not None and attempt.state != "not-sent",
    )


def _about(attempt: Attempt, outgoing: OutgoingReturn, problem: str) -> list[Finding]:
    """HMRC's errors, and why the attempt is in its state."""
    findings = []
    if attempt.errors:
        catalogue, name, content = outgoing.catalogue, outgoing.result.type, outgoing.document.content
        ruleset = catalogue.load(catalogue.named(name), "xml") if name else None
        reading = next(readings(content, Options(catalogue=catalogue, keep=True, purpose=Purpose.READ)))
        findings = findings_of(attempt.errors, content, ruleset, reading.data or {})
    if code := _reason_for(attempt):
        first = f"The last request failed: {problem}." if problem else ""
        findings.append(fault(code, first, attempt.transaction_id))
    return findings


def _reason_for(attempt: Attempt) -> str | None:
    match attempt.phase:
        case Phase.SENDING | Phase.IN_DOUBT:
            return "arrival-in-doubt"
        case Phase.ACKNOWLEDGED:
            return "no-answer-yet"
        case Phase.UNTRACED:
            return "list-inconclusive"
        case Phase.UNKNOWN:
            is_about_receipt = attempt.event in (Event.RECEIPT_OF_ANOTHER, Event.RECEIPT_OF_TEST)
            return str(attempt.event) if is_about_receipt else "outcome-unknown"
        case Phase.NOT_SENT:
            return "service-unreachable" if attempt.event == Event.UNREACHABLE else "never-arrived"
    return None


def _repeats(earlier: Earlier, store: Store) -> Finding:
    name = decisions.name_of(earlier)
    file = f" ({earlier.file})" if earlier.file else ""
    if not isinstance(earlier, SavedAttempt):
        return fault("already-sent", f"Ledger entry {name}{file}, of {format_date(earlier.sent)}, says the same.", name)
    [earlier] = store.attempts.where(number=earlier.number)  # it may have been answered since
    if not earlier.attempt.may_be_filed:
        return fault("repeated-one-that-failed", f"Attempt {name}{file} says the same, and is {earlier.attempt.state}.")
    if earlier.attempt.state == "accepted":
        entry = f", as ledger entry {earlier.entry}" if earlier.entry else ""
        return fault("already-sent", f"Attempt {name}{file} says the same, and was accepted{entry}.", name)
    first = f"Attempt {name}{file} says the same, and is {earlier.attempt.state}."
    return fault("repeats-unsettled", first, name)


def _followed(saved: SavedAttempt, store: Store) -> list[Finding]:
    """A warning if HMRC has since had another of its type, scheme and year."""
    if saved.entry is None:
        return []
    [own] = store.entries(number=saved.entry)
    same_kind = store.entries(type=own.type, paye_scheme=own.paye_scheme, tax_year=own.tax_year, mode=own.mode)
    for entry in reversed(same_kind):
        if entry.void or entry.number == own.number:
            continue
        attempts = store.attempts.where(entry=entry.number)
        # A return that is sent again keeps its first entry, so attempts give the order wherever there are any.
        if attempts:
            is_later = attempts[-1].number > saved.number
        else:
            is_later = entry.number > saved.last_entry and entry.sent >= own.sent
        if is_later:
            first = f"This was accepted, and then ledger entry {entry.number} was sent."
            return [fault("followed-by-later", first, saved.attempt.transaction_id)]
    return []
