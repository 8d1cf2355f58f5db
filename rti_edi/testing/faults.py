"""Breaks one clause of a valid message, then mends whatever else that broke."""

import copy
import re
from datetime import date
from random import Random
from typing import NamedTuple

from rti_edi.engine.calendar import add_months, format_date
from rti_edi.engine.scopes import POSITION, Rule, Values
from rti_edi.engine.wording import nearest
from rti_edi.model.errors import UsageError
from rti_edi.model.findings import Finding
from rti_edi.testing import values
from rti_edi.testing.search import ROUNDS, KeyPlace, Search
from rti_edi.testing.shapes import Key, Shape

_TRIALS = 5
_MOST_STALE_ROUNDS = 25  # rounds of mending that bring nothing better


class _ClauseToFail(NamedTuple):
    """A rule, or else a key whose own clause is to fail."""

    shape: Shape
    rule: Rule | None
    key: Key | None


class _Trial(NamedTuple):
    data: Values
    others: frozenset[str]  # the other codes that it fails
    cost: int  # an absence counts for more, since taking a value away only hides what was wrong with it

    @classmethod
    def of(cls, data: Values, others: list[Finding]) -> "_Trial":
        cost = sum(3 if finding.value is None else 1 for finding in others)
        return cls(data, frozenset(finding.code for finding in others), cost)


class Breaker:
    """What a failure implies depends on the date, so it is found by trial: it is what no trial could mend."""

    def __init__(self, search: Search, code: str) -> None:
        self._search = search
        self._code = code
        ruleset = search.ruleset
        known = {clause.code for clause in (*ruleset.clauses(), *ruleset.faults.values())}
        if code not in known:
            raise UsageError(f"{ruleset.name} has no code {code}.{nearest(code, known)}")
        self._targets = [target for target in self._candidates() if self._is_in_reach(target)]
        outcomes = []
        for rng in map(Random, range(_TRIALS if self._targets else 0)):
            if outcome := self._attempt(rng, rng, frozenset()):
                outcomes.append(outcome)
                if not outcome.others:
                    break
        if not outcomes:
            raise UsageError(
                f"No typed {ruleset.name} message fails {code} on {format_date(search.today)}. If it is a fault of the"
                " bytes or the envelope, write a valid message and change those; if it is about a date, try another."
            )
        self._example = min(outcomes, key=lambda outcome: outcome.cost)

    def broken(self, drafting: Random, mending: Random) -> Values:
        outcome = self._attempt(drafting, mending, self._example.others)
        return (outcome if outcome and outcome.others <= self._example.others else self._example).data

    def _candidates(self) -> list[_ClauseToFail]:
        rules = [
            _ClauseToFail(shape, rule, None) for shape, rule in self._search.rules if rule.clause.code == self._code
        ]
        return rules + [
            _ClauseToFail(shape, None, key)
            for shape in self._search.shape.walk()
            for key in shape.members.values()
            if key.item and any(clause.code == self._code for clause in (*key.item.clauses(), key.item.missing))
        ]

    def _is_in_reach(self, target: _ClauseToFail) -> bool:
        """Whether data has a say in it. The wire's keys are derived, the year picks the rules, and defaults apply."""
        if target.rule:
            names = (*target.rule.test.names, *target.rule.target_path)
            blamed = target.shape.members.get(target.rule.target_path[0]) if target.rule.target_path else None
            return all(name[0] != "_" or name == POSITION for name in names) and not (blamed and _is_settled(blamed))
        key = target.key
        assert key and key.item  # noqa: PT018
        if _is_settled(key):
            return False
        if self._code == key.item.missing.code:
            return key.required and not (key.many or key.rivals)
        return values.bad(key.item, self._code, Random(0), [self._search.today]) is not None

    def _attempt(self, drafting: Random, rng: Random, allowed: frozenset[str]) -> _Trial | None:
        """The best that comes of one valid message. It stops as soon as only what is allowed fails with the code."""
        search = self._search
        data = search.valid(drafting, rng)
        best: _Trial | None = None
        unwanted: list[Finding] = []
        stale = 0
        for _ in range(ROUNDS if data else 0):
            stale += bool(unwanted)
            if stale > _MOST_STALE_ROUNDS:
                break
            candidate = copy.deepcopy(data or {})
            if unwanted:
                search.mend(candidate, rng.sample(unwanted, rng.randint(1, len(unwanted))), rng)
            else:
                target = rng.choice(self._targets)
                self._stir(candidate, target, rng)
            self._spoil(candidate, target, rng)
            findings = search.judge(candidate)
            if any(finding.code == self._code for finding in findings):
                data, unwanted = candidate, [each for each in findings if each.code not in (self._code, *allowed)]
                outcome = _Trial.of(data, [each for each in findings if each.code != self._code])
                if not unwanted:
                    return outcome
                if best is None or outcome.cost < best.cost:
                    best, stale = outcome, 0
        return best

    def _reach(self, data: Values, target: _ClauseToFail, rng: Random) -> tuple[tuple[Values, ...], str]:
        """The stack and the path of the first occurrence of the target's scope, which is made if there is none."""
        shape, path = self._search.shape, "$"
        stack: tuple[Values, ...] = (data,)
        for name in target.shape.scope.path:
            key = shape.members[name]
            if name not in stack[-1]:
                self._search.change(KeyPlace(key, shape, stack), rng, keep=True)
            assert key.shape
            shape, path = key.shape, f"{path}.{name}[0]" if key.many else f"{path}.{name}"
            stack = (*stack, stack[-1][name][0] if key.many else stack[-1][name])
        return stack, path

    def _stir(self, data: Values, target: _ClauseToFail, rng: Random) -> None:
        """Change at random what the clause reads, in the hope that it then fails."""
        search, (_, path) = self._search, self._reach(data, target, rng)
        counts: list[str] = []
        if target.key:
            names = {target.key.name, *target.key.fellows}
        else:
            assert target.rule
            names, counts = search.read_by(target.rule), re.findall(r"\b[0-9]+\b", target.rule.test.source)
        quarters = rng.choice([0, 2, 2, 3, 4])
        for place in list(search.places(data, names, path)):
            key, own = place.key, place.stack[-1]
            if key.shape and key.many and key.name in own and counts and rng.randrange(2):
                # A rule that counts is broken by repeating an entry once too often.
                own[key.name] = [copy.deepcopy(own[key.name][0]) for _ in range(int(rng.choice(counts)) + 1)]
            elif not (key.shape and path.startswith(f"$.{key.name}")) or not rng.randrange(4):
                is_blamed = not target.rule or key.name in target.rule.target_path
                search.change(place, rng, keep=rng.randrange(4) < (3 if is_blamed else quarters))
                if isinstance(own.get(key.name), date) and not rng.randrange(8):  # some rules fail only out of bounds
                    own[key.name] = add_months(own[key.name], rng.choice([-13, 13]))
        self._reach(data, target, rng)
        search.fill(search.shape, (data,), rng)

    def _spoil(self, data: Values, target: _ClauseToFail, rng: Random) -> None:
        """Take a key away or give it a bad value. This comes last, since filling and mending would undo it."""
        key = target.key
        if key and key.item:
            stack, _ = self._reach(data, target, rng)
            if self._code == key.item.missing.code:
                stack[-1].pop(key.name, None)
            elif key.name in stack[-1]:
                value = values.bad(key.item, self._code, rng, self._search.days(KeyPlace(key, target.shape, stack)))
                stack[-1][key.name] = [value, *stack[-1][key.name][1:]] if key.many else value


def _is_settled(key: Key) -> bool:
    return bool(key.item and (key.item.type == "year" or key.item.defaults_to_today))
