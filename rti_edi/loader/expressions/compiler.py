"""Compiles rule expressions, which are a small subset of Python's expressions.

An expression is parsed with ``ast``. ``translation.py`` then writes it out, node by node, as the body of ``lambda
stack, today``. Only the node types listed there can reach ``eval``. A ``Compiler`` belongs to one ruleset, and holds
the constants, groups and named values that its expressions can use.

If a ruleset includes a user's tables, the compiler *verifies*: it compiles and checks every expression at once.
Built-in tables are verified by a test, so their expressions are compiled only on first use.
"""

import functools
import re

from rti_edi.engine import functions, limits
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import (
    FAILURES,
    Absent,
    Compiled,
    Expression,
    NamedValue,
    Scope,
    Template,
    Values,
    value_slot,
)
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.field_names import WireNames
from rti_edi.loader.expressions.kinds import Kind
from rti_edi.loader.expressions.references import Names
from rti_edi.loader.expressions.translation import Translation, parse_expression
from rti_edi.loader.tables.mistakes import TableError, in_table
from rti_edi.loader.tables.specs import Tables


def _absent() -> Value:
    raise Absent


def _read(values: Values, key: str) -> Value:
    if key not in values:
        raise Absent
    return values[key]


def _known(value: Value) -> Value:
    if value is None:
        raise Absent
    return value


def _or_else(value: Value, default: Value) -> Value:
    return default if value is None else value


_RUNTIME = {
    "__builtins__": {},
    "NOTHING": {},
    "getattr": getattr,
    "len": len,
    "max": max,
    "sum": functions.FUNCTIONS["sum"],
    "add": functions.add,
    "subtract": functions.subtract,
    "multiply": functions.multiply,
    "absent": _absent,
    "read": _read,
    "known": _known,
    "or_else": _or_else,
    "LoopCounter": limits.LoopCounter,
    "within_size": limits.within_size,
}


class Compiler:
    def __init__(self, tables: Tables, verifies: bool = False) -> None:
        self.names = Names(tables.groups, dict(_RUNTIME), verifies)
        self.wire_names = WireNames(tables)
        self.constants = self.names.constants
        self._begun: set[tuple[Scope, str]] = set()  # named values whose compilation has started
        self._secrets = {name for name, spec in tables.items.items() if spec.secret}

    def define(self, name: str, value: Value, kind: Kind | None = None) -> None:
        """Define a constant. A constant whose value is None counts as missing, and needs an explicit ``kind``."""
        if not name.isidentifier() or name == "today" or name in self.constants:
            raise TableError("This cannot be the name of a constant.")
        self.constants[name] = value
        self.names.kinds[name] = kind or kinds.of_value(value)

    def name_value(self, name: str, source: str, scope: Scope, like: Kind | None = None) -> None:
        """Define a value computed from a scope's other values. ``like`` gives its kind if that cannot be inferred."""
        if not name.isidentifier() or name == "today" or name in self.constants or _is_a_key(name, scope):
            raise TableError("This name is taken, or cannot be used in an expression.")

        @functools.cache
        def compiled() -> tuple[NamedValue, Kind]:
            with in_table("values", name):
                if self.names.verifies and (scope, name) in self._begun:
                    raise TableError("It is defined by itself.")
                self._begun.add((scope, name))
                expression, kind = self.compile_with_kind(source, scope, or_none=True)
            return NamedValue(value_slot(name), len(scope.path), expression, not expression.reads_today), like or kind

        self.names.values[scope, name] = compiled

    def constant(self, source: Value) -> Value:
        """Evaluate an expression that reads no message. A value that is not a string is returned unchanged."""
        if not isinstance(source, str):
            return source
        expression = self.compile(source, Scope(), reads_today=False)
        try:
            return expression.run(({},), None)
        except limits.LimitExceeded as error:
            raise TableError(str(error)) from None
        except (Absent, *FAILURES) as error:
            raise TableError(f"The expression {source!r} cannot be evaluated. {error}".strip()) from None

    def compile(self, source: str, scope: Scope, kind: Kind = kinds.UNKNOWN, reads_today: bool = True) -> Expression:
        """Compile an expression. Unless the compiler verifies, the work is deferred until first use.

        ``kind`` is the kind of value that the expression must give. ``reads_today`` is whether it may read ``today``.
        """
        source = _on_one_line(source)
        if not self.names.verifies:
            return Expression(source, lambda: self._translate(source, scope)[0])
        expression, found = self.compile_with_kind(source, scope)
        if found != kinds.NOTHING and not kinds.fits(found, kind):
            raise TableError(f"The expression {source!r} gives {found.words}, and must give {kind.words}.")
        if expression.reads_today and not reads_today:
            raise TableError(f"The expression {source!r} reads today, which is not known here.")
        return expression

    def compile_with_kind(self, source: str, scope: Scope, or_none: bool = False) -> tuple[Expression, Kind]:
        """Compile an expression now, and return it with the kind of its value.

        With ``or_none``, a missing value may give None instead of raising ``Absent``, which is faster.
        """
        source = _on_one_line(source)
        compiled, kind = self._translate(source, scope, or_none)
        return Expression(source, lambda: compiled), kind

    def _translate(self, source: str, scope: Scope, or_none: bool = False) -> tuple[Compiled, Kind]:
        translation = Translation(self.names, scope, source)
        try:
            code = translation.of(parse_expression(source))
            body = code.or_none if or_none and code.or_none else code.text
            if translation.counts_loops:
                body = f"(lambda loops: {body})(LoopCounter({source!r}))"
            run = eval(f"lambda stack, today: {body}", self.names.namespace)
        except TableError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            cause = error.msg if isinstance(error, SyntaxError) else str(error) or "it is nested too deeply"
            stop = "" if cause.endswith((".", "?")) else "."
            raise TableError(f"In the expression {source[:200]!r}: {cause}{stop}") from None
        if self.names.verifies:
            translation.test_constants()
        read = translation.references
        return Compiled(run, tuple(read.keys_read), read.reads_today, read.about_presence, read.reads_values), code.kind

    def template(self, text: str, scope: Scope) -> Template:
        """Compile the text of a message, in which each part in braces is an expression."""
        parts = re.split(r"\{([^{}]+)\}", text)
        for source in parts[1::2] if self.names.verifies else ():
            expression, kind = self.compile_with_kind(source, scope)
            if secrets := self._secrets.intersection(expression.names):
                raise TableError(f"{min(secrets)} is kept out of reports, so a message cannot quote it.")
            if kind.scope or kind.record or (kind.of and kind.of.scope):
                raise TableError(f"{{{source}}} is {kind.words}, which a message cannot quote.")
        return Template(tuple(self.compile(part, scope) if at % 2 else part for at, part in enumerate(parts) if part))


def _is_a_key(name: str, scope: Scope) -> bool:
    """Whether this scope, or one around it, has a key of that name."""
    return name in scope.members or (scope.parent is not None and _is_a_key(name, scope.parent))


def _on_one_line(source: str) -> str:
    return " ".join(source.splitlines()).strip()
