"""Reads the records of one message, between its header and its trailer, against the layout's steps.

The whole message is in hand, so it is known which fixed records are absent. That is how a record in the wrong
place is told from a right one whose fixed record is missing, and how one fault stays one finding.
"""

from collections import Counter
from typing import NamedTuple

from rti_edi.codec.edi.inspection import Inspector
from rti_edi.codec.edi.lines import Line, start_of
from rti_edi.codec.readings import apply_settings
from rti_edi.rules.items import Item
from rti_edi.rules.judge import Place
from rti_edi.rules.scopes import PLACES, Values, flawed, store
from rti_edi.rules.wording import listed, say
from rti_edi.ruleset.edi_layout import Step
from rti_edi.syntax.records import Field, Record


class _Unit(NamedTuple):
    """A record, with the one that completes it if it takes two. Either may be missing."""

    head: Line | None
    tail: Line | None
    steps: list[Step]  # those that it could be, by its tags

    @property
    def line(self) -> Line:
        line = self.head or self.tail
        assert line
        return line

    @property
    def qualifier(self) -> str | None:
        return self.head.text_of("qualifier") if self.head else None


class Body:
    def __init__(self, inspector: Inspector, start: Place) -> None:
        self._judge = inspector
        self._layout = inspector.layout
        self._places: dict[str, Place | tuple[Line, Field]] = {"": start}
        self.values: Values = {PLACES: self._places}
        self.fragments = 0  # pieces of text that the writer did not mean as segments
        self._absent: list[Step] = []  # required records that the message lacks, and that are not yet reported
        self._seen: Counter[Step] = Counter()
        self._rank = 0
        self._under: Step | None = None
        self._adrift = False  # under a record that is not known, where no qualifier has a meaning

    def read(self, records: list[Record], end: Place, complete: bool) -> None:
        """Read the records, then run the rules. If the message is not complete, absence proves nothing."""
        units = self._units(records)
        present = {self._single(unit) for unit in units}
        self._absent = [s for s in self._layout.steps if not s.items and not s.optional and s not in present]
        for unit in units:
            if not unit.steps:
                self._unknown(unit.line)
            elif unit.steps[0].items:
                self._run(unit)
            else:
                self._fixed(unit)
        for step in list(self._absent) if complete else ():
            self._report_absent(step, end)

        judge, stack = self._judge, [self.values]
        apply_settings(judge.ruleset, self.values, judge.options)
        if complete or judge.ruleset.summary("sent", stack):
            judge.date_from(judge.ruleset.summary("sent", stack))
        failed = judge.ruleset.root.failures(stack, judge.today)
        judge.report((rule for rule in failed if complete or not rule.test.about_presence), stack, _locate)

    def _units(self, records: list[Record]) -> list[_Unit]:
        units: list[_Unit] = []
        for record in records:
            as_head = [step for step in self._layout.steps if step.forms[0].tag == record.tag]
            as_tail = [step for step in self._layout.steps if step.forms[1:] and step.forms[1].tag == record.tag]
            line = Line(record, self._layout.forms[record.tag] if as_head or as_tail else None)
            if not as_tail:
                units.append(_Unit(line, None, as_head))
            elif units and units[-1].tail is None and self._can_take_tail(units[-1], as_tail):
                units[-1] = units[-1]._replace(tail=line)
            else:
                units.append(_Unit(None, line, as_tail))
        return units

    def _can_take_tail(self, unit: _Unit, steps: list[Step]) -> bool:
        single = self._single(unit)
        return single in steps if single else any(step in steps for step in unit.steps)

    def _single(self, unit: _Unit) -> Step | None:
        singles = (step for step in unit.steps if not step.items)
        return next((step for step in singles if unit.qualifier in (None, step.qualifier)), None)

    def _unknown(self, line: Line) -> None:
        judge, record = self._judge, line.record
        judge.inspect(line, "Not known")
        if self._layout.syntax == "edifact" and record.tag not in self._layout.forms and "+" not in record.text[:4]:
            self.fragments += 1
            judge.fault("unreleased-apostrophe", place=line.place(Field(record.text, 0, len(record.text))))
        else:
            known = listed(dict.fromkeys(form.tag for step in self._layout.steps for form in step.forms), "and")
            what = "This record is not known" if record.text.strip() else "This line is blank"
            judge.fault("unknown-record", f"{what}. A message is made of {known}.", line.place())

    def _fixed(self, unit: _Unit) -> None:
        step = self._single(unit)
        self._adrift = False
        if step is None:
            self._inspect(unit, "Not known")
            known = listed(each.qualifier for each in unit.steps)
            message = f"{unit.line.record.tag} must have the qualifier {known}."
            self._judge.fault("unknown-qualifier", message, unit.line.place(unit.line.fields["qualifier"]))
            # It is most likely the next absent record of its kind, misspelt.
            step = next((each for each in self._absent if each in unit.steps and each.rank >= self._rank), None)
            self._adrift = step is None
            if step:
                self._absent.remove(step)
                self._enter(step, unit)
                self._excuse(step)
            return
        self._take(unit, step, step.qualifier, step.item)
        if self._seen[step]:
            self._judge.fault("repeated-record", f"{step.describe(step.qualifier)} may come once.", unit.line.place())
        elif step.rank < self._rank:
            self._out_of_order(unit, step)
        self._enter(step, unit)

    def _run(self, unit: _Unit) -> None:
        home = next((step for step in unit.steps if unit.qualifier in step.items), None)
        ahead = [step for step in unit.steps if step.rank >= self._rank]
        here = [step for step in ahead if step.under in (None, self._under)]
        reachable = [step for step in ahead if step.under in self._absent]
        step = home if home in here or home in reachable else next(iter(here + reachable), None)
        if self._adrift:
            self._inspect(unit, "Under a record that is not known")
            return
        if home and step in (home, None):
            assert unit.qualifier
            self._take(unit, home, unit.qualifier, home.items[unit.qualifier])
        else:
            self._discard(unit, home)
        if step:
            self._enter(step, unit)
            return
        step = home or unit.steps[-1]
        self._out_of_order(unit, step)
        if step.under in (None, self._under):
            self._rank = step.rank

    def _enter(self, step: Step, unit: _Unit) -> None:
        for absent in [each for each in self._absent if each.rank < step.rank or each is step.under]:
            self._report_absent(absent, unit.line.place())
        self._rank, self._under = step.rank, step.under if step.items else step
        self._seen[step] += 1
        if step.most and self._seen[step] == step.most + 1:
            message = f"There may be at most {step.most} {step.forms[0].tag} records for {step.label}."
            self._judge.fault("too-many-records", message, unit.line.place())

    def _report_absent(self, step: Step, place: Place) -> None:
        self._absent.remove(step)
        message = f"{step.describe(step.qualifier, step.item)} ({step.label}) is missing, and belongs before this."
        self._judge.fault("missing-record", message, place)
        self._excuse(step)

    def _excuse(self, step: Step) -> None:
        """The fault in a record is reported, so do not also report that its item is missing."""
        if step.item and step.item.name not in self.values:
            self.values.setdefault(flawed(step.item.name), None)

    def _out_of_order(self, unit: _Unit, step: Step) -> None:
        steps = self._layout.steps
        if step.under and step.under is not self._under:
            where = f"under {step.under.describe(step.under.qualifier)}"
        else:
            later = next((each for each in steps if each.rank == self._rank), steps[-1])
            where = f"before {later.forms[0].tag} ({later.label})"
        message = f"This {unit.line.record.tag} ({step.label}) is out of order: it belongs {where}."
        self._judge.fault("out-of-order", message, unit.line.place())

    def _inspect(self, unit: _Unit, meaning: str) -> None:
        for line in filter(None, (unit.head, unit.tail)):
            self._judge.inspect(line, meaning)

    def _discard(self, unit: _Unit, home: Step | None) -> None:
        self._inspect(unit, "Discarded")
        tags = [form.tag for form in unit.steps[0].forms]
        if len(tags) == 2 and not (unit.head and unit.tail):
            self._unpaired(unit, *tags)
        if unit.head:
            reason = f"belongs with {home.label}" if home else "is not known here"
            message = f"This {tags[0]} qualifier {reason}, so HMRC discards the record and its value."
            self._judge.fault("qualifier-discarded", message, unit.head.place(unit.head.fields["qualifier"]))

    def _unpaired(self, unit: _Unit, first: str, second: str) -> None:
        message = (
            f"This {first} must be followed by a {second}." if unit.head else f"This {second} must follow a {first}."
        )
        self._judge.fault("unpaired-record", message, unit.line.place())

    def _take(self, unit: _Unit, step: Step, qualifier: str, item: Item | None) -> None:
        judge, carrier = self._judge, unit.tail if step.forms[1:] else unit.head
        field = carrier.fields.get("value") if carrier else None
        for line in filter(None, (unit.head, unit.tail)):
            line.reveal(secret=field if item and item.secret and line is carrier else None)
            judge.inspect(
                line, _meaning(item, field) if item and line is carrier else step.label[0].upper() + step.label[1:]
            )
            self._check_fixed(line, step.roles(qualifier, item) | ({} if item else {"value": ""}))
        if step.forms[1:] and not (unit.head and unit.tail):
            self._unpaired(unit, *(form.tag for form in step.forms))
        if item is None:
            return
        if carrier is None or field is None:
            self.values[flawed(item.name)] = None
        elif item.name in self._places:
            judge.add(judge.faults["repeated-item"], f"{item.label} is given twice.", carrier.place(field))
        else:
            self._places[item.name] = (carrier, field)
            store(self.values, item.name, judge.value(item, carrier, field))

    def _check_fixed(self, line: Line, roles: dict[str, str]) -> None:
        for role, wanted in roles.items():
            if line.sound and line.text_of(role) not in (None, wanted):
                message = f"The {role} of this {line.record.tag} must be {wanted or 'left out'}."
                self._judge.fault("wrong-fixed-value", message, line.place(line.fields[role]))


def _meaning(item: Item, field: Field | None) -> str:
    text = field.text if field else ""
    value = None if item.secret else item.accept(text)
    return f"{item.label}: {item.shown(text) if value is None else say(value)}"


def _locate(stored: Place | tuple[Line, Field]) -> Place:
    return stored if isinstance(stored, Place) else stored[0].place(stored[1])


def end_of(record: Record) -> Place:
    """The place just after a record."""
    return start_of(record)._replace(column=record.column + len(record.text), offset=record.offset + len(record.text))
