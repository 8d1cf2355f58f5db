"""The general path: reads the records of one message, between its header and its trailer, following the layout.

The records are first grouped into units (see ``units``). A unit is a fixed record, such as a party or a section marker;
an entry of a series, whose qualifier names its item; or damaged. The units are read in order. Two attributes hold the
reading position: ``_rank``, the lowest rank that the next step may have, and ``_under``, the fixed record that the
current series belongs to. Finally, the rules run on the values that were found.

Three things make sure that one fault gives only one finding:

- The whole message is read first, so the missing fixed records are known from the start. This distinguishes a misplaced
record from a correct one whose fixed record is missing.
- A record that is too damaged to trust is reported, and a record that is missing next to it is then not reported.
- An item that a damaged record may have held is "uncertain". No rule about its presence is reported.
"""

import itertools
import re
from collections.abc import Iterable

from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.lines import Line
from rti_edi.codec.edi.units import Unit, units_of
from rti_edi.codec.readings import apply_settings
from rti_edi.engine.items import Item
from rti_edi.engine.scopes import PLACES, Rule, Values, malformed_key
from rti_edi.engine.wording import format_value, listed
from rti_edi.loader.edi.steps import Step
from rti_edi.model.places import Place
from rti_edi.syntax.edifact import is_segment_tag
from rti_edi.syntax.records import Field, Record

_NUMBER = re.compile("[0-9]+")
_StoredPlace = Place | tuple[Line, Field | None]  # a ``Place`` is built from a line only if a finding needs it


