"""The types ("kinds") of expression values, used to refuse a faulty expression before it runs."""

import collections.abc
import functools
import types
from datetime import date, datetime, time
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

from rti_edi.engine.scopes import Member, Scope


class Kind(NamedTuple):
    words: str
    of: "Kind | None" = None  # for a list, the kind of its entries
    scope: Scope | None = None  # for a part of a message, its scope
    record: type | None = None  # for an object that a function returns, its class


UNKNOWN = Kind("a value")  # compatible with every kind
NOTHING = Kind("nothing")
TEXT = Kind("text")
WHOLE = Kind("a whole number")
NUMBER = Kind("a number")
FLAG = Kind("true or false")
DATE = Kind("a date")
MOMENT = Kind("a date and time")
TIME = Kind("a time")

_OF_CLASSES = {bool: FLAG, int: WHOLE, Decimal: NUMBER, str: TEXT, datetime: MOMENT, date: DATE, time: TIME}
_OF_ITEMS = {
    **dict.fromkeys(("money", "decimal"), NUMBER),
    **dict.fromkeys(("date", "short_date", "zoned_date"), DATE),
    **dict.fromkeys(("time", "short_time"), TIME),
    **dict.fromkeys(("flag", "yes", "boolean"), FLAG),
    "integer": WHOLE,
    "datetime": MOMENT,
}
_LISTS = (list, tuple, set, frozenset, collections.abc.Iterable, collections.abc.Sequence, collections.abc.Collection)


def list_of(entry: Kind) -> Kind:
    return Kind("a list", of=entry)


def part(scope: Scope) -> Kind:
    return Kind("a group of items", scope=scope)


def of_item_type(name: str) -> Kind:
    return _OF_ITEMS.get(name, TEXT)


def of_member(member: Member) -> Kind:
    one = part(member.scope) if member.scope else UNKNOWN
    if member.item:
        one = of_item_type(member.item.type)
    return list_of(one) if member.many else one


def of_value(value: object) -> Kind:
    if type(value) in (list, tuple):
        assert isinstance(value, list | tuple)
        return list_of(either(*map(of_value, value)))
    return of_annotation(type(value))


def of_annotation(annotation: object, bound: dict[object, Kind] | None = None) -> Kind:
    """Return the kind for a type annotation. ``bound`` maps type variables to the kinds that a call gave them."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return of_annotation(arguments[0], bound)
    if origin in (Union, types.UnionType):
        return either(*(of_annotation(each, bound) for each in arguments))
    if origin is Literal:
        return either(*map(of_value, arguments))
    if origin in _LISTS:
        return list_of(either(*(of_annotation(each, bound) for each in arguments if each is not ...)))
    if isinstance(annotation, TypeVar):
        return (bound or {}).get(annotation, UNKNOWN)
    if annotation is None or annotation is type(None):
        return NOTHING
    if not isinstance(annotation, type) or origin:
        return UNKNOWN
    for cls, kind in _OF_CLASSES.items():
        if issubclass(annotation, cls):
            return kind
    return Kind(f"a {annotation.__name__}", record=annotation) if fields_of(annotation) else UNKNOWN


@functools.cache
def fields_of(record: type) -> dict[str, object]:
    """The annotations of a class's public fields and properties."""
    fields = dict(get_type_hints(record))
    for name, attribute in vars(record).items():
        if isinstance(attribute, property):
            fields[name] = get_type_hints(attribute.fget).get("return")
    return {name: annotation for name, annotation in fields.items() if not name.startswith("_")}


def either(*kinds: Kind) -> Kind:
    """The kind of a value that may be any of these."""
    distinct = set(kinds) - {NOTHING}
    if distinct == {WHOLE, NUMBER}:
        return NUMBER
    if len(distinct) == 1:
        return distinct.pop()
    return NOTHING if kinds and not distinct else UNKNOWN


def fits(given: Kind, wanted: Kind) -> bool:
    if UNKNOWN in (given, wanted) or given == wanted or (given, wanted) == (WHOLE, NUMBER):
        return True
    if given.record and wanted.record:
        return issubclass(given.record, wanted.record)
    return given.of is not None and wanted.of is not None and fits(given.of, wanted.of)


def can_equal(one: Kind, other: Kind) -> bool:
    return NOTHING in (one, other) or fits(one, other) or fits(other, one)


def can_be_ordered(one: Kind, other: Kind) -> bool:
    if one.of and other.of:
        return can_be_ordered(one.of, other.of)
    ordered = (UNKNOWN, TEXT, WHOLE, NUMBER, DATE, MOMENT, TIME)
    return one in ordered and other in ordered and can_equal(one, other)
