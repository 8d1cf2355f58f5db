"""Reads a client list from a CSV or XLSX sheet, and checks clients before they are saved."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, get_args

import attrs

from rti_edi.engine.wording import listed, nearest
from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.files import open_sheet
from rti_edi.intake.sheets.grid import Broken, Cell, Row, SheetRefused, as_typed, cell_name
from rti_edi.intake.sheets.headings import key_of
from rti_edi.model.client import Client, Pays, scheme_name
from rti_edi.model.errors import ReadError, UsageError
from rti_edi.syntax.formulas import from_inert

_SCHEME = re.compile(r"[0-9]{3}/[!-~][ -~]{0,9}")
_SCHEME_FORM = "Write the office number, a stroke and the reference, like 123/AB456"
_PAYS = {"month": "monthly", "quarter": "quarterly", "annual": "annually", "yearly": "annually"}
_MOST_PROBLEMS_LISTED = 5


class ClientSheet(NamedTuple):
    """What a sheet says about clients."""

    rows: list[dict[str, Any]]  # the fields of ``Client`` that the sheet has columns for
    warnings: list[str]


def _text(cell: Cell) -> str:
    return from_inert(cells.without_wrapping(as_typed(cell)))


def _scheme(cell: Cell) -> str:
    if not _SCHEME.fullmatch(name := scheme_name(_text(cell))):
        raise cells.UnreadableCell(f"is not a PAYE scheme. {_SCHEME_FORM}")
    return name


def _pays(cell: Cell) -> str:
    word = _text(cell).lower()
    if _PAYS.get(word, word) not in get_args(Pays):
        raise cells.UnreadableCell(f"must be {listed(get_args(Pays))}")
    return _PAYS.get(word, word)


class _Column(NamedTuple):
    heading: str
    field: str
    read: Callable[[Cell], object]


_SCHEME_COLUMN = _Column("PAYE Scheme", "paye_scheme", _scheme)
_COLUMNS = {
    key_of(column.heading): column
    for column in (
        _SCHEME_COLUMN,
        _Column("Employer Name", "employer_name", _text),
        _Column("Pays", "pays", _pays),
        _Column("Small Employer", "small_employer", cells.flag),
        _Column("Active", "active", cells.flag),
    )
}


def _column_of(heading: Cell) -> _Column | None:
    return _COLUMNS.get(key_of(as_typed(heading)))


def read_client_sheet(content: bytes) -> ClientSheet:
    """Read a sheet with one client in each row. A blank cell gives its field the default value.

    Raises:
        ReadError: The file is not such a sheet, or one of its cells cannot be read.
    """
    try:
        sheet = open_sheet(content, lambda headings: sum(_column_of(each) is not None for each in headings))
        rows = list(sheet.rows())
    except SheetRefused as refused:
        raise ReadError(f"No client was changed. {refused}") from None
    top = next((at for at, row in enumerate(rows) if _SCHEME_COLUMN in map(_column_of, row.cells.values())), None)
    if top is None:
        raise ReadError("No client was changed. The sheet needs a column with the heading PAYE Scheme.")
    reader = _SheetReader(rows[top])
    for row in rows[top + 1 :]:
        reader.read(row)
    if problems := reader.problems:
        more = (
            [f"There are {len(problems) - _MOST_PROBLEMS_LISTED:,} more."] if problems[_MOST_PROBLEMS_LISTED:] else []
        )
        raise ReadError(" ".join(["No client was changed.", *problems[:_MOST_PROBLEMS_LISTED], *more]))
    warnings = [*(message for _, message in sheet.warnings), *reader.warnings]
    return ClientSheet([fields for _, fields in reader.clients.values()], warnings)


class _SheetReader:
    def __init__(self, headings: Row) -> None:
        self.clients: dict[str, tuple[int, dict[str, Any]]] = {}  # by scheme: the row's number, and its fields
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._headings = headings
        self._columns: dict[int, _Column] = {}
        for number, heading in headings.cells.items():
            if (column := _column_of(heading)) is None:
                suggestion = nearest(as_typed(heading), (each.heading for each in _COLUMNS.values()))
                self.warnings.append(f'The column "{as_typed(heading)}" was ignored.{suggestion}')
            elif column in self._columns.values():
                self.problems.append(f"Two columns have the heading {column.heading}. Remove one.")
            else:
                self._columns[number] = column

    def read(self, row: Row) -> None:
        if max(row.cells) > max(self._headings.cells) and row.width:
            self.problems.append(
                f"Row {row.number} has more cells than there are headings. Put quotes round any name with a comma."
            )
            return
        fields, problems_before = {}, len(self.problems)
        for number, column in self._columns.items():
            try:
                fields[column.field] = self._value(row.cells.get(number), column)
            except cells.UnreadableCell as error:
                self.problems.append(f"Cell {cell_name(row.number, number)} ({column.heading}) {error}.")
        if len(self.problems) == problems_before:
            first_row, first = self.clients.setdefault(str(fields[_SCHEME_COLUMN.field]), (row.number, fields))
            if first != fields:
                self.problems.append(f"Rows {first_row} and {row.number} are for the same scheme, and they differ.")

    def _value(self, cell: Cell | None, column: _Column) -> object:
        if isinstance(cell, Broken):
            raise cells.UnreadableCell(cell.why)
        if cell is not None and _text(cell):
            return column.read(cell)
        if column is _SCHEME_COLUMN:
            raise cells.UnreadableCell("is blank. Give the scheme, or delete the row")
        return attrs.fields_dict(Client)[column.field].default


def merged(rows: Iterable[dict[str, Any]], known: Iterable[Client]) -> list[Client]:
    """Return a client for each row of a sheet.

    If the client is already known, each field that the sheet has no column for keeps its stored value.
    """
    by_scheme = {client.paye_scheme: attrs.asdict(client) for client in known}
    return [Client(**by_scheme.get(row[_SCHEME_COLUMN.field], {}) | row) for row in rows]


def checked(client: object) -> Client:
    """Validate a client, and return a copy whose PAYE scheme is spelt as in the ledger.

    Raises:
        UsageError: It is not a ``Client``, or one of its fields has an impossible value.
    """
    if not isinstance(client, Client):
        raise UsageError(f"Clients must be Client objects, or a sheet, not {type(client).__name__}.")
    if not isinstance(client.paye_scheme, str) or not _SCHEME.fullmatch(scheme_name(client.paye_scheme)):
        raise UsageError(f"{client.paye_scheme!r} is not a PAYE scheme. {_SCHEME_FORM}.")
    if client.pays not in get_args(Pays):
        raise UsageError(f"pays must be {listed(get_args(Pays))}, not {client.pays!r}.")
    if not isinstance(client.active, bool) or not isinstance(client.small_employer, bool | None):
        raise UsageError("active must be True or False, and small_employer must be True, False or None.")
    if not isinstance(client.employer_name, str | None):
        raise UsageError(f"employer_name must be text or None, not {client.employer_name!r}.")
    return attrs.evolve(client, paye_scheme=scheme_name(client.paye_scheme))
