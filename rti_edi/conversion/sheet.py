"""Writes messages as CSV, one a row. The columns are those of every year, so rows can be written as they come."""

import csv
import io
import re
from collections.abc import Iterable

from rti_edi.conversion.plan import Plan
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.intake.sheets.grid import LONGEST_CELL
from rti_edi.intake.sheets.headings import Heading, vocabulary
from rti_edi.intake.sheets.rows import RowReader
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.model.envelope import Envelope
from rti_edi.model.message import to_data
from rti_edi.syntax.formulas import inert

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # CSV cannot spell these out, and a terminal would obey them


class CsvTarget:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._words = vocabulary(plan.catalogue)
        self._items = self._words.items
        self._opening = "\ufeff" + _line(self._items)  # without the mark, Excel reads UTF-8 as Windows-1252

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> bytes:
        if manifest.type != self._words.type or not values.keys() <= self._items.keys():
            raise ValueError(f"{manifest.title} does not fit in one row of a sheet. Write it as JSON.")
        cells = {name: _spelt(value) for name, value in values.items()}
        reader = RowReader(self._words, 1, titles={})
        for column, (name, cell) in enumerate(cells.items(), 1):
            reader.read(Heading(name), cell, column)
        for name, value in values.items():
            if reader.data.get(name) != value or len(cells[name]) > LONGEST_CELL or _CONTROL.search(cells[name]):
                raise ValueError(
                    f"{self._items[name].label} would not be read back from a sheet as it is. Correct it first."
                )
        if to_data(envelope):
            self._plan.dropped("the envelope")
        opening, self._opening = self._opening, ""
        return (opening + _line(cells.get(name, "") for name in self._items)).encode()

    def close(self) -> bytes:
        return b""


def _spelt(value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return inert(value) if isinstance(value, str) else str(value)


def _line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    # Every cell is quoted, so that a spreadsheet which splits at semicolons finds no formula inside a name.
    csv.writer(line, quoting=csv.QUOTE_ALL).writerow(cells)
    return line.getvalue()
