"""Builds ``[totals]``, ``[firsts]`` and ``[keys]``, and attaches them to the scopes that supply their values."""

import operator
from collections.abc import Iterator

import msgspec

from rti_edi.engine.functions import EXACT, Operation
from rti_edi.engine.items import Clause
from rti_edi.engine.scopes import POSITION, Expression, Member, Scope, first_slot, total_slot
from rti_edi.engine.watches import FirstSeen, KeyDeclaration, KeyItem, KeyReference, Tally
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.blind_spots import refuse_reading_ahead
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.selectors import Selector
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.tables.specs import ADVICE, OWN, FirstSpec, KeyPlaceSpec, KeySpec, Tables, TotalSpec


def _declare(selector: Selector, tables: Tables, compiler: Compiler) -> None:
    """Declare the totals and firsts before compiling any, because a named value may both supply and read them."""
    for name, general in tables.totals.items():
        with in_table("totals", name):
            for spec in _rows(general):
                if spec.greatest:
                    compiler.names.greatest[name] = kinds.UNKNOWN
                for scope in selector.scopes(spec.in_):
                    for holder in _enclosing_scopes(scope, spec.within):
                        holder.members.setdefault(total_slot(name), Member())
    for name, first in tables.firsts.items():
        with in_table("firsts", name):
            for scope in selector.scopes(first.in_):
                holder = _enclosing_scopes(scope, first.within)[0]
                holder.members.setdefault(first_slot(name), Member())
                compiler.names.firsts[holder, name] = kinds.part(Scope(members={key: Member() for key in first.keep}))


def attach_watches(selector: Selector, tables: Tables, compiler: Compiler, advice: bool) -> None:
    _declare(selector, tables, compiler)
    for name, general in tables.totals.items():
        with in_table("totals", name):
            for total in _rows(general):
                _attach_total(name, total, selector, compiler)
    for name, first in tables.firsts.items():
        with in_table("firsts", name):
            _attach_first(name, first, selector, compiler)
    for name, key in tables.keys.items():
        if advice or key.severity != ADVICE:
            with in_table("keys", name):
                _attach_key(name, key, selector, compiler)


def _rows(general: TotalSpec) -> list[TotalSpec]:
    shared = msgspec.to_builtins(msgspec.structs.replace(general, each=None))
    return [typed(shared | row, TotalSpec) for row in general.each] if general.each else [general]


def _enclosing_scopes(scope: Scope, within: str | list[str]) -> list[Scope]:
    """Return the enclosing scopes that ``within`` names, nearest first. An empty name means the message."""
    names = [within] if isinstance(within, str) else within
    holders = []
    each: Scope | None = scope
    while each:
        if each.structure in names:
            holders.append(each)
        each = each.parent
    if not holders:
        raise TableError(f"{scope.structure or 'The message'} is not within {within}.", "within")
    return holders


def _heading(source: str, when: str | None, scope: Scope, compiler: Compiler) -> Expression:
    """Compile the grouping key of an occurrence. The expression gives None if ``when`` is false."""
    whole = f"({source}) if ({when}) else None" if when else source
    if not compiler.names.verifies:
        return compiler.compile(whole, scope)
    expression, kind = compiler.compile_with_kind(whole, scope)
    is_a_list = kind.of is not None and "," not in source
    if expression.reads_today or is_a_list or (kind.of or kind).scope or (kind.of and kind.of.of):
        raise TableError(f"{source!r} must give one value, or several with commas between, and cannot read today.")
    refuse_reading_ahead(expression.names, scope)
    return expression


def _attach_total(name: str, spec: TotalSpec, selector: Selector, compiler: Compiler) -> None:
    source = f"(({spec.by}), ({spec.greatest or spec.add or 1})) if ({spec.when or True}) else None"
    plus: Operation = max if spec.greatest else EXACT.add if spec.add else operator.add
    if (spec.greatest and spec.add) or bool(spec.greatest) != (name in compiler.names.greatest):
        raise TableError("A total either adds, or keeps the greatest.", "greatest")
    for scope in selector.scopes(spec.in_):
        if spec.greatest:
            kind = compiler.names.greatest[name] = compiler.compile_with_kind(spec.greatest, scope)[1]
            if not kinds.can_be_ordered(kind, kind):
                raise TableError(f"It gives {kind.words}, which has no order.", "greatest")
        if compiler.names.verifies:
            with at_key("add"):
                compiler.compile(spec.add or "1", scope, kinds.NUMBER)
            with at_key("by"):
                _heading(spec.by or "None", None, scope, compiler)
        depths = tuple(len(holder.path) for holder in _enclosing_scopes(scope, spec.within))
        entry = compiler.compile(source, scope, reads_today=False)
        if compiler.names.verifies:
            refuse_reading_ahead(entry.names, scope)
        scope.watches.append((POSITION, Tally(name, total_slot(name), depths, entry, plus)))


def _attach_first(name: str, spec: FirstSpec, selector: Selector, compiler: Compiler) -> None:
    for scope in selector.scopes(spec.in_):
        holder = _enclosing_scopes(scope, spec.within)[0]
        with at_key("keep"):
            kept = {key: compiler.compile(source, scope, reads_today=False) for key, source in spec.keep.items()}
        with at_key("by"):
            heading = _heading(spec.by, spec.when, scope, compiler)
        scope.watches.append((POSITION, FirstSeen(first_slot(name), len(holder.path), heading, kept)))


def _attach_key(name: str, spec: KeySpec, selector: Selector, compiler: Compiler) -> None:
    order = {scope: at for at, scope in enumerate(_in_closing_order(selector.root))}

    def items_at(places: list[str | KeyPlaceSpec]) -> Iterator[tuple[Scope, KeyItem]]:
        for each in places:
            place = KeyPlaceSpec(each) if isinstance(each, str) else each
            where, _, key = place.at.rpartition(".")
            source = place.value or spec.value or (key if place.when else None)
            for scope in selector.scopes(where):
                item = look_up({k: m.item for k, m in scope.members.items() if m.item}, key, "item")
                value = _heading(source, place.when, scope, compiler) if source else None
                depth = len(_enclosing_scopes(scope, spec.within)[0].path)
                yield scope, KeyItem(f"_key {name}", depth, key, item, value, spec.among)

    def clause(site: KeyItem, suffix: str, demands: str) -> Clause:
        return Clause(
            code=f"{name}-{suffix}",
            rule=ADVICE if spec.severity == ADVICE else spec.rule or site.item.rule,
            is_own=spec.rule == OWN,
            level=2,
            demands=f"{site.item.label} {demands} {site.among}.",
            source=spec.source,
            item=site.item.missing.item,
            severity=spec.severity,
        )

    declared = list(items_at(spec.of))
    for scope, site in declared:
        if scope.members[site.key].many:
            raise TableError(f"{site.key} repeats, so it cannot declare a key.", "of")
        repeated = None if spec.may_repeat else clause(site, "repeated", "must be unique among")
        scope.watches.append((POSITION, KeyDeclaration(site, repeated)))
    last = max(order[scope] for scope, _ in declared)
    for scope, site in items_at(spec.references):
        reference = KeyReference(site, clause(site, "unknown", "must name one of"), forward=order[scope] <= last)
        scope.watches.append((site.key, reference))


def _in_closing_order(scope: Scope) -> Iterator[Scope]:
    """Yield scopes in the order in which a reader finishes them: inner scopes first."""
    for member in scope.members.values():
        if member.scope:
            yield from _in_closing_order(member.scope)
    yield scope
