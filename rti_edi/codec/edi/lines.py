"""A record split into fields, and how to point at a part of it without showing a secret."""

from rti_edi.model.findings import Excerpt
from rti_edi.model.secrets import HIDDEN, mask, mask_numbers
from rti_edi.rules.judge import Place
from rti_edi.syntax.records import Field, Flaw, Form, Record

HABITS = ("padding-stripped", "lines-wrapped")  # flaws that a file has everywhere or nowhere


def start_of(record: Record) -> Place:
    """The place of a record whose text is not to be shown: it could be anything, a password included."""
    return Place(record.line, record.column, record.offset)


class Line:
    """Until ``reveal`` says what a record holds, every long number in it is masked as a possible account number."""

    def __init__(self, record: Record, form: Form | None) -> None:
        self.record = record
        self.fields: dict[str, Field] = {}
        self.flaws: list[Flaw] = []
        if form:
            self.fields, self.flaws = form.split(record)
        self.sound = form is not None and all(flaw.code in HABITS for flaw in self.flaws)
        self._revealed = False
        self._masked: Field | None = None
        self._hidden_from = len(record.text)

    def text_of(self, role: str) -> str | None:
        return self.fields[role].text if role in self.fields else None

    def reveal(self, secret: Field | None = None) -> None:
        self._revealed = self.sound
        self._masked = secret

    def hide_from(self, start: int) -> None:
        self._hidden_from = start

    def shown(self) -> str:
        text = self.record.text
        if secret := self._masked:
            text = text[: secret.start] + mask(text[secret.start : secret.end]) + text[secret.end :]
        if self._hidden_from < len(text):
            text = text[: self._hidden_from] + HIDDEN
        return text if self._revealed else mask_numbers(text)

    def place(self, field: Field | None = None) -> Place:
        record, shown = self.record, self.shown()
        start, end = (field.start, field.end) if field else (0, len(record.tag) or len(record.text))
        before = record.text[:start]
        column = start - before.rindex("\n") if "\n" in before else record.column + start
        if field is None or not field.text:
            value = None
        elif end > self._hidden_from:
            value, start, end = HIDDEN, min(start, self._hidden_from), len(shown)
        else:
            value = field.text if self._revealed and field != self._masked else shown[start:end]
        offset = record.offset + (field.start if field else 0)
        return Place(
            record.line + before.count("\n"), column, offset, None, value, Excerpt(text=shown, start=start, end=end)
        )
