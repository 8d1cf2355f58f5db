"""Works out from a message's elements which namespace it should have, when its namespace is absent or out of date."""

from collections.abc import Iterable
from contextlib import suppress

from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.syntax import xml
from rti_edi.syntax.xml_parser import Parser

_YEAR = "tax_year"  # the key whose value selects the ruleset, as it does in data

Pair = tuple[str, str]  # the local names of a parent and a child


class _OpeningElements:
    """Collects the elements at the start of a document, whatever their namespaces."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.texts: dict[Pair, str] = {}  # the first piece of text in each parent and child pair
        self.namespaces: dict[str, str] = {}  # the first namespace seen with each local name
        self._open = ["", ""]
        parser = Parser()
        parser.expat.StartElementHandler = self._start
        parser.expat.EndElementHandler = lambda name: self._open.pop()
        parser.expat.CharacterDataHandler = self._text
        with suppress(xml.XmlRefused):
            parser.read(chunks)

    def _start(self, name: str, attributes: object) -> None:
        namespace, local, _ = xml.split(name)
        self.namespaces.setdefault(local, namespace)
        self.texts.setdefault((self._open[-1], local), "")
        self._open.append(local)

    def _text(self, text: str) -> None:
        pair = (self._open[-2], self._open[-1])
        self.texts[pair] = self.texts[pair] or text


def namespace_remedy(chunks: Iterable[bytes], catalogue: Catalogue) -> str | None:
    """Return a sentence that names the right namespace, or None if the content does not show that it is wrong."""
    opening = _OpeningElements(chunks)
    manifests = (each for each in catalogue.manifests() if each.namespace and not each.paths and "xml" in each.syntaxes)
    for manifest in manifests:
        ruleset = catalogue.load(manifest, "xml")
        root = _own_root(ruleset, opening)
        if root is None or opening.namespaces[root] == manifest.namespace:
            continue
        declared = f'<{root} xmlns="{manifest.namespace}">'
        if manifest.tax_year is None:
            if not catalogue.relatives(opening.namespaces[root]):  # a related namespace may be another version
                return f"For this message, the namespace must be declared as {declared}."
        elif stated := _stated_year(ruleset, opening):
            return f"{stated}, so the namespace must be declared as {declared}."
    return None


def _own_root(ruleset: Ruleset, opening: _OpeningElements) -> str | None:
    """Return the local name of the ruleset's own root element, if the document has that element and its last child."""
    for root in ruleset.xml.roots.values():
        is_own = root.namespace == ruleset.manifest.namespace
        if is_own and root.children and (root.local, root.children[-1].local) in opening.texts:
            return root.local
    return None


def _stated_year(ruleset: Ruleset, opening: _OpeningElements) -> str | None:
    """Return words such as "RelatedTaxYear is 26-27", if the document states the ruleset's tax year."""
    for _, parent in ruleset.xml.document.walk():
        for node in parent.children:
            text = opening.texts.get((parent.local, node.local), "")
            if node.key == _YEAR and node.item and node.item.accept(text) == ruleset.manifest.tax_year:
                return f"{node.local} is {text}"
    return None
