"""Turns the cells of one row into a message's values, and says whatever it changed or could not read."""

import re
import unicodedata
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from rti_edi.engine.calendar import format_date
from rti_edi.engine.items import Item
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.cells import UnreadableCell
from rti_edi.intake.sheets.grid import Broken, Cell, as_typed, cell_name
from rti_edi.intake.sheets.headings import JOINED, TYPE, Heading, vocabulary
from rti_edi.model.eps import Eps
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_numbers
from rti_edi.syntax.formulas import from_inert

UNREAD = object()  # no type takes it, so its item counts as present and silences the rules that read it
_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#{2,})|Err:5[0-9]{2}")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")  # these come with text that is pasted
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u02bc\u201c\u201d\u2010\u2011\u2013\u2014\xa0\u202f", "'''\"\"----  ")
_AS_TEXT = "Format the column as text, and type it again"


class Remark(NamedTuple):
    code: str
    message: str
    place: Place
    item: Item | None = None


class RowReader:
    def __init__(self, number: int, decimal_comma: bool = False) -> None:
        self._number = number
        self._decimal_comma = decimal_comma
        self._table = vocabulary().table
        self.data: dict[str, Any] = {}
        self.remarks: list[Remark] = []
        self.columns: dict[str, int] = {}  # where each value came from

    def read(self, filled: dict[int, tuple[Heading, Cell]]) -> None:
        first, second = self._table["joined"]["items"]
        # The first of the joined items comes first, since the cell of the second may repeat it.
        for column, (heading, cell) in sorted(filled.items(), key=lambda each: each[1][0].name != first):
            if isinstance(cell, str):
                cell = _without_wrapping(cell)
            if cell == "":
                continue
            if heading.name == TYPE:
                if (as_typed(cell) or "").upper() != Eps.type:
                    self._remark("unknown-message-type", f"must be {Eps.type}, the only message of a sheet", column)
            elif heading.name in (JOINED, second):
                self._split(heading.name, cell, column)
            else:
                self._take(heading, cell, column)

    def _split(self, name: str, cell: Cell, column: int) -> None:
        first, second = self._table["joined"]["items"]
        length = self._table["digits"][first]["length"]
        least = 1 if name == JOINED or first not in self.data else length
        parts = re.fullmatch(rf"([0-9]{{{least},{length}}}) */ *(.+)", cell) if isinstance(cell, str) else None
        if parts and first not in self.data:
            self._take(Heading(first), parts[1], column)
            self._take(Heading(second), parts[2], column)
        elif parts and parts[1] == self.data[first]:
            self._take(Heading(second), parts[2], column)
            self._remark("value-changed", f"repeats {parts[1]}/, which was left out", column, second, cell)
        elif parts:
            why = f"starts with {parts[1]}/, which differs from {cell_name(self._number, self.columns[first])}"
            self._refuse(second, UnreadableCell(f"{why}. Correct one of them", "cell-ambiguous"), cell, column)
        elif name == JOINED:
            self.data[first] = UNREAD
            self._refuse(second, _error_in(cell) or UnreadableCell("must have two parts, like 123/AB456"), cell, column)
        else:
            self._take(Heading(second), cell, column)

    def _take(self, heading: Heading, cell: Cell, column: int) -> None:
        self.columns[heading.name] = column
        try:
            if error := _error_in(cell):
                raise error
            self.data[heading.name] = self._value(vocabulary().items[heading.name], heading.pence, cell, column)
        except UnreadableCell as error:
            self._refuse(heading.name, error, cell, column)

    def _refuse(self, name: str, error: UnreadableCell, cell: Cell, column: int) -> None:
        self.data[name] = UNREAD
        self._remark(error.code, str(error), column, name, cell)

    def _remark(self, code: str, why: str, column: int, name: str = "", cell: Cell = "") -> None:
        item, shown = vocabulary().items.get(name), as_typed(cell) or None
        if item and shown:
            # A whole number that is not money may be an account number in the wrong column.
            misplaced = self.data.get(name) is UNREAD and item.type != "money" and shown.isdigit()
            shown = item.shown(shown) if item.secret or not misplaced else mask_numbers(shown)
        subject = f"Cell {cell_name(self._number, column)}" + (f" ({item.label})" if item else "")
        self.remarks.append(Remark(code, f"{subject} {why}.", Place(self._number, column, value=shown), item))

    def _value(self, item: Item, pence: bool, cell: Cell, column: int) -> Any:
        match item.type:
            case "money":
                amount = cells.money(cell, pence, self._decimal_comma)
                if not self._decimal_comma and cells.DECIMAL_COMMA.search(str(cell)):
                    self._remark(
                        "value-changed", f"has a decimal comma, and was read as £{amount}", column, item.name, cell
                    )
                return amount
            case "flag" | "yes":
                return cells.flag(cell)
            case "integer":
                return cells.integer(cell)
            case "year":
                return cells.year(cell)
            case "date":
                day = cells.day(cell, item.limit("day"))
                if cells.is_serial(cell):
                    self._remark("value-changed", f"is a number, read as {format_date(day)}", column, item.name, cell)
                return day
        if isinstance(cell, datetime | bool):
            raise UnreadableCell(
                f"has been turned into {'TRUE or FALSE' if isinstance(cell, bool) else 'a date'}. {_AS_TEXT}"
            )
        text = as_typed(cell) or ""
        if cells.EXPONENT.fullmatch(text) or (isinstance(cell, Decimal) and cell.adjusted() >= 15):
            raise UnreadableCell(f"has been turned into a number, and has lost digits. {_AS_TEXT}")
        if item.name in self._table["digits"]:
            return self._digits(item, text, column)
        if isinstance(cell, Decimal):
            why = "is stored as a number, so it may have lost zeros. Check it, and format the column as text"
            self._remark("stored-as-number", why, column, item.name, cell)
        return self._text(item, text, column)

    def _digits(self, item: Item, text: str, column: int) -> str:
        entry = self._table["digits"][item.name]
        length, plain = entry["length"], re.sub(r"^'|\.00?$", "", text) if text.count(".") < 2 else text
        if re.fullmatch("[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}", plain):
            raise UnreadableCell(f"has been turned into a date. {_AS_TEXT}")
        if re.fullmatch(
            f"[0-9]{{{length}}}", packed := re.sub(r"(?<=[0-9])[-\s](?=[0-9])", "", plain.translate(_TYPOGRAPHY))
        ):
            return packed
        if not re.fullmatch(f"[1-9][0-9]{{0,{length - 1}}}", plain):
            return text  # its item says what is wrong. What still starts with a zero has lost something else
        if len(plain) < entry.get("restore_from", length):
            why = f"has {len(plain)} of its {length} digits. Zeros may have been lost, and are not guessed. {_AS_TEXT}"
            raise UnreadableCell(why, "leading-zeros-lost")
        why = f"has lost its leading zeros, and was read as {item.shown(plain.zfill(length))}. Check it"
        self._remark("leading-zeros-restored", why, column, item.name, text)
        return plain.zfill(length)

    def _text(self, item: Item, typed: str, column: int) -> str:
        if (unguarded := from_inert(typed)) != typed:
            return unguarded
        typed = unicodedata.normalize("NFC", typed)
        text, what = typed.translate(_TYPOGRAPHY), "with plain punctuation and spaces"
        if item.name in self._table["capitals"] and text.isascii():
            text, what = text.upper().replace(" ", ""), "in capitals with no spaces"
        if text != typed:
            self._remark("value-changed", f"was read {what}, as {item.shown(text[:100])}", column, item.name, typed)
        return text


def _without_wrapping(text: str) -> str:
    """The text without the white space round it, or the ="…" with which some programs keep leading zeros."""
    text = _INVISIBLE.sub("", text).strip()
    return quoted[1] if (quoted := re.fullmatch('="([^"]*)"', text)) else text


def _error_in(cell: Cell) -> UnreadableCell | None:
    if isinstance(cell, Broken):
        return UnreadableCell(cell.why, "cell-error")
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return UnreadableCell(f"holds the error {cell[:20]}. Mend its formula, or type the value", "cell-error")
    if isinstance(cell, str) and "\ufffd" in cell:
        return UnreadableCell("has a character that was lost in saving. Type it again, and save as CSV UTF-8")
    return None
