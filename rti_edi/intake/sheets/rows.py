"""Turns the cells of one row into a message's values, and says whatever it changed or could not read."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from rti_edi.engine.calendar import format_date
from rti_edi.engine.items import Item
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.cells import UnreadableCell
from rti_edi.intake.sheets.grid import Broken, Cell, as_typed, cell_name
from rti_edi.intake.sheets.headings import JOINED, TYPE, Heading, Vocabulary
from rti_edi.intake.sheets.remarks import Remark, cell_and_heading
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_account_numbers, mask_numbers
from rti_edi.syntax.formulas import from_inert

_UNREAD = object()  # no type takes it, so its item counts as present and silences the rules that read it
_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#{2,})|Err:5[0-9]{2}")
_LIKE_AN_ACCOUNT = re.compile("[0-9]{3,4} ?[0-9]{4}")
_TWO_PARTS = re.compile("([0-9]+) */ *(.+)")
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u02bc\u201c\u201d\u2010\u2011\u2013\u2014\xa0\u202f", "'''\"\"----  ")
_AS_TEXT = "Format the column as text, and type it again"


class RowReader:
    """``titles`` are the headings of the row's columns, as the sheet has them."""

    def __init__(self, words: Vocabulary, number: int, titles: Mapping[int, str], decimal_comma: bool = False) -> None:
        self._words = words
        self._spec = words.spec
        self._number = number
        self._titles = titles
        self._decimal_comma = decimal_comma
        self.data: dict[str, object] = {}
        self.unread: set[str] = set()  # the items whose cells could not be read
        self.remarks: list[Remark] = []
        self.columns: dict[str, int] = {}  # where each value came from

    def read(self, heading: Heading, cell: Cell, column: int) -> None:
        if isinstance(cell, str):
            plain = self._words.plain.get(heading.name)
            if plain and not heading.pence and plain.matches(cell):
                self.data[heading.name], self.columns[heading.name] = plain.value_of(cell), column
                return
            cell = cells.without_wrapping(cell)
            if not cell:
                return
        if heading.name == TYPE:
            if as_typed(cell).upper() != self._words.type.upper():
                self._remark("unknown-message-type", f"must be {self._words.type}, the only message of a sheet", column)
        elif heading.name in (JOINED, self._spec.joined.items[1]):
            self._split(heading.name, cell, column)
        else:
            self._take(heading, cell, column)

    def _split(self, name: str, cell: Cell, column: int) -> None:
        first, second = self._spec.joined.items
        length = self._spec.digits[first].length
        least = 1 if name == JOINED or first not in self.data else length
        parts = _TWO_PARTS.fullmatch(cell) if isinstance(cell, str) else None
        if parts and not least <= len(parts[1]) <= length:
            parts = None
        if parts and first not in self.data:
            self.read(Heading(first), parts[1], column)
            if self._words.plain[second].matches(parts[2]):
                self.read(Heading(second), parts[2], column)
            else:  # it may have a slash of its own, which must not be split again
                self._take(Heading(second), parts[2], column)
        elif parts and parts[1] == self.data[first]:
            self._take(Heading(second), parts[2], column)
            self._remark("value-changed", f"repeats {parts[1]}/, which was left out", column, second, cell)
        elif parts:
            why = f"starts with {parts[1]}/, which differs from {cell_name(self._number, self.columns[first])}"
            self._refuse(second, UnreadableCell(f"{why}. Correct one of them", "cell-ambiguous"), cell, column)
        elif name == JOINED:
            self._mark_unread(first, column)
            self._refuse(second, _error_in(cell) or UnreadableCell("must have two parts, like 123/AB456"), cell, column)
        else:
            self._take(Heading(second), cell, column)

    def _take(self, heading: Heading, cell: Cell, column: int) -> None:
        self.columns[heading.name] = column
        try:
            if error := _error_in(cell):
                raise error
            item = self._words.items[heading.name]
            self.data[heading.name] = value = self._value(item, heading.pence, cell, column)
            if item.type in ("text", "integer") and _is_misplaced_account(item, str(value)):
                raise UnreadableCell("looks like an account number. Check that it is under the right heading")
        except UnreadableCell as error:
            self._refuse(heading.name, error, cell, column)

    def _mark_unread(self, name: str, column: int) -> None:
        self.data[name], self.columns[name] = _UNREAD, column
        self.unread.add(name)

    def _refuse(self, name: str, error: UnreadableCell, cell: Cell, column: int) -> None:
        self._mark_unread(name, column)
        self._remark(error.code, str(error), column, name, cell)

    def _remark(self, code: str, why: str, column: int, name: str = "", cell: Cell = "") -> None:
        item, shown = self._words.items.get(name), as_typed(cell)
        if item and shown:
            shown = item.shown(shown)
            # A whole number that is not money may be an account number in the wrong column.
            if name in self.unread and item.type != "money" and re.fullmatch("[0-9 ]+", shown):
                shown = mask_numbers(mask_account_numbers(shown))
        subject = cell_and_heading(self._number, column, self._titles.get(column, name))
        self.remarks.append(Remark(code, f"{subject} {why}.", Place(self._number, column, value=shown or None), item))

    def _value(self, item: Item, pence: bool, cell: Cell, column: int) -> object:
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
        text = as_typed(cell)
        if cells.EXPONENT.fullmatch(text) or (isinstance(cell, Decimal) and cell.adjusted() >= 15):
            raise UnreadableCell(f"has been turned into a number, and has lost digits. {_AS_TEXT}")
        if item.name in self._spec.digits:
            return self._digits(item, text, column)
        if isinstance(cell, Decimal):
            why = "is stored as a number, so it may have lost zeros. Check it, and format the column as text"
            self._remark("stored-as-number", why, column, item.name, cell)
        return self._text(item, text, column)

    def _digits(self, item: Item, text: str, column: int) -> str:
        entry = self._spec.digits[item.name]
        length = entry.length
        if len(text) == length and text.isascii() and text.isdigit():
            return text
        plain = re.sub(r"^'|\.00?$", "", text) if text.count(".") < 2 else text
        if re.fullmatch("[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}", plain):
            raise UnreadableCell(f"has been turned into a date. {_AS_TEXT}")
        packed = re.sub(r"(?<=[0-9])[-\s](?=[0-9])", "", plain.translate(_TYPOGRAPHY))
        if re.fullmatch(f"[0-9]{{{length}}}", packed):
            return packed
        if not re.fullmatch(f"[1-9][0-9]{{0,{length - 1}}}", plain):
            return text  # its item says what is wrong. What still starts with a zero has lost something else
        if len(plain) < (entry.restore_from or length):
            why = f"has {len(plain)} of its {length} digits. Zeros may have been lost, and are not guessed. {_AS_TEXT}"
            raise UnreadableCell(why, "leading-zeros-lost")
        why = f"has lost its leading zeros, and was read as {item.shown(plain.zfill(length))}. Check it"
        self._remark("leading-zeros-restored", why, column, item.name, text)
        return plain.zfill(length)

    def _text(self, item: Item, typed: str, column: int) -> str:
        if (unguarded := from_inert(typed)) != typed:
            return unguarded
        text, what = typed, "with plain punctuation and spaces"
        if not typed.isascii():
            typed = unicodedata.normalize("NFC", typed)
            text = typed.translate(_TYPOGRAPHY)
        if item.name in self._spec.capitals and text.isascii():
            text, what = text.upper().replace(" ", ""), "in capitals with no spaces"
        if text != typed:
            self._remark("value-changed", f"was read {what}, as {item.shown(text[:100])}", column, item.name, typed)
        return text


def _is_misplaced_account(item: Item, text: str) -> bool:
    """Whether a number that its item refuses would be shown whole in the finding that says so."""
    if not _LIKE_AN_ACCOUNT.fullmatch(text):
        return False
    return item.shown(text) == text and item.accept(text) is None


def _error_in(cell: Cell) -> UnreadableCell | None:
    if isinstance(cell, Broken):
        return UnreadableCell(cell.why, cell.code)
    if not isinstance(cell, str):
        return None
    if cell[0] in "#E" and _ERROR.fullmatch(cell):
        return UnreadableCell(f"holds the error {cell[:20]}. Mend its formula, or type the value", "cell-error")
    if "\ufffd" in cell:
        return UnreadableCell("has a character that was lost in saving. Type it again, and save as CSV UTF-8")
    return None
