"""Decides whether damage in transit can be repaired without changing a value.

Harmless damage can look the same as lost data: a short record may have been cut, and a line break may have replaced a
space. Each repair therefore needs evidence that no data was lost. ``conversion.repair`` makes the repairs. The readers
call the same functions, so that they suggest a repair only where it will work.
"""

import enum
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from rti_edi.codec.edi.units import is_free_text
from rti_edi.engine.reading import Reading
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.model.remedies import Option, Remedy, in_python
from rti_edi.syntax import edifact
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import BYTE_ORDER_MARK, Form, Record

REPAIR = Remedy(Option.REPAIR, "No value can have changed, so {option} will mend this.")
JOIN_ANYWAY = Remedy(
    Option.IGNORE,
    "A line break in a value may stand where a space was. If the values are right with nothing in its place, {option} "
    "joins the lines.",
    "lines-wrapped",
)
_BREAK = re.compile(r"[\r\n]+")


def with_remedies(reading: Reading, remedies: Mapping[str, Remedy]) -> Reading:
    """Add a remedy to the findings that have certain codes. ``remedies`` maps each code to its remedy."""
    findings = []
    for finding in reading.findings:
        if (remedy := remedies.get(finding.code)) and not finding.ignored:
            finding = attrs.evolve(finding, message=finding.message + remedy.in_words(in_python), remedy=remedy)
        findings.append(finding)
    return reading._replace(findings=tuple(findings))


# GFF


class Mending(enum.Enum):
    UNTOUCHED = enum.auto()  # the record is complete, too long, or unknown to the layout
    JOINED = enum.auto()
    PADDED = enum.auto()
    MAY_BE_CUT = enum.auto()


class MendedRecord(NamedTuple):
    first_line: int  # an index into the lines that were given
    text: str
    outcome: Mending


def mend_records(lines: Sequence[str], layout: EdiLayout) -> Iterator[MendedRecord]:
    """Turn the lines of one interchange into records, joining wrapped lines and restoring padding where it is safe."""
    # A program that strips trailing spaces strips every line. One short record among padded ones may have been cut.
    all_stripped = not any(line.endswith(" ") for line in lines)
    at = 0
    while at < len(lines):
        line, form = lines[at], _form_of(lines[at], layout)
        taken = 1
        if form is None or len(line) >= form.length:
            yield MendedRecord(at, line, Mending.UNTOUCHED)
        elif rest := _rest_of_wrapped_record(lines, at, form, layout):
            taken += len(rest)
            yield MendedRecord(at, line + "".join(rest), Mending.JOINED)
        elif _can_be_padded(line, form, all_stripped):
            yield MendedRecord(at, line.ljust(form.length), Mending.PADDED)
        else:
            yield MendedRecord(at, line, Mending.MAY_BE_CUT)
        at += taken


def can_mend_lengths(lines: Sequence[str], layout: EdiLayout) -> bool:
    """Whether ``mend_records`` would give every record of an interchange its correct length."""
    for record in mend_records(lines, layout):
        form = _form_of(record.text, layout)
        if form and len(record.text) != form.length:
            return False
    return True


def is_whole(text: str, form: Form) -> bool:
    """Whether the text is a record of this form, with no structural fault."""
    return text.startswith(form.tag) and not form.split(Record(form.tag, text, 0, 0, 0))[1]


def _form_of(line: str, layout: EdiLayout) -> GffForm | None:
    for form in layout.forms.values():
        if line.startswith(form.tag) and isinstance(form, GffForm):
            return form
    return None


def _rest_of_wrapped_record(lines: Sequence[str], at: int, form: GffForm, layout: EdiLayout) -> Sequence[str]:
    """The lines that continue a short line, if together they have exactly the length of the record."""
    width = len(lines[at])
    rest = lines[at + 1 : at + 1 + (form.length - 1) // width]
    if width + sum(map(len, rest)) == form.length and not any(_form_of(piece, layout) for piece in rest):
        return rest
    return ()


def _can_be_padded(line: str, form: GffForm, all_stripped: bool) -> bool:
    lost = [slot for slot in form.slots if slot.role and slot.position[1] > len(line)]
    if any(slot.zero_filled for slot in lost) or not is_whole(line.ljust(form.length), form):
        return False
    return all_stripped or not lost


# EDIFACT


def is_wrapped(record: Record) -> bool:
    return "\n" in record.text or "\r" in record.text


def can_be_joined(record: Record, layout: EdiLayout) -> bool:
    """Whether a segment would be well formed without its line breaks."""
    joined = edifact.unwrapped(record.text)
    return record.damage is None and (joined == edifact.ADVICE or edifact.fits(joined, layout.forms))


class Wrapping:
    """Collects evidence about the program that wrapped the lines of an interchange, or of a file.

    A word-wrapper drops the space at which it breaks a line, and some mail programs strip trailing spaces. Both would
    change a value. Neither has happened if some line starts with a space, and all the lines that end inside a segment
    have the same width.
    """

    def __init__(self, after_mark: bool) -> None:
        self._after_mark = after_mark  # the file starts with a byte-order mark, which the wrapper may not have counted
        self._widths: set[int] | None = None  # the wrapping widths that fit every line so far
        self._breaks = 0
        self._kept_a_space = False
        self._touches_free_text = False
        self.all_can_be_joined = True

    @property
    def is_harmless(self) -> bool:
        """Whether it is certain that no line break has replaced a space."""
        return not self._touches_free_text or (self._kept_a_space and self._breaks > 1 and bool(self._widths))

    def add(self, record: Record, layout: EdiLayout) -> None:
        *ended, last = _BREAK.split(record.text)
        for at, piece in enumerate(ended):
            width = len(piece) + (record.column - 1 if at == 0 else 0)
            widths = {width}
            if self._after_mark and record.line == 1 and at == 0:
                widths.add(width - len(BYTE_ORDER_MARK))
            self._widths = widths if self._widths is None else self._widths & widths
        self._breaks += len(ended)
        if any(piece.startswith(" ") for piece in (*ended[1:], last)):
            self._kept_a_space = True
        if not can_be_joined(record, layout):
            self.all_can_be_joined = False
        elif _breaks_free_text(record, layout):
            self._touches_free_text = True

    def remedy(self) -> Remedy | None:
        if not (self._breaks and self.all_can_be_joined):
            return None
        return REPAIR if self.is_harmless else JOIN_ANYWAY


def _breaks_free_text(record: Record, layout: EdiLayout) -> bool:
    """Whether a line break is inside or next to free text, where a lost space would change the value."""
    form = layout.forms.get(record.tag)
    if form is None:
        return False
    fields, _ = form.split(record)
    qualifier = fields["qualifier"].text if "qualifier" in fields else None
    items = list(layout.fields.items())
    for step in layout.steps:
        if form in step.forms:
            items += [("value", item) for own, item in step.entries() if item and qualifier in (None, own)]
    return any(
        role in fields and is_free_text(item) and _BREAK.search(record.text, fields[role].start, fields[role].end)
        for role, item in items
    )
