"""What the two EDI syntaxes share: a buffer of text, the records that are read from it, and their forms."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple, Protocol

from msgspec import Struct

from rti_edi.syntax import limits

BYTE_ORDER_MARK = "\xef\xbb\xbf"


class TextBuffer:
    """Part of a stream, decoded as ISO 8859-1, so that one character is one byte.

    Lines are counted only when a position is asked for, so the fast path does not pay for counting them.

    Attributes:
        text: The part of the stream that is in memory.
        at: The index in ``text`` of the next character to read. It may only be moved forwards.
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
        """Read until ``wanted`` characters (by default, two records) are ahead. Return False if nothing is left."""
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
        """Move to the end of the next match of a short pattern, or to the end of the stream.

        ``clue`` is text that occurs in or just after every match. Text without the clue is skipped without a search.
        """
        while self.fill():
            if self.text.find(clue, self.at) >= 0 and (found := pattern.search(self.text, self.at)):
                self.at = found.end()
                return
            self.at = len(self.text) if self._ended else len(self.text) - 16

    def position(self) -> tuple[int, int, int]:
        """The line, column and offset of the next character."""
        at = self.at
        if breaks := self.text.count("\n", self._counted, at):
            self._line += breaks
            self._line_start = self._base + self.text.rindex("\n", self._counted, at) + 1
        self._counted = at
        offset = self._base + at
        return self._line, offset - self._line_start + 1, offset


# Every record creates a Record and a few Fields. A Struct is created several times faster than a named tuple.
class Record(Struct, gc=False):
    """A GFF record or an EDIFACT segment, without its terminator."""

    tag: str
    text: str
    line: int
    column: int
    offset: int
    damage: str | None = None  # the code of the fault, if the record did not end properly


class Field(Struct, gc=False):
    """One value of a record, with its start and end in the record's text."""

    text: str
    start: int
    end: int


class Flaw(NamedTuple):
    """A way in which a record differs from its form."""

    code: str
    message: str
    field: Field
    shifts_fields: bool = False  # the fields may be out of position, so none of them can be trusted


class Slot(NamedTuple):
    """One position in a form. It holds either a value, which has a role such as "qualifier", or a fixed text."""

    position: tuple[int, int]  # GFF: the first and last column. EDIFACT: the element and the component
    role: str | None = None
    fixed: tuple[str, ...] = ("",)  # the allowed texts; the first is the one that is written
    zero_filled: bool = False


class Form(Protocol):
    """The layout of one kind of record."""

    tag: str
    slots: tuple[Slot, ...]

    def split(self, record: Record) -> tuple[dict[str, Field], list[Flaw]]:
        """Split a record into a field for each role, and list how the record differs from the form."""

    def join(self, values: Mapping[str, str]) -> str:
        """The record that holds these values, with its terminator. Raises ValueError if it cannot."""

    def pattern(self, fixed: Mapping[str, str], captured: Collection[str], may_be_empty: Collection[str] = ()) -> str:
        """A regular expression for a record with no flaw, with a group for each captured role, in slot order.

        A group matches at least one character, unless its role may be empty.
        """

    def describe(self, values: Mapping[str, str]) -> str:
        """The record as it would look in a file, for use in a finding."""


def next_byte_order_mark(buffer: TextBuffer) -> Record | None:
    """If a byte-order mark comes next, consume it and return it as a record."""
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
