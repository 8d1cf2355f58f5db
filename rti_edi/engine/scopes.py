"""Scopes, and the compiled expressions and rules that belong to them.

A scope is one level of a message: the message itself, an employee, or one of an employee's employments. The values of
one occurrence of a scope are a plain dictionary.

A value that is present but malformed is stored under ``malformed_key(key)``. A rule that reads the value then raises
``Absent`` and reports nothing, so one mistake gives one finding, while ``present()`` still sees the value. The same
kind of key records an XML wrapper element that is present but has no value of its own.

Dictionary keys are interned, like the strings in compiled expressions, because this makes lookups faster.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple, Protocol

from attrs import Factory, define, evolve, frozen

from rti_edi.engine.items import Clause, Item, Value, Verdict
from rti_edi.engine.limits import LimitExceeded
from rti_edi.engine.wording import format_value
from rti_edi.model.caching import cached_property
from rti_edi.model.errors import RtiError, RulesetError

Values = dict[str, Value]
Stack = Sequence[Values]  # the values of each open scope, outermost first
MALFORMED_PREFIX = "!"
PLACES = "_places"  # the stored position of each value of a scope; the key "" has the position of the scope
POSITION = "_position"  # which occurrence of a repeating scope this is, from 1
HISTORY = "_history"  # every message starts with this key and the next: see ``Judge.initial_values``
TODAY_IS_SENT = "_today_is_sent"
FAILURES = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)  # errors that bad data can cause


class Absent(Exception):
    """Raised when an expression reads a missing or malformed value. The expression then has no value itself."""


def malformed_key(key: str) -> str:
    """Return the key under which a malformed value of the item ``key`` is stored."""
    return MALFORMED_PREFIX + key


def total_slot(name: str) -> str:
    """The key under which a scope holds a running total."""
    return sys.intern(f"_total_{name}")


def first_slot(name: str) -> str:
    """The key under which a scope holds the first occurrence that was seen for each grouping key."""
    return sys.intern(f"_first_{name}")


def value_slot(name: str) -> str:
    """The key under which a scope keeps a named value."""
    return sys.intern(f"_value_{name}")


def store(values: Values, key: str, verdict: Verdict, many: bool = False) -> None:
    """Store a checked value. With ``many``, append it to the list of a repeating item."""
    if many:
        values.setdefault(key, []).append(verdict.value)
    else:
        values[malformed_key(key) if verdict.malformed else key] = verdict.value


def plain(values: Values) -> Values:
    """Return the readable values of a scope, without markers or the ``_`` keys that only the file format uses."""
    data = {}
    for stored, value in values.items():
        key = stored.removeprefix(MALFORMED_PREFIX)
        if value is None or key[0] == "_":
            continue
        if isinstance(value, dict):
            value = plain(value)
        elif isinstance(value, list):
            value = [plain(each) if isinstance(each, dict) else each for each in value]
        data[key] = value
    return data


class Compiled(NamedTuple):
    """The function that an expression was compiled to, and what the expression reads."""

    run: Callable[[Stack, date | None], Value]
    names: tuple[str, ...]
    reads_today: bool
    about_presence: bool
    reads_values: bool


class Expression:
    """An expression from a table. It is compiled on first use, because one message needs only a few of the rules.

    ``run`` returns the value or raises ``Absent``. After compilation, ``run`` is the compiled function itself.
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
        """The keys that the expression reads, in order."""
        return self._compiled.names

    @property
    def about_presence(self) -> bool:
        return self._compiled.about_presence

    @property
    def reads_values(self) -> bool:
        """False if the expression only asks which keys are present."""
        return self._compiled.reads_values

    def evaluate(self, stack: Stack, today: date | None = None) -> Value:
        """Return the value, or None if the expression reads a missing value or raises an error."""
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
    """An entry of ``[values]``. It is computed on first use, and cached in the occurrence of its scope."""

    slot: str
    depth: int
    expression: Expression
    can_be_kept: bool  # false if the expression reads today, which differs between callers

    def find(self, stack: Stack, today: date | None) -> Value:
        """The value, or None if it is absent."""
        values = stack[self.depth]
        if self.slot in values:
            return values[self.slot]
        try:
            value = self.expression.run(stack, today)
        except Absent:
            value = None
        # A missing value is not cached from an inner scope, because the rest of the outer scope may supply it.
        if self.can_be_kept and (value is not None or len(stack) == self.depth + 1):
            values[self.slot] = value
        return value


