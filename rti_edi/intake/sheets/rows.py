"""Turns the cells of a row into values, with a finding for each cell that was changed or could not be read."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

import attrs

from rti_edi.engine.calendar import format_date
from rti_edi.engine.items import Item
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.cells import UnreadableCell
from rti_edi.intake.sheets.faults import fault
from rti_edi.intake.sheets.grid import Broken, Cell, Row, as_typed, cell_and_heading, cell_name
from rti_edi.intake.sheets.headings import JOINED, TYPE, Heading, Vocabulary
from rti_edi.model.findings import Finding
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_account_numbers, mask_numbers
from rti_edi.syntax.formulas import from_inert

# The value of a cell that could not be read. No type accepts it, so the item counts as present, and the rules that
# read the item are not run.
UNREAD = object()
EXACT_TEXT = "«{}»"  # text between these marks is read exactly as it is. No HMRC item may contain them
_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#{2,})|Err:5[0-9]{2}")
_LIKE_AN_ACCOUNT = re.compile("[0-9]{3,4} ?[0-9]{4}")
_TWO_PARTS = re.compile("([0-9]+) */ *(.+)")
_TYPOGRAPHY = str.maketrans("\u2018\u2019\u02bc\u201c\u201d\u2010\u2011\u2013\u2014\xa0\u202f", "'''\"\"----  ")
_AS_TEXT = "Format the column as text, and type it again"
_MOST_REMEMBERED = 500  # different cells in one column


@attrs.define
class RowValues:
    """What was read from one row.

    Attributes:
        number: The row's number.
        data: The value of each cell that is not blank, by the name of its field or grouping column.
        shared_cells: The column of each value that came from a cell with several values in it.
        faults: The findings about cells. The ``path`` of each is the name of its field.
    """

    number: int
    data: dict[str, object] = attrs.Factory(dict)
    shared_cells: dict[str, int] = attrs.Factory(dict)
    faults: list[Finding] = attrs.Factory(list)


class CellReader:
    """Reads rows that have the same columns.

    Args:
        vocab: The fields of the sheet's type of message.
        headings: What each column holds, by column number.
        titles: Each heading as findings show it.
        decimal_comma: Whether a comma may be the decimal mark.
    """

    def __init__(
        self, vocab: Vocabulary, headings: Mapping[int, Heading], titles: Mapping[int, str], decimal_comma: bool = False
    ) -> None:
        self._vocab = vocab
        self._spec = vocab.spec
        self._titles = titles
        self._decimal_comma = decimal_comma
        self._column_of = {heading.name: column for column, heading in headings.items()}
        self._row = RowValues(0)
        # A cell that can hold several values is read last, so that it can be compared with their own columns.
        self._can_be_split = {JOINED, self._spec.joined.items[1], *self._spec.compounds}
        in_order = sorted(headings.items(), key=lambda each: each[1].name in self._can_be_split)
        # Two shortcuts make a large sheet much quicker to read. A plain amount needs no other test. And most other
        # columns repeat a few texts, so each remembers the values of those that needed no finding.
        self._columns: list[tuple[int, Heading, bool, dict[Cell, object]]] = [
            (column, heading, vocab.is_money(heading.name) and not heading.pence, {}) for column, heading in in_order
        ]

    def read(self, row: Row) -> RowValues:
        self._row = values = RowValues(row.number)
        data, given = values.data, row.cells
        for column, heading, is_pounds, remembered in self._columns:
            if (cell := given.get(column)) is None:
                continue
            if (value := cells.plain_pounds(cell) if is_pounds else remembered.get(cell)) is not None:
                data[heading.name] = value
                continue
            before = len(values.faults), len(values.shared_cells)
            self._read(heading, cell, column)
            is_plain = before == (len(values.faults), len(values.shared_cells))
            # A number is not remembered, because as a key 1 would equal TRUE.
            if is_plain and isinstance(cell, str | datetime) and len(remembered) < _MOST_REMEMBERED:
                remembered[cell] = data.get(heading.name)
        return values

    def _read(self, heading: Heading, cell: Cell, column: int) -> None:
        name = heading.name
        if isinstance(cell, str):
            typed, cell = cell, cells.without_wrapping(cell)
            if not cell:
                return
            item = self._vocab.items.get(name)
            if item and item.type == "text" and (exact := _exact_text(item, typed, cell)) is not None:
                self._row.data[name] = exact
                return
        if name == TYPE:
            if as_typed(cell).upper() != self._vocab.type.upper():
                why = f"must be {self._vocab.type}, since the sheet is read as that type of message"
                self._report("unknown-message-type", why, column)
        elif name in self._vocab.group_columns:
            if error := _error_in(cell):
                self._refuse(name, error, cell, column)
            else:
                self._row.data[name] = as_typed(cell).casefold()
        elif name not in self._can_be_split:
            self._read_value(heading, cell, column)
        elif name in self._spec.compounds:
            self._read_compound(name, cell, column)
        else:
            self._read_joined(name, cell, column)

    def _read_joined(self, name: str, cell: Cell, column: int) -> None:
        """Read a cell that may hold both parts of a reference such as 123/AB456."""
        data, (first, second) = self._row.data, self._spec.joined.items
        length = self._spec.digits[first].length
        least = 1 if name == JOINED or first not in data else length
        parts = _TWO_PARTS.fullmatch(cell) if isinstance(cell, str) else None
        if parts or name == JOINED:
            self._row.shared_cells[second] = column
        if parts and not least <= len(parts[1]) <= length:
            parts = None
        if parts and first not in data:
            self._row.shared_cells[first] = column
            self._read_value(Heading(first), parts[1], column)
            self._read_value(Heading(second), parts[2], column)
        elif parts and parts[1] == data[first]:
            self._read_value(Heading(second), parts[2], column)
            self._report("value-changed", f"repeats {parts[1]}/, which was left out", column, second, cell)
        elif parts:
            self._refuse_conflict(second, f"starts with {parts[1]}/", first, cell, column)
        elif name == JOINED:
            data[first] = UNREAD
            self._refuse(second, _error_in(cell) or UnreadableCell("must have two parts, like 123/AB456"), cell, column)
        else:
            self._read_value(Heading(second), cell, column)

    def _read_compound(self, name: str, cell: Cell, column: int) -> None:
        """Read a cell that may hold other items besides its own, such as the tax code S1257L M1."""
        data, items = self._row.data, self._vocab.items
        match = re.fullmatch(self._spec.compounds[name], "".join(as_typed(cell).upper().split()))
        if not match or items[name].accept(match[name]) is None:
            self._read_value(Heading(name), cell, column)
            return
        for part, text in match.groupdict().items():
            value = text if items[part].type == "text" else True
            if text and part in data and data[part] not in (value, UNREAD):
                self._row.shared_cells[name] = column
                self._refuse_conflict(name, f"includes {text}", part, cell, column)
                return
            if text and part != name:
                self._row.shared_cells[name] = column
                self._row.shared_cells[part] = self._column_of[part] if part in data else column
            if text:
                data.setdefault(part, value)

    def _refuse_conflict(self, name: str, what: str, other: str, cell: Cell, column: int) -> None:
        why = f"{what}, which differs from {cell_name(self._row.number, self._column_of[other])}. Correct one of them"
        self._refuse(name, UnreadableCell(why, "cell-ambiguous"), cell, column)

    def _read_value(self, heading: Heading, cell: Cell, column: int) -> None:
        try:
            if error := _error_in(cell):
                raise error
            item = self._vocab.items[heading.name]
            self._row.data[heading.name] = value = self._parse(item, heading, cell, column)
            if item.type in ("text", "integer") and _is_misplaced_account(item, str(value)):
                raise UnreadableCell("looks like an account number. Check that it is under the right heading")
        except UnreadableCell as error:
            self._refuse(heading.name, error, cell, column)

    def _refuse(self, name: str, error: UnreadableCell, cell: Cell, column: int) -> None:
        self._row.data[name] = UNREAD
        self._report(error.code, str(error), column, name, cell)

    def _report(self, code: str, why: str, column: int, name: str = "", cell: Cell = "") -> None:
        item, shown, row = self._vocab.items.get(name), as_typed(cell), self._row
        if item and shown:
            shown = item.shown(shown)
            # A whole number that is not money may be an account number in the wrong column.
            if row.data.get(name) is UNREAD and item.type != "money" and re.fullmatch("[0-9 ]+", shown):
                shown = mask_numbers(mask_account_numbers(shown))
        message = f"{cell_and_heading(row.number, column, self._titles.get(column, name))} {why}."
        row.faults.append(fault(code, message, Place(row.number, column, path=name, value=shown or None), item=item))

    def _parse(self, item: Item, heading: Heading, cell: Cell, column: int) -> object:
        name = heading.name
        match item.type:
            case "money":
                amount = cells.money(cell, heading.pence, self._decimal_comma)
                if not self._decimal_comma and isinstance(cell, str) and cells.DECIMAL_COMMA.search(cell):
                    self._report("value-changed", f"has a decimal comma, and was read as £{amount}", column, name, cell)
                return amount
            case "flag" | "yes":
                return cells.flag(cell)
            case "integer":
                return cells.integer(cell)
            case "year":
                return cells.year(cell)
            case "date":
                is_historic = item.name in self._spec.full_years
                day = cells.day(cell, item.limit("day"), is_historic)
                if cells.is_serial(cell, is_historic):
                    self._report("value-changed", f"is a number, read as {format_date(day)}", column, name, cell)
                return day
        if isinstance(cell, datetime | bool):
            kind = "TRUE or FALSE" if isinstance(cell, bool) else "a date"
            raise UnreadableCell(f"has been turned into {kind}. {_AS_TEXT}")
        text = as_typed(cell)
        if cells.EXPONENT.fullmatch(text) or (isinstance(cell, Decimal) and cell.adjusted() >= 15):
            raise UnreadableCell(f"has been turned into a number, and has lost digits. {_AS_TEXT}")
        if item.name in self._spec.digits:
            return self._parse_digits(name, text, column)
        if (code := self._vocab.code_for(name, text)) is not None:
            return code or False  # like No for an item that can only be Yes, this states that the item is absent
        if isinstance(cell, Decimal):
            why = "is stored as a number, so it may have lost zeros. Check it, and format the column as text"
            self._report("stored-as-number", why, column, name, cell)
        return self._parse_text(name, text, column)

    def _parse_digits(self, name: str, text: str, column: int) -> str:
        item = self._vocab.items[name]
        spec = self._spec.digits[item.name]
        length = spec.length
        if len(text) == length and text.isascii() and text.isdigit():
            return text
        plain = re.sub(r"^'|\.00?$", "", text) if text.count(".") < 2 else text
        if re.fullmatch("[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}", plain):
            raise UnreadableCell(f"has been turned into a date. {_AS_TEXT}")
        packed = re.sub(r"(?<=[0-9])[-\s](?=[0-9])", "", plain.translate(_TYPOGRAPHY))
        if re.fullmatch(f"[0-9]{{{length}}}", packed):
            return packed
        if not re.fullmatch(f"[1-9][0-9]{{0,{length - 1}}}", plain):
            # The item's own rules will report it. A short number that still starts with a zero has not lost zeros.
            return text
        if len(plain) < (spec.restore_from or length):
            why = f"has {len(plain)} of its {length} digits. Zeros may have been lost, and are not guessed. {_AS_TEXT}"
            raise UnreadableCell(why, "leading-zeros-lost")
        why = f"has lost its leading zeros, and was read as {item.shown(plain.zfill(length))}. Check it"
        self._report("leading-zeros-restored", why, column, name, text)
        return plain.zfill(length)

    def _parse_text(self, name: str, typed: str, column: int) -> str:
        if (unguarded := from_inert(typed)) != typed:
            return unguarded
        item, text, how = self._vocab.items[name], typed, "with plain punctuation and spaces"
        if not typed.isascii():
            typed = unicodedata.normalize("NFC", typed)
            text = typed.translate(_TYPOGRAPHY)
        if item.name in self._spec.capitals and text.isascii():
            text, how = text.upper().replace(" ", ""), "in capitals with no spaces"
        if text != typed:
            self._report("value-changed", f"was read {how}, as {item.shown(text[:100])}", column, name, typed)
        return text


def _exact_text(item: Item, typed: str, trimmed: str) -> str | None:
    """Return the text of a cell that must not be tidied, or None for any other cell."""
    if trimmed[0] == EXACT_TEXT[0] and trimmed[-1] == EXACT_TEXT[-1]:
        return trimmed[1:-1]
    # A National Insurance number ends in a space when its last letter is not known.
    needs_its_space = typed == f"{trimmed} " and item.accept(trimmed) is None and item.accept(typed) is not None
    return typed if needs_its_space else None


def _is_misplaced_account(item: Item, text: str) -> bool:
    """Return whether the text may be an account number that the item's own finding would show unmasked."""
    if not _LIKE_AN_ACCOUNT.fullmatch(text):
        return False
    return item.shown(text) == text and item.accept(text) is None


def _error_in(cell: Cell) -> UnreadableCell | None:
    if isinstance(cell, Broken):
        return UnreadableCell(cell.why, cell.code)
    if not isinstance(cell, str):
        return None
    if cell[0] in "#E" and _ERROR.fullmatch(cell):
        return UnreadableCell(f"holds the error {cell[:20]}. Correct its formula, or type the value", "cell-error")
    if "\ufffd" in cell:
        return UnreadableCell("has a character that was lost in saving. Type it again, and save as CSV UTF-8")
    return None
