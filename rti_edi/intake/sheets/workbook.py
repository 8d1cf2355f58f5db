"""Reads the cells of an XLSX workbook (ECMA-376, part 1, section 18).

The reader is ours because a blank must be told from a cell with no value. calamine gives ``#REF!``, and a formula that
was never worked out, as blanks; openpyxl gives a formula or its result but not both, and prints warnings.
"""

import functools
import itertools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.escape import unescape

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.intake.sheets.grid import Broken, Cell, Row, SheetRefused
from rti_edi.intake.sheets.table import NO_HEADINGS, ROWS_SEARCHED, find_headings, names_a_scheme, read_table
from rti_edi.syntax import limits

UNPACKED_SIZE = 64 * 2**20
_LARGEST_ELEMENT = 8 * 2**20  # bytes of XML that are held at once
_MOST_MERGED = 1_000_000  # cells
_EXCEL = Context(prec=15, rounding=ROUND_HALF_UP, Emin=-324, Emax=308)  # what Excel shows of a double
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, etree.XMLSyntaxError),
    *(LookupError, ValueError, TypeError, ArithmeticError),
)
_NO_RESULT = Broken("is a formula with no stored result. Open the workbook in a spreadsheet program, and save it")
_MERGED = Broken("is merged with a cell above it, so it has no value of its own. Unmerge it, and fill it in")


def read_workbook(archive: zipfile.ZipFile, options: Options) -> Iterator[Reading]:
    try:
        yield from read_table(iter(_chosen_rows(archive, options.sheet)), options)
    except SheetRefused as refused:
        yield refusal(options, *refused.fault)


