"""Errors in tables, with the keys that locate them.

A builder raises ``TableError`` with only the cause. As the error propagates, the ``at_key`` and ``in_table`` context
managers prefix the keys that were being built. The catalogue then finds the file that has those keys.
"""

import enum
import re
import threading
import types
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Literal, TypeVar, Union, cast, get_args, get_origin

import msgspec

from rti_edi.engine.wording import listed, nearest
from rti_edi.model.errors import RulesetError

T = TypeVar("T")
Keys = tuple[str, ...]

_CONVERTING = threading.RLock()
_IN_WORDS = {
    "str": "text in quotes",
    "int": "a whole number",
    "decimal": "a number with a point",
    "bool": "true or false",
    "array": "a list",
    "object": "a table",
}


class TableError(RulesetError):
    def __init__(self, cause: str, *keys: str) -> None:
        super().__init__(cause)
        self.cause = cause
        self.keys: Keys = keys
        self.is_placed = False  # whether the keys start at the top level of a file

    def __str__(self) -> str:
        return f"{'.'.join(self.keys)}: {self.cause}" if self.keys else self.cause


@contextmanager
def at_key(*keys: str) -> Iterator[None]:
    """Prefix a ``TableError`` with keys inside the table that is being built."""
    try:
        yield
    except TableError as error:
        if not error.is_placed:
            error.keys = (*keys, *error.keys)
        raise


@contextmanager
def in_table(*keys: str) -> Iterator[None]:
    """Prefix a ``TableError`` with keys from the top level of a file. If blocks are nested, the innermost is used."""
    try:
        yield
    except TableError as error:
        if not error.is_placed:
            error.keys, error.is_placed = (*keys, *error.keys), True
        raise


def look_up(table: Mapping[str, T], name: str, kind: str) -> T:
    if name not in table:
        raise TableError(f"There is no {kind} named {name}.{nearest(name, table)}")
    return table[name]


def typed(table: object, spec: type[T]) -> T:
    """Convert a parsed table to its specification class, or raise a ``TableError`` that names the faulty key."""
    try:
        return cast("T", _converted(table, spec))
    except msgspec.ValidationError:
        raise _mistake(table, spec) from None


def _converted(value: object, expected: object) -> object:
    """Convert a value to the expected type with msgspec.

    A lock is held, because msgspec 0.19 can crash if one thread uses a type that another is still preparing.
    """
    with _CONVERTING:
        return msgspec.convert(value, expected)


def _refusal(value: object, expected: object) -> str | None:
    try:
        _converted(value, expected)
    except msgspec.ValidationError as error:
        return str(error)
    return None


def _mistake(value: object, expected: object) -> TableError:
    """Find the faulty part of a value that msgspec refused, and return an error that names its keys.

    The path in msgspec's own error cannot be used, because it omits the keys of dictionaries.
    """
    for option in _options(expected):
        if isinstance(value, dict) and isinstance(option, type) and issubclass(option, msgspec.Struct):
            fields = {field.encode_name: field for field in msgspec.structs.fields(option)}
            if unknown := [key for key in value if key not in fields]:
                return TableError(f"This is an unknown key.{nearest(unknown[0], fields)}", unknown[0])
            if absent := [key for key, field in fields.items() if field.required and key not in value]:
                return TableError(f"It needs {listed(absent, 'and')}.")
            parts = [((key,), part, fields[key].type) for key, part in value.items()]
        elif isinstance(value, dict) and get_origin(option) is dict:
            of_keys, of_values = get_args(option)
            parts = [((key,), key, of_keys) for key in value]
            parts += [((key,), part, of_values) for key, part in value.items()]
        elif isinstance(value, list) and get_origin(option) in (list, tuple):
            parts = [((), part, get_args(option)[0]) for part in value]
        elif choices := _choices(option):
            return TableError(f"It must be {listed(choices)}, not {str(value)[:100]!r}.")
        else:
            continue
        for keys, part, kind in parts:
            if _refusal(part, kind):
                inner = _mistake(part, kind)
                return TableError(inner.cause, *keys, *inner.keys)
    return TableError(re.sub("`([a-z |]+)`", _in_words, _refusal(value, expected) or "") + ".")


def _options(expected: object) -> Iterator[object]:
    if get_origin(expected) in (Union, types.UnionType):
        for each in get_args(expected):
            yield from _options(each)
    else:
        yield get_args(expected)[0] if get_origin(expected) is Annotated else expected


def _choices(option: object) -> list[str]:
    if isinstance(option, type) and issubclass(option, enum.Enum):
        return [str(each.value) for each in option]
    return [str(each) for each in get_args(option)] if get_origin(option) is Literal else []


def _in_words(quoted: re.Match[str]) -> str:
    return listed(_IN_WORDS.get(name, f"a {name}") for name in quoted[1].split(" | ") if name != "null")
