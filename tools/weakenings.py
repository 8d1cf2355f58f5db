"""The ways to weaken a ruleset: each is its tables with one clause dropped, or one bound moved by one."""

import ast
import copy
import re
from decimal import Decimal
from typing import NamedTuple

from rti_edi.loader.rules import _expanded

_SWAPS = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_OUTWARDS = {"min": -1, "above": -1, "min_length": -1, "max": 1, "below": 1, "max_length": 1, "digits": 1, "places": 1}
_EVERYTHING = "everything"


class Weakening(NamedTuple):
    words: str
    subject: str  # the item or the code that a test must be about, to be likely to notice
    section: str
    name: str
    entry: object

    def applied_to(self, tables):
        return {**tables, self.section: {**tables[self.section], self.name: self.entry}}


def spelt_out(ruleset):
    """The same tables, with an entry of its own for each row of a rule."""
    rules = ruleset.tables["rules"].items()
    rows = {f"{name} {at}": row for name, table in rules for at, row in enumerate(_expanded(name, table), 1)}
    return {**ruleset.tables, "rules": rows, "sets": {**ruleset.tables["sets"], _EVERYTHING: {"except": "\U0010ffff"}}}


def weakenings(ruleset, tables):
    for name, item in ruleset.items.items():
        if name not in ruleset.drops:
            for words, entry in _of_item(item, _unit(ruleset, item)):
                yield Weakening(f"{name}: {words}", name, "items", name, entry)
    for name, entry in tables["rules"].items():
        code = entry["code"].replace("_", "-")
        item = ruleset.items.get(entry.get("item"))
        unit = _unit(ruleset, item) if item and item.type == "date" else None
        yield Weakening(f"{code}: dropped ({name})", code, "rules", name, {**entry, "require": "True"})
        for source in _moved(entry["require"], unit):
            yield Weakening(f"{code}: {source}", code, "rules", name, {**entry, "require": source})
    for name, source in tables.get("constants", {}).items():
        for moved in _moved(source, unit=None):
            yield Weakening(f"{name}: {moved}", name, "constants", name, moved)


def _unit(ruleset, item):
    """How to move an expression by the least that could make a difference to an item."""
    if item.type == "date":
        # In XML, a date on the wrong day of the month is malformed, and nothing more is asked of it.
        return "add_months({}, {})" if "day" in item.table and ruleset.dialect == "xml" else "add_days({}, {})"
    return "{} + {} * 0.01" if item.type == "money" and item.accept(item.spell(Decimal("1000.01"))) else "{} + {}"


def _of_item(item, unit):
    table = item.table
    if table.get("required"):
        yield "not required", {**table, "required": False}
    for facet in item.facets:
        name = facet.name
        if name == "repertoire":  # every item has one by default, so it can only be widened
            yield "repertoire dropped", {**table, name: _EVERYTHING}
        else:
            yield f"{name} dropped", {key: value for key, value in table.items() if key != name}
        if name in _OUTWARDS:
            bound, way = table[name], _OUTWARDS[name]
            moved = bound + way if isinstance(bound, int) else unit.format(bound, way)
            yield f"{name} = {moved}", {**table, name: moved}
        elif name == "pattern" and item.type != "date":  # a date of another length is no date
            yield from ((f"pattern = {each}", {**table, name: each}) for each in _longer(table[name]))


def _longer(pattern):
    """The pattern with one counted repeat allowed once more."""
    for each in re.finditer(r"\{([0-9]+)(?:,([0-9]+))?\}", pattern):
        least, most = int(each[1]), int(each[2] or each[1])
        yield f"{pattern[: each.start()]}{{{least},{most + 1}}}{pattern[each.end() :]}"


def _moved(source, unit):
    """The expression with one number, or one end of one comparison, moved by one."""
    tree = ast.parse(source.strip().replace("\n", " "), mode="eval")
    for at, node in enumerate(ast.walk(tree)):
        for changed in _changes(node, unit):
            mutant = copy.deepcopy(tree)
            vars(list(ast.walk(mutant))[at]).update(changed)
            yield ast.unparse(mutant)


def _changes(node, unit):
    if isinstance(node, ast.Constant) and type(node.value) is int:
        yield from ({"value": node.value + way} for way in (-1, 1))
    elif isinstance(node, ast.Compare):
        for at, operator in enumerate(node.ops):
            if type(operator) in _SWAPS:
                yield {"ops": [*node.ops[:at], _SWAPS[type(operator)](), *node.ops[at + 1 :]]}
        if unit and isinstance(node.ops[-1], ast.LtE | ast.GtE) and ".year" not in ast.unparse(node):
            way = 1 if isinstance(node.ops[-1], ast.LtE) else -1
            looser = ast.parse(unit.format(ast.unparse(node.comparators[-1]), way), mode="eval").body
            yield {"comparators": [*node.comparators[:-1], looser]}
