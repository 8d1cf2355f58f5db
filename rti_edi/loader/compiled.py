"""Defines ``Ruleset``: the tables of one message, compiled for the dialect "edi" (GFF and EDIFACT) or "xml".

The items, scopes and rules are built at once. Parts that only some commands need, such as an EDI layout or the values
derived for writing, are built on first use.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Protocol

import attrs

from rti_edi.engine.items import Clause, Item, Value
from rti_edi.engine.scopes import Expression, Member, Scope, Stack, Values
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.rules import attach_rules, build_faults
from rti_edi.loader.tables.manifests import DIALECT_OF, Manifest
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up
from rti_edi.loader.tables.specs import Nested, Tables
from rti_edi.model.caching import cached_property
from rti_edi.model.envelope import Agent, Envelope
from rti_edi.syntax import spelling

if TYPE_CHECKING:
    from rti_edi.engine.sums.rates import Rates
    from rti_edi.loader.edi.layout import EdiLayout
    from rti_edi.loader.history import HistoryTable
    from rti_edi.loader.pay_summary import PaySummary
    from rti_edi.loader.sheets import SheetsSpec
    from rti_edi.loader.xml.layout import XmlLayout


class RulesetSource(Protocol):
    """What a ruleset needs from the ``Catalogue`` that loaded it: its settings, and the rulesets of other years."""

    advice: bool
    history: bool

    def of_type(self, message_type: str) -> list[Manifest]: ...
    def load(self, manifest: Manifest, syntax: str | None = None) -> "Ruleset": ...
    def years_with(self, ruleset: "Ruleset", path: tuple[str, ...], key: str) -> list[str]: ...


class Ruleset:
    """The items, scopes and rules of one type of message in one tax year.

    With ``verify``, everything is built and checked at once, so that a mistake in a user's table is found early.
    """

    def __init__(
        self, manifest: Manifest, dialect: str, tables: Tables, catalogue: RulesetSource, verify: bool = False
    ) -> None:
        self.manifest = manifest
        self.name = manifest.name
        self.dialect = dialect
        self.tables = tables
        self.catalogue = catalogue
        self.faults = build_faults(tables.faults)
        self.compiler = Compiler(tables, verify)
        self.rates: Rates | None = None  # the rates of the tax year, if the tables have them
        self._define_constants()
        spellings = spelling.EDI if dialect == "edi" else spelling.XML
        self.builder = ItemBuilder(tables, spellings, self.compiler, manifest.is_own)
        self.items: dict[str, Item] = {}
        for name, spec in tables.items.items():
            with in_table("items", name):
                self.items[name] = self.builder.build(name, spec)
        self.root = Scope()
        self._edi: dict[str, EdiLayout] = {}
        if dialect == "xml":
            from rti_edi.loader.xml.layout import build_xml

            self.xml: XmlLayout = build_xml(tables, manifest.namespace, self.root, self.items, self.builder)
        self.drops = tuple(tables.drops.items)  # items that data may hold but this file format cannot
        with in_table("drops", "items"):
            for name in self.items if dialect == "edi" else self.drops:
                self.root.members.setdefault(name, Member(item=look_up(self.items, name, "item")))
        self.codes = attach_rules(self.root, tables, self.compiler, catalogue.advice)  # by name in [rules]
        self.has_watches = any(scope.watches for scope in self.root.walk())
        self._summary: dict[str, Expression] = {}
        for field, source in tables.summary.items():
            with in_table("summary", field):
                kind = kinds.DATE if field == "sent" else kinds.TEXT
                self._summary[field] = self.compiler.compile(source, self.root, kind, reads_today=False)
        if verify:
            self._verify()

    def _define_constants(self) -> None:
        self.compiler.define("ruleset_type", self.manifest.type)
        self.compiler.define("ruleset_year", self.manifest.tax_year, kinds.TEXT)
        if self.tables.rates:
            from rti_edi.loader.rates import define_rates

            self.rates = define_rates(self.tables.rates, self.manifest.tax_year, self.compiler)
        for name, source in self.tables.constants.items():
            with in_table("constants", name):
                if isinstance(source, dict):
                    raise TableError("It must be an expression, a number, a date or a list.")
                self.compiler.define(name, self.compiler.constant(source))

    def _verify(self) -> None:
        keys = {key for scope in self.root.walk() for key in scope.members}
        for section, names in (("constants", self.tables.constants), ("groups", self.tables.groups)):
            if taken := keys.intersection(names):
                raise TableError("An item has this name too, and could no longer be read.", section, min(taken))
        for lazy in ("derived", "_envelope", "_left_behind", "history", "pay_summary", "sheets"):
            getattr(self, lazy)
        list(self.clauses())

    @property
    def has_own_date(self) -> bool:
        """Whether this ruleset's messages state their own date, or have one that can be derived from their content."""
        return "sent" in self._summary

    @cached_property
    def history(self) -> "HistoryTable | None":
        """What a ledger stores about these messages. None if it stores nothing, or history was not loaded."""
        if not (self.tables.history and self.catalogue.history):
            return None
        from rti_edi.loader.history import build_history

        return build_history(self.tables, self.root, self.items, self.compiler)

    def edi(self, syntax: str) -> "EdiLayout":
        if syntax not in self._edi:
            from rti_edi.loader.edi.layout import build_edi

            self._edi.setdefault(syntax, build_edi(syntax, self.tables, self.items, self.builder))
        return self._edi[syntax]

    def summary(self, field: str, stack: Stack) -> Value:
        """Evaluate a field of the result, such as ``paye_scheme``, or ``sent`` for the message's own date."""
        expression = self._summary.get(field)
        return expression.evaluate(stack) if expression else None

    def clauses(self) -> Iterator[Clause]:
        """Yield the definition of every finding that this ruleset's rules and items can give.

        The general faults in ``faults`` are not included. Several definitions may have the same code.
        """
        for scope in self.root.walk():
            yield from (rule.clause for rule in scope.rules)
            yield from (watch.clause for _, watch in scope.watches if watch.clause)
        yield from self.value_clauses()

    def value_clauses(self) -> Iterator[Clause]:
        """Yield the faults that concern a single value, whatever the other values are."""
        items = [member.item for scope in self.root.walk() for member in scope.members.values() if member.item]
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

    def derive(self, values: Values, envelope: Values, today: date | None, only: Iterable[str] | None = None) -> Values:
        """Compute the extra values that the file format needs, from a message and its envelope."""
        wanted = self.derived if only is None else {key: self.derived[key] for key in only}
        return _evaluate(wanted, [values, {"envelope": envelope}], today) or {}

    def envelope_of(self, values: Values) -> Values:
        return _evaluate(self._envelope, [values], None) or {}

    def left_behind(self, values: Values) -> tuple[str, ...]:
        """Describe the content of a file that the message classes cannot hold."""
        held = _evaluate(self._left_behind, [values], None) or {}
        return tuple(words for words, is_held in held.items() if is_held)

    @cached_property
    def pay_summary(self) -> "PaySummary | None":
        """How to show these messages as rows of amounts, or None if the tables do not say."""
        from rti_edi.loader.pay_summary import build_pay_summary

        return build_pay_summary(self.tables, self.root, self.compiler)

    @cached_property
    def sheets(self) -> "SheetsSpec | None":
        """How to lay these messages out in a spreadsheet, or None if the tables do not say."""
        from rti_edi.loader.sheets import build_sheets

        return build_sheets(self.tables.sheets, self.root)

    @cached_property
    def derived(self) -> Nested:
        """The compiled ``[derived]`` table, which computes the XML values that the user does not supply.

        It is a dictionary from each key to an expression. A nested part of the message has a nested dictionary or list.
        """
        scope = Scope(parent=self.root, members={"envelope": self._envelope_member})
        with in_table("derived"):
            return self._compile_all(self.tables.derived, scope, Member(scope=self.root))

    @cached_property
    def _envelope(self) -> Nested:
        with in_table("envelope"):
            return self._compile_all(self.tables.envelope, self.root, self._envelope_member)

    @cached_property
    def _left_behind(self) -> Nested:
        with in_table("left_behind"):
            held = Scope(members={words: Member() for words in self.tables.left_behind})
            return self._compile_all(self.tables.left_behind, self.root, Member(scope=held))

    @cached_property
    def _envelope_member(self) -> Member:
        """The fields of ``Envelope``, described as a member so that expressions can read and produce them."""

        def member_for(cls: type) -> Member:
            members = {}
            for field in attrs.fields(cls):
                kind = kinds.of_annotation(field.type)
                members[field.name] = member_for(Agent) if kind.record is Agent else Member(many=kind.of is not None)
                if kind.record is None:
                    self.compiler.names.stand_ins[members[field.name]] = kind
            return Member(scope=Scope(members=members))

        return member_for(Envelope)

    def _compile_all(self, entry: Nested, scope: Scope, made: Member) -> Nested:
        """Compile nested tables and lists of expressions, which must match the structure and kinds of ``made``."""
        if isinstance(entry, list) and made.many:
            return [self._compile_all(each, scope, Member(made.item, made.scope)) for each in entry]
        if isinstance(entry, dict) and made.scope and not made.many:
            compiled = {}
            for key, each in entry.items():
                with at_key(key):
                    compiled[key] = self._compile_all(each, scope, look_up(made.scope.members, key, "key"))
            return compiled
        if not isinstance(entry, str):
            raise TableError("It must be an expression, or a table or list of them where the layout has one.")
        return self.compiler.compile(entry, scope, self.compiler.names.stand_ins.get(made) or kinds.of_member(made))


def _evaluate(entry: Nested, stack: Stack, today: date | None) -> Value:
    """Evaluate nested tables and lists of expressions. Missing values are omitted, and so are empty containers."""
    if isinstance(entry, Expression):
        return entry.evaluate(stack, today)
    if isinstance(entry, list):
        return [value for each in entry if (value := _evaluate(each, stack, today)) is not None] or None
    return {key: value for key, each in entry.items() if (value := _evaluate(each, stack, today)) is not None} or None
