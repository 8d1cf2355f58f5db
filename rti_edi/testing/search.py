"""Finds a valid message by random search.

It builds a random draft from the ``DataLayout``, checks it, and changes the values that each failing rule reads. This
repeats until no rule fails. The real rule engine does the checking, so a new ruleset needs no new code here.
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
from rti_edi.testing.data_layout import Block, DataLayout, Key, data_layout_of, names

ROUNDS = 120
_TRIES = 20  # how many values to try for one key in one round
_EIGHTHS = (0, 1, 2, 4, 4, 7, 8)  # the share of optional keys that a draft has, in eighths


class KeyPlace(NamedTuple):
    """A key in one occurrence of a scope.

    ``stack`` holds the enclosing occurrences, outermost first, and ends with the occurrence that has the key.
    """

    key: Key
    layout: DataLayout
    stack: tuple[Values, ...]


class Search:
    """Generates and repairs messages, as dictionaries, for one ruleset and one day."""

    def __init__(self, ruleset: Ruleset, today: date) -> None:
        self.ruleset = ruleset
        self.today = today
        # Some rules run only when the message has an envelope.
        self._options = Options(today=today, envelope=Envelope(sender="SENDER", mode="test"))
        self.layout = data_layout_of(ruleset)
        self.rules = [(layout, rule) for layout in self.layout.walk() for rule in layout.scope.rules]
        self._reads: dict[str, set[str]] = {}  # by code, the keys that its rules read
        self._hints: dict[str, list[str]] = {}  # by key, patterns for the strings that its rules quote
        # The envelope repeats some of the message's values, and may have stricter limits for them.
        words = re.findall(r"\w+", str(ruleset.tables.derived))
        self._derived_from = {name for name, key in self.layout.members.items() if name in words and key.required}
        for _, rule in self.rules:
            self._reads.setdefault(rule.clause.code, set()).update(self.read_by(rule))
            quoted = filter(None, re.findall("'([^']*)'", rule.test.source))
            patterns = list(quoted if "matches(" in rule.test.source else map(re.escape, quoted))
            for name in rule.test.names:
                self._hints.setdefault(name, []).extend(patterns)

    def read_by(self, rule: Rule) -> set[str]:
        """The keys whose values can affect a rule."""
        words = {*rule.test.names, *rule.target_path, *re.findall(r"\.(\w+)", rule.test.source)}
        return words.union(*(layout.wrappers.get(word, ()) for layout in self.layout.walk() for word in words))

    def judge(self, data: Values) -> tuple[Finding, ...]:
        """Check a draft with the real engine, and return the findings."""
        return read_entry(Entry({"type": self.ruleset.manifest.type, **data}), self._options).findings

    def valid(self, drafting: Random, repairing: Random) -> Values | None:
        """A message with no findings, or None if none was found in ``ROUNDS`` rounds of repair."""
        data: Values = {}
        self.fill(self.layout, (data,), drafting, drafting.choice(_EIGHTHS))
        for _ in range(ROUNDS):
            findings = self.judge(data)
            if not findings:
                return data
            self.repair(data, findings, repairing)
        return None

    def repair(self, data: Values, findings: Collection[Finding], rng: Random) -> None:
        """For each finding, change one of the keys that may have caused it."""
        for finding in findings:
            reads = self._reads.get(finding.code) or ({finding.item} if finding.item else self._derived_from)
            places = list(self.places(data, reads, finding.path or "$"))
            blamed = [place for place in places if place.key.name == finding.item and rng.randrange(3)]
            if places:
                self._repair_at(rng.choice(blamed or places), finding.code, rng)
        self.fill(self.layout, (data,), rng)

    def _repair_at(self, place: KeyPlace, code: str, rng: Random) -> None:
        """Change one key until the rule passes. Only the key's own scope is checked, for speed."""
        failing = Scope(rules=[rule for rule in place.layout.scope.rules if rule.clause.code == code])
        keep = place.key.name not in place.stack[-1] or rng.randrange(5) > 0
        for _ in range(_TRIES if keep and place.key.item else 1):
            self.change(place, rng, keep)
            if not failing.failures(place.stack, self.today):
                return
        if rng.randrange(2):  # perhaps the rule passes only when the key is absent
            self.change(place, rng, keep=False)

    def places(self, data: Values, wanted: Collection[str], near: str) -> Iterator[KeyPlace]:
        """Yield each place where one of the wanted keys is, or could be.

        Where the path ``near`` goes through an entry of a list, the other entries of that list are skipped.
        """

        def within(layout: DataLayout, stack: tuple[Values, ...], path: str) -> Iterator[KeyPlace]:
            for name, key in layout.members.items():
                if name in wanted:
                    yield KeyPlace(key, layout, stack)
                for at, inner in enumerate(_entries(key, stack[-1]) if key.layout else ()):
                    here = f"{path}.{name}[{at}]" if key.many else f"{path}.{name}"
                    if key.layout and (near.startswith(here) or not near.startswith(f"{path}.{name}[")):
                        yield from within(key.layout, (*stack, inner), here)

        return within(self.layout, (data,), "$")

    def change(self, place: KeyPlace, rng: Random, keep: bool, eighths: int = 0) -> None:
        """Give a key a new random value, or remove the key.

        If ``keep`` is false and the key is optional, it is removed together with the keys that depend on it.
        """
        key, own = place.key, place.stack[-1]
        for name in key.excludes if keep or not key.removed_with else key.removed_with:
            own.pop(name, None)
        if keep or not key.removed_with:
            count = rng.randint(1, min(key.most, 2 if key.layout else 4))
            # Only a list's first entry gets many optional keys. Otherwise nested lists make a message very large.
            entries = [self._value(place, rng, min(eighths, 1) if at else eighths) for at in range(count)]
            own[key.name] = entries if key.many else entries[0]

    def fill(self, layout: DataLayout, stack: tuple[Values, ...], rng: Random, eighths: int = 0) -> None:
        """Add the missing required keys, at every depth. Optional keys are added with probability ``eighths`` / 8."""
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
                self.change(KeyPlace(part, layout, stack), rng, keep=True, eighths=eighths)
            elif part.layout:
                for inner in _entries(part, own):
                    self.fill(part.layout, (*stack, inner), rng)

        visit(layout.content)

    def _value(self, place: KeyPlace, rng: Random, eighths: int) -> Value:
        key = place.key
        if key.layout:
            inner: Values = {}
            self.fill(key.layout, (*place.stack, inner), rng, eighths)
            return inner
        assert key.item
        if key.item.type == "year":
            return self.ruleset.manifest.tax_year
        if key.item.defaults_to_today:
            return self.today
        return values.valid_value(key.item, rng, self.days(place), self._hints.get(key.name, ()))

    def days(self, place: KeyPlace) -> list[date]:
        """Dates worth trying for a key: today, and the earliest and latest dates that its rules allow."""
        rules = (rule for rule in place.layout.scope.rules if rule.target_path == (place.key.name,))
        edges = (end.evaluate(place.stack, self.today) for rule in rules for end in (rule.earliest, rule.latest) if end)
        return [self.today, *filter(None, edges)]


def _entries(key: Key, own: Values) -> list[Value]:
    if key.name not in own:
        return []
    return own[key.name] if key.many else [own[key.name]]
