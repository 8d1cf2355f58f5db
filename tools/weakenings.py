"""Generates the weakenings of a ruleset, for mutation testing.

A weakening is a copy of the tables with one clause removed, or one bound moved by the smallest step. Advice can be
wrong by appearing too often as well as too rarely, so each of its conditions and exemptions is also removed in turn.
"""

import ast
import copy
import re
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from rti_edi.loader.rules import expanded
from rti_edi.loader.tables.specs import SetSpec

_SWAPS = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_OUTWARDS = {"min": -1, "above": -1, "min_length": -1, "max": 1, "below": 1, "max_length": 1, "digits": 1, "places": 1}
_EVERYTHING = "everything"
_EXPRESSIONS = {
    "rules": ("when", "require", "hold"),
    "values": ("is_",),
    "totals": ("when", "by"),
    "firsts": ("when", "by"),
}


class Weakening(NamedTuple):
    words: str
    subjects: set[str]  # a test that involves one of these items or codes is likely to notice the weakening
    section: str
    name: str
    entry: object

    def applied_to(self, tables):
        """Return the tables with this weakening applied.

        Tables that lack the entry, as they do when advice is off, are returned unchanged.
        """
        section = getattr(tables, self.section)
        return replace(tables, **{self.section: {**section, self.name: self.entry}}) if self.name in section else tables


def spelt_out(tables):
    """Return the tables with each row of a rule expanded into a separate rule."""
    rows = {
        f"{name}#{number}": row
        for name, rule in tables.rules.items()
        for number, row in enumerate(expanded(name, rule, tables), 1)
    }
    return replace(tables, rules=rows, sets={**tables.sets, _EVERYTHING: SetSpec(except_="\U0010ffff")})


def of_verdict(ruleset):
    """The weakenings of the rules that decide the verdict."""
    tables = spelt_out(ruleset.tables)
    for name, item in ruleset.items.items():
        if name not in ruleset.drops:
            spec = ruleset.builder.resolved(name, tables.items[name])
            for words, entry in _of_item(item, spec, _step(ruleset, item)):
                yield Weakening(f"{name}: {words}", {name}, "items", name, entry)
    for name, rule in tables.rules.items():
        item = ruleset.items.get(rule.item)
        step = _step(ruleset, item) if item and item.type == "date" else None
        yield _dropped(name, rule)
        for words, source in _changed(rule.require, step):
            yield Weakening(f"{name}: {words}", {_code(rule)}, "rules", name, replace(rule, require=source))
    for name, constant in tables.constants.items():
        for words, source in _changed(constant):
            yield Weakening(f"{name}: {words}", {name}, "constants", name, source)


def of_added(ruleset, without):
    """The weakenings of the rules that a ruleset has only with advice or history switched on."""
    tables, others = spelt_out(ruleset.tables), spelt_out(without.tables)
    attached = {clause.code for clause in ruleset.clauses()}

    def added(section):
        theirs = getattr(others, section)
        return {name: entry for name, entry in getattr(tables, section).items() if entry != theirs.get(name)}

    rules = {
        name: rule
        for name, rule in added("rules").items()
        if _code(rule) in attached and not (rule.if_known and rule.item not in ruleset.items)
    }
    for name, rule in rules.items():
        yield _dropped(name, rule)
        if rule.once:
            yield Weakening(f"{name}: not once", {_code(rule)}, "rules", name, replace(rule, once=False))
    for section, keys in _EXPRESSIONS.items():
        for name, entry in (rules if section == "rules" else added(section)).items():
            codes = {_code(entry)} if section == "rules" else _codes_that_read(name, tables)
            for key in keys:
                for words, source in _changed(getattr(entry, key), drops_parts=True):
                    yield Weakening(f"{name}: {words}", codes, section, name, replace(entry, **{key: source}))
    for name, constant in added("constants").items():
        for words, source in _changed(constant, drops_parts=True):
            yield Weakening(f"{name}: {words}", _codes_that_read(name, tables), "constants", name, source)


def _code(rule):
    return rule.code.replace("_", "-")


def _dropped(name, rule):
    return Weakening(f"{name}: dropped", {_code(rule)}, "rules", name, replace(rule, require="True"))


