"""Writes workbooks, both blank templates and converted messages, with formats, drop-downs and notes on the headings."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from rti_edi.engine.items import Item
from rti_edi.engine.wording import listed
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.fields import Field, fields_of
from rti_edi.intake.sheets.grid import Cell
from rti_edi.intake.sheets.headings import sheet_types
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import UsageError

_LAST_ROW = 2**20
_TEXT = "@"  # in a cell with this format, a spreadsheet keeps leading zeros and runs no formula
_FORMATS = {"money": "#,##0.00", "date": "dd/mm/yyyy", "integer": "0"}
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # XLSX reads _x0041_ as the letter A
_HOW_TO_TYPE = {
    "money": "In pounds, such as 1234.50.",
    "date": "A date, day first.",
    "flag": "Yes or No, or blank to say nothing.",
    "yes": "Yes, or blank.",
    "year": "Needed in every row.",
}


def template(tax_year: str, catalogue: Catalogue | None = None, message_type: str | None = None) -> bytes:
    """Return a blank workbook for one type of message and tax year.

    Raises:
        UsageError: There is no such type of sheet, or no ruleset for that year.
    """
    ruleset = _ruleset_for(tax_year, catalogue or built_in(), message_type)
    usual = ruleset.sheets.order if ruleset.sheets else ()
    headings = {name: each.label for name, each in fields_of(ruleset).items() if each.number < 2 or name in usual}
    content = io.BytesIO()
    write_workbook(content, f"{ruleset.manifest.type} {ruleset.manifest.tax_year}", [ruleset], headings)
    return content.getvalue()


def _ruleset_for(tax_year: str, catalogue: Catalogue, given_type: str | None) -> Ruleset:
    wanted = given_type or catalogue.default_type
    message_type = next((each for each in sheet_types(catalogue) if each.upper() == wanted.upper()), None)
    if message_type is None:
        raise UsageError(f"There is no template for {wanted}. The type must be {listed(sheet_types(catalogue))}.")
    try:
        manifest = catalogue.find(message_type, cells.year(tax_year))
    except cells.UnreadableCell:
        manifest = None
    if manifest is None:
        years = listed(each.tax_year or "" for each in catalogue.of_type(message_type))
        raise UsageError(f"There is no template for {tax_year}. The year must be {years}.")
    return catalogue.load(manifest)


def write_workbook(
    out: IO[bytes],
    title: str,
    rulesets: Sequence[Ruleset],
    headings: Mapping[str, str],
    rows: Iterable[Sequence[Cell]] = (),
) -> None:
    """Write a workbook with one sheet.

    Args:
        out: The file to write to.
        title: The sheet's name.
        rulesets: The rulesets of the tax years that the sheet may hold, oldest first.
        headings: The heading of each column, by the column's name.
        rows: The cells of each row. Empty text is a blank cell.
    """
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.row_dimensions[1].height = 48
    fields = {name: (ruleset, field) for ruleset in rulesets for name, field in fields_of(ruleset).items()}
    formats, heading_cells = [], []
    for column, (name, text) in enumerate(headings.items(), 1):
        letter, heading = get_column_letter(column), _heading_cell(sheet, text)
        item_type = fields[name][1].item.type if name in fields else "text"
        formats.append(_FORMATS.get(item_type, _TEXT))
        sheet.column_dimensions[letter].width = 24 if item_type == "text" else 16
        sheet.column_dimensions[letter].number_format = formats[-1]
        heading_cells.append(heading)
        if name in fields:
            heading.comment = Comment(_note(*fields[name]), "rti-edi", height=180, width=360)
            if drop_down := _drop_down(fields[name][1].item, rulesets):
                drop_down.add(f"{letter}2:{letter}{_LAST_ROW}")
                sheet.data_validations.append(drop_down)
    sheet.append(heading_cells)
    for row in rows:
        sheet.append([_value_cell(sheet, *each) for each in zip(row, formats, strict=True)])
    book.save(out)


def _heading_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.font = Font(bold=True, color="FFFFFF")
    cell.fill = PatternFill("solid", fgColor="1F3A5F")
    cell.alignment = Alignment(wrap_text=True, vertical="center")
    return cell


def _value_cell(sheet: Any, value: Any, number_format: str) -> Any:
    if value == "":
        return None
    cell = WriteOnlyCell(sheet, _LIKE_AN_ESCAPE.sub("_x005F_", value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"  # openpyxl would store text that starts with = as a formula
    cell.number_format = _TEXT if isinstance(value, str) else number_format
    return cell


def _drop_down(item: Item, rulesets: Sequence[Ruleset]) -> DataValidation | None:
    if item.type == "integer":
        choices = [str(number) for number in range(100) if item.accept(item.spell(number)) is not None]
    else:
        years = [each.manifest.tax_year or "" for each in rulesets]
        choices = {"flag": ["Yes", "No"], "yes": ["Yes"], "year": years}.get(item.type, list(item.meanings))
    if not 0 < len(choices) < 50:
        return None
    # A coded value may also be typed as its meaning, so its drop-down list does not reject other text.
    is_strict, formula = item.type != "text", f'"{",".join(choices)}"'
    return DataValidation("list", formula, allow_blank=True, showErrorMessage=is_strict, error="Choose from the list.")


def _note(ruleset: Ruleset, field: Field) -> str:
    item = field.item
    # The pattern of a number or a date describes how it is sent, which does not matter to someone typing it.
    facets = (facet for facet in item.facets if (item.type == "text" and not item.meanings) or facet.kind == "range")
    sentences = (
        _HOW_TO_TYPE.get(item.type),
        _note_from_table(ruleset, item.name),
        *(facet.clause.demands for facet in facets if facet.name != "repertoire"),
        *(f"{code}: {meaning}" for code, meaning in item.meanings.items()),
        "It is not sent to HMRC." if item.name in ruleset.drops else None,
    )
    return "\n".join([field.name, *filter(None, sentences)])


def _note_from_table(ruleset: Ruleset, name: str) -> str | None:
    """Return the item's note in ``[sheets.notes]``, or else the note of a group that the item is in."""
    notes = ruleset.sheets.notes if ruleset.sheets else {}
    groups = [group for group, members in ruleset.tables.groups.items() if name in members]
    return next((notes[key] for key in (name, *groups) if key in notes), None)
