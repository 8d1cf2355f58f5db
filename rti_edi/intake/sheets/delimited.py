"""Reads CSV and its kin a row at a time, in whatever encoding and with whatever separator they were saved."""

import codecs
import csv
import functools
import io
import itertools
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.intake.sheets.grid import LONGEST_CELL, Cell, Row, Sheet, SheetRefused, too_long
from rti_edi.intake.sheets.headings import vocabulary_for
from rti_edi.intake.sheets.survey import ROWS_SEARCHED
from rti_edi.intake.sheets.table import read_sheet
from rti_edi.model.places import Place
from rti_edi.syntax import limits

_SEPARATORS = ",;\t|"
_UNDECODED = re.compile("[\udc80-\udcff]")
_DOS_POUND = re.compile(rb"\x9c[0-9)]")
_HELD_IN_MEMORY = 8 * 2**20  # bytes of the file. The rest waits for its second reading in a nameless temporary file


def separator_of(head: bytes, encoding: str, options: Options) -> str | None:
    """The separator that makes headings of some line near the top, if there is one."""
    words, text = vocabulary_for(options), head.decode(encoding, "replace")
    lines = list(
        itertools.islice((line for line in text.splitlines() if line.strip(_SEPARATORS + ' "')), ROWS_SEARCHED)
    )

    def headings(separator: str) -> int:
        split = (line.split(separator) for line in lines if separator in line)
        return max(map(words.recognised, split), default=0)

    best = max(_SEPARATORS, key=headings)
    return best if headings(best) > 1 else None


def read_delimited(read: Callable[[int], bytes], encoding: str, separator: str, options: Options) -> Iterator[Reading]:
    unread = iter(functools.partial(read, limits.CHUNK), b"")
    with tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY) as copy:

        def rows() -> Iterator[Row]:
            return _rows(_lines(_from_the_start(copy, unread), encoding), separator)

        # Where the comma is the decimal mark, spreadsheets separate with semicolons.
        sheet = Sheet(rows, decimal_comma=separator == ";")
        try:
            yield from read_sheet(sheet, vocabulary_for(options), options)
        except SheetRefused as refused:
            yield refusal(options, *refused.fault)


def _from_the_start(copy: IO[bytes], unread: Iterator[bytes]) -> Iterator[bytes]:
    """What has been copied of a stream, and then the rest, which is copied too."""
    copy.seek(0)
    yield from iter(functools.partial(copy.read, limits.CHUNK), b"")
    for chunk in unread:
        copy.write(chunk)
        yield chunk


def _lines(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "replace")
    rest = ""
    for chunk in chunks:
        # The last line may be unfinished, if only by the LF after its CR.
        *whole, rest = io.StringIO(rest + decoder.decode(chunk), newline="").readlines() or [""]
        yield from map(_decoded, whole)
        if len(rest) > limits.TOKEN_LENGTH:
            raise SheetRefused("limit-exceeded", f"A line of a sheet may have {limits.TOKEN_LENGTH:,} characters.")
    # What the decoder still holds follows a line end only if it is the stump of a character.
    yield from map(_decoded, io.StringIO(rest + decoder.decode(b"", final=True), newline=""))


def _decoded(line: str) -> str:
    """A line that is not UTF-8 is in one of the code pages that Excel saves in."""
    if line.isascii():
        return line
    if _UNDECODED.search(line):
        raw = line.encode("utf-8", "surrogateescape")
        return raw.decode("cp850" if _DOS_POUND.search(raw) else "cp1252", "replace")
    return line.removeprefix("\ufeff")


def _rows(lines: Iterator[str], separator: str) -> Iterator[Row]:
    last = ""

    def watched() -> Iterator[str]:
        nonlocal last
        for last in lines:  # noqa: UP028
            yield last

    reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True, strict=True)
    number = lines_read = 0
    try:
        for number, fields in enumerate(reader, 1):
            may_be_long = len(last) > LONGEST_CELL or reader.line_num > lines_read + 1
            lines_read = reader.line_num
            cells: dict[int, Cell] = {column: text for column, text in enumerate(fields, 1) if text.strip()}
            if may_be_long:
                cells |= {at: too_long(len(fields[at - 1])) for at in cells if len(fields[at - 1]) > LONGEST_CELL}
            if cells:
                yield Row(number, cells, len(fields), last.endswith(("\n", "\r")))
    except csv.Error as error:
        raise _unreadable(number + 1, "field limit" in str(error), reader.line_num - lines_read) from None


def _unreadable(row: int, is_too_long: bool, lines: int) -> SheetRefused:
    """The csv module's limit belongs to the whole process, so it is not ours to raise."""
    if is_too_long:
        cure = "Shorten it, or close its quotation marks" if lines > 1 else "Shorten it"
        message = (
            f"A cell in row {row} has more than {csv.field_size_limit():,} characters, so the rest of the file was "
            f"not read. {cure}."
        )
        return SheetRefused("limit-exceeded", message, Place(row, 1))
    message = (
        f"A quotation mark in row {row} is not closed, or has text after it, so the rest of the file cannot "
        'be read. Put quotes round the whole value, and write each " inside it as "".'
    )
    return SheetRefused("malformed-sheet", message, Place(row, 1))
