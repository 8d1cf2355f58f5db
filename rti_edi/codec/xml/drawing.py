"""An outline is what one arrangement of elements comes to: a flat list of steps that build their values from texts.

``Drawing`` makes one by walking the layout's automaton, as the validator does, but with the number of each text in
place of the text. An arrangement in which the validator would find a fault of structure has no outline.
"""

import enum
from collections.abc import Callable, Mapping
from typing import NamedTuple

from attrs import Factory, define

from rti_edi.codec.xml.open_scopes import PlaceKey
from rti_edi.engine.items import Item, Value
from rti_edi.engine.scopes import flawed
from rti_edi.loader.xml_layout import Node

Accept = Callable[[str], Value]  # gives None for text that has a fault


class NeedsFullParse(Exception):
    """The element is not one for the fast path. Nothing has been changed, and the validator will read it."""


@define(eq=False)
class Spot:
    """An element or attribute of an outline. With one element's texts, it is enough to work out a frame."""

    node: Node
    parent: "Spot | None"
    index: int  # which occurrence it is, from 1, if it can repeat
    piece: int = 0  # of the markup, in which its start tag is
    offset: int = 0  # of that tag, counting only markup
    text: int | None = None  # the number of its text
    text_offset: int | None = None  # of its character data, counting only markup, if it has any
    places: "dict[PlaceKey, Spot]" = Factory(dict)  # of a scope


class Action(enum.Enum):
    VALUE = enum.auto()  # store a text's value under the key
    REPEATED_VALUE = enum.auto()  # add it to the list under the key
    WRAPPER = enum.auto()  # note under the key that a wrapper is there
    OPEN = enum.auto()  # a scope
    CLOSE = enum.auto()


Step = tuple[Action, str, Accept, int, Spot]  # with a key, a function for a text, and the number of that text


class Outline(NamedTuple):
    top: Spot
    steps: list[Step]  # for the content of the top element, in the order of the document
    last: Node | None  # the top element's last child


@define
class _Open:
    """An open element."""

    spot: Spot
    scope: Spot  # the innermost scope, which may be this element
    counts: dict[str, int]  # how often each key of that scope has come
    expects: dict[str, Node]
    last: Node | None = None
    in_a_row: int = 0


class Drawing:
    """Is told what follows the start tag of a ``top`` element, as far as its end tag."""

    def __init__(self, top: Node, accept_for: Callable[[Item], Accept]) -> None:
        if top.item or top.attributes:
            raise NeedsFullParse
        self._accept_for = accept_for
        self._top = Spot(top, None, 0)
        self._top.places[""] = self._top
        if top.scope is None:
            self._top.places[top.local] = self._top
        self._open = [_Open(self._top, self._top, {}, top.first)]
        self._last: Node | None = None
        self._steps: list[Step] = []

    def outline(self) -> Outline:
        if self._open:
            raise NeedsFullParse
        return Outline(self._top, self._steps, self._last)

    @property
    def innermost(self) -> Spot:
        if not self._open:
            raise NeedsFullParse
        return self._open[-1].spot

    def start(self, name: str, attributes: Mapping[str, int], piece: int = 0, offset: int = 0) -> None:
        if self.innermost.node.item:
            raise NeedsFullParse
        parent = self._open[-1]
        node = _next_child(parent, name)
        key, scope, counts = node.key or node.local, parent.scope, parent.counts
        if node.many:
            counts[key] = counts.get(key, 0) + 1
        spot = Spot(node, parent.spot, counts[key] if node.many else 0, piece, offset)
        scope.places.setdefault(key, spot)
        if node.scope:
            scope, counts = spot, {}
            spot.places[""] = spot
            self._add(Action.OPEN, key, spot)
        elif node.key is None:
            self._add(Action.WRAPPER, flawed(key), spot)
        self._open.append(_Open(spot, scope, counts, node.first))
        if attributes or node.attributes:
            self._attributes(spot, scope, attributes)

    def end(self) -> None:
        """An element that holds a value must have been given the number of its text."""
        spot = self.innermost
        node, ending = spot.node, self._open.pop()
        if node.item:
            self._value(spot, ending.scope, many=node.many and not node.scope)
        elif not (ending.last.may_be_last if ending.last else node.may_be_childless):
            raise NeedsFullParse
        if not self._open:
            self._last = ending.last
        elif node.scope:
            self._add(Action.CLOSE, "", spot)

    def _attributes(self, spot: Spot, scope: Spot, given: Mapping[str, int]) -> None:
        declared = spot.node.attributes
        is_complete = all(name in given for name, node in declared.items() if node.least)
        if not is_complete or not given.keys() <= declared.keys():
            raise NeedsFullParse
        for name, text in given.items():
            self._value(Spot(declared[name], spot, 0, spot.piece, spot.offset, text), scope, many=False)

    def _value(self, spot: Spot, scope: Spot, many: bool) -> None:
        item, key = spot.node.item, spot.node.text_key
        assert item
        assert spot.text is not None
        scope.places.setdefault((key, spot.index) if many else key, spot)
        action = Action.REPEATED_VALUE if many else Action.VALUE
        self._steps.append((action, key, self._accept_for(item), spot.text, spot))

    def _add(self, action: Action, key: str, spot: Spot) -> None:
        self._steps.append((action, key, str, -1, spot))


def _next_child(parent: _Open, name: str) -> Node:
    node = parent.expects.get(name)
    if node is None or node.opaque:
        raise NeedsFullParse
    parent.in_a_row = parent.in_a_row + 1 if node is parent.last else 1
    parent.last, parent.expects = node, node.follow
    if node.most > 1 and parent.in_a_row > node.most:
        raise NeedsFullParse
    return node
