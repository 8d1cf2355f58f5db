"""Reads a JSON list, one object, or JSON Lines: a message at a time, with numbers kept exact."""

import codecs
import functools
import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from rti_edi.codec.data import Entry, Path, path_text, read_entry
from rti_edi.codec.readings import refusal
from rti_edi.rules.judge import Options, Place, Reading
from rti_edi.syntax import limits

_SPACE = re.compile(r"[ \t\r\n]*")
_TOKEN = re.compile(r'"(?:[^"\\]+|\\.)*+"|[][{},:]|[^][{},:"\s]+')
# Bytes that are not UTF-8 are read as Windows-1252, which is how Windows saves text unless it is told otherwise.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


class _Unreadable(Exception):
    def __init__(self, code: str, message: str, at: int = 0) -> None:
        self.code, self.message, self.at = code, message, at


class _Text:
    """The unread text of a stream, and the place at which it starts."""

    def __init__(self, read: Callable[[int], bytes], encoding: str, mark: int) -> None:
        self._read = read
        self._encoding = encoding
        self._errors = "surrogateescape" if encoding == "utf-8" else "surrogatepass"
        self._decoder = codecs.getincrementaldecoder(encoding)(self._errors)
        self.ended = False
        self.text = ""
        self.at = 0
        self.place = Place(1, 1, 0)
        if mark:
            self.more()
            self.at, self.place = 1, Place(1, 1, mark)

    def more(self) -> None:
        """Read at least as much again as is waiting."""
        parts = [self.text[self.at :]]
        wanted = max(len(parts[0]), 1)
        while wanted > 0 and not self.ended:
            chunk = self._read(limits.CHUNK)
            self.ended = not chunk
            try:
                parts.append(self._decoder.decode(chunk, final=self.ended))
            except UnicodeError as error:
                self.ended = True
                raise _Unreadable("wrong-encoding", f"The file is not valid {self._encoding.upper()}.") from error
            wanted -= len(parts[-1])
        self.text, self.at = "".join(parts), 0

    def after(self, place: Place, text: str) -> Place:
        assert place.line and place.column and place.offset is not None  # noqa: PT018
        column = len(text) - text.rindex("\n") if "\n" in text else place.column + len(text)
        return Place(
            place.line + text.count("\n"), column, place.offset + len(text.encode(self._encoding, self._errors))
        )

    def take(self, length: int) -> str:
        taken = self.text[self.at : self.at + length]
        self.at += length
        self.place = self.after(self.place, taken)
        return taken

    def peek(self) -> str:
        """The next character that is not white space, or nothing at the end."""
        while True:
            space = _SPACE.match(self.text, self.at)
            assert space
            self.take(len(space[0]))
            if self.at < len(self.text) or self.ended:
                return self.text[self.at : self.at + 1]
            self.more()


