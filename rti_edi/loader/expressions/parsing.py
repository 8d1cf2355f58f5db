"""Parses the text of an expression."""

import ast
import threading

# Python 3.11.7, among others, can raise SystemError if two threads build a syntax tree at once (CPython issue 106905).
_PARSING = threading.RLock()


def parse_expression(source: str) -> ast.expr:
    with _PARSING:
        return ast.parse(source, mode="eval").body
