"""What the two EDI syntaxes have in common: a buffer on the bytes, records cut from it, and their forms."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, Protocol

from rti_edi.syntax import limits

BYTE_ORDER_MARK = "\xef\xbb\xbf"


class TextBuffer:
    """A sliding view of a stream as ISO 8859-1 text, in which one character is one byte.

    Lines are counted only when someone asks for a position, so a fast path pays nothing for them.
    """

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self.text = ""
        self.at = 0
        self._base = 0  # the offset in the stream of text[0]
        self._ended = False
        self._counted = 0
        self._line = 1
        self._line_start = 0

    def fill(self, wanted: int = 0) -> bool:
        """Hold two records ahead, or ``wanted`` characters, or all that is left. False at the end of the stream."""
        wanted = wanted or 2 * limits.RECORD_LENGTH
        while len(self.text) - self.at < wanted and not self._ended:
            self.position()
            chunk = self._read(limits.CHUNK)
            self._ended = not chunk
            self._base += self.at
            self.text = self.text[self.at :] + chunk.decode("latin-1")
            self.at = self._counted = 0
        return self.at < len(self.text)

    def starts_with(self, text: str) -> bool:
        return self.fill() and self.text.startswith(text, self.at)

    def skip_past(self, character: str) -> None:
        while self.fill():
            found = self.text.find(character, self.at)
            self.at = len(self.text) if found < 0 else found + 1
            if found >= 0:
                return

    def skip_to(self, pattern: re.Pattern[str], clue: str) -> None:
        """Move to the end of the next match of a short pattern, or of the stream. A match is never without its clue."""
        while self.fill():
            if self.text.find(clue, self.at) >= 0 and (found := pattern.search(self.text, self.at)):
                self.at = found.end()
                return
            self.at = len(self.text) if self._ended else len(self.text) - 16

    def position(self, at: int | None = None) -> tuple[int, int, int]:
        """The line, column and offset of ``text[at]``, which is no earlier than the last place asked for."""
        at = self.at if at is None else at
        if breaks := self.text.count("\n", self._counted, at):
            self._line += breaks
            self._line_start = self._base + self.text.rindex("\n", self._counted, at) + 1
        self._counted = at
        offset = self._base + at
        return self._line, offset - self._line_start + 1, offset


class Record(NamedTuple):
    """A GFF record or an EDIFACT segment, without its terminator."""

    tag: str
    text: str
    line: int
    column: int
    offset: int
    damage: str | None = None  # the code of the fault that kept it from ending properly


class Field(NamedTuple):
    """Part of a record: its value, and where it stands in the record's text."""

    text: str
    start: int
    end: int


class Flaw(NamedTuple):
    """A way in which a record differs from its form."""

    code: str
    message: str
    field: Field
    shifts_fields: bool = False  # the record's fields may not be where they belong, so none can be trusted


class Slot(NamedTuple):
    """A place in a form. It carries a value with a role, or must hold one of some fixed texts."""

    position: tuple[int, int]  # GFF: the first and last column. EDIFACT: the element and the component
    role: str | None = None
    fixed: tuple[str, ...] = ("",)  # the first is the one written
    zero_filled: bool = False


class Form(Protocol):
    """The layout of one kind of record."""

    tag: str
    slots: tuple[Slot, ...]

    def split(self, record: Record) -> tuple[dict[str, Field], list[Flaw]]:
        """The field for each role, and how the record differs from the form."""

    def join(self, values: Mapping[str, str]) -> str:
        """The record that holds these values, with its terminator. Raises ValueError if it cannot."""

    def pattern(self, fixed: Mapping[str, str], captured: Collection[str], may_be_empty: Collection[str] = ()) -> str:
        """A regular expression for a record with no flaw, with a group for each captured role, in slot order.

        A group matches at least one character, unless its role may be empty.
        """

    def describe(self, values: Mapping[str, str]) -> str:
        """The form as a person would look for it in a file."""


def next_byte_order_mark(buffer: TextBuffer) -> Record | None:
    """A byte-order mark, as a record of its own, if one comes next."""
    if not buffer.starts_with(BYTE_ORDER_MARK):
        return None
    mark = Record("", BYTE_ORDER_MARK, *buffer.position())
    buffer.at += len(BYTE_ORDER_MARK)
    return mark


def fixed_flaw(tag: str, slot: Slot, field: Field, where: str) -> Flaw:
    if slot.fixed == ("",):
        return Flaw("filler-not-blank", f"{where} of {tag} must be left blank.", field, shifts_fields=True)
    allowed = " or ".join(text or "nothing" for text in slot.fixed)
    return Flaw("wrong-fixed-value", f"{where} of {tag} must hold {allowed}.", field)


def require_writable(text: str) -> str:
    if not text.isprintable() or not (text.isascii() or max(text) <= "\xff"):
        raise ValueError("it holds a character that EDI cannot carry")
    return text
