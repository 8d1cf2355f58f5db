"""Takes a batch of returns through the protocol, one request at a time.

Each return is a ``Job``, in a queue ordered by when its next step is due. All are due at once to begin with, so every
return is sent before any is polled. A step asks the ledger for the return, or makes one request and saves what came of
it. Answers are deleted last, with any that earlier runs left.

Failures are counted for each job, which backs off and then gives up, and for each service. While a service keeps
failing, only one job tries it, so an outage leaves few returns in doubt; when that job gives up, so do the rest.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Protocol

from attrs import Factory, define, evolve

from rti_edi.gateway import Attempt, Event, Filing, Phase, Request, urls
from rti_edi.gateway.requests import Credentials
from rti_edi.ledger.attempts import SavedAttempt
from rti_edi.loader.gateway import gateway_spec
from rti_edi.sending.decisions import CarryOn, Earlier, Repeats
from rti_edi.sending.http import Failure, Response
from rti_edi.sending.journal import Busy, Journal, Started
from rti_edi.sending.returns import Choices, OutgoingReturn

MOST_FAILURES = 5  # in a row, with 1, 2, 4 and 8 seconds between them
FAILURES_BEFORE_PROBING = 3
MOST_SENDS = 3  # of one return in one run, each after a list has shown that the last never arrived
WAIT_FOR_ANSWER = 3600  # seconds, as are the rest
WAIT_FOR_ANOTHER_RUN = 20
_SHORTEST_PAUSE = 0.25

Post = Callable[[Request], Response | Failure]


class Clock(Protocol):
    """As the ``time`` module is."""

    def time(self) -> float: ...
    def monotonic(self) -> float: ...
    def sleep(self, seconds: float, /) -> None: ...


@define(eq=False)
class Job:
    outgoing: OutgoingReturn
    resend: str | None = None
    filing: Filing | None = None
    saved: SavedAttempt | None = None
    repeats: Earlier | None = None
    reasons: list[str] = Factory(list)  # the codes of the faults that stopped it
    foreign_endpoint: bool = False
    sends: int = 0
    failures: int = 0
    taken_at: float | None = None
    due: float | None = -math.inf  # None once it is over, for this run

    @property
    def attempt(self) -> Attempt | None:
        """The freshest that is known. A filing's has HMRC's words whole, where the ledger's are masked."""
        return self.filing.attempt if self.filing else self.saved.attempt if self.saved else None


@define
class _ServiceHealth:
    failures: int = 0
    resume_at: float = -math.inf
    is_down: bool = False


def _back_off(failures: int) -> float:
    return float(2 ** (min(failures, MOST_FAILURES - 1) - 1))


