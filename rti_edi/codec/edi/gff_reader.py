"""Reads a flat file. Each header opens an interchange of one message, which runs to the next header."""

import re
from collections.abc import Iterator
from typing import Any

from rti_edi.codec.edi.body import Body, end_of
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import Line, start_of
from rti_edi.rules.judge import Reading
from rti_edi.syntax import gff, limits
from rti_edi.syntax.records import Record


class GffReader(InterchangeReader):
    syntax = "gff"

    def __iter__(self) -> Iterator[Reading]:
        header = self.layout.envelope["interchange_header"]
        assert isinstance(header, gff.GffForm)
        self._header = header
        self._next_header = re.compile(rf"\n(?={re.escape(header.tag)})")
        self._stray: Record | None = None  # it waits for the interchange that follows
        self._stopped = False
        while self.window.fill() and not self._stopped:
            reading = None if self._stray else self._quickly()
            yield from (reading,) if reading else self._carefully()

    def _quickly(self) -> Reading | None:
        hit = self.fast.read(self.window, self.options) if self.fast else None
        if hit is None or not self.is_new(hit.header):
            return None
        self.window.at, self._fragments = hit.end, 0
        return self.reading(self.ruleset.name, hit.values, hit.header, None, hit.today)

    def _at_header(self) -> bool:
        return self.window.fill() and self.window.text.startswith(self._header.tag, self.window.at)

    def _carefully(self) -> Iterator[Reading]:
        """Read up to the next header. That is one message, unless a damaged header hides more."""
        judge = self.inspector()
        header: dict[str, Any] | None = None
        start = self.here()
        if self._at_header():
            record = gff.next_record(self.window, self._header)
            assert record
            if self._stray:
                judge.stray(self._stray)
                self._stray = None
            line = Line(record, self._header)
            line.reveal()
            if not self.is_ours(judge, line):
                yield self._another_type(judge, line)
                return
            line, header = judge.envelope("interchange_header", record)
            self.check_reference(judge, line, header)
            start = line.place()

        records = self._records(judge)
        cut_short = len(records) >= limits.RECORDS_IN_MESSAGE
        while header is not None or self._has_message(records):
            if header is None:
                start = start_of(records[0])
                judge.fault("missing-record", f"The header ({self._header.tag}) is missing or damaged.", start)
            own, records = self._first_message(records)
            body = Body(judge, start)
            closed = any(record.tag == self.layout.steps[-1].forms[0].tag for record in own)
            ended = not self.window.fill()
            if ended and not closed and not cut_short:
                judge.fault("cut-off", place=end_of(own[-1]) if own else start)
                own = [record for record in own if not record.damage]
            body.read(own, self.here(), complete=closed or not (ended or cut_short))
            if ended and records and not self._has_message(records):
                self._trailing(judge, records)
                records = []
            self._stopped = self.gives_up(judge, len(own))
            yield judge.conclude(self.reading(self.ruleset.name, body.values, header or {}, None, None))
            judge, header = self.inspector(), None
            if self._stopped:
                return
        if records and self.window.fill():
            self._stray = records[0]
        elif records:
            judge.fault("no-message", place=start_of(records[0]))
            yield judge.conclude(Reading())

    def _records(self, judge: Inspector) -> list[Record]:
        records: list[Record] = []
        while not self._at_header() and (record := gff.next_record(self.window, self._header)):
            records.append(record)
            if len(records) == limits.RECORDS_IN_MESSAGE:
                self.too_long(judge)
                self._skip()
        return records

    def _skip(self) -> None:
        if not self._at_header():
            self.window.skip_to(self._next_header)

    def _another_type(self, judge: Inspector, line: Line) -> Reading:
        fields = {role: self.layout.fields[role].accept(field.text) for role, field in line.fields.items()}
        header = {role: value for role, value in fields.items() if value is not None}
        self.check_reference(judge, line, header)
        before = self.here().line or 0
        self._skip()
        self._stopped = self.gives_up(judge, (self.here().line or 0) - before)
        return judge.conclude(self.reading(header["type"] if judge.unsupported else None, {}, header, None, None))

    def _has_message(self, records: list[Record]) -> bool:
        return any(record.tag == self.layout.steps[0].forms[0].tag for record in records)

    def _first_message(self, records: list[Record]) -> tuple[list[Record], list[Record]]:
        """The records of the first message, and those after it."""
        tags = [record.tag for record in records]
        closer = self.layout.steps[-1].forms[0].tag
        end = tags.index(closer) + 1 if closer in tags else len(tags)
        if not self._has_message(records[end:]):
            end = max([end, *(at + 1 for at, tag in enumerate(tags) if tag in self.layout.forms)])
        return records[:end], records[end:]

    def _trailing(self, judge: Inspector, records: list[Record]) -> None:
        stray = next((record for record in records if record.text), None)
        if stray:
            judge.stray(stray)
        else:
            judge.fault("blank-lines-at-end", place=start_of(records[0]))
