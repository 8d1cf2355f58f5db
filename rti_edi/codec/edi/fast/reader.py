"""The fast path: reads a message whose structure is right with regular expressions drawn from its layout.

``match`` finds a message from its header to its trailer, and moves nothing. If any record is out of shape, missing or
repeated, or the envelope has a fault, there is no match, and the general path reads the same bytes.

A match is then read in one of two ways. ``faultless`` converts its values and tries its rules without a judge, and
works out no position. If that meets anything to report, ``judge`` hands the values to the same items, rules and judge
as the general path uses, and splits only the records that a finding points at. A property test holds the paths equal.

What depends only on which items a message has is worked out once for each such ``_ItemSet``.
"""

import functools
import itertools
import operator
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, Protocol

from rti_edi.codec.edi.fast.body_pattern import BodyPattern
from rti_edi.codec.edi.inspection import EnvelopeValues, Inspector
from rti_edi.codec.edi.lines import Line, within
from rti_edi.codec.options import Options
from rti_edi.engine.items import Item, Value
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import PLACES, Scope, Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.model.places import Place
from rti_edi.syntax import edifact, gff, limits
from rti_edi.syntax.records import Form, Record, TextBuffer

_REMEMBERED = 1024  # texts for each item: most dates, flags and software names come again and again
_SHAPES = 4096  # that are remembered


class _Faulty(Exception):
    """A value that its item does not accept."""


class _Syntax(Protocol):
    def decode(self, captured: str) -> str: ...
    def count_records(self, text: str) -> int: ...
    def record_around(self, text: str, at: int) -> tuple[int, int]: ...


class _Converter(dict[str, Value]):
    """An item's value for the text of a group. It remembers the first texts that it meets, and raises ``_Faulty``."""

    def __init__(self, item: Item, syntax: _Syntax) -> None:
        self._accept, self._decode = item.accept, syntax.decode

    def __missing__(self, text: str) -> Value:
        value = self._accept(self._decode(text))
        if value is None:
            raise _Faulty
        if len(self) < _REMEMBERED:
            self[text] = value
        return value


class _EnvelopeRecord:
    """The expression for a header or a trailer, with a group for each of its ``roles``."""

    def __init__(self, layout: EdiLayout, syntax: _Syntax, purpose: str, **fixed: str) -> None:
        self.form = layout.envelope[purpose]
        self.roles = [slot.role for slot in self.form.slots if slot.role and slot.role not in fixed]
        self.converters = [_Converter(layout.fields[role], syntax) for role in self.roles]
        may_be_empty = [role for role in self.roles if not layout.fields[role].empty]
        self.expression = self.form.pattern(fixed, self.roles, may_be_empty)

    def values(self, texts: Sequence[str]) -> EnvelopeValues | None:
        """The values of the first of these texts, if they are faultless."""
        try:
            return {role: self.converters[at][texts[at]] for at, role in enumerate(self.roles)}
        except _Faulty:
            return None


class _ItemSet(NamedTuple):
    """What the messages that have the same items share."""

    records: int  # those of the message's own envelope included
    has_value: list[bool]  # for each group of the expression
    names: list[str]  # of the items, in the order of their groups
    converters: list[_Converter]
    scope: Scope  # has only the rules that such a message could fail


class Message(NamedTuple):
    header: EnvelopeValues
    match: re.Match[str]
    texts: Sequence[str]  # of its groups: the header's, the body's, then any trailer's
    shape: _ItemSet


