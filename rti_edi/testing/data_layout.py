"""Describes which keys a message may have when it is given as data, such as JSON.

The description is derived from the ruleset's XML layout, leaving out the parts that exist only in the XML.
"""

from collections.abc import Iterator

from attrs import Factory, define

from rti_edi.codec.coercion import public_keys
from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Scope
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Group, Node


@define(eq=False)
class Key:
    """One key of the data: either a value (``item``) or a nested object (``layout``)."""

    name: str
    required: bool  # whenever the block that contains it is present
    most: int = 1
    many: bool = False
    item: Item | None = None
    layout: "DataLayout | None" = None
    excludes: frozenset[str] = frozenset()  # the keys that must be absent when this one is present
    removed_with: frozenset[str] = frozenset()  # this key and those that need it; empty if it cannot be removed

    def leaves(self) -> list["Key"]:
        return [self]


@define(eq=False)
class Block:
    """A group of keys: an XML wrapper element, a sequence or a choice."""

    parts: "list[Block | Key]"
    required: bool = True
    choice: bool = False
    name: str = ""

    def leaves(self) -> list[Key]:
        return [key for part in self.parts for key in part.leaves()]


@define(eq=False)
class DataLayout:
    """The keys of one scope, such as the employee."""

    scope: Scope
    content: Block
    members: dict[str, Key] = Factory(dict)
    wrappers: dict[str, frozenset[str]] = Factory(dict)  # the names of the keys inside each XML wrapper element

    def walk(self) -> Iterator["DataLayout"]:
        """Yield this layout and every layout nested in it."""
        yield self
        for key in self.members.values():
            if key.layout:
                yield from key.layout.walk()


def data_layout_of(ruleset: Ruleset) -> DataLayout:
    """Build the description of the keys that a message of this ruleset may have."""
    root = ruleset.root
    # The last root is the message without its envelope. EDI has no nesting, and its rules say what is required.
    parts = [_inside(list(ruleset.xml.roots.values())[-1], root)] if ruleset.dialect == "xml" else []
    placed = {key.name for part in parts for key in part.leaves()}
    items = (root.members[name].item for name in public_keys(root) if name not in (*placed, *ruleset.drops))
    loose = [Key(item.name, item.required, item=item) for item in items if item]
    return _layout(root, Block([*parts, *loose]))


def _layout(scope: Scope, content: Block) -> DataLayout:
    layout = DataLayout(scope, content, {key.name: key for key in content.leaves()})
    _relate(layout, content, frozenset(), frozenset())
    return layout


def _relate(layout: DataLayout, part: Block | Key, excludes: frozenset[str], removed_with: frozenset[str]) -> None:
    """Set ``excludes`` and ``removed_with`` on every key in this part, and record the keys of each wrapper."""
    own = names(part)
    removed_with = removed_with if part.required else own
    if isinstance(part, Key):
        part.excludes, part.removed_with = excludes, removed_with
        return
    layout.wrappers[part.name] = own
    for each in part.parts:
        if part.choice:
            _relate(layout, each, excludes | (own - names(each)), names(each))
        else:
            _relate(layout, each, excludes, removed_with)


def names(part: Block | Key) -> frozenset[str]:
    return frozenset(key.name for key in part.leaves())


def _inside(node: Node, scope: Scope) -> Block:
    """Return the keys that an XML element holds: its text, its attributes and its child elements."""
    text = [Key(node.text_key, True, item=node.item)] if node.item and node.text_key in public_keys(scope) else []
    parts = [_part(each, scope) for each in node.attributes.values()]
    return Block([*text, *filter(None, [*parts, node.content and _part(node.content, scope)])])


def _part(part: Node | Group, scope: Scope) -> Block | Key | None:
    """Convert one XML node or group to a key or a block. Return None if the data has no key for the node."""
    if isinstance(part, Group):
        parts = [each for each in (_part(each, scope) for each in part.parts) if each and each.leaves()]
        return Block(parts, bool(part.least), part.choice)
    if part.key is None:
        return Block(_inside(part, scope).parts, bool(part.least), name=part.local)
    if part.key not in public_keys(scope):
        return None
    layout = _layout(part.scope, _inside(part, part.scope)) if part.scope else None
    return Key(part.key, bool(part.least), part.most, part.many, None if layout else part.item, layout)
