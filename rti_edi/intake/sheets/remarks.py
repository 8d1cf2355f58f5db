"""What the reader of a sheet has to say, and how it names a cell."""

from collections.abc import Iterable
from typing import NamedTuple

from rti_edi.codec.options import Options
from rti_edi.engine.items import Item
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.intake.sheets.grid import cell_name
from rti_edi.model.places import Place
from rti_edi.model.remedies import Remedy
from rti_edi.model.secrets import mask_account_numbers

_LONGEST_HEADING = 200


class Remark(NamedTuple):
    code: str
    message: str
    place: Place
    item: Item | None = None
    remedy: Remedy | None = None


def shown_heading(text: str) -> str:
    """On one line. One with no letters may be a value that is out of place, so it is masked as one."""
    line = " ".join(text.split())[:_LONGEST_HEADING]
    return line if any(map(str.isalpha, line)) else mask_account_numbers(line)


def cell_and_heading(row: int, column: int, heading: str) -> str:
    return f"Cell {cell_name(row, column)} ({heading})"


def with_remarks(reading: Reading, remarks: Iterable[Remark], options: Options) -> Reading:
    """The reading with these as findings too, all in the order of their cells."""
    judge = Judge(options, options.catalogue.general_faults())
    for code, message, place, item, remedy in remarks:
        clause = judge.faults[code]
        judge.add(clause._replace(item=item.name, rule=item.rule) if item else clause, message, place, remedy)
    reading = judge.conclude(reading)
    findings = sorted(reading.findings, key=lambda finding: (finding.line or 0, finding.column or 0))
    return reading._replace(findings=tuple(findings))
