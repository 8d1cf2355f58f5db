"""The fast path: reads a structurally valid message with regular expressions that are built from its layout.

``match`` matches a message from its header to its trailer, without moving the buffer. If a record is malformed, missing
or repeated, or the envelope has a fault, there is no match, and the general path reads the same text.

``check`` then converts the values and runs the rules. It uses the same items, rules and ``Inspector`` as the general
path, but creates the inspector, and works out a position, only when there is something to report. Property tests check
that the two paths give the same results.

Whatever depends only on which items a message has is worked out once for each ``_ItemSet``. One ``EdiFastPath`` is
shared by every file and thread of the process, so it holds nothing that belongs to one check.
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
from rti_edi.model.findings import Excerpt
from rti_edi.model.places import Place
from rti_edi.syntax import edifact, gff, limits
from rti_edi.syntax.records import Record, TextBuffer

_CACHED_TEXTS = 1024  # for each item; most dates, flags and software names repeat from one message to the next
_CACHED_ITEM_SETS = 4096


class _Faulty(Exception):
    """A value that its item does not accept."""


class _Syntax(Protocol):
    def decode(self, captured: str) -> str: ...
    def count_records(self, text: str) -> int: ...
    def record_around(self, text: str, at: int) -> tuple[int, int]: ...


class _Converter(dict[str, Value]):
    """Maps the text of a group to an item's value, and raises ``_Faulty`` for invalid text.

    It keeps the first texts that it converts, and never replaces them: for an item such as a name, whose texts do not
    repeat, replacing entries would cost more than the cache saves.
    """

    def __init__(self, item: Item, syntax: _Syntax) -> None:
        self._accept, self._decode = item.accept, syntax.decode
        # The cache outlives the check, so it must not keep a password or bank details.
        self._room = 0 if item.secret or item.masks_numbers else _CACHED_TEXTS

    def __missing__(self, text: str) -> Value:
        value = self._accept(self._decode(text))
        if value is None:
            raise _Faulty
        if len(self) < self._room:
            self[text] = value
        return value


class _EnvelopeRecord:
    """The expression for a header or a trailer, with a group for each of its ``roles``."""

    def __init__(self, layout: EdiLayout, syntax: _Syntax, job: str, **fixed: str) -> None:
        self.form = layout.envelope[job]
        self.roles = [slot.role for slot in self.form.slots if slot.role and slot.role not in fixed]
        self._converters = [_Converter(layout.fields[role], syntax) for role in self.roles]
        may_be_empty = [role for role in self.roles if not layout.fields[role].empty]
        self.expression = self.form.pattern(fixed, self.roles, may_be_empty)

    def values(self, texts: Sequence[str]) -> EnvelopeValues | None:
        """Convert the record's groups, which are the first of ``texts``. Return None if any is invalid."""
        try:
            return dict(zip(self.roles, map(operator.getitem, self._converters, texts), strict=True))
        except _Faulty:
            return None

    def closes(self, texts: Sequence[str], records: int) -> bool:
        """Whether a message's trailer (the last two groups) has this count, and the header's reference (the first)."""
        at = self.roles.index("count")
        count, reference = texts[at - 2], texts[-1 - at]
        try:
            return reference == texts[0] and self._converters[at][count] == records
        except _Faulty:
            return False

    def read(self, expression: re.Pattern[str], buffer: TextBuffer) -> tuple[EnvelopeValues, int] | None:
        """Match the record at the buffer's position, and return its values and its end."""
        match = expression.match(buffer.text, buffer.at, buffer.at + limits.RECORD_LENGTH)
        values = match and self.values(match.groups(""))
        return (values, match.end()) if match and values else None


class _ItemSet(NamedTuple):
    """What all the messages that have the same items have in common."""

    records: int  # the number of records, including the message's header and trailer
    has_value: list[bool]  # for each group of the expression, whether it holds the value of an item
    names: list[str]  # the names of the items, in the order of their groups
    converters: list[_Converter]
    groups: dict[str, int]  # the index of each item's group; "" stands for the header
    scope: Scope  # has only the rules that such a message could fail


class Message(NamedTuple):
    """A message that the expression has matched."""

    header: EnvelopeValues
    match: re.Match[str]
    texts: Sequence[str]  # the text of each group: those of the header, the body and any trailer
    items: _ItemSet


@functools.lru_cache(maxsize=16)
def fast_path_for(ruleset: Ruleset, syntax: str, today_is_sent: bool) -> "EdiFastPath":
    """Return the shared fast path for one type of message. Some rules depend on ``today_is_sent``."""
    options = Options(today=None if today_is_sent else date.min)
    return EdiFastPath(ruleset, syntax, Judge(options, ruleset.faults).initial_values())


