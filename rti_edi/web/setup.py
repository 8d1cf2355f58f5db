"""The server's options, which apply to every request: the user's own rules, a ledger and HMRC's schemas."""

from typing import NamedTuple

from rti_edi.api.own_rules import catalogue_for
from rti_edi.loader.catalogue import Catalogue

_ROLE = "_sender_role"  # where the tables keep the envelope's sender_role


class Setup(NamedTuple):
    rules: tuple[str, ...] = ()
    ledger: str | None = None
    schemas: tuple[str, ...] = ()

    @property
    def catalogue(self) -> Catalogue:
        """The rules as they are on disk now, so that a change to a table needs no restart."""
        return catalogue_for(self.rules, self.schemas)

    def sender_roles(self) -> list[str]:
        catalogue = self.catalogue
        latest = catalogue.of_type(catalogue.default_type)[-1]
        member = catalogue.load(latest, "xml").root.members.get(_ROLE)
        return list(member.item.limit("values")) if member and member.item else []
