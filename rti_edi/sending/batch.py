"""Takes the returns of one command through the protocol, one request at a time.

Each return is a ``Job``, and the jobs come in queues (see ``queues.py``). Only the first unfinished job of each queue
is active. The active jobs wait in a heap, ordered by when their next step is due. They are all due at the start, so the
first return of every queue is sent before any is polled, and all the queues wait for answers at the same time.

A job's first step checks its return and asks the ledger what to do with it. Each later step makes one request and saves
the outcome. When a job finishes, the next in its queue becomes active. If HMRC has not accepted the finished job's
return, the later jobs are held back: they may follow up an attempt from an earlier run, but may not start a new one. At
the end, HMRC is asked to delete its stored answers, including any that earlier runs left behind.

Failures are counted for each job and for each service. A job that keeps failing backs off, and then gives up. While a
service keeps failing, only one job tries it, so an outage leaves few returns in doubt. When that job gives up, so do
the others.
"""

import heapq
import logging
import math
from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

from attrs import Factory, define, evolve

from rti_edi.gateway import Attempt, Event, Filing, Phase, Request, urls
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.findings import Finding, Result
from rti_edi.sending.credentials import Refusals
from rti_edi.sending.decisions import Earlier, Repeats, Resume
from rti_edi.sending.http import Failure, Response
from rti_edi.sending.journal import Busy, Journal, Started
from rti_edi.sending.returns import Choices, OutgoingReturn

MOST_FAILURES = 5  # in a row, with 1, 2, 4 and 8 seconds between them
FAILURES_BEFORE_PROBING = 3  # after this many, only one job tries the service
MOST_SENDS = 3  # of one return in one run, each after a list has shown that the previous attempt never arrived
WAIT_FOR_ANSWER = 3600  # seconds
WAIT_FOR_ANOTHER_RUN = 20  # seconds
_SHORTEST_PAUSE = 0.25  # seconds
_SMALLEST_CLOCK_STEP = 0.5  # seconds. A smaller difference is only the delay between reading the two clocks

Post = Callable[[Request], Response | Failure]
# Log only identifiers, states and our own words. A file's name or HMRC's text could name a person.
_log = logging.getLogger("rti_edi.sending")


class Clock(Protocol):
    """The part of the ``time`` module that sending uses."""

    def time(self) -> float: ...
    def monotonic(self) -> float: ...
    def sleep(self, seconds: float, /) -> None: ...


class CheckedReturn(NamedTuple):
    outgoing: OutgoingReturn
    result: Result
    out_of_order: Finding | None  # the warning that HMRC has a newer return
    obstacles: list[str]  # the codes of the faults that stop it from being sent, whatever the ledger holds


@define(eq=False)
class Job:
    """The work on one return during one run.

    Attributes:
        copies: The files that are this return. Their envelopes may differ, and the first that can be sent is used.
        label: What to call the return in another return's finding.
        following: The content digests of the later returns in its queue.
        resend: The earlier attempt or entry that this return is sent to replace.
        waits_for: The label of the earlier file in its queue that HMRC has not accepted.
        checked: The copy that is used, once it has been checked.
        filing: The protocol's state machine, while this run has claimed an attempt.
        saved: The attempt as the ledger has it.
        repeats: The earlier attempt or entry that has the same content.
        reasons: The codes of the faults that stopped the job.
        has_foreign_endpoint: Whether a reply asked to be polled at another host.
        sends: How many attempts this run has started.
        failures: How many of its requests have failed in a row.
        started_at: The monotonic time of its first step.
        clock_offset: The wall clock minus the monotonic clock, when it was last measured for this job.
        due: The monotonic time of its next step, or None once it is finished.
    """

    copies: list[OutgoingReturn]
    label: str
    following: list[str] = Factory(list)
    resend: str | None = None
    waits_for: str | None = None
    checked: CheckedReturn | None = None
    filing: Filing | None = None
    saved: SavedAttempt | None = None
    repeats: Earlier | None = None
    reasons: list[str] = Factory(list)
    has_foreign_endpoint: bool = False
    sends: int = 0
    failures: int = 0
    started_at: float | None = None
    clock_offset: float = 0
    due: float | None = -math.inf

    @property
    def outgoing(self) -> OutgoingReturn:
        return self.checked.outgoing if self.checked else self.copies[0]

    @property
    def attempt(self) -> Attempt | None:
        """The latest state of the attempt.

        The copy in ``filing`` is preferred, because people's names are masked in the ledger's copy.
        """
        return self.filing.attempt if self.filing else self.saved.attempt if self.saved else None


