"""Finds a sheet's headings, and what each column holds.

A sheet is read twice. The first reading is a survey of its columns, since one that is no item's can be passed over only
when all of its cells have been seen. The second judges the rows. Both take their rows from ``rows_under_headings``.
"""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence

from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.grid import Row, Sheet, SheetRefused, as_typed
from rti_edi.intake.sheets.headings import Vocabulary, key_of
from rti_edi.intake.sheets.own_columns import OwnColumn
from rti_edi.intake.sheets.remarks import Remark
from rti_edi.model.places import Place

ROWS_SEARCHED = 30  # for the headings, not counting blank ones
NO_HEADINGS = "No row of headings was found. A sheet needs item names or HMRC's labels, as the template has."
MOST_OWN_COLUMNS = 500
_MOST_REPEATED = 20  # that are listed
_PLAINLY_HEADINGS = 4  # so many known headings in one row are no accident
_OF_OUR_REPORT = {"status", "errortype", "checkedasat"}  # headings that only our own acknowledgement has


def _is_headings(row: Row, words: Vocabulary) -> bool:
    if len(row.cells) < 2:
        return False
    # A message's references start with digits, so most rows need not be looked up.
    starts_with_digits = 0
    for cell in row.cells.values():
        if isinstance(cell, str) and cell[0].isdigit():
            starts_with_digits += 1
            if starts_with_digits == 2:
                return False
    known = words.recognised(row.cells.values())
    return known >= _PLAINLY_HEADINGS or known > max(len(row.cells) // 2, 1)


def find_headings(top: Sequence[Row], words: Vocabulary) -> int | None:
    """The index of the row that has the most. Whatever stands above it is a title."""
    counts = [words.recognised(row.cells.values()) for row in top]
    if max(counts, default=0) < 2:
        return None
    # Where one table follows another, the first is not a title, even if it is the narrower.
    whole = (at for at, count in enumerate(counts) if count >= _PLAINLY_HEADINGS)
    return next(whole, counts.index(max(counts)))


def names_a_scheme(row: Row, words: Vocabulary) -> bool:
    """Whether a row has each of a scheme's references somewhere, as a message does."""
    texts = [part.strip() for cell in row.cells.values() for part in as_typed(cell).split("/", 1)]
    items = (words.items[name] for name in words.spec.identity)
    return len(texts) > 4 and all(any(item.accept(text) for text in texts) for item in items)


def rows_under_headings(sheet: Sheet, words: Vocabulary) -> Iterator[tuple[Columns, Row]]:
    """Each row that should be a message, with its headings. These change where files have been joined."""
    rows = iter(sheet.rows())
    top: list[Row] = []
    refused = None  # it waits its turn, after the rows that could be read
    try:
        top.extend(itertools.islice(rows, ROWS_SEARCHED))
    except SheetRefused as error:
        refused = error
    at = find_headings(top, words)
    if at is None:
        raise refused or SheetRefused("no-message", NO_HEADINGS)
    if {key_of(as_typed(cell)) for cell in top[at].cells.values()} >= _OF_OUR_REPORT:
        message = (
            "This is an acknowledgement that rti-edi wrote, not a sheet of returns. Check the file that it is about."
        )
        raise SheetRefused("no-message", message, Place(top[at].number, 1))
    columns, count = Columns(top[at], words, sheet.decimal_comma), 0
    # Sorting a sheet with its headings selected leaves messages above them.
    above = [row for row in top[:at] if _holds_message(row, columns, words)]
    for row in itertools.chain(above, top[at + 1 :], rows):
        if row.cells == columns.row.cells:
            continue
        if _is_headings(row, words):
            columns = Columns(row, words, sheet.decimal_comma)
        else:
            count += 1
            yield columns, row
    if refused:
        raise refused
    if not count:
        raise SheetRefused("no-message", "The sheet has no rows below its headings.", Place(top[at].number, 1))


def _holds_message(row: Row, columns: Columns, words: Vocabulary) -> bool:
    """Whether a row above the headings has a scheme's references, right or wrong, in their columns."""
    data = columns.read(row).data
    given = (data.get(name) for name in words.spec.identity)
    with_digits = sum(1 for text in given if isinstance(text, str) and re.search("[0-9]", text))
    return (with_digits > 1 and len(row.cells) > 4) or with_digits == len(words.spec.identity)


def survey(sheet: Sheet, words: Vocabulary) -> list[Remark]:
    """What there is to say of the columns, once for each heading however many tables have it."""
    repeated: list[Remark] = []
    by_heading: dict[str, OwnColumn] = {}
    current: Columns | None = None
    own: dict[int, OwnColumn] = {}  # those of the current headings
    with contextlib.suppress(SheetRefused):  # the second reading meets it again, in its place
        for columns, row in rows_under_headings(sheet, words):
            if columns is not current:
                current, own = columns, {}
                repeated += columns.repeated[: _MOST_REPEATED - len(repeated)]
                for column, text in columns.unknown.items():
                    if text not in by_heading:
                        if len(by_heading) == MOST_OWN_COLUMNS:
                            message = f"A sheet may have {MOST_OWN_COLUMNS} columns that name no item. Remove some."
                            return [Remark("limit-exceeded", message, Place(columns.row.number, column))]
                        by_heading[text] = OwnColumn(text, columns.row.number, column, words, columns.of_items)
                    own[column] = by_heading[text]
            for column in own.keys() & row.cells.keys() if own else ():
                own[column].see(row.cells[column], row.number, column)
    return [*repeated, *(each.remark() for each in by_heading.values())]
