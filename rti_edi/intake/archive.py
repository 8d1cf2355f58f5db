"""Opens a zip archive in memory, within limits. Nothing in it is ever unpacked to disk."""

import io
import zipfile
from collections.abc import Callable, Iterator

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.syntax import limits

_OTHER_DOCUMENTS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "[Content_Types].xml": "an Office document other than a workbook",
    "META-INF/manifest.xml": "an OpenDocument file",
    "Index/Document.iwa": "a Numbers or Pages document",
}


def read_archive(read: Callable[[int], bytes], options: Options) -> Iterator[Reading]:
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
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_SIZE:
        yield refusal(options, "limit-exceeded", f"This would unpack to more than {limits.UNPACKED_SIZE:,} bytes.")
    elif "xl/workbook.xml" in archive.namelist():
        from rti_edi.intake.sheets.workbook import read_workbook

        yield from read_workbook(archive, options)
    elif other := next((what for name, what in _OTHER_DOCUMENTS.items() if name in archive.namelist()), None):
        yield refusal(options, "no-message", f"This is {other}, which is not read. Save a sheet as .xlsx or CSV.")
    else:
        from rti_edi.intake.bundle import read_bundle

        yield from read_bundle(archive, options)
