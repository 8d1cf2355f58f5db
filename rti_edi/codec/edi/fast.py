"""The fast path: one regular expression, drawn from the layout, for a whole message written in the usual order.

It only ever accepts. On any doubt it moves nothing and the general path reads the message, so findings have one
source. A property test holds the two equal.
"""

import functools
import re
from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from rti_edi.rules.items import Item
from rti_edi.rules.judge import Options
from rti_edi.rules.scopes import Values
from rti_edi.ruleset.compiled import Ruleset
from rti_edi.ruleset.edi_layout import Step
from rti_edi.syntax import edifact, gff, limits
from rti_edi.syntax.records import Window


class Hit(NamedTuple):
    values: Values
    header: dict[str, Any]  # the envelope's values, by role
    trailer: dict[str, Any]
    records: int
    today: date
    end: int


class FastPath:
    def __init__(self, ruleset: Ruleset, syntax: str) -> None:
        self._ruleset = ruleset
        self._layout = layout = ruleset.edi(syntax)
        self._decode = gff.decode if syntax == "gff" else edifact.decode
        # For each group: which dictionary its value goes to, under what key, its test, and the records it counts for.
        self._groups: list[tuple[int, str, Callable[[str], Any] | None, int]] = []
        self._always = 0
        first = "interchange_header" if syntax == "gff" else "message_header"
        parts = [self._envelope(first, 1)]
        for step in layout.steps:
            if not (step.under and step.under.optional):
                parts.append(self._step(step))
        if syntax == "gff":
            parts.append(rf"(?={re.escape(layout.envelope[first].tag)}|\Z)")
        else:
            parts.append(self._envelope("message_trailer", 2))
        self._match = re.compile("".join(parts)).match

    def _envelope(self, job: str, into: int) -> str:
        form = self._layout.envelope[job]
        roles = [slot.role for slot in form.slots if slot.role and slot.role != "type"]
        self._groups += [(into, role, self._layout.fields[role].accept, 0) for role in roles]
        self._always += 1
        return form.pattern({"type": self._ruleset.name}, roles)

    def _step(self, step: Step) -> str:
        if step.items:
            return "".join(f"(?:{self._records(step, *entry, counted=True)})?" for entry in step.items.items())
        if not step.optional:
            self._always += len(step.forms)
            return self._records(step, step.qualifier, step.item, counted=False)
        self._groups.append((0, "", None, len(step.forms)))
        own = self._records(step, step.qualifier, step.item, counted=False)
        return "(?:(){}{})?".format(own, "".join(self._step(run) for run in self._layout.steps if run.under is step))

    def _records(self, step: Step, qualifier: str, item: Item | None, counted: bool) -> str:
        if item:
            self._groups.append((0, item.name, item.accept, len(step.forms) * counted))
        return "".join(form.pattern(step.roles(qualifier, item), ["value"] if item else []) for form in step.forms)

    def read(self, window: Window, options: Options) -> Hit | None:
        """The next message, if it is faultless. The caller moves the window, once it too is satisfied."""
        match = self._match(window.text, window.at, window.at + limits.RECORD_LENGTH)
        if match is None:
            return None
        found: tuple[Values, Values, Values] = ({}, {}, {})
        records, decode = self._always, self._decode
        for text, (into, key, accept, weight) in zip(match.groups(), self._groups, strict=True):
            if text is not None:
                records += weight
                if accept:
                    value = found[into][key] = accept(decode(text))
                    if value is None:
                        return None
        stack = found[:1]
        today = options.today or self._ruleset.summary("sent", stack)
        if today is None or self._ruleset.root.failures(stack, today):
            return None
        return Hit(*found, records, today, match.end())


def fast_path(ruleset: Ruleset, syntax: str, options: Options, window: Window) -> FastPath | None:
    """The fast path, unless the options need every record, or the input is too short to repay compiling it."""
    window.fill(limits.CHUNK)
    if options.observe or options.settings or not options.dated or len(window.text) < WORTH_COMPILING:
        return None
    return _compiled(ruleset, syntax)


WORTH_COMPILING = 20_000
_compiled = functools.cache(FastPath)
