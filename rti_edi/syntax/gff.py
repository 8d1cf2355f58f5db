"""HMRC's Generic Flat File: one fixed-length record a line, each field in its own columns."""

import re
from collections.abc import Collection, Iterable, Mapping

from rti_edi.syntax import limits
from rti_edi.syntax.records import Field, Flaw, Record, Slot, TextBuffer, fixed_flaw, require_writable

SIGNATURE = rb"\A\s*\*{4}|\*{4}[0-9]{3}A"
_WRAPPED_AT = (72, 80, 132)  # the widths to which mail and printers fold lines
_TAG = re.compile(r"\W{4}|\S{0,5}")
_ORDINARY_RECORD = re.compile(r"((\S{1,5}+)[^*\r\n]*+)\r?\n")  # an asterisk could be the start of a header


def ordinary_records(buffer: TextBuffer, tags: Collection[str]) -> list[Record]:
    """Read whole lines that have one of these tags, until another comes or a few kilobytes have been read."""
    buffer.fill()
    records, limit = [], buffer.at + limits.RECORD_LENGTH
    while (match := _ORDINARY_RECORD.match(buffer.text, buffer.at, limit)) and match[2] in tags:
        line, column, offset = buffer.position()
        records.append(Record(match[2], match[1], line, column, offset))
        buffer.at = match.end()
    return records


def next_record(buffer: TextBuffer, header: "GffForm") -> Record | None:
    """Read the next line, or return None at the end of the file. ``header`` is the form of the header record."""
    if not buffer.fill():
        return None
    position, start = buffer.position(), buffer.at
    end = buffer.text.find("\n", start, start + limits.RECORD_LENGTH)
    if end >= 0:
        text, damage = buffer.text[start:end].removesuffix("\r"), None
    else:
        text = buffer.text[start : start + limits.RECORD_LENGTH]
        damage = "record-too-long" if len(text) == limits.RECORD_LENGTH else "no-last-line-end"
        text = text.removesuffix("\r")
    joined = len(text) - header.length
    if joined > 0 and text.startswith(header.tag, joined) and not text.startswith(header.tag):
        # A whole header ends this line: what stands before it lacks a line end.
        text, damage = text[:joined], "no-last-line-end"
        buffer.at += joined
    else:
        buffer.skip_past("\n")
    tag = _TAG.match(text)
    assert tag
    return Record(tag[0], text, *position, damage)


def decode(captured: str) -> str:
    """The value of a field that a form's pattern captured, without its padding."""
    return captured.rstrip(" ")


def count_records(text: str) -> int:
    """Count the records in text that consists of whole records."""
    return text.count("\n")


def record_around(text: str, at: int) -> tuple[int, int]:
    """The start and end of the record that contains ``text[at]``, without its line end."""
    start, end = text.rfind("\n", 0, at) + 1, text.index("\n", at)
    return start, end - 1 if text[end - 1] == "\r" else end


