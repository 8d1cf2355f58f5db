"""Builds the sentences that accompany a converted file, or that explain why no file was written.

The command line prints the same information.
"""

from collections.abc import Iterator

from rti_edi.api.converting import Conversion
from rti_edi.model.findings import Finding, Result
from rti_edi.model.remedies import Naming
from rti_edi.report.overview import GRAVITY, client_of, grouped

_MOST_NAMED = 20


def sentences(conversion: Conversion, results: list[Result], naming: Naming) -> Iterator[str]:
    """Yield the sentences, most important first, because a header may have no room for the last ones."""
    if conversion.is_complete and not conversion.summary.all_accepted:
        refused = len(results) - conversion.summary.accepted
        yield f"Wrote {conversion.written:,} of {len(results):,}. Not accepted: {refused:,}."
        if conversion.left_out:
            yield _left_out(conversion.left_out)
    yield from (note.worded(naming) for note in conversion.repairs)
    if conversion.is_complete:
        yield from (note.worded(naming) for note in conversion.notes())
    yield from _one_for_each_kind(results)


def needs_attention(conversion: Conversion) -> bool:
    """Return whether the user should read the notes, because of the findings or a note that is not routine.

    An example of a routine note is one about an item that XML can never hold.
    """
    notes = (*conversion.repairs, *conversion.notes())
    return conversion.summary.needs_attention or not all(note.routine for note in notes)


def _one_for_each_kind(results: list[Result]) -> Iterator[str]:
    """Describe the first finding of each kind. Errors come first, and within a severity the rarest kinds."""
    pairs = [(finding, result) for result in results for finding in (*result.findings, *result.advice)]
    result_of = {id(finding): result for finding, result in reversed(pairs)}
    kinds = grouped(finding for finding, _ in pairs).values()
    for first, *others in sorted(kinds, key=lambda kind: (GRAVITY[kind[0].severity], len(kind))):
        sentence = _describe(result_of[id(first)], first, names_client=len(results) > 1)
        yield f"{sentence} And {len(others):,} more like it." if others else sentence


def _left_out(results: list[Result]) -> str:
    names = [client_of(result) or f"message {result.index}" for result in results[:_MOST_NAMED]]
    if len(results) > _MOST_NAMED:
        names.append(f"and {len(results) - _MOST_NAMED:,} more")
    return f"Left out: {'; '.join(names)}."


def _describe(result: Result, finding: Finding, names_client: bool) -> str:
    marks = ("advice" if finding.severity == "advice" else None, "your own rule" if finding.is_own else None)
    about = ", ".join(filter(None, (f"Message {result.index}", finding.subject, *marks)))
    client = client_of(result) if names_client else None
    return f"{about}: {finding.message}" + (f" For {client}." if client else "")
