"""Groups the records of a message into units: a record, with the one that completes it if it takes two."""

import functools
from collections.abc import Sequence

from attrs import define

from rti_edi.codec.edi.lines import Line
from rti_edi.engine.items import Item
from rti_edi.loader.edi_layout import EdiLayout
from rti_edi.loader.edi_steps import Step
from rti_edi.syntax.edifact import is_segment_tag
from rti_edi.syntax.records import Record


@define(eq=False)
class Unit:
    """Either record may be missing."""

    head: Line | None
    tail: Line | None
    steps: Sequence[Step]  # those that it could be, by its tags; none if its tag is not known
    is_fragment: bool = False  # it is no segment, but the rest of one that an apostrophe ended early

    @property
    def lines(self) -> list[Line]:
        return [line for line in (self.head, self.tail) if line]

    @property
    def line(self) -> Line:
        return self.lines[0]

    @property
    def is_damaged(self) -> bool:
        """True if a line is damaged, or if a record of the wrong length has a qualifier that is not known."""
        if any(line.is_damaged for line in self.lines):
            return True
        has_wrong_length = self.head and any(flaw.code == "wrong-record-length" for flaw in self.head.flaws)
        return bool(has_wrong_length and not (self.single or self.home))

    @property
    def qualifier(self) -> str | None:
        return self.head.text_of("qualifier") if self.head else None

    @property
    def single(self) -> Step | None:
        """The step that it is, unless it is one of a run."""
        qualifier = self.qualifier
        return next((step for step in self.steps if not step.items and qualifier in (None, step.qualifier)), None)

    @property
    def home(self) -> Step | None:
        """The run that has its qualifier."""
        qualifier = self.qualifier
        return next((step for step in self.steps if qualifier in step.items), None)

    @property
    def item(self) -> Item | None:
        if home := self.home:
            return home.items[self.qualifier or ""]
        return self.single.item if self.single else None


def units_of(records: list[Record], layout: EdiLayout, all_counted: bool) -> list[Unit]:
    heads, tails = _steps_by_tag(layout, 0), _steps_by_tag(layout, 1)
    units: list[Unit] = []
    for record in records:
        tag, last = record.tag, units[-1] if units else None
        line = Line(record, layout.forms[tag] if tag in heads or tag in tails else None)
        if tag in heads:
            units.append(Unit(line, None, heads[tag]))
        elif tag not in tails:
            is_fragment = layout.syntax == "edifact" and _is_fragment(record, last, all_counted)
            if is_fragment and last:
                last.lines[-1].mark_ended_early()
            units.append(Unit(line, None, (), is_fragment))
        elif last and last.tail is None and _can_take_tail(last, tails[tag]):
            last.tail = line
        else:
            units.append(Unit(None, line, tails[tag]))
    return units


def _is_fragment(record: Record, last: Unit | None, all_counted: bool) -> bool:
    """Whether text with no known tag is the rest of a value. Three capitals may be that (O'DEA), or a bare tag."""
    if not is_segment_tag(record.text):
        return "+" not in record.text
    if all_counted or last is None:
        return False
    previous = last.lines[-1].record
    follows_at_once = record.offset == previous.offset + len(previous.text) + 1
    return follows_at_once and (last.is_fragment or (last.item is not None and is_free_text(last.item)))


def is_free_text(item: Item) -> bool:
    """Whether a value of the item could hold a space or an apostrophe."""
    return item.type == "text" and not any(facet.name in ("pattern", "values") for facet in item.facets)


def _can_take_tail(unit: Unit, steps: list[Step]) -> bool:
    single = unit.single
    return single in steps if single else any(step in steps for step in unit.steps)


@functools.cache
def _steps_by_tag(layout: EdiLayout, place: int) -> dict[str, list[Step]]:
    """The steps whose first, or second, record has each tag."""
    steps: dict[str, list[Step]] = {}
    for step in layout.steps:
        for form in step.forms[place : place + 1]:
            steps.setdefault(form.tag, []).append(step)
    return steps
