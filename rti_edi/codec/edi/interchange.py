"""The base class of the GFF and EDIFACT readers."""

import itertools
from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING

from rti_edi.codec.edi.inspection import EnvelopeValues, Inspector, envelope_of, icr_of, mode_of
from rti_edi.codec.edi.lines import Line, start_of
from rti_edi.codec.edi.message_types import MessageTypes
from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.codec.used_icrs import digest_of
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values, plain
from rti_edi.engine.wording import listed
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Option, Remedy
from rti_edi.syntax import limits
from rti_edi.syntax.records import Record, TextBuffer, next_byte_order_mark

if TYPE_CHECKING:
    from rti_edi.codec.edi.fast.reader import EdiFastPath

# Compiling the fast path takes longer than checking a few messages. It is done for a file of this many bytes, or once
# a process has read this many smaller files.
WORTH_COMPILING = 20_000
FILES_BEFORE_COMPILING = 10
_files_read = itertools.count(1)


class InterchangeReader:
    """Reads records one at a time, and keeps track of the message type and the limits on a file.

    Attributes:
        peeked: The next record, if it has been read ahead. The fast path reads straight from ``buffer``, so it is tried
            only when this is None.
        ruleset: The ruleset of the message type that the latest header named.
        layout: That ruleset's layout in this syntax.
        fast_path: That ruleset's fast path, or None if it is not worth using.
    """

    syntax: str

    def __init__(self, read: Callable[[int], bytes], options: Options) -> None:
        self.buffer = TextBuffer(read)
        self.options = options
        self.types = MessageTypes(options.catalogue, self.syntax)
        self.budget = ErrorBudget()
        self.peeked: Record | None = None
        self._interchanges: set[str] = set()  # each sender and ICR so far
        # These two describe the current interchange, and are used only if there are other files to compare it with.
        self._icr: tuple[str, Place] | None = None
        self._digest = 0
        self.buffer.fill(limits.CHUNK)
        needs_every_record = options.observe or options.settings or options.purpose is Purpose.READ
        is_worthwhile = len(self.buffer.text) >= WORTH_COMPILING or next(_files_read) > FILES_BEFORE_COMPILING
        self._wants_fast_path = is_worthwhile and not needs_every_record
        self.fast_path: EdiFastPath | None = None
        self.ruleset: Ruleset
        self.use(self.types.default)

    def use(self, ruleset: Ruleset) -> None:
        """Switch to the ruleset of another message type."""
        if self._wants_fast_path and (self.fast_path is None or ruleset is not self.ruleset):
            from rti_edi.codec.edi.fast.reader import fast_path_for

            self.fast_path = fast_path_for(ruleset, self.syntax, today_is_sent=self.options.today is None)
        self.ruleset = ruleset
        self.layout = ruleset.edi(self.syntax)

    def header_line(self, judge: Inspector, record: Record, job: str) -> Line:
        """Split a header into fields, and switch to the ruleset of the type that it names, if there is one."""
        if ruleset := self.types.named_by(record, job):
            self.use(ruleset)
            judge.use(ruleset, self.layout)
        return Line(record, self.layout.envelope[job])

    def next_record(self) -> Record | None:
        raise NotImplementedError

    def peek(self) -> Record | None:
        if self.peeked is None:
            self.peeked = next_byte_order_mark(self.buffer) or self.next_record()
        return self.peeked

    def take(self, tag: str) -> Record | None:
        """Consume and return the next record if it has this tag. Otherwise return None."""
        record = self.peek()
        if record is None or record.tag != tag:
            return None
        self.peeked = None
        return record

    def inspector(self) -> Inspector:
        return Inspector(self.options, self.ruleset, self.layout)

    def here(self) -> Place:
        """The place of the next record, or of the end of the file."""
        return start_of(self.peeked) if self.peeked else Place(*self.buffer.position())

    def claim_icr(self, header: EnvelopeValues) -> bool:
        """For the fast path: record a new sender and ICR. Return False if they were used before, in any file."""
        key, other_files = _icr_key(header), self.options.used_icrs
        if key in self._interchanges or (other_files is not None and key in other_files):
            return False
        self._interchanges.add(key)
        self._icr = key, NOWHERE
        return True

    def check_reference(self, judge: Inspector, line: Line, header: EnvelopeValues) -> None:
        """Record an interchange's sender and ICR, and report them if an earlier interchange of this file had both."""
        if "icr" not in header:
            return
        key, place = _icr_key(header), line.place(line.fields["icr"])
        if key in self._interchanges:
            judge.fault("icr-repeated", place=place)
        elif "sender" in header:
            self._icr = key, place
        self._interchanges.add(key)

    def compare_with_other_files(self, judge: Inspector) -> None:
        """At the end of an interchange, warn if an earlier file used its sender and ICR for different messages."""
        icr, digest = self._icr, self._digest
        self._icr, self._digest = None, 0
        if icr and self.options.used_icrs is not None and (file := self.options.used_icrs.add(icr[0], digest)):
            message = (
                f"{file} has the same sender and interchange control reference, but different messages. "
                "HMRC accepts a reference only once: if both files are to be sent, give one of them a new reference."
            )
            judge.fault("icr-in-another-file", message, icr[1])

    def has_readable_type(self, judge: Inspector, line: Line) -> bool:
        """Whether to read a message with the current ruleset. If not, report the type that its header names.

        A header that is too damaged to name any type is read with the current ruleset.
        """
        name = line.fields["type"].text
        if name == self.ruleset.name:
            return True
        is_hmrc_type, is_foreign = self.types.is_hmrc_type(name), self.types.foreign_type(line) is not None
        if line.is_damaged and not (is_hmrc_type or is_foreign):
            return True
        line.reveal()
        place = line.place(line.fields["type"])
        if self.options.observe:
            self.options.observe(start_of(line.record), line.shown(), "A message of another type, which is not read")
        names = self.types.names
        if is_hmrc_type:
            judge.unsupported = True
            message = f"{name} is not checked: in EDI, only {listed(names, 'and')} {'are' if names[1:] else 'is'}."
            remedy = Remedy(Option.ONLY, "To pass over such messages, give {option}.", self.types.default.name)
            judge.fault("unsupported-message", message, place, remedy)
        else:
            what = f"This message is of type {name}. " if is_foreign else ""
            judge.fault("unknown-message-type", f"{what}The message type must be {listed(names)}.", place)
        return False

    def report_missing_header(self, judge: Inspector, header: str, place: Place, type_is_stated: bool = False) -> None:
        """Report a message with no header. If it could be of several types, it is also marked as unreadable."""
        if type_is_stated or len(self.types.names) == 1:
            judge.fault("missing-record", f"{header} is missing or damaged.", place)
        else:
            judge.fault("unknown-message-type", f"{header} is missing or damaged, so the type is not known.", place)

    def must_stop(self, judge: Inspector, records: int, faults: int) -> bool:
        """Count a message's records and structural faults. If the file is past a limit, report it and return True."""
        cause = self.budget.spend(self.layout.is_nearly_empty(records), faults)
        if cause:
            judge.fault("limit-exceeded", cause, self.here())
        return bool(cause)

    def is_too_long(self, judge: Inspector, records: list[Record]) -> bool:
        """If a message with these records has no room for another, report that and return True."""
        if len(records) >= limits.RECORDS_IN_MESSAGE:
            most = f"{limits.RECORDS_IN_MESSAGE:,} records"
        elif records and records[-1].offset - records[0].offset > limits.EDI_MESSAGE_LENGTH:
            most = f"{limits.EDI_MESSAGE_LENGTH:,} bytes"
        else:
            return False
        judge.fault("limit-exceeded", f"This message has more than {most}. The rest of it was not read.", self.here())
        return True

    def reading(
        self, name: str | None, values: Values, header: EnvelopeValues, reference: str | None, today: date | None
    ) -> Reading:
        """Build the reading of a message, without its findings."""
        stack, summary = (values,), self.ruleset.summary
        scheme, employer = summary("paye_scheme", stack), summary("employer_name", stack)
        reading = Reading(name, mode_of(header), icr_of(header), reference, scheme, employer, today)
        if self.options.used_icrs is not None:
            # A message that was not read has no values, so its type and time of preparation have to identify it.
            content = sorted(plain(values).items()) or (header.get("date"), str(header.get("time"))[:5])
            self._digest += digest_of((name, content))
        if not self.options.keep:
            return reading
        data = self.layout.in_order(plain(values)) if name == self.ruleset.name else None
        return reading._replace(data=data, envelope=envelope_of(header), syntax=self.syntax)


def _icr_key(header: EnvelopeValues) -> str:
    """The sender and ICR as one text. Trailing spaces mean nothing in either syntax."""
    return f"{header.get('sender', '').rstrip(' ')}\n{str(header['icr']).rstrip(' ')}"
