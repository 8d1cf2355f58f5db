"""A scope is one level of a message: the message itself, an employee, one of their employments.

The values of a scope are a plain dictionary. A value that is present but malformed is kept under
``flawed(key)``, so a rule that reads it meets ``Absent`` and stays silent, while ``present`` still sees it.
The same spelling marks an XML wrapper that is there but has no value of its own.

The keys of items and slots are interned, as those in compiled expressions are, which makes a look-up quicker.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from attrs import Factory, define, evolve, frozen

from rti_edi.engine.items import Clause, Item, Value, Verdict
from rti_edi.engine.wording import format_value
from rti_edi.model.caching import cached_property
from rti_edi.model.errors import RtiError

if TYPE_CHECKING:
    from rti_edi.engine.watches import Watch

Values = dict[str, Value]
Stack = Sequence[Values]  # the values of each open scope, outermost first
FLAW = "!"
PLACES = "_places"  # where each value of a scope stood, in whatever form its codec keeps; the scope itself is ""
POSITION = "_position"  # which occurrence of a repeating scope this is, from 1
HISTORY = "_history"  # these two are given to every message: see ``Judge.given``
TODAY_IS_SENT = "_today_is_sent"
FAILURES = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)  # of a function, on some value


class Absent(Exception):
    """An expression read a value that is absent or malformed, so it has no value itself."""


def flawed(key: str) -> str:
    return FLAW + key


def total_slot(name: str) -> str:
    """The key under which a scope holds a running total."""
    return sys.intern(f"_total_{name}")


def first_slot(name: str) -> str:
    """The key under which a scope holds what was first seen under each heading."""
    return sys.intern(f"_first_{name}")


def value_slot(name: str) -> str:
    """The key under which a scope keeps a named value."""
    return sys.intern(f"_value_{name}")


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


class Compiled(NamedTuple):
    run: Callable[[Stack, date | None], Value]
    names: tuple[str, ...]
    reads_today: bool
    about_presence: bool
    reads_values: bool


class Expression:
    """It is compiled when it is first needed, since one message meets few of the rules.

    ``run`` gives its value, or raises ``Absent``. Once it is compiled, that is the compiled function itself.
    """

    def __init__(self, source: str, compile_: Callable[[], Compiled]) -> None:
        self.source = source
        self.run: Callable[[Stack, date | None], Value] = self._compile_and_run
        self._compile = compile_

    @cached_property
    def _compiled(self) -> Compiled:
        compiled = self._compile()
        self.run = compiled.run
        return compiled

    def _compile_and_run(self, stack: Stack, today: date | None) -> Value:
        return self._compiled.run(stack, today)

    @cached_property
    def reads_today(self) -> bool:
        return self._compiled.reads_today

    @property
    def names(self) -> tuple[str, ...]:
        """The keys that it mentions, in order."""
        return self._compiled.names

    @property
    def about_presence(self) -> bool:
        return self._compiled.about_presence

    @property
    def reads_values(self) -> bool:
        """False if all that it asks of a message is which keys are there."""
        return self._compiled.reads_values

    def evaluate(self, stack: Stack, today: date | None = None) -> Value:
        """The value, or None where it rests on something absent or cannot be worked out."""
        if today is None and self.reads_today:
            return None
        try:
            return self.run(stack, today)
        except RtiError:
            raise
        except (Absent, *FAILURES):
            return None


@frozen(eq=False)
class NamedValue:
    """A value that is worked out when it is first read, and then kept with the occurrence of its scope."""

    slot: str
    depth: int
    expression: Expression
    can_be_kept: bool  # not if it reads today, which differs between callers

    def find(self, stack: Stack, today: date | None) -> Value:
        """The value, or None if it is absent."""
        values = stack[self.depth]
        if self.slot in values:
            return values[self.slot]
        try:
            value = self.expression.run(stack, today)
        except Absent:
            value = None
        # Seen from an inner scope, what is absent may be yet to come.
        if self.can_be_kept and (value is not None or len(stack) == self.depth + 1):
            values[self.slot] = value
        return value


class Template(NamedTuple):
    """A sentence with expressions in it."""

    parts: tuple[str | Expression, ...]

    def fill(self, stack: Stack, today: date | None = None, absent: str | None = None) -> str | None:
        """The sentence. ``absent`` stands for a value that is not there; without it, there is then no sentence."""
        words = []
        for part in self.parts:
            if isinstance(part, str):
                words.append(part)
            elif (value := part.evaluate(stack, today)) is not None:
                words.append(format_value(value))
            elif absent is None:
                return None
            else:
                words.append(absent)
        return "".join(words)


@frozen(eq=False)
class Rule:
    clause: Clause
    trigger: str | None  # a key without which there is nothing to test
    test: Expression
    message: Template
    blames: tuple[str, ...]  # the keys that lead to the value that a finding points at
    unsupported: bool
    earliest: Expression | None = None  # for a rule about a date, the window that it allows
    latest: Expression | None = None
    blames_outer: int = 0  # how many scopes out from the rule's those keys start
    blames_list: bool = False  # they lead to a list as a whole, and not to its first entry

    def broken_by(self, error: Exception) -> "Rule":
        """What is reported when the test cannot be worked out, which must never count as a pass."""
        message = f"The rule {self.clause.code} could not be worked out for these values ({type(error).__name__})."
        return evolve(self, message=Template((f"{message} It says: {self.clause.demands}",)))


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
    watches: "list[tuple[str, Watch]]" = Factory(list)  # each after a key that it needs
    subjects: tuple[Template, ...] = ()  # the first that can be filled in names one occurrence
    persons: tuple[Template, ...] = ()  # likewise, gives the name of the person whom it is about
    ids: Expression | None = None  # the ID, or IDs, by which a waiver names one occurrence
    expects: dict[str, Expression] = Factory(dict)  # by key, when it is the one to ask for, of a choice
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
                except Absent:
                    pass
                except RtiError:
                    raise
                except FAILURES as error:
                    failed.append(rule.broken_by(error))
        return failed
