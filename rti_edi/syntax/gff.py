"""HMRC's Generic Flat File: one fixed-length record a line, each field in its own columns."""

import re
from collections.abc import Collection, Iterable, Mapping

from rti_edi.syntax import limits
from rti_edi.syntax.records import Field, Flaw, Record, Slot, TextBuffer, fixed_flaw, require_writable

SIGNATURE = rb"\A\s*\*{4}|\*{4}[0-9]{3}A"
_WRAPPED_AT = (72, 80, 132)  # the widths to which mail and printers fold lines
_TAG = re.compile(r"\W{4}|\S{0,5}")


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
        self._fields = [(slot.role, _width(slot), slot.zero_filled) for slot in self.slots if slot.role]
        self._template = "".join("{}" if s.role else s.fixed[0].ljust(_width(s)) for s in self.slots) + "\n"

    def split(self, record: Record) -> tuple[dict[str, Field], list[Flaw]]:
        text = record.text
        padded = text.ljust(self.length)
        fields, flaws = {}, []
        for slot in self.slots:
            first, last = slot.position
            value = padded[first - 1 : last]
            if not slot.zero_filled or not value.strip(" "):
                value = value.rstrip(" ")
            field = Field(value, first - 1, first - 1 + len(value))
            if slot.role:
                fields[slot.role] = field
            elif value not in slot.fixed:
                where = f"Column {first}" if first == last else f"Columns {first} to {last}"
                flaws.append(fixed_flaw(self.tag, slot, field, where))
        if len(text) == self.length:
            return fields, flaws
        numbers = (fields[slot.role].text for slot in self.slots if slot.role and slot.zero_filled)
        moved = text[self.length :].strip(" ") or any(field.text.startswith(" ") for field in fields.values())
        shifts_fields = bool(flaws or moved) or not all(map(str.isdigit, numbers))
        end = Field("", min(len(text), self.length), len(text))
        holds_its_numbers = all(len(text) >= slot.position[1] for slot in self.slots if slot.zero_filled)
        if len(text) < self.length and not text.endswith(" ") and holds_its_numbers and not flaws:
            return fields, [Flaw("padding-stripped", "", end)]
        # UTF-8 makes a record too long. If the fields are still in place, the character itself is reported instead.
        may_be_utf8 = len(text) > self.length and not text.isascii()
        if may_be_utf8 and not shifts_fields:
            return fields, []
        message = f"This {self.tag} record is {len(text):,} characters long, and must be {self.length}."
        if may_be_utf8:
            message += " It has a character outside ASCII, which takes several columns in UTF-8. Replace it."
        elif "\r" in text:
            message += " A line must end in LF or CR LF, not in CR alone."
        elif len(text) < self.length and len(text) in _WRAPPED_AT:
            message += " Its line may have been wrapped."
        return fields, [Flaw("wrong-record-length", message, end, shifts_fields)]

    def join(self, values: Mapping[str, str]) -> str:
        parts = []
        for role, width, zero_filled in self._fields:
            text = require_writable(values.get(role, ""))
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