def _chosen_rows(archive: zipfile.ZipFile, name: str | None) -> list[Row]:
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_SIZE:
        raise SheetRefused(
            "limit-exceeded", f"This workbook would unpack to more than {UNPACKED_SIZE:,} bytes. Split it."
        )
    try:
        book = _Workbook(archive)
        return book.whole(book.named(name) if name is not None else book.only_sheet_of_data())
    except _DAMAGE:
        raise SheetRefused("no-message", "This workbook is damaged. Open it, and save it again as .xlsx.") from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._budget = 3 * UNPACKED_SIZE  # a part may be read twice, but not once for each of many sheets
        [main] = [path for kind, path in self._related("").values() if kind == "officeDocument"]
        related = self._related(main)
        self._parts = dict(related.values())
        self._sheets: dict[str, str] = {}
        self._epoch, self._uncalculated = datetime(1899, 12, 30), False
        for element in self._elements(main, "sheet", "workbookPr", "calcPr"):
            if _is_set(element, "date1904"):
                self._epoch = datetime(1904, 1, 1)
            self._uncalculated |= _is_set(element, "fullCalcOnLoad")
            for key, value in element.items():
                if key.endswith("}id") and related[value][0] == "worksheet":
                    self._sheets[element.attrib["name"]] = related[value][1]

    def _elements(self, path: str | None, *names: str) -> Iterator[Any]:
        """The named elements of a part. Each is let go once it has been seen."""
        if path is None:
            return
        parser: Any = etree.XMLPullParser(tag=[f"{{*}}{name}" for name in names], resolve_entities=False)
        held = 0
        with self._archive.open(path) as part:
            while chunk := part.read(limits.CHUNK):
                held, self._budget = held + len(chunk), self._budget - len(chunk)
                if held > _LARGEST_ELEMENT or self._budget < 0:
                    raise SheetRefused("limit-exceeded", "This workbook is too complex. Copy the sheet to a new one.")
                parser.feed(chunk)
                for _, element in parser.read_events():
                    if held and element.getroottree().docinfo.doctype:
                        raise ValueError("no spreadsheet program writes a DTD")
                    held = 0
                    yield element
                    element.clear()
                    while element.getprevious() is not None:
                        del element.getparent()[0]
        parser.close()

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that a part refers to, by its ID."""
        folder, name = posixpath.split(path)
        return {
            each.attrib["Id"]: (
                each.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip("/"),
            )
            for each in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        }

    @functools.cached_property
    def _strings(self) -> list[str]:
        return [_text(each) for each in self._elements(self._parts.get("sharedStrings"), "si")]

    @functools.cached_property
    def _date_styles(self) -> set[int]:
        formats, used = dict(BUILTIN_FORMATS), []
        for element in self._elements(self._parts.get("styles"), "numFmts", "cellXfs"):
            formats |= {int(each.get("numFmtId")): each.get("formatCode") for each in element.iterfind("{*}numFmt")}
            used += [int(each.get("numFmtId", 0)) for each in element.iterfind("{*}xf")]
        return {style for style, number in enumerate(used) if is_date_format(formats.get(number, "")[:255])}

    def named(self, name: str) -> str:
        for each in self._sheets:
            if each.casefold().strip() == name.casefold().strip():
                return each
        raise SheetRefused(
            "sheet-not-chosen", f"There is no sheet {name}. Give --sheet {listed(list(self._sheets)[:20])}."
        )

    def only_sheet_of_data(self) -> str:
        """Sheets of notes or lists, and those with nothing under their headings, are passed over."""
        headed, filled = [], []
        for name in self._sheets:
            top = list(itertools.islice(self._rows(name), ROWS_SEARCHED + 1))
            if (at := find_headings(top)) is not None:
                headed.append(name)
                filled += [name] * (len(top) > at + 1)
            elif any(map(names_a_scheme, top)):
                filled.append(name)
        if len(filled) > 1:
            message = f"Several sheets hold data: {listed(filled[:20], 'and')}. Choose one with --sheet NAME."
            raise SheetRefused("sheet-not-chosen", message)
        if not headed:
            raise SheetRefused("no-message", NO_HEADINGS)
        return (filled or headed)[0]

    def whole(self, name: str) -> list[Row]:
        merged: list[str] = []
        rows = {row.number: row for row in self._rows(name, merged)}
        budget = _MOST_MERGED
        for extent in merged:
            column, top, _, bottom = (edge or 0 for edge in range_boundaries(extent))
            if top in rows and column in rows[top].cells:
                if (budget := budget - abs(bottom - top)) < 0:
                    raise SheetRefused("limit-exceeded", f"A sheet may have {_MOST_MERGED:,} merged cells.")
                for number in filter(rows.__contains__, range(top + 1, bottom + 1)):
                    rows[number].cells.setdefault(column, _MERGED)
        return list(rows.values())

    def _rows(self, name: str, merged: list[str] | None = None) -> Iterator[Row]:
        number = 0
        for element in self._elements(self._sheets[name], "row", "mergeCell"):
            if not element.tag.endswith("row"):
                if merged is not None:
                    merged.append(element.attrib["ref"])
                continue
            previous, number, column, cells = number, int(element.get("r", number + 1)), 0, {}
            if number <= previous:
                raise ValueError("the rows are out of order")
            for each in element.iterfind("{*}c"):
                column = coordinate_to_tuple(each.get("r"))[1] if each.get("r") else column + 1
                cell = self._cell(each)
                if not isinstance(cell, str) or cell.strip():
                    cells[column] = cell
            if cells:
                yield Row(number, cells, hidden=_is_set(element, "hidden"))

    def _cell(self, element: Any) -> Cell:
        kind, stored = element.get("t", "n"), element.findtext("{*}v")
        if kind == "inlineStr":
            return "".join(map(_text, element.iterfind("{*}is")))
        # A program that cannot calculate stores nothing, or a zero, and asks for a calculation on loading.
        no_result = stored is None or (not stored and kind != "str") or (stored == "0" and self._uncalculated)
        if no_result and element.find("{*}f") is not None:
            return _NO_RESULT
        if not stored:
            return ""
        if kind == "n":
            return self._number(stored, int(element.get("s", 0)))
        if kind == "e":
            return Broken(f"holds the error {stored[:20]}. Mend its formula, or type the value")
        if kind == "b":
            return stored in ("1", "true")
        if kind == "d":
            return datetime.fromisoformat(stored)
        return self._strings[abs(int(stored))] if kind == "s" else unescape(stored)

    def _number(self, stored: str, style: int) -> Cell:
        number = _EXCEL.normalize(_EXCEL.create_decimal(stored.strip()))
        if not number.is_finite():
            return Broken("holds no real number. Type the value")
        if style not in self._date_styles:
            return number
        try:
            return self._epoch + timedelta(seconds=round(_EXCEL.multiply(number, Decimal(86_400))))
        except OverflowError:
            return Broken("is formatted as a date, but is not one. Change its format, and type the value again")


def _is_set(element: Any, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def _text(element: Any) -> str:
    """A string, whose runs may each have a font. Its phonetic guide is no part of it."""
    text = "".join(each.text or "" for path in ("{*}t", "{*}r/{*}t") for each in element.iterfind(path))
    return re.sub("[\ud800-\udfff]", "\ufffd", unescape(text))
