"""Chooses the ruleset for an EDI message by the type that its header names, which is the ruleset's own name."""

import re

from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.syntax.records import Record

_TYPE_NAME = re.compile("[A-Z][A-Z0-9]{2,13}")


class MessageTypes:
    """The types that a catalogue describes in one syntax. Each is compiled when a message first names it."""

    def __init__(self, catalogue: Catalogue, syntax: str) -> None:
        self._catalogue = catalogue
        self._syntax = syntax
        self._manifests = {each.name: each for each in catalogue.manifests() if syntax in each.syntaxes}
        self.names = tuple(self._manifests)
        # The built-in type's envelope reads a header far enough to learn its type, and judges one that names none.
        self.default = self._load(self.names[0])

    def _load(self, name: str) -> Ruleset:
        return self._catalogue.load(self._manifests[name], self._syntax)

    def named_by(self, header: Record, job: str) -> Ruleset | None:
        """The ruleset for the type in a header that does this job, if there is one."""
        fields, _ = self.default.edi(self._syntax).envelope[job].split(header)
        name = fields["type"].text
        return self._load(name) if name in self._manifests else None

    def is_real(self, name: str | None) -> bool:
        """Whether the channel has this type, with or without a ruleset here."""
        other_types = self.default.edi(self._syntax).other_types
        return name in self._manifests or re.fullmatch(other_types, name or "") is not None

    def is_foreign(self, name: str, header: Record) -> bool:
        """Whether a header is for something else altogether, such as ORDERS, and not one of ours that is damaged."""
        return _TYPE_NAME.fullmatch(name) is not None and not any(ours in header.text for ours in self.names)
