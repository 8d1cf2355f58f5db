"""Makes a message that fails one chosen check: it breaks a valid message, then repairs any other failures."""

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
from rti_edi.testing.data_layout import DataLayout, Key
from rti_edi.testing.search import ROUNDS, KeyPlace, Search

_TRIALS = 5
_MOST_STALE_ROUNDS = 25  # give up after this many rounds of repair with no improvement


class _ClauseToFail(NamedTuple):
    """What to break: either a rule, or a check on one key, such as its length or its presence."""

    layout: DataLayout
    rule: Rule | None
    key: Key | None


class _Trial(NamedTuple):
    data: Values
    others: frozenset[str]  # the codes that the message fails, apart from the chosen code
    cost: int  # lower is better. A missing value costs more, because removing a value only hides its fault

    @classmethod
    def of(cls, data: Values, others: list[Finding]) -> "_Trial":
        cost = sum(3 if finding.value is None else 1 for finding in others)
        return cls(data, frozenset(finding.code for finding in others), cost)


class Breaker:
    """Generates messages that fail the check with one code.

    Some checks cannot fail unless others fail too, and which ones depends on the date. So the constructor makes a few
    trials, and the other codes that remain in its best trial are accepted as unavoidable.
    """

    def __init__(self, search: Search, code: str) -> None:
        self._search = search
        self._code = code
        ruleset = search.ruleset
        known = {clause.code for clause in (*ruleset.clauses(), *ruleset.faults.values())}
        if code not in known:
            raise UsageError(f"{ruleset.name} has no code {code}.{nearest(code, known)}")
        self._targets = [target for target in self._candidates() if self._can_be_broken(target)]
        outcomes = []
        for rng in map(Random, range(_TRIALS if self._targets else 0)):
            if outcome := self._attempt(rng, rng, frozenset()):
                outcomes.append(outcome)
                if not outcome.others:
                    break
        if not outcomes:
            raise UsageError(
                f"No typed {ruleset.name} message fails {code} on {format_date(search.today)}. For a fault in the bytes"
                " or the envelope, write a valid message and edit its bytes. For a rule about dates, try another day."
            )
        self._example = min(outcomes, key=lambda outcome: outcome.cost)

    def broken(self, drafting: Random, repairing: Random) -> Values:
        """Return a message that fails the chosen check.

        If the new message also has failures that could be avoided, return the constructor's best trial instead.
        """
        outcome = self._attempt(drafting, repairing, self._example.others)
        return (outcome if outcome and outcome.others <= self._example.others else self._example).data

    def _candidates(self) -> list[_ClauseToFail]:
        """List the rules and the keys that have a check with the chosen code."""
        rules = [
            _ClauseToFail(layout, rule, None) for layout, rule in self._search.rules if rule.clause.code == self._code
        ]
        return rules + [
            _ClauseToFail(layout, None, key)
            for layout in self._search.layout.walk()
            for key in layout.members.values()
            if key.item and any(clause.code == self._code for clause in (*key.item.clauses(), key.item.missing))
        ]

    def _can_be_broken(self, target: _ClauseToFail) -> bool:
        """Whether a message given as data can fail this check. It cannot if the check reads a generated value."""
        if target.rule:
            names = (*target.rule.test.names, *target.rule.target_path)
            blamed = target.layout.members.get(target.rule.target_path[0]) if target.rule.target_path else None
            return all(name[0] != "_" or name == POSITION for name in names) and not (blamed and _is_fixed(blamed))
        key = target.key
        assert key and key.item  # noqa: PT018
        if _is_fixed(key):
            return False
        if self._code == key.item.missing.code:
            return key.required and not (key.many or key.excludes)
        return values.invalid_value(key.item, self._code, Random(0), [self._search.today]) is not None

    def _attempt(self, drafting: Random, rng: Random, allowed: frozenset[str]) -> _Trial | None:
        """Break one valid message, and return the result with the fewest other failures.

        The search stops as soon as every other failing code is in ``allowed``.
        """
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
                search.repair(candidate, rng.sample(unwanted, rng.randint(1, len(unwanted))), rng)
            else:
                target = rng.choice(self._targets)
                self._randomise(candidate, target, rng)
            self._break_key(candidate, target, rng)
            findings = search.judge(candidate)
            if any(finding.code == self._code for finding in findings):
                data, unwanted = candidate, [each for each in findings if each.code not in (self._code, *allowed)]
                outcome = _Trial.of(data, [each for each in findings if each.code != self._code])
                if not unwanted:
                    return outcome
                if best is None or outcome.cost < best.cost:
                    best, stale = outcome, 0
        return best

    def _occurrence(self, data: Values, target: _ClauseToFail, rng: Random) -> tuple[tuple[Values, ...], str]:
        """The stack and path of the first occurrence of the target's scope. One is created if there is none."""
        layout, path = self._search.layout, "$"
        stack: tuple[Values, ...] = (data,)
        for name in target.layout.scope.path:
            key = layout.members[name]
            if name not in stack[-1]:
                self._search.change(KeyPlace(key, layout, stack), rng, keep=True)
            assert key.layout
            layout, path = key.layout, f"{path}.{name}[0]" if key.many else f"{path}.{name}"
            stack = (*stack, stack[-1][name][0] if key.many else stack[-1][name])
        return stack, path

    def _randomise(self, data: Values, target: _ClauseToFail, rng: Random) -> None:
        """Make random changes to the values that the check reads, so that it may fail."""
        search, (_, path) = self._search, self._occurrence(data, target, rng)
        counts: list[str] = []
        if target.key:
            names = {target.key.name, *target.key.removed_with}
        else:
            assert target.rule
            names, counts = search.read_by(target.rule), re.findall(r"\b[0-9]+\b", target.rule.test.source)
        quarters = rng.choice([0, 2, 2, 3, 4])
        for place in list(search.places(data, names, path)):
            key, own = place.key, place.stack[-1]
            if key.layout and key.many and key.name in own and counts and rng.randrange(2):
                # To break a rule that limits a count, repeat an entry once more than a number in the rule.
                own[key.name] = [copy.deepcopy(own[key.name][0]) for _ in range(int(rng.choice(counts)) + 1)]
            elif not (key.layout and path.startswith(f"$.{key.name}")) or not rng.randrange(4):
                is_blamed = not target.rule or key.name in target.rule.target_path
                search.change(place, rng, keep=rng.randrange(4) < (3 if is_blamed else quarters))
                if isinstance(own.get(key.name), date) and not rng.randrange(8):  # some rules need a far-off date
                    own[key.name] = add_months(own[key.name], rng.choice([-13, 13]))
        self._occurrence(data, target, rng)
        search.fill(search.layout, (data,), rng)

    def _break_key(self, data: Values, target: _ClauseToFail, rng: Random) -> None:
        """Remove the target key or give it an invalid value.

        Call this last, because filling and repairing the message would undo the change.
        """
        key = target.key
        if key and key.item:
            stack, _ = self._occurrence(data, target, rng)
            if self._code == key.item.missing.code:
                stack[-1].pop(key.name, None)
            elif key.name in stack[-1]:
                value = values.invalid_value(
                    key.item, self._code, rng, self._search.days(KeyPlace(key, target.layout, stack))
                )
                stack[-1][key.name] = [value, *stack[-1][key.name][1:]] if key.many else value


def _is_fixed(key: Key) -> bool:
    """Whether the search must leave this value alone.

    That is true of the tax year, which selects the ruleset, and of any date that defaults to today.
    """
    return bool(key.item and (key.item.type == "year" or key.item.defaults_to_today))
