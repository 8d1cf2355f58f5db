"""Compiles rule expressions: a small, allow-listed subset of Python's.

An expression is parsed with ``ast`` and written out again node by node, so nothing that is not listed here can
reach ``eval``. A name is a key of the nearest scope that has it, a constant, or ``today``. Reading an absent or
malformed value raises ``KeyError``, which silences the rule; these forms do not:

    present(a, b)   whether any of them is there, well formed or not
    count(a)        how many there are
    value(a, 0)     the value, or the default if it is absent
    raw(a)          the value even if it is malformed
    total(a, b)     a running total, under the heading b or else under all; 0 if nothing was added
"""

import ast
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from rti_edi.engine import functions
from rti_edi.engine.scopes import Expression, Member, Scope, Template, Values, flawed, total_slot
from rti_edi.engine.wording import nearest
from rti_edi.model.errors import RulesetError

_COMPARISONS = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.In: "in",
    ast.NotIn: "not in",
}
_ARITHMETIC = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply"}
_DATE_PARTS = ("year", "month", "day")


def _value_or(values: Values, key: str, default: Any) -> Any:
    if flawed(key) in values:
        raise KeyError(key)
    return values.get(key, default)


def _raw(values: Values, key: str) -> Any:
    value = values[key] if key in values else values[flawed(key)]
    if value is None:
        raise KeyError(key)
    return value


def _total(values: Values, slot: str, *heading: Any) -> Any:
    totals = _value_or(values, slot, {})
    return totals.get(heading[0], 0) if heading else functions.FUNCTIONS["sum"](totals.values())


_RUNTIME = {
    "__builtins__": {},
    **functions.FUNCTIONS,
    **{name: getattr(functions, name) for name in _ARITHMETIC.values()},
    "Decimal": Decimal,
    "NOTHING": {},
    "len": len,
    "value_or": _value_or,
    "raw": _raw,
    "total": _total,
}


class _Code(NamedTuple):
    text: str
    member: Member | None = None


class Compiler:
    """Holds what every expression of a ruleset can name: constants, and groups of keys for ``present``."""

    def __init__(self, groups: Mapping[str, list[str]]) -> None:
        self.groups = groups
        self.constants: dict[str, Any] = {}
        self._namespace = dict(_RUNTIME)

    def define(self, name: str, value: Any) -> None:
        self.constants[name] = self._namespace[f"constant_{name}"] = value

    def constant(self, source: Any) -> Any:
        """The value of an expression that reads no message. Anything but a string stands for itself."""
        return self.compile(source, Scope()).run((), None) if isinstance(source, str) else source

    def compile(self, source: str, scope: Scope) -> Expression:
        source = " ".join(source.split("\n")).strip()
        translation = _Translation(self, scope, source)
        try:
            code = translation.of(ast.parse(source, mode="eval").body).text
        except (SyntaxError, ValueError) as error:
            raise RulesetError(f"In the expression {source!r}: {error}") from error
        run = eval(f"lambda stack, today: {code}", self._namespace)
        names, reads_values = tuple(translation.names), translation.only_sought < len(translation.names)
        return Expression(source, run, names, translation.reads_today, translation.about_presence, reads_values)

    def template(self, text: str, scope: Scope) -> Template:
        parts = re.split(r"\{([^{}]+)\}", text)
        return Template(tuple(self.compile(part, scope) if at % 2 else part for at, part in enumerate(parts) if part))


