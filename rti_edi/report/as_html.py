"""The report for a browser: one file, with no script and nothing to fetch.

The totals are known last, so they are written last, and the style sheet lifts them to the top.
"""

import functools
from typing import Any

from rti_edi.model.findings import Excerpt, Result
from rti_edi.report import markup
from rti_edi.report.formats import TRUNCATED, Format, Summary
from rti_edi.report.timeline import timeline_of

_CONTEXT = 120  # characters of a record on each side of the fault


class Html(Format):
    def head(self) -> str:
        return str(_parts().head(markup.policy(style=[markup.STYLE])))

    def entry(self, result: Result) -> str:
        return str(_parts().entry(result))

    def tail(self, summary: Summary) -> str:
        return str(_parts().tail(summary))


@functools.cache
def _parts() -> Any:
    names = {"cut": _cut, "timeline_of": timeline_of, "TRUNCATED": TRUNCATED}
    return markup.environment().get_template("report.html", globals=names).module


def _cut(excerpt: Excerpt) -> tuple[str, str, str]:
    """What comes before the fault, the fault, and what follows it."""
    text, start, end = excerpt.text, excerpt.start, excerpt.end
    before, after = text[:start], text[end:].rstrip(" ")
    return "…" * (len(before) > _CONTEXT) + before[-_CONTEXT:], _shortened(text[start:end]), _shortened(after)


def _shortened(text: str) -> str:
    return text[:_CONTEXT] + "…" * (len(text) > _CONTEXT)


FORMAT = Html
