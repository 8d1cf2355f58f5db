"""EDIFACT with the standard punctuation: ``'`` ends a segment, ``+`` and ``:`` divide it, and ``?`` escapes them.

EDIFACT calls escaping "releasing". pydifact writes the segments. It is not used for reading, because it gives no
positions and holds the whole file in memory.
"""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from rti_edi.model.caching import cached_property
from rti_edi.syntax import limits
from rti_edi.syntax.records import Field, Flaw, Form, Record, Slot, TextBuffer, fixed_flaw, require_writable

ADVICE = "UNA:+.? "
SIGNATURE = rb"\A\s*UN[ABH][^A-Za-z]|UNA:\+|UNB\+UNO"
_SEGMENT = re.compile(r"[^'?]*(?:\?[\r\n]*[^\r\n][^'?]*)*'")
# UNA is recognised even when it declares other punctuation.
_TAG = re.compile(r"[^+:]{1,3}(?=[+:]|\Z)|UNA(?=\W{5})")
_LATER_TAG = re.compile(r"([A-Z]{3})\+")
_BREAKS = re.compile(r"[\r\n]*")
_COMPONENT = re.compile(r"((?:[^+:?]+|\?[\r\n]*.?)*+)([+:]|\Z)", re.DOTALL)
_RELEASED = re.compile(r"\?(['+:?])")
_VALUE = r"[^'+:?\r\n]*+(?:\?['+:?][^'+:?\r\n]*+)*"
_SERVICE_TAG = "UN[ABHTZ][+:]"
_RELEASE_HINT = ", and a + or : inside a value needs ? before it."
MOST_COMPONENTS = 32
SPLITS_BEFORE_COMPILING = 50  # a form's regular expression is quicker, but takes as long to compile as this many splits
_MOST_TAGS = 3  # how many tags inside a segment are tried as the start of another segment


@functools.lru_cache(maxsize=16)
def _ordinary_segment(tags: tuple[str, ...]) -> re.Pattern[str]:
    """Matches a segment with a normal tag that is not a header or trailer.

    It must have no line break, no misplaced release character, and none of ``tags`` before a later plus sign. The
    groups are its text, its tag, and any line breaks that follow it.
    """
    plus = rf"\+(?<!(?:{'|'.join(filter(is_segment_tag, tags))})\+)"
    return re.compile(rf"((?!UN[ABHTZ])([A-Z]{{3}})\+(?:[^'?+\r\n]++|{plus}|\?['+:?])*+)'([\r\n]*+)")


def ordinary_segments(buffer: TextBuffer, forms: Mapping[str, Form]) -> list[Record]:
    """Read segments until one needs the checks of ``next_record``, or a few kilobytes have been read."""
    buffer.fill()
    records, limit, segment = [], buffer.at + limits.RECORD_LENGTH, _ordinary_segment(tuple(forms))
    line, column, offset = buffer.position()
    while (match := segment.match(buffer.text, buffer.at, limit)) and (end := match.end()) < limit:
        text, tag, line_breaks = match.groups()
        records.append(Record(tag, text, line, column, offset))
        length, buffer.at = end - buffer.at, end
        if line_breaks:
            line, column, offset = buffer.position()
        else:  # quicker than asking the buffer, which would search the segment for line breaks
            column, offset = column + length, offset + length
    return records


def next_record(buffer: TextBuffer, forms: Mapping[str, Form]) -> Record | None:
    """Read the next segment, or return None at the end of the file.

    ``forms``, by tag, are used to separate two segments when the apostrophe between them is missing.
    """
    if not buffer.fill():
        return None
    position, start = buffer.position(), buffer.at
    match = _SEGMENT.match(buffer.text, start, start + limits.RECORD_LENGTH)
    damage = None
    if match is None:
        text = buffer.text[start : start + limits.RECORD_LENGTH]
        damage = "record-too-long" if len(text) == limits.RECORD_LENGTH else "cut-off"
        buffer.at += len(text)
        buffer.skip_past("'")
    elif (text := match[0][:-1]).endswith(ADVICE) and text != ADVICE:
        # No value contains "? ", so this is the UNA of a new interchange, after some unfinished text.
        text, damage = text.removesuffix(ADVICE), "cut-off"
        buffer.at += len(text)
    elif end := _unterminated_end(text, forms):
        text, damage = text[:end], "terminator-missing"
        buffer.at += end
    else:
        buffer.at = match.end()
    skip_line_breaks(buffer)
    tag = _TAG.match(unwrapped(text[:16]))
    return Record(tag[0] if tag else "", text, *position, damage)


