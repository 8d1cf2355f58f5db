"""Refuses rules that would compile but could never work, because the value that they test is not available."""

import ast
from collections.abc import Collection, Iterable

from rti_edi.engine.scopes import Scope
from rti_edi.loader.expressions.translation import parse_expression
from rti_edi.loader.tables.mistakes import TableError


def refuse_reading_ahead(
    names: Iterable[str], scope: Scope, unordered: Collection[str] = (), late: bool = False
) -> None:
    """Refuse a rule that reads a key which comes later in the file than the rule's own scope.

    An occurrence is judged as soon as it ends, before the later keys of enclosing scopes have been read. A ``late``
    rule does see all the message's top-level keys. ``unordered`` lists keys that have no position in the layout.
    """
    for name in names:
        if name.startswith("_") or name in unordered:
            continue
        inner = scope
        while name not in inner.members and (outer := inner.parent):
            keys = list(outer.members)
            if name in keys[keys.index(inner.path[-1]) + 1 :] and (outer.parent or not late):
                remedy = f'Use in = "{outer.structure}"' if outer.parent else "Read it in a rule that has late = true"
                raise TableError(f"{name} comes after {inner.structure}, so it is not yet known there. {remedy}.")
            inner = outer


def refuse_demanding_own_item(item: str, require: str) -> None:
    """Refuse a rule that requires its own item to be present.

    Without ``when``, a rule runs only if its item is present, so such a rule could never fail.
    """
    test = parse_expression(" ".join(require.split()))
    alternatives = test.values if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) else [test]
    for alternative in alternatives:
        match alternative:
            case ast.Call(func=ast.Name(id="present"), args=arguments) if item in map(ast.unparse, arguments):
                remedy = 'Say when it applies; for always, when = "True".'
                raise TableError(f"It runs only when {item} is there, so it could never fail. {remedy}", "when")
