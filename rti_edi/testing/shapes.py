"""What a message as data may hold, scope by scope: the layout, less all that belongs to the wire."""

from collections.abc import Iterator

from attrs import Factory, define

from rti_edi.codec.coercion import public_keys
from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Scope
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Group, Node


@define(eq=False)
class Key:
    name: str
    required: bool  # wherever the block around it is there
    most: int = 1
    many: bool = False
    item: Item | None = None
    shape: "Shape | None" = None
    rivals: frozenset[str] = frozenset()  # keys that cannot be there with it
    fellows: frozenset[str] = frozenset()  # keys that must go if it does, itself included; none if it cannot go

    def leaves(self) -> list["Key"]:
        return [self]


@define(eq=False)
class Block:
    """A wrapper, a sequence or a choice."""

    parts: "list[Block | Key]"
    required: bool = True
    choice: bool = False
    name: str = ""

    def leaves(self) -> list[Key]:
        return [key for part in self.parts for key in part.leaves()]


@define(eq=False)
class Shape:
    scope: Scope
    content: Block
    members: dict[str, Key] = Factory(dict)
    wrappers: dict[str, frozenset[str]] = Factory(dict)  # the keys inside each

    def walk(self) -> Iterator["Shape"]:
        yield self
        for key in self.members.values():
            if key.shape:
                yield from key.shape.walk()


def shape_of(ruleset: Ruleset) -> Shape:
    root = ruleset.root
    # The last root is the message without its envelope. EDI has no nesting, and its rules say what is required.
    parts = [_inside(list(ruleset.xml.roots.values())[-1], root)] if ruleset.dialect == "xml" else []
    placed = {key.name for part in parts for key in part.leaves()}
    items = (root.members[name].item for name in public_keys(root) if name not in (*placed, *ruleset.drops))
    loose = [Key(item.name, item.required, item=item) for item in items if item]
    return _shape(root, Block([*parts, *loose]))


def _shape(scope: Scope, content: Block) -> Shape:
    shape = Shape(scope, content, {key.name: key for key in content.leaves()})
    _relate(shape, content, frozenset(), frozenset())
    return shape


def _relate(shape: Shape, part: Block | Key, rivals: frozenset[str], fellows: frozenset[str]) -> None:
    own = names(part)
    fellows = fellows if part.required else own
    if isinstance(part, Key):
        part.rivals, part.fellows = rivals, fellows
        return
    shape.wrappers[part.name] = own
    for each in part.parts:
        if part.choice:
            _relate(shape, each, rivals | (own - names(each)), names(each))
        else:
            _relate(shape, each, rivals, fellows)


def names(part: Block | Key) -> frozenset[str]:
    return frozenset(key.name for key in part.leaves())


def _inside(node: Node, scope: Scope) -> Block:
    text = [Key(node.text_key, True, item=node.item)] if node.item and node.text_key in public_keys(scope) else []
    parts = [_part(each, scope) for each in node.attributes.values()]
    return Block([*text, *filter(None, [*parts, node.content and _part(node.content, scope)])])


def _part(part: Node | Group, scope: Scope) -> Block | Key | None:
    if isinstance(part, Group):
        parts = [each for each in (_part(each, scope) for each in part.parts) if each and each.leaves()]
        return Block(parts, bool(part.least), part.choice)
    if part.key is None:
        return Block(_inside(part, scope).parts, bool(part.least), name=part.local)
    if part.key not in public_keys(scope):
        return None
    shape = _shape(part.scope, _inside(part, part.scope)) if part.scope else None
    return Key(part.key, bool(part.least), part.most, part.many, None if shape else part.item, shape)