def _codes_that_read(name, tables):
    """Return the codes of the rules that use a name, either directly or through a named value."""
    mentions = re.compile(rf"\b{name}\b").search
    codes = {_code(rule) for rule in tables.rules.values() if mentions(f"{rule.when} {rule.require} {rule.hold}")}
    for other, value in tables.values.items():
        if other != name and mentions(value.is_):
            codes |= _codes_that_read(other, tables)
    return codes


def _step(ruleset, item):
    """The smallest change to an expression that could change the outcome for an item."""
    if item.type == "date":
        # In XML, a date on the wrong day of the month is malformed, and no further rule is applied to it.
        return "add_months({}, {})" if item.limit("day") and ruleset.dialect == "xml" else "add_days({}, {})"
    return "{} + {} * 0.01" if item.type == "money" and item.accept(item.spell(Decimal("1000.01"))) else "{} + {}"


def _of_item(item, spec, step):
    if spec.required:
        yield "not required", replace(spec, required=False)
    for name in (facet.name for facet in item.facets if getattr(spec, facet.name, None) is not None):
        limit = getattr(spec, name)
        if name == "repertoire":  # every item has one by default, so it can only be widened
            yield "repertoire dropped", replace(spec, repertoire=_EVERYTHING)
        else:
            yield f"{name} dropped", replace(spec, **{name: None})
        if name in _OUTWARDS:
            moved = limit + _OUTWARDS[name] if isinstance(limit, int) else step.format(limit, _OUTWARDS[name])
            yield f"{name} = {moved}", replace(spec, **{name: moved})
        elif name == "pattern" and item.type != "date":  # a longer date would be invalid in any case
            yield from ((f"pattern = {each}", replace(spec, pattern=each)) for each in _longer(limit))


def _longer(pattern):
    """Yield variants of the pattern, each of which allows one counted repeat to match once more."""
    for each in re.finditer(r"\{([0-9]+)(?:,([0-9]+))?\}", pattern):
        least, most = int(each[1]), int(each[2] or each[1])
        yield f"{pattern[: each.start()]}{{{least},{most + 1}}}{pattern[each.end() :]}"


def _changed(source, step=None, drops_parts=False):
    """Yield each small change to an expression, as a description and the changed expression."""
    if not isinstance(source, str):
        return
    tree = ast.parse(" ".join(source.split("\n")).strip(), mode="eval")
    nodes = list(ast.walk(tree))
    parents = {child: node for node in nodes for child in ast.iter_child_nodes(node)}
    for at, node in enumerate(nodes):
        shown = nodes.index(parents[node]) if isinstance(node, ast.Constant) else at
        changes = [("", fields) for fields in _moves(node, step, drops_parts)]
        for words, fields in [*changes, *(_parts_dropped(node) if drops_parts else ())]:
            copies = list(ast.walk(copy.deepcopy(tree)))
            vars(copies[at]).update(fields)
            yield words or ast.unparse(copies[shown]), ast.unparse(copies[0])


def _moves(node, step, moves_money):
    if isinstance(node, ast.Constant) and type(node.value) is int:
        yield from ({"value": node.value + way} for way in (-1, 1))
    elif isinstance(node, ast.Constant) and type(node.value) is float and moves_money:
        yield from ({"value": round(node.value + way, 2)} for way in (-0.01, 0.01))
    elif isinstance(node, ast.Compare):
        for at, operator in enumerate(node.ops):
            if type(operator) in _SWAPS:
                yield {"ops": [*node.ops[:at], _SWAPS[type(operator)](), *node.ops[at + 1 :]]}
        if step and isinstance(node.ops[-1], ast.LtE | ast.GtE) and ".year" not in ast.unparse(node):
            way = 1 if isinstance(node.ops[-1], ast.LtE) else -1
            looser = ast.parse(step.format(ast.unparse(node.comparators[-1]), way), mode="eval").body
            yield {"comparators": [*node.comparators[:-1], looser]}


def _parts_dropped(node):
    """Yield each way to remove one operand of an ``and`` or an ``or``, or one element of a list."""
    field = {ast.BoolOp: "values", ast.Tuple: "elts"}.get(type(node))
    parts = getattr(node, field) if field else []
    for at, part in enumerate(parts if len(parts) > 1 else ()):
        yield f"without {ast.unparse(part)}", {field: [*parts[:at], *parts[at + 1 :]]}
