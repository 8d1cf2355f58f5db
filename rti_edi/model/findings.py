"""The findings and results that a check returns.

The JSON report has a key for each attribute that ``==`` compares. Attributes declared with ``eq=False`` are left out.
"""

from datetime import date
from typing import Literal

from attrs import evolve, field, frozen

from rti_edi.model.envelope import Mode
from rti_edi.model.remedies import Naming, Remedy

Severity = Literal["error", "warning", "advice"]
Status = Literal["Accepted", "Rejected", "Unsupported"]

# The keys and list indexes that lead from a message to one of its fields.
FieldPath = tuple[str | int, ...]

# The first and last day allowed. None leaves that end of the range open.
DateRange = tuple[date | None, date | None]


@frozen(kw_only=True)
class Excerpt:
    """The record or line that contains a fault.

    Attributes:
        text: The record, with passwords and account numbers masked.
        start: The index in ``text`` at which the faulty part starts.
        end: The index in ``text`` just after the faulty part.
    """

    text: str
    start: int
    end: int


@frozen(kw_only=True)
class Finding:
    """One error, warning or piece of advice about a value, a record or a whole message.

    Attributes:
        severity: "error" rejects the message. "warning" and "advice" do not.
        ignored: True if this was an error that the caller's ``ignore`` turned into a warning.
        level: 1 for a fault of structure or format, and 2 for a business rule.
        rule: The authority's number for the rule, such as "7911", or "own" for a user's rule.
        code: This library's name for the fault. It is the same in every year and syntax.
        item: The name of the item at fault.
        subject: The employee or other entry that the finding is about, such as "Employee 2, payroll ID E002".
        path: The place in an XML or JSON document, as text.
        location: For a message that came as data, the keys and indexes that lead to the field, such as
            ``("employees", 1, "surname")``. It is empty for the message as a whole, and None for other input.
        line: The line, or the row of a sheet, counted from 1.
        column: The column, counted from 1.
        offset: The position in the file in bytes, counted from 0.
        value: The faulty value, with secrets masked, and cut at 200 characters.
        message: What is wrong, and what would be right.
        excerpt: The record that contains the fault.
        window: For a rule about dates, the days that it allows. They apply to the value if that is a date, and
            otherwise to the day of sending.
        person: The name of the person whom ``subject`` identifies.
        is_own: True if the rule is one of the user's own, from ``rules=``.
        remedy: The option that would help. ``message`` ends with it, worded for a Python caller.
    """

    severity: Severity
    ignored: bool = False
    level: int
    rule: str
    code: str
    item: str | None = None
    subject: str | None = None
    path: str | None = None
    location: FieldPath | None = None
    line: int | None = None
    column: int | None = None
    offset: int | None = None
    value: str | None = None
    message: str
    # The remaining fields are for the text and HTML reports, and are not in the JSON report.
    excerpt: Excerpt | None = field(default=None, eq=False, repr=False)
    window: DateRange | None = field(default=None, eq=False, repr=False)
    person: str | None = field(default=None, eq=False, repr=False)
    is_own: bool = field(default=False, eq=False, repr=False)
    remedy: Remedy | None = field(default=None, eq=False, repr=False)

    def worded(self, naming: Naming) -> "Finding":
        """Reword the remedy for another front end, such as the command line.

        Args:
            naming: Gives that front end's name for a remedy's option.

        Returns:
            The finding, with its message reworded if it has a remedy.
        """
        return evolve(self, message=self.remedy.reworded(self.message, naming)) if self.remedy else self


@frozen(kw_only=True)
class Result:
    """The verdict on one message.

    Attributes:
        file: The name of the file that contained the message.
        index: The message's position in its file, counted from 1.
        type: The name of the ruleset that checked it, such as "FPS27".
        mode: Whether the message is live or a test.
        icr: In EDI, the control reference of its interchange.
        reference: The message's own reference.
        paye_scheme: The employer's PAYE scheme, such as "123/AB456".
        employer_name: The employer's name, if the message gives one.
        today: The day as at which the date rules were applied.
        status: "Accepted", "Rejected", or "Unsupported" if there are no rules for the message.
        truncated: True if there were more findings than are listed.
        findings: The errors and warnings, in the order of the file.
        advice: Findings about things that HMRC would accept, but that are probably wrong.
        status_without_own_rules: If one of the user's own rules rejects the message, the status that the authority's
            rules alone would give it. Otherwise None.
        timestamp: The message's own timestamp, as it was written. Only a payslip's Ack uses it.
    """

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
    advice: tuple[Finding, ...] = ()
    status_without_own_rules: Status | None = field(default=None, eq=False, repr=False)
    timestamp: str | None = field(default=None, eq=False, repr=False)

    @property
    def accepted(self) -> bool:
        """Whether ``status`` is "Accepted"."""
        return self.status == "Accepted"

    def worded(self, naming: Naming) -> "Result":
        """Reword the remedies for another front end, such as the command line.

        Args:
            naming: Gives that front end's name for a remedy's option.

        Returns:
            The result, with each finding and piece of advice reworded.
        """
        if not self.findings and not self.advice:  # the usual case, which needs no search
            return self
        if not any(finding.remedy for finding in (*self.findings, *self.advice)):
            return self
        return evolve(
            self,
            findings=tuple(finding.worded(naming) for finding in self.findings),
            advice=tuple(finding.worded(naming) for finding in self.advice),
        )
