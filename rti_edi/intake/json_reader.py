"""Reads a JSON list, one object, or JSON Lines: a message at a time, with numbers kept exact."""

import functools
import itertools
import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal

from rti_edi.codec.data import Entry, FieldPath, read_entry
from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.judge import MOST_FINDINGS
from rti_edi.engine.reading import Reading
from rti_edi.intake.json_limits import Gauge, UnreadableJson
from rti_edi.intake.json_text import Source, UnreadText
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_numbers
from rti_edi.syntax import limits

# Bytes that are not UTF-8 are read as Windows-1252, which is how Windows saves text unless it is told otherwise.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_NOT_UTF_8 = re.compile("[\udc80-\udcff]")
_LONGEST_WORD = len("-Infinity\\uXXXX")  # a fault so near the end of what is held may be no fault at all
_COMMENTS = ("//", "/*", "#")
_NO_COMMENTS = "JSON has no comments, so this one must go"
_ADVICE = {
    "Expecting property name enclosed in double quotes": "a key in double quotes must come here",
    "Illegal trailing comma before end of object": "a key in double quotes must come here",
    "Illegal trailing comma before end of array": "a value must come here",
    "Expecting ',' delimiter": "a comma or a closing bracket must come here",
    "Expecting ':' delimiter": "a colon must come here",
    "Expecting value": "a value must come here",
    "Invalid control character at": "text must end on its own line, and hold no tab or other control character",
}


def read_json(read: Callable[[int], bytes], encoding: str, mark: int, options: Options) -> Iterator[Reading]:
    stream, budget = UnreadText(read, encoding, mark), ErrorBudget()
    try:
        for reading in _list(stream, options) if stream.peek() == "[" else _lines(stream, options):
            yield reading
            is_nearly_empty = reading.status == "Rejected" and reading.paye_scheme is None
            faults = sum(finding.rule == "structure" for finding in reading.findings)
            cause = budget.spend(is_nearly_empty, faults)
            if cause and stream.peek() not in ("]", ""):
                raise UnreadableJson("limit-exceeded", cause)
    except UnreadableJson as error:
        yield _refusal(stream, error, options)


def _refusal(stream: UnreadText, error: UnreadableJson, options: Options) -> Reading:
    return refusal(options, error.code, error.message, stream.ahead(error.at))


def _lines(stream: UnreadText, options: Options) -> Iterator[Reading]:
    while stream.peek():
        try:
            yield _read(stream, (), options)
        except UnreadableJson as error:
            # In JSON Lines, the next line is a fresh start.
            resumes = stream.text.find("\n{", stream.at, stream.at + limits.CHUNK)
            if error.code not in ("malformed-json", "cut-off") or resumes < 0:
                raise
            if stream.at + error.at >= resumes:
                error = _malformed("this line ends before its object does", resumes - stream.at)
            yield _refusal(stream, error, options)
            stream.skip(resumes - stream.at)


def _list(stream: UnreadText, options: Options) -> Iterator[Reading]:
    start = stream.place
    stream.skip(1)
    if stream.peek() == "]":
        yield refusal(options, "no-message", "The list is empty.", start)
    index = 0
    while stream.peek() != "]":
        if index:
            if stream.peek() != ",":
                raise _unexpected(stream, "a comma or ] must follow each message")
            stream.skip(1)
            if stream.peek() == "]":
                raise _malformed("the comma after the last message must go")
        yield _read(stream, (index,), options)
        index += 1
    stream.skip(1)
    if stream.peek():
        raise _unexpected(stream, "nothing may follow the list")


def _malformed(cause: str, at: int = 0) -> UnreadableJson:
    return UnreadableJson("malformed-json", f"The JSON is not well formed: {cause}.", at)


