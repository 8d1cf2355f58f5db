"""Reads CSV files, with any of the usual separators and encodings."""

import csv
import io
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

import charset_normalizer

from rti_edi.intake.sheets.grid import (
    LONGEST_CELL,
    ROWS_SEARCHED,
    Cell,
    HeadingCounter,
    Row,
    Sheet,
    SheetRefused,
    too_long,
)
from rti_edi.model.places import Place
from rti_edi.syntax import limits

LARGEST_FILE = 128 * 2**20  # bytes
_SEPARATORS = ",;\t|"
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be", "cp1252"]
_MESS_ALLOWED = 0.5  # charset_normalizer's default of 0.2 is meant for prose, and refuses a row full of £ signs


def separator_by_headings(start: str, counters: Iterable[HeadingCounter]) -> str | None:
    """Return the separator that splits a line at the start of a file into known headings, if there is one.

    Args:
        start: The start of the file.
        counters: One for each set of known headings. A later one is used only if the earlier ones find nothing.
    """
    lines = _first_lines(start)
    for count_headings in counters:
        counts = {
            separator: max((count_headings(line.split(separator)) for line in lines if separator in line), default=0)
            for separator in _SEPARATORS
        }
        best = max(counts, key=counts.__getitem__)
        if counts[best] > 1:
            return best
    return None


def separator_by_shape(start: str, least_columns: int) -> str | None:
    """Return the separator that splits most of a file's first lines into the same number of fields, if there is one."""
    lines, widths = _first_lines(start), {}
    for separator in _SEPARATORS:
        try:
            counts = Counter(map(len, csv.reader(lines, delimiter=separator, skipinitialspace=True)))
        except csv.Error:
            continue
        for width, count in counts.items():
            if width >= least_columns and count > 1 and 2 * count >= len(lines):
                widths[separator] = width
    return max(widths, key=widths.__getitem__, default=None)


def _first_lines(start: str) -> list[str]:
    filled = (line for line in start.splitlines() if line.strip(_SEPARATORS + ' "'))
    return list(itertools.islice(filled, ROWS_SEARCHED))


def open_delimited(content: bytes, separator: str) -> Sheet:
    """Return the sheet in a CSV file.

    Raises:
        SheetRefused: The file is too large, or is not text in a supported encoding.
    """
    if len(content) > LARGEST_FILE:
        raise SheetRefused("limit-exceeded", f"A CSV file may have {LARGEST_FILE:,} bytes. Split it.")
    matches = charset_normalizer.from_bytes(
        content, threshold=_MESS_ALLOWED, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    )
    # The library ranks by how natural the text looks, and can prefer Windows-1252 for a short file of valid UTF-8.
    match = next((each for each in matches if each.encoding == "utf_8"), matches.best())
    if match is None:
        message = "This file is not text in UTF-8, UTF-16, UTF-32 or Windows-1252. Save it as CSV UTF-8."
        raise SheetRefused("wrong-encoding", message)
    encoding = match.encoding

    def rows() -> Iterator[Row]:
        return _rows(io.TextIOWrapper(io.BytesIO(content), encoding, newline=""), separator)

    # In countries where the comma is the decimal mark, spreadsheets separate fields with semicolons.
    return Sheet(rows, decimal_comma=separator == ";")


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    last_line = ""

    def checked_lines() -> Iterator[str]:
        nonlocal last_line
        for last_line in lines:
            if len(last_line) > limits.TOKEN_LENGTH:
                raise SheetRefused("limit-exceeded", f"A line of a sheet may have {limits.TOKEN_LENGTH:,} characters.")
            yield last_line.removeprefix("\ufeff")  # files that were joined may each start with a byte-order mark

    reader = csv.reader(checked_lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = lines_read = 0
    try:
        for number, fields in enumerate(reader, 1):
            may_be_long = len(last_line) > LONGEST_CELL or reader.line_num > lines_read + 1
            lines_read = reader.line_num
            cells: dict[int, Cell] = {column: text for column, text in enumerate(fields, 1) if text.strip()}
            if may_be_long:
                cells |= {at: too_long(len(fields[at - 1])) for at in cells if len(fields[at - 1]) > LONGEST_CELL}
            if cells:
                yield Row(number, cells, len(fields), last_line.endswith(("\n", "\r")))
    except csv.Error as error:
        raise _unreadable(number + 1, "field limit" in str(error), reader.line_num - lines_read) from None


def _unreadable(row: int, is_too_long: bool, lines: int) -> SheetRefused:
    if is_too_long:
        # The csv module's limit on a field applies to the whole process, so a library must not raise it.
        remedy = "Shorten it, or close its quotation marks" if lines > 1 else "Shorten it"
        message = (
            f"A cell in row {row} has more than {csv.field_size_limit():,} characters, so the rest of the file was "
            f"not read. {remedy}."
        )
        return SheetRefused("limit-exceeded", message, Place(row, 1))
    message = (
        f"A quotation mark in row {row} is not closed, or has text after it, so the rest of the file cannot "
        'be read. Put quotes round the whole value, and write each " inside it as "".'
    )
    return SheetRefused("malformed-sheet", message, Place(row, 1))