class _Translation:
    def __init__(self, compiler: Compiler, scope: Scope, source: str) -> None:
        self._compiler = compiler
        self._source = source
        self._scopes = [scope]
        while self._scopes[0].parent:
            self._scopes.insert(0, self._scopes[0].parent)
        self._variables: dict[str, Member | None] = {}
        self.names: list[str] = []
        self.reads_today = False
        self.about_presence = False
        self.only_sought = 0  # how many of the names are arguments of ``present``

    def of(self, node: ast.expr) -> _Code:
        match node:
            case ast.Constant(value=float()):
                return _Code(f"Decimal({ast.get_source_segment(self._source, node)!r})")
            case ast.Constant(value=str() | int() | None):
                return _Code(repr(node.value))
            case ast.Name(id=name) if name in self._variables:
                return _Code(f"each_{name}", self._variables[name])
            case ast.Name(id="today"):
                self.reads_today = True
                return _Code("today")
            case ast.Name(id=name) if name in self._compiler.constants:
                return _Code(f"constant_{name}")
            case ast.Attribute(value=day, attr=part) if part in _DATE_PARTS:
                return _Code(f"{self.of(day).text}.{part}")
            case ast.Name() | ast.Attribute():
                values, key, member = self._key(node, surely=True)
                return _Code(f"{values}[{key!r}]", member)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return _Code(self._call(name, arguments))
        return _Code(f"({self._operation(node)})")

    def _operation(self, node: ast.expr) -> str:
        match node:
            case ast.BoolOp(op=operator, values=operands):
                return self._each(operands, " and " if isinstance(operator, ast.And) else " or ")
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return f"not {self.of(operand).text}"
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return f"subtract(0, {self.of(operand).text})"
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _ARITHMETIC:
                return f"{_ARITHMETIC[type(operator)]}({self._each([left, right])})"
            case ast.Compare(ops=operators) if all(type(operator) in _COMPARISONS for operator in operators):
                text = self.of(node.left).text
                for comparison, right in zip(operators, node.comparators, strict=True):
                    text += f" {_COMPARISONS[type(comparison)]} {self.of(right).text}"
                return text
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return f"{self.of(body).text} if {self.of(test).text} else {self.of(otherwise).text}"
            case ast.Tuple(elts=elements) | ast.List(elts=elements) if elements:
                return self._each(elements) + ","
            case ast.Subscript(value=whole, slice=ast.Slice(lower=lower, upper=upper, step=None)):
                bounds = ":".join(self.of(bound).text if bound else "" for bound in (lower, upper))
                return f"{self.of(whole).text}[{bounds}]"
            case ast.GeneratorExp():
                return self._generator(node)
        raise ValueError(f"{ast.unparse(node)} is not allowed")

    def _each(self, nodes: list[ast.expr], separator: str = ", ") -> str:
        return separator.join(self.of(node).text for node in nodes)

    def _generator(self, node: ast.GeneratorExp) -> str:
        outer = dict(self._variables)
        loops = []
        for loop in node.generators:
            values, key, member = self._key(loop.iter, surely=False)
            if not isinstance(loop.target, ast.Name) or not member.many:
                raise ValueError(f"a loop needs one name, and something that repeats, not {key}")
            name = f"each_{loop.target.id}"
            self._variables[loop.target.id] = Member(member.item, member.scope)
            conditions = "".join(f" if {self.of(condition).text}" for condition in loop.ifs)
            loops.append(f" for {name} in {values}.get({key!r}, ()) if {name} is not None{conditions}")
        text = self.of(node.elt).text + "".join(loops)
        self._variables = outer
        return text

    def _call(self, name: str, arguments: list[ast.expr]) -> str:
        match name, arguments:
            case "present", [_, *_]:
                self.about_presence, before = True, len(self.names)
                keys = [self._key(each, surely=False) for argument in arguments for each in self._spread(argument)]
                self.only_sought += len(self.names) - before
                return "({})".format(" or ".join(f"{k!r} in {v} or {flawed(k)!r} in {v}" for v, k, _ in keys))
            case "count", [argument]:
                self.about_presence = True
                return "len({}.get({!r}, ()))".format(*self._key(argument, surely=False))
            case "value", [argument, default]:
                values, key, _ = self._key(argument, surely=False)
                return f"value_or({values}, {key!r}, {self.of(default).text})"
            case "total", [ast.Name(id=total)] | [ast.Name(id=total), _]:
                values, slot, _ = self._key(ast.Name(total_slot(total)), surely=True)
                return f"total({values}, {slot!r}, {self._each(arguments[1:])})"
            case "raw", [argument]:
                return "raw({}, {!r})".format(*self._key(argument, surely=True))
        if name not in functions.FUNCTIONS:
            raise ValueError(f"there is no function {name} that takes these.{nearest(name, functions.FUNCTIONS)}")
        return f"{name}({self._each(arguments)})"

    def _spread(self, node: ast.expr) -> list[ast.expr]:
        if isinstance(node, ast.Name) and node.id in self._compiler.groups:
            return [each for name in self._compiler.groups[node.id] for each in self._spread(ast.Name(name))]
        return [node]

    def _key(self, node: ast.expr, surely: bool) -> tuple[str, str, Member]:
        """The code for the values that hold a key, the key, and its member. Unless ``surely``, that cannot raise."""
        if isinstance(node, ast.Name):
            for depth, scope in reversed(list(enumerate(self._scopes))):
                if node.id in scope.members:
                    self.names.append(node.id)
                    return f"stack[{depth}]", node.id, scope.members[node.id]
            known = [name for scope in self._scopes for name in scope.members]
            raise ValueError(f"{node.id} is not known here.{nearest(node.id, known)}")
        if not isinstance(node, ast.Attribute):
            raise ValueError(f"{ast.unparse(node)} is not a name")
        if surely or (isinstance(node.value, ast.Name) and node.value.id in self._variables):
            values, owner = self.of(node.value)
        else:
            outer, key, owner = self._key(node.value, surely=False)
            values = f"{outer}.get({key!r}, NOTHING)"
        if owner is None or owner.scope is None or owner.many or node.attr not in owner.scope.members:
            raise ValueError(f"{ast.unparse(node.value)} has no part named {node.attr}")
        return values, node.attr, owner.scope.members[node.attr]
