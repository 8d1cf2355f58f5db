"""Groups the records of a message into units. A unit is one record, or a pair of records that carry one value."""

import functools
from collections.abc import Sequence

from rti_edi.codec.edi.lines import Line
from rti_edi.engine.items import Item
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.loader.edi.steps import Step
from rti_edi.syntax.edifact import is_segment_tag
from rti_edi.syntax.records import Record


class Unit:
    """One record, or a pair of records such as TAX and MOA. Either record of a pair may be missing.

    Attributes:
        head: The first record, which has the qualifier.
        tail: The second record of a pair, which has the value.
        lines: The records that are present.
        steps: The steps that use these tags. It is empty if the tag is unknown.
        fixed_step: The fixed step that has the unit's qualifier, if any.
        series: The series that has the unit's qualifier, if any.
        item: The item that the unit carries, if that is known.
        is_damaged: Whether a record cannot be trusted, or has both a wrong length and an unknown qualifier.
        is_fragment: Whether this is not a segment, but the rest of one that an unreleased apostrophe ended early.
    """

    def __init__(self, head: Line | None, steps: Sequence[Step]) -> None:
        self.head = head
        self.tail: Line | None = None
        self.fixed_step: Step | None = None
        self.series: Step | None = None
        self.item: Item | None = None
        self.is_fragment = False
        self.lines = [head] if head else []
        self.steps = steps
        self.qualifier = qualifier = head.text_of("qualifier") if head else None
        self.is_damaged = head is not None and head.is_damaged
        for step in steps:
            if qualifier in step.items:
                self.series, self.item = step, step.items[qualifier]
                return
            if not step.items and qualifier in (None, step.qualifier):
                self.fixed_step, self.item = step, step.item
                return
        if head and any(flaw.code == "wrong-record-length" for flaw in head.flaws):
            self.is_damaged = True

    @property
    def line(self) -> Line:
        return self.lines[0]

    def add_tail(self, tail: Line) -> None:
        self.tail = tail
        self.lines.append(tail)
        self.is_damaged |= tail.is_damaged


def units_of(records: list[Record], layout: EdiLayout, all_counted: bool) -> list[Unit]:
    """Split each record into fields, and pair the records up. ``all_counted`` is as for ``Body.read``."""
    heads, tails = _steps_by_tag(layout, 0), _steps_by_tag(layout, 1)
    units: list[Unit] = []
    for record in records:
        tag = record.tag
        if tag in heads:
            units.append(Unit(Line(record, layout.forms[tag]), heads[tag]))
        elif tag in tails:
            if not (units and _can_take_tail(units[-1], tails[tag])):
                units.append(Unit(None, tails[tag]))
            units[-1].add_tail(Line(record, layout.forms[tag]))
        else:
            unit, last = Unit(Line(record, None), ()), units[-1] if units else None
            unit.is_fragment = layout.syntax == "edifact" and _is_fragment(record, last, all_counted)
            if unit.is_fragment and last:
                last.lines[-1].mark_ended_early()
                last.is_damaged = True
            units.append(unit)
    return units


def _is_fragment(record: Record, last: Unit | None, all_counted: bool) -> bool:
    """Whether text with no known tag is the rest of a value. Three capitals can be that (O'DEA) or a bare tag."""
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
    if unit.tail:
        return False
    return unit.fixed_step in steps if unit.fixed_step else not set(steps).isdisjoint(unit.steps)


@functools.lru_cache(maxsize=64)
def _steps_by_tag(layout: EdiLayout, place: int) -> dict[str, list[Step]]:
    """Group the steps by the tag of their first record (``place`` 0) or their second (``place`` 1)."""
    steps: dict[str, list[Step]] = {}
    for step in layout.steps:
        for form in step.forms[place : place + 1]:
            steps.setdefault(form.tag, []).append(step)
    return steps
