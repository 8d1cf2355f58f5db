"""One row of headings: which item each column holds."""

from rti_edi.intake.sheets.grid import Broken, Row, as_typed, cell_name
from rti_edi.intake.sheets.headings import PASSED_OVER, Heading, Vocabulary
from rti_edi.intake.sheets.remarks import Remark, shown_heading
from rti_edi.intake.sheets.rows import RowReader
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy


class Columns:
    def __init__(self, row: Row, words: Vocabulary, decimal_comma: bool) -> None:
        self.row = row
        self.last = max(row.cells)
        self.of_items: dict[str, int] = {}
        self.titles: dict[int, str] = {}  # each heading, as a report shows it
        self.unknown: dict[int, str] = {}  # the headings that name no item
        self.repeated: list[Remark] = []
        self._words = words
        self._decimal_comma = decimal_comma
        headings: dict[int, Heading] = {}
        for column, cell in row.cells.items():
            if isinstance(cell, Broken):
                continue  # its column has no heading
            self.titles[column] = shown_heading(as_typed(cell))
            heading = words.heading(cell)
            if heading is None:
                self.unknown[column] = as_typed(cell)
            elif heading.name != PASSED_OVER and self._is_first(heading, column):
                headings[column] = heading
                self.of_items |= dict.fromkeys(words.names(heading), column)
        # The first of the joined items is read first, since the cell of the second may repeat it.
        first = words.spec.joined.items[0]
        self._headings = sorted(headings.items(), key=lambda each: each[1].name != first)

    def _is_first(self, heading: Heading, column: int) -> bool:
        """Whether no earlier column holds the same item. If one does, that is a fault."""
        earlier = next((self.of_items[name] for name in self._words.names(heading) if name in self.of_items), None)
        if earlier is None:
            return True
        both = " and ".join(cell_name(self.row.number, each) for each in (earlier, column))
        title = self.titles[column]
        message = f"The headings in {both} are for the same item, so no row was checked. Remove one of the columns."
        remedy = None
        if title.casefold() != self.titles[earlier].casefold():
            remedy = Remedy(Option.COLUMN, "Or pass one over, as with {option}.", f"{title}=")
        place = Place(self.row.number, column, value=title)
        self.repeated.append(Remark("repeated-heading", message, place, remedy=remedy))
        return False

    def read(self, row: Row) -> RowReader:
        reader = RowReader(self._words, row.number, self.titles, self._decimal_comma)
        for column, heading in self._headings:
            if column in row.cells:
                reader.read(heading, row.cells[column], column)
        return reader
