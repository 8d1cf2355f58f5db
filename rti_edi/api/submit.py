"""``submit``, which sends returns to HMRC. The package ``rti_edi.sending`` does the work."""

import os
import time
import warnings
from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING

import attrs

from rti_edi.api.checking import results
from rti_edi.api.ledger import LedgerOrPath, checking_with, database_of, facts_in
from rti_edi.api.options import Today, now, options_for
from rti_edi.api.own_rules import Rules, Schemas
from rti_edi.api.sources import Readable, content_of, name_of, readings
from rti_edi.codec.options import Options
from rti_edi.engine.options import Purpose
from rti_edi.engine.scopes import Values
from rti_edi.gateway import urls
from rti_edi.gateway.filing import SETTLE
from rti_edi.ledger.database import Database
from rti_edi.ledger.facts import Facts
from rti_edi.ledger.store import opened
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import ReadError, RtiWarning, UsageError
from rti_edi.model.findings import Result
from rti_edi.model.submission import Submission
from rti_edi.sending.http import Http
from rti_edi.sending.returns import Choices, prepare
from rti_edi.sending.run import Progress, send

if TYPE_CHECKING:
    import httpx

File = str | os.PathLike[str] | bytes | Readable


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
    schemas: Schemas = (),
    advice: bool = True,
    employees: bool = False,
    progress: Progress | None = None,
    transport: "httpx.BaseTransport | None" = None,
) -> list[Submission]:
    """Check GovTalk XML files, send those that pass to HMRC, and report what happened to each.

    No return is filed twice: calling this again with the same ledger continues from wherever it stopped. The returns of
    each scheme are sent in order, and each is held back until the earlier ones have been accepted. Invalid files and
    network failures are returned as results, not raised.

    Args:
        files: One file or several, each as a path, bytes or a binary file.
        ledger: The ledger that records each attempt, or its path or URL. Always give the same one. It is created, with
            an ``RtiWarning``, if it does not exist.
        live: Allow returns in live mode, which HMRC acts on.
        gateway: A submission URL to use in place of HMRC's. It must be HTTPS, or HTTP to this computer.
        password: The password to send in place of each file's own. The default is the environment variable
            ``RTI_EDI_PASSWORD``, if it is set.
        wait: Wait for HMRC's answers. If false, returns are left pending, and a later call fetches the answers.
        resend: The transaction ID of an attempt, or the number of an entry, whose return is to be sent once more.
        settle: How many seconds must pass after an attempt before HMRC's list can prove that it never arrived.
        strict: Hold back any return that has a warning or advice.
        today: The date on which the returns are checked, and by which their entries are dated. The default is today
            in the UK. ``"sent"`` checks each return as at its own date.
        ignore: Rules or codes whose errors become warnings, and whose advice is dropped.
        rules: Folders of your own tables.
        schemas: Folders of the .xsd and .sch files that HMRC publishes. With them, a return that has no ruleset can be
            checked and sent.
        advice: Also report what HMRC would accept but is probably wrong.
        employees: Make the ledger keep, from now on, the personal data that advice and amounts due need about each
            employment.
        progress: A function that is called with a line of text whenever a return's state changes.
        transport: An httpx transport to make the requests with, such as a mock in a test.

    Returns:
        One ``Submission`` for each file, in the order in which the files were given.

    Raises:
        UsageError: An argument is wrong, or httpx is not installed.
        RtiError: The ledger cannot be used, or its connection was lost. It is safe to call again.
        OSError: A file cannot be read. Nothing has been sent.
    """
    if not settle >= 0:
        raise UsageError("The time to settle cannot be less than 0 seconds.")
    url = None if gateway is None else urls.checked_url(gateway)
    choices = Choices(live=live, wait=wait, strict=strict, url=url, settle=settle)
    password = password or os.environ.get("RTI_EDI_PASSWORD")
    options = options_for(today, ignore, rules, advice, schemas=schemas)
    database = database_of(ledger)
    with Http(transport) as http:
        contents = _read_all(files)
        _start_ledger(database, create=resend is None, employees=employees)
        checker = FileChecker(options, database, today if isinstance(today, date) else None)
        prepared, reported_at = [], time.monotonic()
        for name, content in contents:
            prepared.append(prepare(content, name, password, checker, url))
            if progress and time.monotonic() > reported_at + 1:
                progress(f"[{len(prepared)}/{len(contents)} read] {name or '<input>'}")
                reported_at = time.monotonic()
        return send(prepared, database, choices, http.post, time, None if resend is None else str(resend), progress)


@attrs.frozen
class FileChecker:
    """Implements ``sending.returns.Checker`` with the caller's options."""

    options: Options
    ledger: LedgerOrPath
    chosen_date: date | None

    def today(self) -> date:
        return self.chosen_date or now().date()

    def check(self, content: bytes, name: str | None) -> Result:
        # A history remembers what it has read, so each check gets a new one and sees the returns just accepted.
        [result, *_] = results(content, name, checking_with(self.ledger, self.options))
        return result

    def facts(self, content: bytes, name: str | None) -> Facts | None:
        try:
            return facts_in(content, self.options.catalogue, file=name)[0]
        except ReadError:
            return None

    def values(self, content: bytes) -> Values:
        options = Options(catalogue=self.options.catalogue, keep=True, purpose=Purpose.READ)
        return next(readings(content, options)).data or {}

    def ruleset(self, name: str | None) -> Ruleset | None:
        catalogue = self.options.catalogue.using(history=True)
        return next((catalogue.load(each, "xml") for each in catalogue.manifests() if each.name == name), None)


def _read_all(files: File | Iterable[File]) -> list[tuple[str | None, bytes]]:
    """Read every file before sending any, so that a mistyped name cannot stop a run halfway."""
    contents = []
    for file in [files] if isinstance(files, str | os.PathLike | bytes | Readable) else files:
        content = content_of(file)
        if content is None:
            raise UsageError(
                "Only GovTalk XML can be sent, as a path, bytes or a binary file. Write the message first."
            )
        contents.append((name_of(file), content))
    return contents


def _start_ledger(database: Database, create: bool, employees: bool) -> None:
    is_new = database.is_new()
    with opened(database, write=True, create=create) as store:
        if employees:
            store.payments.start_keeping()
    if is_new:
        note = f"There was no ledger at {database}, so a new one was created. It has no record of earlier returns."
        warnings.warn(note, RtiWarning, stacklevel=3)