class Batch:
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
        self._refused: set[Credentials | None] = set()

    def run(self, jobs: list[Job]) -> None:
        queue = [(-math.inf, order) for order in range(len(jobs))]
        while queue:
            _, order = heapq.heappop(queue)
            job = jobs[order]
            service = self._services[job.outgoing.key.url]
            self._step(job, service)
            while job.due is not None and job.filing and service.failures >= FAILURES_BEFORE_PROBING:
                self._step(job, service)
            service.is_down = service.failures >= MOST_FAILURES
            if job.due is not None:
                heapq.heappush(queue, (job.due, order))
        self._delete_answers()

    def _step(self, job: Job, service: _ServiceHealth) -> None:
        assert job.due is not None
        if job.filing is None or job.filing.wants is None:
            self._sleep_until(job.due)
            self._take(job, service)
        elif reasons := self._reasons_not_to_ask(job, job.filing, service):
            job.reasons, job.due = reasons, None
        else:
            self._sleep_until(max(job.due, service.resume_at))
            self._ask(job, job.filing, service)
        self._on_change(job)

    def _sleep_until(self, moment: float) -> None:
        if (seconds := moment - self._clock.monotonic()) > 0:
            self._clock.sleep(seconds)

    def _reasons_not_to_ask(self, job: Job, filing: Filing, service: _ServiceHealth) -> list[str]:
        """About an attempt that may have arrived. A failed check is none of them, since nothing more is filed."""
        credentials = job.outgoing.document.credentials
        reasons = {
            "live-not-allowed": filing.attempt.key.mode == "live" and not self._choices.live,
            "password-missing": filing.wants == "list" and credentials is None,
            "credentials-already-refused": filing.wants == "list" and credentials in self._refused,
            "service-failing": service.is_down,
        }
        return [code for code, applies in reasons.items() if applies]

    def _reasons_not_to_send(self, job: Job, service: _ServiceHealth) -> list[str]:
        if job.outgoing.obstacles:
            return list(job.outgoing.obstacles)
        if job.outgoing.document.credentials in self._refused:
            return ["credentials-already-refused"]
        return ["service-unreachable"] if service.is_down else []

    def _take(self, job: Job, service: _ServiceHealth) -> None:
        """Ask the ledger what to do with the return. A new attempt is sent as soon as it is saved."""
        document, settle = job.outgoing.document, self._choices.settle
        reasons = self._reasons_not_to_send(job, service)
        new = None
        if not reasons:
            self._sleep_until(service.resume_at)
            new = Filing.start(document, self._clock.time(), url=job.outgoing.key.url, settle=settle)
        now = self._clock.monotonic()
        job.taken_at = now if job.taken_at is None else job.taken_at
        job.filing, job.saved, job.reasons, job.due = None, None, [], None
        match self._journal.take(job.outgoing, job.resend, new.attempt if new else None):
            case Started(saved) if new:
                job.filing, job.saved, job.sends = new, saved, job.sends + 1
                self._ask(job, new, service)
            case CarryOn(saved):
                job.filing, job.saved = Filing(saved.attempt, document, settle=settle), saved
                if job.filing.wants in ("list", "poll"):
                    job.reasons = self._reasons_not_to_ask(job, job.filing, service)
                    pause = job.filing.wait(self._clock.time())
                    # A moment's pause is worth it even to a caller who will not wait for answers.
                    if not job.reasons and (self._choices.wait or pause <= gateway_spec().default_poll_interval):
                        job.due = now + pause
            case Busy(saved):
                job.saved, job.reasons = saved, ["another-run-is-sending"]
                if self._choices.wait and now < job.taken_at + WAIT_FOR_ANOTHER_RUN:
                    job.due = now + 1
            case Repeats(earlier):
                job.repeats = earlier
            case _:
                job.reasons = reasons

    def _ask(self, job: Job, filing: Filing, service: _ServiceHealth) -> None:
        assert job.saved
        kind = filing.wants
        event = self._exchange(filing)
        job.saved = self._journal.save(job.saved, filing.attempt, job.outgoing)
        reply = filing.reply
        if reply and "credentials" in reply.meanings:
            self._refused.add(job.outgoing.document.credentials)
        if reply and event is Event.ACKNOWLEDGED and reply.endpoint:
            job.foreign_endpoint |= urls.trusted_endpoint(reply.endpoint, filing.attempt.key.url) is None
        has_failed = event in (Event.NO_REPLY, Event.UNREACHABLE) or (kind, event) == ("submit", Event.FAILED)
        service.failures = service.failures + 1 if has_failed else 0
        service.resume_at = self._clock.monotonic() + (_back_off(service.failures) if has_failed else 0)
        job.due = self._next_due(job, filing, event)

    def _exchange(self, filing: Filing) -> Event:
        outcome = self._post(filing.next_request(self._clock.time()))
        if isinstance(outcome, Response):
            return filing.receive(outcome.status, outcome.content, self._clock.time())
        report = filing.lost if outcome.may_have_arrived else filing.unreachable
        return report(self._clock.time(), outcome.problem)

    def _next_due(self, job: Job, filing: Filing, event: Event) -> float | None:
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
        return due if due <= (job.taken_at or 0) + WAIT_FOR_ANSWER else None

    def _delete_answers(self) -> None:
        """Each is tried once. A failure changes nothing, and the next run tries again."""

        def is_wanted(attempt: Attempt) -> bool:
            return attempt.key.url in self._services and (attempt.key.mode != "live" or self._choices.live)

        tried = []
        for saved in self._journal.take_undeleted(is_wanted):
            service = self._services[saved.attempt.key.url]
            if service.failures < FAILURES_BEFORE_PROBING:
                filing = Filing(saved.attempt)
                has_failed = self._exchange(filing) in (Event.NO_REPLY, Event.UNREACHABLE)
                service.failures = service.failures + 1 if has_failed else 0
                tried.append(evolve(saved, attempt=filing.attempt))
        self._journal.save_deletes(tried)
