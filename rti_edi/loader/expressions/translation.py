"""Translates one parsed expression into Python source, and checks the kind of each part.

``references.py`` resolves names. Reading a missing or malformed value raises ``Absent``, and the rule then reports
nothing. These special forms can handle a missing value:

    present(a, b)     whether any of them is there, well formed or not
    count(a)          how many there are
    value(a, 0)       the value, or the default if it is absent
    raw(a)            the value even if it is malformed
    total(a, b)       a running total, under the heading b or else under all; 0 if nothing was added
    greatest(a)       the greatest value that was given to a total of that kind
    first_seen(a, b)  what was kept of the first occurrence under the heading b

A faulty expression raises ``ValueError``, which the compiler turns into a ``TableError``.
"""

import ast
import threading
from collections.abc import Callable
from decimal import Decimal

from rti_edi.engine import functions, limits
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import (
    Scope,
    first_slot,
    malformed_key,
    total_slot,
)
from rti_edi.engine.wording import nearest
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.calls import find_function, signature_of
from rti_edi.loader.expressions.kinds import FLAG, NUMBER, TEXT, UNKNOWN, WHOLE, Kind
from rti_edi.loader.expressions.references import Code, Names, References, is_present
from rti_edi.loader.tables.mistakes import TableError

_EQUALITIES = {ast.Eq: "==", ast.NotEq: "!="}
_ORDERINGS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_MEMBERSHIPS = {ast.In: "in", ast.NotIn: "not in"}
_ARITHMETIC = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply"}
# If the types of the operands are known, the compiled code need not test them at run time.
_SIGNS = {"add": "+", "subtract": "-", "multiply": "*"}
_EXACTLY = {name: getattr(functions.EXACT, name) for name in _SIGNS}
_FORMS = ("present", "count", "value", "raw", "total", "greatest", "first_seen")

# Python 3.11.7, among others, can raise SystemError if two threads build a syntax tree at once (CPython issue 106905).
_PARSING = threading.RLock()


def parse_expression(source: str) -> ast.expr:
    with _PARSING:
        return ast.parse(source, mode="eval").body


