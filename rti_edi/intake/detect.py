"""Detects a file's format from its first bytes, and chooses the reader. Each reader is imported only when needed."""

import json
import re
from collections.abc import Callable, Iterator

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.model.places import Place
from rti_edi.syntax import edifact, gff, limits

Read = Callable[[int], bytes]
_START = Place(1, 1, 0)
_TITLE = re.compile(r"\[\w|\*{4}\D|<<")  # a sheet's title may start almost as JSON, GFF or XML does
_FENCE = re.compile(
    r"(?:[^<\[{\r\n][^\r\n]*[\r\n]+){0,5}?[ \t]*(```|~~~)[`~]?[ \w+-]*[\r\n]"
)  # a Markdown code fence, after up to five lines of other text
_COMMENT_THEN_JSON = re.compile(r"(?:(?://|#)[^\r\n]*+\s*+|/\*(?:[^*]|\*(?!/))*+\*/\s*+)++(?:\{|\[\s*[]{/])")
_OUR_REPORT = re.compile(r"<!doctype html>.{0,2000}?rti-edi", re.IGNORECASE | re.DOTALL)
_WEB_PAGE = re.compile(r"<(?:!doctype\s+)?html[\s>]", re.IGNORECASE)
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts an empty zip
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a rich text document",
    b"SQLite format 3": "a database",
}


def read_stream(read: Read, options: Options) -> Iterator[Reading]:
    """Yield a reading for each message of a stream, and at least one reading."""
    head = _head(read)
    if head.startswith(_ZIP):
        from rti_edi.intake.archive import read_archive

        return read_archive(_from_start(head, read), options, _read_packed_file)
    return _read_file(head, _from_start(head, read), options)


def _read_packed_file(read: Read, options: Options) -> Iterator[Reading]:
    """Read one file of a zip. A zip inside a zip is refused, because nesting would multiply the limits on size."""
    head = _head(read)
    if head.startswith(_ZIP):
        return _refuse(options, "no-message", "A workbook or a zip is not read inside another zip. Unpack it first.")
    return _read_file(head, _from_start(head, read), options)


def _read_file(head: bytes, read: Read, options: Options) -> Iterator[Reading]:
    if foreign := next((what for start, what in _OTHER_FORMATS.items() if head.startswith(start)), None):
        return _refuse(options, "no-message", f"This file is {foreign}, not a message. Check the file that is sent.")
    if head.startswith(_OLD_OFFICE):
        message = (
            "This is an old (.xls) or password-protected Office file. Save a sheet as .xlsx or CSV, with no password."
        )
        return _refuse(options, "no-message", message)
    encoding = json.detect_encoding(head)  # only to recognise the format; each reader decodes the file for itself
    text = head.decode(encoding, "replace").lstrip()
    if cause := _fault_of_pasting(text):
        return _refuse(options, *cause)
    if _OUR_REPORT.match(text):
        message = "This is a report that rti-edi wrote, not a message. Check the file that it is about."
        return _refuse(options, "no-message", message)
    if _WEB_PAGE.match(text):
        message = "This is a web page, not a message. A server's error page may have been saved in place of the file."
        return _refuse(options, "unknown-document", message)
    if _TITLE.match(text) and (sheet := _as_sheet(read, text, options, needs_known_headings=True)):
        return sheet
    if text.startswith("<"):
        from rti_edi.codec.xml.reader import read_xml

        return read_xml(read, options)
    if text.startswith(("[", "{")):
        from rti_edi.intake.json_reader import read_json

        return read_json(read, options)
    syntax = edi_syntax(_as_ascii(text))
    if syntax and not encoding.startswith("utf-8"):
        message = f"This file is in {encoding[:6].upper()}, but EDI has one byte a character. Save it as ISO 8859-1."
        return _refuse(options, "wrong-encoding", message)
    if syntax == "gff":
        from rti_edi.codec.edi.gff_reader import GffReader

        return iter(GffReader(read, options))
    if syntax == "edifact":
        from rti_edi.codec.edi.edifact_reader import EdifactReader

        return iter(EdifactReader(read, options))
    if not text:
        return _refuse(options, "no-message", "The file is empty, or starts with nothing but white space.")
    if sheet := _as_sheet(read, text, options):
        return sheet
    message = (
        "No message was found. GFF starts with ****, EDIFACT with UNA, XML with <, and JSON with [ or {. "
        "A sheet needs a row of headings that name items."
    )
    return _refuse(options, "no-message", message)


def _fault_of_pasting(text: str) -> tuple[str, str] | None:
    """Return the code and message for a file that was pasted with a comment or a code fence before it."""
    if text.startswith(("//", "/*", "#")) and _COMMENT_THEN_JSON.match(text):
        return "malformed-json", "This JSON opens with a comment, but JSON has no comments. Remove it, and any others."
    if ("```" in text or "~~~" in text) and (fence := _FENCE.match(text)) and not edi_syntax(_as_ascii(fence[0])):
        remedy = f"Remove the lines that start with {fence[1]}, and whatever is outside them."
        return (
            "no-message",
            f"This file is in a Markdown code fence, as when it is copied from a chat or a page. {remedy}",
        )
    return None


def _as_ascii(text: str) -> bytes:
    return text.encode("ascii", "replace")


def _as_sheet(read: Read, text: str, options: Options, needs_known_headings: bool = False) -> Iterator[Reading] | None:
    from rti_edi.intake.sheets.reader import read_csv, separator_of

    separator = separator_of(text, options, needs_known_headings)
    return read_csv(read, separator, options) if separator else None


def _refuse(options: Options, code: str, message: str) -> Iterator[Reading]:
    yield refusal(options, code, message, _START)


def edi_syntax(head: bytes) -> str | None:
    """Return "gff" or "edifact", for whichever signature comes first in ``head``, or None if it has neither."""
    found = {"gff": re.search(gff.SIGNATURE, head), "edifact": re.search(edifact.SIGNATURE, head)}
    starts = {syntax: match.start() for syntax, match in found.items() if match}
    return min(starts, key=starts.__getitem__, default=None)


def _head(read: Read) -> bytes:
    head = bytearray()
    while len(head) < limits.CHUNK and (chunk := read(limits.CHUNK - len(head))):
        if isinstance(chunk, str):
            raise TypeError("The file must be opened in binary mode, since its bytes are what is judged.")
        head += chunk
    return bytes(head)


def _from_start(head: bytes, read: Read) -> Read:
    """Return a reader of the stream from its start. An ended stream is not read again, since a terminal would wait."""
    pending = [head]

    def replay(size: int) -> bytes:
        if pending:
            return pending.pop()
        return read(size) if len(head) >= limits.CHUNK else b""

    return replay
