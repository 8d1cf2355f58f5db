"""Reports what is wrong with single records: their form, and the values in them."""

from collections import Counter
from typing import Any

from rti_edi.codec.edi.lines import HABITS, Line, start_of
from rti_edi.rules.items import Item, Verdict
from rti_edi.rules.judge import Judge, Options, Place, Reading
from rti_edi.rules.wording import counted
from rti_edi.ruleset.compiled import Ruleset
from rti_edi.ruleset.edi_layout import EdiLayout
from rti_edi.syntax.records import Field, Record


class Inspector(Judge):
    """The judge of one message, or of one interchange's envelope."""

    def __init__(self, options: Options, ruleset: Ruleset, layout: EdiLayout) -> None:
        super().__init__(options, ruleset.faults)
        self.ruleset = ruleset
        self.layout = layout
        self._habits: Counter[str] = Counter()
        self._first_of_habit: dict[str, Place] = {}

    def inspect(self, line: Line, meaning: str) -> None:
        """Report the flaws of a line, once it is known what the line may show."""
        if self.options.observe:
            self.options.observe(start_of(line.record), line.shown(), meaning)
        if line.record.damage:
            self.fault(line.record.damage, place=start_of(line.record))
        for flaw in line.flaws:
            if flaw.code not in HABITS:
                self.fault(flaw.code, flaw.message, line.place(flaw.field))
            elif flaw.code not in self._habits:
                self._first_of_habit[flaw.code] = line.place(flaw.field)
            self._habits[flaw.code] += 1

    def value(self, item: Item, line: Line, field: Field) -> Verdict:
        verdict = item.judge(field.text)
        for clause, message in verdict.faults:
            self.add(clause, message, line.place(field))
        return verdict

    def envelope(self, job: str, record: Record) -> tuple[Line, dict[str, Any]]:
        """A header or trailer, and its well-formed values by role."""
        line = Line(record, self.layout.envelope[job])
        line.reveal()
        items = {role: self.layout.fields[role] for role in line.fields}
        for role, field in line.fields.items():
            if items[role].secret and (field.text or not line.sound):
                # If the elements have slipped, any of them may be the password.
                faultless = all(each.accept(line.fields[r].text) is not None for r, each in items.items())
                line.hide_from(field.start if line.sound and faultless else len(record.tag) + 1)
        self.inspect(line, job.replace("_", " ").capitalize())
        verdicts = {role: self.value(items[role], line, field) for role, field in line.fields.items()}
        return line, {role: verdict.value for role, verdict in verdicts.items() if not verdict.malformed}

    def settle_habits(self) -> None:
        for code, place in self._first_of_habit.items():
            noun = "record" if self.layout.syntax == "gff" else "segment"
            self.fault(code, f"{self.faults[code].demands} This affects {counted(self._habits[code], noun)}.", place)
        self._first_of_habit.clear()

    def stray(self, record: Record) -> None:
        """Report bytes that belong to no interchange."""
        if record.text == "\xef\xbb\xbf":
            self.fault("byte-order-mark", place=start_of(record))
        else:
            kind = "A blank line or white space" if not record.text.strip() else "Text that is no part of a message"
            kind = "An end-of-file mark (Ctrl-Z)" if record.text == "\x1a" else kind
            self.fault("stray-text", f"{kind} stands outside any interchange. Remove it.", start_of(record))

    def conclude(self, reading: Reading) -> Reading:
        self.settle_habits()
        return super().conclude(reading)
