"""What is chosen as the server starts, and holds for every request: the user's own rules, and a ledger to read."""

from typing import NamedTuple

from rti_edi.api.own_rules import catalogue_for
from rti_edi.intake.sheets.headings import vocabulary
from rti_edi.loader.catalogue import Catalogue

_ROLE = "_sender_role"  # where the tables keep the envelope's sender_role


class Setup(NamedTuple):
    rules: tuple[str, ...] = ()
    ledger: str | None = None

    @property
    def catalogue(self) -> Catalogue:
        """As the folders are now, so that a change to a table needs no restart."""
        return catalogue_for(self.rules)

    def column_items(self) -> list[tuple[str, str]]:
        """The name and label of each item that a sheet's column can hold."""
        items = vocabulary(self.catalogue).items
        return sorted(((name, item.label) for name, item in items.items()), key=lambda pair: pair[1].lower())

    def sender_roles(self) -> list[str]:
        catalogue = self.catalogue
        latest = catalogue.of_type(catalogue.default_type)[-1]
        member = catalogue.load(latest, "xml").root.members.get(_ROLE)
        return list(member.item.limit("values")) if member and member.item else []