class GffForm:
    """The columns of one kind of record. Columns that no slot covers are filler, and must be spaces."""

    def __init__(self, tag: str, length: int, slots: Iterable[Slot]) -> None:
        self.tag = tag
        self.length = length
        covered: list[Slot] = []
        column = 1
        for slot in [*sorted(slots, key=lambda slot: slot.position), Slot((length + 1, length + 1))]:
            first, last = slot.position
            if first < column or last < first:
                raise ValueError(f"columns overlap at column {first} of {tag}")
            if first > column:
                covered.append(Slot((column, first - 1)))
            covered.append(slot)
            column = last + 1
        self.slots = tuple(covered[:-1])
        spans = [(slot, slot.position[0] - 1, slot.position[1]) for slot in self.slots]
        self._value_columns = [(slot.role, start, end, slot.zero_filled) for slot, start, end in spans if slot.role]
        self._fixed_columns = [(slot, start, end) for slot, start, end in spans if not slot.role]
        self._end_of_numbers = max((end for slot, _, end in spans if slot.zero_filled), default=0)
        self._template = "".join("{}" if s.role else s.fixed[0].ljust(_width(s)) for s in self.slots) + "\n"

    def split(self, record: Record) -> tuple[dict[str, Field], list[Flaw]]:
        text = record.text
        fields, flaws = {}, []
        for role, start, end, zero_filled in self._value_columns:
            value = text[start:end].rstrip(" ")
            if zero_filled and value:
                value = value.ljust(end - start)  # a number must fill its columns, so the spaces are part of it
            fields[role] = Field(value, start, start + len(value))
        for slot, start, end in self._fixed_columns:
            if (value := text[start:end].rstrip(" ")) not in slot.fixed:
                where = f"Column {end}" if start + 1 == end else f"Columns {start + 1} to {end}"
                flaws.append(fixed_flaw(self.tag, slot, Field(value, start, start + len(value)), where))
        if len(text) == self.length:
            return fields, flaws
        if self._end_of_numbers <= len(text) < self.length and not text.endswith(" ") and not flaws:
            return fields, [Flaw("padding-stripped", "", Field("", len(text), len(text)))]
        return fields, self._length_flaws(text, fields, has_other_flaws=bool(flaws))

    def _length_flaws(self, text: str, fields: dict[str, Field], has_other_flaws: bool) -> list[Flaw]:
        numbers = (fields[role].text for role, _, _, zero_filled in self._value_columns if zero_filled)
        moved = text[self.length :].strip(" ") or any(field.text.startswith(" ") for field in fields.values())
        shifts_fields = bool(has_other_flaws or moved) or not all(map(str.isdigit, numbers))
        # UTF-8 makes a record too long. If the fields are still in place, the character itself is reported instead.
        may_be_utf8 = len(text) > self.length and not text.isascii()
        if may_be_utf8 and not shifts_fields:
            return []
        message = f"This {self.tag} record is {len(text):,} characters long, and must be {self.length}."
        if may_be_utf8:
            message += " It has a character outside ASCII, which takes several columns in UTF-8. Replace it."
        elif "\r" in text:
            message += " A line must end in LF or CR LF, not in CR alone."
        elif len(text) < self.length and len(text) in _WRAPPED_AT:
            message += " Its line may have been wrapped."
        return [Flaw("wrong-record-length", message, Field("", min(len(text), self.length), len(text)), shifts_fields)]

    def join(self, values: Mapping[str, str]) -> str:
        parts = []
        for role, start, end, zero_filled in self._value_columns:
            text, width = require_writable(values.get(role, "")), end - start
            if len(text) > width:
                raise ValueError(f"it is {len(text):,} characters long, and {self.tag} has room for {width}")
            if text.endswith(" "):
                raise ValueError("it ends in a space, which a flat file cannot tell from padding")
            parts.append(text.zfill(width) if zero_filled else text.ljust(width))
        return self._template.format(*parts)

    def pattern(self, fixed: Mapping[str, str], captured: Collection[str], may_be_empty: Collection[str] = ()) -> str:
        parts = []
        for slot in self.slots:
            width = _width(slot)
            if slot.role in captured:
                parts.append(f"([0-9]{{{width}}})" if slot.zero_filled else f"(.{{{width - 1}}}[^\r\n])")
            else:
                texts = (fixed.get(slot.role, ""),) if slot.role else slot.fixed
                parts.append("(?:{})".format("|".join(f"{re.escape(t)} {{{width - len(t)}}}" for t in texts)))
        return "".join(parts) + r"\r?\n"

    def describe(self, values: Mapping[str, str]) -> str:
        qualifier = values.get("qualifier") if any(slot.role == "qualifier" for slot in self.slots) else None
        return f"{self.tag} {qualifier}" if qualifier else self.tag


def _width(slot: Slot) -> int:
    return slot.position[1] - slot.position[0] + 1
