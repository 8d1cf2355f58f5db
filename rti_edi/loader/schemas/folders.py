"""Reads the files in a user's folders of schemas. lxml itself is never allowed to open a file or a URL."""

import re
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from rti_edi.model.errors import UsageError

SCHEMA, SCHEMATRON = ".xsd", ".sch"


def unusable(path: Path, cause: object) -> UsageError:
    """Return the error for a file that cannot be read, compiled or run."""
    return UsageError(f"{path} cannot be used: {' '.join(str(cause).split())[:500].rstrip('.')}.")


def files_in(folder: Path) -> list[Path]:
    """List the schema and Schematron files at any depth of a folder, apart from hidden ones.

    Raises:
        UsageError: The folder does not exist, or has no such file.
    """
    if not folder.is_dir():
        raise UsageError(f"{folder} is not a folder. Give the folder that holds HMRC's .xsd and .sch files.")
    found = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in (SCHEMA, SCHEMATRON)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
    ]
    if not found:
        raise UsageError(f"{folder} has no .xsd or .sch file. If HMRC's files are in a zip, unpack it first.")
    return found


def content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unusable(path, error.strerror) from None


class MemoryResolver(etree.Resolver):
    """Supplies lxml with any other document that it asks for, from memory, so that lxml never opens one itself."""

    def __init__(self) -> None:
        super().__init__()
        self.documents: dict[str, bytes] = {}
        self.refused: list[str] = []

    def resolve(self, url: str, public_id: str, context: object) -> object:  # type: ignore[override]
        if url not in self.documents:
            self.refused.append(url)
        return self.resolve_string(self.documents.get(url, b" "), context, base_url=url)


def safe_parser(resolver: MemoryResolver) -> etree.XMLParser:
    """Return a parser that can load other documents only from ``resolver``."""
    parser = etree.XMLParser(resolve_entities=True, load_dtd=False, no_network=True)
    parser.resolvers.add(resolver)
    return parser


def parse(path: Path) -> etree._Element:
    """Parse one file. The entities that it defines itself are expanded, and any external entity is an error."""
    resolver = MemoryResolver()
    try:
        root = etree.fromstring(content_of(path), safe_parser(resolver))
    except etree.XMLSyntaxError as error:
        if not resolver.refused:
            raise unusable(path, f"it is not well-formed XML: {error.msg}") from None
    if resolver.refused:
        raise unusable(path, f"it has an entity that would read {resolver.refused[0]}, which is not allowed")
    return root


class Folders:
    """The files in some folders.

    Attributes:
        paths: Every schema and Schematron file.
    """

    def __init__(self, folders: Iterable[Path]) -> None:
        self._folders = tuple(folders)
        self.paths = list(dict.fromkeys(path for folder in self._folders for path in files_in(folder)))

    def included(self, location: str, by: Path) -> Path:
        """Find the file that another includes or imports. Only the file name in ``location`` counts.

        If several files have that name, the one nearest to the including file is chosen.

        Raises:
            UsageError: The folders have no such file, or only a link to a file outside them.
        """
        name = re.split(r"[/\\]", unquote(location.strip()))[-1].lower()
        found = [path for path in self.paths if path.name.lower() == name and self._is_inside(path)]
        if not found:
            cause = (
                f"it includes or imports {location}, but the folder has no .xsd or .sch file of that name. "
                "Nothing is read from anywhere else, so copy the file into the folder"
            )
            raise unusable(by, cause)
        return max(found, key=lambda path: (len(set(path.parents) & set(by.parents)), -len(path.parts)))

    def _is_inside(self, path: Path) -> bool:
        return any(path.resolve().is_relative_to(folder.resolve()) for folder in self._folders)
