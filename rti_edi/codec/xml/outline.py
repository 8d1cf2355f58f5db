"""An outline is what one arrangement of tags comes to: a flat list of steps that build an element's values.

It is drawn by walking the layout's automaton over the markup, once. Every element with the same markup then reuses it,
whatever its data. An arrangement in which the validator would find a fault of structure has no outline.
"""

import enum
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from attrs import Factory, define

from rti_edi.codec.xml import markup
from rti_edi.codec.xml.markup import Markup, NeedsFullParse, Tag
from rti_edi.codec.xml.open_scopes import PlaceKey
from rti_edi.engine.items import Item, Value
from rti_edi.engine.scopes import flawed
from rti_edi.loader.xml_layout import Node
from rti_edi.syntax.canonical import escape_attribute
from rti_edi.syntax.xml import qualified

Accept = Callable[[str], Value]  # gives None for text that has a fault


@define(eq=False)
class Spot:
    """An element or attribute of an outline. With one element's data, it is enough to work out a frame."""

    node: Node
    parent: "Spot | None"
    index: int  # which occurrence it is, from 1, if it can repeat
    piece: int  # of the markup, in which its start tag is
    offset: int  # of that tag, counting only markup
    text: int = -1  # its index among the texts, if it has a value
    text_offset: int | None = None  # of its data, counting only markup, if it has any
    places: "dict[PlaceKey, Spot]" = Factory(dict)  # of a scope


class Action(enum.Enum):
    VALUE = enum.auto()  # store a text's value under the key
    REPEATED_VALUE = enum.auto()  # add it to the list under the key
    WRAPPER = enum.auto()  # note under the key that a wrapper is there
    OPEN = enum.auto()  # a scope
    CLOSE = enum.auto()


Step = tuple[Action, str, Accept, int, Spot]  # with a key, a function for a text, and the index of that text


class Outline(NamedTuple):
    top: Spot
    steps: list[Step]  # for the content of the top element, in the order of the document
    fixed_texts: list[str]  # of attributes and empty elements; they are numbered after the data
    gaps: list[int]  # the data that stand among elements, and so may hold only comments and white space
    canonical: list[str]  # the pieces of the content's markup, in canonical form
    last: Node | None  # the top element's last child


def draw(pieces: Markup, node: Node, accept_for: Callable[[Item], Accept]) -> Outline:
    """The outline of an element that is known to be a ``node``, and whose start tag has no attributes."""
    drawing = _Drawing(node, accept_for, data=len(pieces) - 1)
    for piece in pieces[:-1]:
        drawing.add_markup(piece + ">")
        drawing.add_data()
    drawing.add_markup(pieces[-1])
    return drawing.outline()


@define
class _Open:
    """An open element."""

    spot: Spot
    name: str  # as written
    scope: Spot  # the innermost scope, which may be this element
    counts: Counter[str]  # how often each key of that scope has come
    expects: dict[str, Node]
    last: Node | None = None
    in_a_row: int = 0


