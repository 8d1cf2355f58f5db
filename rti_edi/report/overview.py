"""Summarises findings by kind, with a count and the people or clients affected.

The overview opens the HTML report and closes the text report. Reports are streamed, so it is built up one result at a
time. Memory stays flat, because the number of kinds is limited and each kind keeps only its first occurrences.
Overviews of separate files can be merged.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import attrs

from rti_edi.engine.judge import MOST_FINDINGS
from rti_edi.engine.wording import counted
from rti_edi.model.findings import Finding, Result
from rti_edi.model.remedies import Option
from rti_edi.report.escaping import LONGEST_LINE, fitted

MOST_OCCURRENCES = 500  # kept of each kind
_MOST_PARTS = 20  # the elements or keys that get a kind of their own, for one code
_MOST_NAMED = 3
_LONGEST_NAME = 120
GRAVITY = {"error": 0, "warning": 1, "advice": 2}  # the order of severities
_CELL = re.compile("^Cell ([A-Z]+)[0-9]+")


class KindKey(NamedTuple):
    """What makes two findings the same kind of fault. Their messages may still quote different values.

    ``part`` separates findings that have no item. For a fault of structure, it is the name of the element or key. For a
    business rule, it is the rule's number.
    """

    severity: str
    ignored: bool
    code: str
    item: str | None
    part: str | None = None


def _kind_of(finding: Finding) -> KindKey:
    part = None
    if finding.item is None and finding.level == 2:
        part = finding.rule
    elif finding.item is None and finding.location:
        part = next((step[:_LONGEST_NAME] for step in reversed(finding.location) if isinstance(step, str)), None)
    elif finding.item is None and finding.path and finding.location is None:
        part = finding.path.rpartition("/")[2].partition("[")[0]
    return KindKey(finding.severity, finding.ignored, finding.code, finding.item, part)


class _PartLimit:
    """Limits how many kinds of fault one rule code can be split into.

    A file can contain any number of different unknown names, and each would otherwise be a separate kind.
    """

    def __init__(self) -> None:
        self._admitted: set[KindKey] = set()
        self._counts: dict[str, int] = defaultdict(int)

    def applied_to(self, key: KindKey) -> KindKey:
        """Return the key, without its part if its code already has the most kinds allowed."""
        if key.part is not None and key not in self._admitted:
            if self._counts[key.code] == _MOST_PARTS:
                return key._replace(part=None)
            self._admitted.add(key)
            self._counts[key.code] += 1
        return key


def grouped(findings: Iterable[Finding]) -> dict[KindKey, list[Finding]]:
    """Group findings by kind, keeping their order."""
    groups: dict[KindKey, list[Finding]] = {}
    limit = _PartLimit()
    for finding in findings:
        groups.setdefault(limit.applied_to(_kind_of(finding)), []).append(finding)
    return groups


def for_any_row(sentence: str) -> str:
    """Reword a finding's message so that it names a sheet's column instead of one cell.

    >>> for_any_row("Cell G3 (Tax Month) is empty.")
    'Column G (Tax Month) is empty.'
    """
    cell = _CELL.match(sentence)
    return f"Column {cell[1]}{sentence[cell.end() :]}" if cell else sentence


def client_of(result: Result) -> str | None:
    """Return the employer's name and PAYE scheme, as far as they are known."""
    if result.employer_name and result.paye_scheme:
        return fitted(f"{result.employer_name} ({result.paye_scheme})", _LONGEST_NAME)
    return fitted(result.employer_name or result.paye_scheme or "", _LONGEST_NAME) or None


class Occurrence(NamedTuple):
    """The parts of one finding that the overview shows."""

    file: str | None
    number: int  # the position of the message in its file
    client: str
    subject: str | None
    person: str | None
    line: int | None
    value: str | None
    message: str


def _holder(result: Result, finding: Finding) -> str:
    """Name the client that has a finding. The file is added if the employer's name is unknown.

    A fault in a sheet's column belongs to no single client, so only the file is named.
    """
    if finding.remedy and finding.remedy.option is Option.COLUMN:
        return result.file or "The sheet"
    if result.employer_name:
        return client_of(result) or result.employer_name
    name = result.paye_scheme or f"Message {result.index}"
    return fitted(f"{name} in {result.file}" if result.file else name, _LONGEST_NAME)


