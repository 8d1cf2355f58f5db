"""Holds Level 1 against lxml. Documents are drawn from the official schemas, never from our tables, then damaged."""

import copy
import functools
import random
import re
from collections import defaultdict

from lxml import etree

import rti_edi
from tests.support import FIXTURES, SHARED

XS = "{http://www.w3.org/2001/XMLSchema}"
SBDH = "http://www.unece.org/cefact/namespaces/StandardBusinessDocumentHeader"
FOREIGN = "{urn:example:extension}Note"
SCHEMAS = {
    "saf-t": ("saf-t/schema.xsd", "AuditFile"),
    "saf-p": ("saf-p/schema.xsd", "AuditFilePayroll"),
    "payslip": ("payslipxml/schema.xsd", "Payslips"),
    "ack": ("payslipxml/ack-schema.xsd", "Acks"),
    "sbdh": ("payslipxml/sbdh/StandardBusinessDocumentHeader.xsd", "StandardBusinessDocument"),
}
# SAF-P's three keys do fire in lxml. Here they are Level 2.
KEYS_IN_SCHEMA = {"saf-p": {"employee-repeated", "branch-repeated", "payroll-element-repeated"}}
SOUND = {
    "date": ["2024-02-29", "2025-01-31Z", "2025-06-01+02:00"],
    "dateTime": ["2024-02-29T10:00:00", "2025-01-31T23:59:59.1234567Z"],
    "time": ["09:30:00", "23:59:59.5+01:00"],
    "decimal": ["0", "12.5", "-1234.56"],
    "nonNegativeInteger": ["2024", "1999"],
    "integer": ["3"],
    "int": ["1", "2"],
    "boolean": ["true", "0"],
    "anyURI": ["https://example.com/a?b#c"],
}
FOR_PATTERNS = ["01", "fi", "20250314", "010101-123N"]
ODD = [
    *("", " ", "x", "X", "é€", "a\tb", "0", "1", "-0", "+1", "-1", " 7 ", "007", "1.", ".5", ".", "1e3", "1,5", "NaN"),
    *("\u0661", "1.50", "1.500", "1.234", "1.1234567", "1.123456789", "9" * 18, "9" * 19, "9" * 17 + ".99", "9" * 23),
    *("1969", "1970", "1971", "2099", "2100", "2101", "2147483647", "2147483648", "true", "TRUE", "D", "d", " C"),
    *("2023-02-29", "2024-02-29", "2024-2-9", "20240229", "0000-01-01", "2024-01-01+14:00", "2024-01-01+14:01"),
    *("2024-01-01T00:00:00", "2024-01-01T24:00:00", "2024-01-01T24:00:01", "2024-01-01T10:00:60", "2024-01-01T10:00"),
    *("24:00:00", "24:00:01", "12:60:00", "12:00", "12:00:00Z", "19991231", "21000101", "20251939", "20252001"),
    *("StreetAddress", "BillingAddress", "IBAN", " BBAN ", "POS", "pos", "010101|123N", "010101a123N", "%zz", "a b"),
    *("x" * (size + more) for size in (2, 9, 18, 34, 40, 70, 256) for more in (0, 1)),
    "x" * 36,
]


@functools.cache
def schema_tree(name):
    tree = etree.parse(SHARED / "audit" / SCHEMAS[name][0])
    if name == "saf-p":
        etree.strip_elements(tree, f"{XS}keyref")
    # An extension has a schema of its own, which neither side is given.
    for wildcard in tree.iter(f"{XS}any"):
        wildcard.set("processContents", "lax")
    return tree


@functools.cache
def oracle(name):
    return etree.XMLSchema(schema_tree(name))


