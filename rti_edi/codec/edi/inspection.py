"""Reports the faults of single EDI records: in their structure, and in their values."""

from collections.abc import Callable
from datetime import datetime

from rti_edi.codec.edi.lines import FILE_WIDE_FAULTS, Line, end_of, start_of
from rti_edi.codec.edi.mending import REPAIR
from rti_edi.codec.options import Options
from rti_edi.engine.items import Item, Value, Verdict
from rti_edi.engine.judge import Judge
from rti_edi.engine.locating import Locate
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Rule, Values, malformed_key, store
from rti_edi.engine.wording import counted
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.model.envelope import Envelope, Mode
from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Remedy
from rti_edi.syntax.records import BYTE_ORDER_MARK, Field, Record

EnvelopeValues = dict[str, Value]  # the well-formed values of a header or a trailer, by role


def mode_of(header: EnvelopeValues) -> Mode | None:
    if "test" not in header:
        return None
    return "test" if header["test"] else "live"


def icr_of(header: EnvelopeValues) -> str | None:
    icr = header.get("icr")
    return None if icr is None else str(icr)


def envelope_of(header: EnvelopeValues) -> Envelope:
    has_time = "date" in header and "time" in header
    return Envelope(
        mode=mode_of(header),
        sender=header.get("sender"),
        recipient=header.get("recipient"),
        icr=icr_of(header),
        prepared=datetime.combine(header["date"], header["time"]) if has_time else None,
        password=header.get("password") or None,
    )


class Inspector(Judge):
    """A ``Judge`` with helpers for EDI records. Each message has one, and so does each EDIFACT envelope."""

    options: Options

    def __init__(self, options: Options, ruleset: Ruleset, layout: EdiLayout) -> None:
        super().__init__(options, ruleset.faults)
        self.ruleset = ruleset
        self.layout = layout
        self.header: EnvelopeValues = {}  # the values of the interchange header
        self.structural = 0  # the number of structural faults, including any beyond the limit of the report
        self._file_wide_counts: dict[str, int] = {}
        self._file_wide_places: dict[str, Place] = {}

    def use(self, ruleset: Ruleset, layout: EdiLayout) -> None:
        """Switch to the ruleset that a header has just named."""
        self.ruleset, self.layout, self.faults = ruleset, layout, ruleset.faults

    def fault(self, code: str, message: str = "", place: Place = NOWHERE, remedy: Remedy | None = None) -> None:
        self.structural += 1
        super().fault(code, message, place, remedy)

    def count_file_wide(self, code: str, place: Place) -> None:
        """Count a fault that usually affects every record, such as stripped padding. It is reported only once."""
        self._file_wide_places.setdefault(code, place)
        self._file_wide_counts[code] = self._file_wide_counts.get(code, 0) + 1

    def inspect(self, line: Line, meaning: str) -> None:
        """Report the structural faults of a record. Call this only after its secrets have been masked.

        Args:
            line: The record.
            meaning: What ``rti-edi show`` prints beside the record.
        """
        if self.options.observe:
            self.options.observe(start_of(line.record), line.shown(), meaning)
        if line.record.damage == "terminator-missing":
            is_released = line.record.text.endswith("?'")
            remedy = "The ? before it makes it text: write a question mark as ??." if is_released else "Add it here."
            message = f"{line.record.tag} lacks the apostrophe that ends a segment. {remedy}"
            self.fault("terminator-missing", message, end_of(line.record))
        elif line.record.damage and not any(flaw.shifts_fields for flaw in line.flaws):
            self.fault(line.record.damage, place=start_of(line.record))
        for flaw in line.flaws:
            if flaw.code in FILE_WIDE_FAULTS:
                self.count_file_wide(flaw.code, self._file_wide_places.get(flaw.code) or line.place(flaw.field))
            else:
                self.fault(flaw.code, flaw.message, line.place(flaw.field))

    def store_value(self, values: Values, key: str, item: Item, line: Line, field: Field) -> None:
        """Parse a field as an item, report any faults in it, and store it in ``values``."""
        value = item.accept(field.text)
        if value is None:
            store(values, key, self._report_value(item, line, field))
        else:
            values[key] = value

    def _report_value(self, item: Item, line: Line, field: Field) -> Verdict:
        verdict = item.judge(field.text)
        for clause, message in verdict.faults:
            self.add(clause, message, line.place(field))
        return verdict

    def check_discarded(self, line: Line) -> None:
        """Check that a discarded record uses only permitted characters, which HMRC requires even of these."""
        for field in line.fields.values():
            if self._report_value(self.layout.fields["discarded"], line, field).faults:
                return

    def envelope(self, line: Line, meaning: str) -> EnvelopeValues:
        """Check a header or a trailer, and return its well-formed values by role."""
        line.reveal()
        self.inspect(line, meaning)
        if line.is_damaged:
            return {}
        values: EnvelopeValues = {}
        for role, field in line.fields.items():
            self.store_value(values, role, self.layout.fields[role], line, field)
            values.pop(malformed_key(role), None)
        return values

    def apply_rules(self, values: Values, locate: Locate, is_proved: Callable[[Rule], bool] | None = None) -> None:
        """Run the rules on a message's values, and report those that fail.

        Args:
            values: The message's values.
            locate: Turns a place that is stored with the values into a ``Place``.
            is_proved: Says whether to report a failed rule. By default, all are reported.
        """
        root, stack = self.ruleset.root, [values]
        if self.options.history is not None:
            self.sent_in = envelope_of(self.header)
            self.open_history(self.ruleset.name, values)
            self.finish_history()
        if self.ruleset.has_watches:
            from rti_edi.engine.watches import run_watches

            run_watches(root, stack, self, locate)
        self.report(filter(is_proved, root.failures(stack, self.today)), stack, locate)

    def report_file_wide_faults(self) -> None:
        for code, place in self._file_wide_places.items():
            noun = "record" if self.layout.syntax == "gff" else "segment"
            self.fault(
                code, f"{self.faults[code].demands} This affects {counted(self._file_wide_counts[code], noun)}.", place
            )
        self._file_wide_places.clear()

    def stray(self, record: Record, outside: str = "interchange", opener: Record | None = None) -> None:
        """Report text that is outside any interchange, or outside any message.

        Args:
            record: The first record of the text.
            outside: "interchange" or "message".
            opener: The record that starts the next interchange, if there is one.
        """
        if record.text == BYTE_ORDER_MARK:
            is_alone = opener is not None and opener.offset == record.offset + len(record.text)
            self.fault("byte-order-mark", place=start_of(record), remedy=REPAIR if is_alone else None)
        else:
            if record.text == "\x1a":
                kind = "An end-of-file mark (Ctrl-Z)"
            else:
                kind = "This text" if record.text.strip() else "A blank line or white space"
            self.fault("stray-text", f"{kind} stands outside any {outside}. Remove it.", start_of(record))

    def conclude(self, reading: Reading) -> Reading:
        self.report_file_wide_faults()
        return super().conclude(reading)
