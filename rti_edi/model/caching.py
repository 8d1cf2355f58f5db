"""A cached property that threads can share.

On Python 3.11, each ``functools.cached_property`` has one lock for all instances of its class, so two properties that
read each other can deadlock. From 3.12 it has no lock, and two threads can end up with different objects.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class cached_property(Generic[Owner, T]):
    """Several threads may work the value out at once, and all of them get the one that was finished first."""

    def __init__(self, work_out: Callable[[Owner], T]) -> None:
        self._work_out = work_out
        self.__doc__ = work_out.__doc__

    def __get__(self, instance: Owner | None, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = vars(instance).setdefault(self._work_out.__name__, self._work_out(instance))
        return value
