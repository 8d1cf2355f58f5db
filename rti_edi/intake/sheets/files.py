"""Opens a CSV or XLSX file whose headings are not those of a return, such as a list of clients."""

import io
import json
import zipfile

from rti_edi.intake.sheets.delimited import open_delimited, separator_by_headings, separator_by_shape
from rti_edi.intake.sheets.grid import HeadingCounter, Sheet, SheetRefused
from rti_edi.syntax import limits

ZIP_SIGNATURE = b"PK\x03\x04"


def open_sheet(content: bytes, count_headings: HeadingCounter, name: str | None = None) -> Sheet:
    """Return the cells of a CSV file, or of one sheet of a workbook.

    Args:
        content: The file's bytes.
        count_headings: Says how many cells of a row are known headings. It chooses the separator or the sheet.
        name: The sheet to read, in a workbook that has several.

    Raises:
        SheetRefused: The file cannot be read, or no single sheet can be chosen. Reading the rows can raise it too.
    """
    if content.startswith(ZIP_SIGNATURE):
        from rti_edi.intake.sheets.workbook import Workbook

        return Workbook(archive_of(content)).sheet(name, [count_headings])
    start = start_of(content)
    return open_delimited(
        content, separator_by_headings(start, [count_headings]) or separator_by_shape(start, 2) or ","
    )


def archive_of(content: bytes) -> zipfile.ZipFile:
    if len(content) > limits.ARCHIVE_SIZE:
        raise SheetRefused("limit-exceeded", f"A workbook may have {limits.ARCHIVE_SIZE:,} bytes.")
    try:
        return zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise SheetRefused("no-message", "This workbook is damaged or cut off. Save it again as .xlsx.") from None


def start_of(content: bytes) -> str:
    """Return the start of a text file, decoded well enough to find its separator."""
    head = content[: limits.CHUNK]
    return head.decode(json.detect_encoding(head), "replace")
