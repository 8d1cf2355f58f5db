"""Writes messages as CSV or XLSX: one row for each EPS, or for each payment of an FPS.

Every row is passed through the sheet reader before it is written, so a sheet always reads back as the same messages.
The columns of an FPS depend on what its rows hold, so the rows wait in a temporary file until the last has been added.
"""

import csv
import io
import pickle
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import IO

from rti_edi.conversion.plan import Plan
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.intake.sheets.grid import LONGEST_CELL, Cell, Row
from rti_edi.intake.sheets.headings import TYPE, Heading, Vocabulary, sheet_types, vocabulary
from rti_edi.intake.sheets.rows import EXACT_TEXT, CellReader
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.model.envelope import Envelope
from rti_edi.model.findings import FieldPath
from rti_edi.model.message import to_data
from rti_edi.syntax.formulas import inert

# A sheet has no way to escape these characters, and a terminal would treat some of them as control codes.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_HELD_IN_MEMORY = 8 * 2**20  # bytes of waiting rows
_FIRST_EXCEL_DATE = date(1900, 3, 1)  # spreadsheet programs disagree about earlier dates
_EXCEL_DIGITS = 15

Cells = dict[str, Cell]  # by column name


class SheetTarget:
    """Collects messages of one type, and writes them as one sheet when it is closed."""

    def __init__(self, plan: Plan, out: IO[bytes]) -> None:
        self._plan = plan
        self._out = out
        self._rows: _RowMaker | None = None
        self._waiting = tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY)  # noqa: SIM115 (closed by close)
        self._count = 0
        self._used: set[str] = set()  # the columns that have a value in some row
        self._returns: set[tuple[str, ...]] = set()  # the scheme and tax year of each message

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> None:
        plan = self._plan
        if manifest.type not in sheet_types(plan.catalogue):
            raise ValueError(f"{manifest.title} cannot be written as a sheet. Write it as JSON.")
        maker = self._rows or _RowMaker(vocabulary(plan.catalogue, manifest.type), plan)
        vocab = maker.vocab
        if manifest.type != vocab.type:
            raise ValueError(f"This sheet already holds an {vocab.type}. Convert each {manifest.type} separately.")
        rows, needed_groups = maker.rows_of(values, self._count + 1)
        if to_data(envelope):
            plan.dropped("the envelope")
        self._used.update(needed_groups, *(row.keys() - vocab.group_columns for row in rows))
        if vocab.group_columns:
            key = tuple(str(values.get(name)).upper() for name in (*vocab.spec.joined.items, vocab.year_column))
            self._used.update(vocab.group_columns[:1] if key in self._returns else ())
            self._returns.add(key)
        # The file has no name and only this process can open it, so unpickling it is safe.
        pickle.dump(rows, self._waiting)
        self._rows, self._count = maker, self._count + 1

    def close(self) -> None:
        with self._waiting:
            if self._rows is None:
                return
            vocab = self._rows.vocab
            names = self._columns(vocab)
            if self._plan.target == "csv":
                _write_csv(self._out, names, self._waiting_rows(names))
            else:
                from rti_edi.conversion.xlsx import write_workbook

                rulesets = [self._plan.catalogue.load(each) for each in self._plan.catalogue.of_type(vocab.type)]
                headings = {name: name for name in names}
                write_workbook(self._out, vocab.type, rulesets, headings, self._waiting_rows(names))

    def _columns(self, vocab: Vocabulary) -> list[str]:
        """Return the names of the columns to write.

        An EPS sheet has every column of every tax year. An FPS sheet has only the usual columns and those with values.
        """
        if not vocab.group_columns:
            return list(vocab.fields)
        wanted = self._used.union(vocab.spec.order)
        return [*(name for name in (*vocab.group_columns, *vocab.fields) if name in wanted), TYPE]

    def _waiting_rows(self, names: list[str]) -> Iterator[list[Cell]]:
        self._waiting.seek(0)
        for _ in range(self._count):
            for row in pickle.load(self._waiting):
                yield [row.get(name, "") for name in names]


