"""Makes XML messages for tests by editing the fixtures. It uses lxml alone, and nothing of the engine's."""

import base64
import copy
import hashlib
from datetime import date

from lxml import etree

import rti_edi
from tests.support import FIXTURES, findings

XML = FIXTURES / "xml"
TODAY = date(2026, 12, 24)


def tree(name):
    return etree.parse(XML / f"{name}.xml").getroot()


def local(element):
    return etree.QName(element).localname


def find(root, path):
    """The first element at the end of a path such as ``Employee[2]/Employment``, which may start anywhere."""
    found = root.find(".//" + "/".join(f"{{*}}{step}" for step in path.split("/")))
    assert found is not None, path
    return found


def irmark(root, comments=True):
    """HMRC's recipe: the SHA-1 of the canonical Body, less the IRmark but not the text around it."""
    whole = etree.fromstring(etree.tostring(root))
    body = etree.fromstring(etree.tostring(whole.find("{*}Body"), with_tail=False))
    etree.strip_elements(body, "{*}IRmark", with_tail=False)
    return base64.b64encode(hashlib.sha1(etree.tostring(body, method="c14n", with_comments=comments)).digest()).decode()


def signed(root, encoding="UTF-8", comments=True):
    """The bytes of a tree, or of some XML, with a fresh IRmark."""
    root = etree.fromstring(root.encode()) if isinstance(root, str) else root
    for mark in root.iterfind("{*}Body//{*}IRmark"):
        mark.text = irmark(root, comments)
    return etree.tostring(root, encoding=encoding, xml_declaration=True)


def _parsed(fragment, beside):
    return list(etree.fromstring(f'<holder xmlns="{etree.QName(beside).namespace}">{fragment}</holder>'))


def edit(root, changes):
    """Apply changes in order. A key is a path, and its value says what becomes of what is there:

    ``"Sur": "Jones"`` sets the text, ``"TaxCode/@TaxRegime": "S"`` an attribute, and ``None`` removes either.
    ``"Name": "<Name>…</Name>"`` replaces the element, ``"Name+": "<Address/>"`` adds elements after it, and
    ``"Car": 3`` leaves three of it.
    """
    for key, value in changes.items():
        path, _, attribute = key.removesuffix("+").partition("/@")
        element = find(root, path)
        parent = element.getparent()
        after = parent.index(element) + 1
        if attribute and value is None:
            del element.attrib[attribute]
        elif attribute:
            element.set(attribute, value)
        elif isinstance(value, int):
            parent[after:after] = [copy.deepcopy(element) for _ in range(value - 1)]
        elif key.endswith("+"):
            parent[after:after] = _parsed(value, element)
        elif value is None or (value.startswith("<") and value.endswith(">")):
            parent[after - 1 : after] = _parsed(value or "", element)
        else:
            element.text = value
    return root


def message(name, *changes):
    root = tree(name)
    for each in changes:
        edit(root, each)
    return signed(root)


def check(document, today=TODAY):
    return rti_edi.check(document, today=today)


def faults(document, today=TODAY):
    """The number and code of each error."""
    return [(each.rule, each.code) for each in findings(check(document, today), "error")]


def only_error(document, today=TODAY):
    [error] = findings(check(document, today), "error")
    return error
