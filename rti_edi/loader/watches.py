"""Builds ``[totals]`` and ``[keys]``, and hangs them on the scopes that feed them."""

import operator
from collections.abc import Iterator
from typing import Any

from rti_edi.engine.functions import EXACT
from rti_edi.engine.items import Clause
from rti_edi.engine.scopes import POSITION, Member, Scope, total_slot
from rti_edi.engine.watches import KeyDeclaration, KeyItem, KeyReference, Tally
from rti_edi.loader.expressions import Compiler
from rti_edi.loader.selectors import Selector
from rti_edi.loader.tables import Table, allow, look_up
from rti_edi.model.errors import RulesetError


def attach_watches(selector: Selector, tables: Table, compiler: Compiler) -> None:
    for name, table in tables.get("totals", {}).items():
        general = {key: value for key, value in table.items() if key != "each"}
        for row in table.get("each", [{}]):
            _attach_total(name, general | row, selector, compiler)
    for name, table in tables.get("keys", {}).items():
        _attach_key(name, table, selector, compiler)


def _holders(scope: Scope, entry: Table) -> list[Scope]:
    """The scopes around this one that ``within`` names, nearest first. By default, the message."""
    within = entry.get("within", "")
    holders = []
    each: Scope | None = scope
    while each:
        holders += [each] * (each.structure in ([within] if isinstance(within, str) else within))
        each = each.parent
    if not holders:
        raise RulesetError(f"{scope.structure} is not within {within}")
    return holders


def _attach_total(name: str, entry: Table, selector: Selector, compiler: Compiler) -> None:
    allow(entry, ("in", "within", "when", "add", "by"), f"Total {name}")
    source = f"({entry.get('by')}, {entry.get('add', 1)}) if ({entry.get('when', True)}) else None"
    plus = EXACT.add if "add" in entry else operator.add
    for scope in selector.scopes(entry["in"]):
        holders = _holders(scope, entry)
        for holder in holders:
            holder.members.setdefault(total_slot(name), Member())
        depths = tuple(len(holder.path) for holder in holders)
        scope.watches.append((POSITION, Tally(total_slot(name), depths, compiler.compile(source, scope).run, plus)))


def _attach_key(name: str, table: Table, selector: Selector, compiler: Compiler) -> None:
    allow(table, ("of", "among", "references", "value", "within", "may_repeat", "source"), f"Key {name}")
    order = {scope: at for at, scope in enumerate(_closing(selector.root))}

    def sites(entries: list[Any]) -> Iterator[tuple[Scope, KeyItem]]:
        for each in entries:
            entry = table | ({"at": each} if isinstance(each, str) else each)
            allow(entry, (*table, "at", "when", "value"), f"A site of key {name}")
            where, _, key = entry["at"].rpartition(".")
            source = entry.get("value")
            if "when" in entry:
                source = f"({source or key}) if ({entry['when']}) else None"
            for scope in selector.scopes(where):
                item = look_up({k: m.item for k, m in scope.members.items() if m.item}, key, f"item for key {name}")
                value = compiler.compile(source, scope) if source else None
                yield (
                    scope,
                    KeyItem(f"_key {name}", len(_holders(scope, table)[0].path), key, item, value, table["among"]),
                )

    def clause(site: KeyItem, suffix: str, demands: str) -> Clause:
        demands = f"{site.item.label} {demands} {site.among}."
        return Clause(f"{name}-{suffix}", site.item.rule, 2, demands, table.get("source", ""), site.item.missing.item)

    declared = list(sites(table["of"]))
    for scope, site in declared:
        repeated = None if table.get("may_repeat") else clause(site, "repeated", "must be unique among")
        scope.watches.append((POSITION, KeyDeclaration(site, repeated)))
    last = max(order[scope] for scope, _ in declared)
    for scope, site in sites(table.get("references", [])):
        reference = KeyReference(site, clause(site, "unknown", "must name one of"), forward=order[scope] <= last)
        scope.watches.append((site.key, reference))


def _closing(scope: Scope) -> Iterator[Scope]:
    """Scopes in the order in which they close."""
    for member in scope.members.values():
        if member.scope:
            yield from _closing(member.scope)
    yield scope
