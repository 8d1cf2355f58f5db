"""Works out which column each of the user's choices is about.

A choice names a column by its letter (``@C``) or by its heading. A heading is matched exactly if possible, or else
without regard to case and punctuation. A choice that could be about several columns is refused, never guessed.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping

from rti_edi.codec.options import Options
from rti_edi.engine.wording import listed, nearest
from rti_edi.intake.sheets.faults import fault
from rti_edi.intake.sheets.grid import Cell, HeadingCounter, as_typed, cell_name, column_letters, shown_heading
from rti_edi.intake.sheets.headings import Vocabulary, key_of, vocabularies
from rti_edi.model.errors import UsageError
from rti_edi.model.findings import Finding
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy

_LETTERS = re.compile("@([A-Za-z]{1,3})")
_MOST_SEARCHED = 1000  # cells of a row that are looked up, to tell whether it is the heading row
_MOST_LISTED = 10


def require_known_items(options: Options) -> None:
    """Raise ``UsageError`` if a column is mapped to an item that no type of sheet has."""
    for own, name in options.columns.items():
        if name.strip() and not any(each.heading(name) for each in vocabularies(options.catalogue)):
            known = [known for each in vocabularies(options.catalogue) for known in each.fields]
            message = f"There is no item {name[:100]} for the column {own[:100]}.{nearest(name, known)}"
            raise UsageError(message, remedy=Remedy(Option.COLUMN, "Correct it ({option})."))


def heading_counter(vocab: Vocabulary, choices: Mapping[str, str]) -> HeadingCounter:
    """Return a function that counts the different items named in a row, including by the user's own headings."""
    chosen = {key_of(own): name for own, name in choices.items() if name.strip() and not column_number(own)}

    def count(cells: Iterable[Cell]) -> int:
        texts = map(as_typed, itertools.islice(cells, _MOST_SEARCHED))
        headings = (vocab.heading(chosen.get(key_of(text), text) if chosen else text) for text in texts)
        return len({heading.name for heading in headings if heading})

    return count


def heading_counters(options: Options) -> Iterator[HeadingCounter]:
    """Yield a counter for each type of sheet, the default type first."""
    return (heading_counter(each, options.columns) for each in vocabularies(options.catalogue))


def column_number(own: str) -> int | None:
    """Return the number of the column that a choice names by letter, or None if the choice is a heading.

    >>> column_number("@AB"), column_number("AB")
    (28, None)
    """
    if not (letters := _LETTERS.fullmatch(own.strip())):
        return None
    return sum(26**place * (ord(letter) - ord("@")) for place, letter in enumerate(reversed(letters[1].upper())))


def choice_for(column: int, headings: Mapping[int, str]) -> str:
    """Return how to name a column in a choice: by its heading if that can be typed and is unique, or else by letter."""
    text = headings.get(column, "")
    shown, key = shown_heading(text), key_of(text)
    is_unique = sum(key_of(other) == key for other in headings.values()) == 1
    if shown and is_unique and key_of(shown) == key and "*" not in shown and not column_number(shown):
        return shown
    return f"@{column_letters(column)}"


class ChosenColumns:
    """The user's choices, applied to one heading row.

    Args:
        choices: The item for each heading or letter. Empty text passes the column over.
        row: The number of the heading row.
        headings: The text of each heading, by column.
        first_headings: The same for the sheet's first table. Where files have been joined, a choice by letter applies
            to a later table only if that column has the same heading there.

    Attributes:
        items: The chosen item for each column that has a choice.
        faults: The findings for ambiguous choices.
    """

    def __init__(
        self, choices: Mapping[str, str], row: int, headings: Mapping[int, str], first_headings: Mapping[int, str]
    ) -> None:
        self.items: dict[int, str] = {}
        self.faults: list[Finding] = []
        self._row = row
        self._headings = headings
        choices = {own: name.strip() for own, name in choices.items()}
        exact = {own: [at for at, text in headings.items() if text.strip() == own.strip()] for own in choices}
        for own, name in choices.items():
            if (column := column_number(own)) and headings.get(column) == first_headings.get(column):
                if set(exact[own]) - {column}:
                    self._refuse(own, name, sorted({column, *exact[own]}))
                else:
                    self._apply(column, name)
        by_letter = set(self.items)
        for own, name in choices.items():
            if exact[own] and not column_number(own):
                # A letter can single out one of several columns that have the same heading.
                for column in [at for at in exact[own] if at not in by_letter] or exact[own][:1]:
                    self._apply(column, name)
        settled = set(self.items)
        for own, name in choices.items():
            if not exact[own] and not column_number(own):
                self._match_loosely(own, name, settled)

    def _match_loosely(self, own: str, name: str, settled: set[int]) -> None:
        columns = [at for at, text in self._headings.items() if key_of(text) == key_of(own)]
        if len(columns) > 1:
            self._refuse(own, name, columns)
        elif columns and columns[0] not in settled and ("%" in own) == ("%" in self._headings[columns[0]]):
            self._apply(columns[0], name)

    def _apply(self, column: int, name: str) -> None:
        if self.items.setdefault(column, name) != name:
            message = f"Column {column_letters(column)} is given two meanings, so no row was checked."
            remedy = Remedy(Option.COLUMN, "Give it one, with {option}.", f"@{column_letters(column)}={name}")
            self.faults.append(fault("column-ambiguous", message, Place(self._row, column), remedy))

    def _refuse(self, own: str, name: str, columns: list[int]) -> None:
        cells = listed([cell_name(self._row, column) for column in columns[:_MOST_LISTED]], "and")
        message = f"The choice for {shown_heading(own)} fits the headings in {cells}, so no row was checked."
        sentence = "Name the column by its exact heading, or by its letter, with {option}."
        remedy = Remedy(Option.COLUMN, sentence, f"@{column_letters(columns[0])}={name}")
        self.faults.append(fault("column-ambiguous", message, Place(self._row, columns[0]), remedy))
