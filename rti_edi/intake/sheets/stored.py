"""Decodes what a workbook stores for one cell. A cell with any content is never returned as blank."""

import re
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.escape import unescape

from rti_edi.intake.sheets.grid import LONGEST_CELL, Broken, Cell, FormattedAsMoney, too_long
from rti_edi.intake.sheets.package import Element, Package, local_name
from rti_edi.model.caching import cached_property

_EXCEL = Context(prec=15, rounding=ROUND_HALF_UP, Emin=-324, Emax=308)  # Excel shows 15 significant digits
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SHORT_NUMBER = re.compile(r"[1-9][0-9]{0,12}(\.[0-9]?[1-9])?")
_MONEY_FORMAT = re.compile(r"£|€|(?<!\[)\$|\.00(?![0%E])|#,#")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?![T ]24)")  # only some Python releases accept 24:00
_FLAGS = {"1": True, "true": True, "0": False, "false": False}
_NO_RESULT = Broken("is a formula with no stored result. Open the workbook in a spreadsheet program, and save it")
_NO_NUMBER = Broken("holds no real number. Type the value")
_NO_DATE = Broken("is formatted as a date or a time, but is not a date. Change its format, and type the value again")
_UNKNOWN = Broken("is stored in a way that cannot be read for certain. Type the value again")


class CellDecoder:
    """Decodes the cells of one workbook.

    Args:
        package: The workbook's file.
        parts: The paths of its styles and shared strings, by kind. Each is read when it is first needed.
        counts_from_1904: Whether its dates count days from 1904 instead of 1900.
        uncalculated: Whether it asks to have its formulas calculated when it is opened.
    """

    def __init__(self, package: Package, parts: dict[str, str], counts_from_1904: bool, uncalculated: bool) -> None:
        self._package = package
        self._parts = parts
        self._epoch = datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 30)
        self._uncalculated = uncalculated

    def decode(self, element: Element) -> Cell:
        """Return the value of a ``c`` element, or empty text for a blank cell."""
        if not len(element) and element.text is None and element.get("t") != "e":
            return ""  # it has only a format
        if len(element) == 1 and not (element.text or (only := element[0]).tail or len(only)):
            is_value = only.tag.endswith("}v")  # as in most cells, which then need none of the checks below
            if is_value and (value := self._stored(only.text or "", element.get("t", "n"), element.get("s", "0"))):
                return value
        kind, has_formula = element.get("t", "n"), False
        values: list[Cell] = []
        stored = None
        for child in element:
            name = local_name(child)
            if name == "f":
                has_formula = True
            elif name == "v" and not len(child):
                stored = child.text or ""
                values.append(self._stored(stored, kind, element.get("s", "0")))
            elif name == "is":
                values.append(_string(child))
            elif name != "extLst" and _all_text(child).strip():
                return _UNKNOWN
            if child.tail and child.tail.strip():
                return _UNKNOWN
        if element.text and element.text.strip():
            return _UNKNOWN
        filled = [value for value in values if not isinstance(value, str) or value]
        if has_formula:
            # A program that cannot calculate stores no result, or a zero, and asks for recalculation on opening.
            is_empty_text = bool(values) and kind in ("str", "s", "inlineStr")
            if not (filled or is_empty_text) or (stored == "0" and kind != "s" and self._uncalculated):
                return _NO_RESULT
        if not filled:
            return Broken("holds an error. Correct its formula, or type the value") if kind == "e" else ""
        return filled[0] if all(str(value) == str(filled[0]) for value in filled[1:]) else _UNKNOWN

    def _stored(self, stored: str, kind: str, style: str) -> Cell:
        if kind in ("str", "inlineStr"):
            return _text(stored)
        stored = stored.strip()
        if not stored:
            return ""
        if len(stored) > LONGEST_CELL:
            return too_long(len(stored))
        match kind:
            case "n":
                return self._number(stored, style)
            case "s":
                is_known = stored.isascii() and stored.isdigit() and int(stored) < len(self._strings)
                return self._strings[int(stored)] if is_known else _UNKNOWN
            case "b":
                return _FLAGS.get(stored.lower(), _UNKNOWN)
            case "d":
                return _moment(stored)
            case "e":
                return Broken(f"holds the error {stored[:20]}. Correct its formula, or type the value")
        return _UNKNOWN

    def _number(self, stored: str, style: str) -> Cell:
        shown_as = self._styles.get(style)
        if shown_as in (None, "money") and _SHORT_NUMBER.fullmatch(stored):  # it needs no rounding
            return FormattedAsMoney(stored) if shown_as else Decimal(stored)
        if not _NUMBER.fullmatch(stored):
            return _NO_NUMBER
        try:
            number = _EXCEL.normalize(_EXCEL.create_decimal(stored))
        except ArithmeticError:
            return _NO_NUMBER
        if shown_as and shown_as.isdigit() and 0 <= number < 10**15 and number == int(number):
            return str(int(number)).zfill(len(shown_as))  # a reference that is displayed with leading zeros
        if shown_as != "date":
            return FormattedAsMoney(number) if shown_as == "money" else number
        try:
            return self._epoch + timedelta(seconds=round(_EXCEL.multiply(number, Decimal(86_400))))
        except ArithmeticError:
            return _NO_DATE

    @cached_property
    def _strings(self) -> list[Cell]:
        path = self._parts.get("sharedStrings")
        return [_string(each) for each in self._package.elements(path, "si")] if path else []

    @cached_property
    def _styles(self) -> dict[str, str | None]:
        """The kind of number format that each style has, by the style's index."""
        path = self._parts.get("styles")
        formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        used: list[str] = []
        for element in self._package.elements(path, "numFmts", "cellXfs") if path else ():
            for each in element.iterfind("{*}numFmt"):
                formats[each.get("numFmtId", "")] = each.get("formatCode", "")
            used += [each.get("numFmtId", "0") for each in element.iterfind("{*}xf")]
        kinds = {number: _kind_of_format(formats.get(number, "")[:255]) for number in set(used)}
        return {str(style): kinds[number] for style, number in enumerate(used)}


def _kind_of_format(code: str) -> str | None:
    """Return "date" or "money" for such a format, the format itself if it pads with zeros, and otherwise None."""
    if re.fullmatch("0{2,}", code):
        return code
    if is_date_format(code):
        return "date"
    return "money" if _MONEY_FORMAT.search(code) else None


def _moment(stored: str) -> Cell:
    try:
        return datetime.fromisoformat(stored) if _ISO_DATE.match(stored) else _NO_DATE
    except ValueError:
        return _NO_DATE


def _string(element: Element) -> Cell:
    """Return the text of a string, which may be split into runs with different fonts. Phonetic guides are left out."""
    if len(element) == 1 and not len(run := element[0]) and run.tag.endswith("}t") and not (element.text or run.tail):
        return _text(run.text or "")
    for guide in element.findall("{*}rPh"):
        del guide[:]
    text = "".join(run.text or "" for run in element.iter("{*}t"))
    is_whole = "".join(text.split()) == "".join(_all_text(element).split())
    return _text(text) if is_whole else _UNKNOWN


def _text(stored: str) -> Cell:
    if not stored.strip():
        return ""
    if len(stored) > LONGEST_CELL:
        return too_long(len(stored))
    text = re.sub("[\ud800-\udfff]", "\ufffd", unescape(stored))
    return text if text.strip() else ""


def _all_text(element: Element) -> str:
    return "".join(map(str, element.itertext()))
