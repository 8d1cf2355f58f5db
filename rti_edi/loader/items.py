"""Builds items from ``[items]``, ``[types]``, ``[sets]`` and ``[facets]``."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from rti_edi.engine.items import Clause, Facet, Item
from rti_edi.engine.scopes import Expression, Member, Scope, Template
from rti_edi.loader import facets
from rti_edi.loader.expressions import Compiler
from rti_edi.loader.tables import Table, allow, look_up
from rti_edi.model.errors import RulesetError
from rti_edi.syntax.spelling import Spelling

_KEYS = frozenset(facets.FACETS) | {
    *("type", "label", "rule", "code", "level", "source", "form", "hint", "secret"),
    *("may_be_empty", "required", "default", "pad", "fixed", "checks", "when_empty", "keeps_space"),
}


class ItemBuilder:
    def __init__(self, tables: Table, spellings: Mapping[str, Spelling], compiler: Compiler) -> None:
        self._tables = tables
        self._spellings = spellings
        self._compiler = compiler
        self._checks: dict[str, tuple[Expression, Template]] = {}
        self.constants = compiler.constants
        self._limits: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(facets.OF_SETS, functools.cache(lambda name: facets.character_set(name, tables["sets"]))),
            **dict.fromkeys(facets.OF_BOUNDS, functools.cache(compiler.constant)),
        }

    def is_type(self, name: str) -> bool:
        return name in self._tables.get("types", {}) or name in self._spellings

    def build(self, name: str, entry: Table, mandatory: bool = False) -> Item:
        table = self._with_its_types(entry)
        allow(table, _KEYS, f"Item {name}")
        table.setdefault("label", name)
        table.setdefault("code", name.strip("_").replace("_", "-"))
        table.setdefault("rule", name)
        spelling, label = self._spellings[table["type"]], table["label"]
        built = tuple(self._facet(name, table, facet) for facet in facets.FACETS if facet in table)
        unreadable = self._clause(name, table, spelling.facet, f"{label} must be {spelling.expects}.")
        checks = ((code, look_up(self._tables.get("checks", {}), code, "check")) for code in table.get("checks", ()))
        built += tuple(
            self._check(name, table, *each) for each in checks if mandatory or not each[1].get("if_mandatory")
        )
        if "when_empty" in table:
            parse = spelling.parse
            spelling = spelling._replace(parse=lambda text: parse(text or table["when_empty"]))
        return Item(
            name=name,
            label=label,
            type=table["type"],
            rule=table["rule"],
            source=table.get("source", ""),
            parse=spelling.parse,
            spell=_padded(spelling.spell, table["pad"]) if "pad" in table else spelling.spell,
            trims=spelling.trims and not table.get("keeps_space"),
            facets=built,
            unreadable=unreadable._replace(readable=False),
            missing=self._clause(name, table, "missing", f"{label} must be given."),
            empty=None if table.get("may_be_empty") else self._empty(name, table, built, spelling),
            hint=table.get("hint", ""),
            secret=table.get("secret"),
            table=table,
        )

    def _with_its_types(self, entry: Table) -> Table:
        chain = [entry]
        while (name := chain[-1].get("type", "text")) not in self._spellings:
            chain.append(look_up(self._tables.get("types", {}), name, "type"))
            if chain[-1] in chain[1:-1]:
                raise RulesetError(f"Type {name} is defined by itself")
        table = dict(self._tables.get("defaults", {}))
        for each in reversed(chain):
            table.update(each)
        return {**table, "type": name}

    def _facet(self, name: str, table: Table, facet: str) -> Facet:
        limit = self._limits[facet](table[facet]) if facet in self._limits else table[facet]
        test = facets.FACETS[facet](limit, table)
        demands = f"{table['label']} {test.demands}"

        def explain(text: str, value: Any) -> str:
            detail = test.detail(text, value)
            return f"{demands}; {detail}." if detail else f"{demands}."

        clause = self._clause(name, table, facet, f"{demands}.")
        if facet in ("min", "max") and table["type"] == "date":
            first, last = (self._limits[end](table[end]) if end in table else None for end in ("min", "max"))
            clause = clause._replace(window=(first, last))
        return Facet(facet, limit, clause, test.holds, explain, test.kind)

    def _check(self, name: str, table: Table, code: str, entry: Table) -> Facet:
        """A rule about one value, ``it``. Like a bound, it is tried only on a value that is well formed."""
        if code not in self._checks:
            allow(entry, ("require", "message", "severity", "source", "if_mandatory"), f"Check {code}")
            value, label = Scope(members={"it": Member()}), Scope(members={"label": Member()})
            self._checks[code] = (
                self._compiler.compile(entry["require"], value),
                self._compiler.template(entry["message"], label),
            )
        test, message = self._checks[code]
        demands, run = message.fill([{"label": table["label"]}]) or "", test.run
        severity, source = entry.get("severity", "error"), entry.get("source", "")
        clause = Clause(code, table["rule"], 2, demands, source, None if name.startswith("_") else name, severity)
        return Facet(code, None, clause, lambda text, value: run(({"it": value},), None), lambda *_: demands, "range")

    def _empty(self, name: str, table: Table, built: tuple[Facet, ...], spelling: Spelling) -> Clause:
        """An empty value takes the number of the first facet that it fails, as a schema validator would give."""
        failed = (facet.name for facet in built if facet.name in ("first", "pattern", "values", "length"))
        like = next(failed, "min_length" if table["type"] == "text" else spelling.facet)
        clause = self._clause(name, table, "empty", f"{table['label']} must not be empty.")
        return clause._replace(rule=self._clause(name, table, like, "").rule)

    def _clause(self, name: str, table: Table, facet: str, demands: str) -> Clause:
        general = self._tables["facets"][facet]
        return Clause(
            code=f"{table['code']}-{general['code']}",
            rule=general.get("rule", table["rule"]),
            level=table.get("level", general.get("level", 1)),
            demands=demands,
            source=table.get("source", ""),
            item=None if name.startswith("_") else name,
        )


def _padded(spell: Callable[[Any], str], width: int) -> Callable[[Any], str]:
    return lambda value: text.zfill(width) if (text := spell(value)).isdigit() else text
