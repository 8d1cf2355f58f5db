"""Reads the files in a zip. Nothing is unpacked to disk.

A zip of returns is read as a folder of them is. Where a document may have attachments, such as a payslip, the files
beside it are those attachments, and it is told their names.
"""

import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator

import attrs

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.codec.xml.reader import chunks_of, read_xml
from rti_edi.codec.xml.recognition import recognise
from rti_edi.engine.reading import Reading
from rti_edi.model.findings import Finding
from rti_edi.syntax import limits

ReadFile = Callable[[Callable[[int], bytes], Options], Iterator[Reading]]

_MOST_MEMBERS = 50_000
# zipfile unpacks the other methods without any limit, however little is asked for.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1
# A file with such a name is meant to be read, so it is reported if it holds no message. A covering note is not.
_OF_MESSAGES = (".xml", ".edi", ".gff", ".json", ".jsonl", ".csv", ".tsv", ".xlsx", ".xls", ".zip")


def read_bundle(archive: zipfile.ZipFile, options: Options, read_file: ReadFile) -> Iterator[Reading]:
    """A reading for each message of each file, and at least one. ``read_file`` tells what one file holds."""
    members = [each for each in archive.infolist() if not _is_clutter(each.filename)]
    if len(members) > _MOST_MEMBERS:
        yield refusal(options, "limit-exceeded", f"A zip may hold {_MOST_MEMBERS:,} files.")
        return
    bundle = _Bundle(archive, members, options, read_file)
    found = False
    for member in members:
        for reading in bundle.read(member):
            found = True
            yield _naming(member.filename[:100], reading)
    if not found:
        yield refusal(options, "no-message", "No file in this zip holds a message.")


class _Bundle:
    def __init__(
        self, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], options: Options, read_file: ReadFile
    ) -> None:
        self._archive = archive
        self._options = options
        self._read_file = read_file
        self._troubles = {member: _trouble(archive, member) for member in members}
        sound = [member for member in members if self._troubles[member] is None]
        self._folders: dict[str, set[str]] = {}
        for member in sound:
            folder, name = posixpath.split(member.filename)
            self._folders.setdefault(folder, set()).add(name)
        self._has_attachments = any(self._takes_attachments(member) for member in sound if _is_xml(member))

    def _takes_attachments(self, member: zipfile.ZipInfo) -> bool:
        with self._archive.open(member) as file:
            found = recognise(chunks_of(file.read), [], self._options)
        return not isinstance(found, Reading) and found.manifest.bundled

    def read(self, member: zipfile.ZipInfo) -> Iterator[Reading]:
        if self._has_attachments and not _is_xml(member):
            return
        if trouble := self._troubles[member]:
            yield refusal(self._options, "no-message", f"This file in the zip {trouble}.")
            return
        with self._archive.open(member) as file:
            if self._has_attachments:
                beside = self._folders[posixpath.dirname(member.filename)]
                readings = read_xml(file.read, self._options, {"_packed": beside})
                yield from (each for each in readings if not _is_only(each, "unknown-document"))
            else:
                is_meant = member.filename.lower().endswith(_OF_MESSAGES)
                readings = self._read_file(file.read, self._options)
                yield from (each for each in readings if is_meant or not _is_only(each, "no-message"))


def _is_clutter(name: str) -> bool:
    """Folders, and what macOS adds to a zip."""
    return name.endswith("/") or name.startswith("__MACOSX/")


def _is_xml(member: zipfile.ZipInfo) -> bool:
    return member.filename.lower().endswith(".xml")


def _is_only(reading: Reading, code: str) -> bool:
    return [finding.code for finding in reading.findings] == [code]


def _trouble(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str | None:
    """Why a member cannot be read to its end, if it cannot."""
    if member.flag_bits & _ENCRYPTED:
        return "is encrypted. Pack it with no password"
    if member.compress_type not in _METHODS:
        return "is packed by an unusual method. Pack it with Deflate"
    try:
        with archive.open(member) as file:
            while file.read(limits.CHUNK):
                pass
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError):
        return "is damaged. Get a whole copy"
    return None


def _naming(name: str, reading: Reading) -> Reading:
    """A finding's line is in a member, so it must say which."""

    def named(finding: Finding) -> Finding:
        return attrs.evolve(finding, subject=f"{name}, {finding.subject}" if finding.subject else name)

    return reading._replace(findings=tuple(map(named, reading.findings)), advice=tuple(map(named, reading.advice)))
