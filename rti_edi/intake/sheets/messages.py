"""Checks the message in one or more rows, as any other data is checked, and points each finding at its cell."""

from collections import Counter
from collections.abc import Hashable, Iterable, Set

import attrs

from rti_edi.codec.data import Entry, read_entry, unjudged
from rti_edi.codec.options import Options
from rti_edi.engine.judge import MOST_FINDINGS
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.engine.subjects import named_by_location
from rti_edi.engine.wording import counted
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.faults import with_faults
from rti_edi.intake.sheets.grid import cell_and_heading
from rti_edi.intake.sheets.grouping import GroupedRows
from rti_edi.intake.sheets.rows import UNREAD, RowValues
from rti_edi.model.findings import FieldPath, Finding
from rti_edi.model.places import Place
from rti_edi.model.remedies import in_python

_MOST_REPEATS = 3  # if more rows than this have the same finding about a column, only the first is listed


class SheetMessage:
    """One message, put together from its rows.

    Args:
        columns: The columns of the sheet's first table.
        doubtful: The columns whose headings may name an item only by coincidence.
        options: How to check the message.
    """

    def __init__(self, columns: Columns, doubtful: Set[int], options: Options) -> None:
        self._columns = columns
        self._vocab = columns.vocab
        self._doubtful = doubtful
        self._options = options
        self._rows = GroupedRows(columns.vocab)
        self._faults: list[Finding] = []
        self._counts: Counter[Hashable] = Counter()  # of the faults, by severity and by kind of warning
        self._unread: set[tuple[int, str]] = set()  # the row and field of each cell that could not be read

    @property
    def first_row(self) -> int:
        return self._rows.root.origin.number if self._rows.root else 1

    @property
    def values(self) -> dict[str, object]:
        """The values of the message itself, without those of its employees."""
        return self._rows.root.values if self._rows.root else {}

    def add_row(self, columns: Columns, row: RowValues, layout_faults: Iterable[Finding] = ()) -> None:
        paths, disagreements = self._rows.add(columns, row)
        if row.faults:
            self._unread.update((row.number, name) for name, value in row.data.items() if value is UNREAD)
        for finding in (*row.faults, *disagreements, *layout_faults):
            field, location = self._vocab.fields.get(finding.path or ""), paths[-1] or None
            if field and field.level < len(paths):
                location = (*paths[field.level], *field.path)
            self.add_fault(attrs.evolve(finding, path=None, location=location))

    def add_fault(self, finding: Finding) -> None:
        is_error = finding.severity == "error"
        kind = "error" if is_error else _kind_of(finding)
        self._counts[kind] += 1
        if self._counts[kind] <= (MOST_FINDINGS + 1 if is_error else _MOST_REPEATS):
            self._faults.append(finding)

    def check(self) -> Reading:
        """Return the message's verdict. It can be called only once."""
        options = self._options
        if self._rows.root is None:
            return with_faults(Reading(), self._faults, options)
        data, year_column = self._rows.data(), self._vocab.year_column
        if data.get(year_column) is UNREAD and year_column not in options.settings:
            reading = unjudged(data, options)  # without a tax year, there is no ruleset to check it by
        else:
            reading = read_entry(Entry(data, self._locate, disposable=True), options)
        if not (reading.findings or reading.advice or self._faults):
            return reading
        reading = reading._replace(findings=self._in_cells(reading.findings), advice=self._in_cells(reading.advice))
        faults = _without_repeats([(_kind_of(each), self._with_remedy(each)) for each in self._faults], self._counts)
        return with_faults(reading, self._with_people(faults, reading, data), options)

    def _locate(self, path: FieldPath) -> Place:
        """Return the cell for a path in the data. Until ``_in_cells`` runs, the place's path is the field's name."""
        row, field = self._rows.find(path)
        name = field.name if field else str(path[-1]) if path else None
        return Place(row.number, row.column_of(name or "") or 1, path=name)

    def _in_cells(self, findings: Iterable[Finding]) -> tuple[Finding, ...]:
        """Start each finding's message with its cell, or with the column that the sheet lacks."""
        settings, required = self._options.settings, {name for names in self._vocab.required for name in names}
        placed: list[tuple[Hashable, Finding]] = []
        for finding in findings:
            name, opening, kind = finding.path or "", "", None
            if (finding.line, name) in self._unread and name not in settings:
                continue  # the finding about the unreadable cell says it better
            row = self._rows.find(finding.location or ())[0]
            if column := row.column_of(name):
                opening = f"{cell_and_heading(row.number, column, row.columns.titles[column])}: "
            elif name in self._vocab.fields and name not in settings:
                opening = f"The sheet has no column for {self._vocab.fields[name].label}. "
                kind = (finding.code, name) if name in required else None
            finding = attrs.evolve(finding, path=None, message=opening + finding.message)
            placed.append((kind, self._with_remedy(finding) if column else finding))
        return tuple(_without_repeats(placed, Counter(kind for kind, _ in placed if kind)))

    def _with_remedy(self, finding: Finding) -> Finding:
        """If an error is in a column whose meaning is doubtful, add a remedy that says how to ignore the column."""
        is_about_cell = finding.severity == "error" and finding.message.startswith("Cell ")
        if finding.remedy or not (is_about_cell and finding.column and finding.column in self._doubtful):
            return finding
        remedy = self._columns.remedy(finding.column, "If the column holds something else, pass it over with {option}.")
        return attrs.evolve(finding, message=finding.message + remedy.in_words(in_python), remedy=remedy)

    def _with_people(self, faults: list[Finding], reading: Reading, data: Values) -> Iterable[Finding]:
        """Return the findings, each with the name of the employee that it is about.

        By this point, checking has replaced each unreadable value in ``data`` with None.
        """
        if not self._vocab.group_columns or reading.type is None or reading.unsupported:
            return faults
        catalogue = self._options.catalogue
        return named_by_location(faults, catalogue.load(catalogue.named(reading.type)).root, data)


def _kind_of(finding: Finding) -> Hashable:
    """Return what the repeats of a warning have in common. Warnings about a whole column or row have no item."""
    is_repeatable = finding.severity == "warning" and (finding.item or finding.code in ("hidden-row", "short-row"))
    return (finding.code, finding.item and finding.column) if is_repeatable else finding


def _without_repeats(findings: list[tuple[Hashable, Finding]], counts: Counter[Hashable]) -> list[Finding]:
    """Keep only the first finding of each kind that has many, and say in it how many more there are."""
    kept, listed = [], set()
    for kind, finding in findings:
        if counts[kind] <= _MOST_REPEATS:
            kept.append(finding)
        elif kind not in listed:
            listed.add(kind)
            more = f" The same applies to {counted(counts[kind] - 1, 'more row')}."
            remedy = finding.remedy.in_words(in_python) if finding.remedy else ""
            kept.append(attrs.evolve(finding, message=finding.message.removesuffix(remedy) + more + remedy))
    return kept
