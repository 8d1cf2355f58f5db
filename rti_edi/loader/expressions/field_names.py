"""Translates the field names in a finding's message into the names that the user's own file uses.

A table writes the field name in backticks. The compiled message has the XML element name instead, or else the item's
label. The clause keeps both names, so a finding about JSON or a sheet can show the field name.
"""

import re

from rti_edi.engine.items import FieldNames
from rti_edi.loader.tables.specs import Tables
from rti_edi.model.caching import cached_property

_ENTRY = re.compile(r"""['"](?:\w+:(?=\S))?@?([\w.-]+)[^\s'"]*: (\w+)['" ]""")


class WireNames:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    @cached_property
    def _elements(self) -> dict[str, str]:
        return {item: element for element, item in _ENTRY.findall(str(self._tables.structures))}

    def in_sentence(self, sentence: str) -> tuple[str, FieldNames]:
        """Return the sentence with element names or labels, and a pair of names for each field that it mentions."""
        if "`" not in sentence:
            return sentence, ()
        fields = [name for name in re.findall(r"`(\w+)`", sentence) if name in self._tables.items]
        on_wire = {name: self._elements.get(name) or self._tables.items[name].label or name for name in fields}
        for name, wire_name in on_wire.items():
            sentence = sentence.replace(f"`{name}`", wire_name)
        return sentence, tuple((wire_name, name) for name, wire_name in on_wire.items())