class EdiFastPath:
    """The fast path for one type of message in one syntax."""

    def __init__(self, ruleset: Ruleset, syntax: str, initial_values: Values) -> None:
        self._ruleset = ruleset
        self._layout = ruleset.edi(syntax)
        self._syntax: _Syntax = gff if syntax == "gff" else edifact
        self._initial_values = initial_values
        self._converters = {name: _Converter(item, self._syntax) for name, item in ruleset.items.items()}
        self._item_set = functools.lru_cache(_CACHED_ITEM_SETS)(self._new_item_set)

        rules = ruleset.root.rules
        self._value_rules = {rule for rule in rules if rule.test.reads_values or rule.test.reads_today}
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
            self._opening_expression = re.compile(re.escape(edifact.ADVICE) + r"'[\r\n]*" + self._opening.expression)
            self._closing_expression = re.compile(self._closing.expression)
        self._captures = dict(enumerate(self._body.groups, len(self._header.roles)))  # by the index of the group
        self._expression = re.compile(self._header.expression + self._body.expression + ending)
        self._indexes = list(range(self._expression.groups))

    def opening(self, buffer: TextBuffer) -> tuple[EnvelopeValues, int] | None:
        """Match a valid UNA and UNB, and return the values and the end of UNB."""
        return self._opening.read(self._opening_expression, buffer)

    def closing(self, buffer: TextBuffer) -> tuple[EnvelopeValues, int] | None:
        """Match a valid UNZ, and return its values and its end."""
        return self._closing.read(self._closing_expression, buffer)

    def match(self, buffer: TextBuffer) -> Message | None:
        """Match the next message, if its structure and its envelope are valid."""
        limit = buffer.at + limits.RECORD_LENGTH
        match = self._expression.match(buffer.text, buffer.at, limit)
        if match is None or match.end() == limit:  # the limit would be mistaken for the end of a flat file
            return None
        texts = match.groups("")
        items = self._item_set(tuple(itertools.compress(self._indexes, texts)))
        if items is None or items.records != self._syntax.count_records(match[0]):
            return None
        header = self._header.values(texts)
        if header is None or (self._trailer and not self._trailer.closes(texts, items.records)):
            return None
        return Message(header, match, texts, items)

    def check(
        self, message: Message, buffer: TextBuffer, options: Options, header: EnvelopeValues
    ) -> tuple[Values, date | None, Inspector | None]:
        """Convert a message's values, and run the rules. ``header`` has the values of the interchange header.

        Returns:
            The values, the day as at which they were checked, and an inspector if there may be something to report.
        """
        items, values, failed = message.items, self._initial_values.copy(), None
        texts = itertools.compress(message.texts, items.has_value)
        try:
            values.update(zip(items.names, map(operator.getitem, items.converters, texts), strict=True))
        except _Faulty:
            today = None
        else:
            today = options.today or self._ruleset.summary("sent", (values,))
        if today and options.history is None and not self._ruleset.has_watches:
            failed = items.scope.failures((values,), today)
            if not failed:
                return values, today, None

        judge = Inspector(options, self._ruleset, self._layout)
        judge.header, values[PLACES] = header, items.groups
        if today is None:
            self._convert_remaining(values, message, buffer, judge)
        judge.set_sent_date(self._ruleset.summary("sent", (values,)))
        locate = functools.partial(self._locate, message, buffer)
        if failed:
            judge.report(failed, (values,), locate)
        else:
            judge.apply_rules(values, locate)
        return values, judge.today, judge

    def _convert_remaining(self, values: Values, message: Message, buffer: TextBuffer, judge: Inspector) -> None:
        """Convert the values from the first invalid one on, and report their faults."""
        for name, converter in zip(message.items.names, message.items.converters, strict=True):
            if name not in values:
                index = message.items.groups[name]
                try:
                    values[name] = converter[message.texts[index]]
                except _Faulty:
                    line = self._line_of(index, message, buffer)
                    judge.store_value(values, name, self._ruleset.items[name], line, line.fields["value"])

    def _locate(self, message: Message, buffer: TextBuffer, index: int) -> Place:
        if index == 0:
            header = self._header_record(message, buffer)  # it holds no secret, so it need not be split and masked
            excerpt = Excerpt(text=header.text, start=0, end=len(header.tag))
            return Place(header.line, header.column, header.offset, excerpt=excerpt)
        line = self._line_of(index, message, buffer)
        return line.place(line.fields["value"])

    def _header_record(self, message: Message, buffer: TextBuffer) -> Record:
        text = message.match[0]
        _, end = self._syntax.record_around(text, 0)
        return Record(self._header.form.tag, text[:end], *buffer.position())

    def header_line(self, message: Message, buffer: TextBuffer) -> Line:
        line = Line(self._header_record(message, buffer), self._header.form)
        line.reveal()
        return line

    def _line_of(self, index: int, message: Message, buffer: TextBuffer) -> Line:
        step, item = self._captures[index]
        whole, form = Record("", message.match[0], *buffer.position()), step.forms[-1]
        start, end = self._syntax.record_around(whole.text, message.match.start(index + 1) - buffer.at)
        line = Line(Record(form.tag, whole.text[start:end], *within(whole, start)), form)
        line.reveal(step, item)
        return line

    def _new_item_set(self, matched: tuple[int, ...]) -> _ItemSet | None:
        """Describe the messages in which these groups matched. Return None if the general path must read them."""
        present = {index: self._captures[index] for index in matched if index in self._captures}
        records = self._body.count_records(present.values())
        if records is None or self._layout.is_nearly_empty(records):
            return None
        groups = {item.name: index for index, (_, item) in present.items() if item}
        has_value = [False] * len(self._indexes)
        for index in groups.values():
            has_value[index] = True
        return _ItemSet(
            records=records + (2 if self._trailer else 1),
            has_value=has_value,
            names=list(groups),
            converters=[self._converters[name] for name in groups],
            groups={"": 0, **groups},
            scope=self._scope_for(list(groups)),
        )

    def _scope_for(self, names: list[str]) -> Scope:
        """Select the rules that a message with these items could fail. Most rules ask only which items are present."""
        values = self._initial_values | dict.fromkeys(names)
        failing = {rule.test for rule in self._presence_rules.failures([values], None)}
        triggered = {rule for rule in self._value_rules if rule.trigger is None or rule.trigger in values}
        return Scope(rules=[rule for rule in self._ruleset.root.rules if rule in triggered or rule.test in failing])