class _RowMaker:
    """Turns the data of a message into rows of cells."""

    def __init__(self, vocab: Vocabulary, plan: Plan) -> None:
        self.vocab = vocab
        self._plan = plan
        self._is_csv = plan.target == "csv"
        self._numbers = {name: number for number, name in enumerate(vocab.fields, 1)}
        self._reader = CellReader(vocab, {number: Heading(name) for name, number in self._numbers.items()}, titles={})
        self._needed_groups: set[str] = set()
        self._has_exact_text = False

    def rows_of(self, values: Values, number: int) -> tuple[list[Cells], set[str]]:
        """Return a message's rows, and the inner grouping columns that they need in order to be read back.

        Raises:
            ValueError: A value has no column, or would be changed by reading it back.
        """
        self._needed_groups, self._has_exact_text = set(), False
        outer: Cells = {TYPE: self.vocab.type} if self.vocab.group_columns else {}
        rows = list(self._rows(values, 0, number, outer, set()))
        if self._has_exact_text:
            self._plan.note(
                f"Put some text in marks, as in {EXACT_TEXT.format('text')}, because it would otherwise be tidied when "
                "the sheet is read. Remove the marks from any such cell that you correct"
            )
        return rows, self._needed_groups

    def _rows(self, values: Values, level: int, number: int, outer: Cells, siblings: set[object]) -> Iterator[Cells]:
        """Yield the rows of a return, employee or employment. ``outer`` holds the cells of the levels around it."""
        levels = self.vocab.spec.levels
        holds = levels[level].holds if level < len(levels) else None
        own = dict(self._flattened({key: each for key, each in values.items() if key != holds}, level, ()))
        if level and not own and not values.get(holds or ""):
            raise ValueError(f"An entry of {levels[level - 1].holds} is empty, and a sheet cannot show that.")
        cells = outer | self._cells(own)
        if holds is None:
            yield cells
            return
        column, members, details = levels[level].column, values.get(holds, ()), frozenset(own.items())
        if level and (len(members) > 1 or details in siblings):
            self._needed_groups.add(column)
        siblings.add(details)
        cells[column] = str(number)
        if not members:
            yield cells
        inner_siblings: set[object] = set()
        for inner_number, member in enumerate(members, 1):
            yield from self._rows(member, level + 1, inner_number, cells, inner_siblings)

    def _flattened(self, value: object, level: int, path: FieldPath) -> Iterator[tuple[str, object]]:
        """Yield the column name and value of everything in some nested data."""
        if isinstance(value, dict | list) and (value or not path):
            for step, inner in value.items() if isinstance(value, dict) else enumerate(value):
                yield from self._flattened(inner, level, (*path, step))
        elif field := self.vocab.field_at(level, path):
            yield field.name, value
        else:
            where = " ".join(str(step + 1) if isinstance(step, int) else step for step in path)
            raise ValueError(f"A sheet has no column for {where}. Correct it first, or write the message as JSON.")

    def _cells(self, values: dict[str, object]) -> Cells:
        """Return cells that read back as these values. Text is written as plainly as possible."""
        cells = {name: self._cell(value) for name, value in values.items()}
        changed = self._changed(cells, values)
        # Users export an FPS to a sheet in order to correct it, so even text that the reader would normally tidy must
        # be read back unchanged.
        for protect in (inert, EXACT_TEXT.format) if self.vocab.group_columns else (inert,):
            if changed:
                self._has_exact_text |= protect is not inert
                cells |= {name: protect(text) for name in changed if isinstance(text := values[name], str)}
                changed = self._changed(cells, values)
        for name, cell in cells.items():
            if name in changed or (isinstance(cell, str) and (len(cell) > LONGEST_CELL or _UNWRITABLE.search(cell))):
                label = self.vocab.fields[name].label
                raise ValueError(f"{label} would not be read back from a sheet as it is. Correct it first.")
        return cells

    def _changed(self, cells: Cells, values: dict[str, object]) -> list[str]:
        """Return the names of the columns whose cells would be read back as different values."""
        row = Row(1, {self._numbers[name]: cell for name, cell in cells.items()})
        read = self._reader.read(row).data
        return [name for name, value in values.items() if read.get(name) != value]

    def _cell(self, value: object) -> Cell:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, str):
            return inert(value) if self._is_csv else value
        if not self._is_csv and isinstance(value, date) and value >= _FIRST_EXCEL_DATE:
            return datetime.combine(value, time())
        if not self._is_csv and isinstance(value, Decimal | int) and len(str(value)) <= _EXCEL_DIGITS:
            return Decimal(value)
        return str(value)


def _write_csv(out: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    # Without a byte-order mark, Excel reads UTF-8 as Windows-1252.
    out.write("\ufeff".encode() + _line(headings))
    for row in rows:
        out.write(_line(row))


def _line(cells: Iterable[Cell]) -> bytes:
    line = io.StringIO()
    # Every cell is quoted, so that a spreadsheet which splits at semicolons finds no formula inside a name.
    csv.writer(line, quoting=csv.QUOTE_ALL).writerow(cells)
    return line.getvalue().encode()
