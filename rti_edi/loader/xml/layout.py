"""Builds the XML layout: a tree of nodes, each with an automaton for the order of its children.

A structure is a list of entries such as ``"prefix:Name?: Type -> key"``, and of ``choice`` and ``sequence`` tables. A
structure is expanded separately for each place where it is used, so each node's value has exactly one scope and key.
"""

import re
import sys
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from attrs import define
from msgspec import Meta

from rti_edi.engine.items import Item
from rti_edi.engine.scopes import POSITION, Member, Scope
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.tables.mistakes import TableError, in_table, look_up, typed
from rti_edi.loader.tables.specs import ItemSpec, Spec, Tables
from rti_edi.loader.xml.nodes import ANY, OTHER, Group, Node, set_content
from rti_edi.model.caching import cached_property
from rti_edi.syntax.xml import qualified

__all__ = ["ANY", "OTHER", "UNBOUNDED", "Group", "Node", "XmlLayout", "build_xml"]

UNBOUNDED = 2**62
TEXT = "#text"
NO_KEY = "."  # used in place of a key to mark a wrapper, even in a document whose elements are all nested
_OCCURS = {"": (1, 1), "?": (0, 1), "*": (0, UNBOUNDED), "+": (1, UNBOUNDED)}
_ENTRY = re.compile(
    r"(?:(?P<prefix>\w+):(?=\S))?(?P<name>[#@]*[\w.-]+)(?P<occurs>[?*+]|\{[01],\d+\})?"
    r"(?:: (?P<type>[#\w.-]+))?(?: -> (?P<key>\w+|\.))?(?: \((?P<rule>[^)]+)\))?"
)


class Digest(Spec):
    """A hash of one element's canonical form, leaving out the element that holds the hash."""

    over: str
    carrier: str
    key: str
    key_with_comments: str


class _DocumentSpec(Spec):
    roots: Annotated[list[str], Meta(min_length=1)]
    namespaces: dict[str, str] = {}
    nested: bool = False
    numbered: bool = False
    encoding: Literal["UTF-8", "ISO-8859-1", "ISO-8859-15"] = "UTF-8"
    digest: Digest | None = None
    own_names: dict[Literal["root", "namespace"], str] = {}
    root_name: str | None = None
    each: str = ""
    supplied: tuple[str, ...] = ()


class _GroupSpec(Spec):
    choice: "list[str | _GroupSpec] | None" = None
    sequence: "list[str | _GroupSpec] | None" = None
    occurs: Literal["", "?", "*", "+"] = ""


_Entry = str | _GroupSpec


@define(eq=False, repr=False, slots=False)
class XmlLayout:
    roots: dict[str, Node]  # by qualified name, in order of preference for writing
    encoding: str
    digest: Digest | None
    signed: Node | None  # the element that the digest covers
    carrier: Node | None  # the element that holds the digest
    placeholder_password: str | None
    nested: bool
    prefixes: dict[str, str]  # by namespace
    own_names: dict[str, str]  # the keys that hold a document's own "root" and "namespace", if it may choose them
    each: str  # if the document holds many messages, the key of the part that is one message
    supplied: tuple[str, ...]  # the facts about the file, apart from its content, that rules can read

    @cached_property
    def document(self) -> Node:
        """A node that acts as the parent of the root element."""
        return Node("", "the document", "", first=self.roots, children=[*self.roots.values()])

    @cached_property
    def lineages(self) -> dict[str, list[tuple[Node, ...]]]:
        """For each element name, every path of nodes from ``document`` down to an element with that name."""
        found: dict[str, list[tuple[Node, ...]]] = {}
        waiting: list[tuple[Node, ...]] = [(self.document,)]
        for lineage in waiting:
            found.setdefault(lineage[-1].name, []).append(lineage)
            waiting += [(*lineage, child) for child in lineage[-1].children]
        return found

    @cached_property
    def streamed_names(self) -> list[str]:
        """The local names of the elements that are released once read. Use this only after the rules are attached."""
        nodes = (node for _, node in self.document.walk())
        return sorted({node.local for node in nodes if node.scope and node.scope.streamed})


