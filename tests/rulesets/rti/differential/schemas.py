"""Reads as much of an XML Schema as it takes to make messages. It judges nothing: the oracle does that."""

import functools
from typing import NamedTuple

from attrs import Factory, define
from lxml import etree

XSD = "{http://www.w3.org/2001/XMLSchema}"
UNBOUNDED = 100  # as many as are worth making


class Simple(NamedTuple):
    """A built-in type, and the facets of every step of restriction from it."""

    base: str
    facets: tuple[tuple[str, str], ...] = ()
    choices: tuple[str, ...] = ()

    def all(self, *names):
        return [value for name, value in self.facets if name in names]


@define(eq=False)
class Declaration:
    """An element, or an attribute."""

    tag: str
    least: int = 1
    most: int = 1
    simple: Simple | None = None
    attributes: list["Declaration"] = Factory(list)
    children: list["Declaration"] = Factory(list)
    rivals: list["Declaration"] = Factory(list)  # the other branches of its choice
    partners: list["Declaration"] = Factory(list)  # the rest of its optional sequence

    def child(self, tag):
        return next((each for each in self.children if each.tag == tag), None)

    def lineages(self):
        """The way down to each element below this one."""
        for child in self.children:
            yield (child,)
            yield from ((child, *rest) for rest in child.lineages())


@functools.cache
def read(path, root):
    schema = _Schema(etree.parse(path).getroot())
    return schema.element(schema.named("element", root))


class _Schema:
    def __init__(self, root):
        self._root = root

    def named(self, kind, name):
        return self._root.find(f"{XSD}{kind}[@name='{name.split(':')[-1]}']")

    def element(self, node):
        most = node.get("maxOccurs", "1")
        occurs = int(node.get("minOccurs", "1")), UNBOUNDED if most == "unbounded" else int(most)
        if node.get("ref"):
            node = self.named("element", node.get("ref"))
        declaration = Declaration(f"{{{self._root.get('targetNamespace')}}}{node.get('name')}", *occurs)
        content = self.named("complexType", node.get("type")) if node.get("type") else node.find(XSD + "complexType")
        if content is None:
            declaration.simple = self._simple(node, "type")
            return declaration
        if (extension := content.find(f"{XSD}simpleContent/{XSD}extension")) is not None:
            declaration.simple, content = self._simple(extension, "base"), extension
        for each in content.iterfind(XSD + "attribute"):
            least = int(each.get("use") == "required")
            declaration.attributes.append(Declaration(each.get("name"), least, simple=self._simple(each, "type")))
        declaration.children = self._particles(content)
        return declaration

    def _particles(self, group):
        found = []
        for node in group.iterchildren(XSD + "element", XSD + "sequence", XSD + "choice"):
            if node.tag != XSD + "element":
                found += self._particles(node)
            elif not node.get("ref", "").startswith("dsig:"):
                found.append(self.element(node))
        choice, optional = group.tag == XSD + "choice", group.get("minOccurs") == "0"
        for each in found if choice or optional else ():
            (each.rivals if choice else each.partners).extend(other for other in found if other is not each)
            each.least = 0 if optional else each.least
        return found

    def _simple(self, node, reference):
        name = node.get(reference)
        definition = self.named("simpleType", name) if name else node.find(XSD + "simpleType")
        if definition is None:
            return Simple(name.split(":")[-1])
        if (union := definition.find(XSD + "union")) is not None:
            number, *words = (self._restricted(self.named("simpleType", n)) for n in union.get("memberTypes").split())
            return number._replace(choices=tuple(choice for each in words for choice in each.choices))
        return self._restricted(definition)

    def _restricted(self, definition):
        restriction = definition.find(XSD + "restriction")
        base = self._simple(restriction, "base")
        given = [(etree.QName(each).localname, each.get("value")) for each in restriction.iterfind("*[@value]")]
        choices = tuple(value for name, value in given if name == "enumeration")
        return Simple(base.base, (*base.facets, *given), choices or base.choices)
