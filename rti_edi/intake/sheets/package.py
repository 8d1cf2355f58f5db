"""Reads the parts of an Office file, which is a zip of XML files linked by relationships (ECMA-376, part 2)."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree

from rti_edi.intake.sheets.grid import SheetRefused
from rti_edi.syntax import limits

Element = etree._Element
UNPACKED_SIZE = 64 * 2**20
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    etree.XMLSyntaxError,
    ValueError,
    OverflowError,
)
_LARGEST_ELEMENT = 8 * 2**20  # bytes of XML that are held at once
_MOST_TAGS_HELD = 500_000
# A real workbook has at most a few tags for each compressed byte, but a small malicious file can unpack to millions.
_TAGS_ALLOWED, _TAGS_FOR_A_BYTE = 200_000, 10
_LONGEST_NAMESPACE = 1000  # lxml copies it each time that an element is asked for its name
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks the others without any limit


class Relationship(NamedTuple):
    kind: str  # the last word of its type, which is the same in the strict and the transitional form
    target: str


def _part_name(path: str) -> str:
    """Normalise a part's path. Case and URL escapes do not matter, and some Windows programs write backslashes."""
    return posixpath.normpath("/" + unquote(path).replace("\\", "/").lstrip("/")).lower()


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        if sum(member.file_size for member in archive.infolist()) > UNPACKED_SIZE:
            message = f"This workbook would unpack to more than {UNPACKED_SIZE:,} bytes. Split it."
            raise SheetRefused("limit-exceeded", message)
        self._archive = archive
        self._members: dict[str, zipfile.ZipInfo] = {}
        for member in archive.infolist():
            if self._members.setdefault(_part_name(member.filename), member) is not member and not member.is_dir():
                raise ValueError("two parts have one name")
        self._bytes_left = 3 * UNPACKED_SIZE  # a part may be read twice, but many sheets must not share one part
        packed = min(sum(member.compress_size for member in archive.infolist()), archive.start_dir)
        self._tags_left = _TAGS_ALLOWED + _TAGS_FOR_A_BYTE * packed

    def has(self, path: str) -> bool:
        return _part_name(path) in self._members

    def relationships(self, path: str) -> dict[str, Relationship]:
        """Return the parts that a part refers to, by relationship ID. Pass an empty path for the package itself."""
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if not self.has(listing):
            return {}
        return {
            each.get("Id", ""): Relationship(
                each.get("Type", "").rpartition("/")[2],
                posixpath.join(folder, each.get("Target", "").replace("\\", "/")),
            )
            for each in self.elements(listing, "Relationship")
            if each.get("TargetMode") != "External"
        }

    def elements(self, path: str, *names: str) -> Iterator[Element]:
        """Yield the elements of a part that have these local names. Each is emptied after it is yielded."""
        member = self._members.get(_part_name(path))
        if member is None or member.compress_type not in _METHODS:
            raise ValueError("a part is missing, or is packed as no spreadsheet program packs it")
        parser = etree.XMLPullParser(
            events=("start-ns", "end"),
            tag=[f"{{*}}{name}" for name in names],
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
        )
        held = tags_held = 0
        with self._archive.open(member) as part:
            while chunk := part.read(limits.CHUNK):
                tags = chunk.count(b"<")
                held, tags_held = held + len(chunk), tags_held + tags
                self._bytes_left -= len(chunk)
                self._tags_left -= tags
                if held > _LARGEST_ELEMENT or tags_held > _MOST_TAGS_HELD or min(self._bytes_left, self._tags_left) < 0:
                    raise _too_complex()
                parser.feed(chunk)
                for _, element in parser.read_events():
                    if not isinstance(element, Element):  # a prefix and its namespace
                        if element and len(element[1]) > _LONGEST_NAMESPACE:
                            raise _too_complex()
                        continue
                    if held and element.getroottree().docinfo.doctype:  # type: ignore[attr-defined]
                        raise ValueError("no spreadsheet program writes a DTD")
                    held = tags_held = 0
                    yield element
                    element.clear()
                    while (parent := element.getparent()) is not None and element.getprevious() is not None:
                        del parent[0]
        parser.close()


def _too_complex() -> SheetRefused:
    return SheetRefused("limit-exceeded", "This workbook is too complex. Copy the sheet to a new one.")


def is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute, "").strip() in ("1", "true")


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
