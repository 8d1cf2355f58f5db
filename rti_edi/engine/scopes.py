"""A scope is one level of a message: the message itself, an employee, one of their employments.

The values of a scope are a plain dictionary. A value that is present but malformed is kept under
``flawed(key)``, so a rule that reads it meets a ``KeyError`` and stays silent, while ``present`` still sees it.
The same spelling marks an XML wrapper that is there but has no value of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from attrs import Factory, define

from rti_edi.engine.items import Clause, Item, Verdict
from rti_edi.engine.wording import format_value

Values = dict[str, Any]
Stack = Sequence[Values]  # the values of each open scope, outermost first
FLAW = "!"
PLACES = "_places"  # where each value of a scope stood, in whatever form its codec keeps; the scope itself is ""
POSITION = "_position"  # which occurrence of a repeating scope this is, from 1


def flawed(key: str) -> str:
    return FLAW + key


def total_slot(name: str) -> str:
    """The key under which a scope holds a running total."""
    return f"_total {name}"


def store(values: Values, key: str, verdict: Verdict, many: bool = False) -> None:
    if many:
        values.setdefault(key, []).append(verdict.value)
    else:
        values[flawed(key) if verdict.malformed else key] = verdict.value


def plain(values: Values) -> Values:
    """The data of a scope: every readable value, less the markers and the ``_`` keys that belong to the wire."""
    data = {}
    for stored, value in values.items():
        key = stored.removeprefix(FLAW)
        if value is None or key[0] == "_":
            continue
        if isinstance(value, dict):
            value = plain(value)
        elif isinstance(value, list):
            value = [plain(each) if isinstance(each, dict) else each for each in value]
        data[key] = value
    return data


class Expression(NamedTuple):
    source: str
    run: Callable[[Stack, date | None], Any]  # raises KeyError on reading an absent or malformed value
    names: tuple[str, ...]  # the keys that it mentions, in order
    reads_today: bool
    about_presence: bool
    reads_values: bool  # false if all that it asks of a message is which keys are there

    def evaluate(self, stack: Stack, today: date | None = None) -> Any:
        """The value, or None where it rests on something absent."""
        if self.reads_today and today is None:
            return None
        try:
            return self.run(stack, today)
        except KeyError:
            return None


class Template(NamedTuple):
    """A sentence with expressions in it."""

    parts: tuple[str | Expression, ...]

    def fill(self, stack: Stack, today: date | None = None, absent: str | None = None) -> str | None:
        """The sentence. ``absent`` stands for a value that is not there; without it, there is then no sentence."""
        words = []
        for part in self.parts:
            value = part if isinstance(part, str) else part.evaluate(stack, today)
            if value is None and absent is None:
                return None
            words.append(format_value(absent if value is None else value))
        return "".join(words)


class Rule(NamedTuple):
    clause: Clause
    trigger: str | None  # a key without which there is nothing to test
    test: Expression
    message: Template
    blames: tuple[str, ...]  # the path, from the rule's scope, of the value that a finding points at
    unsupported: bool
    earliest: Expression | None = None  # for a rule about a date, the window that it allows
    latest: Expression | None = None


@define(eq=False)
class Member:
    """What a key of a scope holds: an item, a scope, or with neither, only the fact that a wrapper is there."""

    item: Item | None = None
    scope: "Scope | None" = None
    many: bool = False
    rule: str = ""  # for a scope, the authority's number for its element


@define(eq=False)
class Scope:
    path: tuple[str, ...] = ()
    parent: "Scope | None" = None
    structure: str = ""
    members: dict[str, Member] = Factory(dict)
    rules: list[Rule] = Factory(list)
    watches: list[tuple[str, Any]] = Factory(list)  # each after a key that it needs; see engine/watches.py
    subjects: tuple[Template, ...] = ()  # the first that can be filled in names one occurrence
    streamed: bool = False  # a check drops each occurrence once it is judged

    def walk(self) -> Iterator["Scope"]:
        yield self
        for member in self.members.values():
            if member.scope:
                yield from member.scope.walk()

    def failures(self, stack: Stack, today: date | None) -> list[Rule]:
        """The rules that the innermost values of ``stack`` break. With no date, date rules are not run."""
        values = stack[-1]
        failed = []
        for rule in self.rules:
            if rule.trigger is None or rule.trigger in values:
                try:
                    if (today or not rule.test.reads_today) and not rule.test.run(stack, today):
                        failed.append(rule)
                except KeyError:
                    pass
        return failed
