"""Builds one regular expression that matches the records of a message, in any order that the layout allows.

The entries of a series, and the parties that may change places, become repeated alternatives. The expression therefore
also matches a message that has one of them twice, or lacks a mandatory party. ``count_records`` catches these cases: it
works out how many records the matched groups account for, and the caller compares that with the text.
"""

import itertools
from collections.abc import Collection
from typing import NamedTuple

from rti_edi.engine.items import Item
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.loader.edi.steps import Step


class Capture(NamedTuple):
    """What a capturing group matches: an item's value or, if ``item`` is None, a fixed record without a value."""

    step: Step
    item: Item | None


class BodyPattern:
    """The expression for one layout.

    Attributes:
        expression: The regular expression, as text.
        groups: What each of its capturing groups matches, in order.
    """

    def __init__(self, layout: EdiLayout) -> None:
        self.groups: list[Capture] = []
        self._steps = layout.steps
        self._uncaptured = 0  # the number of mandatory records without a value, which need no group
        outermost = (step for step in layout.steps if step.under is None)
        ranks = itertools.groupby(outermost, lambda step: step.rank)
        self.expression = "".join(self._rank(list(steps)) for _, steps in ranks)
        self._mandatory = {step for step, _ in self.groups if not (step.items or step.optional)}
        self._limits = [(step, step.most) for step in layout.steps if step.most]

    def count_records(self, present: Collection[Capture]) -> int | None:
        """How many records a message with these groups has. None means that a step is missing, or too frequent."""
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
        """The expression for one entry of a series, or for a fixed record and the series under it."""
        if step.items:
            return "|".join(self._records(step, qualifier, item) for qualifier, item in step.items.items())
        own = self._records(step, step.qualifier, step.item)
        if step.item is None and is_certain:
            self._uncaptured += len(step.forms)
        elif step.item is None:
            self.groups.append(Capture(step, None))
            own = f"({own})"
        series_below = (series for series in self._steps if series.under is step)
        return own + "".join(_repeated([self._step(series, is_certain=False)]) for series in series_below)

    def _records(self, step: Step, qualifier: str, item: Item | None) -> str:
        if item:
            self.groups.append(Capture(step, item))
        return "".join(form.pattern(step.roles(qualifier, item), ["value"] if item else []) for form in step.forms)


def _repeated(alternatives: list[str]) -> str:
    # The repeat must not be possessive: with capturing groups inside one, Python's re raises SystemError.
    return f"(?:{'|'.join(alternatives)})*"