class Template(NamedTuple):
    """The text of a message, with expressions to fill in."""

    parts: tuple[str | Expression, ...]

    def fill(self, stack: Stack, today: date | None = None, absent: str | None = None) -> str | None:
        """Return the text with its expressions filled in.

        ``absent`` is the text to show for a missing value. If ``absent`` is None and a value is missing, the result is
        None.
        """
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
    """One compiled rule.

    Attributes:
        clause: The code, number and severity that a finding of this rule has.
        trigger: A key that must be present for the rule to run, or None if the rule always runs.
        test: An expression that is true when the rule is met.
        message: The text of the finding.
        target_path: The keys that lead to the value that the finding points at.
        unsupported: Whether a failure means that this version cannot check the message.
        earliest: For a rule about a date, the first date that it allows.
        latest: For a rule about a date, the last date that it allows.
        target_levels_out: How many scopes above the rule's own scope ``target_path`` starts.
        targets_list: Whether ``target_path`` means a whole list and not the list's first entry.
    """

    clause: Clause
    trigger: str | None
    test: Expression
    message: Template
    target_path: tuple[str, ...]
    unsupported: bool
    earliest: Expression | None = None
    latest: Expression | None = None
    target_levels_out: int = 0
    targets_list: bool = False

    def broken_by(self, error: Exception) -> "Rule":
        """Return the rule to report when the test raised ``error``. A test that raises must never count as a pass."""
        message = f"The rule {self.clause.code} could not be worked out for these values ({type(error).__name__})."
        return evolve(self, message=Template((f"{message} It says: {self.clause.demands}",)))


class Watch(Protocol):
    """An action that runs when an occurrence of a scope has been read. See ``watches.py`` for the implementations."""

    @property
    def clause(self) -> Clause | None:
        """The clause that this watch can report, if any."""

    def run(self, stack: Stack, watcher: Any) -> None:
        """Process the innermost occurrence of ``stack``. ``watcher`` is the document's ``Watcher``."""


@define(eq=False)
class Member:
    """What one key of a scope holds: an item or an inner scope. With neither, the key records a wrapper element."""

    item: Item | None = None
    scope: "Scope | None" = None
    many: bool = False
    rule: str = ""  # for a scope, the authority's number for its element


@define(eq=False)
class Scope:
    """One level of a message, with its members and rules.

    Attributes:
        path: The keys that lead from the message to this scope.
        parent: The enclosing scope, or None for the message itself.
        structure: The name by which tables refer to this scope.
        members: What each key holds.
        rules: The rules to run when an occurrence has been read.
        watches: The watches to run at the same time, each paired with a key that must be present.
        subjects: Ways to identify an occurrence in a finding. The first that can be filled in is used.
        persons: Ways to name the person whom an occurrence is about. The first that can be filled in is used.
        ids: The ID or IDs by which a waiver refers to an occurrence.
        expects: For each alternative of a choice, the condition under which a finding asks for that alternative.
        streamed: Whether a check discards each occurrence after judging it, to save memory.
    """

    path: tuple[str, ...] = ()
    parent: "Scope | None" = None
    structure: str = ""
    members: dict[str, Member] = Factory(dict)
    rules: list[Rule] = Factory(list)
    watches: list[tuple[str, Watch]] = Factory(list)
    subjects: tuple[Template, ...] = ()
    persons: tuple[Template, ...] = ()
    ids: Expression | None = None
    expects: dict[str, Expression] = Factory(dict)
    streamed: bool = False

    def walk(self) -> Iterator["Scope"]:
        """Yield this scope and every scope inside it."""
        yield self
        for member in self.members.values():
            if member.scope:
                yield from member.scope.walk()

    def failures(self, stack: Stack, today: date | None) -> list[Rule]:
        """Return the rules that the innermost values of ``stack`` fail. Date rules are skipped if ``today`` is None."""
        values = stack[-1]
        failed = []
        for rule in self.rules:
            if rule.trigger is None or rule.trigger in values:
                try:
                    if (today or not rule.test.reads_today) and not rule.test.run(stack, today):
                        failed.append(rule)
                except Absent:
                    pass
                except LimitExceeded as error:
                    raise RulesetError(f"The rule {rule.clause.code} was stopped. {error}") from None
                except RtiError:
                    raise
                except FAILURES as error:
                    failed.append(rule.broken_by(error))
        return failed
