"""Reads the documents in a zip, and tells each which files came with it. Nothing is unpacked to disk."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator

import attrs

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.codec.xml.reader import chunks_of, read_xml
from rti_edi.codec.xml.recognition import recognise
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.syntax import limits

_MOST_MEMBERS = 50_000
# zipfile unpacks the other methods without any limit, however little is asked for.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1


def read_bundle(archive: zipfile.ZipFile, options: Options) -> Iterator[Reading]:
    """A reading for each message of each XML file, and at least one. Other XML is taken for an attachment."""
    members = [each for each in archive.infolist() if not _is_clutter(each.filename)]
    if len(members) > _MOST_MEMBERS:
        yield refusal(options, "limit-exceeded", f"A zip may hold {_MOST_MEMBERS:,} files.")
        return
    troubles = {member: _trouble(archive, member) for member in members}
    folders: dict[str, set[str]] = {}
    for member in members:
        if troubles[member] is None:
            folder, name = posixpath.split(member.filename)
            folders.setdefault(folder, set()).add(name)
    found = False
    for member in members:
        if member.filename.lower().endswith(".xml"):
            beside = folders.get(posixpath.dirname(member.filename), set())
            for reading in _read_member(archive, member, troubles[member], beside, options):
                found = True
                yield _naming(member.filename[:100], reading)
    if not found:
        titles = listed([manifest.title for manifest in options.catalogue.manifests() if manifest.bundled])
        yield refusal(options, "no-message", f"This zip has no .xml file of {titles}. Unpack anything else first.")


def _is_clutter(name: str) -> bool:
    """Folders, and what macOS adds to a zip."""
    return name.endswith("/") or name.startswith("__MACOSX/")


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


def _read_member(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, trouble: str | None, beside: set[str], options: Options
) -> Iterator[Reading]:
    if trouble:
        yield refusal(options, "no-message", f"This file in the zip {trouble}.")
        return
    with archive.open(member) as file:
        found = recognise(chunks_of(file.read), [], options)
    if isinstance(found, Reading):
        if all(finding.code != "unknown-document" for finding in found.findings):
            yield found
    elif not found.manifest.bundled:
        yield refusal(options, "no-message", f"{found.manifest.title} is not sent in a zip. Unpack it first.")
    else:
        with archive.open(member) as file:
            yield from read_xml(file.read, options, {"_packed": beside})


def _naming(name: str, reading: Reading) -> Reading:
    """A finding's line is in a member, so it must say which."""
    named = (attrs.evolve(each, subject=", ".join(filter(None, (name, each.subject)))) for each in reading.findings)
    return reading._replace(findings=tuple(named))
