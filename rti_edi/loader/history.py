"""Builds ``[history]``, which says what a ledger keeps. The keys are explained in the tables that first set them."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from string import Template
from typing import NamedTuple

import msgspec
from msgspec import field

from rti_edi.engine.history import PaymentKey
from rti_edi.engine.items import Item, Value
from rti_edi.engine.scopes import Expression, Scope, Stack, Values
from rti_edi.loader import account
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.expressions.kinds import Kind
from rti_edi.loader.selectors import Selector
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.tables.specs import ExpressionText, Spec, Tables

Shape = dict[str, "Shape | None"]  # keys of a scope, each with those of its part if it is one

# Amounts are bare numbers, which are read back as they were written and never as floats.
_ENCODER = msgspec.json.Encoder(decimal_format="number")
_DECODER = msgspec.json.Decoder(float_hook=Decimal)


class TotalsSpec(Spec):
    items: tuple[str, ...]
    month: str


class EmploymentsSpec(Spec):
    in_: str = field(name="in")
    payment: ExpressionText
    keep: tuple[str, ...]
    sums: dict[str, ExpressionText] = field(default_factory=dict)
    own_figures: dict[str, ExpressionText] = field(default_factory=dict)
    schedule: account.ScheduleSpec | None = None


class HistorySpec(Spec):
    private: tuple[str, ...] = ()
    incidental: tuple[str, ...] = ()
    constant: tuple[str, ...] = ()
    ceased: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    unpaid: tuple[tuple[str, str], ...] = ()
    totals: dict[str, TotalsSpec] = field(default_factory=dict)
    employments: EmploymentsSpec | None = None
    due: account.DueSpec | None = None
    recovery: account.RecoverySpec | None = None


class Totals(NamedTuple):
    """Year-to-date items that are sent together, and the item that gives their month."""

    items: tuple[str, ...]
    month: str


class EmploymentsTable(NamedTuple):
    path: tuple[str, ...]  # of the scope
    payment: Expression
    shape: Shape  # of what is kept
    dates: Shape  # the part of that which is dates
    sums: dict[str, Expression]
    own_figures: dict[str, Expression]
    schedule: account.ScheduleTable | None

    def within(self, stack: Stack) -> Iterator[Stack]:
        """The stack of each employment that these values hold."""
        if len(stack) > len(self.path):
            yield stack
            return
        for values in _each(stack[-1].get(self.path[len(stack) - 1])):
            yield from self.within([*stack, values])

    def kept(self, values: Values) -> str:
        return _ENCODER.encode(_part(values, self.shape)).decode()

    def restored(self, text: str) -> Values:
        values: Values = _DECODER.decode(text)
        _restore_dates(values, self.dates)
        return values

    def stack_of(self, text: str) -> Stack:
        """One employment's kept values, as the stack on which this table's expressions are evaluated."""
        return [*({} for _ in self.path), self.restored(text)]


class HistoryTable(NamedTuple):
    private: frozenset[str]
    incidental: frozenset[str]
    constant: tuple[str, ...]
    ceased: tuple[str, ...]
    flags: tuple[str, ...]
    unpaid: tuple[tuple[str, str], ...]
    totals: tuple[Totals, ...]
    streamed: str | None  # the key of the list that a check does not keep
    employments: EmploymentsTable | None
    due: account.DueTable | None
    recovery: account.RecoveryTable | None


def build_history(tables: Tables, root: Scope, items: Mapping[str, Item], compiler: Compiler) -> HistoryTable:
    """Build the ``[history]`` table of a ruleset that was loaded together with its history folders."""
    groups = tables.groups
    with in_table("history"):
        spec = typed(tables.history, HistorySpec)
        totals = tuple(Totals(_spread(each.items, groups), each.month) for each in spec.totals.values())
        _require_kind(root, "constant", spec.constant, kinds.TEXT)
        _require_kind(root, "flags", spec.flags, kinds.FLAG)
        _require_kind(root, "unpaid", (name for pair in spec.unpaid for name in pair), kinds.DATE)
        _require_kind(root, "totals", (name for each in totals for name in each.items), kinds.NUMBER)
        _require_kind(root, "totals", (each.month for each in totals), kinds.WHOLE)
        with at_key("employments"):
            employments = _employments(spec.employments, root, groups, compiler) if spec.employments else None
        with at_key("due"):
            due = account.build_due(spec.due, compiler, lambda names: _spread(names, groups)) if spec.due else None
        with at_key("recovery"):
            recovery = account.build_recovery(spec.recovery, compiler, items) if spec.recovery else None
    return HistoryTable(
        private=frozenset([*spec.private, *(name for name, item in items.items() if item.secret)]),
        incidental=frozenset(spec.incidental),
        constant=spec.constant,
        ceased=spec.ceased,
        flags=spec.flags,
        unpaid=spec.unpaid,
        totals=totals,
        streamed=next((key for key, member in root.members.items() if member.scope and member.scope.streamed), None),
        employments=employments,
        due=due,
        recovery=recovery,
    )


def _spread(names: Iterable[str], groups: Mapping[str, list[str]]) -> tuple[str, ...]:
    return tuple(item for name in names for item in groups.get(name, [name]))


def _require_kind(root: Scope, key: str, names: Iterable[str], kind: Kind) -> None:
    """A name that this ruleset lacks is passed over, since the table is shared with others that have it."""
    for name in names:
        if name in root.members and kinds.of_member(root.members[name]) != kind:
            raise TableError(f"{name} must be {kind.words}.", key)


def _employments(
    spec: EmploymentsSpec, root: Scope, groups: Mapping[str, list[str]], compiler: Compiler
) -> EmploymentsTable:
    compile_ = compiler.compile
    with at_key("in"):
        scope = Selector(root).scopes(spec.in_)[0]
    with at_key("payment"):
        payment = compile_(spec.payment, scope, kinds.of_annotation(PaymentKey), reads_today=False)
    shape: Shape = {}
    dates: Shape = {}
    with at_key("keep"):
        for dotted in spec.keep:
            *parts, last = dotted.split(".")
            for name in _spread([last], groups):
                if _kind_at(scope, [*parts, name]) == kinds.DATE:
                    _add_path(dates, parts, name)
                _add_path(shape, parts, name)
    sums = {}
    for key, source in spec.sums.items():
        with at_key("sums", key):
            for name in _spread([key], groups):
                sums[name] = compile_(Template(source).safe_substitute(item=name), scope, kinds.NUMBER, False)
    own_figures = {}
    for name, source in spec.own_figures.items():
        with at_key("own_figures", name):
            look_up(sums, name, "sum")
            own_figures[name] = compile_(source, scope, kinds.NUMBER, reads_today=False)
    with at_key("schedule"):
        schedule = account.build_schedule(spec.schedule, compiler, scope) if spec.schedule else None
    return EmploymentsTable(scope.path, payment, shape, dates, sums, own_figures, schedule)


def _kind_at(scope: Scope, path: list[str]) -> Kind:
    member = look_up(scope.members, path[0], "item")
    if member.scope and path[1:]:
        return _kind_at(member.scope, path[1:])
    if member.item is None or member.item.secret or member.many or path[1:]:
        raise TableError(f"{'.'.join(path)} is not an item that can be kept.")
    return kinds.of_member(member)


def _add_path(shape: Shape, parts: list[str], name: str) -> None:
    for part in parts:
        inner = shape.get(part) or {}
        shape[part] = inner
        shape = inner
    shape[name] = None


def _each(value: Value) -> list[Values]:
    """The occurrences of a part, whether or not it repeats."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _part(values: Values, shape: Shape) -> Values:
    kept = {}
    for key, inner in shape.items():
        if key not in values:
            continue
        if inner is None:
            kept[key] = values[key]
        elif isinstance(values[key], list):
            kept[key] = [_part(each, inner) for each in values[key]]
        else:
            kept[key] = _part(values[key], inner)
    return kept


def _restore_dates(values: Values, dates: Shape) -> None:
    for key, inner in dates.items():
        if key not in values:
            continue
        if inner is None:
            values[key] = date.fromisoformat(values[key])
        else:
            for each in _each(values[key]):
                _restore_dates(each, inner)
