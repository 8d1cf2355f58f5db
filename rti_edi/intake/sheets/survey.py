"""Decides whether a sheet's columns are understood well enough for its rows to be checked.

A sheet is read twice. This survey is the first pass, because a column with an unknown heading can be passed over only
after all of its cells have been seen.
"""

import contextlib
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.engine.wording import listed
from rti_edi.intake.sheets.columns import MOST_FAULTS, Columns
from rti_edi.intake.sheets.faults import fault
from rti_edi.intake.sheets.grid import Row, SheetRefused
from rti_edi.intake.sheets.headings import PASSED_OVER, TYPE, key_of, vocabularies
from rti_edi.intake.sheets.own_columns import OwnColumn, fits
from rti_edi.intake.sheets.table import Table
from rti_edi.model.findings import Finding
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy

MOST_OWN_COLUMNS = 500
_HEADINGS_LISTED = 15
_LEAST_EMPLOYEE_COLUMNS = 3  # for a sheet to be taken for a list of employees


class Survey(NamedTuple):
    """What the first pass found.

    Attributes:
        columns: The columns as they were understood. For a list of employees, they are those of an FPS.
        findings: The findings about single columns. An error among them stops the check.
        refusal: A finding that the whole sheet is not understood. It is reported in place of the others.
    """

    columns: Columns
    findings: list[Finding]
    refusal: Finding | None = None


def survey(table: Table, options: Options) -> Survey:
    """Look at every column of a sheet, and return what there is to say about them."""
    columns, findings = table.columns, _column_findings(table, options)
    has_scheme = all(name in columns.of_items or name in options.settings for name in table.vocab.spec.identity)
    is_blocked = any(each.severity == "error" for each in findings)
    if (is_blocked or not has_scheme) and (as_employees := _as_list_of_employees(table, options)):
        return Survey(as_employees, as_employees.faults, _list_of_employees(as_employees, options))
    if _read_count(columns) < 2 and not columns.faults:
        return Survey(columns, findings, _headings_not_known(columns))
    return Survey(columns, findings)


def _read_count(columns: Columns) -> int:
    return sum(heading.name != PASSED_OVER for heading in columns.headings.values())


def _column_findings(table: Table, options: Options) -> list[Finding]:
    """Return one finding for each faulty or unknown column, however many joined tables have that column."""
    faults = table.columns.faults[:MOST_FAULTS]
    known: dict[tuple[str, int], OwnColumn] = {}
    year = options.settings.get(table.vocab.year_column)
    with contextlib.suppress(SheetRefused):  # the second pass meets the same error, and reports it in its place
        current, own = None, {}
        for columns, row in table.rows():
            if columns is not current:
                current, own = columns, _own_columns(columns, known)
                faults += columns.faults[: MOST_FAULTS - len(faults)] if columns is not table.columns else []
                if len(known) > MOST_OWN_COLUMNS:
                    message = f"A sheet may have {MOST_OWN_COLUMNS} columns that name no item. Remove some."
                    return [fault("limit-exceeded", message, Place(columns.row.number, max(own)))]
            if own:
                year_cell = year or row.cells.get(columns.of_items.get(table.vocab.year_column, 0))
                for column, own_column in own.items():
                    own_column.see(row.cells.get(column), row.number, column, year_cell)
    return [*faults, *(each.finding() for each in known.values())]


def _own_columns(columns: Columns, known: dict[tuple[str, int], OwnColumn]) -> dict[int, OwnColumn]:
    """Return the unknown columns of a table. ``known`` holds those of all tables, by heading and occurrence."""
    own: dict[int, OwnColumn] = {}
    occurrences: dict[str, int] = {}
    for column in columns.unknown[: MOST_OWN_COLUMNS + 1]:
        text = columns.texts[column]
        occurrences[text] = occurrences.get(text, 0) + 1
        own[column] = known.setdefault((text, occurrences[text]), OwnColumn(columns, column))
    return own


def _headings_not_known(columns: Columns) -> Finding:
    titles = [columns.titles[column][:40] for column in sorted(columns.texts)]
    shown = listed(titles, "and") if len(titles) <= _HEADINGS_LISTED else ", ".join(titles[:_HEADINGS_LISTED]) + ", …"
    message = (
        f"Too few headings of this sheet name an item, so no row was checked. Row {columns.row.number} has {shown}. "
        "Use item names or HMRC's labels, as the template does."
    )
    sentence = "Or say what each column holds, with {option}."
    remedy = columns.remedy((columns.unknown or [columns.last])[0], sentence, "ITEM")
    return fault("no-message", message, Place(columns.row.number, 1), remedy)


def _as_list_of_employees(table: Table, options: Options) -> Columns | None:
    """Return the sheet's columns as those of an FPS, if it has mainly employees' details but was not read as one."""
    if table.vocab.group_columns or not (table.columns.unknown or table.columns.faults):
        return None
    for vocab in vocabularies(options.catalogue):
        if vocab.group_columns and (columns := table.columns_as(vocab)):
            personal = sum(vocab.fields[name].level > 0 for name in columns.of_items if name in vocab.fields)
            if personal >= _LEAST_EMPLOYEE_COLUMNS and personal > _read_count(table.columns):
                return columns
    return None


def _list_of_employees(columns: Columns, options: Options) -> Finding:
    given = columns.of_items.keys() | options.settings.keys()
    missing = [" or ".join(names) for names in columns.vocab.required if given.isdisjoint(names)]
    message = (
        f"This sheet is a list of employees, not a return, so no row was checked. To be an {columns.vocab.type}, "
        f"with one payment in each row, it still needs these columns: {', '.join(missing)}."
    )
    remedy = Remedy(Option.COLUMN, "If it has them under other headings, map them with {option}.")
    return fault("no-message", message, Place(columns.row.number, 1), remedy)


def doubtful_columns(columns: Columns, rows: list[Row]) -> set[int]:
    """Return the columns whose headings may name an item only by coincidence, such as "Type" or "Account No".

    A column is doubtful if none of its first cells suits the item. A single wrong cell under the item's own name or
    label is just a mistake. Amounts and required columns are never doubtful, since passing them over would do harm.
    """
    vocab, doubtful = columns.vocab, set()
    needed = {vocab.year_column, *vocab.spec.identity, *(name for names in vocab.required for name in names)}
    for name, column in columns.of_items.items():
        if column in columns.chosen or name in needed or name in vocab.group_columns or vocab.is_money(name):
            continue
        samples = [row.cells[column] for row in rows if column in row.cells]
        own_names = () if name == TYPE else (key_of(name), key_of(vocab.fields[name].label))
        least = 2 if key_of(columns.texts[column]) in own_names else 1
        if len(samples) >= least and not fits(vocab, name, samples):
            doubtful.add(column)
    return doubtful
