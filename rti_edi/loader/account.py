"""Compiles the parts of ``[history]`` that describe a scheme's account: the amount due, recoveries and paydays.

``rulesets/history-eps/due.toml`` and ``rulesets/history-fps/employments.toml`` explain the keys.
"""

from collections.abc import Callable, Collection, Iterable
from datetime import date
from typing import Annotated, NamedTuple

from msgspec import Meta, field

from rti_edi.engine.scopes import Expression, Scope
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.tables.mistakes import at_key
from rti_edi.loader.tables.specs import ExpressionText, Spec, Text

DayOfMonth = Annotated[int, Meta(ge=6, le=28)]
ExpandGroups = Callable[[Iterable[str]], tuple[str, ...]]


class PartSpec(Spec):
    label: Text
    add: tuple[str, ...] = ()
    subtract: tuple[str, ...] = ()
    when: str | None = None
    limit: ExpressionText | None = None


class DueSpec(Spec):
    day: DayOfMonth
    last_day_to_report: DayOfMonth
    parts: dict[str, PartSpec]
    payment_reference: str
    final: str
    days_after_payday: Annotated[int, Meta(ge=0, le=365)]
    bank_holidays: tuple[date, ...] = ()


class StatutoryPay(Spec):
    """The names of the figures for one kind of statutory pay."""

    paid: str
    recovered: str
    compensation: str


class RecoverySpec(Spec):
    share: ExpressionText
    compensation_rate: ExpressionText
    tolerance: ExpressionText
    kinds: dict[str, StatutoryPay]
    needs: dict[str, str] = field(default_factory=dict)


class ScheduleSpec(Spec):
    weeks: ExpressionText
    is_monthly: ExpressionText
    periods_paid: ExpressionText
    is_irregular: ExpressionText


class DuePart(NamedTuple):
    name: str
    label: str
    add: tuple[str, ...]
    subtract: tuple[str, ...]
    when: str | None
    limit: Expression | None


class DueTable(NamedTuple):
    day: int
    last_day_to_report: int
    parts: tuple[DuePart, ...]
    payment_reference: str
    final: str
    days_after_payday: int
    bank_holidays: frozenset[date]


class RecoveryTable(NamedTuple):
    share: Expression
    compensation_rate: Expression
    tolerance: Expression
    kinds: dict[str, StatutoryPay]  # by label; only those that this year's EPS can recover
    needs: dict[str, str]


class ScheduleTable(NamedTuple):
    weeks: Expression
    is_monthly: Expression
    periods_paid: Expression
    is_irregular: Expression


def build_due(spec: DueSpec, compiler: Compiler, expand_groups: ExpandGroups) -> DueTable:
    parts = []
    for name, part in spec.parts.items():
        with at_key("parts", name, "limit"):
            limit = compiler.compile(part.limit, Scope(), kinds.NUMBER, reads_today=False) if part.limit else None
        parts.append(DuePart(name, part.label, expand_groups(part.add), expand_groups(part.subtract), part.when, limit))
    return DueTable(
        day=spec.day,
        last_day_to_report=spec.last_day_to_report,
        parts=tuple(parts),
        payment_reference=spec.payment_reference,
        final=spec.final,
        days_after_payday=spec.days_after_payday,
        bank_holidays=frozenset(spec.bank_holidays),
    )


def build_recovery(spec: RecoverySpec, compiler: Compiler, items: Collection[str]) -> RecoveryTable:
    def number(key: str) -> Expression:
        with at_key(key):
            return compiler.compile(getattr(spec, key), Scope(), kinds.NUMBER, reads_today=False)

    of_this_year = {label: kind for label, kind in spec.kinds.items() if kind.recovered in items}
    needs = {total: needed for total, needed in spec.needs.items() if needed in items}
    return RecoveryTable(number("share"), number("compensation_rate"), number("tolerance"), of_this_year, needs)


def build_schedule(spec: ScheduleSpec, compiler: Compiler, scope: Scope) -> ScheduleTable:
    def compiled(key: str, kind: kinds.Kind) -> Expression:
        with at_key(key):
            return compiler.compile(getattr(spec, key), scope, kind, reads_today=False)

    return ScheduleTable(
        weeks=compiled("weeks", kinds.WHOLE),
        is_monthly=compiled("is_monthly", kinds.FLAG),
        periods_paid=compiled("periods_paid", kinds.WHOLE),
        is_irregular=compiled("is_irregular", kinds.FLAG),
    )
