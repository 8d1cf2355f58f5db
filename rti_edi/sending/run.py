"""One run of ``submit``, from prepared files to their outcomes. The network and the clock are passed in."""

from collections.abc import Callable, Sequence

from rti_edi.ledger.locations import Location
from rti_edi.ledger.runs import Claims
from rti_edi.model.errors import RtiError, UsageError
from rti_edi.model.submission import ReturnKey, Submission
from rti_edi.sending import decisions
from rti_edi.sending.batch import Batch, Clock, Job, Post
from rti_edi.sending.journal import Journal
from rti_edi.sending.outcomes import outcome
from rti_edi.sending.queues import queues_of
from rti_edi.sending.returns import Choices, OutgoingReturn, PreparedFile, UnsendableFile

Progress = Callable[[str], object]


def send(
    files: Sequence[PreparedFile],
    ledger: Location,
    choices: Choices,
    post: Post,
    clock: Clock,
    resend: str | None = None,
    progress: Progress | None = None,
) -> list[Submission]:
    """Send the returns in order, and report on each file in the order in which the files were given."""
    queues = queues_of(files)
    jobs: dict[ReturnKey, Job] = {}
    job_queues = [found for queue in queues if (found := _add_jobs(jobs, files, queue))]
    outcomes = {index: file.submission for index, file in enumerate(files) if isinstance(file, UnsendableFile)}
    with Claims(ledger) as claims:
        if resend is not None:
            with claims.transaction() as store:
                chosen = decisions.return_to_resend(store, resend, [job.outgoing for job in jobs.values()])
            jobs[chosen.key].resend = resend
        try:
            Batch(Journal(claims), post, clock, choices, _Reporter(len(jobs), progress)).run(job_queues)
            with claims.transaction() as store:
                for queue in queues:
                    returns = [(index, file) for index in queue if isinstance(file := files[index], OutgoingReturn)]
                    in_order = [jobs[file.key] for _, file in returns]
                    for position, (index, file) in enumerate(returns):
                        outcomes[index] = outcome(store, in_order[position], file, in_order[position + 1 :])
        except UsageError:
            raise
        except RtiError as error:
            raise RtiError(f"{error} Sending has stopped. Submit the same files again to continue safely.") from error
    return [outcomes[index] for index in range(len(files))]


def _add_jobs(jobs: dict[ReturnKey, Job], files: Sequence[PreparedFile], queue: list[int]) -> list[Job]:
    """Make a job for each return of a queue. Several files that are the same return share one job."""
    added: list[Job] = []
    damaged = None
    for index in queue:
        file = files[index]
        label = file.name or f"input {index + 1}"
        if isinstance(file, UnsendableFile):
            damaged = damaged or label
        elif file.key in jobs:
            jobs[file.key].copies.append(file)
        else:
            for earlier in added:
                earlier.following.append(file.content_digest)
            jobs[file.key] = Job([file], label, waits_for=damaged)
            added.append(jobs[file.key])
    return added


class _Reporter:
    """Calls ``progress`` with a line whenever a return's state changes."""

    def __init__(self, total: int, progress: Progress | None) -> None:
        self._total = total
        self._progress = progress
        self._states: dict[Job, str] = {}
        self._done = 0

    def __call__(self, job: Job) -> None:
        if job.due is None:
            self._done += 1
        state = job.attempt.state if job.attempt else "not-sent"
        if self._progress and self._states.get(job) != state:
            self._progress(f"[{self._done}/{self._total} done] {job.outgoing.name or '<input>'}: {state}")
        self._states[job] = state
