"""How to read and judge."""

from collections.abc import Callable, Mapping

from attrs import Factory, frozen

from rti_edi.engine.options import JudgeOptions
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.model.envelope import Envelope
from rti_edi.model.places import Place


@frozen(kw_only=True, eq=False, repr=False)
class Options(JudgeOptions):
    catalogue: Catalogue = Factory(built_in)
    keep: bool = False  # give each message's values and envelope with its verdict
    target: str | None = None  # the syntax by whose rules data is judged, if not its ruleset's first
    envelope: Envelope | None = None  # overrides the envelope of data, field by field
    observe: Callable[[Place, str, str], None] | None = None  # is told each record and its meaning
    sheet: str | None = None  # the one to read, of a workbook with several
    columns: Mapping[str, str] = {}  # by a sheet's own heading, the item that it holds, or "" to pass it over
