"""Collects the findings of one message, and turns them into a verdict.

A codec creates a ``Judge`` for each message, reports each fault to it, and asks it to apply the rules of each scope
that has been read. Findings and advice are kept together in ``findings``, in the order in which they were found.

Whom a finding is about is known only later: the person when their scope ends (``name_subject``), and the PAYE scheme
when the message ends (``conclude``). Waivers for one person or one scheme are applied at those two points.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING

import attrs

from rti_edi.engine.calendar import format_date
from rti_edi.engine.items import Clause
from rti_edi.engine.locating import Locate, place_of
from rti_edi.engine.options import JudgeOptions, Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import HISTORY, POSITION, TODAY_IS_SENT, Rule, Scope, Stack, Values
from rti_edi.engine.subjects import identify
from rti_edi.engine.wording import shortened
from rti_edi.model.findings import Finding
from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Option, Remedy, in_python

if TYPE_CHECKING:
    from rti_edi.engine.history import MessageHistory
    from rti_edi.model.envelope import Envelope

MOST_FINDINGS = 8000  # the limit for each severity in one message, as in HMRC's acknowledgement
_LONGEST_MESSAGE = 1000
_LONGEST_PATH = 300


class Judge:
    """Collects the findings of one message.

    Args:
        options: The date, waivers and other options to judge with.
        faults: The clauses that the engine and the codecs report themselves, by code.
        uses_field_names: Whether messages should use field names, as for JSON, rather than element names.
    """

    def __init__(self, options: JudgeOptions, faults: Mapping[str, Clause], uses_field_names: bool = False) -> None:
        self.options = options
        self.faults = faults
        self.uses_field_names = uses_field_names
        self.today = options.today
        self.sent: date | None = None
        self.findings: list[Finding] = []
        self.truncated = False
        self.unsupported = False
        self.readable = True
        self.history: MessageHistory | None = None
        self.sent_in: Envelope | None = None  # set by a codec whose root values do not include the envelope
        # Counts by severity. Findings that may still be waived are counted by code, so they cannot crowd out others.
        self._counts = {"error": 0, "warning": 0, "advice": 0}
        self._waivable: set[int] = set()  # indexes of ``findings``
        self._said_once: set[str] = set()  # the codes of ``once`` rules that have been reported
        # Likewise for codes with a waiver. The waiver may cover the first finding, so ``conclude`` drops the repeats.
        self._once_unless_waived: set[str] = set()

    def initial_values(self) -> Values:
        """Return the values that every message starts with."""
        return {POSITION: 1, TODAY_IS_SENT: self.options.today is None}

    def open_history(self, ruleset_name: str, values: Values) -> None:
        """Let rules read the ledger, if there is one. ``values`` is the root dictionary that the codec will fill."""
        if self.options.history is not None:
            self.history = self.options.history.for_message(ruleset_name, values)
        if self.history is not None:
            values[HISTORY] = self.history

    def finish_history(self) -> None:
        """Tell the history that the whole message has been read, before the rules of the root scope run."""
        if self.history is not None:
            self.history.finish(self.sent_in, self.readable)

    def fault(self, code: str, message: str = "", place: Place = NOWHERE, remedy: Remedy | None = None) -> None:
        clause = self.faults[code]
        self.add(clause, message or clause.demands, place, remedy)

    def add(self, clause: Clause, message: str, place: Place = NOWHERE, remedy: Remedy | None = None) -> None:
        options = self.options
        if not self._is_wanted(clause):
            return
        self.readable &= clause.readable
        can_be_waived = clause.readable and clause.severity != "warning"
        ignored = can_be_waived and (clause.code in options.ignore or clause.rule in options.ignore)
        if ignored and clause.severity == "advice":
            return
        severity = "warning" if ignored else clause.severity
        if can_be_waived and not ignored and self._has_waivers(clause):
            if not self._has_room(clause.code, severity):
                return
            self._waivable.add(len(self.findings))
        elif not self._has_room(severity, severity):
            return
        if place.directions:
            message = f"{message} {place.directions}"
        message = shortened(clause.in_field_names(message) if self.uses_field_names else message, _LONGEST_MESSAGE)
        remedy = remedy or clause.remedy
        self.findings.append(
            Finding(
                severity=severity,
                ignored=ignored,
                level=clause.level,
                rule=clause.rule,
                code=clause.code,
                item=clause.item,
                path=place.path and shortened(place.path, _LONGEST_PATH),
                location=place.location,
                line=place.line,
                column=place.column,
                offset=place.offset,
                value=place.value and shortened(place.value),
                message=message + remedy.in_words(in_python) if remedy else message,
                excerpt=place.excerpt,
                window=clause.window,
                is_own=clause.is_own,
                remedy=remedy,
            )
        )

    def _is_wanted(self, clause: Clause) -> bool:
        if clause.item in self.options.settings:
            return False  # the value at fault is being replaced
        if self.options.purpose is Purpose.READ and clause.readable:
            return clause.severity == "warning" and clause.code in self.faults
        if clause.once:
            if clause.code in self._said_once:
                return False
            codes = self._once_unless_waived if self._has_waivers(clause) else self._said_once
            codes.add(clause.code)
        return True

    def _has_waivers(self, clause: Clause) -> bool:
        return clause.code in self.options.waivers or clause.rule in self.options.waivers

    def _has_room(self, counted_as: str, severity: str) -> bool:
        """Count one more finding, and return whether it is within the limit.

        Too much advice adds a note instead of setting ``truncated``, because advice must not affect the result.
        """
        count = self._counts[counted_as] = self._counts.get(counted_as, 0) + 1
        if count <= MOST_FINDINGS:
            return True
        if severity != "advice":
            self.truncated = True
        elif count == MOST_FINDINGS + 1:
            more = self.faults["more-advice"]
            self.findings.append(
                Finding(severity="advice", level=more.level, rule=more.rule, code=more.code, message=more.demands)
            )
        return False

    @property
    def has_too_many_errors(self) -> bool:
        """Whether the error limit has been passed, so that building another error message would be wasted work."""
        return self._counts["error"] > MOST_FINDINGS

    def set_sent_date(self, sent: date | None) -> None:
        """Record the message's own date. Call this before its rules run."""
        self.sent = sent
        if self.options.today is None and self.options.purpose is Purpose.CHECK:
            self.today = sent
            if sent is None:
                self.fault("no-date-sent")

    def apply(self, scope: Scope, stack: Stack, locate: Locate) -> None:
        """Run the rules of a scope, after all its values have been read."""
        if scope.parent is None:
            self.finish_history()
        self.report(scope.failures(stack, self.today), stack, locate)

    def report(self, failed: Iterable[Rule], stack: Stack, locate: Locate) -> None:
        for rule in failed:
            if rule.clause.once and rule.clause.code in self._said_once:
                continue  # skip the work of building its message and position
            message = rule.message.fill(stack, self.today, absent="(not given)") or ""
            self.unsupported |= rule.unsupported
            clause = rule.clause
            if rule.earliest or rule.latest:
                first = rule.earliest.evaluate(stack, self.today) if rule.earliest else None
                last = rule.latest.evaluate(stack, self.today) if rule.latest else None
                clause = clause._replace(window=(first, last)) if first or last else clause
            self.add(clause, message, place_of(rule, stack, locate), self._own_date_remedy(rule, stack))

    def _own_date_remedy(self, rule: Rule, stack: Stack) -> Remedy | None:
        if not (self.options.clock and rule.test.reads_today and self.sent and rule.clause.severity != "advice"):
            return None
        if not rule.test.evaluate(stack, self.sent):
            return None
        sentence = f"It would pass on the message's own date, {format_date(self.sent)}: try {{option}}."
        return Remedy(Option.TODAY, sentence, "sent")

    def name_subject(self, scope: Scope, stack: Stack, since: int) -> None:
        """Record whom the findings from index ``since`` are about, now that the whole occurrence has been read."""
        identity = identify(scope, stack)
        ids = scope.ids.evaluate(stack) if scope.ids and self._waivable else None
        for index in range(since, len(self.findings)):
            finding = self.findings[index]
            if not (finding.path or finding.location):
                continue
            if finding.subject is None and ids and self._is_waived(index, [ids] if isinstance(ids, str) else ids):
                self._waivable.remove(index)
                self._counts[finding.code] -= 1
                finding = _waived(finding)
            self.findings[index] = identity.applied_to(finding)

    def _is_waived(self, index: int, names: Iterable[str]) -> bool:
        if index not in self._waivable:
            return False
        finding, waivers = self.findings[index], self.options.waivers
        return any(name in waivers.get(key, ()) for name in names for key in (finding.code, finding.rule))

    def conclude(self, reading: Reading) -> Reading:
        """Return the reading with these findings added to its own, sorted by position in the file."""
        own = self.findings
        if self._waivable and reading.paye_scheme:
            named = {name for names in self.options.waivers.values() for name in names}
            scheme = [name for name in named if name.upper() == reading.paye_scheme.upper()]
            own = [_waived(each) if self._is_waived(at, scheme) else each for at, each in enumerate(own)]
        if self._once_unless_waived:
            own = _without_repeats(own, self._once_unless_waived)
        findings, advice = list(reading.findings), list(reading.advice)
        for finding in own:
            if finding.severity != "advice":
                findings.append(finding)
            elif not finding.ignored:
                advice.append(finding)
        listed = _within_limit(sorted(findings, key=_offset))
        return reading._replace(
            today=reading.today or self.today,
            findings=tuple(listed),
            advice=tuple(sorted(advice, key=_offset)),
            truncated=reading.truncated or self.truncated or len(listed) < len(findings),
            unsupported=reading.unsupported or self.unsupported,
            readable=reading.readable and self.readable,
        )


def _offset(finding: Finding) -> int:
    return finding.offset or 0


def _waived(finding: Finding) -> Finding:
    """Waive a finding. An error becomes a warning. Advice is marked as ignored, and ``conclude`` drops it."""
    return attrs.evolve(finding, ignored=True, severity="warning" if finding.severity == "error" else finding.severity)


def _without_repeats(findings: list[Finding], codes: set[str]) -> list[Finding]:
    """For each of these codes, keep only the first waived finding and the first finding that is not waived."""
    kept, said = [], set()
    for finding in findings:
        if finding.code not in codes or (finding.code, finding.ignored) not in said:
            kept.append(finding)
            said.add((finding.code, finding.ignored))
    return kept


def _within_limit(findings: list[Finding]) -> list[Finding]:
    if len(findings) <= MOST_FINDINGS:
        return findings
    counts, listed = {"error": 0, "warning": 0}, []
    for finding in findings:
        counts[finding.severity] += 1
        if counts[finding.severity] <= MOST_FINDINGS:
            listed.append(finding)
    return listed