def build_xml(
    tables: Tables, namespace: str, root: Scope, items: Mapping[str, Item], builder: ItemBuilder
) -> XmlLayout:
    with in_table("structures"):
        structures = typed(tables.structures, dict[str, list[_Entry]])
    with in_table("document"):
        document = typed(tables.document, _DocumentSpec)
        prefixes = {"own": namespace, **document.namespaces}
        expander = _Expander(document, structures, prefixes, items, builder)
        for what, key in document.own_names.items():
            root.members[key] = Member(item=builder.build(key, ItemSpec(type=f"document_{what}", code="value")))
        root.members |= {key: Member() for key in document.supplied}
        roots = [expander.node(entry, namespace, root, repeats=False, is_root=True) for entry in document.roots]
        _require_runnable(document, roots, root)
    if document.root_name:
        _rename(roots[0], document.root_name)
    signed = carrier = None
    if digest := document.digest:
        with in_table("document", "digest"):
            signed, carrier = _digest_nodes(digest, roots[0])
        root.members[digest.key] = root.members[digest.key_with_comments] = Member()
    return XmlLayout(
        roots={node.name: node for node in roots},
        encoding=document.encoding,
        digest=digest,
        signed=signed,
        carrier=carrier,
        placeholder_password=builder.constants.get("placeholder_password"),
        nested=document.nested,
        prefixes={namespace: prefix for prefix, namespace in prefixes.items()},
        own_names={str(what): key for what, key in document.own_names.items()},
        each=document.each,
        supplied=document.supplied,
    )


def _require_runnable(document: _DocumentSpec, roots: list[Node], message: Scope) -> None:
    if any(node.content is None or node.key or node.item for node in roots):
        raise TableError("A root must be a structure of elements, with no key.", "roots")
    each = message.members.get(document.each)
    if document.each and not (each and each.scope and each.many):
        raise TableError("It must be the key of a structure that repeats in the message.", "each")


def _digest_nodes(digest: Digest, root: Node) -> tuple[Node, Node]:
    signed = next((child for child in root.children if child.local == digest.over), None)
    if signed is None or signed.attributes or signed.many or signed.namespace != root.namespace:
        raise TableError("over must name a child of the first root, in its namespace, with no attributes or repeats.")
    carriers = [node for _, node in signed.walk() if node.local == digest.carrier]
    if len(carriers) != 1 or carriers[0].item is None or carriers[0].is_attribute:
        raise TableError(f"carrier must name one element inside {digest.over} that holds a value.")
    return signed, carriers[0]


def _rename(root: Node, name: str) -> None:
    """Give the root a name of the form ``Name`` or ``{namespace}Name``."""
    namespace, has_own, root.local = name.removeprefix("{").rpartition("}")
    root.namespace = namespace if has_own else root.namespace
    root.name = qualified(root.namespace, root.local)


