"""What the readers of the two envelopes share."""

import re
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from rti_edi.codec.edi.fast import fast_path
from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.lines import Line
from rti_edi.model.envelope import Envelope
from rti_edi.rules.judge import Options, Place, Reading
from rti_edi.rules.scopes import Values, plain
from rti_edi.ruleset import catalogue
from rti_edi.syntax import limits
from rti_edi.syntax.records import Window


class InterchangeReader:
    syntax: str

    def __init__(self, read: Callable[[int], bytes], options: Options) -> None:
        self.window = Window(read)
        self.options = options
        self.ruleset = catalogue.for_edi(self.syntax)
        self.layout = self.ruleset.edi(self.syntax)
        self.fast = fast_path(self.ruleset, self.syntax, options, self.window)
        self.references: set[str] = set()  # each sender and ICR so far
        self._fragments = 0

    def inspector(self) -> Inspector:
        return Inspector(self.options, self.ruleset, self.layout)

    def here(self) -> Place:
        return Place(*self.window.position())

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

    def is_ours(self, judge: Inspector, line: Line) -> bool:
        """Whether a header names this ruleset's message type. If not, say what it does name."""
        name = line.text_of("type")
        if name == self.ruleset.name:
            return True
        place = line.place(line.fields["type"])
        if re.fullmatch(self.layout.other_types, name or ""):
            judge.unsupported = True
            judge.fault("unsupported-message", f"{name} is not checked: in EDI, only {self.ruleset.name} is.", place)
        else:
            judge.fault("unknown-message-type", f"The message type must be {self.ruleset.name}.", place)
        return False

    def gives_up(self, judge: Inspector, records: int) -> bool:
        """Count a message of so many records. A long run of near-empty ones is noise, not a bureau's file."""
        self._fragments = self._fragments + 1 if records < len(self.layout.steps) // 2 else 0
        if self._fragments >= limits.FRAGMENTS_IN_A_ROW:
            message = f"{self._fragments:,} messages in a row are little more than a header. The rest was not read."
            judge.fault("limit-exceeded", message, self.here())
        return self._fragments >= limits.FRAGMENTS_IN_A_ROW

    def too_long(self, judge: Inspector) -> None:
        message = f"This message has more than {limits.RECORDS_IN_MESSAGE:,} records. The rest of it was not read."
        judge.fault("limit-exceeded", message, self.here())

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
        dated = "date" in header and "time" in header
        envelope = Envelope(
            mode=reading.mode,
            sender=header.get("sender"),
            recipient=header.get("recipient"),
            icr=reading.icr,
            prepared=datetime.combine(header["date"], header["time"]) if dated else None,
            password=header.get("password") or None,
        )
        data = plain(values) if name == self.ruleset.name else None
        return reading._replace(data=data, envelope=envelope, syntax=self.syntax)
