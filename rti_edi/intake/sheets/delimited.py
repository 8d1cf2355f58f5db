"""Reads CSV and its kin a row at a time, in whatever encoding and with whatever separator they were saved."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.intake.sheets.grid import Cell, Row, SheetRefused
from rti_edi.intake.sheets.headings import vocabulary
from rti_edi.intake.sheets.table import ROWS_SEARCHED, read_table
from rti_edi.model.places import Place
from rti_edi.syntax import limits

_SEPARATORS = ",;\t|"
_UNDECODED = re.compile("[\udc80-\udcff]")
_DOS_POUND = re.compile(rb"\x9c[0-9)]")


def separator_of(head: bytes, encoding: str) -> str | None:
    """The separator that makes headings of some line near the top, if there is one."""
    text = head.decode(encoding, "replace")
    lines = list(
        itertools.islice((line for line in text.splitlines() if line.strip(_SEPARATORS + ' "')), ROWS_SEARCHED)
    )

    def headings(separator: str) -> int:
        split = (line.split(separator)[:200] for line in lines if separator in line)
        return max(map(vocabulary().recognised, split), default=0)

    best = max(_SEPARATORS, key=headings)
    return best if headings(best) > 1 else None


def read_delimited(read: Callable[[int], bytes], encoding: str, separator: str, options: Options) -> Iterator[Reading]:
    try:
        # Where the comma is the decimal mark, spreadsheets separate with semicolons.
        yield from read_table(_rows(_lines(read, encoding), separator), options, decimal_comma=separator == ";")
    except SheetRefused as refused:
        yield refusal(options, *refused.fault)


def _lines(read: Callable[[int], bytes], encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "replace")
    rest = ""
    while chunk := read(limits.CHUNK):
        # The last line may be unfinished, if only by the LF after its CR.
        *whole, rest = io.StringIO(rest + decoder.decode(chunk), newline="").readlines() or [""]
        yield from map(_decoded, whole)
        if len(rest) > limits.TOKEN_LENGTH:
            raise SheetRefused("limit-exceeded", f"A line of a sheet may have {limits.TOKEN_LENGTH:,} characters.")
    yield _decoded(rest + decoder.decode(b"", final=True))


def _decoded(line: str) -> str:
    """A line that is not UTF-8 is in one of the code pages that Excel saves in."""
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

    number = 0
    try:
        for number, fields in enumerate(
            csv.reader(watched(), delimiter=separator, skipinitialspace=True, strict=True), 1
        ):
            cells: dict[int, Cell] = {at: text for at, text in enumerate(fields, 1) if text.strip()}
            if cells:
                yield Row(number, cells, len(fields), ended=last.endswith(("\n", "\r")))
    except csv.Error:
        message = (
            f"A quotation mark in row {number + 1} is not closed, or has text after it, so the rest of the file cannot "
            'be read. Put quotes round the whole value, and write each " inside it as "".'
        )
        raise SheetRefused("malformed-sheet", message, Place(number + 1, 1)) from None
