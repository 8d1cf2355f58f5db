"""Compiles a ruleset's ``[history]`` table, which says what a ledger keeps of its messages.

Comments in the ``history.toml`` files of the built-in rulesets explain the keys.
"""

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

KeyTree = dict[str, "KeyTree | None"]  # keys to select; a key that holds a nested part maps to that part's keys

# Amounts are stored as JSON numbers. They are read back as exact decimals, never as floats.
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
    """A group of year-to-date amounts that an EPS sends together.

    Attributes:
        items: The field names of the amounts.
        month: The name of the field that gives the tax month of the amounts.
    """

    items: tuple[str, ...]
    month: str


class EmploymentsTable(NamedTuple):
    path: tuple[str, ...]  # the keys that lead from the root to an employment
    payment: Expression
    kept_keys: KeyTree
    date_keys: KeyTree  # the kept keys whose values are dates
    sums: dict[str, Expression]
    own_figures: dict[str, Expression]
    schedule: account.ScheduleTable | None

    def within(self, stack: Stack) -> Iterator[Stack]:
        """Yield the stack of each employment inside the innermost values of ``stack``."""
        if len(stack) > len(self.path):
            yield stack
            return
        for values in _each(stack[-1].get(self.path[len(stack) - 1])):
            yield from self.within([*stack, values])

    def kept(self, values: Values) -> str:
        return _ENCODER.encode(_selected(values, self.kept_keys)).decode()

    def restored(self, text: str) -> Values:
        values: Values = _DECODER.decode(text)
        _restore_dates(values, self.date_keys)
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
    streamed: str | None  # the key of the list, such as the employees, that is read one member at a time
    employments: EmploymentsTable | None
    due: account.DueTable | None
    recovery: account.RecoveryTable | None


def build_history(tables: Tables, root: Scope, items: Mapping[str, Item], compiler: Compiler) -> HistoryTable:
    """Build the ``[history]`` table of a ruleset that was loaded together with its history folders."""
    groups = tables.groups
    with in_table("history"):
        spec = typed(tables.history, HistorySpec)
        totals = tuple(Totals(_expand_groups(each.items, groups), each.month) for each in spec.totals.values())
        _require_kind(root, "constant", spec.constant, kinds.TEXT)
        _require_kind(root, "flags", spec.flags, kinds.FLAG)
        _require_kind(root, "unpaid", (name for pair in spec.unpaid for name in pair), kinds.DATE)
        _require_kind(root, "totals", (name for each in totals for name in each.items), kinds.NUMBER)
        _require_kind(root, "totals", (each.month for each in totals), kinds.WHOLE)
        with at_key("employments"):
            employments = _employments(spec.employments, root, groups, compiler) if spec.employments else None
        with at_key("due"):
            due = (
                account.build_due(spec.due, compiler, lambda names: _expand_groups(names, groups)) if spec.due else None
            )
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


def _expand_groups(names: Iterable[str], groups: Mapping[str, list[str]]) -> tuple[str, ...]:
    return tuple(item for name in names for item in groups.get(name, [name]))


def _require_kind(root: Scope, key: str, names: Iterable[str], kind: Kind) -> None:
    """Check the type of each named item.

    Several rulesets share the table, so a name that this ruleset lacks is skipped.
    """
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
    keys: KeyTree = {}
    dates: KeyTree = {}
    with at_key("keep"):
        for dotted in spec.keep:
            *parts, last = dotted.split(".")
            for name in _expand_groups([last], groups):
                if _kind_at(scope, [*parts, name]) == kinds.DATE:
                    _add_path(dates, parts, name)
                _add_path(keys, parts, name)
    sums = {}
    for key, source in spec.sums.items():
        with at_key("sums", key):
            for name in _expand_groups([key], groups):
                sums[name] = compile_(Template(source).safe_substitute(item=name), scope, kinds.NUMBER, False)
    own_figures = {}
    for name, source in spec.own_figures.items():
        with at_key("own_figures", name):
            look_up(sums, name, "sum")
            own_figures[name] = compile_(source, scope, kinds.NUMBER, reads_today=False)
    with at_key("schedule"):
        schedule = account.build_schedule(spec.schedule, compiler, scope) if spec.schedule else None
    return EmploymentsTable(scope.path, payment, keys, dates, sums, own_figures, schedule)


def _kind_at(scope: Scope, path: list[str]) -> Kind:
    member = look_up(scope.members, path[0], "item")
    if member.scope and path[1:]:
        return _kind_at(member.scope, path[1:])
    if member.item is None or member.item.secret or member.many or path[1:]:
        raise TableError(f"{'.'.join(path)} is not an item that can be kept.")
    return kinds.of_member(member)


def _add_path(keys: KeyTree, parts: list[str], name: str) -> None:
    for part in parts:
        inner = keys.get(part) or {}
        keys[part] = inner
        keys = inner
    keys[name] = None


def _each(value: Value) -> list[Values]:
    """Return the occurrences of a part as a list, whether or not the part repeats."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _selected(values: Values, keys: KeyTree) -> Values:
    kept = {}
    for key, inner in keys.items():
        if key not in values:
            continue
        if inner is None:
            kept[key] = values[key]
        elif isinstance(values[key], list):
            kept[key] = [_selected(each, inner) for each in values[key]]
        else:
            kept[key] = _selected(values[key], inner)
    return kept


def _restore_dates(values: Values, dates: KeyTree) -> None:
    for key, inner in dates.items():
        if key not in values:
            continue
        if inner is None:
            values[key] = date.fromisoformat(values[key])
        else:
            for each in _each(values[key]):
                _restore_dates(each, inner)
