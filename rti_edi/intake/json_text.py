"""Reads the text of a JSON file a chunk at a time, and applies the size limits before a long message is parsed."""

import codecs
import json
import re
from collections.abc import Callable

from rti_edi.model.places import Place
from rti_edi.syntax import limits

_SPACE = re.compile(r"[ \t\r\n]*")
_BRACKET = re.compile(r"([][{}])")


class UnreadableJson(Exception):
    """The text cannot be read as a message.

    Attributes:
        code: The code of the finding.
        message: The finding's message, or empty for the code's default.
        at: The position of the fault, in characters from the stream's current position.
        line: The line of the fault, for a fault in bytes that have no position in the text.
    """

    def __init__(self, code: str, message: str = "", at: int = 0, line: int | None = None) -> None:
        self.code, self.message, self.at, self.line = code, message, at, line


class UnreadText:
    """The part of a stream that has been decoded but not yet consumed.

    Attributes:
        text: The buffer.
        at: The current position in the buffer.
        place: The line, column and byte offset of the current position.
        ended: Whether the last byte of the stream has been read.
    """

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._first_chunk = read(limits.CHUNK)
        self._encoding = json.detect_encoding(self._first_chunk)
        self._decoder = codecs.getincrementaldecoder(self._encoding)()
        self._bom_size = len("".encode(self._encoding))
        self._lines_decoded = 0
        self.ended = False
        self.text = ""
        self.at = 0
        self.place = Place(1, 1, self._bom_size)

    def _next_piece(self) -> str:
        chunk, self._first_chunk = self._first_chunk or self._read(limits.CHUNK), b""
        self.ended = not chunk
        try:
            piece = self._decoder.decode(chunk, final=self.ended)
        except UnicodeDecodeError as error:
            self.ended = True
            line = self._lines_decoded + error.object.count(b"\n", 0, error.start) + 1
            message = f"This line is not valid {self._encoding[:6].upper().rstrip('-')}. Save the file as UTF-8."
            raise UnreadableJson("wrong-encoding", message, line=line) from error
        self._lines_decoded += piece.count("\n")
        return piece

    def _fill(self) -> None:
        """Make sure that the buffer has a whole chunk after the current position, or all that is left."""
        if len(self.text) - self.at < limits.CHUNK and not self.ended:
            pieces, length = [self.text[self.at :]], 0
            while length < limits.CHUNK and not self.ended:
                pieces.append(self._next_piece())
                length += len(pieces[-1])
            self.text, self.at = "".join(pieces), 0

    def buffer_message(self) -> None:
        """Read to the end of a long message. It is kept on disk until it is known to be within the limits."""
        import tempfile

        checker = LimitChecker()
        piece = self.text[self.at :]
        with tempfile.SpooledTemporaryFile(limits.TOKEN_LENGTH) as spool:
            spool.write(piece.encode())
            while not checker.feed(piece) and not self.ended:
                piece = self._next_piece()
                spool.write(piece.encode())
            spool.seek(0)
            self.text, self.at = spool.read().decode(), 0

    def place_after(self, start: Place, text: str) -> Place:
        """Return the place at the end of a text that begins at ``start``."""
        assert start.line and start.column and start.offset is not None  # noqa: PT018
        column = len(text) - text.rindex("\n") if "\n" in text else start.column + len(text)
        size = len(text.encode(self._encoding)) - self._bom_size
        return Place(start.line + text.count("\n"), column, start.offset + size)

    def place_ahead(self, length: int) -> Place:
        """Return the place ``length`` characters ahead. It counts by chunks, to avoid copying a long message."""
        place, end = self.place, self.at + length
        for start in range(self.at, end, limits.CHUNK):
            place = self.place_after(place, self.text[start : min(start + limits.CHUNK, end)])
        return place

    def skip(self, length: int) -> None:
        """Consume this many characters."""
        self.place = self.place_ahead(length)
        self.at += length
        if length > limits.CHUNK:
            self.text, self.at = self.text[self.at :], 0

    def peek(self) -> str:
        """Skip white space, and return the next character without consuming it. At the end, return ""."""
        while True:
            self._fill()
            space = _SPACE.match(self.text, self.at)
            assert space
            if not space[0]:
                return self.text[self.at : self.at + 1]
            self.skip(len(space[0]))


class LimitChecker:
    """Counts the brackets, commas and characters of one message, without parsing it or keeping it."""

    def __init__(self) -> None:
        self._length = self._values = 0
        self._open_string = ""  # the string in which the last piece ended, from its opening quote
        self._room: list[int] = []  # for each open list or object, how many more entries it may have

    def feed(self, piece: str) -> bool:
        """Count the next piece of text, and return whether the message ends in it.

        Raises:
            UnreadableJson: The message exceeds a limit.
        """
        for part in _BRACKET.split(self._without_strings(piece)):
            if part in ("]", "}"):
                self._room.pop()
                if not self._room:
                    return True
            elif part in ("[", "{"):
                self._room.append(limits.JSON_LIST_LENGTH if part == "[" else limits.JSON_OBJECT_LENGTH)
                if len(self._room) > limits.NESTING:
                    raise _limit_exceeded(f"Lists and objects may be nested {limits.NESTING} deep")
                self._count(1)
            elif "," in part:
                self._count(part.count(","))
        self._length += len(piece)
        if self._length > limits.JSON_MESSAGE_LENGTH:
            raise _limit_exceeded(f"A message may have {limits.JSON_MESSAGE_LENGTH:,} characters")
        return False

    def _without_strings(self, piece: str) -> str:
        # Once escaped quotes are replaced, splitting at quotes gives text outside and inside strings alternately.
        parts = (self._open_string + piece).replace("\\\\", "__").replace('\\"', "__").split('"')
        continued = parts[1] if self._open_string else ""
        self._open_string = '"' + parts[-1] if len(parts) % 2 == 0 else ""
        if max(len(continued), len(self._open_string) - 1) > limits.TOKEN_LENGTH:
            raise _limit_exceeded(f"A value may have {limits.TOKEN_LENGTH:,} characters")
        return "".join(parts[::2])

    def _count(self, values: int) -> None:
        self._values += values
        self._room[-1] -= values
        if self._room[-1] < 0:
            most = f"{limits.JSON_LIST_LENGTH:,} entries, and an object {limits.JSON_OBJECT_LENGTH:,}"
            raise _limit_exceeded(f"A list may have {most}")
        if self._values > limits.JSON_VALUES:
            raise _limit_exceeded(f"A message may have {limits.JSON_VALUES:,} values")


def _limit_exceeded(limit: str) -> UnreadableJson:
    return UnreadableJson("limit-exceeded", f"{limit}. The rest of the file was not read.")
