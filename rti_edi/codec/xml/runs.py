"""A run is a stretch of a document that is made from data, with its structure apart from its texts.

    <Name><Fore>Ann</Fore><Sur>Dell</Sur></Name>

has the shape ``(Name, Fore, Sur, END)`` and the texts ``["Ann", "Dell"]``. Many runs share a shape, so whatever can be
worked out from a shape is worked out once. An element with structure is its node, the nodes of its attributes, ``TEXT``
if it has any, its children, and ``END``. Every other node, and ``TEXT``, takes the next text.
"""

import enum
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from rti_edi.loader.xml.layout import Node

T = TypeVar("T")


class Mark(enum.Enum):
    TEXT = enum.auto()
    END = enum.auto()

    __hash__ = object.__hash__  # a shape is hashed for each run, and an enumeration's own hash is slow


Shape = tuple[Node | Mark, ...]


class Run(NamedTuple):
    shape: Shape
    texts: list[str | None]  # None for a value that data held, and that could not be read
    is_streamed: bool  # it is one whole streamed element


class Start(NamedTuple, Generic[T]):
    node: Node
    attributes: dict[str, T]


class Text(NamedTuple, Generic[T]):
    text: T


def events(shape: Shape, texts: Iterable[T]) -> Iterator[Start[T] | Text[T] | Mark]:
    """A run as a parser would tell it. The only mark among them is ``END``."""
    remaining = iter(texts)
    for at, mark in enumerate(shape):
        if mark is Mark.TEXT:
            yield Text(next(remaining))
        elif mark is Mark.END:
            yield mark
        elif mark.content is not None:
            yield Start(mark, {name: next(remaining) for name in _attributes_after(shape, at)})
        elif not mark.is_attribute:
            yield from (Start(mark, {}), Text(next(remaining)), Mark.END)


def _attributes_after(shape: Shape, at: int) -> Iterator[str]:
    for index in range(at + 1, len(shape)):
        mark = shape[index]
        if isinstance(mark, Mark) or not mark.is_attribute:
            return
        yield mark.name
