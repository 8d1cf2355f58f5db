"""Makes findings for the faults that only a spreadsheet can have, and adds them to a message's verdict."""

from collections.abc import Iterable

from rti_edi.codec.options import Options
from rti_edi.engine.items import Item
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.model.findings import Finding
from rti_edi.model.places import NOWHERE, Place
from rti_edi.model.remedies import Remedy

_NO_WAIVERS = Options()


def fault(
    code: str, message: str, place: Place = NOWHERE, remedy: Remedy | None = None, item: Item | None = None
) -> Finding:
    """Return the finding for a fault of a sheet. Each is either a warning or loses data, so none can be waived."""
    judge = Judge(_NO_WAIVERS, _NO_WAIVERS.catalogue.general_faults())
    clause = judge.faults[code]
    judge.add(clause._replace(item=item.name, rule=item.rule) if item else clause, message, place, remedy)
    return judge.findings[0]


def with_faults(reading: Reading, faults: Iterable[Finding], options: Options) -> Reading:
    """Return the reading with the faults added, and all its findings in the order of their cells.

    A fault in a value that the user has replaced with a setting is dropped.
    """
    faults = [each for each in faults if each.item not in options.settings]
    findings = sorted((*reading.findings, *faults), key=lambda finding: (finding.line or 0, finding.column or 0))
    readable = reading.readable and all(each.severity != "error" for each in faults)
    judge = Judge(options, options.catalogue.general_faults())
    return judge.conclude(reading._replace(findings=tuple(findings), readable=readable))
