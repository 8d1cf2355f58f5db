"""The CSV acknowledgement: a row for each finding, or one row for a message with none.

HMRC does not publish its columns, so these are this project's own. Advice, if requested, follows a message's other
rows.
"""

import csv
import functools
from collections.abc import Sequence
from datetime import date

from rti_edi.model.findings import Finding, Result
from rti_edi.report.escaping import LONGEST_LINE, fitted, printable
from rti_edi.report.formats import TRUNCATED, Format
from rti_edi.syntax.formulas import inert

COLUMNS = (
    *("File", "Level", "Status", "Message Type", "ICR", "Message Reference", "PAYE Scheme", "Employer Name"),
    *("Severity", "Error Type", "Rule", "Code", "Subject", "Path", "Line", "Column", "Value", "Description"),
    *("Checked As At", "Person"),
)
ERROR_TYPES = {1: "Structural Error", 2: "Validation Error"}
_NO_FINDING = ("",) * 10


class _Echo:
    """A file whose ``write`` returns its argument, so that ``csv.writer.writerow`` returns the formatted row."""

    write = staticmethod(str)


def _cell(text: str | None) -> str:
    if not text:
        return ""
    if text[0].isalnum() and text.isprintable():  # as most are
        return text
    return inert(printable(text))


_usual_cell = functools.lru_cache(maxsize=8)(_cell)  # for what is the same in row after row


@functools.lru_cache(maxsize=8)
def _day_cell(day: date | None) -> str:
    return day.isoformat() if day else ""


class Csv(Format):
    wants_byte_order_mark = True  # without it, Excel reads UTF-8 as Windows-1252

    def start_file(self) -> None:
        self._write_row = csv.writer(_Echo()).writerow

    def head(self) -> str:
        return self._row(COLUMNS)

    def entry(self, result: Result) -> str:
        file = _usual_cell(result.file)
        about = (
            result.status,
            _usual_cell(result.type),
            _usual_cell(result.icr),
            _cell(result.reference),
            _cell(result.paye_scheme),
            _cell(result.employer_name),
        )
        today = _day_cell(result.today)
        if result.findings:
            last = result.findings[-1] if result.truncated else None
            rows = "".join(
                self._row(
                    (file, _level(finding), *about, *_finding(finding, finding is last), today, _cell(finding.person))
                )
                for finding in result.findings
            )
        else:
            rows = self._row((file, "", *about, *_NO_FINDING, today, ""))
        if self.advice:
            rows += "".join(
                self._row((file, "", *about, *_finding(each), today, _cell(each.person))) for each in result.advice
            )
        return rows

    def _row(self, cells: Sequence[object]) -> str:
        """The row as a line. If that is too long, its longest cells are shortened until it is not."""
        row: str = self._write_row(cells)
        room = LONGEST_LINE
        while len(row) > LONGEST_LINE:
            room = room * 3 // 4
            row = self._write_row([fitted(cell, room) if isinstance(cell, str) else cell for cell in cells])
        return row


def _level(finding: Finding) -> int | None:
    """HMRC's level of the finding. Advice has none, and nor does the notice that a message was not checked."""
    return None if finding.severity == "advice" or finding.code == "unsupported-message" else finding.level


def _finding(finding: Finding, truncated: bool = False) -> tuple[object, ...]:
    description = finding.message
    if finding.ignored:
        description += " (Ignored.)"
    if truncated:
        description += f" {TRUNCATED}"
    error_type = ERROR_TYPES[level] if (level := _level(finding)) else ""
    return (
        *(finding.severity, error_type, _cell(finding.rule), finding.code),
        *(_cell(finding.subject), _cell(finding.path), finding.line, finding.column),
        *(_cell(finding.value), _cell(description)),
    )


FORMAT = Csv
