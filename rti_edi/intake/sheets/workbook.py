"""Opens an XLSX workbook (ECMA-376, part 1, section 18), and chooses the sheet to read.

No library is used, because a blank cell must be distinguished from a cell whose value is missing. python-calamine
returns ``#REF!``, and a formula that was never calculated, as blanks. openpyxl returns either a formula or its result,
but not both, and prints warnings.
"""

import contextlib
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from rti_edi.engine.wording import listed
from rti_edi.intake.sheets.grid import ROWS_SEARCHED, HeadingCounter, Row, Sheet, SheetRefused, find_headings
from rti_edi.intake.sheets.package import DAMAGE, Package, is_set, local_name
from rti_edi.intake.sheets.stored import CellDecoder
from rti_edi.intake.sheets.worksheet import Worksheet
from rti_edi.model.remedies import Option, Remedy

_USUAL_PATH = "xl/workbook.xml"
_DAMAGED = "This workbook is damaged. Open it, and save it again as .xlsx."
_EMPTY = "No row of headings was found, because the workbook has no sheet with a table in it."
_NAMES_LISTED = 20
_LONGEST_NAME = 50  # Excel allows 31 characters


class _Tab(NamedTuple):
    name: str
    path: str
    hidden: bool


@contextlib.contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except DAMAGE:
        raise SheetRefused("no-message", _DAMAGED) from None


def _not_read(what: str) -> SheetRefused:
    return SheetRefused("no-message", f"This is {what}, which is not read. Save a sheet as .xlsx or CSV.")


class Workbook:
    """An XLSX file. Opening it, or one of its sheets, raises ``SheetRefused`` if it is damaged or too large."""

    @_refusing_damage()
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._package = package = Package(archive)
        documents = (each.target for each in package.relationships("").values() if each.kind == "officeDocument")
        main = next(documents, _USUAL_PATH)
        if main.lower().endswith(".bin"):
            raise _not_read("a binary Excel workbook (.xlsb)")
        related = package.relationships(main)
        self._tabs: list[_Tab] = []
        self._lost: list[str] = []  # the names of the sheets whose cells are missing from the file
        is_workbook = counts_from_1904 = uncalculated = False
        for element in package.elements(main, "workbook", "sheet", "workbookPr", "calcPr"):
            is_workbook |= local_name(element) == "workbook"
            counts_from_1904 |= is_set(element, "date1904")
            uncalculated |= is_set(element, "fullCalcOnLoad")
            # Charts and macros are listed as sheets too. A Visual Basic module is listed, but has no link.
            link = next((str(value) for key, value in element.items() if str(key).endswith("}id")), "")
            kind, path = related.get(link, ("worksheet", ""))
            name, state = element.get("name", "")[:_LONGEST_NAME], element.get("state", "visible")
            if link and kind == "worksheet" and package.has(path):
                self._tabs.append(_Tab(name, path, hidden=state != "visible"))
            elif link and kind == "worksheet":
                self._lost.append(name)
        if not is_workbook:
            raise _not_read("an Office document other than a workbook")
        parts = {kind: target for kind, target in related.values() if package.has(target)}
        self._decoder = CellDecoder(package, parts, counts_from_1904, uncalculated)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(tab.name for tab in self._tabs)

    @_refusing_damage()
    def sheet(
        self, name: str | None, counters: Iterable[HeadingCounter], is_data: Callable[[Row], bool] | None = None
    ) -> Sheet:
        """Return the named sheet, or else the only sheet that has data under known headings.

        Args:
            name: The sheet that the user chose, if any.
            counters: One for each set of known headings. A later one is used only if the earlier ones find nothing.
            is_data: Recognises a row of data in a sheet that has no headings, so that the sheet is not overlooked.
        """
        tab = self._only_tab_of_data(counters, is_data) if name is None else self._named(name)
        worksheet = self._open(tab)
        rows, warnings = worksheet.rows(), []
        if tab.hidden:
            message = f"The sheet {tab.name} is hidden, and was read. Check that it is the one to send."
            warnings.append(("hidden-sheet", message))
        if self._lost and name is None:
            lost = listed(self._lost[:_NAMES_LISTED], "and")
            message = f"{tab.name} was read, but the file has no cells for {lost}. Get a whole copy if that matters."
            warnings.append(("sheet-lost", message))
        return Sheet(lambda: rows, hidden_columns=worksheet.hidden_columns, warnings=warnings, name=tab.name)

    def _open(self, tab: _Tab) -> Worksheet:
        return Worksheet(self._package, tab.path, self._decoder)

    def _named(self, name: str) -> _Tab:
        for tab in self._tabs:
            if tab.name.casefold().strip() == name[:_LONGEST_NAME].casefold().strip():
                return tab
        if not self._tabs:
            raise SheetRefused("no-message", _DAMAGED if self._lost else _EMPTY)
        raise _not_chosen(f"There is no sheet {name[:_LONGEST_NAME]}, only", self._tabs)

    def _only_tab_of_data(self, counters: Iterable[HeadingCounter], is_data: Callable[[Row], bool] | None) -> _Tab:
        """Return the only tab that holds data. Tabs of notes or lists, and tabs with only headings, are skipped."""
        tops = [(tab, self._open(tab).top(ROWS_SEARCHED + 1)) for tab in self._tabs]
        for count_headings in counters:
            headed, filled = [], []
            for tab, top in tops:
                index = find_headings(top, count_headings)
                if index is not None:
                    headed.append(tab)
                if (index is not None and len(top) > index + 1) or (is_data and any(map(is_data, top))):
                    filled.append(tab)
            if headed:
                return self._only(filled or headed[:1])
        return self._only([] if self._lost else [tab for tab, top in tops if len(top) > 1])

    def _only(self, tabs: list[_Tab]) -> _Tab:
        if len(tabs) > 1:
            raise _not_chosen("Several sheets hold data:", tabs)
        if not tabs:
            raise SheetRefused("no-message", _DAMAGED if self._lost else _EMPTY)
        return tabs[0]


def _not_chosen(opening: str, tabs: list[_Tab]) -> SheetRefused:
    names = [f"{tab.name} (hidden)" if tab.hidden else tab.name for tab in tabs[:_NAMES_LISTED]]
    remedy = Remedy(Option.SHEET, "Choose one with {option}.", tabs[0].name)
    return SheetRefused("sheet-not-chosen", f"{opening} {listed(names, 'and')}.", remedy=remedy)
