"""The text of a JSON stream: decoding it, measuring it against the limits, and finding places in it."""

import codecs
import functools
import json
import re
from array import array
from collections.abc import Callable, Iterator

from rti_edi.codec.data import Path, path_text
from rti_edi.model.places import Place
from rti_edi.syntax import limits

_SPACE = re.compile(r"[ \t\r\n]*")
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_WHOLE_STRINGS = re.compile(rf'(?:[^"]++|{_STRING.pattern})*+', re.DOTALL)
_BRACKET = re.compile(r"([][{}])")
_SEPARATORS = re.compile(r"[ \t\r\n:,]*")
_SKIPPER = json.JSONDecoder(object_pairs_hook=len, parse_float=len, parse_int=len)  # finds ends, and keeps little
_STRIDE = 4096


class UnreadableJson(Exception):
    """``at`` counts from the stream's current place."""

    def __init__(self, code: str, message: str = "", at: int = 0) -> None:
        self.code, self.message, self.at = code, message, at


class Gauge:
    """Holds one message to the limits, a piece at a time, without parsing it or keeping it."""

    def __init__(self) -> None:
        self._length = self._values = 0
        self._unfinished = ""  # a string that the last piece ended in
        self._commas: list[int] = []  # for each open list or object, how many more it may have

    def closes(self, piece: str) -> bool:
        """Whether the message ends in this piece."""
        text = self._unfinished + piece
        whole = _WHOLE_STRINGS.match(text)
        assert whole
        first = _STRING.match(text) if self._unfinished else None
        self._unfinished = text[whole.end() :]
        if max(len(self._unfinished) - 1, first.end() - 2 if first else 0) > limits.TOKEN_LENGTH:
            raise _beyond(f"A value may have {limits.TOKEN_LENGTH:,} characters")
        for part in _BRACKET.split(_STRING.sub("", whole[0])):
            if part in ("]", "}"):
                self._commas.pop()
                if not self._commas:
                    return True
            elif part in ("[", "{"):
                self._open(part)
            elif commas := part.count(","):
                self._count(commas)
        self._length += len(piece)
        if self._length > limits.JSON_MESSAGE_LENGTH:
            raise _beyond(f"A message may have {limits.JSON_MESSAGE_LENGTH:,} characters")
        return False

    def _open(self, bracket: str) -> None:
        self._commas.append(limits.JSON_LIST_LENGTH if bracket == "[" else limits.JSON_OBJECT_LENGTH)
        if len(self._commas) > limits.NESTING:
            raise _beyond(f"Lists and objects may be nested {limits.NESTING} deep")
        self._count(1)

    def _count(self, values: int) -> None:
        self._values += values
        self._commas[-1] -= values
        if self._commas[-1] < 0:
            most = f"{limits.JSON_LIST_LENGTH:,} entries, and an object {limits.JSON_OBJECT_LENGTH:,}"
            raise _beyond(f"A list may have {most}")
        if self._values > limits.JSON_VALUES:
            raise _beyond(f"A message may have {limits.JSON_VALUES:,} values")


def _beyond(limit: str) -> UnreadableJson:
    return UnreadableJson("limit-exceeded", f"{limit}. The rest of the file was not read.")


class Text:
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
        return self.after(self.place, self.text[self.at : self.at + length])

    def take(self, length: int) -> str:
        taken = self.text[self.at : self.at + length]
        self.at += len(taken)
        self.place = self.after(self.place, taken)
        return taken

    def peek(self) -> str:
        """The next character that is not white space, or nothing at the end."""
        while True:
            self.fill()
            space = _SPACE.match(self.text, self.at)
            assert space
            if not space[0]:
                return self.text[self.at : self.at + 1]
            self.take(len(space[0]))


class Source:
    """The text of one well-formed message. Places in it are worked out only if there is a finding."""

    def __init__(self, stream: Text, start: Place, text: str, prefix: Path) -> None:
        self._stream, self._text, self._prefix = stream, text, prefix
        self._milestones = [start]
        self._starts = functools.lru_cache(limits.NESTING)(self._index)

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

    def _index(self, at: int) -> "dict[str | None, int] | array[int]":
        if self._text[at] == "[":
            return array("q", (start for _, start in self._members(at)))
        return dict(self._members(at)) if self._text[at] == "{" else {}

    def locate(self, path: Path) -> Place:
        """The place of a value, or of the nearest thing around one that is absent."""
        at = 0
        for step in path:
            try:
                at = self._starts(at)[step]  # type: ignore[index]
            except (LookupError, TypeError):
                break
        return self._place(at, path)

    def _place(self, at: int, path: Path) -> Place:
        at += self._text[at] == '"'
        # Count from the nearest milestone, so that many findings in a long message stay linear.
        while len(self._milestones) <= at // _STRIDE:
            since = (len(self._milestones) - 1) * _STRIDE
            self._milestones.append(self._stream.after(self._milestones[-1], self._text[since : since + _STRIDE]))
        place = self._stream.after(self._milestones[at // _STRIDE], self._text[at - at % _STRIDE : at])
        return place._replace(path=path_text((*self._prefix, *path)))

    def repeated_keys(self, at: int = 0, path: Path = ()) -> Iterator[tuple[str, Place]]:
        """Each key that an object has for the second time, and the place of its value."""
        seen = set()
        for index, (key, start) in enumerate(self._members(at)):
            here = (*path, index if key is None else key)
            if key is not None and key in seen:
                yield key, self._place(start, here)
            seen.add(key)
            if self._text[start] in "[{":
                yield from self.repeated_keys(start, here)