class _Drawing:
    def __init__(self, node: Node, accept_for: Callable[[Item], Accept], data: int) -> None:
        self._accept_for = accept_for
        self._data = data
        self._top = Spot(node, None, 0, 0, 0)
        self._top.places[""] = self._top
        self._open: list[_Open] = []
        self._ended: _Open | None = None  # the top element, once it has
        self._prefix = ""
        self._offset = 0  # how much markup came before the present piece
        self._steps: list[Step] = []
        self._fixed_texts: list[str] = []
        self._gaps: list[int] = []
        self._canonical: list[str] = []

    def outline(self) -> Outline:
        if self._ended is None:
            raise NeedsFullParse
        return Outline(self._top, self._steps, self._fixed_texts, self._gaps, self._canonical, self._ended.last)

    def add_markup(self, piece: str) -> None:
        canonical = []
        for tag in markup.tags(piece):
            if not self._open:
                self._start_top(tag)
                continue
            if self._open[-1].spot.node.item and (tag.opens or tag.space):
                raise NeedsFullParse
            canonical.append(tag.space)
            if tag.opens:
                self._start(tag)
                attributes = (f' {name}="{escape_attribute(text)}"' for name, text in sorted(tag.attributes.items()))
                canonical.append(f"<{tag.name}{''.join(attributes)}>")
            if tag.closes:
                self._end(tag)
                canonical.append(f"</{tag.name}>" if self._open else "")
        self._canonical.append("".join(canonical))
        self._offset += len(piece)

    def add_data(self) -> None:
        if not self._open:
            raise NeedsFullParse
        spot, index = self._open[-1].spot, len(self._canonical) - 1
        if spot.node.item:
            spot.text, spot.text_offset = index, self._offset
        else:
            self._gaps.append(index)

    def _start_top(self, tag: Tag) -> None:
        top = self._top
        if self._ended or tag.closes or tag.attributes or top.node.item:
            raise NeedsFullParse
        self._prefix = tag.name.removesuffix(top.node.local)
        self._open.append(_Open(top, tag.name, top, Counter(), top.node.first))

    def _start(self, tag: Tag) -> None:
        parent = self._open[-1]
        node = self._next_child(parent, tag.name)
        key, scope, counts = node.key or node.local, parent.scope, parent.counts
        if node.many:
            counts[key] += 1
        index = counts[key] if node.many else 0
        spot = Spot(node, parent.spot, index, len(self._canonical), self._offset + tag.offset)
        scope.places.setdefault(key, spot)
        if node.scope:
            scope, counts = spot, Counter()
            spot.places[""] = spot
            self._add(Action.OPEN, key, spot)
        elif node.key is None:
            self._add(Action.WRAPPER, flawed(key), spot)
        self._open.append(_Open(spot, tag.name, scope, counts, node.first))
        if tag.attributes or node.attributes:
            self._attributes(spot, scope, tag.attributes)

    def _next_child(self, parent: _Open, name: str) -> Node:
        """Only the top element's prefix is known, so any other is left to the parser."""
        node = parent.expects.get(qualified(self._top.node.namespace, name.removeprefix(self._prefix)))
        if node is None or node.opaque or not name.startswith(self._prefix):
            raise NeedsFullParse
        parent.in_a_row = parent.in_a_row + 1 if node is parent.last else 1
        parent.last, parent.expects = node, node.follow
        if parent.in_a_row > node.most > 1:
            raise NeedsFullParse
        return node

    def _attributes(self, spot: Spot, scope: Spot, given: dict[str, str]) -> None:
        declared = spot.node.attributes
        is_complete = all(name in given for name, node in declared.items() if node.least)
        if not is_complete or not given.keys() <= declared.keys():
            raise NeedsFullParse
        for name, text in given.items():
            attribute = Spot(declared[name], spot, 0, spot.piece, spot.offset, self._fixed(text))
            self._value(attribute, scope, many=False)

    def _end(self, tag: Tag) -> None:
        ending = self._open.pop()
        spot, node = ending.spot, ending.spot.node
        if tag.name != ending.name:
            raise NeedsFullParse
        if node.item:
            if spot.text_offset is None:
                spot.text = self._fixed("")
            self._value(spot, ending.scope, many=node.many and not node.scope)
        elif not (ending.last.may_be_last if ending.last else node.may_be_childless):
            raise NeedsFullParse
        if not self._open:
            self._ended = ending
        elif node.scope:
            self._add(Action.CLOSE, "", spot)

    def _fixed(self, text: str) -> int:
        self._fixed_texts.append(text)
        return self._data + len(self._fixed_texts) - 1

    def _value(self, spot: Spot, scope: Spot, many: bool) -> None:
        item, key = spot.node.item, spot.node.text_key
        assert item
        scope.places.setdefault((key, spot.index) if many else key, spot)
        action = Action.REPEATED_VALUE if many else Action.VALUE
        self._steps.append((action, key, self._accept_for(item), spot.text, spot))

    def _add(self, action: Action, key: str, spot: Spot) -> None:
        self._steps.append((action, key, str, -1, spot))
