"""Compiles an XML Schema, with the files that it includes and imports."""

import threading
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from rti_edi.loader.schemas.folders import Folders, MemoryResolver, parse, safe_parser, unusable
from rti_edi.syntax import limits

_REFERENCES = [f"{{http://www.w3.org/2001/XMLSchema}}{name}" for name in ("include", "import", "redefine")]


class SchemaFault(NamedTuple):
    """One error, as libxml2 reports it."""

    type: str  # such as SCHEMAV_CVC_PATTERN_VALID
    message: str
    path: str  # of the element, from the element that was validated


def references(root: etree._Element) -> list[etree._Element]:
    """Return the elements of a schema that name another file."""
    return [element for element in root.iterchildren(*_REFERENCES) if element.get("schemaLocation")]


class XmlSchema:
    """A compiled schema, which threads may share.

    Raises:
        UsageError: The schema cannot be compiled, or needs a file that is not in the folders.
    """

    def __init__(self, path: Path, folders: Folders) -> None:
        self.path = path
        self._lock = threading.Lock()  # lxml keeps the errors of the last validation on the schema object
        resolver, paths = MemoryResolver(), [path]
        for number, each in enumerate(paths):  # the list grows as references are found
            root = parse(each)
            for reference in references(root):
                target = folders.included(reference.get("schemaLocation", ""), by=each)
                if target not in paths:
                    paths.append(target)
                reference.set("schemaLocation", _url(paths.index(target)))
            resolver.documents[_url(number)] = etree.tostring(root)
        try:
            root = etree.fromstring(resolver.documents[_url(0)], safe_parser(resolver), base_url=_url(0))
            self._schema = etree.XMLSchema(root)
        except etree.LxmlError as error:
            raise unusable(path, f"it cannot be compiled: {str(error).rpartition(', line ')[0] or error}") from None

    def faults(self, element: etree._Element, most: int) -> list[SchemaFault]:
        """Validate an element, and return its first faults, up to ``most`` of them."""
        with self._lock:
            try:
                self._schema.validate(self._cut_short(element, most))
            except etree.XMLSchemaValidateError as error:
                raise unusable(self.path, error) from None
            errors = self._schema.error_log.filter_from_errors()  # type: ignore[attr-defined]
        return [SchemaFault(error.type_name, error.message, error.path or "") for error in errors][:most]

    def _cut_short(self, element: etree._Element, most: int) -> etree._Element:
        """Return the element itself or, if it has more than ``most`` faults, a copy that ends soon after that many.

        To give a fault's path, libxml2 counts the element's siblings, so a very large number of faults would take
        quadratic time. Streaming validation gives no paths, so it is used to count the faults first.
        """
        content = etree.tostring(element, with_tail=False)
        counter = etree.XMLParser(schema=self._schema, target=_NoTree())  # type: ignore[arg-type]
        for end in range(limits.CHUNK, len(content), limits.CHUNK):
            counter.feed(content[end - limits.CHUNK : end])
            if len(counter.feed_error_log) > most:
                return etree.fromstring(content[:end], etree.XMLParser(recover=True))
        return element


class _NoTree:
    """A parser target that builds nothing."""

    def close(self) -> None:
        pass


def _url(number: int) -> str:
    """Return a URL for one file of a schema. Only our resolver understands it."""
    return f"given-schema:///{number}"
