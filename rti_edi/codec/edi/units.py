"""Groups the records of a message into units: a record, with the one that completes it if it takes two."""

import functools
from collections.abc import Sequence

from rti_edi.codec.edi.lines import Line
from rti_edi.engine.items import Item
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.loader.edi.steps import Step
from rti_edi.syntax.edifact import is_segment_tag
from rti_edi.syntax.records import Record


class Unit:
    """Either record may be missing. ``steps`` are those that it could be, by its tags; none if they are unknown."""

    def __init__(self, head: Line | None, tail: Line | None, steps: Sequence[Step], is_fragment: bool = False) -> None:
        self.head = head
        self.tail = tail
        self.steps = steps
        self.is_fragment = is_fragment  # it is no segment, but the rest of one that an apostrophe ended early
        self.qualifier = head.text_of("qualifier") if head else None
        self.fixed_step: Step | None = None  # the step that it is, unless it is one of a run
        self.series: Step | None = None  # the run that has its qualifier
        for step in steps:
            if self.qualifier in step.items:
                self.series = step
                break
            if not step.items and self.qualifier in (None, step.qualifier):
                self.fixed_step = step
                break

    @property
    def lines(self) -> list[Line]:
        return list(filter(None, (self.head, self.tail)))

    @property
    def line(self) -> Line:
        return self.lines[0]

    @property
    def is_damaged(self) -> bool:
        """True if a line is damaged, or if a record of the wrong length has a qualifier that is not known."""
        if (self.head and self.head.is_damaged) or (self.tail and self.tail.is_damaged):
            return True
        if self.head is None or self.fixed_step or self.series:
            return False
        return any(flaw.code == "wrong-record-length" for flaw in self.head.flaws)

    @property
    def item(self) -> Item | None:
        if self.series:
            return self.series.items[self.qualifier or ""]
        return self.fixed_step.item if self.fixed_step else None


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
    fixed_step = unit.fixed_step
    return fixed_step in steps if fixed_step else any(step in steps for step in unit.steps)


@functools.cache
def _steps_by_tag(layout: EdiLayout, place: int) -> dict[str, list[Step]]:
    """The steps whose first, or second, record has each tag."""
    steps: dict[str, list[Step]] = {}
    for step in layout.steps:
        for form in step.forms[place : place + 1]:
            steps.setdefault(form.tag, []).append(step)
    return steps
