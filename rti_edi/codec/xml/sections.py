"""Defines sections: parts of a document that are generated from data, with structure and texts kept separate.

    <Name><Fore>Ann</Fore><Sur>Dell</Sur></Name>

has the skeleton ``(Name, Fore, Sur, END)`` and the texts ``["Ann", "Dell"]``. Many sections share a skeleton, so work
that depends only on the skeleton is cached.

In a skeleton, an element with attributes or children is written as its node, the nodes of its attributes, ``TEXT`` if
it has text, its children, and ``END``. A simple element is only its node. Each simple element, attribute and ``TEXT``
takes the next of the texts.
"""

import enum
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from rti_edi.loader.xml.layout import Node

T = TypeVar("T")


class Marker(enum.Enum):
    TEXT = enum.auto()
    END = enum.auto()

    __hash__ = object.__hash__  # a skeleton is hashed for each section, and an enumeration's own hash is slow


Skeleton = tuple[Node | Marker, ...]


class Section(NamedTuple):
    skeleton: Skeleton
    texts: list[str | None]  # None if the data held a value that could not be read
    is_streamed: bool  # it is one whole streamed element


class Start(NamedTuple, Generic[T]):
    node: Node
    attributes: dict[str, T]


class Text(NamedTuple, Generic[T]):
    text: T


def events(skeleton: Skeleton, texts: Iterable[T]) -> Iterator[Start[T] | Text[T] | Marker]:
    """Yield the events that a parser would report for a section: ``Start``, ``Text`` and ``Marker.END``."""
    remaining = iter(texts)
    for at, marker in enumerate(skeleton):
        if marker is Marker.TEXT:
            yield Text(next(remaining))
        elif marker is Marker.END:
            yield marker
        elif marker.content is not None:
            yield Start(marker, {name: next(remaining) for name in _attributes_after(skeleton, at)})
        elif not marker.is_attribute:
            yield from (Start(marker, {}), Text(next(remaining)), Marker.END)


def _attributes_after(skeleton: Skeleton, at: int) -> Iterator[str]:
    for index in range(at + 1, len(skeleton)):
        marker = skeleton[index]
        if isinstance(marker, Marker) or not marker.is_attribute:
            return
        yield marker.name
