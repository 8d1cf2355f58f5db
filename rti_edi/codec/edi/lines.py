"""Splits a record into fields, and builds the places that findings point at without showing a secret."""

import re

from rti_edi.engine.items import Item
from rti_edi.loader.edi.steps import Step
from rti_edi.model.findings import Excerpt
from rti_edi.model.places import Place
from rti_edi.model.secrets import HIDDEN, mask, mask_numbers
from rti_edi.syntax.records import Field, Form, Record

FILE_WIDE_FAULTS = ("padding-stripped", "lines-wrapped")  # these usually affect the whole file
# No segment of a message has five elements. Text that has five may be an interchange header, with a password.
_FIVE_ELEMENTS = re.compile(r"(?:[^+]*+\+){5}")


def start_of(record: Record) -> Place:
    """The place of a record, with no excerpt. Use it for unknown text, which could contain a password."""
    return Place(record.line, record.column, record.offset)


def end_of(record: Record) -> Place:
    """The place just after a record."""
    return Place(*within(record, len(record.text)))


def within(record: Record, at: int) -> tuple[int, int, int]:
    """The line, column and offset of ``record.text[at]``."""
    before = record.text[:at]
    at = len(before)  # a field of a short record may lie beyond its end
    if "\n" not in before:
        return record.line, record.column + at, record.offset + at
    return record.line + before.count("\n"), at - before.rindex("\n"), record.offset + at


class Line:
    """A record split into fields. Anything in it that could be a secret is masked until ``reveal`` is called.

    Attributes:
        fields: The record's fields, by role.
        flaws: How the record differs from its form. A damaged record lists only the first, which causes the rest.
        is_unterminated: Whether the record has no proper end.
        is_damaged: Whether the fields may be out of position, and so cannot be trusted.
        is_well_formed: Whether the record has no flaw, other than a file-wide one.
        names_a_secret: Whether a record whose meaning is uncertain contains the qualifier of a secret item.
    """

    def __init__(self, record: Record, form: Form | None) -> None:
        self.record = record
        self.is_unterminated = self.is_damaged = self.names_a_secret = self._revealed = False
        self.is_well_formed = True
        self._step: Step | None = None
        self._item: Item | None = None
        self._digits_masked_from: int | None = None
        self._hidden: tuple[int, int] | None = None
        self.fields, self.flaws = form.split(record) if form else ({}, [])
        if self.flaws or record.damage or form is None:
            self._assess_damage(is_known=form is not None)

    def _assess_damage(self, is_known: bool) -> None:
        serious = [flaw for flaw in self.flaws if flaw.code not in FILE_WIDE_FAULTS]
        shifts = serious and [flaw for flaw in serious if flaw.shifts_fields]
        self.is_unterminated = self.record.damage in ("record-too-long", "cut-off", "terminator-missing")
        self.is_damaged = not is_known or bool(shifts) or self.is_unterminated
        self.is_well_formed = not (self.is_damaged or serious)
        if self.is_unterminated:
            self.flaws = []
        elif shifts:
            self.flaws = [shifts[0], *(flaw for flaw in self.flaws if flaw.code in FILE_WIDE_FAULTS)]

    def mark_ended_early(self) -> None:
        """Note that an unreleased apostrophe ended this segment. Only the text after it is then reported."""
        self.is_damaged, self.is_well_formed = True, False
        self.flaws = []

    def text_of(self, role: str) -> str | None:
        return self.fields[role].text if role in self.fields else None

    def reveal(self, step: Step | None = None, item: Item | None = None) -> None:
        """Stop masking the numbers of a well-formed record. A value that is a secret of the step stays masked."""
        self._revealed, self._step, self._item = self.is_well_formed, step, item

    def has_secret(self) -> bool:
        """Whether the record's value is, or may be, a secret such as an account number."""
        if self._step is None or "value" not in self.fields:
            return self.names_a_secret
        # An account number must stay secret even if it was given another qualifier of the same series by mistake.
        return any(each is self._item or each.accept(self.fields["value"].text) for each in self._step.secrets)

    def mask_digits(self, start: int) -> None:
        """Mask every digit from ``start`` on. Damage can cut an account number into pieces too short to recognise."""
        self._digits_masked_from = start

    def hide(self, start: int, end: int) -> None:
        """Replace part of the record, such as a password, so that not even its length is shown."""
        self._hidden = start, end

    def _with_value_masked(self) -> str:
        text, field = self.record.text, self.fields.get("value")
        if self._step is None or field is None:
            return text
        written = text[field.start : field.end]
        if self.has_secret():
            written = mask(written)
        elif self._item and self._item.shown(field.text) != field.text:
            written = self._item.shown(written)
        return text[: field.start] + written + text[field.end :]

    def _masks(self) -> tuple[str, tuple[int, int] | None]:
        """The text with its numbers masked, and the span to hide."""
        text, hidden = self._with_value_masked(), self._hidden
        if not self._revealed:
            if (at := self._digits_masked_from) is not None:
                text = text[:at] + re.sub("[0-9]", "*", text[at:])
            text = mask_numbers(text)
            if hidden is None and (header := _FIVE_ELEMENTS.match(text)):
                hidden = header.end(), len(text)
        return text, hidden if hidden and hidden[0] < hidden[1] else None

    def shown(self) -> str:
        """The record's text, with its secrets masked."""
        return _with_hidden(*self._masks())

    def place(self, field: Field | None = None) -> Place:
        """The place of a field, or by default of the tag, with an excerpt of the record."""
        record, (text, hidden) = self.record, self._masks()
        start, end = (field.start, field.end) if field else (0, len(record.tag) or len(record.text))
        line, column, offset = within(record, start)
        value = None
        if field and field.text:
            value = field.text if text[start:end] == record.text[start:end] else text[start:end]
        if hidden and start >= hidden[1]:
            shift = len(HIDDEN) - (hidden[1] - hidden[0])
            start, end = start + shift, end + shift
        elif hidden and end > hidden[0]:
            value = HIDDEN if value else None
            start, end = min(start, hidden[0]), hidden[0] + len(HIDDEN)
        excerpt = Excerpt(text=_with_hidden(text, hidden), start=start, end=end)
        return Place(line, column, offset, value=value, excerpt=excerpt)


def _with_hidden(text: str, hidden: tuple[int, int] | None) -> str:
    return text[: hidden[0]] + HIDDEN + text[hidden[1] :] if hidden else text
