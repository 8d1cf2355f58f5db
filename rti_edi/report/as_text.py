"""The text report, which looks like a compiler's output.

A message with findings gets a paragraph: its errors and warnings, its verdict, and then any advice. A finding that
every message of the file has had so far, such as one in each row of a sheet, is printed only for the first message. If
any kind of finding occurs more than once, the report ends with an overview.
"""

import textwrap
from collections.abc import Iterator

from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted
from rti_edi.model.findings import Excerpt, Finding, Result
from rti_edi.report.escaping import LONGEST_LINE, fitted, printable
from rti_edi.report.formats import ADVICE_IS_OURS, TRUNCATED, WITHOUT_OWN_RULES, Format, Summary
from rti_edi.report.overview import FaultKind, Occurrence, client_of, for_any_row

_COLOURS = {"error": 31, "Rejected": 31, "warning": 33, "Unsupported": 33, "Accepted": 32, "advice": 36}
_CONTEXT = 60
_WIDTH = 100  # of the overview
_LONGEST_NAME = 300
_LONGEST_SENTENCE = 1400

_Fault = tuple[str, str, str | None]  # the code, the sentence and the value


class TextReport(Format):
    has_overview = True

    def start_file(self) -> None:
        self._in_every_message: dict[_Fault, Finding] | None = None  # with the first finding of each
        self._position: tuple[str | None, int] = (None, 0)  # the file and index of the last result
        self._has_printed = False
        self._after_paragraph = False

    def entry(self, result: Result) -> str:
        last_file, last_index = self._position
        if result.file != last_file or result.index <= last_index:
            self.start_file()
        self._position = (result.file, result.index)
        new, repeated = self._new_and_repeated((*result.findings, *result.advice))
        if self.quiet and result.accepted and not new and not repeated:
            return ""
        file, client = _file_name(result.file or "<input>"), client_of(result) if new else None
        lines, advice = [], []
        for finding in new:
            if finding.severity == "advice":
                advice += finding_lines(file, finding, self.colour, client)
            else:
                lines += finding_lines(file, finding, self.colour, client)
        if result.truncated:
            lines.append(f"{file}: {TRUNCATED}")
        lines.append(f"{file}: {self._verdict(result)}{_as_before(repeated) if repeated else ''}")
        if result.status_without_own_rules:
            lines.append(f"    {WITHOUT_OWN_RULES[result.status_without_own_rules]}")
        lines += advice
        is_paragraph = len(lines) > 1
        if self._has_printed and (is_paragraph or self._after_paragraph):
            lines.insert(0, "")
        self._has_printed, self._after_paragraph = True, is_paragraph
        return "\n".join(lines) + "\n"

    def tail(self, summary: Summary) -> str:
        if self.quiet and not summary.needs_attention:
            return ""
        lines = [""]
        if summary.overview.cut_short:
            lines += [textwrap.fill(summary.overview.cut_short_warning, _WIDTH), ""]
        if summary.overview.has_repeats:
            lines += self._table("Each kind of fault, rarest first:", summary.overview.faults, summary.messages)
            lines += self._table("Each kind of advice, rarest first:", summary.overview.advice, summary.messages)
        if summary.advice:
            lines.append(f"{counted(summary.advice, 'piece')} of advice. {ADVICE_IS_OURS}")
        unsupported = f", {summary.unsupported:,} unsupported" if summary.unsupported else ""
        ignored = f" ({summary.ignored:,} ignored)" if summary.ignored else ""
        lines.append(
            f"{counted(summary.messages, 'message')}: {summary.accepted:,} accepted, {summary.rejected:,} rejected"
            f"{unsupported}; {counted(summary.errors, 'error')}, {counted(summary.warnings, 'warning')}{ignored}."
        )
        return "\n".join(lines) + "\n"

    def _new_and_repeated(self, findings: tuple[Finding, ...]) -> tuple[list[Finding], list[Finding]]:
        """Separate the findings to print from the repeated ones, which the verdict only mentions.

        A fault in a different record is always printed, because its excerpt shows where it is. A repeated warning about
        the very same place is left out altogether.
        """
        earlier = self._in_every_message
        if earlier is None:
            self._in_every_message = {_fault(finding): finding for finding in findings}
            return list(findings), []
        new, repeated = [], []
        self._in_every_message = {}
        for finding in findings:
            first = earlier.get(fault := _fault(finding)) if earlier else None
            if first is None:
                new.append(finding)
                continue
            self._in_every_message[fault] = first
            is_same = finding.offset == first.offset and finding == first
            if finding.subject or (_shows_record(finding) and not is_same):
                new.append(finding)
            elif finding.severity == "error" or not is_same or not finding.line:
                repeated.append(finding)
        return new, repeated

    def _verdict(self, result: Result) -> str:
        icr = result.icr and f"ICR {result.icr}"
        about = ", ".join(filter(None, (result.type, result.mode, icr, result.paye_scheme, result.employer_name)))
        about = f" ({_shown(about[:200], _LONGEST_NAME)})" if about else ""
        as_at = f" as at {format_date(result.today)}" if result.today and result.type else ""
        return f"message {result.index}{about}: {_painted(result.status, self.colour)}{as_at}"

    def _table(self, title: str, kinds: list[FaultKind], messages: int) -> Iterator[str]:
        if not kinds:
            return
        yield title
        width = len(f"{kinds[-1].count:,}") + 2
        for kind in kinds:
            marks = (", ignored" if kind.key.ignored else "") + (", your own rule" if kind.is_own else "")
            severity = _painted(kind.key.severity, self.colour)
            yield f"{kind.count:>{width},}  {severity}{marks}  {_shown(kind.key.code, _LONGEST_NAME)}"
            message = f"For example: {kind.message}" if kind.varies else kind.message
            for text in (message, f"Who: {_who(kind, messages)}"):
                indent = " " * (width + 2)
                yield textwrap.fill(
                    printable(text), _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
                )
        yield ""


