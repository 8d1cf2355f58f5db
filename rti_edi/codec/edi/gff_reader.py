"""Reads a flat file. Each header opens an interchange of one message, which runs to the next header.

Each message is offered to the fast path first. Text between the last record of one message and the next header waits
in ``_strays``, and is held against the interchange that follows it, or at the end of the file against the last.
"""

import re
from collections.abc import Iterator

from rti_edi.codec.edi import mending
from rti_edi.codec.edi.body import Body
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.interchange import InterchangeReader
from rti_edi.codec.edi.lines import Line, end_of, start_of
from rti_edi.engine.reading import Reading
from rti_edi.syntax import gff, limits
from rti_edi.syntax.records import BYTE_ORDER_MARK, Form, Record

_OF_LENGTH = ("padding-stripped", "wrong-record-length")


class GffReader(InterchangeReader):
    syntax = "gff"

    def __iter__(self) -> Iterator[Reading]:
        self._stopped = False
        self._strays: list[Record] = []
        while not self._stopped and (self.peeked or self.window.fill()):
            yield self._read_by_fast_path() or self._read_by_general_path()

    @property
    def _header(self) -> gff.GffForm:
        header = self.layout.envelope["interchange_header"]
        assert isinstance(header, gff.GffForm)
        return header

    @property
    def _opener(self) -> Form:
        return self.layout.steps[0].forms[0]

    @property
    def _closer(self) -> Form:
        return self.layout.steps[-1].forms[0]

    def next_record(self) -> Record | None:
        return gff.next_record(self.window, self._header)

    def _read_by_fast_path(self) -> Reading | None:
        if self.fast is None or self.peeked or self._strays:
            return None
        message = self.fast.match(self.window)
        if message is None or not self.is_new(message.header):
            return None
        if faultless := self.fast.faultless(message):
            values, today = faultless
            reading = self.reading(self.ruleset.name, values, message.header, None, today)
        else:
            judge = self.inspector()
            judge.header = message.header
            values = self.fast.judge(message, self.window, judge)
            reading = judge.conclude(self.reading(self.ruleset.name, values, message.header, None, None))
        self.window.at = message.match.end()
        self.budget.nearly_empty_in_a_row = 0
        return reading

    def _before_header(self) -> Record | None:
        """The next record, unless it is a header. That is left unread, for the fast path."""
        record = None if not self.peeked and self.window.starts_with(self._header.tag) else self.peek()
        return record if record and record.tag != self._header.tag else None

    def _read_by_general_path(self) -> Reading:
        judge = self.inspector()
        strays, self._strays = self._strays or self._gap(), []
        start = start_of(strays[0]) if strays else self.here()
        if record := self.take(self._header.tag):
            if strays:
                judge.stray(strays[0], opener=record)
            if record.damage and len(record.text) <= self._header.length and not self.window.fill():
                judge.fault("cut-off", place=end_of(record))
                return judge.conclude(Reading())
            line = self.header_line(judge, record, "interchange_header")
            if not self.is_ours(judge, line):
                return self._another_type(judge, line)
            judge.header = judge.envelope(line, "Interchange header")
            self.check_reference(judge, line, judge.header)
            body = Body(judge, line.place(), after_damage=line.is_damaged)
        elif self.peek():
            self.report_missing_header(judge, f"The header ({self._header.tag})", start)
            body = Body(judge, start)
        else:
            judge.fault("no-message", place=start)
            return judge.conclude(Reading())

        records, is_whole = self._records(judge)
        as_read = [record, *records] if record else records
        last = as_read[-1] if as_read else None
        ended = not (self.peeked or self._strays or self.window.fill())
        if ended and is_whole and last and self._is_cut_off(records, last):
            judge.fault("cut-off", place=end_of(last))
            records, is_whole = [each for each in records if not each.damage], False
        body.read(records, start_of(self._strays[0]) if self._strays else self.here(), is_whole)
        self._settle_strays(judge)
        self._stopped = self.gives_up(judge, len(records), judge.structural)
        reading = judge.conclude(self.reading(self.ruleset.name, body.values, judge.header, None, None))
        return self._with_repairs(reading, as_read, ended) if is_whole else reading

    def _with_repairs(self, reading: Reading, records: list[Record], ends_the_file: bool) -> Reading:
        """Suggest a repair for each fault that it would mend."""
        codes = {finding.code for finding in reading.findings}
        mended: list[str] = []
        lines = [record.text for record in (*records, *self._strays)]
        if codes.intersection(_OF_LENGTH) and mending.can_mend_lengths(lines, self.layout):
            mended += _OF_LENGTH
        if "no-last-line-end" in codes and ends_the_file and mending.is_whole(records[-1].text, self._closer):
            mended.append("no-last-line-end")
        return mending.with_remedies(reading, dict.fromkeys(mended, mending.REPAIR)) if mended else reading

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
