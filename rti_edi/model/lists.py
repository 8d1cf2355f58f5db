"""Converters that let a caller pass a list for a field that holds a tuple.

mypy takes the type of a constructor's argument from the field's converter, and cannot resolve a generic converter. Each
type of entry therefore has its own small converter, which calls ``as_tuple``.
"""

from typing import TypeVar

T = TypeVar("T")
ListOrTuple = list[T] | tuple[T, ...]


def as_tuple(entries: ListOrTuple[T]) -> tuple[T, ...]:
    """Convert a list to a tuple. Other values are left for the check to refuse, so text is never split into letters."""
    return tuple(entries) if isinstance(entries, list) else entries


def texts(entries: ListOrTuple[str]) -> tuple[str, ...]:
    return as_tuple(entries)