class Body:
    """Reads the body of one message.

    Attributes:
        values: The values that were found, by item name.
        damaged: The number of damaged records. Each may really be two records, or part of one.
    """

    def __init__(self, inspector: Inspector, start: Line | Place, after_damage: bool = False) -> None:
        self._judge = inspector
        self._layout = inspector.layout
        self._places: dict[str, _StoredPlace] = {"": start if isinstance(start, Place) else (start, None)}
        self.values: Values = {PLACES: self._places, **inspector.initial_values()}
        self.damaged = int(after_damage)
        self._absent: list[Step] = []  # fixed records that the message lacks, and that have not been reported yet
        self._seen = dict.fromkeys(self._layout.steps, 0)
        self._orphaned: set[Step] = set()  # fixed records whose series has been reported as being in the wrong place
        self._rank = 0
        self._under: Step | None = None
        self._under_unknown_record = False  # if so, the qualifiers that follow cannot be interpreted
        self._after_damage = after_damage
        self._before_damage = False
        self._uncertain_items: set[str] = set()  # items that a damaged record may have held
        self._salvaged: Values = {}  # values from damaged records, used to identify the message but not by rules
        self._previous_line: Line | None = None  # the last record, if it may have ended inside an account number

    @property
    def ends_damaged(self) -> bool:
        """True if the last record was unreadable, so it may be a damaged UNT."""
        return self._after_damage

    def read(self, records: list[Record], end: Place, complete: bool, all_counted: bool = False) -> None:
        """Read the records, then run the rules.

        Args:
            records: The records of the body.
            end: The place just after the last record.
            complete: False if the message was cut off. Nothing is then reported as missing.
            all_counted: Whether the trailer's count matches, which shows that no record is a fragment of another.
        """
        units = units_of(records, self._layout, all_counted)
        if complete and not units and not self._after_damage:
            self._judge.fault("missing-record", "This message has a header, and none of its records.", end)
        complete = complete and bool(units)
        present = {unit.fixed_step for unit in units}
        self._absent = [step for step in self._layout.steps if not step.items and step not in present]
        for unit, following in itertools.zip_longest(units, units[1:]):
            self._before_damage = following.is_damaged if following else not complete
            if unit.is_damaged:
                self._read_damaged(unit)
            elif unit.steps[0].items:
                self._read_series_entry(unit)
            else:
                self._read_fixed(unit)
            self._after_damage = unit.is_damaged
        for step in [step for step in self._absent if complete and not step.optional]:
            self._report_absent(step, end)
        self._apply_rules(complete)

    def _apply_rules(self, complete: bool) -> None:
        judge, stack = self._judge, [self.values]
        apply_settings(judge.ruleset, self.values, judge.options)
        uncertain = self._uncertain_items - self._places.keys()
        sent = judge.ruleset.summary("sent", stack)
        if sent or (complete and not uncertain):
            judge.set_sent_date(sent)

        def is_proved(rule: Rule) -> bool:
            return not rule.test.about_presence or (complete and uncertain.isdisjoint(rule.test.names))

        judge.apply_rules(self.values, _locate, is_proved)
        for name in uncertain.intersection(self._salvaged):
            self.values[malformed_key(name)] = self._salvaged[name]

    # Records that cannot be trusted

    def _read_damaged(self, unit: Unit) -> None:
        self.damaged += 1
        self._inspect(unit, "Damaged" if unit.steps else "Not known")
        fixed_step, own_series = unit.fixed_step, unit.series
        for line in unit.lines:
            numbers = _NUMBER.findall(line.record.text)
            self._mark_uncertain(
                step.items[each] for step in self._layout.steps for each in numbers if each in step.items
            )
        if not unit.steps:
            self._report_unknown(unit)
        elif fixed_step:
            self._salvage(unit, fixed_step.item)
            self._under_unknown_record, self._after_damage = False, True
            self._enter(fixed_step, unit)
        elif own_series:
            self._salvage(unit, own_series.items[unit.qualifier or ""])
        elif unit.steps[0].items:
            self._mark_uncertain(item for step in unit.steps for item in step.items.values())
        else:
            self._assume_missing_step(unit)

    def _report_unknown(self, unit: Unit) -> None:
        line = unit.line
        if unit.is_fragment:
            whole = Field(line.record.text, 0, len(line.record.text))
            self._judge.fault("unreleased-apostrophe", place=line.place(whole))
        elif not line.is_unterminated:
            known = listed(dict.fromkeys(form.tag for step in self._layout.steps for form in step.forms), "and")
            if is_segment_tag(line.record.tag) and self._layout.syntax == "edifact":
                what = f"{line.record.tag} is an unknown segment"
            else:
                what = "This record is not known" if line.record.text.strip() else "This line is blank"
            self._judge.fault("unknown-record", f"{what}. A message is made of {known}.", line.place())

    def _mark_uncertain(self, items: Iterable[Item | None]) -> None:
        self._uncertain_items.update(item.name for item in items if item)

    def _salvage(self, unit: Unit, item: Item | None) -> None:
        self._mark_uncertain([item])
        if item:
            self._salvaged[item.name] = item.accept(unit.lines[-1].text_of("value") or "")

    def _assume_missing_step(self, unit: Unit) -> None:
        """Treat a fixed record with a wrong qualifier as the next missing record with the same tag."""
        candidates = [step for step in self._absent if step in unit.steps and step.rank >= self._rank]
        step = min(candidates, key=lambda step: step.optional, default=None)
        self._under_unknown_record = step is None or step.optional
        if step and not self._under_unknown_record:
            self._absent.remove(step)
            self._mark_uncertain([step.item])
            self._enter(step, unit)

    # Records that can be read

    def _read_fixed(self, unit: Unit) -> None:
        step = unit.fixed_step
        if step is None:
            self._inspect(unit, "Not known")
            message = f"{unit.line.record.tag} must have the qualifier {listed(s.qualifier for s in unit.steps)}."
            self._judge.fault("unknown-qualifier", message, unit.line.place(unit.line.fields["qualifier"]))
            self._assume_missing_step(unit)
            return
        self._under_unknown_record = False
        if self._seen[step]:
            self._inspect(unit, "Repeated")
            for line in unit.lines:
                self._judge.check_discarded(line)
            if not self._after_damage:
                message = f"{step.outline} may come once."
                self._judge.fault("repeated-record", message, unit.line.place())
        else:
            self._take(unit, step, step.qualifier, step.item)
            if step.rank < self._rank:
                self._out_of_order(unit, step)
        self._enter(step, unit)

    def _read_series_entry(self, unit: Unit) -> None:
        own_series = unit.series
        if self._under_unknown_record and not (own_series and own_series.under is None):
            self._inspect(unit, "Under a record that is not known")
            self._mark_uncertain([own_series.items[unit.qualifier or ""]] if own_series else [])
            return
        if own_series and own_series.rank >= self._rank and own_series.under in (None, self._under):
            self._take(unit, own_series, unit.qualifier or "", unit.item)
            self._enter(own_series, unit)
        else:
            self._read_misplaced_entry(unit)

    def _read_misplaced_entry(self, unit: Unit) -> None:
        """Read an entry whose qualifier is unknown, or does not belong at this point of the message."""
        own_series = unit.series
        ahead = [step for step in unit.steps if step.rank >= self._rank]
        here = [step for step in ahead if step.under in (None, self._under)]
        # Assume that an optional record is missing only if nothing else explains this entry.
        reachable = [s for s in ahead if s.under in self._absent and s.under and not (s.under.optional and here)]
        step = own_series if own_series in here or own_series in reachable else next(iter(here + reachable), None)
        if own_series and step in (own_series, None):
            assert unit.qualifier
            self._take(unit, own_series, unit.qualifier, own_series.items[unit.qualifier])
        else:
            self._discard(unit, own_series)
        if step and (step is own_series or step in here):
            self._enter(step, unit)
        elif step is None:
            step = own_series or unit.steps[-1]
            self._out_of_order(unit, step)
            if step.under in (None, self._under):
                self._rank = step.rank

    def _enter(self, step: Step, unit: Unit) -> None:
        """Move the reading position to a step, and report the fixed records that should have come before it."""
        for absent in self._absent:
            if (absent.rank < step.rank and not absent.optional) or absent is step.under:
                self._report_absent(absent, unit.line.place())
        if step.items or step.has_series:
            self._rank, self._under = step.rank, step.under if step.items else step
        else:  # nothing belongs under this record, so even if it is misplaced it does not interrupt a series
            self._rank = max(self._rank, step.rank)
        self._seen[step] += 1
        if step.most and self._seen[step] == step.most + 1:
            message = f"There may be at most {step.most} {step.forms[0].tag} records for {step.label}."
            self._judge.fault("too-many-records", message, unit.line.place())

    def _report_absent(self, step: Step, place: Place) -> None:
        self._absent = [each for each in self._absent if each is not step]  # a new list, as the caller may be looping
        self._mark_uncertain([step.item])
        if not self._after_damage:
            message = f"{step.outline} ({step.label}) is missing, and belongs before this."
            self._judge.fault("missing-record", message, place)

    def _out_of_order(self, unit: Unit, step: Step) -> None:
        steps = self._layout.steps
        if step.under and step.under is not self._under:
            if step.under in self._orphaned:
                return
            self._orphaned.add(step.under)
            where = f"under {step.under.describe(step.under.qualifier)}"
        else:
            later = next((each for each in steps if each.rank == self._rank), steps[-1])
            where = f"before {later.forms[0].tag} ({later.label})"
        message = f"This {unit.line.record.tag} ({step.label}) is out of order: it belongs {where}."
        self._judge.fault("out-of-order", message, unit.line.place())

    def _inspect(self, unit: Unit, meaning: str) -> None:
        """Report the flaws of a unit whose meaning is uncertain, masking any digits that could be a secret."""
        secrets = [q for step in self._layout.steps if step.items for q, item in step.items.items() if item.secret]
        for line in unit.lines:
            named = next((each for each in _NUMBER.finditer(line.record.text) if each[0] in secrets), None)
            if self._previous_line and self._previous_line.has_secret() and not unit.steps:
                line.mask_digits(0)
            elif named:
                line.mask_digits(named.end())
            line.names_a_secret = bool(named)
            self._previous_line = line
            self._judge.inspect(line, meaning)

    def _discard(self, unit: Unit, own_series: Step | None) -> None:
        self._inspect(unit, "Discarded")
        for line in unit.lines:
            self._judge.check_discarded(line)
        self._check_pair(unit, unit.steps[0])
        if unit.head:
            reason = f"belongs with {own_series.label}" if own_series else "is not known here"
            message = f"This {unit.head.record.tag} qualifier {reason}, so HMRC discards the record and its value."
            self._judge.fault("qualifier-discarded", message, unit.head.place(unit.head.fields["qualifier"]))
        else:
            self._mark_uncertain(item for step in unit.steps for item in step.items.values())

    def _check_pair(self, unit: Unit, step: Step) -> None:
        if len(unit.lines) < len(step.forms) and not (self._before_damage if unit.head else self._after_damage):
            first, second = (form.tag for form in step.forms)
            wanted = f"{first} must be followed by a {second}" if unit.head else f"{second} must follow a {first}"
            self._judge.fault("unpaired-record", f"This {wanted}.", unit.line.place())

    def _take(self, unit: Unit, step: Step, qualifier: str, item: Item | None) -> None:
        """Check the records of a unit whose meaning is known, and store its value."""
        judge, is_pair = self._judge, len(step.forms) > 1
        carrier = self._previous_line = unit.tail if is_pair else unit.head  # the record that has the value
        field = carrier.fields.get("value") if carrier else None
        fixed_texts = step.fixed_texts[qualifier]
        for line in unit.lines:
            line.reveal(step, item)
            if line.flaws or line.record.damage or judge.options.observe:
                judge.inspect(line, _meaning(step, item, line) if judge.options.observe else "")
            if fixed_texts and line.is_well_formed:
                self._check_fixed(line, fixed_texts)
        if is_pair:
            self._check_pair(unit, step)
        if item is None:
            return
        if carrier is None or field is None:
            self.values[malformed_key(item.name)] = None
        elif item.name in self._places:
            self._seen[step] -= 1  # so that the repeat is not also reported as one record too many
            judge.fault("repeated-item", f"{item.label} is given twice.", carrier.place(field))
        else:
            self._places[item.name] = (carrier, field)
            judge.store_value(self.values, item.name, item, carrier, field)

    def _check_fixed(self, line: Line, roles: dict[str, str]) -> None:
        for role, wanted in roles.items():
            if role in line.fields and line.fields[role].text != wanted:
                # Text in a field that should be empty is lost in reading. Its code cannot be waived.
                code = "wrong-fixed-value" if wanted else "filler-not-blank"
                message = f"The {role} of this {line.record.tag} must be {wanted or 'left out'}."
                self._judge.fault(code, message, line.place(line.fields[role]))


def _meaning(step: Step, item: Item | None, line: Line) -> str:
    """What ``rti-edi show`` prints beside a record. A masked or faulty value is shown as it is in the record."""
    field = line.fields.get("value")
    if item is None or field is None:
        return step.label[0].upper() + step.label[1:]
    text = line.place(field).value or ""
    value = item.accept(field.text) if text == field.text else None
    return f"{item.label}: {text if value is None else format_value(value)}"


def _locate(stored: _StoredPlace) -> Place:
    return stored if isinstance(stored, Place) else stored[0].place(stored[1])
