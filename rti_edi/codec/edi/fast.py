"""The fast path: one regular expression, drawn from the layout, for a whole message written in the usual order.

It only ever accepts. On any doubt it moves nothing and the general path reads the message, so findings have one
source. A property test holds the two equal.
"""

import functools
import re
from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from rti_edi.codec.options import Options
from rti_edi.engine.items import Item
from rti_edi.engine.options import Purpose
from rti_edi.engine.scopes import Stack, Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi_layout import Step
from rti_edi.syntax import edifact, gff, limits
from rti_edi.syntax.records import Window

WORTH_COMPILING = 20_000  # bytes
_REMEMBERED = 256  # texts for each item: most dates, flags and software names come again and again
_SHAPES = 4096  # sets of items that messages have
_BODY, _HEADER, _TRAILER = range(3)


class Hit(NamedTuple):
    values: Values
    header: dict[str, Any]  # the envelope's values, by role
    trailer: dict[str, Any]
    records: int
    end: int


class _Group(NamedTuple):
    into: int  # which of a hit's dictionaries its value goes to
    key: str
    item: Item | None  # none if the group only shows that an optional record is there
    records: int  # how many it counts for


class _Pattern:
    """A regular expression in the making, and what each of its groups means."""

    def __init__(self, ruleset: Ruleset, syntax: str) -> None:
        self._name = ruleset.name
        self._layout = ruleset.edi(syntax)
        self.groups: list[_Group] = []
        self.records = 0  # those that are always there
        self.text = ""

    def envelope(self, job: str, into: int, **fixed: str) -> "_Pattern":
        form, fixed = self._layout.envelope[job], {"type": self._name, **fixed}
        roles = [slot.role for slot in form.slots if slot.role and slot.role not in fixed]
        self.groups += [_Group(into, role, self._layout.fields[role], 0) for role in roles]
        self.records += 1
        return self.then(form.pattern(fixed, roles))

    def body(self) -> "_Pattern":
        steps = (step for step in self._layout.steps if not (step.under and step.under.optional))
        return self.then("".join(map(self._step, steps)))

    def then(self, text: str) -> "_Pattern":
        self.text += text
        return self

    def _step(self, step: Step) -> str:
        if step.items:
            return "".join(f"(?:{self._records(step, *entry, counted=True)})?" for entry in step.items.items())
        if not step.optional:
            self.records += len(step.forms)
            return self._records(step, step.qualifier, step.item, counted=False)
        self.groups.append(_Group(_BODY, "", None, len(step.forms)))
        own = self._records(step, step.qualifier, step.item, counted=False)
        return "(?:(){}{})?".format(own, "".join(self._step(run) for run in self._layout.steps if run.under is step))

    def _records(self, step: Step, qualifier: str, item: Item | None, counted: bool) -> str:
        if item:
            self.groups.append(_Group(_BODY, item.name, item, len(step.forms) * counted))
        return "".join(form.pattern(step.roles(qualifier, item), ["value"] if item else []) for form in step.forms)


class _Matcher:
    """It belongs to one reader, so the values that it remembers go when the file has been read."""

    def __init__(self, pattern: _Pattern, decode: Callable[[str], str]) -> None:
        def acceptor(item: Item | None) -> Callable[[str], Any] | None:
            return functools.lru_cache(_REMEMBERED)(lambda text: item.accept(decode(text))) if item else None

        self._match = re.compile(pattern.text).match
        self._records = pattern.records
        self._groups = [(into, key, acceptor(item), records) for into, key, item, records in pattern.groups]

    def read(self, window: Window) -> Hit | None:
        """What comes next, if every value in it is faultless. The caller moves the window, once it is satisfied."""
        match = self._match(window.text, window.at, window.at + limits.RECORD_LENGTH)
        if match is None:
            return None
        found: tuple[Values, Values, Values] = ({}, {}, {})
        records = self._records
        for text, group in zip(match.groups(), self._groups, strict=True):
            if text is not None:
                into, key, accept, weight = group
                records += weight
                if accept:
                    value = found[into][key] = accept(text)
                    if value is None:
                        return None
        return Hit(*found, records, match.end())


class FastPath:
    def __init__(self, ruleset: Ruleset, syntax: str, today: date | None) -> None:
        self._ruleset, self._today = ruleset, today
        self._tests_for = functools.lru_cache(_SHAPES)(self._tests_for_keys)
        new = functools.partial(_Pattern, ruleset, syntax)
        if syntax == "gff":
            header = re.escape(ruleset.edi(syntax).envelope["interchange_header"].tag)
            message = new().envelope("interchange_header", _HEADER).body().then(rf"(?={header}|\Z)")
            self._message = _Matcher(message, gff.decode)
            return
        message = new().envelope("message_header", _HEADER).body().envelope("message_trailer", _TRAILER)
        self._message = _Matcher(message, edifact.decode)
        advice = re.escape(edifact.ADVICE) + r"'[\r\n]*"
        self._headers = {
            test: _Matcher(new().then(advice).envelope("interchange_header", _HEADER, test=test), edifact.decode)
            for test in ruleset.edi(syntax).fields["test"].limit("values")
        }
        self.trailer = _Matcher(new().envelope("interchange_trailer", _TRAILER), edifact.decode).read

    def message(self, window: Window) -> tuple[Hit, date] | None:
        """The next message, if it is faultless, and the day on which it was judged."""
        hit = self._message.read(window)
        if hit is None:
            return None
        stack = (hit.values,)
        today = self._today or self._ruleset.summary("sent", stack)
        if today is None:
            return None
        for test in self._tests_for(tuple(hit.values)):
            try:
                if not test(stack, today):
                    return None
            except KeyError:  # it read an absent value, and is silent
                pass
        return hit, today

    def _tests_for_keys(self, keys: tuple[str, ...]) -> list[Callable[[Stack, date], Any]]:
        """The tests that a message with these items could fail. Most rules ask only which items there are."""
        stack = [dict.fromkeys(keys)]
        tests = (rule.test for rule in self._ruleset.root.rules if rule.trigger in (None, *keys))
        return [test.run for test in tests if test.reads_values or test.reads_today or not test.run(stack, None)]

    def header(self, window: Window) -> Hit | None:
        """The two segments that open an EDIFACT interchange."""
        for test, matcher in self._headers.items():
            if hit := matcher.read(window):
                hit.header.update(test=test, type=self._ruleset.name)
                return hit
        return None


def fast_path(ruleset: Ruleset, syntax: str, options: Options, window: Window) -> FastPath | None:
    """The fast path, unless the options need every record, or the input is too short to repay compiling it."""
    window.fill(limits.CHUNK)
    if options.observe or options.settings or options.purpose is Purpose.READ or len(window.text) < WORTH_COMPILING:
        return None
    return FastPath(ruleset, syntax, options.today)
