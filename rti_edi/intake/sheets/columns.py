"""Decides which item each column holds, from one heading row and the user's choices."""

from collections.abc import Mapping

from rti_edi.intake.sheets.choices import ChosenColumns, choice_for
from rti_edi.intake.sheets.faults import fault
from rti_edi.intake.sheets.grid import Broken, Row, as_typed, cell_name, column_letters, shown_heading
from rti_edi.intake.sheets.headings import PASSED_OVER, Heading, Vocabulary, words_of
from rti_edi.intake.sheets.rows import CellReader, RowValues
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy

MOST_FAULTS = 20  # of repeated or ambiguous headings that are listed


class Columns:
    """The columns under one heading row. A sheet has several such rows if it was made by joining files.

    Args:
        row: The heading row.
        vocab: The headings of the sheet's type of message.
        choices: The user's choices, by heading or letter.
        decimal_comma: Whether a comma may be the decimal mark.
        first: The columns of the sheet's first table, if this is a later one.

    Attributes:
        texts: Each heading as it was written, by column.
        titles: Each heading as reports show it.
        headings: What each recognised or chosen column holds.
        of_items: The column of each field, by the field's name.
        unknown: The columns whose headings name no item.
        chosen: The item that the user chose for each column that has a choice.
        faults: The findings for repeated headings and faulty choices. Any of them stops the check.
    """

    def __init__(
        self,
        row: Row,
        vocab: Vocabulary,
        choices: Mapping[str, str],
        decimal_comma: bool = False,
        first: "Columns | None" = None,
    ) -> None:
        self.row = row
        self.last = max(row.cells)
        self.vocab = vocab
        self.texts = {column: as_typed(cell) for column, cell in row.cells.items() if not isinstance(cell, Broken)}
        chosen = ChosenColumns(choices, row.number, self.texts, first.texts if first else self.texts)
        self.chosen, self.faults = chosen.items, chosen.faults
        self.titles = {column: f"column {column_letters(column)}" for column in self.chosen}
        self.titles |= {column: shown_heading(text) for column, text in self.texts.items()}
        self.headings: dict[int, Heading] = {}
        self.of_items: dict[str, int] = {}
        self.unknown: list[int] = []
        # Chosen columns come first, so that a clash is reported for the column that the user has not yet looked at.
        for column in sorted(self.titles, key=lambda each: (each not in self.chosen, each)):
            self._add(column)
        to_read = {column: each for column, each in sorted(self.headings.items()) if each.name != PASSED_OVER}
        self._reader = CellReader(vocab, to_read, self.titles, decimal_comma)

    def _add(self, column: int) -> None:
        heading = self._chosen_heading(column) if column in self.chosen else self.vocab.heading(self.texts[column])
        if heading is None and column in self.chosen:
            self._report_other_type(column)
        elif heading is None:
            self.unknown.append(column)
        elif heading.name == PASSED_OVER:
            self.headings[column] = heading
        elif earlier := next(filter(None, map(self.of_items.get, self.vocab.names(heading))), None):
            self._report_repeat(earlier, column)
        else:
            self.headings[column] = heading
            self.of_items |= dict.fromkeys(self.vocab.names(heading), column)

    def _chosen_heading(self, column: int) -> Heading | None:
        if not self.chosen[column]:
            return Heading(PASSED_OVER)
        heading, text = self.vocab.heading(self.chosen[column]), self.texts.get(column, "")
        # The unit in the column's own heading still applies.
        says_pence = "pence" in words_of(text) or text.casefold().rstrip().endswith("(p)")
        return heading._replace(pence=True) if heading and says_pence and self.vocab.is_money(heading.name) else heading

    def _report_other_type(self, column: int) -> None:
        message = (
            f"Column {column_letters(column)} is mapped to {self.chosen[column][:100]}, but the sheet is read as "
            f"an {self.vocab.type}, which has no such item. No row was checked."
        )
        remedy = self.remedy(column, "Choose another item, or pass the column over with {option}.")
        self.faults.append(fault("unknown-heading", message, self.place(column), remedy))

    def _report_repeat(self, earlier: int, column: int) -> None:
        if len(self.faults) < MOST_FAULTS:
            both = " and ".join(cell_name(self.row.number, each) for each in sorted((earlier, column)))
            message = f"The headings in {both} are for the same item, so no row was checked. Rename one of them."
            remedy = self.remedy(column, "Or pass one over with {option}, or map it to another item in the same way.")
            self.faults.append(fault("repeated-heading", message, self.place(column), remedy))

    def place(self, column: int) -> Place:
        """Return the place of a column's heading."""
        return Place(self.row.number, column, value=self.titles[column])

    def remedy(self, column: int, sentence: str, item: str = PASSED_OVER) -> Remedy:
        """Return the remedy of mapping a column to an item, or by default of passing it over."""
        return Remedy(Option.COLUMN, sentence, f"{choice_for(column, self.texts)}={item}")

    def read(self, row: Row) -> RowValues:
        return self._reader.read(row)