def _unterminated_end(text: str, forms: Mapping[str, Form]) -> int | None:
    """If the text is several segments with no apostrophe between them, return where the first one ends."""
    if forms.keys().isdisjoint(_LATER_TAG.findall(text, 1)) or fits(text, forms):
        return None
    starts = [found.start() for found in _LATER_TAG.finditer(text, 1) if found[1] in forms]
    for start, end in itertools.pairwise([*starts[:_MOST_TAGS], len(text)]):
        first = text[:start].rstrip("\r\n")
        starts_a_line = len(first) < start
        if fits(first, forms) and (starts_a_line or _flaws(unwrapped(text[start:end]), forms) == []):
            return len(first)
    return None


def fits(text: str, forms: Mapping[str, Form]) -> bool:
    """Whether the text is a known segment with every component in position, whatever the values are."""
    flaws = _flaws(text, forms)
    return flaws is not None and not any(flaw.shifts_fields for flaw in flaws)


def _flaws(text: str, forms: Mapping[str, Form]) -> list[Flaw] | None:
    """How a segment differs from its form, or None if its tag is unknown."""
    form = forms.get(unwrapped(text[:16]).partition("+")[0])
    return form.split(Record(form.tag, text, 0, 0, 0))[1] if form else None


def skip_line_breaks(buffer: TextBuffer) -> None:
    while buffer.fill() and buffer.text[buffer.at] in "\r\n":
        breaks = _BREAKS.match(buffer.text, buffer.at)
        assert breaks
        buffer.at = breaks.end()


def skip_to_service_segment(buffer: TextBuffer) -> None:
    """Skip to the next header or trailer of a message or an interchange."""
    if buffer.fill() and not re.match(_SERVICE_TAG, buffer.text[buffer.at : buffer.at + 4]):
        buffer.skip_to(re.compile(rf"'(?<!\?')\r?\n?(?={_SERVICE_TAG})"), "UN")


def is_segment_tag(text: str) -> bool:
    return re.fullmatch("[A-Z]{3}", text) is not None


def unwrapped(text: str) -> str:
    return text.replace("\n", "").replace("\r", "")


def decode(captured: str) -> str:
    """The value of a component, without its release characters."""
    return "".join(_RELEASED.split(captured)) if "?" in captured else captured


def count_records(text: str) -> int:
    """Count the segments in text that consists of whole segments."""
    released = text.replace("??", "").count("?'") if "?'" in text else 0
    return text.count("'") - released


def record_around(text: str, at: int) -> tuple[int, int]:
    """The start and end, without its terminator, of the segment whose tag or first value starts at ``text[at]``."""
    start = text.rfind("'", 0, at) + 1
    while text[start] in "\r\n":
        start += 1
    segment = _SEGMENT.match(text, start)
    assert segment
    return start, segment.end() - 1


def components(text: str) -> dict[tuple[int, int], Field]:
    """Split a segment into components, keyed by (element, component) counted from 0. The tag is (0, 0)."""
    found: dict[tuple[int, int], Field] = {}
    element = component = 0
    for match in _COMPONENT.finditer(text):
        if len(found) == MOST_COMPONENTS:  # no form has this many, so the rest is kept as one piece
            found[element, component] = Field(text[match.start() :].strip("+:"), match.start(), len(text))
            break
        found[element, component] = Field(decode(unwrapped(match[1])), *match.span(1))
        if not match[2]:
            break
        element, component = (element + 1, 0) if match[2] == "+" else (element, component + 1)
    return found


