"""Computes the digest of a document, such as an IRmark, and renews it without changing any other byte."""

import io
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.codec.xml.document_names import names_of, with_names
from rti_edi.codec.xml.reader import chunks_of
from rti_edi.codec.xml.recognition import Recognised, recognise
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Node
from rti_edi.syntax import limits, xml
from rti_edi.syntax.canonical import Canonical, escape_attribute
from rti_edi.syntax.xml_parser import Parser, refuse_deep_nesting


class _Splice(NamedTuple):
    """A range of bytes to replace. The replacement is ``before``, then the digest, then ``after``."""

    start: int
    end: int
    before: str = ""
    after: str = ""


def mark_of(content: bytes, catalogue: Catalogue) -> str | None:
    """Return the correct mark in base 64, or None if the content is not well-formed XML of a kind that has a mark."""
    finder = _find_mark(content, catalogue)
    return finder.mark if finder else None


def renewed(content: bytes, catalogue: Catalogue) -> bytes:
    """Return the document with the correct mark, and with no comments in the part that the mark covers.

    The comments are removed because sources disagree on whether a mark includes them. Every other byte is unchanged.
    Content that cannot be given a mark is returned as it is.
    """
    finder = _find_mark(content, catalogue)
    if finder is None or finder.mark is None or finder.carrier is None:
        return content
    pieces, done = [], 0
    for edit in sorted([finder.carrier, *finder.comments]):
        text = edit.before + finder.mark + edit.after if edit is finder.carrier else ""
        pieces += [content[done : edit.start], text.encode(finder.encoding, "xmlcharrefreplace")]
        done = edit.end
    return b"".join([*pieces, content[done:]])


def _find_mark(content: bytes, catalogue: Catalogue) -> "_MarkFinder | None":
    found = recognise(chunks_of(io.BytesIO(content).read), [], Options(catalogue=catalogue))
    if not isinstance(found, Recognised):
        return None
    ruleset = catalogue.load(found.manifest, "xml")
    ruleset = with_names(ruleset, names_of(ruleset, found.root, found.namespace))
    if ruleset.xml.signed is None or ruleset.xml.carrier is None:
        return None
    try:
        return _MarkFinder(content, ruleset, ruleset.xml.signed, ruleset.xml.carrier)
    except xml.XmlRefused:
        return None


class _MarkFinder:
    """Parses a document once, to find its mark, the position of the mark, and the comments that the mark covers."""

    def __init__(self, content: bytes, ruleset: Ruleset, signed: Node, carrier: Node) -> None:
        self.carrier: _Splice | None = None
        self.comments: list[_Splice] = []
        self._content = content
        self._node = carrier
        self._carrier_parent = parent = next(
            line[-2] for line in ruleset.xml.lineages[carrier.name] if line[-1] is carrier
        )
        self._later_siblings = {each.name for each in parent.children[parent.children.index(carrier) + 1 :]}
        self._derived = ruleset.derive({}, {}, None)
        self._open = [""]  # the names of the open elements, without their prefixes
        self._carrier_at: int | None = None  # the offset of its start tag, while it is open
        self._parser = parser = Parser()
        self._canonical = Canonical(signed.local, carrier.local)
        self._canonical.connect(parser.expat)
        xml.listen(parser.expat, "StartElement", self._start)
        xml.listen(parser.expat, "EndElement", self._end)
        xml.listen(parser.expat, "Comment", self._comment)
        for chunk in parser.admit([content]):
            parser.parse(chunk)
            self._canonical.flush()
        parser.close()
        digests = self._canonical.digests()
        self.mark = digests[0] if digests else None

    @property
    def encoding(self) -> str:
        return self._parser.encoding

    def _start(self, name: str, attributes: object) -> None:
        namespace, local, prefix = xml.split(name)
        parent, at = self._open[-1], self._parser.expat.CurrentByteIndex
        self._open.append(xml.qualified(namespace, local))
        if len(self._open) > limits.NESTING:
            refuse_deep_nesting()
        if parent != self._carrier_parent.name or self.carrier:
            return
        if self._open[-1] == self._node.name:
            self._carrier_at = at
        elif self._open[-1] in self._later_siblings and self._canonical.is_active:
            self.carrier = self._new_carrier(at, prefix)

    def _end(self, name: str) -> None:
        if self._open.pop() != self._node.name or self._carrier_at is None:
            return
        start, self._carrier_at = self._after(">", self._carrier_at), None
        slash = "/>".encode(self.encoding)
        if self._content.endswith(slash, 0, start):
            self.carrier = _Splice(start - len(slash), start, ">", f"</{xml.written(name)}>")
        else:
            self.carrier = _Splice(start, self._parser.expat.CurrentByteIndex)

    def _comment(self, text: str) -> None:
        if self._canonical.is_active:
            start = self._parser.expat.CurrentByteIndex
            self.comments.append(_Splice(start, self._after("-->", self._after("<!--", start))))

    def _after(self, text: str, start: int) -> int:
        """Return the offset just after the next occurrence of ``text``."""
        sought = text.encode(self.encoding)
        return self._content.index(sought, start) + len(sought)

    def _new_carrier(self, at: int, prefix: str) -> _Splice:
        """Return the splice that inserts a new element for the mark.

        No white space is added around the element, because that would change the mark.
        """
        name = f"{prefix}:{self._node.local}" if prefix else self._node.local
        tag = name
        for attribute in self._node.attributes.values():
            if attribute.item and attribute.text_key in self._derived:
                text = attribute.item.spell(self._derived[attribute.text_key])
                tag += f' {attribute.name}="{escape_attribute(text)}"'
        return _Splice(at, at, f"<{tag}>", f"</{name}>")
