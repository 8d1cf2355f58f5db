"""What a conversion has to say beside its file, or in place of it: what the command would print."""

from collections import Counter
from collections.abc import Iterator

from rti_edi.api.converting import Conversion
from rti_edi.model.findings import Finding, Result
from rti_edi.model.remedies import Naming
from rti_edi.report.overview import GRAVITY, client_of, kind_of

_MOST_NAMED = 20


def sentences(conversion: Conversion, judged: list[Result], naming: Naming) -> Iterator[str]:
    """The gravest first, since a header may have no room for the last."""
    if conversion.is_complete and not conversion.summary.all_accepted:
        refused = len(judged) - conversion.summary.accepted
        yield f"Wrote {conversion.written:,} of {len(judged):,}. Not accepted: {refused:,}."
        if conversion.left_out:
            yield _left_out(conversion.left_out)
    yield from (note.worded(naming) for note in conversion.repairs)
    if conversion.is_complete:
        yield from (note.worded(naming) for note in conversion.notes())
    for result, finding in _gravest_and_rarest_first(judged):
        yield _about(result, finding, is_one_of_many=len(judged) > 1)


def needs_attention(conversion: Conversion) -> bool:
    """False where all that there is to say is routine, such as an item that XML never has a place for."""
    notes = (*conversion.repairs, *conversion.notes())
    return conversion.summary.needs_attention or not all(note.routine for note in notes)


def _gravest_and_rarest_first(judged: list[Result]) -> list[tuple[Result, Finding]]:
    pairs = [(result, finding) for result in judged for finding in (*result.findings, *result.advice)]
    counts = Counter(kind_of(finding) for _, finding in pairs)
    return sorted(pairs, key=lambda pair: (GRAVITY[pair[1].severity], counts[kind_of(pair[1])]))


def _left_out(results: list[Result]) -> str:
    names = [client_of(result) or f"message {result.index}" for result in results[:_MOST_NAMED]]
    if len(results) > _MOST_NAMED:
        names.append(f"and {len(results) - _MOST_NAMED:,} more")
    return f"Left out: {'; '.join(names)}."


def _about(result: Result, finding: Finding, is_one_of_many: bool) -> str:
    kind = "advice" if finding.severity == "advice" else None
    place = ", ".join(filter(None, (f"Message {result.index}", finding.subject, kind)))
    client = client_of(result) if is_one_of_many else None
    return f"{place}: {finding.message}" + (f" For {client}." if client else "")
