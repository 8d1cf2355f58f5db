"""Finds a sheet's headings, and judges each row below them as a message."""

import itertools
import re
from collections.abc import Iterator, Sequence

from rti_edi.codec.data import Entry, Path, read_entry
from rti_edi.codec.options import Options
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.intake.sheets.grid import Broken, Row, SheetRefused, as_typed, cell_name
from rti_edi.intake.sheets.headings import JOINED, Heading, vocabulary
from rti_edi.intake.sheets.rows import UNREAD, Remark, RowReader
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_numbers

ROWS_SEARCHED = 30  # for the headings, not counting blank ones
NO_HEADINGS = "No row of headings was found. A sheet needs item names or HMRC's labels: see rti-edi template."
_MOST_HEADING_FAULTS = 20  # each row repeats them
_TOTAL = re.compile(r"\s*(grand |sub-?)?totals?:?\s*", re.IGNORECASE)


def _is_headings(row: Row) -> bool:
    return vocabulary().recognised(row.cells.values()) > max(len(row.cells) // 2, 1)


def find_headings(top: Sequence[Row]) -> int | None:
    """The index of the row that has the most. Whatever stands above it is a title."""
    counts = [vocabulary().recognised(row.cells.values()) for row in top]
    # Where one table follows another, the first is not a title, even if it is the narrower.
    whole = (at for at, row in enumerate(top) if counts[at] >= 4 and _is_headings(row))
    return next(whole, counts.index(max(counts))) if max(counts, default=0) > 1 else None


def names_a_scheme(row: Row) -> bool:
    """Whether a row has each of a scheme's references somewhere, as a message does."""
    texts = [as_typed(cell) or "" for cell in row.cells.values()]
    items = (vocabulary().items[name] for name in vocabulary().table["identity"])
    return len(texts) > 4 and all(any(item.accept(text) for text in texts) for item in items)


def read_table(rows: Iterator[Row], options: Options, decimal_comma: bool = False) -> Iterator[Reading]:
    top: list[Row] = []
    refused = None  # it waits its turn, after the rows that could be read
    try:
        top.extend(itertools.islice(rows, ROWS_SEARCHED))
    except SheetRefused as error:
        refused = error
    at = find_headings(top)
    if at is None:
        raise refused or SheetRefused("no-message", NO_HEADINGS)
    table = _Table(top[at], options, decimal_comma)
    first_rows: dict[tuple[str | None, str], int] = {}
    count = 0
    # Sorting a sheet with its headings selected leaves messages above them.
    for row in itertools.chain(filter(table.holds_message, top[:at]), top[at + 1 :], rows):
        if table.is_ended_by(row):
            table = _Table(row, options, decimal_comma)
            continue
        reading, remarks = table.read(row)
        if reading.paye_scheme:
            first = first_rows.setdefault((reading.type, reading.paye_scheme.upper()), row.number)
            if first != row.number:
                message = f"Row {first} is for the same PAYE scheme and year. One message a scheme is expected."
                remarks.append(Remark("scheme-repeated", message, Place(row.number, 1)))
        count += 1
        yield _concluded(reading, remarks, options)
    if refused or not count:
        raise refused or SheetRefused(
            "no-message", "The sheet has no rows below its headings.", Place(top[at].number, 1)
        )


def _concluded(reading: Reading, remarks: list[Remark], options: Options) -> Reading:
    judge = Judge(options, options.catalogue.general_faults())
    for code, message, place, item in remarks:
        clause = judge.faults[code]
        judge.add(clause._replace(item=item.name, rule=item.rule) if item else clause, message, place)
    reading = judge.conclude(reading)
    return reading._replace(findings=tuple(sorted(reading.findings, key=lambda f: (f.line or 0, f.column or 0))))


class _Table:
    def __init__(self, row: Row, options: Options, decimal_comma: bool) -> None:
        self._row = row
        self._options = options
        self._decimal_comma = decimal_comma
        self._headings: dict[int, Heading] = {}
        self._columns: dict[str, int] = {}
        self._guesses: dict[int, str] = {}  # what a heading that is not known was most likely meant to be
        self._faults: list[Remark] = []
        for column, cell in row.cells.items():
            if heading := vocabulary().heading(cell):
                self._place(heading, column)
            elif len(self._faults) < _MOST_HEADING_FAULTS:
                self._unknown(mask_numbers((as_typed(cell) or "").strip()[:100]), column)

    def _place(self, heading: Heading, column: int) -> None:
        names = vocabulary().table["joined"]["items"] if heading.name == JOINED else [heading.name]
        earlier = next((self._columns[name] for name in names if name in self._columns), None)
        if earlier is None:
            self._headings[column] = heading
            self._columns |= dict.fromkeys(names, column)
        elif len(self._faults) < _MOST_HEADING_FAULTS:
            both = " and ".join(cell_name(self._row.number, each) for each in (earlier, column))
            message = f"The headings in {both} are for the same item. Remove one of the columns."
            self._faults.append(Remark("repeated-heading", message, Place(self._row.number, column)))

    def _unknown(self, text: str, column: int) -> None:
        cure = "Rename the column, or remove it."
        if guess := vocabulary().nearest(text):
            self._guesses[column], cure = guess, f"Did you mean {guess}? If not, remove the column."
        message = f"The heading in {cell_name(self._row.number, column)} names no item. {cure}"
        self._faults.append(Remark("unknown-heading", message, Place(self._row.number, column, value=text)))

    def is_ended_by(self, row: Row) -> bool:
        """Whether a row is the headings of another table, as where files have been joined."""
        return vocabulary().recognised(itertools.islice(row.cells.values(), 3)) > 0 and _is_headings(row)

    def holds_message(self, row: Row) -> bool:
        """Whether a row above the headings has a scheme's references, right or wrong, in their columns."""
        data = self._reader(row).data
        given = (data[name] for name in vocabulary().table["identity"] if isinstance(data.get(name), str))
        return sum(bool(re.search("[0-9]", text)) for text in given) > 1 and len(row.cells) > 4

    def _reader(self, row: Row) -> RowReader:
        reader = RowReader(row.number, self._decimal_comma)
        reader.read({at: (self._headings[at], cell) for at, cell in row.cells.items() if at in self._headings})
        return reader

    def read(self, row: Row) -> tuple[Reading, list[Remark]]:
        reader = self._reader(row)
        for column in self._guesses.keys() & row.cells.keys():
            reader.data.setdefault(self._guesses[column], UNREAD)
        if fault := self._misshapen(row) or self._no_message(row, reader):
            return Reading(), [*self._faults, fault]
        remarks = [*self._faults, *reader.remarks, *self._doubts(row)]
        unread = {name for name, value in reader.data.items() if value is UNREAD} - self._options.settings.keys()
        if any(vocabulary().items[name].type == "year" for name in unread):
            return Reading(), remarks  # there is no ruleset to judge it by
        columns = self._columns | reader.columns

        def locate(path: Path) -> Place:
            return Place(row.number, columns.get(str(path[0]), 1) if path else 1)

        reading = read_entry(Entry(reader.data, locate), self._options)
        # The remarks have said better what is wrong with a cell that could not be read.
        return reading._replace(findings=tuple(f for f in reading.findings if f.item not in unread)), remarks

    def _misshapen(self, row: Row) -> Remark | None:
        if row.width and self._row.width and row.width > self._row.width:
            message = (
                f"Row {row.number} has {row.width} cells and the headings have {self._row.width}, so its values may "
                "have slipped. Put quotes round any value that holds the separator."
            )
            return Remark("malformed-sheet", message, Place(row.number, self._row.width + 1))
        if self._is_short(row) and not row.ended:
            message = f"The file ends part of the way through row {row.number}: it may be cut off. Save it again."
            return Remark("cut-off", message, Place(row.number, row.width))
        return None

    def _is_short(self, row: Row) -> bool:
        return row.width is not None and row.width < max(self._row.cells)

    def _no_message(self, row: Row, reader: RowReader) -> Remark | None:
        identity = self._columns.keys() & vocabulary().table["identity"]
        first = next(iter(row.cells.values()))
        is_total = isinstance(first, str) and _TOTAL.fullmatch(first) and len(identity & reader.data.keys()) < 3
        if is_total or (identity and identity.isdisjoint(reader.data)):
            message = f"Row {row.number} names no PAYE scheme. If it holds totals, units or a note, delete it."
            return Remark("not-a-message", message, Place(row.number, 1))
        return None

    def _doubts(self, row: Row) -> Iterator[Remark]:
        unheaded = (at for at, cell in row.cells.items() if at not in self._row.cells)
        for column in itertools.islice(unheaded, _MOST_HEADING_FAULTS):
            message = f"Cell {cell_name(row.number, column)} has no heading. Give its column one, or clear it."
            cell = row.cells[column]
            shown = None if isinstance(cell, Broken) else mask_numbers(as_typed(cell) or "")
            yield Remark("heading-missing", message, Place(row.number, column, value=shown))
        if self._is_short(row):
            message = f"Row {row.number} has fewer cells than there are headings. Check that each is under its own."
            yield Remark("short-row", message, Place(row.number, row.width))
        if row.hidden:
            message = f"Row {row.number} is hidden or filtered out, and was read. If it is not to be sent, delete it."
            yield Remark("hidden-row", message, Place(row.number, 1))
