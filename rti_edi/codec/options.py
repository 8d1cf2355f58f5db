"""The options of one check or conversion."""

from collections.abc import Callable, Mapping

from attrs import Factory, frozen

from rti_edi.codec.type_filter import TypeFilter
from rti_edi.codec.used_icrs import UsedIcrs
from rti_edi.engine.options import JudgeOptions
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.model.envelope import Envelope
from rti_edi.model.places import Place


@frozen(kw_only=True, eq=False, repr=False)
class Options(JudgeOptions):
    catalogue: Catalogue = Factory(built_in)
    keep: bool = False  # whether each reading includes the message's values and envelope
    only: TypeFilter | None = None  # selects the types of message that are wanted
    used_icrs: UsedIcrs | None = None  # the interchanges of earlier files, when several files are checked
    target: str | None = None  # the syntax whose rules apply to data; by default, the ruleset's first syntax
    envelope: Envelope | None = None  # overrides the envelope of data, field by field
    observe: Callable[[Place, str, str], None] | None = None  # called with each record and its meaning
    sheet: str | None = None  # the sheet to read, if a workbook has several
    columns: Mapping[str, str] = {}  # maps a sheet's own heading to an item, or to "" to skip the column

    def has_settings_for(self, message_type: str) -> bool:
        """Whether there are settings to apply. A type that is being skipped may not have their items."""
        return bool(self.settings) and (self.only is None or self.only.wants(message_type))
