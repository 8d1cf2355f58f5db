"""Lets a sentence name a field in the words of the form in use.

A table writes the field's own name in backticks. The sentence is compiled with its name on the wire, which is an XML
element or else its label, and its clause keeps both names so that a finding about data can use the field's.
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
        """The sentence for the wire, and each wire name that it now has with the field's."""
        if "`" not in sentence:
            return sentence, ()
        fields = [name for name in re.findall(r"`(\w+)`", sentence) if name in self._tables.items]
        on_wire = {name: self._elements.get(name) or self._tables.items[name].label or name for name in fields}
        for name, wire_name in on_wire.items():
            sentence = sentence.replace(f"`{name}`", wire_name)
        return sentence, tuple((wire_name, name) for name, wire_name in on_wire.items())
