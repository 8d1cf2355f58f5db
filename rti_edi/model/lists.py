"""Lets a field that holds a tuple be given a list."""

from typing import TypeVar

T = TypeVar("T")


def as_tuple(entries: list[T] | tuple[T, ...]) -> tuple[T, ...]:
    """Anything but a list is left for a check to refuse: text would otherwise be taken apart into its letters."""
    return tuple(entries) if isinstance(entries, list) else entries
