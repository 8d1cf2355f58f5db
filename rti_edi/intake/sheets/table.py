"""Finds a sheet's heading row and its type of message, and pairs each row of data with its columns."""

import itertools
import re
from collections.abc import Iterator

from rti_edi.codec.options import Options
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.choices import heading_counter
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.grid import MANY_HEADINGS, ROWS_SEARCHED, Row, Sheet, SheetRefused, as_typed, find_headings
from rti_edi.intake.sheets.headings import TYPE, Vocabulary, key_of, vocabularies, vocabulary
from rti_edi.model.places import Place

NO_HEADINGS = "No row of headings was found. A sheet needs item names or HMRC's labels, as the template has."
_REPORT_HEADINGS = {"status", "errortype", "checkedasat"}  # only our own CSV report has all of these


class Table:
    """A sheet whose heading row has been found.

    Attributes:
        sheet: The sheet.
        columns: The columns under the first heading row.
        vocab: The vocabulary of the sheet's type of message.
        first_rows: The rows just below the heading row.

    Raises:
        SheetRefused: The sheet has nothing that could be a heading row.
    """

    def __init__(self, sheet: Sheet, options: Options) -> None:
        self.sheet = sheet
        self._options = options
        self._top: list[Row] = []
        refused = None
        try:
            self._top.extend(itertools.islice(sheet.rows(), ROWS_SEARCHED + 1))
        except SheetRefused as error:
            refused = error  # if there are headings, the error is met again after the rows that can be read
        columns = self._choose_type()
        if columns is None or (refused and len(columns.headings) < 2):
            raise refused or SheetRefused("no-message", NO_HEADINGS)
        self.columns, self.vocab = columns, columns.vocab
        self.first_rows = self._rows_below(columns)
        if set(map(key_of, columns.texts.values())) >= _REPORT_HEADINGS:
            message = (
                "This is an acknowledgement that rti-edi wrote, not a sheet of returns. "
                "Check the file that it is about."
            )
            raise SheetRefused("no-message", message, Place(columns.row.number, 1))
        if self._holds_message(columns.row):
            raise SheetRefused("no-message", NO_HEADINGS, Place(columns.row.number, 1))

    def columns_as(self, vocab: Vocabulary) -> Columns | None:
        """Return the columns that the sheet would have as one type of message, or None if it has no heading row."""
        top = self._top[:ROWS_SEARCHED]
        index = find_headings(top, heading_counter(vocab, self._options.columns))
        row = _likeliest_headings(top) if index is None else top[index]
        return row and Columns(row, vocab, self._options.columns, self.sheet.decimal_comma)

    def _choose_type(self) -> Columns | None:
        """Return the columns for the type that the sheet states, or else for the type that its headings imply."""
        default = self.columns_as(vocabulary(self._options.catalogue))
        stated = self._stated_type(default)
        is_fully_known = default and not (default.unknown or default.faults or stated)
        if is_fully_known or (default and stated == default.vocab.type.upper()):
            return default  # which saves compiling the other rulesets
        for vocab in itertools.islice(vocabularies(self._options.catalogue), 1, None):
            if columns := self.columns_as(vocab):
                needed = vocab.spec.recognised_by
                is_implied = needed and columns.of_items.keys() >= set(needed)
                if is_implied or self._stated_type(columns) == vocab.type.upper():
                    return columns
        return default

    def _stated_type(self, columns: Columns | None) -> str | None:
        """Return the first value in the type column, in capitals."""
        if columns is None or TYPE not in columns.of_items:
            return None
        given = (row.cells.get(columns.of_items[TYPE], "") for row in self._rows_below(columns))
        texts = (cells.without_wrapping(as_typed(cell)).upper() for cell in given)
        return next(filter(None, texts), None)

    def _rows_below(self, columns: Columns) -> list[Row]:
        return [row for row in self._top if row.number > columns.row.number]

    def rows(self) -> Iterator[tuple[Columns, Row]]:
        """Yield each row of data with its columns. The columns change where files have been joined.

        Raises:
            SheetRefused: The rest of the sheet cannot be read, or it has no rows of data.
        """
        columns, start, is_empty = self.columns, self.columns.row.number, True
        count_headings = heading_counter(self.vocab, self._options.columns)
        for row in self.sheet.rows():
            # Rows above the headings are titles, unless the sheet was sorted together with its headings.
            if row.cells == columns.row.cells or (row.number < start and not self._holds_message(row)):
                continue
            known = count_headings(row.cells.values()) if row.number > start and _may_be_headings(row) else 0
            if known >= MANY_HEADINGS or known > max(len(row.cells) // 2, 1):
                columns = Columns(row, self.vocab, self._options.columns, self.sheet.decimal_comma, self.columns)
            else:
                is_empty = False
                yield columns, row
        if is_empty:
            raise SheetRefused("no-message", "The sheet has no rows below its headings.", Place(start, 1))

    def _holds_message(self, row: Row) -> bool:
        """Return whether a row has a scheme's references, valid or not, in their columns."""
        data, identity = self.columns.read(row).data, self.vocab.spec.identity
        with_digits = sum(isinstance(text, str) and bool(re.search("[0-9]", text)) for text in map(data.get, identity))
        return (with_digits > 1 and len(row.cells) > 4) or with_digits == len(identity)


def _may_be_headings(row: Row) -> bool:
    """Return False for a row with two numbers, dates or references. That spares most rows a search for headings."""
    values = (cell for cell in row.cells.values() if not isinstance(cell, str) or cell[0].isdigit())
    return len(row.cells) > 1 and len(list(itertools.islice(values, 2))) < 2


def _likeliest_headings(top: list[Row]) -> Row | None:
    """Return the first row that is more than half as wide as the widest. It is used when the headings are unknown."""
    widest = max((len(row.cells) for row in top), default=0)
    return next((row for row in top if 2 * len(row.cells) > max(widest, 2)), None)


def names_a_scheme(row: Row, vocab: Vocabulary) -> bool:
    """Return whether a row has each of a scheme's references in some column, as a row of a return does."""
    texts = [part.strip() for cell in row.cells.values() for part in as_typed(cell).split("/", 1)]
    items = (vocab.items[name] for name in vocab.spec.identity)
    return len(texts) > 4 and all(any(item.accept(text) for text in texts) for item in items)