class EdifactForm:
    """The elements and components of one kind of segment. Any others must be empty."""

    def __init__(self, tag: str, slots: Iterable[Slot]) -> None:
        self.tag = tag
        self.slots = tuple(slots)
        self._roles = [slot.role for slot in self.slots if slot.role]
        self._groups = list(enumerate(self._roles, 1))
        self._splits = 0

    @cached_property
    def _match_well_formed(self) -> Callable[[str], re.Match[str] | None]:
        return re.compile(self._pattern_without_terminator({}, self._roles, self._roles)).fullmatch

    def split(self, record: Record) -> tuple[dict[str, Field], list[Flaw]]:
        text = record.text
        if self._splits < SPLITS_BEFORE_COMPILING:
            self._splits += 1
            return self._split_by_components(record)
        match = self._match_well_formed(text)
        if match is None:
            return self._split_by_components(record)
        fields = {}
        for group, role in self._groups:
            start, end = match.span(group)
            if start < 0:  # the segment ends before this component
                start = end = len(text)
            value = text[start:end]
            fields[role] = Field(decode(value) if "?" in value else value, start, end)
        return fields, []

    def _split_by_components(self, record: Record) -> tuple[dict[str, Field], list[Flaw]]:
        """Split any segment, and find its flaws."""
        found = components(record.text)
        del found[0, 0]
        nothing = Field("", len(record.text), len(record.text))
        fields, flaws = {}, []
        for field in found.values() if "?" in record.text else ():
            if "?" in _RELEASED.sub("", unwrapped(record.text[field.start : field.end])):
                message = "A ? may stand only before ' + : or another ?. Write a question mark as ??."
                flaws.append(Flaw("bad-release", message, field, shifts_fields=True))
        mismatches = []
        for slot in self.slots:
            field = found.pop(slot.position, nothing)
            if slot.role:
                fields[slot.role] = field
            elif field.text not in slot.fixed:
                element, component = slot.position
                mismatches.append(fixed_flaw(self.tag, slot, field, f"Element {element}, component {component + 1},"))
        if extra := next((field for field in found.values() if field.text), None):
            mismatches.append(
                Flaw("unexpected-element", f"{self.tag} has no place for this part.", extra, shifts_fields=True)
            )
        if mismatches:
            flaws.append(self._one_flaw(mismatches, lacks_value=fields.get("value") is nothing))
        if "\n" in record.text or "\r" in record.text:
            at = len(re.split(r"[\r\n]", record.text, maxsplit=1)[0])
            flaws.append(Flaw("lines-wrapped", "", Field("", at, at + 1)))
        return fields, flaws

    def _one_flaw(self, flaws: list[Flaw], lacks_value: bool) -> Flaw:
        """Reduce several flaws to one, because one separator too many or too few moves everything after it."""
        flaw = next((each for each in flaws if each.shifts_fields), flaws[0])
        if lacks_value and not flaw.shifts_fields:
            flaw = Flaw(
                "unexpected-element", f"This {self.tag} lacks a part, or a + or :.", flaw.field, shifts_fields=True
            )
        advice = f"Its layout is {self._outline}{_RELEASE_HINT if flaw.shifts_fields else '.'}"
        return flaw._replace(message=f"{flaw.message} {advice}")

    @cached_property
    def _outline(self) -> str:
        return self.describe({slot.role: "…" for slot in self.slots if slot.role})

    def _elements(self, text_of: Callable[[Slot], str]) -> list[list[str]]:
        """The text of each component, by element. Empty ones at the end are removed, as EDIFACT requires."""
        elements: list[list[str]] = [[] for _ in range(self.slots[-1].position[0])]
        for slot in self.slots:
            elements[slot.position[0] - 1].append(text_of(slot))
        for element in elements:
            while element and not element[-1]:
                element.pop()
        while elements and not elements[-1]:
            elements.pop()
        return elements

    def join(self, values: Mapping[str, str]) -> str:
        def text_of(slot: Slot) -> str:
            return require_writable(values.get(slot.role, "")) if slot.role else slot.fixed[0]

        return _serialiser()(self.tag, self._elements(text_of))

    def pattern(self, fixed: Mapping[str, str], captured: Collection[str], may_be_empty: Collection[str] = ()) -> str:
        return self._pattern_without_terminator(fixed, captured, may_be_empty) + r"'[\r\n]*+"

    def _pattern_without_terminator(
        self, fixed: Mapping[str, str], captured: Collection[str], may_be_empty: Collection[str]
    ) -> str:
        def part_of(slot: Slot) -> _Part:
            if slot.role in captured:
                is_optional = slot.role in may_be_empty
                return _Part(f"({_VALUE})" if is_optional else f"((?![+:']){_VALUE})", is_optional)
            texts = (fixed.get(slot.role, ""),) if slot.role else slot.fixed
            choice = "|".join(map(re.escape, texts))
            return _Part(f"(?:{choice})" if len(texts) > 1 else choice, "" in texts)

        elements = [_Part(self.tag, is_optional=False)]
        for _, slots in itertools.groupby(self.slots, lambda slot: slot.position[0]):
            elements.append(_joined([part_of(slot) for slot in slots], ":"))
        return _joined(elements, r"\+").pattern

    def describe(self, values: Mapping[str, str]) -> str:
        elements = self._elements(lambda slot: values.get(slot.role, "") if slot.role else slot.fixed[0])
        return "+".join([self.tag, *map(":".join, elements)])


class _Part(NamedTuple):
    """The regular expression for a component or an element."""

    pattern: str
    is_optional: bool  # it matches empty text


def _joined(parts: list[_Part], separator: str) -> _Part:
    """Join patterns with a separator. Empty parts at the end may be left out, together with their separators."""
    rest, is_optional = "", True
    for part in reversed(parts[1:]):
        is_optional = is_optional and part.is_optional
        rest = separator + part.pattern + rest
        if is_optional:
            rest = f"(?:{rest})?"
    return _Part(parts[0].pattern + rest, is_optional and parts[0].is_optional)


@functools.cache
def _serialiser() -> Callable[[str, Sequence[list[str]]], str]:
    from pydifact.segments import Segment
    from pydifact.serializer import Serializer

    serializer = Serializer()
    return lambda tag, elements: str(serializer.serialize([Segment(tag, *elements)], with_una_header=False))
