"""A cached property that threads can share.

On Python 3.11, each ``functools.cached_property`` has one lock for all instances of its class, so two properties that
read each other can deadlock. From 3.12 it has no lock, and two threads can end up with different objects.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class cached_property(Generic[Owner, T]):
    """A cached property without a lock. If several threads compute the value at once, all get the first result."""

    def __init__(self, compute: Callable[[Owner], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Owner | None, owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value
