"""Checks a file, and keeps its bytes, so that what is sent is what was checked."""

from pathlib import Path

from attrs import evolve, frozen

from rti_edi.api.checking import results
from rti_edi.api.ledger import facts_in
from rti_edi.codec.options import Options
from rti_edi.gateway import Document
from rti_edi.gateway.filing import key_of
from rti_edi.gateway.findings import fault
from rti_edi.ledger.facts import Facts, storable
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.errors import ReadError
from rti_edi.model.findings import Finding, Result
from rti_edi.model.submission import ReturnKey, Submission


@frozen(kw_only=True)
class Choices:
    """The caller's, as ``submit`` describes them."""

    live: bool = False
    wait: bool = True
    strict: bool = False
    url: str | None = None
    settle: float


@frozen(kw_only=True, eq=False)
class OutgoingReturn:
    document: Document
    key: ReturnKey
    result: Result  # of our check
    obstacles: tuple[str, ...]  # the codes of the faults that stop it being sent, whatever the ledger holds
    substance: str
    paye_scheme: str | None  # as the ledger spells it
    tax_year: str | None
    catalogue: Catalogue

    @property
    def stored_name(self) -> str | None:
        return storable(self.result.file and Path(self.result.file).name)

    def facts(self) -> Facts | None:
        """Read afresh, since those of a large FPS are large."""
        return _facts(self.document.content, self.result.file, self.catalogue)


def prepare(
    content: bytes, name: str | None, password: str | None, options: Options, choices: Choices
) -> OutgoingReturn | Submission:
    """The return, or the report on a file that is not one."""
    try:
        document = Document(content, password)
    except ReadError as error:
        return _not_a_return(content, name, options, error)
    result = next(results(content, name, options))
    result = evolve(result, findings=tuple(each for each in result.findings if not _is_settled_by_sending(each)))
    obstacles = {
        "failed-check": not result.accepted,
        "held-back": choices.strict and result.accepted and bool(result.findings or result.advice),
        "live-not-allowed": document.mode == "live" and not choices.live,
        "password-missing": document.credentials is None,
    }
    facts = _facts(content, name, options.catalogue)
    return OutgoingReturn(
        document=document,
        key=key_of(document, choices.url),
        result=result,
        obstacles=tuple(code for code, applies in obstacles.items() if applies),
        substance=facts.substance if facts else document.irmark,
        paye_scheme=facts.entry.paye_scheme if facts else None,
        tax_year=facts.entry.tax_year if facts else None,
        catalogue=options.catalogue,
    )


def _is_settled_by_sending(finding: Finding) -> bool:
    return finding.severity == "warning" and finding.code in gateway_spec().settled_by_sending


def _facts(content: bytes, name: str | None, catalogue: Catalogue) -> Facts | None:
    try:
        return facts_in(content, catalogue, file=name)[0]
    except ReadError:
        return None


def _not_a_return(content: bytes, name: str | None, options: Options, error: ReadError) -> Submission:
    """For XML, the check's own findings say what the file is, or where it is damaged."""
    is_xml = content[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")
    result = next(results(content, name, options), None) if is_xml else None
    refusal = fault("not-a-govtalk-return", str(error))
    if result is None:
        return Submission(file=name, state="not-sent", findings=(refusal,))
    findings = (*result.findings, refusal)
    return Submission(file=name, state="not-sent", paye_scheme=result.paye_scheme, type=result.type, findings=findings)
