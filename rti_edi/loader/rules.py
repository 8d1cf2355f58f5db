"""Builds ``[rules]``, ``[values]``, ``[faults]`` and ``[scopes]``, and attaches them to their scopes."""

import string
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import msgspec

from rti_edi.engine.items import Clause
from rti_edi.engine.scopes import POSITION, Expression, Member, Rule, Scope, malformed_key
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.blind_spots import refuse_demanding_own_item, refuse_reading_ahead
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.selectors import Selector
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.tables.specs import ADVICE, OWN, FaultSpec, RemedySpec, RuleSpec, ScopeSpec, Table, Tables
from rti_edi.model.remedies import Remedy

_RULE_KEYS = frozenset(RuleSpec.__struct_encode_fields__) - {"each", "let"}


def build_faults(specs: Mapping[str, FaultSpec]) -> dict[str, Clause]:
    return {
        code: Clause(
            code=code,
            rule=ADVICE if spec.severity == ADVICE else spec.rule,
            level=spec.level,
            demands=spec.demands,
            source=spec.source,
            severity=spec.severity,
            readable=not spec.loses_data,
            remedy=_remedy(spec.remedy),
        )
        for code, spec in specs.items()
    }


def _remedy(spec: RemedySpec | None) -> Remedy | None:
    return Remedy(spec.option, spec.sentence, spec.value) if spec else None


def attach_rules(root: Scope, tables: Tables, compiler: Compiler, advice: bool) -> dict[str, set[str]]:
    """Attach every rule to its scopes, and return the codes of each entry of ``[rules]``.

    Rules that give advice are left out unless ``advice`` is true.
    """
    selector = Selector(root)
    _mark_streamed(selector, tables)
    _name_values(selector, tables, compiler)
    if tables.totals or tables.keys or tables.firsts:
        from rti_edi.loader.watches import attach_watches

        attach_watches(selector, tables, compiler, advice)

    for structure, spec in tables.scopes.items():
        with in_table("scopes", structure):
            for scope in selector.scopes(structure):
                _describe(scope, spec, compiler)

    for key, member in root.members.items():
        if member.item and member.item.required:
            with in_table("items", key):
                clause = member.item.missing
                test, message = compiler.compile(f"present({key})", root), compiler.template(clause.demands, root)
            root.rules.append(Rule(clause, None, test, message, (key,), unsupported=False))

    codes: dict[str, set[str]] = {}
    for name, general in tables.rules.items():
        with in_table("rules", name):
            rows = [row for row in expanded(name, general, tables) if advice or row.severity != ADVICE]
            codes[name] = {rule.clause.code for row in rows for rule in _attach(row, selector, tables, compiler)}
    if compiler.names.verifies:
        for compile_unused in compiler.names.values.values():
            compile_unused()
    return codes


def _mark_streamed(selector: Selector, tables: Tables) -> None:
    """Mark the streamed scopes. This must happen before compiling, because expressions may not loop over them."""
    for structure, spec in tables.scopes.items():
        with in_table("scopes", structure):
            for scope in selector.scopes(structure):
                if scope.parent is None or (spec.streamed and not scope.parent.members[scope.path[-1]].many):
                    raise TableError("This is for a part of a message, which must repeat if it is streamed.")
                scope.streamed = spec.streamed


def _name_values(selector: Selector, tables: Tables, compiler: Compiler) -> None:
    for name, spec in tables.values.items():
        with in_table("values", name):
            kind = None if spec.like is None else kinds.part(selector.scopes(spec.like)[0])
            for scope in selector.scopes(spec.in_):
                compiler.name_value(name, spec.is_, scope, kinds.list_of(kind) if kind and spec.many else kind)


def _describe(scope: Scope, spec: ScopeSpec, compiler: Compiler) -> None:
    scope.subjects = tuple(compiler.template(text, scope) for text in spec.subject)
    scope.persons = tuple(compiler.template(text, scope) for text in spec.person)
    for key, source in spec.expects.items():
        with at_key("expects", key):
            look_up(scope.members, key, "item")
            scope.expects[key] = compiler.compile(source, scope)
    scope.ids = compiler.compile(spec.ids, scope) if spec.ids else None
    if spec.ids and compiler.names.verifies:
        kind = compiler.compile_with_kind(spec.ids, scope)[1]
        if (kind.of or kind) != kinds.TEXT:
            raise TableError("It must give text, or a list of text.", "ids")


def _attach(spec: RuleSpec, selector: Selector, tables: Tables, compiler: Compiler) -> Iterator[Rule]:
    for scope in selector.scopes(spec.in_):
        if spec.if_known and spec.item and spec.item.partition(".")[0] not in scope.members:
            continue
        rule = _rule(spec, scope, compiler)
        if compiler.names.verifies:
            refuse_reading_ahead(rule.test.names, scope, tables.drops.items, spec.late)
            if spec.item and spec.require and spec.when is None:
                refuse_demanding_own_item(spec.item, spec.require)
        if spec.late and scope.parent:
            from rti_edi.engine.watches import LateRule

            with at_key("hold"):
                hold = compiler.compile(spec.hold, scope) if spec.hold else None
            scope.watches.append((rule.trigger or POSITION, LateRule(scope, rule, hold)))
        else:
            scope.rules.append(rule)
        yield rule


