"""Reads an EDIFACT file: interchanges (UNA, UNB … UNZ) that contain messages (UNH … UNT).

The envelope of each interchange has its own ``Inspector``, and so does each message. A fault in the envelope rejects
every message inside it. Readings therefore wait in a spool until the trailer has been read, and the envelope's findings
are then added to each.

The fast path is tried first for the header, for each message and for the trailer. After damaged text, reading resumes
at the next service segment (one whose tag starts with UN, other than UNS).
"""

import contextlib
import re
from collections.abc import Iterator

from rti_edi.codec.edi.body import Body
from rti_edi.codec.edi.edifact_envelope import Interchange, check_match, read_header, report_repeats
from rti_edi.codec.edi.inspection import EnvelopeValues, Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import Line, end_of
from rti_edi.codec.edi.mending import Wrapping, is_wrapped
from rti_edi.codec.spool import ResultSpool
from rti_edi.engine.reading import Reading
from rti_edi.syntax import edifact
from rti_edi.syntax.records import BYTE_ORDER_MARK, Record

_OPENERS = ("UNA", "UNB")
_SERVICE = (*_OPENERS, "UNH", "UNT", "UNZ")
_NEXT_INTERCHANGE = re.compile(r"(?=UNA:\+|UNB\+)")
_FEW_STRAYS = 100  # after this many unwanted segments, a search replaces reading them one by one


