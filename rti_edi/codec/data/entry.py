"""One message as data, and how to point at a part of it."""

from collections.abc import Callable
from typing import NamedTuple

from rti_edi.model.findings import FieldPath
from rti_edi.model.places import NOWHERE, Place

Locator = Callable[[FieldPath], Place]  # takes the path of any field, given or not


def path_text(path: FieldPath) -> str:
    """
    >>> path_text((0, "employees", 2, "nino"))
    '$[0].employees[2].nino'
    """
    return "$" + "".join(f"[{step}]" if isinstance(step, int) else f".{step[:100]}" for step in path)


def _by_path(path: FieldPath) -> Place:
    return Place(path=path_text(path))


class Entry(NamedTuple):
    """One message as data, with what its source knows about it."""

    data: object
    locate: Locator = _by_path
    faults: tuple[tuple[str, str, Place], ...] = ()  # a code, a message and a place
    disposable: bool = False  # nobody else holds its lists, so each entry of one is replaced as it is read

    def with_locations(self) -> "Entry":
        """Return an entry whose places also carry the path that was asked for, as their ``location``."""

        def locate(path: FieldPath) -> Place:
            place = self.locate(path)
            return place if place is NOWHERE else place._replace(location=path)

        return self._replace(locate=locate)
