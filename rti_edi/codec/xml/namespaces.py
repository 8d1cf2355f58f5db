"""Says which namespace a message should have, when it has none or a stale one. Its elements show what it is."""

from collections.abc import Iterable
from contextlib import suppress

from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.syntax import xml
from rti_edi.syntax.xml_parser import Parser

_YEAR = "tax_year"  # the key by which a message names its ruleset, as data does

Pair = tuple[str, str]  # the local names of a parent and a child


class _OpeningElements:
    """The elements of the opening of a document, whatever their namespaces."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.texts: dict[Pair, str] = {}  # the first piece of text that each had
        self.namespaces: dict[str, str] = {}  # the first that each local name had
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


def namespace_cure(chunks: Iterable[bytes], catalogue: Catalogue) -> str | None:
    """A sentence that names the namespace which this document's content calls for, if it has another."""
    survey = _OpeningElements(chunks)
    manifests = (each for each in catalogue.manifests() if each.namespace and not each.paths and "xml" in each.syntaxes)
    for manifest in manifests:
        ruleset = catalogue.load(manifest, "xml")
        root = _own_root(ruleset, survey)
        if root is None or survey.namespaces[root] == manifest.namespace:
            continue
        declared = f'<{root} xmlns="{manifest.namespace}">'
        if manifest.tax_year is None:
            if not catalogue.relatives(survey.namespaces[root]):  # or it may be another version
                return f"For this message, the namespace must be declared as {declared}."
        elif stated := _stated_year(ruleset, survey):
            return f"{stated}, so the namespace must be declared as {declared}."
    return None


def _own_root(ruleset: Ruleset, survey: _OpeningElements) -> str | None:
    """The local name of the root that is in the ruleset's namespace, if the document has it and its last child."""
    for root in ruleset.xml.roots.values():
        is_own = root.namespace == ruleset.manifest.namespace
        if is_own and root.children and (root.local, root.children[-1].local) in survey.texts:
            return root.local
    return None


def _stated_year(ruleset: Ruleset, survey: _OpeningElements) -> str | None:
    """Words for the element that states the ruleset's own tax year, if the document has one that does."""
    for _, parent in ruleset.xml.document.walk():
        for node in parent.children:
            text = survey.texts.get((parent.local, node.local), "")
            if node.key == _YEAR and node.item and node.item.accept(text) == ruleset.manifest.tax_year:
                return f"{node.local} is {text}"
    return None
