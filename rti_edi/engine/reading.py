"""The outcome of reading one message: its findings and, if the caller asked for them, its values."""

from datetime import date
from typing import NamedTuple

from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import shortened
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.model.findings import Finding, Result, Status


class Reading(NamedTuple):
    """One message as a codec read it. It is a tuple of plain values, so a large batch needs little memory."""

    type: str | None = None
    mode: Mode | None = None
    icr: str | None = None
    reference: str | None = None
    paye_scheme: str | None = None
    employer_name: str | None = None
    today: date | None = None
    findings: tuple[Finding, ...] = ()
    advice: tuple[Finding, ...] = ()
    truncated: bool = False
    unsupported: bool = False
    readable: bool = True  # no value was lost in reading
    data: Values | None = None
    envelope: Envelope | None = None
    syntax: str | None = None  # "gff", "edifact" or "xml"; None for JSON, a sheet or a Python object
    left_behind: tuple[str, ...] = ()  # descriptions of content in the file that the message classes cannot hold
    timestamp: str | None = None
    faulty_elements: int = 0  # in XML, counted so that a limit on them can span a whole zip
    message_class: str | None = None  # for a return with no ruleset of its own: the type that its result shows
    foreign_type: str | None = None  # for an EDI message that is not for HMRC at all: its type, such as ORDERS

    @property
    def status(self) -> Status:
        if self.findings and any(finding.severity == "error" for finding in self.findings):
            return "Rejected"
        return "Unsupported" if self.unsupported else "Accepted"

    def _status_without_own_rules(self) -> Status | None:
        if not any(finding.is_own and finding.severity == "error" for finding in self.findings):
            return None
        # The authority knows nothing of the user's waivers, so an ignored error counts too.
        if any(not each.is_own and (each.severity == "error" or each.ignored) for each in self.findings):
            return "Rejected"
        return "Unsupported" if self.unsupported or self.truncated else "Accepted"

    def result(self, file: str | None, index: int) -> Result:
        """Return the public result for this message, which is number ``index`` in ``file``."""
        return Result(
            file=file,
            index=index,
            type=self.message_class or self.type,
            mode=self.mode,
            icr=self.icr and shortened(self.icr),
            reference=self.reference and shortened(self.reference),
            paye_scheme=self.paye_scheme and shortened(self.paye_scheme),
            employer_name=self.employer_name and shortened(self.employer_name),
            today=self.today,
            status=self.status,
            truncated=self.truncated,
            findings=self.findings,
            advice=self.advice,
            status_without_own_rules=self._status_without_own_rules() if self.findings else None,
            timestamp=self.timestamp,
        )
