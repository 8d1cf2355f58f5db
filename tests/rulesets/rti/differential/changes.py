"""Changes to a message: lawful ones, which stay within the schema and so reach the business rules, and damage."""

import copy

from lxml import etree

from tests.rulesets.rti.differential import values
from tests.support.xml_documents import local


class Changer:
    def __init__(self, envelope, payload, today, random):
        self._envelope, self._payload = envelope, payload
        self._today, self._random = today, random

    def roots(self, root):
        """The elements at the top of the envelope and of the payload, with their declarations."""
        return (root, self._envelope), (root.find("{*}Body/*"), self._payload)

    def _elements(self, root):
        """Every declared element. Mostly those of the return itself, where most rules are."""
        envelope, (payload, declaration) = self.roots(root)
        start = self._random.choices(
            [envelope, (payload, declaration), (payload[-1], declaration.children[-1])], [1, 1, 8]
        )
        return list(self._below(*start[0]))

    def _below(self, element, declaration):
        yield element, declaration
        for child in element.iterchildren("*"):
            if (declared := declaration.child(child.tag)) and local(child) != "Body":
                yield from self._below(child, declared)

    def _value(self, declaration):
        return self._random.choice(values.suitable(declaration.simple, self._today))

    def add(self, parent, owner, declaration, fullness=0.0):
        """Put a new element where it belongs, with all that it needs and some of what it may have."""
        rivals = [each.tag for each in declaration.rivals]
        parent[:] = [each for each in parent if each.tag not in rivals]
        element = etree.SubElement(parent, declaration.tag)
        if declaration.simple:
            element.text = self._value(declaration)
        if local(element) == "GatewayAdditions":
            etree.SubElement(element, "{urn:example}Note")
        for each in declaration.attributes:
            if each.least or self._random.random() < fullness:
                element.set(each.tag, self._value(each))
        for each in self._random.sample(declaration.children, len(declaration.children)):
            if element.find(each.tag) is None and (each.least or self._random.random() < fullness):
                self.add(element, declaration, each, fullness)
        for partner in declaration.partners:
            if parent.find(partner.tag) is None:
                self.add(parent, owner, partner, fullness)
        order = {each.tag: at for at, each in enumerate(owner.children)}
        parent[:] = sorted(parent, key=lambda each: order.get(each.tag, 0))
        return element

    def reach(self, element, declaration, lineage):
        """The element at the end of a lineage, made if need be."""
        for step in lineage:
            found = element.find(step.tag)
            element, declaration = self.add(element, declaration, step) if found is None else found, step
        return element

    def lawfully(self, root):
        change = self._random.choices([self._grow, self._prune, self._revalue, self._repeat], [6, 4, 6, 1])[0]
        change(self._elements(root))

    def _grow(self, elements):
        room = [(e, d, c) for e, d in elements for c in d.children if len(e.findall(c.tag)) < min(c.most, 3)]
        if room:
            self.add(*self._random.choice(room), fullness=self._random.choice([0, 0.3, 0.7]))

    def _prune(self, elements):
        if spare := [(e, d) for e, d in elements[1:] if len(e.getparent().findall(e.tag)) > d.least]:
            element, declaration = self._random.choice(spare)
            parent = element.getparent()
            for each in (element, *(parent.find(partner.tag) for partner in declaration.partners)):
                parent.remove(each)

    def _revalue(self, elements):
        leaves = [(element, declaration) for element, declaration in elements if declaration.simple]
        # Rules turn on dates and codes far more than on the many amounts.
        weights = [
            1 if each.simple.base == "decimal" else 1 + min(len(values.suitable(each.simple, self._today)), 12)
            for _, each in leaves
        ]
        element, declaration = self._random.choices(leaves, weights)[0]
        element.text = self._value(declaration)
        for attribute in declaration.attributes:
            element.set(attribute.tag, self._value(attribute))

    def _repeat(self, elements):
        if repeatable := [(element, each) for element, each in elements[1:] if each.most > 1]:
            element, declaration = self._random.choice(repeatable)
            self.fill(element, min(declaration.most, len(element.getparent().findall(element.tag)) + 1))

    @staticmethod
    def fill(element, count):
        """Copy an element until there are this many."""
        for _ in range(count - len(element.getparent().findall(element.tag))):
            element.addnext(copy.deepcopy(element))

    def damage(self, root):
        elements = self._elements(root)[1:]
        repeatable = [(element, each) for element, each in elements if each.most > 1]
        if repeatable and self._random.random() < 0.15:
            element, declaration = self._random.choice(repeatable)
            self.fill(element, declaration.most + 1)
        else:
            self._random.choice(DAMAGE)(self._random.choice(elements)[0])


def _remove(element):
    element.getparent().remove(element)


def _double(element):
    element.addnext(copy.deepcopy(element))


def _swap(element):
    if element.getprevious() is not None:
        element.getprevious().addprevious(element)


def _move_last(element):
    element.getparent().append(element)


def _empty(element):
    element[:], element.text = [], None


def _misspell(element):
    element.tag += "s"


def _estrange(element):
    element.tag = f"{{urn:example}}{local(element)}"


def _put_text(element):
    element.tail = "stray"


def _put_child(element):
    etree.SubElement(element, element.tag)


def _put_attribute(element):
    element.set("Kind", "x")


def _strip_attributes(element):
    element.attrib.clear()


def _put_nil(element):
    element.set("{http://www.w3.org/2001/XMLSchema-instance}nil", "true")


def _put_schema_hint(element):
    element.set("{http://www.w3.org/2001/XMLSchema-instance}schemaLocation", "urn:example example.xsd")


def _put_comment(element):
    """This and the next are harmless, even in the middle of a value."""
    _interrupt(element, etree.Comment(" note "))


def _put_instruction(element):
    _interrupt(element, etree.ProcessingInstruction("note", "a & b"))


def _interrupt(element, node):
    if local(element) != "IRmark":
        element.text, node.tail = (element.text or "")[:1], (element.text or "")[1:]
        element.insert(0, node)


DAMAGE = (
    *(_remove, _double, _swap, _move_last, _empty, _misspell, _estrange, _put_text, _put_child),
    *(_put_attribute, _strip_attributes, _put_nil, _put_schema_hint, _put_comment, _put_instruction),
)
