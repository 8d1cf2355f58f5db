"""Shows how a sheet's columns are understood, so that a user can map them before checking the sheet."""

import re
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.delimited import open_delimited
from rti_edi.intake.sheets.files import ZIP_SIGNATURE, archive_of, start_of
from rti_edi.intake.sheets.grid import (
    Broken,
    Cell,
    Row,
    Sheet,
    SheetRefused,
    as_typed,
    column_letters,
    without_account_numbers,
)
from rti_edi.intake.sheets.headings import JOINED, TYPE, Vocabulary, vocabularies
from rti_edi.intake.sheets.reader import separator_of, sheet_of_returns
from rti_edi.intake.sheets.survey import doubtful_columns, survey
from rti_edi.intake.sheets.table import Table
from rti_edi.intake.sheets.workbook import Workbook
from rti_edi.syntax import edifact, gff

_ROWS_SHOWN = 5
_MOST_COLUMNS = 1000
_LONGEST_CELL = 60


class PreviewColumn(NamedTuple):
    """One column of a preview.

    Attributes:
        letter: The column's letter. ``@`` and the letter name the column in a choice.
        heading: The heading, masked if it could be an account number.
        item: The name of the item that the column is read as, "" if the user passed it over, or None if unknown.
        suggestion: For an unknown column, the item that it most likely holds.
        blocks: Whether the sheet will be rejected until the column is mapped or passed over.
        cells: The column's first cells, with account numbers masked.
    """

    letter: str
    heading: str
    item: str | None
    suggestion: str | None
    blocks: bool
    cells: tuple[str, ...]


class Preview(NamedTuple):
    """The start of a sheet, as a check with the same options would understand it.

    Attributes:
        sheet_names: The names of a workbook's sheets. It is empty for CSV.
        sheet: The name of the sheet that is read. It is None for CSV, and when the user must choose one.
        type: The type of message that the sheet is taken to hold.
        row_numbers: The numbers of the rows that the columns' cells come from.
        columns: The columns. There are none if no sheet is chosen, or if the sheet has no heading row.
        items: For each type of message, the name and label of everything that a column can be mapped to. The sheet's
            own type comes first.
    """

    sheet_names: tuple[str, ...]
    sheet: str | None
    type: str
    row_numbers: tuple[int, ...]
    columns: tuple[PreviewColumn, ...]
    items: dict[str, tuple[tuple[str, str], ...]]


def preview(content: bytes, options: Options) -> Preview | None:
    """Return the preview of a CSV or XLSX file, or None for any other file. Faulty content never raises."""
    names: tuple[str, ...] = ()
    sheet: Sheet | None = None
    try:
        if content.startswith(ZIP_SIGNATURE):
            names = Workbook(archive := archive_of(content)).names
            sheet = sheet_of_returns(archive, options)
        elif not _is_other_format(start := start_of(content)) and (separator := separator_of(start, options)):
            sheet = open_delimited(content, separator)
        else:
            return None
        table = Table(sheet, options)
    except SheetRefused:
        return Preview(names, sheet and sheet.name, options.catalogue.default_type, (), (), {}) if names else None
    columns, findings, _ = survey(table, options)
    rows = table.first_rows[:_ROWS_SHOWN]
    errors = {each.column: each for each in findings if each.severity == "error" and each.line == columns.row.number}
    blocking = errors.keys() | doubtful_columns(columns, table.first_rows)
    shown = []
    for column in sorted({*columns.texts, *(column for row in table.first_rows for column in row.cells)}):
        remedy = errors[column].remedy if column in errors else None
        suggestion = remedy.value.rpartition("=")[2] if remedy else None
        blocks = column in blocking or column not in columns.titles
        shown.append(_column(columns, column, rows, suggestion or None, blocks))
    message_type, numbers = columns.vocab.type, tuple(row.number for row in rows)
    items = {each.type: _mappable(each) for each in (columns.vocab, *vocabularies(options.catalogue))}
    return Preview(names, sheet.name, message_type, numbers, tuple(shown[:_MOST_COLUMNS]), items)


def _is_other_format(start: str) -> bool:
    """Return whether text is XML, JSON, EDI or binary. A sheet's title may still start as in "[Draft]"."""
    if re.match(r"\s*(<(?!<)|\{|\[(?!\w)|%PDF)", start) or "\0" in start:
        return True
    return any(
        re.search(signature, start.encode("ascii", "replace")) for signature in (gff.SIGNATURE, edifact.SIGNATURE)
    )


def _mappable(vocab: Vocabulary) -> tuple[tuple[str, str], ...]:
    scheme = vocab.public_name(JOINED)
    pairs = [
        (scheme, scheme),
        (TYPE, "Type of Message"),
        *((name, field.label) for name, field in vocab.fields.items()),
    ]
    pairs += [(name, f"{name.title()} (groups rows)") for name in vocab.group_columns]
    return tuple(sorted(pairs, key=lambda pair: pair[1].lower()))


def _column(columns: Columns, column: int, rows: list[Row], suggestion: str | None, blocks: bool) -> PreviewColumn:
    heading = columns.headings.get(column)
    name = columns.vocab.public_name(heading.name) if heading else None
    cells = tuple(_shown(row.cells.get(column, ""), columns.vocab, name) for row in rows)
    title = columns.titles[column] if column in columns.texts else ""
    return PreviewColumn(column_letters(column), title, name, suggestion, blocks, cells)


def _shown(cell: Cell, vocab: Vocabulary, name: str | None) -> str:
    if isinstance(cell, Broken):
        return "(no value)"
    text, item = as_typed(cell).strip(), vocab.items.get(name or "")
    is_reference = text.isalnum() and not text.isdigit()  # such as 123PA00012345
    shown = item.shown(text) if item and text else text
    return (shown if is_reference else without_account_numbers(shown))[:_LONGEST_CELL]
