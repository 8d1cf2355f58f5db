"""The fast path: reads a message whose structure is right with regular expressions drawn from its layout.

``match`` finds the header, the body and the trailer, and moves nothing. If any record is out of shape, missing or
repeated, or the envelope has a fault, there is no match, and the general path reads the same bytes.

A match is then read in one of two ways. ``faultless`` converts its values and tries its rules without a judge, and
works out no position. If that meets anything to report, ``judge`` hands the values to the same items, rules and judge
as the general path uses, and splits only the records that a finding points at. A property test holds the paths equal.

What depends only on which items a message has is worked out once for each such ``_Shape``.
"""

import functools
import itertools
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple, Protocol

from rti_edi.codec.edi.body_pattern import BodyPattern, Group
from rti_edi.codec.edi.inspection import EnvelopeValues, Inspector
from rti_edi.codec.edi.lines import Line, within
from rti_edi.codec.options import Options
from rti_edi.engine.items import Item, Value
from rti_edi.engine.judge import Judge
from rti_edi.engine.options import Purpose
from rti_edi.engine.scopes import PLACES, Scope, Values, store
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi_layout import EdiLayout
from rti_edi.loader.patterns import acceptor
from rti_edi.model.places import Place
from rti_edi.syntax import edifact, gff, limits
from rti_edi.syntax.records import Form, Record, Window

WORTH_COMPILING = 20_000  # bytes
_REMEMBERED = 256  # texts for each item: most dates, flags and software names come again and again
_SHAPES = 4096

_Converter = Callable[[str], Value]  # from the text of a group; raises _Faulty


class _Faulty(Exception):
    """A value that its item does not accept."""


class _Syntax(Protocol):
    def decode(self, captured: str) -> str: ...
    def count_records(self, text: str) -> int: ...
    def record_around(self, text: str, at: int) -> tuple[int, int]: ...


class _Shape(NamedTuple):
    """What the messages that have the same items share."""

    records: int
    has_value: list[bool]  # for each group of the pattern
    names: list[str]  # of the items, in the order of their groups
    converters: list[_Converter]
    rules: Scope  # those that such a message could fail


class Message(NamedTuple):
    header: EnvelopeValues
    body: re.Match[str]
    texts: Sequence[str]  # of the body's groups
    shape: _Shape
    end: int


def is_worth_using(options: Options, window: Window) -> bool:
    """False if the options need every record, or the input is too short to repay compiling the expressions."""
    window.fill(limits.CHUNK)
    if options.observe or options.settings or options.purpose is Purpose.READ:
        return False
    return len(window.text) >= WORTH_COMPILING


def _converter(item: Item, syntax: _Syntax) -> _Converter:
    accept, decode = acceptor(item, "edi"), syntax.decode

    @functools.lru_cache(_REMEMBERED)
    def convert(text: str) -> Value:
        value = accept(decode(text))
        if value is None:
            raise _Faulty
        return value

    return convert


class _EnvelopeMatcher:
    """Reads a header or a trailer that has no fault."""

    def __init__(
        self, layout: EdiLayout, syntax: _Syntax, job: str, fixed: Mapping[str, str], before: str = ""
    ) -> None:
        form = layout.envelope[job]
        self._roles = [slot.role for slot in form.slots if slot.role and slot.role not in fixed]
        self._converters = [_converter(layout.fields[role], syntax) for role in self._roles]
        may_be_empty = [role for role in self._roles if not layout.fields[role].empty]
        self._match = re.compile(before + form.pattern(fixed, self._roles, may_be_empty)).match

    def read(self, text: str, at: int) -> tuple[EnvelopeValues, int] | None:
        """Its values, and where it ends."""
        match = self._match(text, at, at + limits.RECORD_LENGTH)
        if match is None:
            return None
        try:
            values = map(operator.call, self._converters, match.groups(""))
            return dict(zip(self._roles, values, strict=False)), match.end()
        except _Faulty:
            return None


