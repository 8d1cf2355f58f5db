"""Reads a JSON list, a single object, or JSON Lines, one message at a time. Numbers are kept exact."""

import functools
import itertools
import json
from collections.abc import Callable, Iterator
from decimal import Decimal

from rti_edi.codec.data import Entry, FieldPath, read_entry
from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.judge import MOST_FINDINGS
from rti_edi.engine.reading import Reading
from rti_edi.intake.json_places import FieldFinder
from rti_edi.intake.json_text import LimitChecker, UnreadableJson, UnreadText
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_numbers
from rti_edi.syntax import limits

# A parse error this close to the end of the buffer may only mean that a token continues in the next chunk.
_LONGEST_TOKEN = len("-Infinity\\uXXXX")
_COMMENTS = ("//", "/*", "#")
_NO_COMMENTS = "JSON has no comments, so this one must go"
_PLAIN_WORDING = {
    "Expecting property name enclosed in double quotes": "a key in double quotes must come here",
    "Illegal trailing comma before end of object": "a key in double quotes must come here",
    "Illegal trailing comma before end of array": "a value must come here",
    "Expecting ',' delimiter": "a comma or a closing bracket must come here",
    "Expecting ':' delimiter": "a colon must come here",
    "Expecting value": "a value must come here",
    "Invalid control character at": "text must end on its own line, and hold no tab or other control character",
}


def read_json(read: Callable[[int], bytes], options: Options) -> Iterator[Reading]:
    """Yield a reading for each message. Text that cannot be read gives a rejected reading, not an exception."""
    stream, budget = UnreadText(read), ErrorBudget()
    try:
        for reading in _read_list(stream, options) if stream.peek() == "[" else _read_lines(stream, options):
            yield reading
            is_nearly_empty = reading.status == "Rejected" and reading.paye_scheme is None
            faults = sum(finding.rule == "structure" for finding in reading.findings)
            cause = budget.spend(is_nearly_empty, faults)
            if cause and stream.peek() not in ("]", ""):
                raise UnreadableJson("limit-exceeded", cause)
    except UnreadableJson as error:
        yield _refusal(stream, error, options)


def _refusal(stream: UnreadText, error: UnreadableJson, options: Options) -> Reading:
    place = Place(error.line) if error.line else stream.place_ahead(error.at)
    return refusal(options, error.code, error.message, place)


def _read_lines(stream: UnreadText, options: Options) -> Iterator[Reading]:
    while stream.peek():
        try:
            yield _read_message(stream, (), options)
        except UnreadableJson as error:
            # In JSON Lines, reading can resume at the next line.
            resumes = stream.text.find("\n{", stream.at, stream.at + limits.CHUNK)
            if error.code not in ("malformed-json", "cut-off") or resumes < 0:
                raise
            if stream.at + error.at >= resumes:
                error = _malformed("this line ends before its object does", resumes - stream.at)
            yield _refusal(stream, error, options)
            stream.skip(resumes - stream.at)


def _read_list(stream: UnreadText, options: Options) -> Iterator[Reading]:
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
        yield _read_message(stream, (index,), options)
        index += 1
    stream.skip(1)
    if stream.peek():
        raise _unexpected(stream, "nothing may follow the list")


def _malformed(cause: str, at: int = 0) -> UnreadableJson:
    return UnreadableJson("malformed-json", f"The JSON is not well formed: {cause}.", at)


def _unexpected(stream: UnreadText, cause: str) -> UnreadableJson:
    """Return the error for unexpected text. ``cause`` is used unless a more specific cause is recognised."""
    if not stream.peek():
        return UnreadableJson("cut-off")
    if stream.text.startswith("```", stream.at):
        return _malformed("this line is the end of a Markdown code fence, and must go")
    return _malformed(_NO_COMMENTS if stream.text.startswith(_COMMENTS, stream.at) else cause)


def _read_message(stream: UnreadText, prefix: FieldPath, options: Options) -> Reading:
    entry, faults = _parse_entry(stream, prefix), itertools.count(1)

    def locate(path: FieldPath) -> Place:
        """Each call counts as one fault, except under ``show``, which locates every value."""
        if next(faults) > limits.JSON_FAULTS_IN_MESSAGE and not options.observe:
            message = f"This message has more than {limits.JSON_FAULTS_IN_MESSAGE:,} faults. Check a small part of it."
            raise UnreadableJson("limit-exceeded", message)
        return entry.locate(path)

    return read_entry(entry._replace(locate=locate), options)


def _parse_entry(stream: UnreadText, prefix: FieldPath) -> Entry:
    has_repeats = False

    def build(pairs: list[tuple[str, object]]) -> dict[str, object]:
        nonlocal has_repeats
        built = dict(pairs)
        if len(built) < len(pairs):
            has_repeats = True
        return built

    number = functools.lru_cache(256)(Decimal)  # sharing equal numbers saves a fifth of the memory
    decoder = json.JSONDecoder(
        object_pairs_hook=build, parse_float=number, parse_int=_whole_number, parse_constant=number
    )
    if stream.peek() != "{":
        raise _unexpected(stream, "each message must be an object, in { }")
    data, length = _decode(stream, decoder)
    finder = FieldFinder(stream, prefix)
    stream.skip(length)
    repeats = itertools.islice(finder.repeated_keys(), MOST_FINDINGS + 1) if has_repeats else ()
    faults = tuple(("repeated-item", f"{mask_numbers(key[:100])} is given twice.", place) for key, place in repeats)
    return Entry(data, finder.locate, faults, disposable=True)


def _whole_number(digits: str) -> int | Decimal:
    """Parse a JSON integer. A long one becomes a ``Decimal``, because ``int`` limits the number of digits."""
    return int(digits) if len(digits) < 20 else Decimal(digits)


def _decode(stream: UnreadText, decoder: json.JSONDecoder, is_whole: bool = False) -> tuple[object, int]:
    """Return the next object and its length. If it runs past the buffer, buffer all of it and parse it again."""
    try:
        data, end = decoder.raw_decode(stream.text, stream.at)
    except RecursionError:
        stream.buffer_message()  # raises the error for the nesting limit
        raise
    except ArithmeticError:
        raise _malformed("a number is far too large") from None
    except json.JSONDecodeError as error:
        at, left = error.pos - stream.at, len(stream.text) - error.pos
        in_string = error.msg.startswith("Unterminated string")
        if (in_string or left <= _LONGEST_TOKEN) and not (is_whole or stream.ended):
            stream.buffer_message()
            return _decode(stream, decoder, is_whole=True)
        if in_string or not left:
            raise UnreadableJson("cut-off", at=at) from None
        if stream.text.startswith(_COMMENTS, error.pos):
            raise _malformed(_NO_COMMENTS, at) from None
        if error.msg.startswith("Illegal trailing comma"):  # from Python 3.13, which points at the comma
            at = len(stream.text) - len(stream.text[error.pos + 1 :].lstrip()) - stream.at
        raise _malformed(_PLAIN_WORDING.get(error.msg, error.msg[0].lower() + error.msg[1:]), at) from None
    if not is_whole:
        LimitChecker().feed(stream.text[stream.at : end])
    return data, end - stream.at
