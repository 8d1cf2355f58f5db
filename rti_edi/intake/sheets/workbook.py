"""Finds the sheet of returns in an XLSX workbook (ECMA-376, part 1, section 18).

The reader is ours because a blank must be told from a cell with no value. calamine gives ``#REF!``, and a formula that
was never worked out, as blanks; openpyxl gives a formula or its result but not both, and prints warnings.
"""

import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import listed
from rti_edi.intake.sheets.grid import Sheet, SheetRefused
from rti_edi.intake.sheets.headings import Vocabulary, vocabulary_for
from rti_edi.intake.sheets.package import DAMAGE, Package, is_set, local_name
from rti_edi.intake.sheets.stored import CellDecoder
from rti_edi.intake.sheets.survey import NO_HEADINGS, ROWS_SEARCHED, find_headings, names_a_scheme
from rti_edi.intake.sheets.table import read_sheet
from rti_edi.intake.sheets.worksheet import Worksheet
from rti_edi.model.remedies import Option, Remedy

_USUAL_PATH = "xl/workbook.xml"
_DAMAGED = "This workbook is damaged. Open it, and save it again as .xlsx."
_NAMES_LISTED = 20
_LONGEST_NAME = 50  # Excel allows 31 characters


class _Tab(NamedTuple):
    name: str
    path: str
    hidden: bool


def read_workbook(archive: zipfile.ZipFile, options: Options) -> Iterator[Reading]:
    words = vocabulary_for(options)
    try:
        yield from read_sheet(_chosen_sheet(archive, options.sheet, words), words, options)
    except SheetRefused as refused:
        yield refusal(options, *refused.fault)


def _chosen_sheet(archive: zipfile.ZipFile, name: str | None, words: Vocabulary) -> Sheet:
    try:
        book = _Workbook(Package(archive))
        tab = book.only_tab_of_data(words) if name is None else book.named(name)
        worksheet = book.open(tab)
        rows = worksheet.rows()
    except DAMAGE:
        raise SheetRefused("no-message", _DAMAGED) from None
    warnings = []
    if tab.hidden:
        warnings.append(
            ("hidden-sheet", f"The sheet {tab.name} is hidden, and was read. Check that it is the one to send.")
        )
    if book.lost and name is None:
        lost = listed(book.lost[:_NAMES_LISTED], "and")
        warnings.append(
            (
                "sheet-lost",
                f"{tab.name} was read, but the file has no cells for {lost}. Get a whole copy if that matters.",
            )
        )
    return Sheet(lambda: rows, hidden_columns=worksheet.hidden_columns, warnings=warnings)


def _not_read(what: str) -> SheetRefused:
    return SheetRefused("no-message", f"This is {what}, which is not read. Save a sheet as .xlsx or CSV.")


class _Workbook:
    def __init__(self, package: Package) -> None:
        self._package = package
        documents = (each.target for each in package.relationships("").values() if each.kind == "officeDocument")
        main = next(documents, _USUAL_PATH)
        if main.lower().endswith(".bin"):
            raise _not_read("a binary Excel workbook (.xlsb)")
        related = package.relationships(main)
        self._tabs: list[_Tab] = []
        self.lost: list[str] = []  # the names of the tabs whose parts are not there
        is_workbook = counts_from_1904 = uncalculated = False
        for element in package.elements(main, "workbook", "sheet", "workbookPr", "calcPr"):
            is_workbook |= local_name(element) == "workbook"
            counts_from_1904 |= is_set(element, "date1904")
            uncalculated |= is_set(element, "fullCalcOnLoad")
            # A chart or a macro has a tab too, and a module of Visual Basic has one that refers to nothing.
            link = next((str(value) for key, value in element.items() if str(key).endswith("}id")), "")
            kind, path = related.get(link, ("worksheet", ""))
            name, state = element.get("name", "")[:_LONGEST_NAME], element.get("state", "visible")
            if link and kind == "worksheet" and package.has(path):
                self._tabs.append(_Tab(name, path, hidden=state != "visible"))
            elif link and kind == "worksheet":
                self.lost.append(name)
        if not is_workbook:
            raise _not_read("an Office document other than a workbook")
        parts = {kind: target for kind, target in related.values() if package.has(target)}
        self._decoder = CellDecoder(package, parts, counts_from_1904, uncalculated)

    def open(self, tab: _Tab) -> Worksheet:
        return Worksheet(self._package, tab.path, self._decoder)

    def named(self, name: str) -> _Tab:
        for tab in self._tabs:
            if tab.name.casefold().strip() == name[:_LONGEST_NAME].casefold().strip():
                return tab
        if not self._tabs:
            raise SheetRefused("no-message", _DAMAGED if self.lost else NO_HEADINGS)
        raise _not_chosen(f"There is no sheet {name[:_LONGEST_NAME]}, only", self._tabs)

    def only_tab_of_data(self, words: Vocabulary) -> _Tab:
        """Sheets of notes or lists, and those with nothing under their headings, are passed over."""
        headed, filled = [], []
        for tab in self._tabs:
            top = self.open(tab).top(ROWS_SEARCHED + 1)
            at = find_headings(top, words)
            if at is not None:
                headed.append(tab)
            if (at is not None and len(top) > at + 1) or any(names_a_scheme(row, words) for row in top):
                filled.append(tab)
        if len(filled) > 1:
            raise _not_chosen("Several sheets hold data:", filled)
        if not headed:
            raise SheetRefused("no-message", _DAMAGED if self.lost else NO_HEADINGS)
        return (filled or headed)[0]


def _not_chosen(opening: str, tabs: list[_Tab]) -> SheetRefused:
    names = [f"{tab.name} (hidden)" if tab.hidden else tab.name for tab in tabs[:_NAMES_LISTED]]
    remedy = Remedy(Option.SHEET, "Choose one, as with {option}.", tabs[0].name)
    return SheetRefused("sheet-not-chosen", f"{opening} {listed(names, 'and')}.", remedy=remedy)
