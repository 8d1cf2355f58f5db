"""The report for people, like a compiler's."""

from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted
from rti_edi.model.findings import Excerpt, Finding, Result
from rti_edi.report.escaping import printable
from rti_edi.report.formats import TRUNCATED, Format, Summary

_COLOURS = {"error": 31, "Rejected": 31, "warning": 33, "Unsupported": 33, "Accepted": 32}
_CONTEXT = 60


class Text(Format):
    def entry(self, result: Result) -> str:
        file = printable(result.file or "<input>")
        lines = [line for finding in result.findings for line in self._finding(file, finding)]
        if result.truncated:
            lines.append(f"{file}: {TRUNCATED}")
        icr = result.icr and f"ICR {result.icr}"
        about = ", ".join(filter(None, (result.type, result.mode, icr, result.paye_scheme, result.employer_name)))
        about = f" ({printable(about[:200])})" if about else ""
        as_at = f" as at {format_date(result.today)}" if result.today and result.type else ""
        lines.append(f"{file}: message {result.index}{about}: {self._painted(result.status)}{as_at}")
        return "\n".join(lines) + "\n"

    def tail(self, summary: Summary) -> str:
        unsupported = f", {summary.unsupported:,} unsupported" if summary.unsupported else ""
        ignored = f" ({summary.ignored:,} ignored)" if summary.ignored else ""
        return (
            f"\n{counted(summary.messages, 'message')}: {summary.accepted:,} accepted, {summary.rejected:,} rejected"
            f"{unsupported}; {counted(summary.errors, 'error')}, {counted(summary.warnings, 'warning')}{ignored}.\n"
        )

    def _finding(self, file: str, finding: Finding) -> list[str]:
        where = f"{file}:{finding.line}:{finding.column}" if finding.line else file
        subject = f"{finding.subject}: " if finding.subject else ""
        names = f"rule {finding.rule}, {finding.code}" + (", ignored" if finding.ignored else "")
        lines = [f"{where}: {self._painted(finding.severity)}: {printable(subject + finding.message)} [{names}]"]
        if finding.excerpt:
            lines += _marked(finding.excerpt)
        elif finding.path or finding.value:
            lines.append("    " + printable(" = ".join(filter(None, (finding.path, finding.value)))))
        return lines

    def _painted(self, word: str) -> str:
        return f"\x1b[1;{_COLOURS[word]}m{word}\x1b[0m" if self.colour else word


def _marked(excerpt: Excerpt) -> list[str]:
    before, value, after = (
        excerpt.text[: excerpt.start],
        excerpt.text[excerpt.start : excerpt.end],
        excerpt.text[excerpt.end :],
    )
    before = printable("…" + before[-2 * _CONTEXT :] if len(before) > 2 * _CONTEXT + 1 else before)
    if len(value) > _CONTEXT:
        value, after = value[:_CONTEXT], "…"
    after = after.rstrip(" ")
    value, after = printable(value), printable(after[:_CONTEXT] + "…" * (len(after) > _CONTEXT))
    return [f"    {before}{value}{after}".rstrip(" "), f"    {' ' * len(before)}{'^' * max(len(value), 1)}"]


FORMAT = Text
