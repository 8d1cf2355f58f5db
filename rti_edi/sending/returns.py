"""Reads each file once and keeps its bytes, so that what is sent is exactly what was checked."""

from datetime import date
from pathlib import Path
from typing import NamedTuple, Protocol

from attrs import evolve, frozen

from rti_edi.engine.scopes import Values
from rti_edi.gateway import Document, urls
from rti_edi.gateway.filing import key_of
from rti_edi.gateway.findings import fault
from rti_edi.ledger.contents import Coverage, coverage_of
from rti_edi.ledger.facts import Facts, storable
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.gateway import gateway_spec
from rti_edi.loader.history import Totals
from rti_edi.loader.schemas.spec import schema_files_spec
from rti_edi.model.errors import ReadError
from rti_edi.model.findings import Finding, Result
from rti_edi.model.submission import ReturnKey, Submission

_UTF_8_ENCODINGS = ("utf-8", "utf8", "us-ascii", "ascii")


class Checker(Protocol):
    """Reads and checks files with the caller's rules and options. ``rti_edi.api.submit`` implements it."""

    def today(self) -> date:
        """Return the date that the caller gave, or else today's date in the UK."""

    def check(self, content: bytes, name: str | None) -> Result:
        """Check a file against the rules, and against the ledger as it is now."""

    def facts(self, content: bytes, name: str | None) -> Facts | None:
        """Return what the ledger would keep of a file, or None if its values cannot be read."""

    def values(self, content: bytes) -> Values:
        """Return a file's values, as far as they can be read."""

    def ruleset(self, name: str | None) -> Ruleset | None:
        """Return the XML ruleset with this name, or None if there is none."""


@frozen(kw_only=True)
class Choices:
    """The caller's options, as ``submit`` describes them."""

    live: bool = False
    wait: bool = True
    strict: bool = False
    url: str | None = None
    settle: float


class QueueKey(NamedTuple):
    """What the returns of one queue have in common. The names are those of the ledger's columns."""

    paye_scheme: str | None
    tax_year: str | None
    type: str | None
    mode: str
    url: str


@frozen(kw_only=True, eq=False)
class OutgoingReturn:
    """A file that asks for a return to be filed.

    Attributes:
        name: The file's name, if it has one.
        document: The file, ready to send.
        key: The return's identity.
        queue: The queue that it belongs to.
        content_digest: The digest of its content, which ignores the envelope.
        unordered: The same, but also ignoring the order of employees.
        coverage: What it reports on, or None if its values cannot be read.
        checker: Reads and checks it.
    """

    name: str | None
    document: Document
    key: ReturnKey
    queue: QueueKey
    content_digest: str
    unordered: str
    coverage: Coverage | None
    checker: Checker

    @property
    def stored_name(self) -> str | None:
        return storable(self.name and Path(self.name).name)

    @property
    def kinds_of_total(self) -> tuple[Totals, ...]:
        """The groups of year-to-date items in this type of return. HMRC replaces each group as a whole."""
        ruleset = self.checker.ruleset(self.queue.type)
        if ruleset is None:  # only the month of each kind is known
            return tuple(Totals(items=(month,), month=month) for month in schema_files_spec().months)
        return ruleset.history.totals if ruleset.history else ()

    def facts(self) -> Facts | None:
        """Read from the file what the ledger would store about it, or return None if the values are unreadable.

        The result is not cached, because the facts of a large FPS take a lot of memory.
        """
        return self.checker.facts(self.document.content, self.name)

    def check(self) -> Result:
        """Check the return against the rules, and against the ledger as it is now."""
        result = self.checker.check(self.document.content, self.name)
        findings = [each for each in result.findings if not _is_reported_by_sending(each)]
        if self.document.encoding not in _UTF_8_ENCODINGS:
            findings.append(fault("not-utf-8", f"This file is in {self.document.encoding.upper()}."))
        return evolve(result, findings=tuple(findings))


@frozen(kw_only=True, eq=False)
class UnsendableFile:
    """A file that is not a GovTalk return.

    If it looks like a damaged return, it is put in a queue, where it blocks the returns that follow it.
    """

    submission: Submission
    queue: QueueKey | None = None
    coverage: None = None

    @property
    def name(self) -> str | None:
        return self.submission.file


PreparedFile = OutgoingReturn | UnsendableFile


def prepare(content: bytes, name: str | None, password: str | None, checker: Checker, url: str | None) -> PreparedFile:
    """Read enough of a file to identify its return and place it in a queue.

    The full check is made later, when the return reaches the front of its queue.
    """
    try:
        document = Document(content, password)
    except ReadError as error:
        return _unsendable(content, name, checker, url, error)
    key, facts = key_of(document, url), checker.facts(content, name)
    if facts:
        queue = QueueKey(facts.entry.paye_scheme, facts.entry.tax_year, facts.entry.type, key.mode, key.url)
    else:
        queue = _queue_from_result(checker.check(content, name), checker, key.mode, key.url)
    return OutgoingReturn(
        name=name,
        document=document,
        key=key,
        queue=queue,
        content_digest=facts.content_digest if facts else document.irmark,
        unordered=facts.unordered if facts else document.irmark,
        coverage=coverage_of(facts) if facts else None,
        checker=checker,
    )


def _is_reported_by_sending(finding: Finding) -> bool:
    return finding.severity == "warning" and finding.code in gateway_spec().reported_by_sending


def _queue_from_result(result: Result, checker: Checker, mode: str, url: str) -> QueueKey:
    ruleset = checker.ruleset(result.type)
    scheme = storable(result.paye_scheme and result.paye_scheme.rstrip(" ").upper())
    return QueueKey(scheme, ruleset.manifest.tax_year if ruleset else None, result.type, mode, url)


def _unsendable(
    content: bytes, name: str | None, checker: Checker, url: str | None, error: ReadError
) -> UnsendableFile:
    """Describe a file that could not be read as a GovTalk return.

    If the file looks like XML, it is also checked, because the findings say what it is or where it is damaged.
    """
    refusal = fault("not-a-govtalk-return", str(error))
    submission = Submission(file=name, state="not-sent", findings=(refusal,))
    if not content[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<"):
        return UnsendableFile(submission=submission)
    result = checker.check(content, name)
    findings = (*result.findings, refusal)
    submission = evolve(submission, paye_scheme=result.paye_scheme, type=result.type, findings=findings)
    if not (result.paye_scheme and result.mode):
        return UnsendableFile(submission=submission)
    queue = _queue_from_result(result, checker, result.mode, urls.submission_url(result.mode, url))
    return UnsendableFile(submission=submission, queue=queue)