class FastPath:
    """For one type of message. It belongs to one reader, so what it remembers goes when the file has been read."""

    def __init__(self, ruleset: Ruleset, syntax: str, options: Options) -> None:
        self._ruleset = ruleset
        self._layout = layout = ruleset.edi(syntax)
        self._syntax: _Syntax = gff if syntax == "gff" else edifact
        self._today = options.today
        self._given = Judge(options, ruleset.faults).given()
        self._needs_judge = ruleset.has_watches or options.history is not None
        self._pattern = BodyPattern(layout)
        self._match_body = re.compile(self._pattern.expression).match
        self._converters = {name: _converter(item, self._syntax) for name, item in ruleset.items.items()}
        self._shape_of = functools.lru_cache(_SHAPES)(self._new_shape)

        matcher = functools.partial(_EnvelopeMatcher, layout, self._syntax)
        header_job = "interchange_header" if syntax == "gff" else "message_header"
        self._header_form = layout.envelope[header_job]
        self._header = matcher(header_job, {"type": ruleset.name})
        self._trailer = None
        if syntax == "edifact":
            self._trailer = matcher("message_trailer", {})
            self.interchange_header = matcher("interchange_header", {}, re.escape(edifact.ADVICE) + r"'[\r\n]*")
            self.interchange_trailer = matcher("interchange_trailer", {})

    def match(self, window: Window) -> Message | None:
        """The next message, if its structure and its envelope are right."""
        text = window.text
        opening = self._header.read(text, window.at)
        if opening is None:
            return None
        header, start = opening
        body = self._match_body(text, start, window.at + limits.RECORD_LENGTH)
        if body is None:
            return None
        texts = body.groups()
        shape = self._shape_of(bytes(map(bool, texts)))
        if shape is None or shape.records != self._syntax.count_records(body[0]):
            return None
        end = body.end()
        if self._trailer:
            closing = self._trailer.read(text, end)
            if closing is None or closing[0] != {"count": shape.records + 2, "reference": header["reference"]}:
                return None
            end = closing[1]
        elif end < len(text) and not text.startswith(self._header_form.tag, end):
            return None
        return Message(header, body, texts, shape, end)

    def faultless(self, message: Message) -> tuple[Values, date] | None:
        """The values of a message and the day on which it was judged, if there is nothing to report."""
        if self._needs_judge:
            return None
        shape, values = message.shape, self._given.copy()
        texts = itertools.compress(message.texts, shape.has_value)
        try:
            values.update(zip(shape.names, map(operator.call, shape.converters, texts), strict=False))
        except _Faulty:
            return None
        stack = (values,)
        today = self._today or self._ruleset.summary("sent", stack)
        if today is None or shape.rules.failures(stack, today):
            return None
        return values, today

    def judge(self, message: Message, window: Window, judge: Inspector) -> tuple[Values, Line]:
        """Report the faults of a message's values and rules. Gives its values, and the line of its header."""
        whole = Record("", window.text[window.at : message.end], *window.position())

        def line_at(at: int, form: Form) -> Line:
            start, end = self._syntax.record_around(whole.text, at - window.at)
            return Line(Record(form.tag, whole.text[start:end], *within(whole, start)), form)

        def line_of(number: int) -> Line:
            step, item = self._pattern.groups[number - 1]
            line = line_at(message.body.start(number), step.forms[-1])
            line.reveal_value(step, item)
            return line

        def locate(number: int) -> Place:
            if number == 0:
                return header.place()
            line = line_of(number)
            return line.place(line.fields["value"])

        header = line_at(window.at, self._header_form)
        header.reveal()
        values = judge.given()
        places = values[PLACES] = {"": 0}  # a place is the number of a group
        for number, (text, (_, item)) in enumerate(zip(message.texts, self._pattern.groups, strict=True), 1):
            if text and item:
                places[item.name] = number
                try:
                    values[item.name] = self._converters[item.name](text)
                except _Faulty:
                    line = line_of(number)
                    store(values, item.name, judge.value(item, line, line.fields["value"]))
        judge.date_from(self._ruleset.summary("sent", [values]))
        judge.apply_rules(values, locate)
        return values, header

    def _new_shape(self, matched: bytes) -> _Shape | None:
        """``matched`` has a byte for each group. There is no shape for a message that the general path must read."""
        present: list[Group] = list(itertools.compress(self._pattern.groups, matched))
        records = self._pattern.count_records(present)
        if records is None or self._layout.is_nearly_empty(records):
            return None
        has_value = [
            bool(is_there and group.item) for is_there, group in zip(matched, self._pattern.groups, strict=True)
        ]
        names = [group.item.name for group in present if group.item]
        return _Shape(records, has_value, names, [self._converters[name] for name in names], self._rules_for(names))

    def _rules_for(self, names: list[str]) -> Scope:
        """The rules that a message with these items could fail. Most ask only which items there are."""
        stack = [self._given | dict.fromkeys(names)]
        rules = []
        for rule in self._ruleset.root.rules:
            if rule.trigger is not None and rule.trigger not in stack[0]:
                continue
            if rule.test.reads_values or rule.test.reads_today or not rule.test.evaluate(stack):
                rules.append(rule)
        return Scope(rules=rules)
