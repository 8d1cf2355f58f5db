"""Repairs EDI that was damaged in transit, for example by line wrapping or the loss of trailing spaces.

A repair is made only when it cannot have changed a value. Any other damage is left for the check to report.
"""

import io
import json
from collections.abc import Iterator
from typing import NamedTuple

from rti_edi.codec.edi import mending
from rti_edi.codec.edi.mending import Mending, Wrapping
from rti_edi.codec.edi.message_types import MessageTypes
from rti_edi.engine.wording import counted
from rti_edi.intake.detect import edi_syntax
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.remedies import Note, Remedy
from rti_edi.syntax import edifact, limits
from rti_edi.syntax.records import BYTE_ORDER_MARK, Record, TextBuffer, next_byte_order_mark

_LINES_LISTED = 5  # line numbers in a note


class _DamageKind(NamedTuple):
    """A kind of damage, and how a note describes what was done about it."""

    sentence: str  # with {} for how many there were
    noun: str = ""
    is_repaired: bool = True
    remedy: Remedy | None = None


_MARK = _DamageKind("removed {}", "byte-order mark")
_LAST_LINE_END = _DamageKind("added the last line end")
_RECORDS = {
    Mending.JOINED: _DamageKind("joined {}", "wrapped record"),
    Mending.PADDED: _DamageKind("put back the trailing spaces of {}", "record"),
    Mending.MAY_BE_CUT: _DamageKind("{} may have lost part of a value", "short record", is_repaired=False),
}
_MISSING_UNA = _DamageKind("added {}", "missing UNA")
_JOINED = _DamageKind("joined {}", "wrapped segment")
_NOT_JOINED = _DamageKind("{}", "wrapped segment", is_repaired=False, remedy=mending.JOIN_ANYWAY)
_HEADERS = {"UNB": "interchange_header", "UNH": "message_header"}


class _Log:
    def __init__(self) -> None:
        self._lines: dict[_DamageKind, list[int]] = {}

    def add(self, kind: _DamageKind, line: int) -> None:
        self._lines.setdefault(kind, []).append(line)

    def notes(self) -> Iterator[Note]:
        for kind, lines in self._lines.items():
            distinct = list(dict.fromkeys(lines))
            where = ", ".join(map(str, distinct[:_LINES_LISTED])) + (", …" if len(distinct) > _LINES_LISTED else "")
            word = "lines" if len(distinct) > 1 else "line"
            outcome = "Repaired" if kind.is_repaired else "Not repaired"
            what = kind.sentence.format(counted(len(lines), kind.noun))
            yield Note(f"{outcome}: {what} ({word} {where}).", kind.remedy, routine=kind.is_repaired)


def repaired(content: bytes, catalogue: Catalogue) -> tuple[bytes, list[Note]]:
    """Return the repaired content, and a note for each kind of damage found. Content that is not EDI is unchanged."""
    encoding = json.detect_encoding(content)
    log, text = _Log(), content.decode("latin-1")
    if not encoding.startswith("utf-8") and (wide := content.decode(encoding, "replace")).isascii():
        text = wide
        log.add(_DamageKind(f"saved {encoding[:6].upper()} again with one byte a character"), 1)
    syntax = edi_syntax(text[: limits.CHUNK].removeprefix(BYTE_ORDER_MARK).encode("latin-1"))
    if syntax is None:
        return content, []
    repair = _repair_gff if syntax == "gff" else _repair_edifact
    return "".join(repair(text, MessageTypes(catalogue, syntax), log)).encode("latin-1"), list(log.notes())


def _repair_gff(text: str, types: MessageTypes, log: _Log) -> Iterator[str]:
    header = types.default.edi("gff").envelope["interchange_header"].tag
    *lines, unended = text.split("\n")
    end = "\r\n" if lines and lines[0].endswith("\r") else "\n"
    interchanges: list[list[str]] = [[]]
    for number, line in enumerate(lines, 1):
        # if several files were joined, each may have had a byte-order mark
        if line.startswith(BYTE_ORDER_MARK + header):
            log.add(_MARK, number)
            line = line.removeprefix(BYTE_ORDER_MARK)
        if line.startswith(header):
            interchanges.append([])
        interchanges[-1].append(line.removesuffix("\r"))

    number = 1
    for records in filter(None, interchanges):
        ruleset = types.named_by(Record(header, records[0], 0, 0, 0), "interchange_header") or types.default
        layout = ruleset.edi("gff")
        # Add the last line end only after a complete closing record, which shows that the file was not cut off.
        if records is interchanges[-1] and mending.is_whole(unended.removesuffix("\r"), layout.steps[-1].forms[0]):
            log.add(_LAST_LINE_END, len(lines) + 1)
            records.append(unended.removesuffix("\r"))
            unended = ""
        for record in mending.mend_records(records, layout):
            if record.outcome in _RECORDS:
                log.add(_RECORDS[record.outcome], number + record.first_line)
            yield record.text + end
        number += len(records)
    yield unended


class _Edit(NamedTuple):
    kind: _DamageKind
    record: Record
    replaced: int  # how many characters, from the start of the record
    text: str
    wrapping: Wrapping | None = None  # for a wrapped segment, how its interchange was wrapped


def _repair_edifact(text: str, types: MessageTypes, log: _Log) -> Iterator[str]:
    whole_file = Wrapping(text.startswith(BYTE_ORDER_MARK))
    edits = list(_edits(text, types, whole_file))  # whether joining is safe depends on every wrapped segment
    at = 0
    for edit in edits:
        if edit.wrapping and not (edit.wrapping.is_harmless or whole_file.is_harmless):
            log.add(_NOT_JOINED, edit.record.line)
            continue
        log.add(edit.kind, edit.record.line)
        yield text[at : edit.record.offset] + edit.text
        at = edit.record.offset + edit.replaced
    yield text[at:]


def _edits(text: str, types: MessageTypes, whole_file: Wrapping) -> Iterator[_Edit]:
    """Yield the possible repairs to an EDIFACT file, in the order of the text."""
    after_mark = text.startswith(BYTE_ORDER_MARK)
    lines = text if "\n" in text else text.replace("\r", "\n")  # so that columns are counted where lines end in CR
    buffer = TextBuffer(io.BytesIO(lines.encode("latin-1")).read)
    layout, wrapping = types.default.edi("edifact"), Wrapping(after_mark)
    previous = Record("", "", 0, 0, 0)
    has_advice = False
    while record := next_byte_order_mark(buffer) or edifact.next_record(buffer, layout.forms):
        if record.tag in ("UNA", "UNB") and previous.text == BYTE_ORDER_MARK:
            yield _Edit(_MARK, previous, len(BYTE_ORDER_MARK), "")
        if record.tag == "UNA" or (record.tag == "UNB" and not has_advice):
            wrapping = Wrapping(after_mark)
        if record.tag == "UNB" and not has_advice:  # the added UNA only states the default separators
            yield _Edit(_MISSING_UNA, record, 0, f"{edifact.ADVICE}'")
        if record.tag in _HEADERS:
            layout = (types.named_by(record, _HEADERS[record.tag]) or types.default).edi("edifact")
        if record.tag == "UNA" or record.tag in layout.forms:
            has_advice = record.tag == "UNA"
        if mending.is_wrapped(record):
            wrapping.add(record, layout)
            whole_file.add(record, layout)
            if mending.can_be_joined(record, layout):
                yield _Edit(_JOINED, record, len(record.text), edifact.unwrapped(record.text), wrapping)
        previous = record
