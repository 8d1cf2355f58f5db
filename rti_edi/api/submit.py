"""``submit``: the only part of rti-edi that reaches another machine."""

import os
import time
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from rti_edi.api.ledger import LedgerOrPath, checking_with, database_of
from rti_edi.api.options import Today, options_for
from rti_edi.api.own_rules import Rules
from rti_edi.api.sources import Readable, content_of, name_of
from rti_edi.gateway import urls
from rti_edi.gateway.filing import SETTLE
from rti_edi.ledger.database import Database
from rti_edi.ledger.locations import Location
from rti_edi.ledger.runs import Claims
from rti_edi.ledger.store import opened
from rti_edi.model.errors import RtiWarning, UsageError
from rti_edi.model.submission import ReturnKey, Submission
from rti_edi.sending import decisions
from rti_edi.sending.batch import Batch, Clock, Job, Post
from rti_edi.sending.http import Http
from rti_edi.sending.journal import Journal
from rti_edi.sending.outcomes import outcome
from rti_edi.sending.returns import Choices, OutgoingReturn, prepare

if TYPE_CHECKING:
    import httpx

File = str | os.PathLike[str] | bytes | Readable
Progress = Callable[[str], object]


def submit(
    files: File | Iterable[File],
    *,
    ledger: LedgerOrPath,
    live: bool = False,
    gateway: str | None = None,
    password: str | None = None,
    wait: bool = True,
    resend: str | int | None = None,
    settle: float = SETTLE,
    strict: bool = False,
    today: Today = None,
    ignore: Iterable[str] = (),
    rules: Rules = (),
    advice: bool = True,
    progress: Progress | None = None,
    transport: "httpx.BaseTransport | None" = None,
) -> list[Submission]:
    """Check GovTalk XML files, send those that are accepted, and say what became of each. No return is filed twice.

    Calling it again with the same ``ledger`` carries on from wherever it stopped. A message in live mode needs
    ``live``. ``gateway`` is another submission URL than HMRC's. ``password``, or else ``RTI_EDI_PASSWORD``, replaces
    the files' own. ``resend`` names an attempt or entry in whose place to send once more. ``settle`` is the seconds
    after which HMRC's list can show that an attempt never arrived. ``strict`` holds back a return with a warning or
    advice. ``progress`` is called with a line as each return moves on. Neither content nor the network raises.
    """
    if not settle >= 0:
        raise UsageError("The time to settle cannot be less than 0 seconds.")
    url = None if gateway is None else urls.checked_url(gateway)
    choices = Choices(live=live, wait=wait, strict=strict, url=url, settle=settle)
    password = password or os.environ.get("RTI_EDI_PASSWORD")
    options = options_for(today, ignore, rules, advice)
    database = database_of(ledger)
    with Http(transport) as http:
        contents = _read_all(files)
        _start_ledger(database, create=resend is None)
        options = checking_with(database, options)
        prepared, reported_at = [], time.monotonic()
        for name, content in contents:
            prepared.append(prepare(content, name, password, options, choices))
            if progress and time.monotonic() > reported_at + 1:
                progress(f"[{len(prepared)}/{len(contents)} checked] {name or '<input>'}")
                reported_at = time.monotonic()
        return send(prepared, database, choices, http.post, time, None if resend is None else str(resend), progress)


def send(
    prepared: list[OutgoingReturn | Submission],
    ledger: Location,
    choices: Choices,
    post: Post,
    clock: Clock,
    resend: str | None = None,
    progress: Progress | None = None,
) -> list[Submission]:
    """The work of ``submit`` once the files are checked, with the network and the clock given."""
    returns = [each for each in prepared if isinstance(each, OutgoingReturn)]
    jobs: dict[ReturnKey, Job] = {}
    for each in returns:  # of several files that are one return, the first that can be sent is
        if each.key not in jobs or (jobs[each.key].outgoing.obstacles and not each.obstacles):
            jobs[each.key] = Job(each)
    if resend is not None:
        with opened(ledger) as store:
            chosen = decisions.return_to_resend(store, resend, [job.outgoing for job in jobs.values()])
        jobs[chosen.key].resend = resend
    with Claims(ledger) as claims:
        batch = Batch(Journal(claims), post, clock, choices, _Reporter(len(jobs), progress))
        batch.run(list(jobs.values()))
    with opened(ledger) as store:
        return [outcome(jobs[each.key], each, store) if isinstance(each, OutgoingReturn) else each for each in prepared]


def _read_all(files: File | Iterable[File]) -> list[tuple[str | None, bytes]]:
    """Every file is read before any is sent, so that a mistyped name stops nothing half way."""
    contents = []
    for file in [files] if isinstance(files, str | os.PathLike | bytes | Readable) else files:
        content = content_of(file)
        if content is None:
            raise UsageError(
                "Only GovTalk XML can be sent, as a path, bytes or a binary file. Write the message first."
            )
        contents.append((name_of(file), content))
    return contents


def _start_ledger(database: Database, create: bool) -> None:
    is_new = database.is_new()
    with opened(database, write=True, create=create):
        pass
    if is_new:
        note = f"There was no ledger at {database}, so a new one was created. It knows of nothing that was sent before."
        warnings.warn(note, RtiWarning, stacklevel=3)


class _Reporter:
    """Gives a line whenever a return's state changes."""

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
            self._progress(f"[{self._done}/{self._total} done] {job.outgoing.result.file or '<input>'}: {state}")
        self._states[job] = state
