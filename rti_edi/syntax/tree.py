"""A small document as a tree of local names, read by the same guarded parser as all other XML."""

import contextlib

from attrs import Factory, define

from rti_edi.syntax import limits, xml
from rti_edi.syntax.xml_parser import Parser

LONGEST_DOCUMENT = 16 * 2**20
_MOST_ELEMENTS = 250_000


@define(eq=False)
class Element:
    name: str = ""
    namespace: str = ""
    attributes: dict[str, str] = Factory(dict)
    children: list["Element"] = Factory(list)
    pieces: list[str] = Factory(list)

    @property
    def text(self) -> str:
        """Its own text, with each run of white space as one space."""
        return " ".join("".join(self.pieces).split())

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def find(self, *path: str) -> "Element":
        """The first element at the end of a path, or an empty one."""
        element = self
        for name in path:
            element = next(iter(element.all(name)), Element())
        return element

    def value(self, *path: str) -> str:
        return self.find(*path).text

    def below(self, name: str) -> list["Element"]:
        """The outermost elements of this name, at any depth."""
        return [found for child in self.children for found in ([child] if child.name == name else child.below(name))]


class _StopParsing(Exception):
    pass


def parse(content: bytes, until: str | None = None) -> Element:
    """Return the root element. If ``until`` is given, stop at the root's first child with that name.

    Raises:
        XmlRefused: The content is not well formed, or exceeds a limit.
    """
    if until is None and len(content) > LONGEST_DOCUMENT:
        raise xml.XmlRefused("limit-exceeded")
    document = Element()
    open_elements = [document]
    count = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > _MOST_ELEMENTS or len(open_elements) > limits.NESTING:
            raise xml.XmlRefused("limit-exceeded")
        namespace, local, _ = xml.split(name)
        if local == until and len(open_elements) == 2:
            raise _StopParsing
        element = Element(local, namespace, attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    reader = Parser()
    parser = reader.expat
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: open_elements.pop()
    parser.CharacterDataHandler = lambda text: open_elements[-1].pieces.append(text)
    with contextlib.suppress(_StopParsing):
        reader.read([content])
    return document.children[0]
