"""Chooses the ruleset for an EDI message. The type in the message's header is the name of the ruleset."""

import re

from rti_edi.codec.edi.lines import Line
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.syntax.records import Record

_TYPE_NAME = re.compile("[A-Z][A-Z0-9]{2,13}")


class MessageTypes:
    """The message types that a catalogue describes in one syntax. Each is compiled when it is first needed."""

    def __init__(self, catalogue: Catalogue, syntax: str) -> None:
        self._catalogue = catalogue
        self._syntax = syntax
        self._manifests = {each.name: each for each in catalogue.manifests() if syntax in each.syntaxes}
        self.names = tuple(self._manifests)
        # The built-in ruleset is used to find the type in a header, and to check a header that names no type.
        self.default = self._load(self.names[0])

    def _load(self, name: str) -> Ruleset:
        return self._catalogue.load(self._manifests[name], self._syntax)

    def named_by(self, header: Record, job: str) -> Ruleset | None:
        """The ruleset for the type that a header names, or None. ``job`` is a key of ``EdiLayout.envelope``."""
        fields, _ = self.default.edi(self._syntax).envelope[job].split(header)
        name = fields["type"].text
        return self._load(name) if name in self._manifests else None

    def is_hmrc_type(self, name: str | None) -> bool:
        """Whether HMRC accepts this message type by EDI, whether or not there is a ruleset for it."""
        other_types = self.default.edi(self._syntax).other_types
        return name in self._manifests or re.fullmatch(other_types, name or "") is not None

    def foreign_type(self, header: Line) -> str | None:
        """The type that a header names, if that is unrelated to HMRC, such as ORDERS, and not a damaged known type."""
        name = header.fields["type"].text
        is_damaged = any(known in header.record.text for known in self.names)
        return name if _TYPE_NAME.fullmatch(name) and not is_damaged and not self.is_hmrc_type(name) else None
