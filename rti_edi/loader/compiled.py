"""A ruleset, compiled for one dialect: "edi" (GFF and EDIFACT) or "xml"."""

import functools
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from rti_edi.engine.items import Clause, Item
from rti_edi.engine.scopes import Expression, Member, Scope, Stack, Values
from rti_edi.loader.edi_layout import EdiLayout, build_edi
from rti_edi.loader.expressions import Compiler
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.rules import attach_rules, build_faults
from rti_edi.loader.tables import Table, allow, look_up
from rti_edi.model.envelope import Agent, Envelope
from rti_edi.syntax import spelling

if TYPE_CHECKING:
    from rti_edi.loader.xml_layout import XmlLayout

DIALECT_OF = {"gff": "edi", "edifact": "edi", "xml": "xml"}
_SECTIONS = (
    *("constants", "groups", "sets", "types", "defaults", "facets", "items", "rules", "faults", "scopes", "summary"),
    *("interchange", "gff", "edifact", "steps", "document", "structures", "derived", "envelope", "drops"),
    *("left_behind", "unchecked", "history", "sheets", "checks", "keys", "totals"),
)


class Manifest(NamedTuple):
    """What ``ruleset.toml`` says: enough to choose a ruleset without reading its tables."""

    folder: Path
    name: str = ""  # empty for a folder of shared tables
    title: str = ""
    type: str = ""
    tax_year: str | None = None
    extends: tuple[str, ...] = ()
    syntaxes: tuple[str, ...] = ()
    namespace: str = ""
    family: str = ""  # how the namespaces of related messages start, whether or not we have their rules
    paths: tuple[str, ...] = ()  # local names from the root, or from "*", that tell it in any namespace
    bundled: bool = False  # it may come in a zip, with other files


class Ruleset:
    def __init__(self, manifest: Manifest, dialect: str, tables: Table) -> None:
        allow(tables, _SECTIONS, f"Ruleset {manifest.name}")
        self.manifest = manifest
        self.name = manifest.name
        self.dialect = dialect
        self.tables = tables
        self.faults = build_faults(tables["faults"])
        self.compiler = Compiler(tables.get("groups", {}))
        self.compiler.define("ruleset_type", manifest.type)
        if manifest.tax_year:
            self.compiler.define("ruleset_year", manifest.tax_year)
        for name, source in tables.get("constants", {}).items():
            self.compiler.define(name, self.compiler.constant(source))
        self._builder = ItemBuilder(tables, spelling.EDI if dialect == "edi" else spelling.XML, self.compiler)
        self.items = {name: self._builder.build(name, entry) for name, entry in tables.get("items", {}).items()}
        self.root = Scope()
        self._edi: dict[str, EdiLayout] = {}
        if dialect == "xml":
            from rti_edi.loader.xml_layout import build_xml

            self.xml: XmlLayout = build_xml(tables, manifest.namespace, self.root, self.items, self._builder)
        # Data may hold an item that the wire has no place for.
        self.drops: tuple[str, ...] = tuple(tables.get("drops", {}).get("items", ()))
        for name in self.items if dialect == "edi" else self.drops:
            self.root.members.setdefault(name, Member(item=look_up(self.items, name, "item")))
        attach_rules(self.root, tables, self.compiler)
        self._summary = {k: self.compiler.compile(v, self.root) for k, v in tables.get("summary", {}).items()}

    @property
    def has_own_date(self) -> bool:
        """Whether its messages have a date of their own."""
        return "sent" in self._summary

    def edi(self, syntax: str) -> EdiLayout:
        if syntax not in self._edi:
            self._edi[syntax] = build_edi(syntax, self.tables, self.items, self._builder)
        return self._edi[syntax]

    def summary(self, field: str, stack: Stack) -> Any:
        """A field of the result, such as ``paye_scheme``; or ``sent``, the message's own date."""
        expression = self._summary.get(field)
        return expression.evaluate(stack) if expression else None

    def clauses(self) -> Iterator[Clause]:
        """All that this ruleset can find, apart from the engine's own faults. A code may come more than once."""
        items: list[Item] = []
        for scope in self.root.walk():
            items += [member.item for member in scope.members.values() if member.item]
            yield from (rule.clause for rule in scope.rules)
            yield from (watch.clause for _, watch in scope.watches if watch.clause)
        if self.dialect == "edi":
            layouts = [self.edi(syntax) for syntax in self.manifest.syntaxes if DIALECT_OF[syntax] == "edi"]
            items += [item for layout in layouts for item in layout.fields.values()]
        else:
            nodes = [node for root in self.xml.roots.values() for _, node in root.walk()]
            yield from (node.item.missing for node in nodes if node.item and node.least and not node.is_inline)
            placed = [node.item for node in nodes if node.item]
            items = placed if self.drops else items + placed
        for item in dict.fromkeys(items):
            yield from item.clauses()

    def derive(self, values: Values, envelope: Values, today: date | None) -> Values:
        """The values that the wire needs, and that follow from a message and its envelope."""
        return _evaluate(self._derived, [values, {"envelope": envelope}], today) or {}

    def envelope_of(self, values: Values) -> Values:
        return _evaluate(self._envelope, [values], None) or {}

    def left_behind(self, values: Values) -> tuple[str, ...]:
        """What a message on the wire holds that has no place in data."""
        held = _evaluate(self._left_behind, [values], None) or {}
        return tuple(words for words, is_held in held.items() if is_held)

    @functools.cached_property
    def _derived(self) -> Any:
        agent = Scope(members={field.name: Member() for field in attrs.fields(Agent)})
        fields = {field.name: Member() for field in attrs.fields(Envelope)} | {"agent": Member(scope=agent)}
        scope = Scope(parent=self.root, members={"envelope": Member(scope=Scope(members=fields))})
        return self._compile_all(self.tables.get("derived", {}), scope)

    @functools.cached_property
    def _envelope(self) -> Any:
        return self._compile_all(self.tables.get("envelope", {}), self.root)

    @functools.cached_property
    def _left_behind(self) -> Any:
        return self._compile_all(self.tables.get("left_behind", {}), self.root)

    def _compile_all(self, entry: Any, scope: Scope) -> Any:
        if isinstance(entry, dict):
            return {key: self._compile_all(each, scope) for key, each in entry.items()}
        if isinstance(entry, list):
            return [self._compile_all(each, scope) for each in entry]
        return self.compiler.compile(entry, scope)


def _evaluate(entry: Any, stack: Stack, today: date | None) -> Any:
    """Evaluate tables and lists of expressions. What is absent is left out, and what is then empty is absent."""
    if isinstance(entry, Expression):
        return entry.evaluate(stack, today)
    if isinstance(entry, list):
        return [value for each in entry if (value := _evaluate(each, stack, today)) is not None] or None
    return {key: value for key, each in entry.items() if (value := _evaluate(each, stack, today)) is not None} or None
