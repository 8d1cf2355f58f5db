"""A ruleset, compiled for one dialect: "edi" (GFF and EDIFACT) or "xml".

Its items, scopes and rules are built at once. What only some commands need, such as an EDI syntax's layout or the
values that writing derives, is built when it is first asked for; ``verify`` asks for all of it.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import TYPE_CHECKING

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
    from rti_edi.loader.catalogue import Catalogue
    from rti_edi.loader.edi.layout import EdiLayout
    from rti_edi.loader.history import HistoryTable
    from rti_edi.loader.pay_summary import PaySummary
    from rti_edi.loader.sheets import SheetsSpec
    from rti_edi.loader.xml.layout import XmlLayout


class Ruleset:
    def __init__(
        self, manifest: Manifest, dialect: str, tables: Tables, catalogue: "Catalogue", verify: bool = False
    ) -> None:
        """With ``verify``, every check is made now, however long it takes."""
        self.manifest = manifest
        self.name = manifest.name
        self.dialect = dialect
        self.tables = tables
        self.catalogue = catalogue
        self.faults = build_faults(tables.faults)
        self.compiler = Compiler(tables, verify)
        self.rates: Rates | None = None  # those of its year, where its tables have them
        self._define_constants()
        self.builder = ItemBuilder(tables, spelling.EDI if dialect == "edi" else spelling.XML, self.compiler)
        self.items: dict[str, Item] = {}
        for name, spec in tables.items.items():
            with in_table("items", name):
                self.items[name] = self.builder.build(name, spec)
        self.root = Scope()
        self._edi: dict[str, EdiLayout] = {}
        if dialect == "xml":
            from rti_edi.loader.xml.layout import build_xml

            self.xml: XmlLayout = build_xml(tables, manifest.namespace, self.root, self.items, self.builder)
        self.drops = tuple(tables.drops.items)  # what data may hold, and the wire has no place for
        with in_table("drops", "items"):
            for name in self.items if dialect == "edi" else self.drops:
                self.root.members.setdefault(name, Member(item=look_up(self.items, name, "item")))
        self.codes = attach_rules(self.root, tables, self.compiler, catalogue.advice)  # of each entry of [rules]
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
        """Whether its messages have a date of their own."""
        return "sent" in self._summary

    @cached_property
    def history(self) -> "HistoryTable | None":
        """What a ledger keeps of its messages, if it keeps them."""
        from rti_edi.loader.history import build_history

        return build_history(self) if self.tables.history else None

    def edi(self, syntax: str) -> "EdiLayout":
        if syntax not in self._edi:
            from rti_edi.loader.edi.layout import build_edi

            self._edi.setdefault(syntax, build_edi(syntax, self.tables, self.items, self.builder))
        return self._edi[syntax]

    def summary(self, field: str, stack: Stack) -> Value:
        """A field of the result, such as ``paye_scheme``; or ``sent``, the message's own date."""
        expression = self._summary.get(field)
        return expression.evaluate(stack) if expression else None

    def clauses(self) -> Iterator[Clause]:
        """All that this ruleset can find, apart from the engine's own faults. A code may come more than once."""
        for scope in self.root.walk():
            yield from (rule.clause for rule in scope.rules)
            yield from (watch.clause for _, watch in scope.watches if watch.clause)
        yield from self.value_clauses()

    def value_clauses(self) -> Iterator[Clause]:
        """What can be wrong with one value, whatever the others are."""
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
        """The values that the wire needs, and that follow from a message and its envelope."""
        wanted = self.derived if only is None else {key: self.derived[key] for key in only}
        return _evaluate(wanted, [values, {"envelope": envelope}], today) or {}

    def envelope_of(self, values: Values) -> Values:
        return _evaluate(self._envelope, [values], None) or {}

    def left_behind(self, values: Values) -> tuple[str, ...]:
        """What a message on the wire holds that has no place in data."""
        held = _evaluate(self._left_behind, [values], None) or {}
        return tuple(words for words, is_held in held.items() if is_held)

    @cached_property
    def pay_summary(self) -> "PaySummary | None":
        """How its messages are shown as rows of amounts, if they can be."""
        from rti_edi.loader.pay_summary import build_pay_summary

        return build_pay_summary(self)

    @cached_property
    def sheets(self) -> "SheetsSpec | None":
        """How its messages are put in a spreadsheet, if they can be."""
        from rti_edi.loader.sheets import build_sheets

        return build_sheets(self.tables.sheets, self.root)

    @cached_property
    def derived(self) -> Nested:
        """The expressions of ``[derived]``, in the shape of the values that they make."""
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
        """An envelope, as expressions read it and make it."""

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
        """Compile tables and lists of expressions, which must have the shape and kinds of the member that they make."""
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
    """Evaluate tables and lists of expressions. What is absent is left out, and what is then empty is absent."""
    if isinstance(entry, Expression):
        return entry.evaluate(stack, today)
    if isinstance(entry, list):
        return [value for each in entry if (value := _evaluate(each, stack, today)) is not None] or None
    return {key: value for key, each in entry.items() if (value := _evaluate(each, stack, today)) is not None} or None
