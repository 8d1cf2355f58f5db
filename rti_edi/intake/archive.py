"""Opens a zip archive in memory, within limits. Nothing in it is ever unpacked to disk."""

import io
import zipfile
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.syntax import limits

if TYPE_CHECKING:
    from rti_edi.intake.bundle import ReadFile

_OFFICE_PARTS = {"_rels/.rels", "[content_types].xml", "xl/workbook.xml"}  # any of these marks an Office file
_OTHER_DOCUMENTS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "meta-inf/manifest.xml": "an OpenDocument file",
    "index/document.iwa": "a Numbers or Pages document",
}


def read_archive(read: Callable[[int], bytes], options: Options, read_file: "ReadFile") -> Iterator[Reading]:
    """Read a workbook, or else the files of a zip. ``read_file`` detects the format of one such file, and reads it."""
    buffer = io.BytesIO()
    while buffer.tell() <= limits.ARCHIVE_SIZE and (chunk := read(limits.CHUNK)):
        buffer.write(chunk)
    if buffer.tell() > limits.ARCHIVE_SIZE:
        yield refusal(options, "limit-exceeded", f"An archive or workbook may have {limits.ARCHIVE_SIZE:,} bytes.")
        return
    try:
        archive = zipfile.ZipFile(buffer)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        yield refusal(options, "no-message", "This is a zip archive or a workbook, but it is damaged or cut off.")
        return
    names = {name.replace("\\", "/").lstrip("/").lower() for name in archive.namelist()}
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_SIZE:
        yield refusal(options, "limit-exceeded", f"This would unpack to more than {limits.UNPACKED_SIZE:,} bytes.")
    elif other := next((what for name, what in _OTHER_DOCUMENTS.items() if name in names), None):
        yield refusal(options, "no-message", f"This is {other}, which is not read. Save a sheet as .xlsx or CSV.")
    elif names & _OFFICE_PARTS:
        from rti_edi.intake.sheets.reader import read_workbook

        yield from read_workbook(archive, options)
    else:
        from rti_edi.intake.bundle import read_bundle

        yield from read_bundle(archive, options, read_file)
