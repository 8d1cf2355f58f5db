"""Helpers for the names, namespaces and positions that expat reports, and tables for escaping text."""

import operator
from collections.abc import Callable, Sequence
from xml.parsers import expat

SEPARATOR = "\x1f"
NOT_IN_XML = r"\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"  # for a class of a regular expression
IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
IN_QUOTES = IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"


class XmlRefused(Exception):
    """Reading cannot continue. ``code`` is the code of the fault."""

    def __init__(self, code: str, message: str = "") -> None:
        self.code = code
        self.message = message


def qualified(namespace: str, local: str) -> str:
    return f"{namespace}{SEPARATOR}{local}" if namespace else local


def split(name: str) -> tuple[str, str, str]:
    """The namespace, local name and prefix of a name from the parser."""
    parts = name.split(SEPARATOR)
    return ("", name, "") if len(parts) == 1 else (parts[0], parts[1], "".join(parts[2:]))


def written(name: str) -> str:
    """Convert a name from the parser to its spelling in the document: ``prefix:local``, or just ``local``."""
    _, local, prefix = split(name)
    return f"{prefix}:{local}" if prefix else local


def interleaved(markup: Sequence[str], texts: Sequence[str]) -> str:
    """Join the pieces of markup, with one of the texts between each piece and the next.

    >>> interleaved(["<a>", "</a><b>", "</b>"], ["1", "2"])
    '<a>1</a><b>2</b>'
    """
    parts = [""] * (len(markup) + len(texts))
    parts[::2], parts[1::2] = markup, texts
    return "".join(parts)


# Like ``position``, but the column counts from 0. It is called for every element, so it is not a Python function.
raw_position = operator.attrgetter("CurrentLineNumber", "CurrentColumnNumber", "CurrentByteIndex")


def position(parser: expat.XMLParserType) -> tuple[int, int, int]:
    """The line, column and offset of the present event."""
    return parser.CurrentLineNumber, parser.CurrentColumnNumber + 1, max(parser.CurrentByteIndex, 0)


def listen(parser: expat.XMLParserType, event: str, listener: Callable[..., object]) -> None:
    """Have the parser call ``listener`` after its present handler of an event, such as ``StartElement``."""
    handler = getattr(parser, f"{event}Handler")

    def both(*arguments: object) -> None:
        handler(*arguments)
        listener(*arguments)

    setattr(parser, f"{event}Handler", both if handler else listener)


class Bindings:
    """The namespace prefixes in force, with "" for the default namespace. Only changes are stored for each element."""

    def __init__(self) -> None:
        self.in_force: dict[str, str] = {}
        self._declared: dict[str, str] = {}  # the declarations of the next start tag
        self._outer: list[dict[str, str | None]] = []

    def declare(self, prefix: str | None, namespace: str | None) -> None:
        self._declared[prefix or ""] = namespace or ""

    def open(self) -> dict[str, str | None]:
        """Enter an element. Return the previous namespace of each prefix that the element declares."""
        outer: dict[str, str | None] = {}
        if self._declared:
            outer = {prefix: self.in_force.get(prefix) for prefix in self._declared}
            self.in_force.update(self._declared)
            self._declared.clear()
        self._outer.append(outer)
        return outer

    def close(self) -> None:
        for prefix, namespace in self._outer.pop().items():
            if namespace is None:
                del self.in_force[prefix]
            else:
                self.in_force[prefix] = namespace
