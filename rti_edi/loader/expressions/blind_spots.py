"""Refuses a rule that is well formed, but would never see what it asks about, and so would pass or fail in silence."""

import ast
from collections.abc import Collection, Iterable

from rti_edi.engine.scopes import Scope
from rti_edi.loader.expressions.parsing import parse_expression
from rti_edi.loader.tables.mistakes import TableError


def refuse_reading_ahead(
    names: Iterable[str], scope: Scope, unordered: Collection[str] = (), late: bool = False
) -> None:
    """An occurrence is judged as it ends, when the keys that follow it in the scopes around it are yet to be read.

    A late rule does see the rest of the message's own keys. ``unordered`` are those with no place in the layout.
    """
    for name in names:
        if name.startswith("_") or name in unordered:
            continue
        inner = scope
        while name not in inner.members and (outer := inner.parent):
            keys = list(outer.members)
            if name in keys[keys.index(inner.path[-1]) + 1 :] and (outer.parent or not late):
                cure = f'Use in = "{outer.structure}"' if outer.parent else "Read it in a rule that has late = true"
                raise TableError(f"{name} comes after {inner.structure}, so it is not yet known there. {cure}.")
            inner = outer


def refuse_demanding_own_item(item: str, require: str) -> None:
    """For a rule with no ``when``, which runs only if its item is there."""
    test = parse_expression(" ".join(require.split()))
    alternatives = test.values if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) else [test]
    for alternative in alternatives:
        match alternative:
            case ast.Call(func=ast.Name(id="present"), args=arguments) if item in map(ast.unparse, arguments):
                cure = 'Say when it applies; for always, when = "True".'
                raise TableError(f"It runs only when {item} is there, so it could never fail. {cure}", "when")
