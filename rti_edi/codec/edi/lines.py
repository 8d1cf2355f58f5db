"""A record split into fields, and how to point at a part of it without showing a secret."""

import re
from collections.abc import Callable

from rti_edi.engine.items import Item
from rti_edi.loader.edi.steps import Step
from rti_edi.model.caching import cached_property
from rti_edi.model.findings import Excerpt
from rti_edi.model.places import Place
from rti_edi.model.secrets import HIDDEN, mask, mask_numbers
from rti_edi.syntax.records import Field, Flaw, Form, Record

FILE_WIDE_FAULTS = ("padding-stripped", "lines-wrapped")  # flaws that a file has everywhere or nowhere
# No segment of a message has five elements. Text that does may be an interchange header, with its password.
_FIVE_ELEMENTS = re.compile(r"(?:[^+]*+\+){5}")


def start_of(record: Record) -> Place:
    """The place of a record whose text is not to be shown: it could be anything, a password included."""
    return Place(record.line, record.column, record.offset)


def end_of(record: Record) -> Place:
    """The place just after a record."""
    return Place(*within(record, len(record.text)))


def within(record: Record, at: int) -> tuple[int, int, int]:
    """The line, column and offset of a character of a record."""
    before = record.text[:at]
    at = len(before)  # a field of a short record may lie beyond its end
    column = at - before.rindex("\n") if "\n" in before else record.column + at
    return record.line + before.count("\n"), column, record.offset + at


class Line:
    """Until ``reveal`` says what a record holds, whatever in it could be a secret is masked.

    A line ``is_damaged`` if its fields cannot be trusted. It then has one flaw, since the rest follow from that.
    """

    def __init__(self, record: Record, form: Form | None) -> None:
        self.record = record
        self.fields: dict[str, Field] = {}
        self.flaws: list[Flaw] = []
        if form:
            self.fields, self.flaws = form.split(record)
        shifts = [flaw for flaw in self.flaws if flaw.shifts_fields]
        self.is_unterminated = record.damage in ("record-too-long", "cut-off", "terminator-missing")
        self.is_damaged = form is None or bool(shifts) or self.is_unterminated
        if self.is_unterminated:
            self.flaws = []
        elif shifts:
            self.flaws = [shifts[0], *(flaw for flaw in self.flaws if flaw.code in FILE_WIDE_FAULTS)]
        self._revealed = False
        self._masked: tuple[Field, Callable[[str], str]] | None = None  # a field, and what masks it
        self._digits_masked_from = len(record.text)
        self._hidden: tuple[int, int] | None = None

    @property
    def is_well_formed(self) -> bool:
        if self.is_damaged:
            return False
        return not self.flaws or all(flaw.code in FILE_WIDE_FAULTS for flaw in self.flaws)

    def mark_ended_early(self) -> None:
        """An apostrophe in a value ended this segment. The text after it is reported, and no flaw of its own."""
        self.is_damaged = True
        self.flaws = []

    def text_of(self, role: str) -> str | None:
        return self.fields[role].text if role in self.fields else None

    def reveal(self) -> None:
        self._revealed = self.is_well_formed

    def reveal_value(self, step: Step, item: Item | None) -> bool:
        """Reveal the record that carries an item's value, and say whether that value is a secret."""
        self.reveal()
        field = self.fields["value"]
        # An account number is as secret under its neighbour's qualifier as under its own.
        is_secret = any(each is item or each.accept(field.text) for each in step.secrets)
        if is_secret:
            self._masked = field, mask
        elif item and item.shown(field.text) != field.text:
            self._masked = field, item.shown
        return is_secret

    def mask_digits(self, start: int) -> None:
        """Damage may have cut an account number into pieces too short to look like one."""
        self._digits_masked_from = start

    def hide(self, start: int, end: int) -> None:
        self._hidden = start, end

    @cached_property
    def _masks(self) -> tuple[str, tuple[int, int] | None]:
        """The text with its numbers masked, and the part to hide altogether. Asked only once all is known."""
        text, hidden = self.record.text, self._hidden
        if self._masked:
            field, masked = self._masked
            text = text[: field.start] + masked(text[field.start : field.end]) + text[field.end :]
        if not self._revealed:
            at = self._digits_masked_from
            text = mask_numbers(text[:at] + re.sub("[0-9]", "*", text[at:]))
            if hidden is None and (header := _FIVE_ELEMENTS.match(text)):
                hidden = header.end(), len(text)
        return text, hidden if hidden and hidden[0] < hidden[1] else None

    def shown(self) -> str:
        text, hidden = self._masks
        return text[: hidden[0]] + HIDDEN + text[hidden[1] :] if hidden else text

    def place(self, field: Field | None = None) -> Place:
        record, (text, hidden) = self.record, self._masks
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
        return Place(line, column, offset, value=value, excerpt=Excerpt(text=self.shown(), start=start, end=end))
