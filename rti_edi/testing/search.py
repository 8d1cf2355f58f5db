"""Drafts a message from its shape, then mends it: whatever a failing rule reads is changed, until no rule fails.

The rules are never solved or restated here. The engine judges each attempt, so a new ruleset needs nothing new.
"""

import re
from collections.abc import Collection, Iterator
from datetime import date
from random import Random
from typing import NamedTuple

from rti_edi.codec.data import Entry, read_entry
from rti_edi.codec.options import Options
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Rule, Scope, Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.envelope import Envelope
from rti_edi.model.findings import Finding
from rti_edi.testing import values
from rti_edi.testing.shapes import Block, Key, Shape, names, shape_of

ROUNDS = 120
_TRIES = 20  # of values for one key, in one round
_EIGHTHS = (0, 1, 2, 4, 4, 7, 8)  # of its optional parts, how many a draft may have


class KeyPlace(NamedTuple):
    """A key in one occurrence of a scope. ``stack`` holds that occurrence and those around it."""

    key: Key
    shape: Shape
    stack: tuple[Values, ...]


class Search:
    def __init__(self, ruleset: Ruleset, today: date) -> None:
        self.ruleset = ruleset
        self.today = today
        # With an envelope, since some findings come only once a message is addressed.
        self._options = Options(today=today, envelope=Envelope(sender="SENDER", mode="test"))
        self.shape = shape_of(ruleset)
        self.rules = [(shape, rule) for shape in self.shape.walk() for rule in shape.scope.rules]
        self._reads: dict[str, set[str]] = {}  # by code, the keys that its rules read
        self._hints: dict[str, list[str]] = {}  # by key, the texts that its rules quote
        # A value may be fine in itself, and not where the envelope repeats it.
        words = re.findall(r"\w+", str(ruleset.tables.derived))
        self._derived_from = {name for name, key in self.shape.members.items() if name in words and key.required}
        for _, rule in self.rules:
            self._reads.setdefault(rule.clause.code, set()).update(self.read_by(rule))
            quoted = filter(None, re.findall("'([^']*)'", rule.test.source))
            patterns = list(quoted if "matches(" in rule.test.source else map(re.escape, quoted))
            for name in rule.test.names:
                self._hints.setdefault(name, []).extend(patterns)

    def read_by(self, rule: Rule) -> set[str]:
        words = {*rule.test.names, *rule.target_path, *re.findall(r"\.(\w+)", rule.test.source)}
        return words.union(*(shape.wrappers.get(word, ()) for shape in self.shape.walk() for word in words))

    def judge(self, data: Values) -> tuple[Finding, ...]:
        return read_entry(Entry({"type": self.ruleset.manifest.type, **data}), self._options).findings

    def valid(self, drafting: Random, mending: Random) -> Values | None:
        data: Values = {}
        self.fill(self.shape, (data,), drafting, drafting.choice(_EIGHTHS))
        for _ in range(ROUNDS):
            findings = self.judge(data)
            if not findings:
                return data
            self.mend(data, findings, mending)
        return None

    def mend(self, data: Values, findings: Collection[Finding], rng: Random) -> None:
        for finding in findings:
            reads = self._reads.get(finding.code) or ({finding.item} if finding.item else self._derived_from)
            places = list(self.places(data, reads, finding.path or "$"))
            blamed = [place for place in places if place.key.name == finding.item and rng.randrange(3)]
            if places:
                self._mend_at(rng.choice(blamed or places), finding.code, rng)
        self.fill(self.shape, (data,), rng)

    def _mend_at(self, place: KeyPlace, code: str, rng: Random) -> None:
        """Change one key. Trying the rules of its own scope is far quicker than judging the message again."""
        failing = Scope(rules=[rule for rule in place.shape.scope.rules if rule.clause.code == code])
        keep = place.key.name not in place.stack[-1] or rng.randrange(5) > 0
        for _ in range(_TRIES if keep and place.key.item else 1):
            self.change(place, rng, keep)
            if not failing.failures(place.stack, self.today):
                return
        if rng.randrange(2):  # it may be that no value will do
            self.change(place, rng, keep=False)

    def places(self, data: Values, wanted: Collection[str], near: str) -> Iterator[KeyPlace]:
        """Where these keys could be, leaving out the other entries of any list that the path ``near`` goes through."""

        def within(shape: Shape, stack: tuple[Values, ...], path: str) -> Iterator[KeyPlace]:
            for name, key in shape.members.items():
                if name in wanted:
                    yield KeyPlace(key, shape, stack)
                for at, inner in enumerate(_entries(key, stack[-1]) if key.shape else ()):
                    here = f"{path}.{name}[{at}]" if key.many else f"{path}.{name}"
                    if key.shape and (near.startswith(here) or not near.startswith(f"{path}.{name}[")):
                        yield from within(key.shape, (*stack, inner), here)

        return within(self.shape, (data,), "$")

    def change(self, place: KeyPlace, rng: Random, keep: bool, eighths: int = 0) -> None:
        """Give a key a new value, or take it away with whatever cannot stay without it."""
        key, own = place.key, place.stack[-1]
        for name in key.rivals if keep or not key.fellows else key.fellows:
            own.pop(name, None)
        if keep or not key.fellows:
            count = rng.randint(1, min(key.most, 2 if key.shape else 4))
            # Only the first of a list is full, or a message would grow with every level of its layout.
            entries = [self._value(place, rng, min(eighths, 1) if at else eighths) for at in range(count)]
            own[key.name] = entries if key.many else entries[0]

    def fill(self, shape: Shape, stack: tuple[Values, ...], rng: Random, eighths: int = 0) -> None:
        """Add what the layout requires, here and in every scope inside, and so many eighths of what it allows."""
        own = stack[-1]

        def visit(part: Block | Key) -> None:
            is_given = part.name in own if isinstance(part, Key) else not names(part).isdisjoint(own)
            if not (is_given or part.required or (eighths and rng.randrange(8) >= 8 - eighths)):
                return
            if isinstance(part, Block):
                given = [each for each in part.parts if part.choice and not names(each).isdisjoint(own)]
                for each in given or ([rng.choice(part.parts)] if part.choice and part.parts else part.parts):
                    visit(each)
            elif not is_given:
                self.change(KeyPlace(part, shape, stack), rng, keep=True, eighths=eighths)
            elif part.shape:
                for inner in _entries(part, own):
                    self.fill(part.shape, (*stack, inner), rng)

        visit(shape.content)

    def _value(self, place: KeyPlace, rng: Random, eighths: int) -> Value:
        key = place.key
        if key.shape:
            inner: Values = {}
            self.fill(key.shape, (*place.stack, inner), rng, eighths)
            return inner
        assert key.item
        if key.item.type == "year":
            return self.ruleset.manifest.tax_year
        if key.item.defaults_to_today:
            return self.today
        return values.good(key.item, rng, self.days(place), self._hints.get(key.name, ()))

    def days(self, place: KeyPlace) -> list[date]:
        """Today, and the edges of the windows that rules allow this key."""
        rules = (rule for rule in place.shape.scope.rules if rule.target_path == (place.key.name,))
        edges = (end.evaluate(place.stack, self.today) for rule in rules for end in (rule.earliest, rule.latest) if end)
        return [self.today, *filter(None, edges)]


def _entries(key: Key, own: Values) -> list[Value]:
    if key.name not in own:
        return []
    return own[key.name] if key.many else [own[key.name]]
