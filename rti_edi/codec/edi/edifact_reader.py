"""Reads EDIFACT: interchanges (UNA, UNB … UNZ) of messages (UNH … UNT).

A fault in the envelope rejects every message inside it, so readings wait until the interchange has ended.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from rti_edi.codec.edi.body import Body
from rti_edi.codec.edi.edifact_header import Header, read_header
from rti_edi.codec.edi.fast import Hit
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import FILE_WIDE_FAULTS, Line, end_of
from rti_edi.codec.spool import ResultSpool
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import counted, listed
from rti_edi.model.places import Place
from rti_edi.syntax import edifact
from rti_edi.syntax.records import Record

_OPENERS = ("UNA", "UNB")
_SERVICE = (*_OPENERS, "UNH", "UNT", "UNZ")
_NEXT_INTERCHANGE = re.compile(r"(?=UNA:\+|UNB\+)")
_FEW_STRAYS = 100  # after so many, the rest are searched and not read


class EdifactReader(InterchangeReader):
    syntax = "edifact"

    def __iter__(self) -> Iterator[Reading]:
        self._stopped = False
        stray = self._strays()
        while True:
            envelope = self.inspector()
            if stray:
                envelope.stray(stray)
            with contextlib.closing(ResultSpool()) as spool:
                self._interchange(envelope, spool)
                stray = None if self._stopped else self._strays()
                is_last = self._stopped or not (self.peeked or self.window.fill())
                if is_last and stray:
                    envelope.stray(stray)
                envelope.report_file_wide_faults()
                if envelope.findings:
                    yield from (self._amended(each, envelope) for each in spool)
                else:
                    yield from spool
            if is_last:
                return

    def next_record(self) -> Record | None:
        return edifact.next_record(self.window, self.layout.forms)

    def _strays(self) -> Record | None:
        """Pass over whatever stands before the next interchange, and give the first of it."""
        if not self.peeked and self.window.starts_with(edifact.ADVICE + "'"):
            return None  # it is left unread, for the fast path
        first, count = None, 0
        while (record := self.peek()) and record.tag not in (*_OPENERS, "UNH"):
            first = first or record
            count += 1
            self.peeked = None
            if count > _FEW_STRAYS:
                self.window.skip_to(_NEXT_INTERCHANGE, "UN")
        return first

    def _interchange(self, envelope: Inspector, spool: ResultSpool) -> None:
        start = self.here()
        self._header, self._icr_is_safe, is_broken = self._open_by_fast_path() or read_header(self, envelope)
        self._after_damage = is_broken
        self._types: set[str] = set()
        self._schemes: set[str] = set()
        self._uncertain_messages = 0  # messages that may be pieces of one, and so may not have been counted
        is_closed = False
        while not self._stopped:
            reading = self._read_by_fast_path()
            if reading is None:
                is_closed = self._close_by_fast_path(spool.count)
                record = None if is_closed else self.peek()
                if record is None or record.tag in (*_OPENERS, "UNZ"):
                    break
                reading = self._message(envelope)
            if reading:
                spool.add(reading)
        self._check_types(envelope, start)
        if not (self._stopped or is_closed):
            self._close(envelope, spool.count, is_broken)
        if not spool.count:
            if envelope.readable:
                envelope.fault("no-message", place=start)
            self._stopped = self._stopped or self.gives_up(envelope, 0, 0)
            spool.add(self.reading(None, {}, self._header, None, self.options.today))

    def _check_types(self, envelope: Inspector, start: Place) -> None:
        named = self._header.get("type")
        if len(self._types) > 1 or (named and self._types and named not in self._types):
            known = sorted(self._types | ({named} if named and self.is_type(named) else set()))
            others = [] if not named or named in known else ["in UNB something that is not a type"]
            message = f"An interchange may hold one type of message; this names {listed(known[:5] + others, 'and')}."
            envelope.fault("mixed-message-types", message, start)

    def _close(self, envelope: Inspector, messages: int, header_is_broken: bool) -> None:
        record = self.take("UNZ")
        if record is None:
            message = "UNZ, the interchange trailer, is missing." + ("" if self.peek() else " The file may be cut off.")
            if messages or envelope.readable:
                envelope.fault("trailer-missing", message, self.here())
            return
        line = Line(record, self.layout.envelope["interchange_trailer"])
        trailer = envelope.envelope(line, "Interchange trailer")
        if "count" in trailer and not messages - self._uncertain_messages <= trailer["count"] <= messages:
            message = f"UNZ must count the messages of its interchange, which has {counted(messages, 'message')}."
            envelope.fault("wrong-message-count", message, line.place(line.fields["count"]))
        if self._header.get("icr") == trailer.get("icr"):
            self._icr_is_safe = True
        if not header_is_broken:
            _check_match(envelope, line, "icr", self._header, trailer, quote=self._icr_is_safe)

    def _amended(self, reading: Reading, envelope: Inspector) -> Reading:
        """A message's reading with the faults of its envelope. A file-wide fault that both have is reported once."""
        own = {finding.code for finding in reading.findings}
        repeated = own.intersection(FILE_WIDE_FAULTS) | ({"trailer-missing"} if "cut-off" in own else set())
        repeats = [finding for finding in envelope.findings if finding.code in repeated]
        amended = envelope.conclude(reading)
        if repeats:
            amended = amended._replace(findings=tuple(each for each in amended.findings if each not in repeats))
        return amended if self._icr_is_safe else amended._replace(icr=None, envelope=None)

    def _read_by_fast_path(self) -> Reading | None:
        found = self.fast.message(self.window) if self.fast and not self.peeked else None
        if found is None:
            return None
        hit, today = found
        reading = self.reading(self.ruleset.name, hit.values, self._header, hit.header["reference"], today)
        if (
            hit.trailer != {"count": hit.records, "reference": reading.reference}
            or reading.paye_scheme in self._schemes
        ):
            return None
        self._schemes.add(reading.paye_scheme or "")
        self._types.add(self.ruleset.name)
        self.budget.nearly_empty_in_a_row, self._after_damage = 0, False
        self._move_past(hit)
        return reading

    def _open_by_fast_path(self) -> Header | None:
        hit = self.fast.header(self.window) if self.fast and not self.peeked else None
        if hit is None or not self.is_new(hit.header):
            return None
        self._move_past(hit)
        return Header(hit.header, in_place=True, is_broken=False)

    def _close_by_fast_path(self, messages: int) -> bool:
        hit = self.fast.trailer(self.window) if self.fast and not self.peeked and self._icr_is_safe else None
        if hit is None or hit.trailer != {"count": messages, "icr": self._header.get("icr")}:
            return False
        self._move_past(hit)
        return True

    def _move_past(self, hit: Hit) -> None:
        self.window.at = hit.end
        edifact.skip_line_breaks(self.window)

    def _message(self, envelope: Inspector) -> Reading | None:
        """The next message; or nothing, if what comes next proves to be stray text."""
        judge, start = self.inspector(), self.here()
        header: dict[str, Any] = {}
        is_broken = False
        if opener := self.take("UNH"):
            line = Line(opener, self.layout.envelope["message_header"])
            if not self.is_ours(judge, line):
                return self._another_type(judge, envelope, line)
            self._types.add(self.ruleset.name)
            header, start, is_broken = judge.envelope(line, "Message header"), line.place(), line.is_damaged
        first = self.peek()
        records, is_whole = self._records(judge)
        end = self.here()
        closer = self.take("UNT")
        if not opener:
            known = next((at for at, record in enumerate(records) if record.tag in self.layout.forms), len(records))
            if len(records) - known < len(self.layout.steps) // 2:
                self._between_messages(envelope, first, len(records))
                return None
            judge.fault("missing-record", "UNH, the message header, is missing or damaged.", start)
            records = records[known:]
        if not (opener and records):
            self._uncertain_messages += 1

        cut_off = not closer and (not self.peek() or any(record.damage == "cut-off" for record in records))
        if cut_off and is_whole and not (opener and opener.damage):
            judge.fault("cut-off", place=end_of(records[-1]) if records else end)
        body = Body(judge, start, after_damage=is_broken)
        all_counted = closer is not None and closer.text.startswith(f"UNT+{len(records) + 2}+")
        body.read([each for each in records if each.damage != "cut-off"], end, is_whole and not cut_off, all_counted)
        faults = len(judge.findings)
        if closer:
            self._check_trailer(judge, closer, header, len(records) + 2 if opener and is_whole else None, body.damaged)
        elif records and not cut_off and not body.ends_damaged:
            judge.fault("missing-record", "UNT, the message trailer, is missing, and belongs before this.", end)
        self._after_damage = len(judge.findings) > faults or not judge.readable

        reading = self.reading(self.ruleset.name, body.values, self._header, header.get("reference"), None)
        if reading.paye_scheme in self._schemes:
            judge.fault("scheme-repeated", place=start)
        elif reading.paye_scheme:
            self._schemes.add(reading.paye_scheme)
        self._stopped = self.gives_up(envelope, len(records), judge.structural)
        return judge.conclude(reading)

    def _between_messages(self, envelope: Inspector, first: Record | None, records: int) -> None:
        """Report text between messages, unless it is the rest of a broken segment or a damaged UNZ."""
        following = self.peek()
        if first and not self._after_damage and following and following.tag not in _OPENERS:
            envelope.stray(first, outside="message")
            self._after_damage = True
        self._stopped = self.gives_up(envelope, 0, records)

    def _records(self, judge: Inspector) -> tuple[list[Record], bool]:
        """The segments up to the end of the message, and whether they are all of them."""
        records: list[Record] = []
        while (record := self.peek()) and record.tag not in _SERVICE:
            if self.is_full(judge, records):
                self._skip()
                return records, False
            self.peeked = None
            records.append(record)
        return records, True

    def _skip(self) -> int:
        """Pass over the rest of a message, and count the segments that were looked at."""
        count = 0
        while (record := self.peek()) and record.tag not in _SERVICE:
            self.peeked = None
            count += 1
            if count > _FEW_STRAYS:
                edifact.skip_to_service_segment(self.window)
        return count

    def _check_trailer(
        self, judge: Inspector, record: Record, header: dict[str, Any], count: int | None, damaged: int
    ) -> None:
        line = Line(record, self.layout.envelope["message_trailer"])
        trailer = judge.envelope(line, "Message trailer")
        if count and abs(trailer.get("count", count) - count) > damaged:
            message = f"UNT must count the segments of its message, UNH and UNT included: there are {count}."
            judge.fault("wrong-segment-count", message, line.place(line.fields["count"]))
        _check_match(judge, line, "reference", header, trailer, quote=True)

    def _another_type(self, judge: Inspector, envelope: Inspector, line: Line) -> Reading:
        records = self._skip()
        is_real = bool(self.take("UNT")) and judge.unsupported
        self._stopped = self.gives_up(envelope, records if is_real else 0, 0)
        self._after_damage = not is_real
        name = line.text_of("type") if judge.unsupported else None
        self._types.update(filter(None, [name]))
        reference = self.layout.fields["reference"].accept(line.fields["reference"].text)
        return judge.conclude(self.reading(name, {}, self._header, reference, None))


def _check_match(
    judge: Inspector, line: Line, role: str, header: dict[str, Any], trailer: dict[str, Any], quote: bool
) -> None:
    if role in header and role in trailer and header[role] != trailer[role]:
        quoted = f", {header[role]}" if quote else ""
        message = f"{line.record.tag} must repeat the reference in its header{quoted}."
        judge.fault("references-differ", message, line.place(line.fields[role]))
