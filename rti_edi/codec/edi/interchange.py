"""What the readers of the two envelopes share."""

import re
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from rti_edi.codec.edi.fast import fast_path
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.lines import Line, start_of
from rti_edi.codec.error_budget import ErrorBudget
from rti_edi.codec.options import Options
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values, plain
from rti_edi.model.envelope import Envelope
from rti_edi.model.places import Place
from rti_edi.syntax import limits
from rti_edi.syntax.records import BYTE_ORDER_MARK, Record, Window


class InterchangeReader:
    syntax: str

    def __init__(self, read: Callable[[int], bytes], options: Options) -> None:
        self.window = Window(read)
        self.options = options
        self.ruleset = options.catalogue.for_edi(self.syntax)
        self.layout = self.ruleset.edi(self.syntax)
        self.fast = fast_path(self.ruleset, self.syntax, options, self.window)
        self.references: set[str] = set()  # each sender and ICR so far
        self.budget = ErrorBudget()
        self.peeked: Record | None = None  # read from the window, and not yet used

    def next_record(self) -> Record | None:
        raise NotImplementedError

    def peek(self) -> Record | None:
        if self.peeked is None and self.window.starts_with(BYTE_ORDER_MARK):
            self.peeked = Record("", BYTE_ORDER_MARK, *self.window.position())
            self.window.at += len(BYTE_ORDER_MARK)
        self.peeked = self.peeked or self.next_record()
        return self.peeked

    def take(self, tag: str) -> Record | None:
        """The next record, if it has this tag."""
        record = self.peek()
        if record is None or record.tag != tag:
            return None
        self.peeked = None
        return record

    def inspector(self) -> Inspector:
        return Inspector(self.options, self.ruleset, self.layout)

    def here(self) -> Place:
        """The place of the next record, or of the end of the file."""
        return start_of(self.peeked) if self.peeked else Place(*self.window.position())

    def icr(self, header: dict[str, Any]) -> str | None:
        return None if header.get("icr") is None else str(header["icr"])

    def is_new(self, header: dict[str, Any]) -> bool:
        """Whether no earlier interchange of the file has this sender and ICR. It is then remembered."""
        key = f"{header.get('sender')}\n{header.get('icr')}"
        new = key not in self.references
        self.references.add(key)
        return new or "icr" not in header

    def check_reference(self, judge: Inspector, line: Line, header: dict[str, Any]) -> None:
        if not self.is_new(header):
            judge.fault("icr-repeated", place=line.place(line.fields["icr"]))

    def is_type(self, name: str | None) -> bool:
        """Whether this is the name of a real type of message, ours or another."""
        return name == self.ruleset.name or bool(re.fullmatch(self.layout.other_types, name or ""))

    def is_ours(self, judge: Inspector, line: Line) -> bool:
        """Whether a message's header may be for this ruleset's type. If not, say what it names."""
        name = line.text_of("type")
        if name == self.ruleset.name or (line.is_damaged and not self.is_type(name)):
            return True
        line.reveal()
        place = line.place(line.fields["type"])
        if self.options.observe:
            self.options.observe(start_of(line.record), line.shown(), "A message of another type, which is not read")
        if self.is_type(name):
            judge.unsupported = True
            judge.fault("unsupported-message", f"{name} is not checked: in EDI, only {self.ruleset.name} is.", place)
        else:
            judge.fault("unknown-message-type", f"The message type must be {self.ruleset.name}.", place)
        return False

    def gives_up(self, judge: Inspector, records: int, faults: int) -> bool:
        """Count a message of so many records and faults of structure. If that ends the reading, tell the judge."""
        cause = self.budget.spend(records < len(self.layout.steps) // 2, faults)
        if cause:
            judge.fault("limit-exceeded", cause, self.here())
        return bool(cause)

    def is_full(self, judge: Inspector, records: list[Record]) -> bool:
        """Whether a message that has these records, and more to come, is past the limits. If so, tell the judge."""
        if len(records) >= limits.RECORDS_IN_MESSAGE:
            most = f"{limits.RECORDS_IN_MESSAGE:,} records"
        elif records and records[-1].offset - records[0].offset > limits.EDI_MESSAGE_LENGTH:
            most = f"{limits.EDI_MESSAGE_LENGTH:,} bytes"
        else:
            return False
        judge.fault("limit-exceeded", f"This message has more than {most}. The rest of it was not read.", self.here())
        return True

    def reading(
        self, name: str | None, values: Values, header: dict[str, Any], reference: str | None, today: date | None
    ) -> Reading:
        stack, summary = (values,), self.ruleset.summary
        mode = None if "test" not in header else "test" if header["test"] else "live"
        reading = Reading(
            name,
            mode,  # type: ignore[arg-type]
            self.icr(header),
            reference,
            summary("paye_scheme", stack),
            summary("employer_name", stack),
            today,
        )
        if not self.options.keep:
            return reading
        has_time = "date" in header and "time" in header
        envelope = Envelope(
            mode=reading.mode,
            sender=header.get("sender"),
            recipient=header.get("recipient"),
            icr=reading.icr,
            prepared=datetime.combine(header["date"], header["time"]) if has_time else None,
            password=header.get("password") or None,
        )
        data = plain(values) if name == self.ruleset.name else None
        return reading._replace(data=data, envelope=envelope, syntax=self.syntax)