class _Expander:
    def __init__(
        self,
        document: _DocumentSpec,
        structures: Mapping[str, list[_Entry]],
        prefixes: Mapping[str, str],
        items: Mapping[str, Item],
        builder: ItemBuilder,
    ) -> None:
        self._structures = structures
        self._nested = document.nested
        self._prefixes = prefixes
        self._items = items
        self._builder = builder
        self._inline: dict[tuple[str, str, str | None, bool], Item] = {}
        self._numbered = document.numbered
        self._counts: list[int] = []  # for each open structure, how many of its elements have been met
        self._open: list[str] = []

    def node(self, entry: str, namespace: str, scope: Scope, repeats: bool, is_root: bool = False) -> Node:
        parts = _ENTRY.fullmatch(entry)
        if parts is None:
            raise TableError(f"The entry {entry!r} is not like 'Name?: Type -> key'")
        name, key = parts["name"], parts["key"] and sys.intern(parts["key"])
        local = name.removeprefix("@")
        if parts["prefix"]:
            namespace = look_up(self._prefixes, parts["prefix"], "namespace prefix")
        wire_name = local if name[0] in "@#" else qualified(namespace, local)
        least, most = _occurs(parts["occurs"] or "")
        if most == 0:
            raise TableError(f"The entry {entry!r} can never occur")
        node = Node(wire_name, local, namespace, least, most, many=repeats or most > 1)
        kind = parts["type"] or local
        if name[0] == "#" and not (name in (ANY, OTHER) and kind in (ANY, OTHER)):
            raise TableError(f"In {entry!r}, only {ANY} and {OTHER} may start with #, and they take no other type")
        if self._counts:
            self._counts[-1] += 1
        rule = parts["rule"] or (".".join(map(str, self._counts)) if self._numbered else None)
        if kind in (ANY, OTHER):
            node.opaque, node.key = True, key
            kept = self._inline_item(key, "fragment", None, mandatory=False) if key else None
            _join(scope, key or local, Member(item=kept))
        elif kind in self._structures:
            node.key = None if key == NO_KEY else key or (local if self._nested and not is_root else None)
            with in_table("structures", kind):
                self._expand(node, kind, scope, rule)
        else:
            node.item = self._items.get(kind) or self._inline_item(local, kind, rule, mandatory=least > 0)
            node.is_plain, node.is_inline = not node.many, kind not in self._items
            node.key = node.text_key = key or node.item.name
            _join(scope, node.key, Member(item=node.item, many=node.many))
        if node.key:
            node.keys = frozenset([node.key])
        return node

    def _inline_item(self, local: str, kind: str, rule: str | None, mandatory: bool) -> Item:
        """Make an item for an element whose entry names a type, not an item. All such items share one set of codes."""
        if not self._builder.is_type(kind):
            look_up(dict.fromkeys([*self._structures, *self._items]), kind, "structure, item or type")
        name = local if self._nested else f"_{local}"
        which = (name, kind, rule, mandatory and self._nested)
        if which not in self._inline:
            entry = ItemSpec(type=kind, label=local, code="value", rule=rule or local)
            self._inline[which] = self._builder.build(name, entry, mandatory)
        return self._inline[which]

    def _expand(self, node: Node, structure: str, scope: Scope, rule: str | None) -> None:
        if structure in self._open:
            raise TableError(f"Structure {structure} contains itself")
        if node.key:
            node.scope = _join(scope, node.key, Member(many=node.many, rule=rule or ""), structure).scope
            assert node.scope
            scope = node.scope
        elif node.many:
            raise TableError(f"{node.local} repeats, so it needs a key")
        else:
            _join(scope, node.local, Member())
        self._open.append(structure)
        self._counts.append(0)
        elements: list[_Entry] = []
        for entry in self._entries(structure):
            if isinstance(entry, str) and entry.startswith("@"):
                attribute = self._value(entry, scope)
                attribute.is_attribute = True
                node.attributes[attribute.name] = attribute
            elif isinstance(entry, str) and entry.startswith(TEXT):
                text = self._value(entry.replace(TEXT, node.local, 1), scope)
                node.item, node.text_key, node.is_inline = text.item, text.text_key, text.is_inline
            else:
                elements.append(entry)
        content = self._group(_GroupSpec(sequence=elements), node.namespace, scope, repeats=False)
        self._open.pop()
        self._counts.pop()
        set_content(node, content)
        node.keys = content.keys.union(*(attribute.keys for attribute in node.attributes.values()))
        if node.item:
            node.keys |= {node.text_key}
            if node.children:
                raise TableError(f"It cannot have both {TEXT} and elements.")

    def _value(self, entry: str, scope: Scope) -> Node:
        """Build the node for an attribute, or for the text of an element that has attributes."""
        node = self.node(entry, "", scope, repeats=False)
        if not node.is_plain:
            raise TableError(f"{entry!r} must be one value: an item or a type, which does not repeat.")
        return node

    def _entries(self, structure: str, within: tuple[str, ...] = ()) -> Iterator[_Entry]:
        """Yield the entries of a structure. Each ``...Name`` is replaced by the entries of the structure ``Name``."""
        if structure in within:
            raise TableError(f"Structure {structure} contains itself")
        for entry in look_up(self._structures, structure, "structure"):
            if isinstance(entry, str) and entry.startswith("..."):
                yield from self._entries(entry.removeprefix("..."), (*within, structure))
            else:
                yield entry

    def _group(self, spec: _GroupSpec, namespace: str, scope: Scope, repeats: bool) -> Group:
        if (spec.choice is None) == (spec.sequence is None) or spec.choice == []:
            raise TableError("A group needs either a choice of some entries, or a sequence")
        least, most = _OCCURS[spec.occurs]
        entries = spec.choice or spec.sequence or []
        if any(isinstance(entry, str) and entry.startswith("@") for entry in entries):
            raise TableError("An attribute cannot be inside a group")
        repeats = repeats or most > 1
        parts = tuple(
            self.node(entry, namespace, scope, repeats)
            if isinstance(entry, str)
            else self._group(entry, namespace, scope, repeats)
            for entry in entries
        )
        return Group(bool(spec.choice), parts, least, most, frozenset().union(*(part.keys for part in parts)))


def _occurs(text: str) -> tuple[int, int]:
    if text in _OCCURS:
        return _OCCURS[text]
    least, most = text.strip("{}").split(",")
    return int(least), int(most)


def _join(scope: Scope, key: str, member: Member, structure: str | None = None) -> Member:
    """Add a member to a scope under ``key``, and return the member that the scope now holds.

    Two nodes, such as the branches of a choice, may share a member if both or neither repeat and they have the same
    structure.
    """
    if structure:
        member.scope = Scope(path=(*scope.path, key), parent=scope, structure=structure, members={POSITION: Member()})
    held = scope.members.setdefault(key, member)
    if (held.many, held.scope and held.scope.structure) != (member.many, structure):
        raise TableError(f"The key {key} means two things in {scope.structure or 'the message'}")
    return held