class Translation:
    def __init__(self, names: Names, scope: Scope, source: str) -> None:
        self._names = names
        self._source = source
        self.references = References(names, scope)
        self.counts_loops = False  # whether the code needs a ``LoopCounter`` named ``loops``
        self._constant_tests: list[tuple[Callable[[Value], object], Value]] = []

    def of(self, node: ast.expr) -> Code:
        match node:
            case ast.Constant(value=float()):
                return Code(self._names.share(Decimal(ast.get_source_segment(self._source, node) or "")), NUMBER)
            case ast.Constant(value=str() | int() | None):
                return Code(repr(node.value), kinds.of_value(node.value))
            case ast.Name() | ast.Attribute():
                before = len(self.references.keys_read)
                code = self._reference(node)
                self.references.reads_values |= len(self.references.keys_read) > before
                return code
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._form(name, arguments) if name in _FORMS else self._call(name, arguments)
        text, kind = self._operation(node)
        return Code(f"({text})", kind)

    def test_constants(self) -> None:
        for test, value in self._constant_tests:
            try:
                test(value)
            except Exception as error:  # each validator raises its own kind of exception
                raise TableError(
                    f"In the expression {self._source[:200]!r}: {value!r} is not valid: {error}."
                ) from None

    # Operators

    def _operation(self, node: ast.expr) -> tuple[str, Kind]:
        match node:
            case ast.BoolOp(op=operator, values=operands):
                codes = [self.of(each) for each in operands]
                word = " and " if isinstance(operator, ast.And) else " or "
                return word.join(code.text for code in codes), kinds.either(*(code.kind for code in codes))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return f"not {self.of(operand).text}", FLAG
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._arithmetic("subtract", Code("0", WHOLE), self.of(operand))
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _ARITHMETIC:
                text, kind = self._arithmetic(_ARITHMETIC[type(operator)], self.of(left), self.of(right))
                if self._names.verifies and (isinstance(operator, ast.Mult) or kind not in (WHOLE, NUMBER)):
                    text = f"within_size({text}, {ast.unparse(node)!r})"
                return text, kind
            case ast.Compare():
                return self._comparison(node), FLAG
            case ast.IfExp():
                body, test, otherwise = self.of(node.body), self.of(node.test), self.of(node.orelse)
                return f"{body.text} if {test.text} else {otherwise.text}", kinds.either(body.kind, otherwise.kind)
            case ast.Tuple(elts=elements) | ast.List(elts=elements) if elements:
                codes = [self.of(each) for each in elements]
                entry_kind = kinds.either(*(code.kind for code in codes))
                return "".join(f"{code.text}, " for code in codes), kinds.list_of(entry_kind)
            case ast.Subscript(value=whole, slice=ast.Slice(lower=lower, upper=upper, step=None)):
                text = self._of_kind(whole, TEXT)
                bounds = ":".join(self._of_kind(bound, WHOLE) if bound else "" for bound in (lower, upper))
                return f"{text}[{bounds}]", TEXT
            case ast.GeneratorExp():
                return self._generator(node)
        raise ValueError(f"{ast.unparse(node)} is not allowed")

    def _of_kind(self, node: ast.expr, wanted: Kind) -> str:
        code = self.of(node)
        if not kinds.fits(code.kind, wanted):
            raise ValueError(f"{ast.unparse(node)} is {code.kind.words}, and must be {wanted.words}")
        return code.text

    def _arithmetic(self, operation: str, left: Code, right: Code) -> tuple[str, Kind]:
        numbers = kinds.fits(left.kind, NUMBER) and kinds.fits(right.kind, NUMBER)
        texts = operation == "add" and kinds.fits(left.kind, TEXT) and kinds.fits(right.kind, TEXT)
        if not (numbers or texts):
            raise ValueError(f"there is no way to {operation} {left.kind.words} and {right.kind.words}")
        kind = kinds.either(left.kind, right.kind)
        if left.kind == right.kind and kind in (WHOLE, TEXT):
            return f"{left.text} {_SIGNS[operation]} {right.text}", kind
        if kind == NUMBER:
            operation = self._names.share(_EXACTLY[operation])
        return f"{operation}({left.text}, {right.text})", kind

    def _comparison(self, node: ast.Compare) -> str:
        left = self.of(node.left)
        text = left.text
        for operator, operand in zip(map(type, node.ops), node.comparators, strict=True):
            right = self.of(operand)
            other = right.kind
            if operator in _EQUALITIES:
                sign, works = _EQUALITIES[operator], kinds.can_equal(left.kind, other)
            elif operator in _ORDERINGS:
                sign, works = _ORDERINGS[operator], kinds.can_be_ordered(left.kind, other)
            elif operator in _MEMBERSHIPS:
                holds_things = other.of is not None or other in (TEXT, UNKNOWN)
                other = other.of or other
                sign, works = _MEMBERSHIPS[operator], holds_things and kinds.can_equal(left.kind, other)
            else:
                raise ValueError(f"{ast.unparse(node)} is not allowed")
            if not works:
                raise ValueError(f"{ast.unparse(node)} compares {left.kind.words} with {other.words}")
            text += f" {sign} {right.text}"
            left = right
        return text

    def _generator(self, node: ast.GeneratorExp) -> tuple[str, Kind]:
        outer = dict(self.references.variables)
        loops = ""
        for loop in node.generators:
            whole = self.of(loop.iter)
            if not isinstance(loop.target, ast.Name) or whole.kind.of is None or loop.is_async:
                raise ValueError(f"a loop needs one name, and something that repeats, not {ast.unparse(loop.iter)}")
            if (part := whole.kind.of.scope) and part.streamed:
                remedy = f'Use a rule or a total with in = "{part.structure}"'
                raise ValueError(
                    f"each of {ast.unparse(loop.iter)} is discarded once checked, so a loop cannot read it. {remedy}"
                )
            name = f"each_{loop.target.id}"
            stack = f"[*{whole.stack}, {name}]" if whole.stack else ""
            self.references.variables[loop.target.id] = Code(name, whole.kind.of, or_none=name, stack=stack)
            entries = f"{whole.holder}.get({whole.key!r}, ())" if whole.holder else whole.text
            if self._names.verifies:
                entries, self.counts_loops = f"loops.counted({entries})", True
            conditions = "".join(f" if {self.of(condition).text}" for condition in loop.ifs)
            loops += f" for {name} in {entries} if {name} is not None{conditions}"
        element = self.of(node.elt)
        self.references.variables = outer
        return element.text + loops, kinds.list_of(element.kind)

    # Calls

    def _call(self, name: str, arguments: list[ast.expr]) -> Code:
        function = find_function(name)
        if function is None:
            raise ValueError(f"there is no function {name}.{nearest(name, [*functions.FUNCTIONS, *_FORMS])}")
        signature, codes = signature_of(function), [self.of(each) for each in arguments]
        kind = signature.result(name, [code.kind for code in codes])
        for at, argument in enumerate(arguments):
            if test := signature.test_of(at):
                self._constant_tests.append((test, self._constant(argument, name)))
        if self._names.verifies and name == "matches":
            function = limits.matches_in_time
        call = f"{self._names.share(function)}({', '.join(code.text for code in codes)})"
        return Code(f"known({call})", kind, or_none=call) if signature.may_give_none else Code(call, kind)

    def _constant(self, node: ast.expr, function: str) -> Value:
        if isinstance(node, ast.Constant):
            return node.value
        if isinstance(node, ast.Name) and node.id in self._names.constants:
            return self._names.constants[node.id]
        raise ValueError(f"{function} needs a constant in place of {ast.unparse(node)}")

    def _form(self, name: str, arguments: list[ast.expr]) -> Code:
        self.references.about_presence |= name in ("present", "count")
        self.references.reads_values |= name != "present"
        match name, arguments:
            case "present", [_, *_]:
                sought = [self._reference(each) for argument in arguments for each in self._spread(argument)]
                return Code("({})".format(" or ".join(map(is_present, sought))), FLAG)
            case "count", [argument] if (code := self._reference(argument)).kind.of:
                return Code(f"len({code.or_none} or ())", WHOLE)
            case "value", [argument, otherwise]:
                code, default = self._reference(argument), self.of(otherwise)
                if not kinds.can_equal(code.kind, default.kind):
                    raise ValueError(f"{ast.unparse(argument)} is {code.kind.words}, and its default is not")
                kind = kinds.either(code.kind, default.kind)
                if code.holder:
                    return Code(_unless_malformed(code.holder, code.key, default.text), kind)
                return Code(f"or_else({code.or_none}, {default.text})", kind)
            case "raw", [argument] if (code := self._reference(argument)).holder:
                holder, key = code.holder, repr(code.key)
                text = f"({holder}[{key}] if {key} in {holder} else known({holder}.get({malformed_key(code.key)!r})))"
                return Code(text, code.kind)
            case "total", [ast.Name(id=total)] | [ast.Name(id=total), _] if total not in self._names.greatest:
                depth = self.references.depth_of(total_slot(total), f"the total {total}")
                heading = "".join(self.of(each).text for each in arguments[1:])
                totals = _unless_malformed(f"stack[{depth}]", total_slot(total), "NOTHING")
                return Code(f"{totals}.get({heading}, 0)" if heading else f"sum({totals}.values())", NUMBER)
            case "greatest", [ast.Name(id=total)] if total in self._names.greatest:
                depth = self.references.depth_of(total_slot(total), f"the total {total}")
                totals = _unless_malformed(f"stack[{depth}]", total_slot(total), "NOTHING")
                return Code(f"known(max({totals}.values(), default=None))", self._names.greatest[total])
            case "first_seen", [ast.Name(id=first), heading_node]:
                depth = self.references.depth_of(first_slot(first), f"the table firsts.{first}")
                kept = f"stack[{depth}].get({first_slot(first)!r}, NOTHING).get({self.of(heading_node).text})"
                return Code(f"known({kept})", self._names.firsts[self.references.scopes[depth], first], or_none=kept)
        raise ValueError(f"{name} cannot take {', '.join(map(ast.unparse, arguments)) or 'no arguments'}")

    def _spread(self, node: ast.expr, within: tuple[str, ...] = ()) -> list[ast.expr]:
        """Expand a group name into the names of its items."""
        if not (isinstance(node, ast.Name) and node.id in self._names.groups):
            return [node]
        if node.id in within or not self._names.groups[node.id]:
            raise ValueError(f"the group {node.id} is empty, or contains itself")
        names = self._names.groups[node.id]
        return [each for name in names for each in self._spread(ast.Name(name), (*within, node.id))]

    def _reference(self, node: ast.expr) -> Code:
        match node:
            case ast.Name(id=name):
                return self.references.name(name)
            case ast.Attribute(value=ast.Name() | ast.Attribute() as owner, attr=name):
                return self.references.part(self._reference(owner), name, ast.unparse(owner))
            case ast.Attribute(value=owner, attr=name):
                return self.references.part(self.of(owner), name, ast.unparse(owner))
            case ast.Call() if (code := self.of(node)).or_none:
                return code
        raise ValueError(f"{ast.unparse(node)} is not a name")


def _unless_malformed(holder: str, key: str, default: str) -> str:
    """Return code that gives a value, or a default if it is missing. A malformed value raises ``Absent`` instead."""
    return f"(absent() if {malformed_key(key)!r} in {holder} else {holder}.get({key!r}, {default}))"
