"""The text of a JSON stream: decoding it, and finding places in it."""

import codecs
import json
import re
from array import array
from collections.abc import Callable, Iterator
from typing import TypeAlias

from rti_edi.codec.data import FieldPath, path_text
from rti_edi.intake.json_limits import Gauge, UnreadableJson
from rti_edi.model.places import Place
from rti_edi.syntax import limits

_SPACE = re.compile(r"[ \t\r\n]*")
_SEPARATORS = re.compile(r"[ \t\r\n:,]*")
_SKIPPER = json.JSONDecoder(object_pairs_hook=len, parse_float=len, parse_int=len)  # finds ends, and keeps little
_STRIDE = 4096
_Index: TypeAlias = "dict[str | None, int] | array[int]"  # where each value of an object or a list starts


class UnreadText:
    """The unread text of a stream, and the place at which it starts."""

    def __init__(self, read: Callable[[int], bytes], encoding: str, mark: int) -> None:
        self._read = read
        self._encoding = encoding
        self._errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        self._decoder = codecs.getincrementaldecoder(encoding)(self._errors)
        self._has_mark = bool(mark)
        self.ended = False
        self.text = ""
        self.at = 0
        self.place = Place(1, 1, mark)

    def _piece(self) -> str:
        chunk = self._read(limits.CHUNK)
        self.ended = not chunk
        try:
            piece = self._decoder.decode(chunk, final=self.ended)
        except UnicodeError as error:
            self.ended = True
            raise UnreadableJson("wrong-encoding", f"The file is not valid {self._encoding.upper()}.") from error
        if piece and self._has_mark:
            piece, self._has_mark = piece[1:], False
        return piece

    def fill(self) -> None:
        """Hold a chunk ahead, or all that is left."""
        if len(self.text) - self.at < limits.CHUNK and not self.ended:
            pieces, length = [self.text[self.at :]], 0
            while length < limits.CHUNK and not self.ended:
                pieces.append(self._piece())
                length += len(pieces[-1])
            self.text, self.at = "".join(pieces), 0

    def hold_message(self) -> None:
        """Read to the end of a long message. It waits on disk until it is known to be within the limits."""
        import tempfile

        gauge = Gauge()
        piece = self.text[self.at :]
        with tempfile.SpooledTemporaryFile(limits.TOKEN_LENGTH) as held:
            held.write(piece.encode("utf-8", "surrogatepass"))
            while not gauge.closes(piece) and not self.ended:
                piece = self._piece()
                held.write(piece.encode("utf-8", "surrogatepass"))
            held.seek(0)
            self.text, self.at = held.read().decode("utf-8", "surrogatepass"), 0

    def after(self, place: Place, text: str) -> Place:
        assert place.line and place.column and place.offset is not None  # noqa: PT018
        column = len(text) - text.rindex("\n") if "\n" in text else place.column + len(text)
        size = len(text.encode(self._encoding, self._errors))
        return Place(place.line + text.count("\n"), column, place.offset + size)

    def ahead(self, length: int) -> Place:
        """Counted a chunk at a time, so that a long message is never copied."""
        place, end = self.place, self.at + length
        for start in range(self.at, end, limits.CHUNK):
            place = self.after(place, self.text[start : min(start + limits.CHUNK, end)])
        return place

    def skip(self, length: int) -> None:
        self.place = self.ahead(length)
        self.at += length
        if length > limits.CHUNK:
            self.text, self.at = self.text[self.at :], 0

    def peek(self) -> str:
        """The next character that is not white space, or nothing at the end."""
        while True:
            self.fill()
            space = _SPACE.match(self.text, self.at)
            assert space
            if not space[0]:
                return self.text[self.at : self.at + 1]
            self.skip(len(space[0]))


class Source:
    """The well-formed message that a stream is at. Places in it are worked out only if there is a finding."""

    def __init__(self, stream: UnreadText, prefix: FieldPath) -> None:
        self._stream, self._text, self._start, self._prefix = stream, stream.text, stream.at, prefix
        self._milestones = [stream.place]
        self._indexes: dict[int, _Index] = {}  # by its start, each of the lists and objects last looked into

    def _members(self, at: int) -> Iterator[tuple[str | None, int]]:
        """The key, if it has one, and the start of each value in the list or object that starts here."""
        text, keyed = self._text, self._text[at] == "{"
        at = self._past_separators(at + 1)
        while text[at] not in "]}":
            key = None
            if keyed:
                key, at = _SKIPPER.raw_decode(text, at)
                at = self._past_separators(at)
            yield key, at
            at = self._past_separators(_SKIPPER.raw_decode(text, at)[1])

    def _past_separators(self, at: int) -> int:
        separators = _SEPARATORS.match(self._text, at)
        assert separators
        return separators.end()

    def _starts(self, at: int) -> "_Index":
        index = self._indexes.pop(at, None)
        if index is None and self._text[at] == "[":
            index = array("q", (start for _, start in self._members(at)))
        elif index is None:
            index = dict(self._members(at)) if self._text[at] == "{" else {}
        self._indexes[at] = index
        if len(self._indexes) > limits.NESTING:
            del self._indexes[next(iter(self._indexes))]
        return index

    def locate(self, path: FieldPath) -> Place:
        """The place of a value, or of the nearest thing around one that is absent."""
        at = self._start
        for step in path:
            try:
                at = self._starts(at)[step]  # type: ignore[index]
            except (LookupError, TypeError):
                break
        return self._place(at, path)

    def _place(self, at: int, path: FieldPath) -> Place:
        if self._text[at] == '"':
            at += 1
        passed, rest = divmod(at - self._start, _STRIDE)
        # Count from the nearest milestone, so that many findings in a long message stay linear.
        while len(self._milestones) <= passed:
            since = self._start + (len(self._milestones) - 1) * _STRIDE
            self._milestones.append(self._stream.after(self._milestones[-1], self._text[since : since + _STRIDE]))
        place = self._stream.after(self._milestones[passed], self._text[at - rest : at])
        return place._replace(path=path_text((*self._prefix, *path)), location=path)

    def repeated_keys(self, at: int | None = None, path: FieldPath = ()) -> Iterator[tuple[str, Place]]:
        """Each key that an object has for the second time, and the place of its value."""
        seen = set()
        for index, (key, start) in enumerate(self._members(self._start if at is None else at)):
            here = (*path, index if key is None else key)
            if key is not None and key in seen:
                yield key, self._place(start, here)
            seen.add(key)
            if self._text[start] in "[{":
                yield from self.repeated_keys(start, here)