@define
class _ServiceHealth:
    failures: int = 0
    resume_at: float = -math.inf
    is_down: bool = False


def _back_off(failures: int) -> float:
    return float(2 ** (min(failures, MOST_FAILURES - 1) - 1))


class Batch:
    """Runs the jobs of one command, as the module's docstring describes."""

    def __init__(
        self,
        journal: Journal,
        post: Post,
        clock: Clock,
        choices: Choices,
        on_change: Callable[[Job], object],
    ) -> None:
        self._journal = journal
        self._post = post
        self._clock = clock
        self._choices = choices
        self._on_change = on_change
        self._services: dict[str, _ServiceHealth] = defaultdict(_ServiceHealth)  # by submission URL
        self._refusals = Refusals()

    def run(self, queues: list[list[Job]]) -> None:
        offset = self._clock_offset()
        for job in (job for queue in queues for job in queue):
            job.clock_offset = offset
        # Schemes whose credentials were refused go last, in the order of their refusals. A run stops after repeated
        # refusals, so this order lets each scheme be tried in turn.
        refusals = self._journal.last_refusals([queue[0].outgoing.queue for queue in queues])
        waiting = [deque(queue) for _, queue in sorted(zip(refusals, queues, strict=True), key=lambda pair: pair[0])]
        heap = [(-math.inf, position) for position in range(len(waiting))]
        while heap:
            _, position = heapq.heappop(heap)
            queue = waiting[position]
            job = queue[0]
            service = self._services[job.outgoing.key.url]
            self._step(job, service)
            while job.due is not None and job.filing and service.failures >= FAILURES_BEFORE_PROBING:
                self._step(job, service)
            service.is_down = service.failures >= MOST_FAILURES
            if job.due is None:
                queue.popleft()
                if queue:
                    queue[0].waits_for = self._blocker_after(job) or queue[0].waits_for
            if queue and (due := queue[0].due) is not None:
                heapq.heappush(heap, (due, position))
        self._delete_answers()

    def _blocker_after(self, job: Job) -> str | None:
        """Return the label of the file that holds up the rest of the queue after this job, or None.

        That is the first file, up to and including this job's file, that HMRC has not accepted.
        """
        earlier = job.repeats or job.saved
        return job.waits_for or (None if earlier and self._journal.is_filed(earlier) else job.label)

    def _step(self, job: Job, service: _ServiceHealth) -> None:
        """Take a job's next step, when it is due: either start or resume its attempt, or make its next request."""
        assert job.due is not None
        if job.filing is None or job.filing.wants is None:
            self._sleep_until(job.due)
            self._start_or_resume(job, service)
        elif reasons := self._reasons_not_to_follow_up(job, job.filing, service):
            job.reasons, job.due = reasons, None
        else:
            self._sleep_until(max(job.due, service.resume_at))
            self._make_request(job, job.filing, service)
        if job.due is None:
            reasons = [*job.reasons, *(["repeat"] if job.repeats else [])]
            state = job.attempt.state if job.attempt else "not-sent"
            _log.info("%s: %s", _log_name(job), ", ".join([state, *reasons]))
        self._on_change(job)

    def _sleep_until(self, moment: float) -> None:
        if (seconds := moment - self._clock.monotonic()) > 0:
            self._clock.sleep(seconds)

    def _clock_offset(self) -> float:
        return self._clock.time() - self._clock.monotonic()

    def _check(self, job: Job) -> CheckedReturn:
        """Check the job's files against the ledger as it is now, and choose the first that can be sent."""
        checked = []
        for outgoing in job.copies:
            result, out_of_order = outgoing.check(), self._journal.out_of_order_warning(outgoing, job.following)
            has_warning = bool(result.findings or result.advice or out_of_order)
            obstacles = {
                "failed-check": not result.accepted,
                "held-back": self._choices.strict and result.accepted and has_warning and not job.waits_for,
                "live-not-allowed": outgoing.key.mode == "live" and not self._choices.live,
                "password-missing": outgoing.document.credentials is None,
            }
            codes = [code for code, applies in obstacles.items() if applies]
            checked.append(CheckedReturn(outgoing, result, out_of_order, codes))
            if not codes:
                return checked[-1]
        return checked[0]

    def _reasons_not_to_send(self, job: Job, checked: CheckedReturn, service: _ServiceHealth) -> list[str]:
        if checked.obstacles or job.waits_for:
            return [*checked.obstacles, *(["waits-for-earlier"] if job.waits_for else [])]
        if refusal := self._refusals.obstacle(job.outgoing):
            return [refusal]
        return ["service-unreachable"] if service.is_down else []

    def _reasons_not_to_follow_up(self, job: Job, filing: Filing, service: _ServiceHealth) -> list[str]:
        """Return the codes of the faults that forbid a poll request or a list request.

        A failed check of the file is not among them, because these requests do not file anything.
        """
        refusal = self._refusals.obstacle(job.outgoing)
        reasons = {
            "live-not-allowed": filing.attempt.key.mode == "live" and not self._choices.live,
            "password-missing": filing.wants == "list" and job.outgoing.document.credentials is None,
            refusal: filing.wants == "list",
            "service-failing": service.is_down,
        }
        return [code for code, applies in reasons.items() if code and applies]

    def _start_or_resume(self, job: Job, service: _ServiceHealth) -> None:
        """Ask the ledger what to do with the return. A new attempt is sent as soon as it is saved."""
        job.checked = job.checked or self._check(job)
        document, settle = job.outgoing.document, self._choices.settle
        reasons = self._reasons_not_to_send(job, job.checked, service)
        new = None
        if not reasons:
            self._sleep_until(service.resume_at)
            new = Filing.start(document, self._clock.time(), url=job.outgoing.key.url, settle=settle)
        now = self._clock.monotonic()
        job.started_at = now if job.started_at is None else job.started_at
        job.filing, job.saved, job.reasons, job.due = None, None, [], None
        match self._journal.claim(job.outgoing, job.resend, new.attempt if new else None):
            case Started(saved) if new:
                job.filing, job.saved, job.sends = new, saved, job.sends + 1
                self._make_request(job, new, service)
            case Resume(saved):
                job.filing, job.saved = Filing(saved.attempt, document, settle=settle), saved
                if job.filing.wants in ("list", "poll"):
                    job.reasons = self._reasons_not_to_follow_up(job, job.filing, service)
                    pause = job.filing.wait(self._clock.time())
                    # A short pause is worthwhile even for a caller who will not wait for answers.
                    if not job.reasons and (self._choices.wait or pause <= gateway_spec().default_poll_interval):
                        job.due = now + pause
            case Busy(saved):
                job.saved, job.reasons = saved, ["another-run-is-sending"]
                if self._choices.wait and now < job.started_at + WAIT_FOR_ANOTHER_RUN:
                    job.due = now + 1
            case Repeats(earlier):
                job.repeats = earlier
            case _:
                job.reasons = reasons

    def _make_request(self, job: Job, filing: Filing, service: _ServiceHealth) -> None:
        assert job.saved
        kind = filing.wants
        if kind == "list":
            self._allow_for_clock_step(job, filing)
        event = self._exchange(filing)
        if kind == "submit":
            job.clock_offset = filing.attempt.heard_at - self._clock.monotonic()
        job.saved = self._journal.save(job.saved, filing.attempt, job.outgoing)
        if reply := filing.reply:
            self._refusals.record(job.outgoing, kind, event, reply)
            if event is Event.ACKNOWLEDGED and reply.endpoint:
                job.has_foreign_endpoint |= urls.trusted_endpoint(reply.endpoint, filing.attempt.key.url) is None
        has_failed = event in (Event.NO_REPLY, Event.UNREACHABLE) or (kind, event) == ("submit", Event.FAILED)
        service.failures = service.failures + 1 if has_failed else 0
        service.resume_at = self._clock.monotonic() + (_back_off(service.failures) if has_failed else 0)
        job.due = self._next_due(job, filing, event)

    def _allow_for_clock_step(self, job: Job, filing: Filing) -> None:
        """Move an attempt's time of sending forward if the system clock has jumped forward.

        Otherwise the jump would shorten the settle time, which is measured from the time of sending.
        """
        offset = self._clock_offset()
        if (step := offset - job.clock_offset) > _SMALLEST_CLOCK_STEP:
            sent_by = min(filing.attempt.sent_by + step, self._clock.time())
            filing.attempt = evolve(filing.attempt, sent_by=max(sent_by, filing.attempt.sent_by))
            job.clock_offset = offset

    def _exchange(self, filing: Filing) -> Event:
        self._journal.confirm_lock()
        request, attempt = filing.next_request(self._clock.time()), filing.attempt
        _log.debug("Transaction %s: making a %s request", attempt.transaction_id, request.kind)
        outcome = self._post(request)
        if isinstance(outcome, Response):
            event = filing.receive(outcome.status, outcome.content, self._clock.time())
        else:
            report = filing.lost if outcome.may_have_arrived else filing.unreachable
            event = report(self._clock.time(), outcome.problem)
        result = f"{event} ({filing.problem})" if filing.problem else event
        _log.info(
            "Transaction %s: %s gave %s, now %s", attempt.transaction_id, request.kind, result, filing.attempt.phase
        )
        return event

    def _next_due(self, job: Job, filing: Filing, event: Event) -> float | None:
        """Return the monotonic time of the job's next step, or None if this run has finished with the job."""
        now = self._clock.monotonic()
        if event is Event.NEVER_ARRIVED and filing.attempt.phase is Phase.NOT_SENT:
            return now if job.sends < MOST_SENDS else None
        list_is_no_help = event in (Event.TOO_EARLY, Event.INCONCLUSIVE, Event.NEVER_ARRIVED)
        if filing.wants not in ("list", "poll") or list_is_no_help:
            return None
        job.failures = 0 if event in (Event.ACKNOWLEDGED, Event.LISTED) else job.failures + 1
        if event is Event.LISTED:
            return now
        if not self._choices.wait or job.failures >= MOST_FAILURES:
            return None
        due = now + max(filing.attempt.poll_interval, _back_off(job.failures) if job.failures else _SHORTEST_PAUSE)
        return due if due <= (job.started_at or 0) + WAIT_FOR_ANSWER else None

    def _delete_answers(self) -> None:
        """Ask HMRC to delete each answer that the ledger has saved.

        Each delete is tried once. A failure does no harm, and the next run tries again.
        """

        def is_wanted(attempt: Attempt) -> bool:
            return attempt.key.url in self._services and (attempt.key.mode != "live" or self._choices.live)

        tried = []
        for saved in self._journal.claim_undeleted(is_wanted):
            service = self._services[saved.attempt.key.url]
            if service.failures < FAILURES_BEFORE_PROBING:
                filing = Filing(saved.attempt)
                has_failed = self._exchange(filing) in (Event.NO_REPLY, Event.UNREACHABLE)
                service.failures = service.failures + 1 if has_failed else 0
                tried.append(evolve(saved, attempt=filing.attempt))
        self._journal.save_deletes(tried)


def _log_name(job: Job) -> str:
    queue = job.outgoing.queue
    name = f"{queue.type} for {queue.paye_scheme!r}"
    return f"{name}, transaction {job.attempt.transaction_id}" if job.attempt else name
