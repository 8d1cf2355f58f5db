"""Limits on the work that a user's own rule may do, so that a mistake in a rule cannot make a check run for ever.

The loader compiles these guards only into rulesets that include a user's tables.
"""

import functools
import operator
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import TypeVar

from rti_edi.model.errors import RulesetError

T = TypeVar("T")

MOST_MATCH_SECONDS = 2
MOST_LOOP_STEPS = 5_000_000
MOST_VALUE_BYTES = 250_000


class LimitExceeded(RulesetError):
    """An expression or a pattern was stopped because it needs too much time or memory."""


class LoopCounter:
    """Counts the steps of all the loops in one evaluation of an expression."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._steps = 0

    def counted(self, entries: Iterable[T]) -> Iterable[T]:
        """Count the entries of a loop that is about to start, and return them."""
        self._steps += operator.length_hint(entries)
        if self._steps > MOST_LOOP_STEPS:
            raise LimitExceeded(
                f"The loops in {self._source[:200]!r} need more than {MOST_LOOP_STEPS:,} steps. Nest fewer loops."
            )
        return entries


def within_size(value: T, source: str) -> T:
    """Return a value that the expression ``source`` computed, unless the value is unreasonably large."""
    is_huge_decimal = isinstance(value, Decimal) and abs(value.adjusted()) > MOST_VALUE_BYTES
    if is_huge_decimal or sys.getsizeof(value) > MOST_VALUE_BYTES:
        raise LimitExceeded(f"The value of {source[:200]!r} is too large to compute.")
    return value


@functools.lru_cache(maxsize=256)
def time_limited_matcher(pattern: str) -> Callable[[str], bool]:
    """Return a function that tests whether a whole text matches the pattern, and gives up if that takes too long."""
    import regex

    fullmatch = regex.compile(pattern).fullmatch

    def matches(text: str) -> bool:
        try:
            return fullmatch(text, timeout=MOST_MATCH_SECONDS) is not None
        except TimeoutError:
            raise LimitExceeded(
                f"The pattern {pattern[:200]!r} took more than {MOST_MATCH_SECONDS} seconds to match one value. "
                "Rewrite it so that no repeated part can match the same text in more than one way."
            ) from None

    return matches


def matches_in_time(text: str, pattern: str) -> bool:
    """The time-limited form of the expression function ``matches``."""
    return time_limited_matcher(pattern)(text)