def finding_lines(file: str, finding: Finding, colour: bool = False, client: str | None = None) -> list[str]:
    """Format a finding and its record. Advice, and findings from the ledger, also name the client."""
    where = _file_name(file) + (f":{finding.line}:{finding.column or 1}" if finding.line else "")
    whose = finding.subject or (client if finding.rule in ("ledger", "advice") else None)
    sentence = f"{whose}: {finding.message}" if whose else finding.message
    lines = [
        f"{where}: {_painted(finding.severity, colour)}: {_shown(sentence, _LONGEST_SENTENCE)} [{_names(finding)}]"
    ]
    if finding.excerpt and _shows_record(finding):
        lines += _marked(finding.excerpt)
    elif finding.path or finding.value:
        lines.append("    " + _shown(" = ".join(filter(None, (finding.path, finding.value))), _LONGEST_SENTENCE))
    return lines


def _shows_record(finding: Finding) -> bool:
    """Whether to print the excerpt. Advice about a missing value has an excerpt, but nothing in it to point at."""
    return finding.excerpt is not None and (finding.severity != "advice" or bool(finding.value))


def _shown(text: str, room: int) -> str:
    return text if len(text) <= room and text.isprintable() else printable(fitted(text, room, printable))


def _file_name(file: str) -> str:
    return _shown(file, _LONGEST_NAME)


def _painted(word: str, colour: bool) -> str:
    return f"\x1b[1;{_COLOURS[word]}m{word}\x1b[0m" if colour else word


def _fault(finding: Finding) -> _Fault:
    return finding.code, for_any_row(finding.message), finding.value


def _names(finding: Finding) -> str:
    names = [finding.code]
    if finding.is_own:
        names.insert(0, "your own rule")
    elif finding.rule != "advice":
        names.insert(0, f"rule {finding.rule}")
    if finding.ignored:
        names.append("ignored")
    return _shown(", ".join(names), 200)


def _as_before(repeated: list[Finding]) -> str:
    faults = sum(finding.severity != "advice" for finding in repeated)
    same = []
    if faults:
        same.append("fault" if faults == 1 else counted(faults, "fault"))
    if faults < len(repeated):
        same.append("advice")
    return f", with the same {' and '.join(same)} as every message above"


def _who(kind: FaultKind, messages: int) -> str:
    if kind.is_in_all(messages):
        return f"all {messages:,} messages"
    named = kind.named
    names = [_holder(each, with_client=messages > 1) for each in named]
    if kind.holders > len(named):
        names.append(f"and {kind.holders - len(named):,} more")
    return "; ".join(names)


def _holder(occurrence: Occurrence, with_client: bool) -> str:
    client = occurrence.client if with_client or not occurrence.subject else None
    line = f"line {occurrence.line}" if occurrence.line else None
    return ", ".join(filter(None, (client, occurrence.subject, line)))


def _marked(excerpt: Excerpt) -> list[str]:
    """Format the part of a record around a fault, and a line of carets under the fault."""
    before = excerpt.text[: excerpt.start]
    value = excerpt.text[excerpt.start : excerpt.end]
    after = excerpt.text[excerpt.end :].rstrip(" ")
    if len(before) > 2 * _CONTEXT + 1:
        before = "…" + before[-2 * _CONTEXT :]
    if len(value) > _CONTEXT:
        value, after = value[:_CONTEXT], "…"
    elif len(after) > _CONTEXT:
        after = after[:_CONTEXT] + "…"
    before, value, after = (_shown(part, LONGEST_LINE // 4) for part in (before, value, after))
    return [f"    {before}{value}{after}".rstrip(" "), f"    {' ' * len(before)}{'^' * max(len(value), 1)}"]


FORMAT = TextReport