class EdifactReader(InterchangeReader):
    syntax = "edifact"

    def __iter__(self) -> Iterator[Reading]:
        self._stopped = False
        has_mark = self.buffer.starts_with(BYTE_ORDER_MARK)
        self._wrapping = Wrapping(has_mark)
        stray = self._skip_strays()
        while True:
            self.use(self.types.default)
            envelope = self.inspector()
            if stray:
                opener = self.peek()
                envelope.stray(stray, opener=opener if opener and opener.tag in _OPENERS else None)
            wrapping = self._wrapping = Wrapping(has_mark)
            if self.peeked and is_wrapped(self.peeked):
                wrapping.add(self.peeked, self.layout)
            with contextlib.closing(ResultSpool()) as spool:
                self._read_interchange(envelope, spool)
                remedy = wrapping.remedy()
                stray = None if self._stopped else self._skip_strays()
                is_last = self._stopped or not (self.peeked or self.buffer.fill())
                if is_last and stray:
                    envelope.stray(stray)
                yield from self._interchange.final_readings(spool, remedy, self._stopped)
            if is_last:
                return

    def next_record(self) -> Record | None:
        record = edifact.next_record(self.buffer, self.layout.forms)
        if record and is_wrapped(record):
            self._wrapping.add(record, self.layout)
        return record

    def _skip_strays(self) -> Record | None:
        """Skip any text before the next interchange, and return its first record."""
        if not self.peeked and self.buffer.starts_with(edifact.ADVICE + "'"):
            return None  # leave UNA unread, so that the fast path can match it
        first, count = None, 0
        while (record := self.peek()) and record.tag not in (*_OPENERS, "UNH"):
            first = first or record
            count += 1
            self.peeked = None
            if count > _FEW_STRAYS:
                self.buffer.skip_to(_NEXT_INTERCHANGE, "UN")
        return first

    def _read_interchange(self, envelope: Inspector, spool: ResultSpool) -> None:
        start = self.here()
        interchange = self._interchange = self._open_by_fast_path(envelope) or read_header(self, envelope)
        fast_path = self.fast_path  # the trailer is read by the same ruleset as the header
        self._after_damage = interchange.header_is_broken
        is_closed = False
        while not self._stopped:
            reading = self._read_by_fast_path()
            if reading is None:
                is_closed = self.fast_path is fast_path and self._close_by_fast_path(spool.count)
                record = None if is_closed else self.peek()
                if record is None or record.tag in (*_OPENERS, "UNZ"):
                    break
                reading = self._read_by_general_path(envelope)
            if reading:
                spool.add(reading)
        interchange.check_types(self.types, start)
        self.compare_with_other_files(envelope)
        if not (self._stopped or is_closed):
            self._close(envelope, spool.count)
        if not spool.count:
            if envelope.readable:
                envelope.fault("no-message", place=start)
            self._stopped = self._stopped or self.must_stop(envelope, 0, 0)
            spool.add(self.reading(None, {}, interchange.header, None, self.options.today))

    def _close(self, envelope: Inspector, messages: int) -> None:
        if record := self.take("UNZ"):
            self._interchange.check_trailer(record, messages)
        elif messages or envelope.readable:
            message = "UNZ, the interchange trailer, is missing." + ("" if self.peek() else " The file may be cut off.")
            envelope.fault("trailer-missing", message, self.here())

    # The fast path

    def _open_by_fast_path(self, envelope: Inspector) -> Interchange | None:
        if self.fast_path is None or self.peeked:
            return None
        found = self.fast_path.opening(self.buffer)
        if found is None:
            return None
        header, end = found
        if header["type"] not in ("", self.ruleset.name) or not self.claim_icr(header):
            return None
        self._move_to(end)
        return Interchange(envelope, header, icr_is_safe=True)

    def _read_by_fast_path(self) -> Reading | None:
        if self.fast_path is None or self.peeked:
            return None
        message = self.fast_path.match(self.buffer)
        if message is None:
            return None
        interchange, name, reference = self._interchange, self.ruleset.name, message.header["reference"]
        interchange.types.add(name)
        values, today, judge = self.fast_path.check(message, self.buffer, self.options, interchange.header)
        reading = self.reading(name, values, interchange.header, reference, today)
        if repeats := interchange.repeats(reading):
            judge = judge or self.inspector()
            report_repeats(judge, repeats, self.fast_path.header_line(message, self.buffer))
        if judge:
            reading = judge.conclude(reading)
        self.budget.nearly_empty_in_a_row = 0
        self._after_damage = not reading.readable
        self._move_to(message.match.end())
        return reading

    def _close_by_fast_path(self, messages: int) -> bool:
        if self.fast_path is None or self.peeked or not self._interchange.icr_is_safe:
            return False
        found = self.fast_path.closing(self.buffer)
        if found is None or found[0] != {"count": messages, "icr": self._interchange.header.get("icr")}:
            return False
        self._move_to(found[1])
        return True

    def _move_to(self, end: int) -> None:
        self.buffer.at = end
        edifact.skip_line_breaks(self.buffer)

    # The general path

    def _read_by_general_path(self, envelope: Inspector) -> Reading | None:
        """Read the next message. Return None if the next records turn out to be stray text."""
        interchange, judge, start = self._interchange, self.inspector(), self.here()
        judge.header = interchange.header
        header: EnvelopeValues = {}
        line = None
        if opener := self.take("UNH"):
            line = self.header_line(judge, opener, "message_header")
            if not self.has_readable_type(judge, line):
                return self._skip_other_type(judge, envelope, line)
            interchange.types.add(self.ruleset.name)
            header = judge.envelope(line, "Message header")
        first = None if opener else self.peek()
        records, is_whole = self._read_records(judge)
        end = self.here()
        closer = self.take("UNT")
        if not opener:
            known = next((at for at, record in enumerate(records) if record.tag in self.layout.forms), len(records))
            if self.layout.is_nearly_empty(len(records) - known):
                self._between_messages(envelope, first, len(records))
                return None
            is_stated = self.ruleset.name in (interchange.header.get("type"), *interchange.types)
            self.report_missing_header(judge, "UNH, the message header,", start, is_stated)
            records = records[known:]
        if not (opener and records):
            interchange.uncertain_messages += 1

        complete_records = [record for record in records if record.damage != "cut-off"]
        cut_off = not closer and (not self.peek() or len(complete_records) < len(records))
        if cut_off and is_whole and not (opener and opener.damage):
            judge.fault("cut-off", place=end_of(records[-1]) if records else end)
        body = Body(judge, line or start, after_damage=line is not None and line.is_damaged)
        all_counted = closer is not None and closer.text.startswith(f"UNT+{len(records) + 2}+")
        body.read(complete_records, end, is_whole and not cut_off, all_counted)
        faults = len(judge.findings)
        if closer:
            self._check_trailer(judge, closer, header, len(records) + 2 if opener and is_whole else None, body.damaged)
        elif records and not cut_off and not body.ends_damaged:
            judge.fault("missing-record", "UNT, the message trailer, is missing, and belongs before this.", end)
        self._after_damage = len(judge.findings) > faults or not judge.readable

        reading = self.reading(self.ruleset.name, body.values, interchange.header, header.get("reference"), None)
        report_repeats(judge, interchange.repeats(reading), line or start)
        self._stopped = self.must_stop(envelope, len(records), judge.structural)
        return judge.conclude(reading)

    def _between_messages(self, envelope: Inspector, first: Record | None, records: int) -> None:
        """Report text between messages, unless it is the rest of a broken segment or a damaged UNZ."""
        following = self.peek()
        if first and not self._after_damage and following and following.tag not in _OPENERS:
            envelope.stray(first, outside="message")
            self._after_damage = True
        self._stopped = self.must_stop(envelope, 0, records)

    def _read_records(self, judge: Inspector) -> tuple[list[Record], bool]:
        """Read the segments up to the end of the message. The flag is False if a limit cut the list short."""
        records = [] if self.peeked else edifact.ordinary_segments(self.buffer, self.layout.forms)
        while (record := self.peek()) and record.tag not in _SERVICE:
            if self.is_too_long(judge, records):
                self._skip_rest_of_message()
                return records, False
            self.peeked = None
            records.append(record)
        return records, True

    def _skip_rest_of_message(self) -> int:
        """Skip to the next service segment, and return the number of segments that were read on the way."""
        count = 0
        while (record := self.peek()) and record.tag not in _SERVICE:
            self.peeked = None
            count += 1
            if count > _FEW_STRAYS:
                edifact.skip_to_service_segment(self.buffer)
        return count

    def _check_trailer(
        self, judge: Inspector, record: Record, header: EnvelopeValues, count: int | None, damaged: int
    ) -> None:
        line = Line(record, self.layout.envelope["message_trailer"])
        trailer = judge.envelope(line, "Message trailer")
        if count and abs(trailer.get("count", count) - count) > damaged:
            message = f"UNT must count the segments of its message, UNH and UNT included: there are {count}."
            judge.fault("wrong-segment-count", message, line.place(line.fields["count"]))
        check_match(judge, line, "reference", header, trailer, quote=True)

    def _skip_other_type(self, judge: Inspector, envelope: Inspector, line: Line) -> Reading:
        """Skip a message that no ruleset describes, and return a reading that says so."""
        records = self._skip_rest_of_message()
        is_complete = bool(self.take("UNT")) and judge.unsupported
        self._stopped = self.must_stop(envelope, records if is_complete else 0, 0)
        self._after_damage = not is_complete
        foreign_type = self.types.foreign_type(line)
        name = line.text_of("type") if judge.unsupported else None
        if name:
            self._interchange.types.add(name)
        elif foreign_type:
            self._interchange.foreign_messages += 1
        reference = self.layout.fields["reference"].accept(line.fields["reference"].text)
        reading = self.reading(name, {}, self._interchange.header, reference, None)
        return judge.conclude(reading._replace(foreign_type=foreign_type))