class _Source:
    """The text of one message. Places in it are worked out only if there is a finding."""

    def __init__(self, stream: _Text, start: Place, text: str, prefix: Path) -> None:
        self._stream, self._text, self._prefix = stream, text, prefix
        self._milestones = [start]

    @functools.cached_property
    def _index(self) -> tuple[dict[Path, int], list[tuple[Path, int]]]:
        """Where each value starts, and the keys that come twice."""
        starts: dict[Path, int] = {}
        repeated: list[tuple[Path, int]] = []
        path: list[Any] = []  # for an object that awaits a key, None
        for token in _TOKEN.finditer(self._text):
            text = token[0]
            if text in "]}":
                path.pop()
            elif text == ",":
                path[-1] = path[-1] + 1 if isinstance(path[-1], int) else None
            elif path and path[-1] is None:
                path[-1] = json.loads(text)
            elif text != ":":
                if tuple(path) in starts and not (repeated and tuple(path[: len(repeated[-1][0])]) == repeated[-1][0]):
                    repeated.append((tuple(path), token.start()))
                starts[tuple(path)] = token.start() + text.startswith('"')
                if text in "[{":
                    path.append(0 if text == "[" else None)
        return starts, repeated

    def _place(self, at: int, path: Path) -> Place:
        # Count from the nearest milestone, so that many findings in a long message stay linear.
        while len(self._milestones) <= at // limits.CHUNK:
            since = (len(self._milestones) - 1) * limits.CHUNK
            self._milestones.append(self._stream.after(self._milestones[-1], self._text[since : since + limits.CHUNK]))
        place = self._stream.after(self._milestones[at // limits.CHUNK], self._text[at - at % limits.CHUNK : at])
        return place._replace(path=path_text((*self._prefix, *path)))

    def locate(self, path: Path) -> Place:
        starts = self._index[0]
        return self._place(next(starts[path[:n]] for n in range(len(path), -1, -1) if path[:n] in starts), path)

    def repeated_keys(self) -> tuple[tuple[str, str, Place], ...]:
        repeated = self._index[1]
        return tuple(
            ("repeated-item", f"{str(path[-1])[:100]} is given twice.", self._place(at, path)) for path, at in repeated
        )


def read_json(read: Callable[[int], bytes], encoding: str, mark: int, options: Options) -> Iterator[Reading]:
    stream, count = None, 0
    try:
        stream = _Text(read, encoding, mark)
        for count, entry in enumerate(_entries(stream), 1):  # noqa: B007
            yield read_entry(entry, options) if isinstance(entry, Entry) else refusal(options, *entry)
    except _Unreadable as error:
        yield refusal(options, error.code, error.message, _where(stream, error) if stream else Place(1, 1, 0))
    else:
        if not count:
            yield refusal(options, "no-message", "The list is empty.", Place(1, 1, 0))


def _where(stream: _Text, error: _Unreadable) -> Place:
    return stream.after(stream.place, stream.text[stream.at : stream.at + error.at])


def _entries(stream: _Text) -> Iterator[Entry | tuple[str, str, Place]]:
    if stream.peek() == "[":
        yield from _listed(stream)
        return
    broken = 0
    while stream.peek():
        try:
            yield _entry(stream, ())
            broken = 0
        except _Unreadable as error:
            # In JSON Lines, the next line is a fresh start.
            resumes = stream.text.find("\n{", stream.at)
            broken += 1
            if error.code != "malformed-json" or resumes < 0 or broken >= limits.FRAGMENTS_IN_A_ROW:
                raise
            yield error.code, error.message, _where(stream, error)
            stream.take(resumes - stream.at)


def _listed(stream: _Text) -> Iterator[Entry]:
    stream.take(1)
    index, separator = 0, stream.take(1) if stream.peek() == "]" else ","
    while separator == ",":
        stream.peek()
        yield _entry(stream, (index,))
        index += 1
        if stream.peek() not in (",", "]"):
            raise _malformed("a comma or ] must follow each message") if stream.peek() else _Unreadable("cut-off", "")
        separator = stream.take(1)
    if stream.peek():
        raise _malformed("nothing may follow the list")


def _malformed(cause: str, at: int = 0) -> _Unreadable:
    return _Unreadable("malformed-json", f"The JSON is not well formed: {cause}.", at)


def _entry(stream: _Text, prefix: Path) -> Entry:
    repeats = []

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        built = dict(pairs)
        if len(built) < len(pairs):
            repeats.append(True)
        return built

    decoder = json.JSONDecoder(object_pairs_hook=build, parse_float=Decimal, parse_int=Decimal, parse_constant=Decimal)
    if stream.peek() != "{":
        raise _malformed("each message must be an object, in { }") if stream.peek() else _Unreadable("cut-off", "")
    data, length = _decode(stream, decoder)
    start = stream.place
    text = stream.take(length)
    if not text.isascii() and (readable := text.translate(_WINDOWS)) != text:
        data = decoder.decode(readable)
    source = _Source(stream, start, text, prefix)
    return Entry(data, source.locate, source.repeated_keys() if repeats else ())


def _decode(stream: _Text, decoder: json.JSONDecoder) -> tuple[Any, int]:
    while True:
        try:
            data, end = decoder.raw_decode(stream.text, stream.at)
        except RecursionError:
            raise _Unreadable("limit-exceeded", "Lists and objects are nested hundreds deep.") from None
        except ArithmeticError:
            raise _malformed("a number is far too large") from None
        except json.JSONDecodeError as error:
            at, left = error.pos - stream.at, len(stream.text) - error.pos
            if left > len("-Infinity\\uXXXX") and not error.msg.startswith("Unterminated string"):
                raise _malformed(error.msg[0].lower() + error.msg[1:].removesuffix(" at"), at) from None
            if stream.ended:
                unfinished = not left or error.msg.startswith("Unterminated string")
                raise _Unreadable("cut-off", "", at) if unfinished else _malformed(error.msg.lower(), at) from None
            if left > limits.TOKEN_LENGTH or at > limits.JSON_MESSAGE_LENGTH:
                most = f"{limits.JSON_MESSAGE_LENGTH:,} characters, and a value {limits.TOKEN_LENGTH:,}"
                raise _Unreadable("limit-exceeded", f"A message may have {most}.") from None
            stream.more()
        else:
            return data, end - stream.at
