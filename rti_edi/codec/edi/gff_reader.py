"""Reads a Generic Flat File. Each header opens an interchange of one message, which ends at the next header.

The fast path is tried first for each message. Text between the last record of one message and the next header is kept
in ``_strays``. It is reported as a fault of the next interchange or, at the end of the file, of the last one.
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

_LENGTH_FAULTS = ("padding-stripped", "wrong-record-length")


class GffReader(InterchangeReader):
    syntax = "gff"

    def __iter__(self) -> Iterator[Reading]:
        self._stopped = False
        self._strays: list[Record] = []
        while not self._stopped and (self.peeked or self.buffer.fill()):
            reading = self._read_by_fast_path() or self._read_by_general_path()
            if self.options.used_icrs is not None:
                judge = self.inspector()
                self.compare_with_other_files(judge)
                reading = judge.conclude(reading) if judge.findings else reading
            yield reading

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
        return gff.next_record(self.buffer, self._header)

    def _read_by_fast_path(self) -> Reading | None:
        if self.fast_path is None or self.peeked or self._strays:
            return None
        message = self.fast_path.match(self.buffer)
        if message is None or not self.claim_icr(message.header):
            return None
        values, today, judge = self.fast_path.check(message, self.buffer, self.options, message.header)
        reading = self.reading(self.ruleset.name, values, message.header, None, today)
        if judge:
            reading = judge.conclude(reading)
        self.buffer.at = message.match.end()
        self.budget.nearly_empty_in_a_row = 0
        return reading

    def _before_header(self) -> Record | None:
        """Peek at the next record, or return None at a header. A header is left unread, for the fast path."""
        record = None if not self.peeked and self.buffer.starts_with(self._header.tag) else self.peek()
        return record if record and record.tag != self._header.tag else None

    def _read_by_general_path(self) -> Reading:
        judge = self.inspector()
        strays, self._strays = self._strays or self._skip_strays(), []
        start = start_of(strays[0]) if strays else self.here()
        if record := self.take(self._header.tag):
            if strays:
                judge.stray(strays[0], opener=record)
            if record.damage and len(record.text) <= self._header.length and not self.buffer.fill():
                judge.fault("cut-off", place=end_of(record))
                return judge.conclude(Reading())
            line = self.header_line(judge, record, "interchange_header")
            if not self.has_readable_type(judge, line):
                return self._skip_other_type(judge, line)
            judge.header = judge.envelope(line, "Interchange header")
            self.check_reference(judge, line, judge.header)
            body = Body(judge, line, after_damage=line.is_damaged)
        elif self.peek():
            self.report_missing_header(judge, f"The header ({self._header.tag})", start)
            body = Body(judge, start)
        else:
            judge.fault("no-message", place=start)
            return judge.conclude(Reading())

        records, is_whole = self._read_records(judge)
        as_read = [record, *records] if record else records
        last = as_read[-1] if as_read else None
        ended = not (self.peeked or self._strays or self.buffer.fill())
        if ended and is_whole and last and self._is_cut_off(records, last):
            judge.fault("cut-off", place=end_of(last))
            records, is_whole = [each for each in records if not each.damage], False
        body.read(records, start_of(self._strays[0]) if self._strays else self.here(), is_whole)
        self._report_final_strays(judge)
        self._stopped = self.must_stop(judge, len(records), judge.structural)
        reading = judge.conclude(self.reading(self.ruleset.name, body.values, judge.header, None, None))
        return self._with_repairs(reading, as_read, ended) if is_whole else reading

    def _with_repairs(self, reading: Reading, records: list[Record], ends_the_file: bool) -> Reading:
        """Return the reading, with a suggestion to repair the file in each finding that a repair would fix."""
        codes = {finding.code for finding in reading.findings}
        mended: list[str] = []
        lines = [record.text for record in (*records, *self._strays)]
        # If stripped padding is the only damage, and every line was stripped, there is no need to try the repair.
        is_only_stripped = reading.readable and not any(line.endswith(" ") for line in lines)
        if codes.intersection(_LENGTH_FAULTS) and (is_only_stripped or mending.can_mend_lengths(lines, self.layout)):
            mended += _LENGTH_FAULTS
        if "no-last-line-end" in codes and ends_the_file and mending.is_whole(records[-1].text, self._closer):
            mended.append("no-last-line-end")
        return mending.with_remedies(reading, dict.fromkeys(mended, mending.REPAIR)) if mended else reading

    def _is_cut_off(self, records: list[Record], last: Record) -> bool:
        """Whether the file ends in the middle of a message, and not merely with a damaged closing record."""
        if any(record.tag == self._closer.tag for record in records) or last.damage == "record-too-long":
            return False
        form = self.layout.forms.get(last.tag)
        return len(last.text) <= form.length if isinstance(form, gff.GffForm) else last.damage is not None

    def _read_records(self, judge: Inspector) -> tuple[list[Record], bool]:
        """Read the records of a message. The flag is False if a limit cut the list short.

        Unknown records after the closing record are moved to ``_strays``.
        """
        inner_tags = self.layout.forms.keys() - {self._header.tag, self._closer.tag}
        records = [] if self.peeked else gff.ordinary_records(self.buffer, inner_tags)
        closer: Record | None = None
        while (record := self._before_header()) and not (closer and record.tag == self._opener.tag):
            if self.is_too_long(judge, records):
                self._skip_rest_of_message()
                return records, False
            self.peeked = None
            records.append(record)
            if record.tag == self._closer.tag:
                closer = record
        # If the closing record is damaged, the text after it is probably the rest of that record, and not a stray.
        if closer and not self._closer.split(closer)[1]:
            while records[-1].tag not in self.layout.forms:
                self._strays.append(records.pop())
            self._strays.reverse()
        return records, True

    def _skip_strays(self) -> list[Record]:
        """Skip to the next header or opening record, and return the first and last records that were skipped."""
        strays: list[Record] = []
        while (record := self._before_header()) and record.tag != self._opener.tag:
            strays = [*strays[:1], record]  # the first and the last are enough
            self.peeked = None
            if record.line > strays[0].line + limits.RECORDS_IN_MESSAGE:
                self._skip_rest_of_message()
        return strays

    def _report_final_strays(self, judge: Inspector) -> None:
        """Report stray text at the end of the file as a fault of the last interchange."""
        if self._strays and not (self.peeked or self.buffer.fill()):
            if stray := next((record for record in self._strays if record.text), None):
                judge.stray(stray)
            else:
                judge.fault("blank-lines-at-end", place=start_of(self._strays[0]))

    def _skip_rest_of_message(self) -> None:
        self.peeked = None
        if not self.buffer.starts_with(self._header.tag):
            tag = re.escape(self._header.tag)
            self.buffer.skip_to(re.compile(rf"\n(?=(?:{BYTE_ORDER_MARK})?{tag})"), self._header.tag)

    def _skip_other_type(self, judge: Inspector, line: Line) -> Reading:
        """Skip a message that no ruleset describes, and return a reading that says so."""
        fields = {role: self.layout.fields[role].accept(field.text) for role, field in line.fields.items()}
        header = {role: value for role, value in fields.items() if value is not None}
        self.check_reference(judge, line, header)
        self._skip_rest_of_message()
        records = (self.here().line or 0) - line.record.line
        self._stopped = self.must_stop(judge, records if judge.unsupported else 0, judge.structural)
        reading = self.reading(header["type"] if judge.unsupported else None, {}, header, None, None)
        return judge.conclude(reading._replace(foreign_type=self.types.foreign_type(line)))
