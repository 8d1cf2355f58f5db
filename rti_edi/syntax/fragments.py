"""Keeps an element that no layout describes as XML text, with the namespace declarations that it needs."""

import re
from collections.abc import Callable, Iterable
from xml.parsers.expat import ExpatError, XMLParserType

from rti_edi.syntax import limits, xml
from rti_edi.syntax.xml_parser import Parser


class Recorder:
    """Records chosen elements as text, without disturbing the parser's other handlers.

    Args:
        parser: The parser to listen to.
        wanted: Is called after each start tag, and returns whether to record that element.
        done: Is called with the text of each recorded element when the element ends.
    """

    def __init__(self, parser: XMLParserType, wanted: Callable[[], bool], done: Callable[[str], None]) -> None:
        self._wanted, self._done = wanted, done
        self._bindings = xml.Bindings()
        self._parts: list[str] = []
        self._depth = 0  # how deep we are inside the element being recorded
        self._unprefixed = False
        listeners: dict[str, Callable[..., None]] = {
            "StartNamespaceDecl": self._bindings.declare,
            "StartElement": self._start,
            "EndElement": self._end,
            "CharacterData": lambda text: self._add(text.translate(xml.IN_TEXT)),
            "Comment": lambda text: self._add(f"<!--{text}-->"),
            "ProcessingInstruction": lambda target, text: self._add(f"<?{target} {text}?>"),
        }
        for event, listener in listeners.items():
            xml.listen(parser, event, listener)

    def _add(self, text: str) -> None:
        if self._depth:
            self._parts.append(text)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        declared = self._bindings.open()
        if not self._depth:
            if not self._wanted():
                return
            self._unprefixed, declared = False, {}
        self._depth += 1
        self._unprefixed |= not xml.split(name)[2]
        given = "".join(_attribute(xml.written(key), value) for key, value in attributes.items())
        self._parts += [f"<{xml.written(name)}", self._declarations(declared), f"{given}>"]

    def _end(self, name: str) -> None:
        if self._depth:
            self._parts.append(f"</{xml.written(name)}>")
            self._depth -= 1
            if not self._depth:
                self._finish()
        self._bindings.close()

    def _finish(self) -> None:
        # A value can hold a prefix too, as xsi:type does, so any word before a colon may need its declaration.
        words = re.findall(r"(?<![\w.-])([\w.-]++):", "".join(self._parts))
        used = {word for word in words if word in self._bindings.in_force}
        if self._unprefixed:
            used.add("")
        self._parts[1] = self._declarations(sorted(used))
        self._done("".join(self._parts))
        self._parts = []

    def _declarations(self, prefixes: Iterable[str]) -> str:
        in_force = self._bindings.in_force
        return "".join(_attribute(f"xmlns:{each}" if each else "xmlns", in_force.get(each, "")) for each in prefixes)


def _attribute(name: str, value: str) -> str:
    return f' {name}="{value.translate(xml.IN_QUOTES)}"'


def parse(text: str) -> tuple[str, str]:
    """The qualified name of the one element in a text, and the text as a recorder would give it.

    >>> parse("<x:a xmlns:x='urn:x'><b/></x:a>")[1]
    '<x:a xmlns="" xmlns:x="urn:x"><b></b></x:a>'
    """
    parser, names, recorded = Parser().expat, [], list[str]()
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
