"""Reports what happened to each file, once every job has finished."""

from collections.abc import Sequence

from attrs import evolve

from rti_edi.engine.calendar import format_date
from rti_edi.gateway import Attempt, Event, Phase
from rti_edi.gateway.findings import fault, findings_of
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.ledger.store import Store
from rti_edi.model.findings import Finding, Result
from rti_edi.model.submission import State, Submission
from rti_edi.sending import decisions, precedence
from rti_edi.sending.batch import Job
from rti_edi.sending.decisions import Earlier
from rti_edi.sending.returns import OutgoingReturn


def outcome(store: Store, job: Job, outgoing: OutgoingReturn, following: Sequence[Job]) -> Submission:
    """Report on one file.

    Args:
        store: The ledger.
        job: The finished job for the file's return.
        outgoing: The file, which is one of the job's copies.
        following: The jobs of the files that follow this one in its queue.
    """
    attempt, saved, findings = job.attempt, job.saved, _findings_of_job(store, job, outgoing)
    earlier = decisions.last_possibly_filed(store, outgoing)
    if attempt and attempt.state == "not-sent" and earlier and earlier.attempt.state != "accepted":
        # The resend was not sent, but HMRC may still have the earlier attempt.
        attempt, saved = earlier.attempt, earlier
        findings += _findings_of_attempt(attempt, outgoing, "")
    state: State = attempt.state if attempt else "not-sent"
    if saved and state == "unknown":
        if later := store.attempts.replacement(saved):
            detail = f"Attempt {later.attempt.transaction_id} was sent in its place, and is {later.attempt.state}."
            findings = [fault("replaced", detail)]
        elif entry := store.attempts.entry_added_by_hand(saved):
            state, saved, findings = "accepted", evolve(saved, entry=entry, last_entry=entry), []
    replacement = precedence.replacing_entry(store, outgoing, saved) if saved and state == "accepted" else None
    correction = precedence.later_correction(store, outgoing, saved) if saved and state == "accepted" else None
    for code, newer in (("followed-by-later", replacement), ("corrected-again", correction)):
        if saved and newer and newer.number not in (_entry_of(store, each) for each in following):
            detail = f"This return was accepted, and then {precedence.describe(newer)} was sent."
            findings.append(fault(code, detail, saved.attempt.transaction_id))
    if saved and saved.entry and store.entries(number=saved.entry, void=True):
        detail = f"HMRC accepted this return, but ledger entry {saved.entry} has since been voided."
        findings.append(fault("accepted-but-void", detail, saved.attempt.transaction_id))
    result = _result_to_report(job, outgoing, state)
    return Submission(
        file=outgoing.name,
        paye_scheme=result.paye_scheme,
        state=state,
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
        sent_now=job.sends > 0 and state != "not-sent",
        replaced_by=replacement.number if replacement else None,
    )


def _result_to_report(job: Job, outgoing: OutgoingReturn, state: State) -> Result:
    """Return the result of our check, without the parts that would mislead."""
    assert job.checked
    _, result, out_of_order, _ = job.checked
    if outgoing.document.content != job.outgoing.document.content and state != "accepted":
        result = outgoing.check()  # this copy has another envelope, with findings of its own
    if state == "accepted" and not job.sends:
        return evolve(result, findings=(), advice=())  # the return is already filed, so today's findings are dropped
    if job.waits_for:
        return evolve(result, advice=())  # the advice was worked out without the earlier return
    if out_of_order and (job.sends or not (job.saved or job.repeats)):
        return evolve(result, findings=(*result.findings, out_of_order))
    return result


def _entry_of(store: Store, job: Job) -> int | None:
    """Find the number of the entry that records a job's return, or the return that it repeats."""
    filed = job.repeats or job.saved
    if isinstance(filed, SavedAttempt):
        return filed.entry or store.attempts.entry_added_by_hand(filed)
    return filed.number if filed else None


def _findings_of_job(store: Store, job: Job, outgoing: OutgoingReturn) -> list[Finding]:
    details = {"waits-for-earlier": f"This return waits for {job.waits_for}, which has not been accepted."}
    findings = [fault(code, details.get(code, "")) for code in job.reasons]
    if job.repeats:
        findings.append(_repeat_finding(store, job.repeats, outgoing))
    if job.attempt:
        findings += _findings_of_attempt(job.attempt, outgoing, job.filing.problem if job.filing else "")
    if job.has_foreign_endpoint:
        findings.append(fault("endpoint-not-followed"))
    return findings


def _findings_of_attempt(attempt: Attempt, outgoing: OutgoingReturn, problem: str) -> list[Finding]:
    """List HMRC's errors, and the reason why the attempt is in its state."""
    findings = []
    if attempt.errors:
        checker, content = outgoing.checker, outgoing.document.content
        findings = findings_of(attempt.errors, content, checker.ruleset(outgoing.queue.type), checker.values(content))
    if code := _reason_for_state(attempt):
        detail = f"The last request failed: {problem}." if problem else ""
        findings.append(fault(code, detail, attempt.transaction_id))
    return findings


def _reason_for_state(attempt: Attempt) -> str | None:
    match attempt.phase:
        case Phase.SENDING | Phase.IN_DOUBT:
            return "arrival-in-doubt"
        case Phase.ACKNOWLEDGED:
            return "no-answer-yet"
        case Phase.UNTRACED:
            return "list-inconclusive"
        case Phase.UNKNOWN if attempt.event in (Event.RECEIPT_OF_ANOTHER, Event.RECEIPT_OF_TEST):
            return str(attempt.event)  # these faults are named after their events
        case Phase.UNKNOWN:
            return "outcome-unknown"
        case Phase.NOT_SENT:
            return "service-unreachable" if attempt.event == Event.UNREACHABLE else "never-arrived"
    return None


def _repeat_finding(store: Store, earlier: Earlier, outgoing: OutgoingReturn) -> Finding:
    name, same = decisions.resend_name(earlier), f"This has the same content as {precedence.describe(earlier)}"
    if not isinstance(earlier, SavedAttempt):
        return fault("already-sent", f"{same}, of {format_date(earlier.sent)}.", name)
    [earlier] = store.attempts.where(number=earlier.number)  # it may have been answered since
    state, url = earlier.attempt.state, earlier.attempt.key.url
    elsewhere = f" It was sent to another gateway, {url}." if url != outgoing.key.url else ""
    if not earlier.attempt.may_be_filed:
        return fault("repeated-one-that-failed", f"{same}, which is {state}.")
    if state == "accepted":
        entry = f" as ledger entry {earlier.entry}" if earlier.entry else ""
        return fault("already-sent", f"{same}, which was accepted{entry}.{elsewhere}", name)
    advice = " Use that URL to follow it up." if elsewhere else ""
    return fault("repeats-unsettled", f"{same}, which is {state}.{elsewhere}{advice}", name)
