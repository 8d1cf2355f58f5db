"""What is learnt from one occurrence of a scope and needed by another: keys, running totals, and rules that wait.

A watch runs as its scope closes, so the occurrence can then be let go. What it gathers is kept among the values of an
enclosing scope, under a ``slot`` that starts with ``_``. A slot that a faulty value should have fed is marked as
flawed, which silences all that would read it.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Protocol

from attrs import Factory, define, frozen

from rti_edi.engine.blame import Locate, Stored
from rti_edi.engine.items import Clause, Item, Value
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import FAILURES, PLACES, Absent, Expression, Rule, Scope, Stack, Values, flawed
from rti_edi.engine.wording import format_value


class Watch(Protocol):
    @property
    def clause(self) -> Clause | None: ...
    def run(self, stack: Stack, watcher: "Watcher") -> None: ...


@define
class Watcher:
    """What the watches of one document share."""

    judge: Judge
    locate: Locate
    line_of: Callable[[Stored], int | None]  # far cheaper than ``locate``
    waiting: list[Callable[[], None]] = Factory(list)  # what is to be judged when the document ends

    def run(self, scope: Scope, stack: Stack) -> None:
        """Run the watches of the innermost scope, whose values are all read."""
        values = stack[-1]
        for trigger, watch in scope.watches:
            if trigger in values:
                watch.run(stack, self)

    def settle(self) -> None:
        """Judge what had to wait for the end of the document."""
        for judge_it in self.waiting:
            judge_it()
        self.waiting.clear()


def run_watches(root: Scope, stack: Stack, judge: Judge, locate: Locate) -> None:
    """Run the watches of a message that has no inner scopes."""
    watcher = Watcher(judge, locate, lambda stored: locate(stored).line)
    watcher.run(root, stack)
    watcher.settle()


@frozen
class Tally:
    """Adds to a running total. ``entry`` gives a heading and an amount, or None if there is nothing to add."""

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
                stack[depth][flawed(self.slot)] = None
            return
        for depth in self.depths if entry else ():
            totals = stack[depth].setdefault(self.slot, {})
            was = totals.get(entry[0])
            totals[entry[0]] = entry[1] if was is None else self.plus(was, entry[1])


@frozen
class FirstSeen:
    """Keeps some values of the first occurrence under each heading, so that a later one can be held against it."""

    slot: str
    depth: int
    heading: Expression  # None from it means "not this time"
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
    value: Expression | None  # what is compared, if not the item itself; None from it means "not this time"
    among: str  # the words for all that has this key

    def quoted(self, value: Value) -> str:
        parts = value if isinstance(value, tuple) else (value,)
        return " / ".join(self.item.shown(format_value(part)) for part in parts if part not in ("", None)) or "(empty)"


@frozen
class KeyDeclaration:
    """Declares a key. Without a clause, it may be declared more than once."""

    site: KeyItem
    clause: Clause | None

    def run(self, stack: Stack, watcher: Watcher) -> None:
        site, values = self.site, stack[-1]
        holder = stack[site.depth]
        value = site.value.evaluate(stack) if site.value else values.get(site.key)
        if value is None:
            if flawed(site.key) in values or site.key in values:
                holder[flawed(site.slot)] = None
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
    site: KeyItem
    clause: Clause
    forward: bool  # its key can come later in the document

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
        if value not in holder.get(site.slot, ()) and flawed(site.slot) not in holder:
            message = f"{site.item.label} {site.quoted(value)} is not among {site.among}. Add it there, or correct it."
            watcher.judge.add(self.clause, message, watcher.locate(stored))


@frozen
class LateRule:
    """A rule that reads a total which is complete only when the document ends. Its occurrence is held until then."""

    scope: Scope
    rule: Rule
    hold: Expression | None  # where this is not true of an occurrence, the rule cannot fail, and it is let go

    @property
    def clause(self) -> Clause:
        return self.rule.clause

    def run(self, stack: Stack, watcher: Watcher) -> None:
        if self.hold is None or self.hold.evaluate(stack, watcher.judge.today):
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