class Drawer:
    """Draws a valid document from as much of XML Schema as these schemas use."""

    def __init__(self, name, dice):
        self.dice, self.serial = dice, 0
        main = schema_tree(name).getroot()
        folder = (SHARED / "audit" / SCHEMAS[name][0]).parent
        parts = [etree.parse(path).getroot() for path in sorted(folder.glob("*.xsd"))] if name == "sbdh" else [main]
        self.globals = {(each.tag, each.get("name")): each for part in parts for each in part}
        self.namespace = main.get("targetNamespace")
        self.qualified = main.get("elementFormDefault") == "qualified"
        self.root = self.globals[f"{XS}element", SCHEMAS[name][1]]

    def document(self):
        holder = etree.Element("holder")
        self.element(self.root, holder)
        return copy.deepcopy(holder[0])

    def element(self, declared, parent):
        declared = self.globals.get((f"{XS}element", declared.get("ref")), declared)
        if declared.get("abstract"):
            heirs = [each for each in self.globals.values() if each.get("substitutionGroup") == declared.get("name")]
            declared = self.dice.choice(heirs)
        is_qualified = self.namespace and (self.qualified or declared is self.root)
        made = etree.SubElement(parent, etree.QName(self.namespace if is_qualified else None, declared.get("name")))
        inline = declared.find(f"{XS}complexType")
        kind = self.globals.get((f"{XS}complexType", declared.get("type")), inline)
        if kind is None:
            made.text = self.value(declared, declared.get("type"))
        else:
            self.content(kind, made)

    def content(self, model, made):
        for part in model.iterchildren(etree.Element):
            most = 1 if part.get("maxOccurs", "1") == "1" else self.dice.choice([1, 1, 1, 2])
            for _ in range(0 if part.get("minOccurs") == "0" and self.dice.random() < 0.3 else most):
                self.particle(part, made)

    def particle(self, part, made):
        match etree.QName(part).localname:
            case "element":
                self.element(part, made)
            case "any":
                etree.SubElement(made, FOREIGN).text = "extra"
            case "attribute":
                made.set(part.get("name"), self.value(part, part.get("type")))
            case "choice":
                self.particle(self.dice.choice([each for each in part if each.tag != f"{XS}annotation"]), made)
            case "group":
                self.content(self.globals[f"{XS}group", part.get("ref")], made)
            case "extension" if (f"{XS}complexType", part.get("base")) in self.globals:
                self.content(self.globals[f"{XS}complexType", part.get("base")], made)
                self.content(part, made)
            case "extension":
                made.text = self.value(etree.Element("none"), part.get("base"))
                self.content(part, made)
            case "sequence" | "restriction" | "complexContent" | "simpleContent":
                self.content(part, made)

    def value(self, declared, kind):
        facets = self.globals.get((f"{XS}simpleType", kind), declared).find(f".//{XS}restriction")
        limits = defaultdict(list)
        for each in () if facets is None else facets.iterchildren(etree.Element):
            limits[etree.QName(each).localname].append(each.get("value"))
        base = (kind or "" if facets is None else facets.get("base")).rpartition(":")[2]
        if limits["pattern"]:
            return next(each for each in FOR_PATTERNS if re.fullmatch(limits["pattern"][0], each))
        if limits["length"]:
            return "GBP"[: int(limits["length"][0])]
        self.serial += 1
        return self.dice.choice(limits["enumeration"] or SOUND.get(base) or [f"v{self.serial}"])


def mutate(root, dice, spared):
    """Damage one element, each name under each parent being as likely as any other. Says what was done."""
    places = defaultdict(list)
    for each in root.iterdescendants(etree.Element):
        if each not in spared:
            places[each.getparent().tag, each.tag].append(each)
    element = dice.choice(dice.choice(list(places.values())))
    parent, path = element.getparent(), root.getroottree().getpath(element)
    how = dice.choice([*["value"] * 6, "remove", "remove", "repeat", "repeat", "move", "borrow", "other"])
    # The schema leaves this element untyped, and we follow the specification, which makes it text.
    if (parent.tag, element.tag) == ("SalaryCategories", "Heading") and how == "other":
        how = "repeat"
    if how == "value" and element.attrib and dice.random() < 0.5:
        element.set(dice.choice(element.keys()), dice.choice(ODD))
    elif how == "value" and not element.tag.endswith("ServiceTransaction"):
        element.text = dice.choice(ODD)
    elif how == "remove":
        parent.remove(element)
    elif how == "repeat":
        element.addnext(copy.deepcopy(element))
    elif how == "move":
        parent.insert(dice.randrange(len(parent)), element)
    elif how == "borrow":
        element.addnext(copy.deepcopy(dice.choice(list(places.values()))[0]))
    else:
        how = _disturb(element, dice)
    return f"{how} at {path}, {element.text!r} {dict(element.attrib)}"


def _disturb(element, dice):
    how = dice.choice(["rename", "foreign", "extend", "child", "attribute", "empty"])
    if how == "rename":
        element.tag += "s"
    elif how == "foreign":
        element.tag = "{urn:example:other}" + etree.QName(element).localname
    elif how == "extend":
        element.addnext(etree.Element(FOREIGN))
    elif how == "child":
        etree.SubElement(element, dice.choice([FOREIGN, "Plain"]))
    elif how == "attribute":
        element.set("unknown", "1")
    else:
        element.clear()
    return how


def verdicts(name, root):
    """Whether lxml finds a document valid, and what we find against it at Level 1."""
    valid = oracle(name).validate(root)
    if name == "sbdh":  # no payload suits both schemas, so the header is judged with a stand-in for lxml
        root = copy.deepcopy(root)
        root.replace(root[-1], etree.parse(FIXTURES / "audit" / "payslips.xml").getroot())
    report = rti_edi.check(etree.tostring(root))
    found = (each for result in report.results for each in result.findings if each.severity == "error")
    return valid, [each for each in found if each.level == 1 or each.code in KEYS_IN_SCHEMA.get(name, ())]


def trials(name, count, seed=0):
    """For each mutation: what it was, lxml's verdict, and our findings. Each document is first tried unharmed."""
    dice = random.Random(f"{name} {seed}")
    drawer = Drawer(name, dice)
    done = 0
    while done < count:
        sound = drawer.document()
        yield "unharmed", *verdicts(name, sound)
        for _ in range(min(10, count - done) if len(sound) > (name == "sbdh") else 0):
            root = copy.deepcopy(sound)
            spared = [root[0], root[-1]] if name == "sbdh" else []
            change = mutate(root, dice, spared)
            done += 1
            yield change, *verdicts(name, root)
