"""An element whose content no layout describes, kept as XML text that means the same wherever it is put."""

import re
from collections.abc import Callable
from xml.parsers.expat import ExpatError, XMLParserType

from rti_edi.syntax import limits, xml

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


class Recorder:
    """Listens to a parser beside its present handlers. After each start tag it asks ``wanted`` whether to record that
    element, and when the element ends it gives the text to ``done``."""

    def __init__(self, parser: XMLParserType, wanted: Callable[[], bool], done: Callable[[str], None]) -> None:
        self._wanted, self._done = wanted, done
        self._bindings: list[dict[str, str]] = [{}]  # the prefixes in force, for each open element
        self._declared: dict[str, str] = {}  # those of the next start tag
        self._parts: list[str] = []
        self._depth = 0  # of the element being recorded
        self._unprefixed = False
        listeners: dict[str, Callable[..., None]] = {
            "StartNamespaceDecl": self._declare,
            "StartElement": self._start,
            "EndElement": self._end,
            "CharacterData": lambda text: self._add(text.translate(_IN_TEXT)),
            "Comment": lambda text: self._add(f"<!--{text}-->"),
            "ProcessingInstruction": lambda target, text: self._add(f"<?{target} {text}?>"),
        }
        for event, listener in listeners.items():
            xml.listen(parser, event, listener)

    def _declare(self, prefix: str | None, namespace: str | None) -> None:
        self._declared[prefix or ""] = namespace or ""

    def _add(self, text: str) -> None:
        if self._depth:
            self._parts.append(text)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        declared, self._declared = self._declared, {}
        self._bindings.append(self._bindings[-1] | declared if declared else self._bindings[-1])
        if not self._depth and self._wanted():
            self._depth, self._unprefixed, declared = len(self._bindings), False, {}
        if self._depth:
            self._unprefixed |= not xml.split(name)[2]
            given = "".join(_attribute(_written(key), value) for key, value in attributes.items())
            self._parts += [f"<{_written(name)}", _declarations(declared), f"{given}>"]

    def _end(self, name: str) -> None:
        self._add(f"</{_written(name)}>")
        if len(self._bindings) == self._depth:
            # A value can hold a prefix too, as xsi:type does, so any word before a colon may need its declaration.
            used = set(re.findall(r"(?<![\w.-])([\w.-]++):", "".join(self._parts))) | (
                {""} if self._unprefixed else set()
            )
            bindings = {"": ""} | self._bindings[-1]
            self._parts[1] = _declarations({prefix: bindings[prefix] for prefix in sorted(used & bindings.keys())})
            self._done("".join(self._parts))
            self._parts, self._depth = [], 0
        self._bindings.pop()


def _written(name: str) -> str:
    _, local, prefix = xml.split(name)
    return f"{prefix}:{local}" if prefix else local


def _attribute(name: str, value: str) -> str:
    return f' {name}="{value.translate(_IN_QUOTES)}"'


def _declarations(bindings: dict[str, str]) -> str:
    return "".join(_attribute(f"xmlns:{prefix}" if prefix else "xmlns", each) for prefix, each in bindings.items())


def parse(text: str) -> tuple[str, str]:
    """The qualified name of the one element in a text, and the text as a recorder would give it.

    >>> parse("<x:a xmlns:x='urn:x'><b/></x:a>")[1]
    '<x:a xmlns="" xmlns:x="urn:x"><b></b></x:a>'
    """
    parser, names, recorded = xml.new_parser(), [], list[str]()
    depth = 0

    def nest(step: int, name: str) -> None:
        nonlocal depth
        depth += step
        names.append(name)
        if depth > limits.NESTING:
            raise xml.XmlRefused("limit-exceeded")

    parser.StartElementHandler = lambda name, attributes: nest(1, name)
    parser.EndElementHandler = lambda name: nest(-1, name)
    Recorder(parser, lambda: True, recorded.append)
    try:
        parser.Parse(text, True)
    except (xml.XmlRefused, ExpatError, UnicodeError):
        raise ValueError("must be one well-formed XML element, as text, that declares its namespaces") from None
    return xml.qualified(*xml.split(names[0])[:2]), recorded[0]
