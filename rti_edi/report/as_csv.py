"""The acknowledgement: a row for each finding, and one for a message with none. The columns are ours."""

import csv
from typing import cast

from rti_edi.model.findings import Finding, Result
from rti_edi.report.escaping import printable
from rti_edi.report.formats import TRUNCATED, Format
from rti_edi.syntax.formulas import inert

COLUMNS = (
    *("File", "Level", "Status", "Message Type", "ICR", "Message Reference", "PAYE Scheme", "Employer Name"),
    *("Severity", "Error Type", "Rule", "Code", "Subject", "Path", "Line", "Column", "Value", "Description"),
    "Checked As At",
)
ERROR_TYPES = {1: "Structural Error", 2: "Validation Error"}
_NO_FINDING = ("",) * 10


class _Echo:
    """A file whose ``write`` hands the row back."""

    write = staticmethod(str)


def _cell(text: str | None) -> str:
    if not text or text.isalnum():
        return text or ""
    return inert(printable(text))


class Csv(Format):
    wants_byte_order_mark = True  # without it, Excel reads UTF-8 as Windows-1252

    def __init__(self, colour: bool = False) -> None:
        super().__init__(colour)
        self._row = csv.writer(_Echo()).writerow

    def head(self) -> str:
        return cast(str, self._row(COLUMNS))

    def entry(self, result: Result) -> str:
        file = _cell(result.file)
        about = (
            result.status,
            *map(_cell, (result.type, result.icr, result.reference, result.paye_scheme, result.employer_name)),
        )
        if not result.findings:
            return cast(str, self._row((file, "", *about, *_NO_FINDING, result.today)))
        last = result.findings[-1] if result.truncated else None
        return "".join(
            self._row((file, finding.level, *about, *_finding(finding, finding is last), result.today))
            for finding in result.findings
        )


def _finding(finding: Finding, truncated: bool) -> tuple[object, ...]:
    description = finding.message + " (Ignored.)" * finding.ignored + f" {TRUNCATED}" * truncated
    return (
        *(finding.severity, ERROR_TYPES[finding.level], _cell(finding.rule), finding.code),
        *(_cell(finding.subject), _cell(finding.path), finding.line, finding.column),
        *(_cell(finding.value), _cell(description)),
    )


FORMAT = Csv
