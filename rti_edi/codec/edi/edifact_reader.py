"""Reads EDIFACT: interchanges (UNA, UNB … UNZ) of messages (UNH … UNT).

A fault in the envelope rejects every message inside it, so readings wait until the interchange has ended.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from rti_edi.codec.edi.body import Body, end_of
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import HABITS, Line, start_of
from rti_edi.codec.edi.waiting import Waiting
from rti_edi.rules.judge import Reading
from rti_edi.rules.wording import counted, listed
from rti_edi.syntax import edifact, limits
from rti_edi.syntax.records import Record

_OPENERS = ("UNA", "UNB")
_BOUNDARIES = (*_OPENERS, "UNH", "UNZ")
_NEXT_INTERCHANGE = re.compile(r"(?=UNA:\+|UNB\+)")
_BYTE_ORDER_MARK = "\xef\xbb\xbf"


class EdifactReader(InterchangeReader):
    syntax = "edifact"

    def __iter__(self) -> Iterator[Reading]:
        self._peeked: Record | None = None
        self._stopped = False
        self._stray = self._strays()
        while True:
            with contextlib.closing(Waiting()) as waiting:
                envelope = self._interchange(waiting)
                self._stray = None if self._stopped else self._strays()
                last = self._stopped or self._peek() is None
                if last and self._stray:
                    envelope.stray(self._stray)
                if not waiting.count:
                    envelope.fault("no-message", place=self.here())
                    waiting.add(self.reading(None, {}, self._header, None, self.options.today))
                envelope.settle_habits()
                yield from (_amended(each, envelope) for each in waiting) if envelope.findings else waiting
            if last:
                return

    def _peek(self) -> Record | None:
        if self._peeked is None:
            window = self.window
            if window.fill() and window.text.startswith(_BYTE_ORDER_MARK, window.at):
                self._peeked = Record("", _BYTE_ORDER_MARK, *window.position())
                window.at += len(_BYTE_ORDER_MARK)
            else:
                self._peeked = edifact.next_record(window)
        return self._peeked

    def _take(self, *tags: str) -> Record | None:
        """The next segment, if it has one of these tags."""
        record = self._peek()
        if record is None or record.tag not in tags:
            return None
        self._peeked = None
        return record

    def _strays(self) -> Record | None:
        """Pass over whatever stands before the next interchange, and give the first of it."""
        first, count = None, 0
        while (record := self._peek()) and record.tag not in (*_OPENERS, "UNH"):
            first, count, self._peeked = first or record, count + 1, None
            if count > limits.RECORDS_IN_MESSAGE:
                self.window.skip_to(_NEXT_INTERCHANGE)
        return first

    def _interchange(self, waiting: Waiting) -> Inspector:
        judge = self.inspector()
        if self._stray:
            judge.stray(self._stray)
        self._open(judge)
        self._types = {self._header["type"]} if self._header.get("type") else set()
        self._schemes: set[str] = set()
        self._headless = 0
        while not self._stopped:
            reading = self._quickly()
            if reading is None:
                record = self._peek()
                if record is None or record.tag in (*_OPENERS, "UNZ"):
                    break
                if record.tag != "UNH" and (record.damage == "cut-off" or record.text == _BYTE_ORDER_MARK):
                    self._peeked = None  # the remains of a trailer, whose absence is reported
                    continue
                reading = self._message()
            waiting.add(reading)
        if len(self._types) > 1:
            message = (
                f"An interchange may hold one type of message; this names {listed(sorted(self._types)[:5], 'and')}."
            )
            judge.fault("mixed-message-types", message, self._start)
        if not self._stopped:
            self._close(judge, waiting.count)
            self._stopped = not waiting.count and self.gives_up(judge, 0)
        return judge

    def _open(self, judge: Inspector) -> None:
        first = self._peek()
        self._start = start_of(first) if first else self.here()
        advice = self._take("UNA")
        if advice and self.options.observe:
            self.options.observe(self._start, advice.text[: len(edifact.ADVICE)], "The punctuation of what follows")
        if advice is None:
            judge.fault("advice-missing", place=self._start)
        elif advice.text != edifact.ADVICE:
            judge.fault(
                "lines-wrapped" if edifact.unwrapped(advice.text) == edifact.ADVICE else "wrong-advice",
                place=self._start,
            )
        self._header: dict[str, Any] = {}
        if record := self._take("UNB"):
            line, self._header = judge.envelope("interchange_header", record)
            if not {"date", "time"} & self._header.keys():
                self._header = {}  # its elements have slipped, and any of them may be the password
            self.check_reference(judge, line, self._header)
        else:
            judge.fault("missing-record", "UNB, the interchange header, is missing or damaged.", self._start)
            if (record := self._peek()) and record.tag not in (*_BOUNDARIES, *self.layout.forms):
                self._peeked = None

    def _close(self, judge: Inspector, messages: int) -> None:
        record = self._take("UNZ")
        if record is None:
            following = self._peek()
            message = "UNZ, the interchange trailer, is missing." + ("" if following else " The file may be cut off.")
            judge.fault("trailer-missing", message, start_of(following) if following else self.here())
            return
        line, trailer = judge.envelope("interchange_trailer", record)
        if "count" in trailer and not messages - self._headless <= trailer["count"] <= messages:
            message = f"UNZ must count the messages of its interchange, which has {counted(messages, 'message')}."
            judge.fault("wrong-message-count", message, line.place(line.fields["count"]))
        self._check_match(judge, line, "icr", self._header, trailer)

    def _check_match(
        self, judge: Inspector, line: Line, role: str, header: dict[str, Any], trailer: dict[str, Any]
    ) -> None:
        if role in header and role in trailer and header[role] != trailer[role]:
            message = f"{line.record.tag} must repeat the reference in its header, {header[role]}."
            judge.fault("references-differ", message, line.place(line.fields[role]))

    def _quickly(self) -> Reading | None:
        window = self.window
        hit = self.fast.read(window, self.options) if self.fast and not self._peeked and window.fill() else None
        if hit is None or hit.trailer != {"count": hit.records, "reference": hit.header["reference"]}:
            return None
        reading = self.reading(self.ruleset.name, hit.values, self._header, hit.header["reference"], hit.today)
        if reading.paye_scheme in self._schemes:
            return None
        self._schemes.add(reading.paye_scheme or "")
        self._types.add(self.ruleset.name)
        window.at, self._fragments = hit.end, 0
        edifact.skip_line_breaks(window)
        return reading

    def _message(self) -> Reading:
        judge = self.inspector()
        header: dict[str, Any] = {}
        if opener := self._take("UNH"):
            line = Line(opener, self.layout.envelope["message_header"])
            line.reveal()
            if not opener.damage and not self.is_ours(judge, line):
                return self._another_type(judge, line)
            self._types.add(self.ruleset.name)
            line, header = judge.envelope("message_header", opener)
            start = line.place()
        else:
            assert self._peeked
            start = start_of(self._peeked)
            self._headless += 1
            judge.fault("missing-record", "UNH, the message header, is missing or damaged.", start)

        records = self._records(judge)
        closer = self._take("UNT")
        following = closer or self._peek()
        end = start_of(following) if following else self.here()
        cut_off = not closer and (not following or any(record.damage == "cut-off" for record in records))
        if cut_off and not (opener and opener.damage):
            judge.fault("cut-off", place=end_of(records[-1]) if records else end)
        body = Body(judge, start)
        if opener or any(record.tag in self.layout.forms for record in records):
            whole = [record for record in records if record.damage != "cut-off"]
            body.read(whole, end, complete=not cut_off and len(records) < limits.RECORDS_IN_MESSAGE)
        if closer:
            self._check_trailer(judge, closer, header, len(records) + 2 if opener else None, body.fragments)
        elif opener and not cut_off:
            judge.fault("missing-record", "UNT, the message trailer, is missing, and belongs before this.", end)

        reading = self.reading(self.ruleset.name, body.values, self._header, header.get("reference"), None)
        if reading.paye_scheme in self._schemes:
            judge.fault("scheme-repeated", place=start)
        elif reading.paye_scheme:
            self._schemes.add(reading.paye_scheme)
        self._stopped = self.gives_up(judge, len(records))
        return judge.conclude(reading)

    def _records(self, judge: Inspector | None) -> list[Record]:
        """The segments up to the end of the message. Past the limit, the rest are skipped."""
        records: list[Record] = []
        while (record := self._peek()) and record.tag not in (*_BOUNDARIES, "UNT"):
            self._peeked = None
            if len(records) < limits.RECORDS_IN_MESSAGE:
                records.append(record)
                if judge and len(records) == limits.RECORDS_IN_MESSAGE:
                    self.too_long(judge)
            else:
                edifact.skip_to_service_segment(self.window)
        return records

    def _check_trailer(
        self, judge: Inspector, record: Record, header: dict[str, Any], count: int | None, fragments: int
    ) -> None:
        line, trailer = judge.envelope("message_trailer", record)
        if (
            count
            and count < limits.RECORDS_IN_MESSAGE
            and not count - fragments <= trailer.get("count", count) <= count
        ):
            message = (
                f"UNT must count the segments of its message, UNH and UNT included: there are {count - fragments}."
            )
            judge.fault("wrong-segment-count", message, line.place(line.fields["count"]))
        self._check_match(judge, line, "reference", header, trailer)

    def _another_type(self, judge: Inspector, line: Line) -> Reading:
        self._stopped = self.gives_up(judge, len(self._records(None)))
        self._take("UNT")
        name = line.text_of("type") if judge.unsupported else None
        self._types.update(filter(None, [name]))
        reference = self.layout.fields["reference"].accept(line.fields["reference"].text)
        return judge.conclude(self.reading(name, {}, self._header, reference, None))


def _amended(reading: Reading, envelope: Inspector) -> Reading:
    """A message's reading with the faults of its envelope. A habit that both have is reported once."""
    habits = {finding.code for finding in reading.findings if finding.code in HABITS}
    amended = envelope.conclude(reading)
    repeats = [finding for finding in envelope.findings if finding.code in habits]
    return amended._replace(findings=tuple(finding for finding in amended.findings if finding not in repeats))
