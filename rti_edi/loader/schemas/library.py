"""Matches a user's schema and Schematron files to the namespace of a return, and compiles each file once.

A file is parsed only when a document needs it, so a damaged file for another return or year does no harm.
"""

import functools
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rti_edi.loader.schemas.folders import SCHEMA, SCHEMATRON, Folders, content_of, parse
from rti_edi.loader.schemas.schematron import Schematron, declared_namespaces
from rti_edi.loader.schemas.xml_schema import XmlSchema, references
from rti_edi.model.errors import UsageError


class ReturnFiles(NamedTuple):
    """HMRC's compiled files for one return."""

    schema: XmlSchema
    schematron: Schematron | None


class SchemaLibrary:
    """The files in a user's folders.

    Raises:
        UsageError: A folder does not exist, or has no schema files.
    """

    def __init__(self, folders: Iterable[Path]) -> None:
        self._folders = Folders(folders)
        self._cached = functools.lru_cache(maxsize=256)(self._compile)

    def files_for(self, namespace: str) -> ReturnFiles | None:
        """Return the compiled files for a namespace, or None if the folders have none.

        Raises:
            UsageError: A file cannot be compiled, or it is not clear which file to use.
        """
        return self._cached(namespace) if namespace else None

    def _compile(self, namespace: str) -> ReturnFiles | None:
        # Search the raw bytes, so that a file is found even if it is too damaged to parse. Zero bytes are removed, so
        # that a UTF-16 file matches too.
        quoted = [f"{quote}{namespace}{quote}".encode() for quote in "\"'"]
        paths = self._folders.paths
        mentions = [path for path in paths if any(each in content_of(path).replace(b"\0", b"") for each in quoted)]
        # If a schema or a Schematron mentions the namespace, the other file with the same stem is parsed too. So an
        # empty Schematron is not treated as missing.
        stems = {path.with_suffix("") for path in mentions}
        roots = {path: parse(path) for path in paths if path.with_suffix("") in stems}

        schemas = [
            path
            for path, root in roots.items()
            if path.suffix.lower() == SCHEMA and root.get("targetNamespace") == namespace
        ]
        included = {
            self._folders.included(reference.get("schemaLocation", ""), by=path)
            for path in schemas
            for reference in references(roots[path])
        }
        schema = _only_one([path for path in schemas if path not in included] or schemas[:1], namespace)
        schematrons = [
            path
            for path, root in roots.items()
            if path.suffix.lower() == SCHEMATRON and namespace in declared_namespaces(root).values()
        ]
        schematron = _only_one(schematrons, namespace)
        if schema is None and schematron is not None:
            raise UsageError(f"{schematron} needs the schema (.xsd) for {namespace}. Put that file in the same folder.")
        if schema is None:
            return None
        return ReturnFiles(
            XmlSchema(schema, self._folders), Schematron(schematron, self._folders) if schematron else None
        )


def _only_one(paths: list[Path], namespace: str) -> Path | None:
    """Return the first path, or None if there are none. Raise ``UsageError`` if the files differ in content."""
    for other in paths[1:]:
        if content_of(other) != content_of(paths[0]):
            raise UsageError(
                f"{paths[0]} and {other} differ, and both are for {namespace}. Keep only the later version."
            )
    return paths[0] if paths else None
