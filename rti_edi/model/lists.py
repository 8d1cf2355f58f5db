"""Lets a field that holds a tuple be given a list.

mypy takes the type of a constructor's argument from its converter, and cannot fill in a generic one. So each kind of
entry has a converter of its own, which calls ``as_tuple``.
"""

from typing import TypeVar

T = TypeVar("T")
ListOrTuple = list[T] | tuple[T, ...]


def as_tuple(entries: ListOrTuple[T]) -> tuple[T, ...]:
    """Anything but a list is left for a check to refuse: text would otherwise be taken apart into its letters."""
    return tuple(entries) if isinstance(entries, list) else entries


def texts(entries: ListOrTuple[str]) -> tuple[str, ...]:
    return as_tuple(entries)