class EdiFastPath:
    """For one type of message. It belongs to one reader, so what it remembers goes when the file has been read."""

    def __init__(self, ruleset: Ruleset, syntax: str, options: Options) -> None:
        self._ruleset = ruleset
        self._layout = ruleset.edi(syntax)
        self._syntax: _Syntax = gff if syntax == "gff" else edifact
        self._today = options.today
        self._given = Judge(options, ruleset.faults).initial_values()
        self._needs_judge = ruleset.has_watches or options.history is not None
        self._converters = {name: _Converter(item, self._syntax) for name, item in ruleset.items.items()}
        self._shapes: dict[tuple[int, ...], _ItemSet] = {}

        rules = ruleset.root.rules
        self._value_rules = [rule for rule in rules if rule.test.reads_values or rule.test.reads_today]
        self._presence_rules = Scope(rules=[rule for rule in rules if rule not in self._value_rules])

        record = functools.partial(_EnvelopeRecord, self._layout, self._syntax)
        self._body = BodyPattern(self._layout)
        self._trailer = None
        if syntax == "gff":
            self._header = record("interchange_header", type=ruleset.name)
            ending = rf"(?={re.escape(self._header.form.tag)}|\Z)"
        else:
            self._header = record("message_header", type=ruleset.name)
            self._trailer = record("message_trailer")
            ending = self._trailer.expression
            self._opening, self._closing = record("interchange_header"), record("interchange_trailer")
            self._match_opening = re.compile(re.escape(edifact.ADVICE) + r"'[\r\n]*" + self._opening.expression).match
            self._match_closing = re.compile(self._closing.expression).match
        self._groups = dict(enumerate(self._body.groups, len(self._header.roles)))  # the body's, by their indexes
        self._expression = re.compile(self._header.expression + self._body.expression + ending)
        self._indexes = list(range(self._expression.groups))

    def opening(self, buffer: TextBuffer) -> tuple[EnvelopeValues, int] | None:
        """The values and the end of the two segments that open an EDIFACT interchange, if they are faultless."""
        return _read(self._opening, self._match_opening(buffer.text, buffer.at, buffer.at + limits.RECORD_LENGTH))

    def closing(self, buffer: TextBuffer) -> tuple[EnvelopeValues, int] | None:
        """The same for the segment that closes one."""
        return _read(self._closing, self._match_closing(buffer.text, buffer.at, buffer.at + limits.RECORD_LENGTH))

    def match(self, buffer: TextBuffer) -> Message | None:
        """The next message, if its structure and its envelope are right."""
        limit = buffer.at + limits.RECORD_LENGTH
        match = self._expression.match(buffer.text, buffer.at, limit)
        if match is None or match.end() == limit:  # the limit would pass for the end of a flat file
            return None
        texts = match.groups("")
        matched = tuple(itertools.compress(self._indexes, texts))
        shape = self._shapes.get(matched) or self._new_shape(matched)
        if shape is None or shape.records != self._syntax.count_records(match[0]):
            return None
        header = self._header.values(texts)
        if header is None or (self._trailer and not _closes(self._trailer, texts, shape.records)):
            return None
        return Message(header, match, texts, shape)

    def faultless(self, message: Message) -> tuple[Values, date] | None:
        """The values of a message and the day on which it was judged, if there is nothing to report."""
        if self._needs_judge:
            return None
        shape, values = message.shape, self._given.copy()
        texts = itertools.compress(message.texts, shape.has_value)
        try:
            values.update(zip(shape.names, map(operator.getitem, shape.converters, texts), strict=True))
        except _Faulty:
            return None
        stack = (values,)
        today = self._today or self._ruleset.summary("sent", stack)
        if today is None or shape.scope.failures(stack, today):
            return None
        return values, today

    def judge(self, message: Message, buffer: TextBuffer, judge: Inspector) -> Values:
        """Report the faults of a message's values and rules, and give its values."""

        def line_of(index: int) -> Line:
            step, item = self._groups[index]
            line = self._line_at(message.match.start(index + 1), step.forms[-1], message, buffer)
            line.reveal(step, item)
            return line

        def locate(index: int) -> Place:
            if index == 0:
                return self.header_line(message, buffer).place()
            line = line_of(index)
            return line.place(line.fields["value"])

        shape = message.shape
        values = judge.initial_values()
        values[PLACES] = {"": 0}  # a place is the index of a group, and the first is the header's
        indexes = itertools.compress(self._indexes, shape.has_value)
        for index, name, converter in zip(indexes, shape.names, shape.converters, strict=True):
            values[PLACES][name] = index
            try:
                values[name] = converter[message.texts[index]]
            except _Faulty:
                line = line_of(index)
                judge.store_value(values, name, self._ruleset.items[name], line, line.fields["value"])
        judge.set_sent_date(self._ruleset.summary("sent", [values]))
        judge.apply_rules(values, locate)
        return values

    def header_line(self, message: Message, buffer: TextBuffer) -> Line:
        line = self._line_at(buffer.at, self._header.form, message, buffer)
        line.reveal()
        return line

    def _line_at(self, at: int, form: Form, message: Message, buffer: TextBuffer) -> Line:
        whole = Record("", message.match[0], *buffer.position())
        start, end = self._syntax.record_around(whole.text, at - buffer.at)
        return Line(Record(form.tag, whole.text[start:end], *within(whole, start)), form)

    def _new_shape(self, matched: tuple[int, ...]) -> _ItemSet | None:
        """``matched`` has the index of each group with text. There is no shape where the general path must read."""
        present = {index: self._groups[index] for index in matched if index in self._groups}
        records = self._body.count_records(present.values())
        if records is None or self._layout.is_nearly_empty(records):
            return None
        has_value, names = [False] * len(self._indexes), []
        for index, (_, item) in present.items():
            if item:
                has_value[index] = True
                names.append(item.name)
        converters = [self._converters[name] for name in names]
        shape = _ItemSet(records + (2 if self._trailer else 1), has_value, names, converters, self._scope_for(names))
        if len(self._shapes) < _SHAPES:
            self._shapes[matched] = shape
        return shape

    def _scope_for(self, names: list[str]) -> Scope:
        """The tests that a message with these items could fail. Most rules ask only which items there are."""
        values = self._given | dict.fromkeys(names)
        failing = self._presence_rules.failures([values], None)
        triggered = [rule for rule in self._value_rules if rule.trigger is None or rule.trigger in values]
        return Scope(rules=[*failing, *triggered])


def _read(record: _EnvelopeRecord, match: re.Match[str] | None) -> tuple[EnvelopeValues, int] | None:
    if match is None:
        return None
    values = record.values(match.groups(""))
    return None if values is None else (values, match.end())


def _closes(trailer: _EnvelopeRecord, texts: Sequence[str], records: int) -> bool:
    """Whether the trailer, whose two groups are the last, has this count and the reference that is the first."""
    at = trailer.roles.index("count")
    count, reference = texts[at - 2], texts[-1 - at]
    try:
        return reference == texts[0] and trailer.converters[at][count] == records
    except _Faulty:
        return False