def _unexpected(stream: UnreadText, cause: str) -> UnreadableJson:
    """Why the stream cannot go on as it does."""
    if not stream.peek():
        return UnreadableJson("cut-off")
    if stream.text.startswith("```", stream.at):
        return _malformed("this line is the end of a Markdown code fence, and must go")
    return _malformed(_NO_COMMENTS if stream.text.startswith(_COMMENTS, stream.at) else cause)


def _read(stream: UnreadText, prefix: FieldPath, options: Options) -> Reading:
    entry, faults = _entry(stream, prefix), itertools.count(1)

    def locate(path: FieldPath) -> Place:
        """Only a fault asks for its place, unless every value is being shown."""
        if next(faults) > limits.JSON_FAULTS_IN_MESSAGE and not options.observe:
            message = f"This message has more than {limits.JSON_FAULTS_IN_MESSAGE:,} faults. Check a small part of it."
            raise UnreadableJson("limit-exceeded", message)
        return entry.locate(path)

    return read_entry(entry._replace(locate=locate), options)


def _entry(stream: UnreadText, prefix: FieldPath) -> Entry:
    has_repeats = False

    def build(pairs: list[tuple[str, object]]) -> dict[str, object]:
        nonlocal has_repeats
        built = dict(pairs)
        if len(built) < len(pairs):
            has_repeats = True
        return built

    number = functools.lru_cache(256)(Decimal)  # a Decimal is large, and most numbers come many times
    decoder = json.JSONDecoder(
        object_pairs_hook=build, parse_float=number, parse_int=_whole_number, parse_constant=number
    )
    if stream.peek() != "{":
        raise _unexpected(stream, "each message must be an object, in { }")
    data, length = _decode(stream, decoder)
    if not stream.text.isascii() and _NOT_UTF_8.search(stream.text, stream.at, stream.at + length):
        data = decoder.decode(stream.text[stream.at : stream.at + length].translate(_WINDOWS))
    source = Source(stream, prefix)
    stream.skip(length)
    repeats = itertools.islice(source.repeated_keys(), MOST_FINDINGS + 1) if has_repeats else ()
    faults = tuple(("repeated-item", f"{mask_numbers(key[:100])} is given twice.", place) for key, place in repeats)
    return Entry(data, source.locate, faults, disposable=True)


def _whole_number(digits: str) -> int | Decimal:
    """Python refuses to make an integer of very many digits."""
    return int(digits) if len(digits) < 20 else Decimal(digits)


def _decode(stream: UnreadText, decoder: json.JSONDecoder, is_whole: bool = False) -> tuple[object, int]:
    """The next object and its length. Most are within the text in hand; a longer one is measured, then fetched."""
    try:
        data, end = decoder.raw_decode(stream.text, stream.at)
    except RecursionError:
        stream.hold_message()  # which refuses it
        raise
    except ArithmeticError:
        raise _malformed("a number is far too large") from None
    except json.JSONDecodeError as error:
        at, left = error.pos - stream.at, len(stream.text) - error.pos
        in_string = error.msg.startswith("Unterminated string")
        if (in_string or left <= _LONGEST_WORD) and not (is_whole or stream.ended):
            stream.hold_message()
            return _decode(stream, decoder, is_whole=True)
        if in_string or not left:
            raise UnreadableJson("cut-off", at=at) from None
        if stream.text.startswith(_COMMENTS, error.pos):
            raise _malformed(_NO_COMMENTS, at) from None
        if error.msg.startswith("Illegal trailing comma"):  # from Python 3.13, which points at the comma
            at = len(stream.text) - len(stream.text[error.pos + 1 :].lstrip()) - stream.at
        raise _malformed(_ADVICE.get(error.msg, error.msg[0].lower() + error.msg[1:]), at) from None
    if not is_whole:
        _measure(stream.text[stream.at : end])
    return data, end - stream.at


def _measure(text: str) -> None:
    """Hold a message to the same limits, however much of the file happened to be in hand."""
    if text.count("[") + text.count("{") > limits.NESTING or text.count(",") >= limits.JSON_OBJECT_LENGTH:
        Gauge().closes(text)
