"""Lists the columns that a ruleset's messages can have, and where each column's value goes in the message's data."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rti_edi.codec.coercion import public_keys
from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Scope
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.nodes import Group, Node
from rti_edi.model.findings import FieldPath

_MOST_ENTRIES = 20  # of a list that its layout does not limit


class Field(NamedTuple):
    """One possible column.

    Attributes:
        name: The column's name, such as ``partner_surname`` or ``ni_letter_2``.
        label: The same in words, such as "NI Category Letter 2".
        item: The item that the column holds.
        level: 0 for a value of the message itself. In an FPS, 1 is the employee and 2 is the employment.
        path: Where the value goes within its level, such as ``("national_insurance", 1, "ni_letter")``.
        number: For a value in a list, which entry it belongs to, from 1. Otherwise 0.
    """

    name: str
    label: str
    item: Item
    level: int
    path: FieldPath
    number: int = 0

    @property
    def first_name(self) -> str:
        """The name of the same column in the first entry of its list."""
        return self.name.removesuffix(f"_{self.number}") if self.number > 1 else self.name


def fields_of(ruleset: Ruleset) -> dict[str, Field]:
    """Return a ruleset's columns by name, in the order of its template."""
    fields: dict[str, Field] = {}
    for level, scope in enumerate(_level_scopes(ruleset)):
        for field in _fields_in(ruleset, scope, level):
            fields.setdefault(field.name, field)
    first = expand_groups(ruleset, ruleset.sheets.order) if ruleset.sheets else ()
    return {name: fields[name] for name in (*first, *fields) if name in fields}


def expand_groups(ruleset: Ruleset, names: Iterable[str]) -> Iterator[str]:
    """Yield the names, with the name of each group replaced by the names of its items."""
    for name in names:
        if name in ruleset.tables.groups:
            yield from expand_groups(ruleset, ruleset.tables.groups[name])
        else:
            yield name


def _level_scopes(ruleset: Ruleset) -> list[Scope]:
    scopes = [ruleset.root]
    for level in ruleset.sheets.levels if ruleset.sheets else ():
        inner = scopes[-1].members[level.holds].scope
        assert inner
        scopes.append(inner)
    return scopes


def _fields_in(
    ruleset: Ruleset, scope: Scope, level: int, path: FieldPath = (), prefix: str = "", number: int = 0
) -> Iterator[Field]:
    spec = ruleset.sheets
    next_levels = [each.holds for each in spec.levels] if spec else []
    for key in public_keys(scope):
        member = scope.members[key]
        if key in next_levels or (not next_levels and (member.many or member.scope)):
            continue
        for entry in range(1, _most_entries(ruleset, key) + 1) if member.many else (number,):
            here = (*path, key, entry - 1) if member.many else (*path, key)
            if member.scope:
                inner_prefix = spec.prefixes.get(key, prefix) if spec else prefix
                yield from _fields_in(ruleset, member.scope, level, here, inner_prefix, entry)
            elif member.item:
                suffix = str(entry) if entry > 1 else ""
                name = "_".join(filter(None, (prefix, key, suffix)))
                label = " ".join(filter(None, (prefix.title(), member.item.label, suffix)))
                yield Field(name, label, member.item, level, here, entry)


def _nodes(ruleset: Ruleset) -> Iterator[Node]:
    return (node for root in ruleset.xml.roots.values() for _, node in root.walk())


def _most_entries(ruleset: Ruleset, key: str) -> int:
    most = next((node.most for node in _nodes(ruleset) if node.key == key and node.most > 1), _MOST_ENTRIES)
    return min(most, _MOST_ENTRIES)


def required_columns(ruleset: Ruleset) -> list[tuple[str, ...]]:
    """Return the columns that every row of a message with several rows needs. Each tuple lists alternatives."""
    spec = ruleset.sheets
    if not (spec and spec.levels):
        return []
    years = (name for name, field in fields_of(ruleset).items() if field.item.type == "year")
    entry = next(node for node in _nodes(ruleset) if node.key == spec.levels[0].holds)
    return [*((name,) for name in (*spec.identity, *years)), *_required_in(entry)]


def _required_in(part: Node | Group) -> Iterator[tuple[str, ...]]:
    if isinstance(part, Group) and part.choice:
        yield tuple(node.key for node in part.nodes() if node.key)
        return
    if isinstance(part, Node) and part.item:
        yield (part.text_key or part.key or "",)
    for inner in part.parts if isinstance(part, Group) else filter(None, [part.content]):
        if inner.least:
            yield from _required_in(inner)
