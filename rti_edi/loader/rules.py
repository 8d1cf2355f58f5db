"""Builds ``[rules]``, ``[faults]`` and ``[scopes]``, and hangs them on the scopes that they are about."""

from collections.abc import Iterator
from string import Template

from rti_edi.engine.items import Clause
from rti_edi.engine.scopes import POSITION, Member, Rule, Scope, flawed
from rti_edi.loader.expressions import Compiler
from rti_edi.loader.selectors import Selector
from rti_edi.loader.tables import Table, allow, look_up
from rti_edi.model.errors import RulesetError

_RULE_KEYS = (
    *("code", "in", "item", "when", "require", "message", "demands"),
    *("rule", "level", "severity", "source", "unsupported", "earliest", "latest", "late"),
)


def build_faults(tables: Table) -> dict[str, Clause]:
    faults = {}
    for code, entry in tables.items():
        allow(entry, ("rule", "level", "demands", "source", "severity", "loses_data", "repairable"), f"Fault {code}")
        faults[code] = Clause(
            code=code,
            rule=entry.get("rule", "structure"),
            level=entry.get("level", 1),
            demands=entry["demands"],
            source=entry.get("source", ""),
            severity=entry.get("severity", "error"),
            readable=not entry.get("loses_data"),
            repairable=entry.get("repairable", False),
        )
    return faults


def attach_rules(root: Scope, tables: Table, compiler: Compiler) -> None:
    selector = Selector(root)
    if "totals" in tables or "keys" in tables:
        from rti_edi.loader.watches import attach_watches

        attach_watches(selector, tables, compiler)

    for structure, entry in tables.get("scopes", {}).items():
        allow(entry, ("subject", "streamed"), f"Scope {structure}")
        for scope in selector.scopes(structure):
            scope.subjects = tuple(compiler.template(text, scope) for text in entry.get("subject", ()))
            scope.streamed = entry.get("streamed", False)

    for key, member in root.members.items():
        if member.item and member.item.table.get("required"):
            clause = member.item.missing
            test, message = compiler.compile(f"present({key})", root), compiler.template(clause.demands, root)
            root.rules.append(Rule(clause, None, test, message, (key,), unsupported=False))

    for name, table in tables.get("rules", {}).items():
        for entry in _expanded(name, table):
            allow(entry, _RULE_KEYS, f"Rule {name}")
            for scope in selector.scopes(entry.get("in", root.structure)):
                if entry.get("late"):
                    from rti_edi.engine.watches import LateRule

                    scope.watches.append((POSITION, LateRule(scope, _rule(entry, scope, compiler))))
                else:
                    scope.rules.append(_rule(entry, scope, compiler))


def _expanded(name: str, table: Table) -> Iterator[Table]:
    """One entry for each row of ``each``. A row's keys fill ``$name``, or replace the entry's own.

    ``let`` names parts of expressions, as ``$name`` too. These and the row's may use one another.
    """
    general = {"code": name, **{key: value for key, value in table.items() if key not in ("each", "let")}}
    for row in table.get("each", [{}]):
        entry = {**general, **{key: value for key, value in row.items() if key in _RULE_KEYS}}
        words = {key: f"({source})" for key, source in table.get("let", {}).items()} | row
        for _ in range(len(words) if "let" in table else min(len(words), 1)):
            entry = {k: Template(v).safe_substitute(words) if isinstance(v, str) else v for k, v in entry.items()}
        yield entry


def _rule(entry: Table, scope: Scope, compiler: Compiler) -> Rule:
    if not {"require", "message"} <= entry.keys():
        raise RulesetError(f"Rule {entry['code']} needs require and message")
    if "demands" not in entry and "{" in entry["message"]:
        raise RulesetError(f"Rule {entry['code']} needs demands, since its message quotes values")
    path = tuple(entry["item"].split(".")) if "item" in entry else ()
    member = Member(scope=scope)
    for key in path:
        member = look_up(member.scope.members if member.scope else {}, key, f"item for rule {entry['code']}")
    item, when, trigger = member.item, entry.get("when"), None
    if when is None and len(path) == 1:
        trigger = path[0] if item or member.scope else flawed(path[0])
    elif when is None and path:
        when = f"present({entry['item']})"
    unsupported = entry.get("unsupported", False)
    clause = Clause(
        code=entry["code"].replace("_", "-"),
        rule=entry.get("rule") or (item.rule if item else member.rule or (path[-1] if path else "structure")),
        level=entry.get("level", 2),
        demands=entry.get("demands") or entry["message"],
        source=entry.get("source") or (item.source if item else ""),
        item=item.missing.item if item else None,
        severity=entry.get("severity", "warning" if unsupported else "error"),
        readable=not unsupported,
    )
    test = compiler.compile(f"not ({when}) or ({entry['require']})" if when else entry["require"], scope)
    message = compiler.template(entry["message"], scope)
    earliest, latest = (compiler.compile(entry[end], scope) if end in entry else None for end in ("earliest", "latest"))
    return Rule(clause, trigger, test, message, path, unsupported, earliest, latest)
