"""Hypothesis strategies derived from the rulesets, for testing software that writes or reads RTI messages."""

from datetime import date, datetime
from random import Random
from typing import Any

from hypothesis import reject
from hypothesis import strategies as st

from rti_edi.engine.calendar import tax_year_end
from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.eps import Eps
from rti_edi.model.errors import UsageError
from rti_edi.model.fps import Fps, Nvr
from rti_edi.model.message import from_data
from rti_edi.testing.faults import Breaker
from rti_edi.testing.search import Search

_CLASSES = {cls.type: cls for cls in (Eps, Fps, Nvr)}
# The first draft is drawn through Hypothesis, so that Hypothesis can shrink it. The repairs use an ordinary random
# generator, for which only the seed is drawn.
_CHOICES = st.tuples(st.randoms(use_true_random=False), st.integers(0, 2**32).map(Random))


def messages(type: str = "EPS", *, today: date, tax_year: str | None = None) -> st.SearchStrategy[Any]:
    """A Hypothesis strategy for messages that get no error and no warning.

    Args:
        type: ``"EPS"``, ``"FPS"`` or ``"NVR"``.
        today: The day on which HMRC would receive the message.
        tax_year: A year such as ``"2026-27"``. By default, the tax year that contains ``today``.

    Returns:
        A strategy that draws an ``Eps``, ``Fps`` or ``Nvr`` with no envelope.

    Raises:
        UsageError: The type is unknown, there are no rules for the year, or ``today`` is not a date.
    """
    search = Search(_ruleset(type, today, tax_year), today)
    search.valid(Random(0), Random(0))  # load the tables now, so that the first draw is not too slow

    def make(choices: tuple[Random, Random]) -> Any:
        data = search.valid(*choices)
        return reject() if data is None else from_data(_CLASSES[type], data)

    return _CHOICES.map(make)


def broken_messages(
    code: str, type: str = "EPS", *, today: date, tax_year: str | None = None
) -> st.SearchStrategy[Any]:
    """A Hypothesis strategy for messages that fail one check, and no other unless that is unavoidable.

    Args:
        code: The code of the check to fail, as ``rti-edi explain`` lists it.
        type: ``"EPS"``, ``"FPS"`` or ``"NVR"``.
        today: The day on which HMRC would receive the message.
        tax_year: A year such as ``"2026-27"``. By default, the tax year that contains ``today``.

    Returns:
        A strategy that draws an ``Eps``, ``Fps`` or ``Nvr`` with no envelope.

    Raises:
        UsageError: An argument is invalid, or no such object can fail the check on that day. For example, a fault in a
            file's bytes or envelope cannot be expressed as an object.
    """
    breaker = Breaker(Search(_ruleset(type, today, tax_year), today), code)
    return _CHOICES.map(lambda choices: from_data(_CLASSES[type], breaker.broken(*choices)))


def _ruleset(kind: str, today: date, tax_year: str | None) -> Ruleset:
    if kind not in _CLASSES:
        raise UsageError(f"The type must be {listed(_CLASSES)}, not {kind!r}.")
    if not isinstance(today, date) or isinstance(today, datetime):
        raise UsageError(f"today must be a date with no time, not {today!r}.")
    ends = tax_year_end(today).year
    tax_year = tax_year or f"{ends - 1}-{ends % 100:02}"
    manifest = built_in().find(kind, tax_year)
    if manifest is None:
        years = listed(each.tax_year or "" for each in built_in().of_type(kind))
        raise UsageError(f"There are no rules for the {kind} of {tax_year}. Give tax_year, as {years}.")
    return built_in().load(manifest)
