"""The HTML report: a single file with no script and no external resources.

The report is streamed, so the totals and the overview are written last, and the style sheet moves them to the top. A
message starts unfolded only if it has a kind of fault that no earlier message in its file had.
"""

import functools
from collections.abc import Iterable

from jinja2.environment import TemplateModule

from rti_edi.model.findings import Excerpt, Finding, Result
from rti_edi.report import markup
from rti_edi.report.escaping import printable
from rti_edi.report.formats import TRUNCATED, WITHOUT_OWN_RULES, Format, Summary
from rti_edi.report.overview import KindKey, grouped
from rti_edi.report.timeline import timeline_of

_CONTEXT = 120  # characters of a record on each side of the fault
_MOST_UNFOLDED = 3  # findings of one kind in a message


class Html(Format):
    has_overview = True

    def start_file(self) -> None:
        self._shown: set[KindKey] = set()

    def head(self) -> str:
        return _part("head", markup.policy(style=[markup.STYLE]))

    def entry(self, result: Result) -> str:
        if result.index == 1:
            self.start_file()
        kinds = set(grouped((*result.findings, *result.advice)))
        is_unfolded = not kinds <= self._shown
        self._shown |= kinds
        return _part("entry", result, is_unfolded)

    def tail(self, summary: Summary) -> str:
        return _part("tail", summary)


def _part(macro: str, *arguments: object) -> str:
    return str(getattr(_macros(), macro)(*arguments))


@functools.cache
def _macros() -> TemplateModule:
    templates = markup.environment()
    templates.globals.update(cut=_cut, arranged=_arranged, timeline_of=timeline_of)
    templates.globals.update(TRUNCATED=TRUNCATED, WITHOUT_OWN_RULES=WITHOUT_OWN_RULES)
    return templates.get_template("report.html").module


def _arranged(findings: Iterable[Finding]) -> tuple[list[Finding], list[list[Finding]]]:
    """Return the findings to show individually, in file order, and the large groups of similar ones to collapse."""
    large = sorted((group for group in grouped(findings).values() if len(group) > _MOST_UNFOLDED), key=len)
    folded = {id(finding) for group in large for finding in group}
    return [finding for finding in findings if id(finding) not in folded], large


def _cut(excerpt: Excerpt) -> tuple[str, str, str]:
    """Return the text before the fault, the faulty text, and the text after it, each shortened for display."""
    before = printable(excerpt.text[: excerpt.start][-_CONTEXT - 1 :])
    if len(before) > _CONTEXT:
        before = "…" + before[-_CONTEXT:]
    return (
        before,
        _start_of(excerpt.text[excerpt.start : excerpt.end]),
        _start_of(excerpt.text[excerpt.end :].rstrip(" ")),
    )


def _start_of(text: str) -> str:
    text = printable(text[: _CONTEXT + 1])
    return text[:_CONTEXT] + "…" if len(text) > _CONTEXT else text


FORMAT = Html
