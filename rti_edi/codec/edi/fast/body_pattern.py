"""Draws from a layout one regular expression for the records of a message, in any order that the layout allows.

The entries of a run, and the parties that share a rank, are alternatives that repeat. So the expression also matches
a message that has one of them twice, or lacks a mandatory party. ``count_records`` closes that gap: from the groups
that matched, it gives the number of records that a right message has, for the caller to hold against the text.
"""

import itertools
from collections.abc import Collection
from typing import NamedTuple

from rti_edi.engine.items import Item
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.loader.edi.steps import Step


class Capture(NamedTuple):
    """What a capturing group holds, which is never empty: an item's value, or a fixed record that has none."""

    step: Step
    item: Item | None


class BodyPattern:
    def __init__(self, layout: EdiLayout) -> None:
        self.groups: list[Capture] = []
        self._steps = layout.steps
        self._uncaptured = 0  # records that every match has once, and that need no group
        outermost = (step for step in layout.steps if step.under is None)
        ranks = itertools.groupby(outermost, lambda step: step.rank)
        self.expression = "".join(self._rank(list(steps)) for _, steps in ranks)
        self._mandatory = {step for step, _ in self.groups if not (step.items or step.optional)}
        self._limits = [(step, step.most) for step in layout.steps if step.most]

    def count_records(self, present: Collection[Capture]) -> int | None:
        """How many records a message with these groups has; or None if it lacks a step, or has too many of one."""
        steps = [group.step for group in present]
        if not self._mandatory.issubset(steps) or any(steps.count(step) > most for step, most in self._limits):
            return None
        return self._uncaptured + sum(len(step.forms) for step in steps)

    def _rank(self, steps: list[Step]) -> str:
        if len(steps) > 1:
            return _repeated([self._step(step, is_certain=False) for step in steps])
        [step] = steps
        if step.items:
            return _repeated([self._step(step, is_certain=False)])
        own = self._step(step, is_certain=not step.optional)
        return f"(?:{own})?" if step.optional else own

    def _step(self, step: Step, is_certain: bool) -> str:
        """One entry of a run; or a fixed record, with the runs that come under it."""
        if step.items:
            return "|".join(self._records(step, qualifier, item) for qualifier, item in step.items.items())
        own = self._records(step, step.qualifier, step.item)
        if step.item is None and is_certain:
            self._uncaptured += len(step.forms)
        elif step.item is None:
            self.groups.append(Capture(step, None))
            own = f"({own})"
        runs = (run for run in self._steps if run.under is step)
        return own + "".join(_repeated([self._step(run, is_certain=False)]) for run in runs)

    def _records(self, step: Step, qualifier: str, item: Item | None) -> str:
        if item:
            self.groups.append(Capture(step, item))
        return "".join(form.pattern(step.roles(qualifier, item), ["value"] if item else []) for form in step.forms)


def _repeated(alternatives: list[str]) -> str:
    return f"(?:{'|'.join(alternatives)})*"
