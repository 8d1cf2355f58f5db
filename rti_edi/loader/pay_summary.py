"""Compiles the ``[pay_summary]`` table, which defines the rows and columns of a return's summary."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from msgspec import field

from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Expression, Scope, Stack, Values
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.compiler import Compiler
from rti_edi.loader.expressions.kinds import Kind
from rti_edi.loader.selectors import Selector
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, typed
from rti_edi.loader.tables.specs import ExpressionText, Spec, Tables, Text


class PaySummarySpec(Spec):
    in_: str = field(name="in")
    person: Text
    amounts: dict[Text, ExpressionText]
    labels: dict[Text, ExpressionText] = field(default_factory=dict)


class SummaryRow(NamedTuple):
    labels: list[Value]  # an absent label or amount is None
    amounts: list[Decimal | None]


class PaySummary(NamedTuple):
    scope: Scope
    person: str
    labels: dict[str, Expression]
    amounts: dict[str, Expression]

    @property
    def headings(self) -> list[str]:
        return [self.person, *self.labels, *self.amounts]

    def rows(self, message: Values) -> Iterator[SummaryRow]:
        for stack in _stacks(self.scope.path, [message]):
            labels = [_person(self.scope, stack), *(each.evaluate(stack) for each in self.labels.values())]
            amounts = (each.evaluate(stack) for each in self.amounts.values())
            yield SummaryRow(labels, [None if amount is None else Decimal(amount) for amount in amounts])


def _stacks(path: tuple[str, ...], stack: Stack) -> Iterator[Stack]:
    """Yield the stack of values for each occurrence of the scope at ``path``, from the root down to that occurrence."""
    if not path:
        yield stack
        return
    held = stack[-1].get(path[0], [])
    for values in held if isinstance(held, list) else [held]:
        yield from _stacks(path[1:], [*stack, values])


def _person(scope: Scope, stack: Stack) -> str | None:
    """The person's name, from this scope or else from the nearest enclosing scope that has one."""
    name = next(filter(None, (template.fill(stack) for template in scope.persons)), None)
    return _person(scope.parent, stack[:-1]) if name is None and scope.parent else name


def build_pay_summary(tables: Tables, root: Scope, compiler: Compiler) -> PaySummary | None:
    if not tables.pay_summary:
        return None

    def columns(key: str, sources: dict[str, str], kind: Kind) -> Iterator[tuple[str, Expression]]:
        for heading, source in sources.items():
            with at_key(key, heading):
                yield heading, compiler.compile(source, scope, kind, reads_today=False)

    with in_table("pay_summary"):
        spec = typed(tables.pay_summary, PaySummarySpec)
        with at_key("in"):
            scope, *others = Selector(root).scopes(spec.in_)
            if others:
                raise TableError(f"{spec.in_} is used in several places. Name one, as Structure.key.")
        labels = dict(columns("labels", spec.labels, kinds.UNKNOWN))
        return PaySummary(scope, spec.person, labels, dict(columns("amounts", spec.amounts, kinds.NUMBER)))
