"""A blank workbook for one tax year, drawn from its ruleset."""

import io

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from rti_edi.engine.items import Item
from rti_edi.engine.wording import listed
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.headings import columns_of
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import UsageError

_LAST_ROW = 2**20
_TEXT = "@"  # a spreadsheet keeps leading zeros in text, and runs no formula
_FORMATS = {"money": "#,##0.00", "date": "dd/mm/yyyy", "integer": "0"}
_HOW = {
    "money": "In pounds, such as 1234.50.",
    "date": "A date, day first.",
    "flag": "Yes or No, or blank to say nothing.",
    "yes": "Yes, or blank.",
    "year": "Needed in every row.",
}


def template(tax_year: str, catalogue: Catalogue | None = None) -> bytes:
    ruleset = _ruleset_for(tax_year, catalogue or built_in())
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = f"{ruleset.manifest.type} {ruleset.manifest.tax_year}"
    sheet.freeze_panes = "B2"
    sheet.row_dimensions[1].height = 48
    for column, item in enumerate(columns_of(ruleset).values(), 1):
        letter = get_column_letter(column)
        sheet.column_dimensions[letter].width = 24 if item.type == "text" else 16
        sheet.column_dimensions[letter].number_format = _FORMATS.get(item.type, _TEXT)
        heading = sheet.cell(1, column, item.label)
        heading.font = Font(bold=True, color="FFFFFF")
        heading.fill = PatternFill("solid", fgColor="1F3A5F")
        heading.alignment = Alignment(wrap_text=True, vertical="center")
        heading.comment = Comment(_note(ruleset, item), "rti-edi", height=180, width=360)
        if choices := _choices(ruleset, item):
            drop_down = DataValidation(
                "list", f'"{",".join(choices)}"', allow_blank=True, showErrorMessage=True, error="Choose from the list."
            )
            drop_down.add(f"{letter}2:{letter}{_LAST_ROW}")
            sheet.add_data_validation(drop_down)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _ruleset_for(tax_year: str, catalogue: Catalogue) -> Ruleset:
    try:
        manifest = catalogue.find(catalogue.default_type, cells.year(tax_year))
    except cells.UnreadableCell:
        manifest = None
    if manifest is None:
        years = listed(each.tax_year or "" for each in catalogue.of_type(catalogue.default_type))
        raise UsageError(f"There is no template for {tax_year}. The year must be {years}.")
    return catalogue.load(manifest)


def _choices(ruleset: Ruleset, item: Item) -> list[str]:
    if item.type == "integer":
        allowed = [str(number) for number in range(100) if item.accept(item.spell(number)) is not None]
        return allowed if len(allowed) < 50 else []
    return {"flag": ["Yes", "No"], "yes": ["Yes"], "year": [ruleset.manifest.tax_year or ""]}.get(item.type, [])


def _note(ruleset: Ruleset, item: Item) -> str:
    # A pattern for a number or a date is about how the wire spells it, which is not the user's concern.
    facets = (facet for facet in item.facets if item.type == "text" or facet.kind == "range")
    sentences = (
        _HOW.get(item.type),
        _own_note(ruleset, item.name),
        *(facet.clause.demands for facet in facets if facet.name != "repertoire"),
        "It is not sent to HMRC." if item.name in ruleset.drops else None,
    )
    return "\n".join([item.name, *filter(None, sentences)])


def _own_note(ruleset: Ruleset, name: str) -> str | None:
    """An item takes the note of its group, if it has none of its own."""
    notes = ruleset.sheets.notes if ruleset.sheets else {}
    groups = [group for group, members in ruleset.tables.groups.items() if name in members]
    return next((notes[key] for key in (name, *groups) if key in notes), None)
