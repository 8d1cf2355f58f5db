"""Gathers the findings of one message, and turns them into its verdict."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

import attrs

from rti_edi.engine.calendar import format_date
from rti_edi.engine.items import Clause
from rti_edi.engine.options import Options, Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import PLACES, Rule, Scope, Stack, Values
from rti_edi.model.findings import Finding
from rti_edi.model.places import NOWHERE, Place

MOST_FINDINGS = 8000  # of each severity in one message, as in HMRC's acknowledgement
_LONGEST_VALUE = 200
_REPAIR = " If no value can have changed, convert --repair will mend this."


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
            self.options.purpose is Purpose.READ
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
        if self.options.today is None and self.options.purpose is Purpose.CHECK:
            self.today = sent
            if sent is None:
                self.fault("no-date-sent")

    def apply(self, scope: Scope, stack: Stack, locate: Callable[[Any], Place]) -> None:
        """Run the rules of a scope whose values are all read. ``locate`` expands a place that the codec stored."""
        self.report(scope.failures(stack, self.today), stack, locate)

    def report(self, failed: Iterable[Rule], stack: Stack, locate: Callable[[Any], Place]) -> None:
        for rule in failed:
            message = rule.message.fill(stack, self.today, absent="(not given)") or ""
            if self.options.clock and rule.test.reads_today and self.sent and rule.test.evaluate(stack, self.sent):
                message += f" It would pass on the message's own date, {format_date(self.sent)}: try --today sent."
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