def _occurrence(result: Result, finding: Finding) -> Occurrence:
    return Occurrence(
        file=result.file,
        number=result.index,
        client=_holder(result, finding),
        subject=finding.subject and fitted(finding.subject, _LONGEST_NAME),
        person=finding.person and fitted(finding.person, _LONGEST_NAME),
        line=finding.line,
        value=finding.value,
        message=fitted(finding.message, LONGEST_LINE // 2),
    )


@attrs.define
class FaultKind:
    key: KindKey
    rule: str
    is_own: bool
    count: int = 0
    messages: int = 0
    holders: int = 0  # how many employees or other subjects have it. A message counts as one if it has no subject
    occurrences: list[Occurrence] = attrs.Factory(list)

    @property
    def message(self) -> str:
        first = self.occurrences[0].message
        return first if self.count == 1 else for_any_row(first)

    @property
    def varies(self) -> bool:
        """Whether the occurrences have different messages, so that ``message`` is only an example."""
        return len({for_any_row(each.message) for each in self.occurrences}) > 1

    @property
    def named(self) -> list[Occurrence]:
        """One occurrence for each of the first few employees or clients affected."""
        first: dict[tuple[str | None, int, str | None], Occurrence] = {}
        for each in self.occurrences:
            first.setdefault((each.file, each.number, each.subject), each)
        return list(first.values())[:_MOST_NAMED]

    def is_in_all(self, messages: int) -> bool:
        """Whether every one of many messages has this fault, so that listing names would add nothing."""
        return self.messages == messages > _MOST_NAMED and not self.occurrences[0].subject

    @property
    def room(self) -> int:
        return MOST_OCCURRENCES - len(self.occurrences)


@attrs.define
class Overview:
    cut_short: int = 0  # the number of messages that have more findings than are listed
    _kinds: dict[KindKey, FaultKind] = attrs.Factory(dict)
    _limit: _PartLimit = attrs.field(factory=_PartLimit, eq=False)

    def add(self, result: Result) -> None:
        self.cut_short += result.truncated
        for key, findings in grouped((*result.findings, *result.advice)).items():
            kind = self._kind(key, findings[0].rule, findings[0].is_own)
            kind.count += len(findings)
            kind.messages += 1
            kind.holders += len({finding.subject for finding in findings})
            if room := kind.room:
                kind.occurrences += [_occurrence(result, finding) for finding in findings[:room]]

    def merge(self, later: "Overview") -> None:
        self.cut_short += later.cut_short
        for key, other in later._kinds.items():
            kind = self._kind(key, other.rule, other.is_own)
            kind.count += other.count
            kind.messages += other.messages
            kind.holders += other.holders
            kind.occurrences += other.occurrences[: kind.room]

    def _kind(self, key: KindKey, rule: str, is_own: bool) -> FaultKind:
        key = self._limit.applied_to(key)
        if key not in self._kinds:
            self._kinds[key] = FaultKind(key, rule, is_own)
        return self._kinds[key]

    @property
    def cut_short_warning(self) -> str:
        return (
            f"This list was cut short. In {counted(self.cut_short, 'message')} there are more than {MOST_FINDINGS:,} "
            "errors or warnings, and the rest may be of other kinds. Correct those that are listed, and check again."
        )

    @property
    def has_repeats(self) -> bool:
        return any(kind.count > 1 for kind in self._kinds.values())

    @property
    def faults(self) -> list[FaultKind]:
        return [kind for kind in self._rarest_first() if kind.key.severity != "advice"]

    @property
    def advice(self) -> list[FaultKind]:
        return [kind for kind in self._rarest_first() if kind.key.severity == "advice"]

    def _rarest_first(self) -> list[FaultKind]:
        """Sort the kinds so that a single unusual fault is not hidden by hundreds of a common one."""
        return sorted(self._kinds.values(), key=lambda kind: (kind.count, GRAVITY[kind.key.severity]))
