"""Gathers the findings of one message, and turns them into its verdict."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

import attrs

from rti_edi.engine.calendar import spoken
from rti_edi.engine.items import Clause
from rti_edi.engine.scopes import PLACES, Rule, Scope, Stack, Values
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.model.findings import Excerpt, Finding, Result, Status

MOST_FINDINGS = 8000  # of each severity in one message, as in HMRC's acknowledgement
_LONGEST_VALUE = 200
_REPAIR = " If no value can have changed, convert --repair will mend this."


class Place(NamedTuple):
    """Where a fault is, and the value there with any secret masked."""

    line: int | None = None
    column: int | None = None
    offset: int | None = None
    path: str | None = None
    value: str | None = None
    excerpt: Excerpt | None = None


NOWHERE = Place()


class Options(NamedTuple):
    """How to read and judge."""

    today: date | None = None  # None stands for each message's own date
    clock: bool = False  # ``today`` came from the clock, and was not chosen
    ignore: frozenset[str] = frozenset()
    keep: bool = False  # give each message's values and envelope with its verdict
    dated: bool = True  # false where values are wanted, not a verdict: only losses and warnings of reading are kept
    target: str | None = None  # the syntax by whose rules data is judged, if not its ruleset's first
    settings: Mapping[str, str] = {}  # items that the user supplies or overrides, as typed
    envelope: Envelope | None = None  # overrides the envelope of data, field by field
    observe: Callable[[Place, str, str], None] | None = None  # is told each record and its meaning
    sheet: str | None = None  # the one to read, of a workbook with several
    review: Callable[["Reading", "Options"], "Reading"] | None = None  # holds each message against a ledger


class Reading(NamedTuple):
    """A message as a codec read it. It is a tuple of plain values so that many can wait cheaply."""

    type: str | None = None
    mode: Mode | None = None
    icr: str | None = None
    reference: str | None = None
    paye_scheme: str | None = None
    employer_name: str | None = None
    today: date | None = None
    findings: tuple[Finding, ...] = ()
    truncated: bool = False
    unsupported: bool = False
    readable: bool = True  # no value was lost in reading
    data: Values | None = None
    envelope: Envelope | None = None
    syntax: str | None = None  # the wire syntax that it came in; None for data
    left_behind: tuple[str, ...] = ()  # what the wire held that data has no place for
    timestamp: str | None = None

    @property
    def status(self) -> Status:
        if self.findings and any(finding.severity == "error" for finding in self.findings):
            return "Rejected"
        return "Unsupported" if self.unsupported else "Accepted"

    def result(self, file: str | None, index: int) -> Result:
        return Result(
            file=file,
            index=index,
            type=self.type,
            mode=self.mode,
            icr=self.icr,
            reference=self.reference,
            paye_scheme=self.paye_scheme,
            employer_name=self.employer_name,
            today=self.today,
            status=self.status,
            truncated=self.truncated,
            findings=self.findings,
            timestamp=self.timestamp,
        )


class Judge:
    """``faults`` are the clauses that the engine itself applies, by code."""

    def __init__(self, options: Options, faults: Mapping[str, Clause]) -> None:
        self.options = options
        self.faults = faults
        self.today = options.today
        self.sent: date | None = None
        self.findings: list[Finding] = []
        self.truncated = False
        self.unsupported = False
        self.readable = True
        self._counts = {"error": 0, "warning": 0}

    def fault(self, code: str, message: str = "", place: Place = NOWHERE) -> None:
        clause = self.faults[code]
        self.add(clause, message or clause.demands, place)

    def add(self, clause: Clause, message: str, place: Place = NOWHERE) -> None:
        if clause.item in self.options.settings:
            return  # the value at fault is being replaced
        if (
            not self.options.dated
            and clause.readable
            and not (clause.severity == "warning" and clause.code in self.faults)
        ):
            return
        self.readable &= clause.readable
        ignore = self.options.ignore
        ignored = clause.severity == "error" and clause.readable and (clause.code in ignore or clause.rule in ignore)
        value = place.value
        if value and len(value) > _LONGEST_VALUE:
            value = f"{value[:_LONGEST_VALUE]}… ({len(value):,} characters)"
        self._keep(
            Finding(
                severity="warning" if ignored else clause.severity,
                ignored=ignored,
                level=clause.level,
                rule=clause.rule,
                code=clause.code,
                item=clause.item,
                path=place.path,
                line=place.line,
                column=place.column,
                offset=place.offset,
                value=value,
                message=message + _REPAIR * clause.repairable,
                excerpt=place.excerpt,
                window=clause.window,
            )
        )

    def _keep(self, finding: Finding) -> None:
        self._counts[finding.severity] += 1
        if self._counts[finding.severity] <= MOST_FINDINGS:
            self.findings.append(finding)
        else:
            self.truncated = True

    @property
    def is_spent(self) -> bool:
        """Whether there are already more errors than are listed, so that wording another would be wasted work."""
        return self._counts["error"] > MOST_FINDINGS

    def date_from(self, sent: date | None) -> None:
        """Learn the message's own date, before its rules run."""
        self.sent = sent
        if self.options.today is None and self.options.dated:
            self.today = sent
            if sent is None:
                self.fault("no-date-sent")

    def apply(self, scope: Scope, stack: Stack, locate: Callable[[Any], Place]) -> None:
        """Run the rules of a scope whose values are all read. ``locate`` expands a place that the codec stored."""
        self.report(scope.failures(stack, self.today), stack, locate)

    def report(self, failed: Iterable[Rule], stack: Stack, locate: Callable[[Any], Place]) -> None:
        for rule in failed:
            message = rule.message.fill(stack, self.today, absent="(not given)") or ""
            if self.options.clock and rule.test.dated and self.sent and rule.test.evaluate(stack, self.sent):
                message += f" It would pass on the message's own date, {spoken(self.sent)}: try --today sent."
            self.unsupported |= rule.unsupported
            first, last = (end.evaluate(stack, self.today) if end else None for end in (rule.earliest, rule.latest))
            clause = rule.clause._replace(window=(first, last)) if first or last else rule.clause
            self.add(clause, message, _blamed(rule, stack[-1], locate))

    def name_subject(self, scope: Scope, stack: Stack, since: int) -> None:
        """Say whom the findings from ``since`` on are about, now that the whole occurrence has been read."""
        subject = next(filter(None, (template.fill(stack) for template in scope.subjects)), None)
        for index in range(since, len(self.findings)):
            if self.findings[index].subject is None and self.findings[index].path:
                self.findings[index] = attrs.evolve(self.findings[index], subject=subject)

    def conclude(self, reading: Reading) -> Reading:
        """The reading with these findings added to its own, in the order of the file."""
        merged = Judge(self.options, self.faults)
        for finding in sorted([*reading.findings, *self.findings], key=lambda finding: finding.offset or 0):
            merged._keep(finding)
        return reading._replace(
            today=reading.today or self.today,
            findings=tuple(merged.findings),
            truncated=reading.truncated or self.truncated or merged.truncated,
            unsupported=reading.unsupported or self.unsupported,
            readable=reading.readable and self.readable,
        )


def _blamed(rule: Rule, values: Values, locate: Callable[[Any], Place]) -> Place:
    """The place of the value at fault. For one that is absent, the nearest thing that asked for it."""
    *parents, key = rule.blames or ("",)
    for parent in parents:
        if isinstance(values.get(parent), dict):
            values = values[parent]
    places = values.get(PLACES, {})
    if key in places:
        return locate(places[key])
    stored = next((places[name] for name in (*rule.test.names, "") if name in places), None)
    return NOWHERE if stored is None else locate(stored)._replace(value=None)
