"""Reads a flat file. Each header opens an interchange of one message, which runs to the next header."""

import re
from collections.abc import Iterator
from typing import Any

from rti_edi.codec.edi.body import Body
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import Line, end_of, start_of
from rti_edi.engine.reading import Reading
from rti_edi.syntax import gff, limits
from rti_edi.syntax.records import BYTE_ORDER_MARK, Record


class GffReader(InterchangeReader):
    syntax = "gff"

    def __iter__(self) -> Iterator[Reading]:
        header = self.layout.envelope["interchange_header"]
        assert isinstance(header, gff.GffForm)
        self._header = header
        self._opener, self._closer = (self.layout.steps[end].forms[0] for end in (0, -1))
        self._stopped = False
        self._strays: list[Record] = []  # what stands before the next interchange, and is held against it
        while not self._stopped and (self.peeked or self.window.fill()):
            yield self._read_by_fast_path() or self._read_by_general_path()

    def next_record(self) -> Record | None:
        return gff.next_record(self.window, self._header)

    def _read_by_fast_path(self) -> Reading | None:
        found = self.fast.message(self.window) if self.fast and not (self.peeked or self._strays) else None
        if found is None:
            return None
        hit, today = found
        if not self.is_new(hit.header):
            return None
        self.window.at, self.budget.nearly_empty_in_a_row = hit.end, 0
        return self.reading(self.ruleset.name, hit.values, hit.header, None, today)

    def _before_header(self) -> Record | None:
        """The next record, unless it is a header. That is left unread, for the fast path."""
        record = None if not self.peeked and self.window.starts_with(self._header.tag) else self.peek()
        return record if record and record.tag != self._header.tag else None

    def _read_by_general_path(self) -> Reading:
        judge = self.inspector()
        strays, self._strays = self._strays or self._gap(), []
        start = start_of(strays[0]) if strays else self.here()
        header: dict[str, Any] = {}
        if record := self.take(self._header.tag):
            if strays:
                judge.stray(strays[0])
            if record.damage and len(record.text) <= self._header.length and not self.window.fill():
                judge.fault("cut-off", place=end_of(record))
                return judge.conclude(Reading())
            line = Line(record, self._header)
            if not self.is_ours(judge, line):
                return self._another_type(judge, line)
            header = judge.envelope(line, "Interchange header")
            self.check_reference(judge, line, header)
            body = Body(judge, line.place(), after_damage=line.is_damaged)
        elif self.peek():
            judge.fault("missing-record", f"The header ({self._header.tag}) is missing or damaged.", start)
            body = Body(judge, start)
        else:
            judge.fault("no-message", place=start)
            return judge.conclude(Reading())

        records, is_whole = self._records(judge)
        last = records[-1] if records else record
        ended = not (self.peeked or self._strays or self.window.fill())
        if ended and is_whole and last and self._is_cut_off(records, last):
            judge.fault("cut-off", place=end_of(last))
            records, is_whole = [each for each in records if not each.damage], False
        body.read(records, start_of(self._strays[0]) if self._strays else self.here(), is_whole)
        self._settle_strays(judge)
        self._stopped = self.gives_up(judge, len(records), judge.structural)
        return judge.conclude(self.reading(self.ruleset.name, body.values, header, None, None))

    def _is_cut_off(self, records: list[Record], last: Record) -> bool:
        """Whether the end of the file came too soon, rather than the last record being too damaged to know."""
        if any(record.tag == self._closer.tag for record in records) or last.damage == "record-too-long":
            return False
        form = self.layout.forms.get(last.tag)
        return len(last.text) <= form.length if isinstance(form, gff.GffForm) else last.damage is not None

    def _records(self, judge: Inspector) -> tuple[list[Record], bool]:
        """The records of a message, and whether they are all of them. What follows its end becomes strays."""
        records: list[Record] = []
        closer: Record | None = None
        while (record := self._before_header()) and not (closer and record.tag == self._opener.tag):
            if self.is_full(judge, records):
                self._skip()
                return records, False
            self.peeked = None
            records.append(record)
            if record.tag == self._closer.tag:
                closer = record
        # After a broken last record, what follows is most likely the rest of it.
        if closer and not self._closer.split(closer)[1]:
            while records[-1].tag not in self.layout.forms:
                self._strays.append(records.pop())
            self._strays.reverse()
        return records, True

    def _gap(self) -> list[Record]:
        """Pass over what stands before a header, or before the first record of a message that has none."""
        strays: list[Record] = []
        while (record := self._before_header()) and record.tag != self._opener.tag:
            strays = [*strays[:1], record]  # the first and the last are enough
            self.peeked = None
            if record.line > strays[0].line + limits.RECORDS_IN_MESSAGE:
                self._skip()
        return strays

    def _settle_strays(self, judge: Inspector) -> None:
        """Strays at the end of the file have no interchange after them, and so are held against the last."""
        if self._strays and not (self.peeked or self.window.fill()):
            if stray := next((record for record in self._strays if record.text), None):
                judge.stray(stray)
            else:
                judge.fault("blank-lines-at-end", place=start_of(self._strays[0]))

    def _skip(self) -> None:
        self.peeked = None
        if not self.window.starts_with(self._header.tag):
            tag = re.escape(self._header.tag)
            self.window.skip_to(re.compile(rf"\n(?=(?:{BYTE_ORDER_MARK})?{tag})"), self._header.tag)

    def _another_type(self, judge: Inspector, line: Line) -> Reading:
        fields = {role: self.layout.fields[role].accept(field.text) for role, field in line.fields.items()}
        header = {role: value for role, value in fields.items() if value is not None}
        self.check_reference(judge, line, header)
        self._skip()
        records = (self.here().line or 0) - line.record.line
        self._stopped = self.gives_up(judge, records if judge.unsupported else 0, judge.structural)
        return judge.conclude(self.reading(header["type"] if judge.unsupported else None, {}, header, None, None))