def expanded(name: str, general: RuleSpec, tables: Tables) -> Iterator[RuleSpec]:
    """Yield one rule for each row of ``each``.

    A row's keys are substituted for ``$name`` in the rule's text, or replace the rule's own keys. ``let`` gives names
    to parts of expressions, which are substituted in the same way. Substitutions may refer to each other.
    """
    if general.each is None and not general.let:
        yield general if general.code else msgspec.structs.replace(general, code=name)
        return
    shared = {key: value for key, value in msgspec.to_builtins(general).items() if key in _RULE_KEYS}
    rows = _rows_of_group(general.each, tables) if isinstance(general.each, str) else general.each or [{}]
    for row in rows:
        entry = {"code": name, **shared, **{key: value for key, value in row.items() if key in _RULE_KEYS}}
        words = {key: f"({source})" for key, source in general.let.items()} | row
        for _ in range(len(words) if general.let else 1):
            unfilled = {key: text for key, text in entry.items() if isinstance(text, str) and "$" in text}
            entry |= {key: string.Template(text).safe_substitute(words) for key, text in unfilled.items()}
            if any(len(entry[key]) > 100_000 for key in unfilled):
                raise TableError("These parts are defined by one another.", "let")
        yield typed(entry, RuleSpec)


def _rows_of_group(group: str, tables: Tables, within: tuple[str, ...] = ()) -> list[Table]:
    """Return a row with the keys ``item`` and ``label`` for each item of a group."""
    if group in within:
        raise TableError(f"The group {group} contains itself.", "each")
    rows = []
    for name in look_up(tables.groups, group, "group"):
        if name in tables.groups:
            rows += _rows_of_group(name, tables, (*within, group))
        else:
            rows.append({"item": name, "label": look_up(tables.items, name, "item").label or name})
    return rows


class _NamedField(NamedTuple):
    """The field that a rule's ``item`` or ``change`` key refers to."""

    keys: tuple[str, ...]
    member: Member
    outer: int = 0  # how many scopes above the rule's own scope the keys start


def _field(path: str | None, scope: Scope, may_be_outer: bool = False) -> _NamedField:
    keys, outer = tuple(path.split(".")) if path else (), 0
    while may_be_outer and keys[0] not in scope.members and scope.parent:
        scope, outer = scope.parent, outer + 1
    member = Member(scope=scope)
    for key in keys:
        if member.many:
            raise TableError(f"{path} passes through a list. Use the key in to run the rule on each entry of the list.")
        member = look_up(member.scope.members if member.scope else {}, key, "item")
    return _NamedField(keys, member, outer)


def _rule(spec: RuleSpec, scope: Scope, compiler: Compiler) -> Rule:
    if not (spec.require and spec.message and spec.code):
        raise TableError("A rule needs require and message.")
    with at_key("item"):
        about = _field(spec.item, scope)
    with at_key("change"):
        target = _field(spec.change, scope, may_be_outer=True) if spec.change else about
    when, trigger = spec.when, None
    if when is None and len(about.keys) == 1:
        trigger = about.keys[0] if about.member.item or about.member.scope else malformed_key(about.keys[0])
    elif when is None and about.keys:
        when = f"present({spec.item})"
    sentence, fields = compiler.wire_names.in_sentence(spec.message)
    with at_key("message"):
        message = compiler.template(sentence, scope)
    clause = _clause(spec, about, target)._replace(demands=spec.demands or sentence, fields=fields)
    return Rule(
        clause=clause,
        trigger=trigger,
        test=_test(when, spec.require, scope, compiler),
        message=message,
        target_path=target.keys,
        unsupported=spec.unsupported,
        earliest=_date_limit(spec.earliest, "earliest", scope, compiler),
        latest=_date_limit(spec.latest, "latest", scope, compiler),
        target_levels_out=target.outer,
        targets_list=bool(spec.change) and target.member.many,
    )


def _clause(spec: RuleSpec, about: _NamedField, target: _NamedField) -> Clause:
    item = about.member.item
    severity = spec.severity or ("warning" if spec.unsupported else "error")
    number = spec.rule or (item.rule if item else about.member.rule or (about.keys[-1] if about.keys else "structure"))
    name = target.keys[-1] if spec.change else None
    if target.member.item:
        name = target.member.item.missing.item
    return Clause(
        code=(spec.code or "").replace("_", "-"),
        rule=ADVICE if severity == ADVICE else number,
        is_own=spec.rule == OWN,
        level=spec.level,
        demands="",
        source=spec.source or (item.source if item else ""),
        item=name,
        severity=severity,
        readable=not spec.unsupported,
        remedy=_remedy(spec.remedy),
        once=spec.once,
    )


def _test(when: str | None, require: str, scope: Scope, compiler: Compiler) -> Expression:
    """Compile ``when`` and ``require`` as one expression.

    When verifying, each is first compiled alone, so that an error can name the faulty key.
    """
    if compiler.names.verifies or not when:
        with at_key("when"):
            compiler.compile(when or "True", scope)
        with at_key("require"):
            alone = compiler.compile(require, scope, kinds.FLAG)
        if not when:
            return alone
    return compiler.compile(f"not ({when}) or ({require})", scope)


def _date_limit(source: str | None, key: str, scope: Scope, compiler: Compiler) -> Expression | None:
    if source is None:
        return None
    with at_key(key):
        return compiler.compile(source, scope, kinds.DATE)
