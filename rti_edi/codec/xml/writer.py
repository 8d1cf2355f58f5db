"""Writes a message as an XML document, with its digest. Anything that XML cannot hold is a ValueError."""

import base64
import hashlib
from collections.abc import Mapping
from datetime import date

from lxml import etree

from rti_edi.codec.xml.emitter import emit, root_for
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.document_names import with_names
from rti_edi.loader.xml_layout import Digest
from rti_edi.syntax.xml import split


class _Tree:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._prefixes = prefixes  # by namespace; any other is written as the default
        self.fragments: list[str] = []
        self._open: list[etree._Element] = []
        self.root: etree._Element

    def start(self, name: str, attributes: Mapping[str, str | None]) -> None:
        namespace, local, _ = split(name)
        tag = f"{{{namespace}}}{local}" if namespace else local
        given = {key: value for key, value in attributes.items() if value is not None}
        default = {self._prefixes.get(namespace): namespace} if namespace else {}
        if self._open:
            element = etree.SubElement(self._open[-1], tag, given, nsmap=default)  # type: ignore[arg-type]
        else:
            element = self.root = etree.Element(tag, given, nsmap=default)  # type: ignore[arg-type]
        self._open.append(element)

    def text(self, text: str | None) -> None:
        try:
            self._open[-1].text = text or None
        except ValueError:
            name = etree.QName(self._open[-1]).localname
            raise ValueError(f"{name} cannot be written: it holds a character that XML cannot carry.") from None

    def end(self) -> None:
        self._open.pop()

    def embed(self, name: str, fragment: str) -> None:
        # lxml would indent a fragment and tidy its prefixes, so it is spliced in afterwards. No value can spell this.
        self._open[-1].append(etree.Comment(""))
        self.fragments.append(fragment)


def write_xml(ruleset: Ruleset, values: Values, envelope: Values, today: date | None) -> bytes:
    ruleset = with_names(ruleset, values)
    root = root_for(ruleset, values)
    # A default namespace would also claim any children that have none.
    is_alone = any(child.namespace != root.namespace for child in root.children)
    tree = _Tree({root.namespace: ruleset.xml.prefixes.get(root.namespace, "root")} if is_alone else {})
    emit(ruleset, values | ruleset.derive(values, envelope, today), tree)
    etree.indent(tree.root)
    if ruleset.xml.digest:
        _sign(tree.root, ruleset.xml.digest)
    encoding = ruleset.xml.encoding
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>\n'.encode()
    pieces = etree.tostring(tree.root, encoding="unicode").split("<!---->")
    text = "".join(piece + fragment for piece, fragment in zip(pieces, [*tree.fragments, "\n"], strict=True))
    return declaration + text.encode(encoding, "xmlcharrefreplace")


def _sign(root: etree._Element, digest: Digest) -> None:
    signed = root.find(f"{{*}}{digest.over}")
    assert signed is not None
    copy = etree.fromstring(etree.tostring(signed, with_tail=False), etree.XMLParser(huge_tree=True))
    etree.strip_elements(copy, f"{{*}}{digest.carrier}", with_tail=False)
    hashed = hashlib.sha1(etree.tostring(copy, method="c14n"), usedforsecurity=False)
    next(signed.iter(f"{{*}}{digest.carrier}")).text = base64.b64encode(hashed.digest()).decode()
