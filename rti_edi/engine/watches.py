"""Rules that compare one occurrence of a scope with others: unique keys, references, running totals and late rules.

A watch runs when an occurrence has been read, and records what later rules need, so the occurrence itself can be
discarded. The record is stored among the values of an enclosing scope, under a ``slot`` key that starts with ``_``. If
a value that the record needs is malformed, the slot is marked as malformed too, and rules that read the slot report
nothing.
"""

import functools
from collections import Counter
from collections.abc import Callable, Mapping

from attrs import Factory, define, frozen

from rti_edi.engine.items import Clause, Item, Value
from rti_edi.engine.judge import MOST_FINDINGS, Judge
from rti_edi.engine.locating import Locate, Stored
from rti_edi.engine.scopes import FAILURES, PLACES, Absent, Expression, Rule, Scope, Stack, Values, malformed_key
from rti_edi.engine.wording import format_value


@define
class Watcher:
    """The state that all the watches of one document share."""

    judge: Judge
    locate: Locate
    line_of: Callable[[Stored], int | None]  # far cheaper than ``locate``
    waiting: list[Callable[[], None]] = Factory(list)  # checks deferred to the end of the document
    advice_held: Counter[int] = Factory(Counter)  # for each late advice rule, how many occurrences it has deferred

    def run(self, scope: Scope, stack: Stack) -> None:
        """Run the watches of the innermost scope, after all its values have been read."""
        values = stack[-1]
        for trigger, watch in scope.watches:
            if trigger in values:
                watch.run(stack, self)

    def settle(self) -> None:
        """Run the checks that were deferred until the end of the document."""
        for deferred_check in self.waiting:
            deferred_check()
        self.waiting.clear()


def run_watches(root: Scope, stack: Stack, judge: Judge, locate: Locate) -> None:
    """Run the watches of a message that has no inner scopes."""
    watcher = Watcher(judge, locate, lambda stored: locate(stored).line)
    watcher.run(root, stack)
    watcher.settle()


@frozen
class Tally:
    """Adds each occurrence's amount to a running total.

    The attribute ``entry`` is an expression. It gives the group to add to and the amount, or None to add nothing.
    """

    name: str
    slot: str
    depths: tuple[int, ...]
    entry: Expression
    plus: Callable[[Value, Value], Value]
    clause: None = None

    def run(self, stack: Stack, watcher: Watcher) -> None:
        try:
            entry = self.entry.run(stack, None)
        except (Absent, *FAILURES) as error:
            if not isinstance(error, Absent):
                watcher.judge.fault("total-failed", f"The total {self.name} could not be worked out: {error}.")
            for depth in self.depths:
                stack[depth][malformed_key(self.slot)] = None
            return
        for depth in self.depths if entry else ():
            totals = stack[depth].setdefault(self.slot, {})
            was = totals.get(entry[0])
            totals[entry[0]] = entry[1] if was is None else self.plus(was, entry[1])


@frozen
class FirstSeen:
    """Stores some values of the first occurrence for each grouping key, for comparison with later ones."""

    slot: str
    depth: int
    heading: Expression  # the grouping key; an occurrence for which it is None is skipped
    kept: Mapping[str, Expression]
    clause: None = None

    def run(self, stack: Stack, watcher: Watcher) -> None:
        heading = self.heading.evaluate(stack)
        firsts = stack[self.depth].setdefault(self.slot, {})
        if heading is None or heading in firsts:
            return
        kept = firsts[heading] = {}
        for name, expression in self.kept.items():
            if (value := expression.evaluate(stack)) is not None:
                kept[name] = value


@frozen
class KeyItem:
    """An item that declares a key, or refers to one."""

    slot: str
    depth: int
    key: str
    item: Item
    value: Expression | None  # what to compare in place of the item; an occurrence for which it is None is skipped
    among: str  # a phrase for the things that have this key, such as "the accounts"

    def quoted(self, value: Value) -> str:
        parts = value if isinstance(value, tuple) else (value,)
        return " / ".join(self.item.shown(format_value(part)) for part in parts if part not in ("", None)) or "(empty)"


@frozen
class KeyDeclaration:
    """Records the value of a key. A repeated value is reported as ``clause``, or allowed if ``clause`` is None."""

    site: KeyItem
    clause: Clause | None

    def run(self, stack: Stack, watcher: Watcher) -> None:
        site, values = self.site, stack[-1]
        holder = stack[site.depth]
        value = site.value.evaluate(stack) if site.value else values.get(site.key)
        if value is None:
            if malformed_key(site.key) in values or site.key in values:
                holder[malformed_key(site.slot)] = None
            return
        lines, stored = holder.setdefault(site.slot, {}), values[PLACES][site.key]
        if value not in lines:
            lines[value] = watcher.line_of(stored)
        elif self.clause:
            first = f", on line {lines[value]}" if lines[value] else ""
            message = f"{site.item.label} {site.quoted(value)} is already used among {site.among}{first}."
            watcher.judge.add(self.clause, f"{message} Each needs its own.", watcher.locate(stored))


@frozen
class KeyReference:
    """Checks that a value matches a key that is declared elsewhere in the document."""

    site: KeyItem
    clause: Clause
    forward: bool  # whether the key may be declared later in the document

    def run(self, stack: Stack, watcher: Watcher) -> None:
        site, values = self.site, stack[-1]
        given = site.value.evaluate(stack) if site.value else values[site.key]
        if isinstance(given, list):
            for index, each in enumerate(given, 1):
                self._follow(watcher, stack[site.depth], each, values[PLACES][site.key, index])
        elif given not in stack[site.depth].get(site.slot, ()):
            self._follow(watcher, stack[site.depth], given, values[PLACES][site.key])

    def _follow(self, watcher: Watcher, holder: Values, value: Value, stored: Stored) -> None:
        if value is None or value in holder.get(self.site.slot, ()):
            return
        if self.forward:
            watcher.waiting.append(functools.partial(self.settle, watcher, holder, value, stored))
        else:
            self.settle(watcher, holder, value, stored)

    def settle(self, watcher: Watcher, holder: Values, value: Value, stored: Stored) -> None:
        site = self.site
        if value not in holder.get(site.slot, ()) and malformed_key(site.slot) not in holder:
            message = f"{site.item.label} {site.quoted(value)} is not among {site.among}. Add it there, or correct it."
            watcher.judge.add(self.clause, message, watcher.locate(stored))


@frozen
class LateRule:
    """A rule that reads a total which is complete only at the end of the document.

    The occurrence is kept in memory until then.
    """

    scope: Scope
    rule: Rule
    hold: Expression | None  # if false for an occurrence, the rule cannot fail, so the occurrence is not kept

    @property
    def clause(self) -> Clause:
        return self.rule.clause

    def run(self, stack: Stack, watcher: Watcher) -> None:
        if self.hold is None or self.hold.evaluate(stack, watcher.judge.today):
            if self.clause.severity == "advice":
                watcher.advice_held[id(self)] += 1
                if watcher.advice_held[id(self)] > MOST_FINDINGS + 1:  # the limit on findings leaves no room for more
                    return
            held = [stack[0], *map(dict, stack[1:])]
            watcher.waiting.append(functools.partial(self.settle, watcher, held))

    def settle(self, watcher: Watcher, stack: Stack) -> None:
        judge = watcher.judge
        since = len(judge.findings)
        judge.apply(Scope(rules=[self.rule]), stack, watcher.locate)
        scope = self.scope
        while scope.parent and len(judge.findings) > since:
            judge.name_subject(scope, stack[: len(scope.path) + 1], since)
            scope = scope.parent
