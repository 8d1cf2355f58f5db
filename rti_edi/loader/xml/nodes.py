"""Defines the nodes of an XML layout, and builds the automaton that checks the order of an element's children.

It is a Glushkov automaton: the state is the last child read, and that child's ``follow`` holds the children that may
come next.
"""

from collections.abc import Iterator
from typing import NamedTuple

from attrs import Factory, define

from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Scope
from rti_edi.loader.tables.mistakes import TableError

ANY = "##any"  # as a name, any element; as a type, any content
OTHER = "##other"  # any element of another namespace


@define(eq=False, repr=False)
class Node:
    """An element or an attribute in one place of the tree."""

    name: str  # as the parser gives it
    local: str
    namespace: str
    least: int = 1
    most: int = 1
    many: bool = False  # whether the node, or a group around it, repeats
    key: str | None = None  # None for a wrapper, whose children belong to the scope around it
    scope: Scope | None = None  # the scope that it opens
    item: Item | None = None  # the item that judges its text
    text_key: str = ""
    opaque: bool = False  # whether the content is left unchecked
    is_plain: bool = False  # whether the node holds one value and occurs at most once
    is_inline: bool = False  # its item was made from a type, for this element alone
    is_attribute: bool = False
    attributes: dict[str, "Node"] = Factory(dict)
    content: "Group | None" = None
    children: list["Node"] = Factory(list)
    keys: frozenset[str] = frozenset()  # the keys of the enclosing scope that it can hold
    first: dict[str, "Node"] = Factory(dict)
    may_be_childless: bool = True
    follow: dict[str, "Node"] = Factory(dict)
    may_be_last: bool = False

    def walk(self, path: str = "") -> Iterator[tuple[str, "Node"]]:
        path = f"{path}/{self.local}"
        yield path, self
        for attribute in self.attributes.values():
            yield f"{path}/@{attribute.local}", attribute
        for child in self.children:
            yield from child.walk(path)

    def way_to(self, key: str) -> "list[Node] | None":
        """Return the nodes from this one down to the holder of a key, passing only through wrappers."""
        for node in (*self.attributes.values(), *self.children):
            if key == (node.key or node.local) or (node.key is None and key == node.text_key):
                return [node]
            if node.key is None and (way := node.way_to(key)):
                return [node, *way]
        return None


class Group(NamedTuple):
    choice: bool
    parts: tuple["Node | Group", ...]
    least: int
    most: int
    keys: frozenset[str]

    def nodes(self) -> list[Node]:
        return [node for part in self.parts for node in (part.nodes() if isinstance(part, Group) else [part])]


def set_content(node: Node, content: Group) -> None:
    """Give a node its children, and link each to those that may follow it."""
    node.content, node.children = content, content.nodes()
    first, last, node.may_be_childless = _link(content)
    node.first = _by_name(first, {})
    for child in last:
        child.may_be_last = True


def _link(part: Node | Group) -> tuple[list[Node], list[Node], bool]:
    """Fill in ``follow``. Return the possible first nodes, the possible last nodes, and whether all are optional."""
    if isinstance(part, Node):
        first, last, skippable = [part], [part], False
    elif part.choice:
        linked = [_link(each) for each in part.parts]
        first, last = [n for each in linked for n in each[0]], [n for each in linked for n in each[1]]
        skippable = any(each[2] for each in linked)
    else:
        first, last, skippable = [], [], True
        for starts, ends, optional in map(_link, part.parts):
            for node in last:
                _by_name(starts, node.follow)
            first = first + starts if skippable else first
            last = last + ends if optional else ends
            skippable = skippable and optional
    if part.most > 1:
        for node in last:
            _by_name(first, node.follow)
    return first, last, skippable or part.least == 0


def _by_name(nodes: list[Node], into: dict[str, Node]) -> dict[str, Node]:
    for node in nodes:
        if into.setdefault(node.name, node) is not node:
            raise TableError(f"The layout is ambiguous: {node.local} could be either of two entries")
    return into
