"""What a check returns. The fields are those of the JSON report."""

from datetime import date
from typing import Literal

from attrs import evolve, field, frozen

from rti_edi.model.envelope import Mode
from rti_edi.model.remedies import Naming, Remedy

Severity = Literal["error", "warning", "advice"]
Status = Literal["Accepted", "Rejected", "Unsupported"]
DateRange = tuple[
    date | None, date | None
]  # the first and last day allowed, for the value if it is a date, or else today


@frozen(kw_only=True)
class Excerpt:
    """The record that holds a fault, with its secrets masked. ``text[start:end]`` is the faulty part."""

    text: str
    start: int
    end: int


@frozen(kw_only=True)
class Finding:
    """One clause that one value, record or message fails."""

    severity: Severity
    ignored: bool = False
    level: int
    rule: str
    code: str
    item: str | None = None
    subject: str | None = None
    path: str | None = None
    line: int | None = None
    column: int | None = None
    offset: int | None = None
    value: str | None = None
    message: str
    # For the text and HTML reports only
    excerpt: Excerpt | None = field(default=None, eq=False, repr=False)
    window: DateRange | None = field(default=None, eq=False, repr=False)
    person: str | None = field(default=None, eq=False, repr=False)  # the name of whom ``subject`` numbers
    remedy: Remedy | None = field(default=None, eq=False, repr=False)  # ``message`` ends with it, in Python's words

    def worded(self, naming: Naming) -> "Finding":
        """With its remedy in the words of another front end."""
        return evolve(self, message=self.remedy.reworded(self.message, naming)) if self.remedy else self


@frozen(kw_only=True)
class Result:
    """The verdict on one message. ``index`` counts the messages of a file from 1."""

    file: str | None = None
    index: int
    type: str | None = None
    mode: Mode | None = None
    icr: str | None = None
    reference: str | None = None
    paye_scheme: str | None = None
    employer_name: str | None = None
    today: date | None = None
    status: Status
    truncated: bool = False
    findings: tuple[Finding, ...] = ()
    advice: tuple[Finding, ...] = ()  # what HMRC would accept, and is probably wrong
    # For an Ack only: the message's own timestamp, as it was written
    timestamp: str | None = field(default=None, eq=False, repr=False)

    @property
    def accepted(self) -> bool:
        return self.status == "Accepted"

    def worded(self, naming: Naming) -> "Result":
        """With its remedies in the words of another front end."""
        if not self.findings and not self.advice:  # as with most results, which this spares the search below
            return self
        if not any(finding.remedy for finding in (*self.findings, *self.advice)):
            return self
        return evolve(
            self,
            findings=tuple(finding.worded(naming) for finding in self.findings),
            advice=tuple(finding.worded(naming) for finding in self.advice),
        )
