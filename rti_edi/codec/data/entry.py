"""One message as data, with a way to find the place of each field in its source."""

from collections.abc import Callable
from typing import NamedTuple

from rti_edi.model.findings import FieldPath
from rti_edi.model.places import NOWHERE, Place

Locator = Callable[[FieldPath], Place]


def path_text(path: FieldPath) -> str:
    """Write a path in the notation of JSONPath.

    >>> path_text((0, "employees", 2, "nino"))
    '$[0].employees[2].nino'
    """
    return "$" + "".join(f"[{step}]" if isinstance(step, int) else f".{step[:100]}" for step in path)


def _by_path(path: FieldPath) -> Place:
    return Place(path=path_text(path))


class Entry(NamedTuple):
    """One message as data, with what its source knows about it.

    Attributes:
        data: The message, which should be a mapping of field names to values.
        locate: Returns the place of a field, whether or not the field is present.
        faults: The code, message and place of each fault that the source has already found.
        disposable: True if nothing else refers to the lists in ``data``. They are then converted in place, which
            saves memory.
    """

    data: object
    locate: Locator = _by_path
    faults: tuple[tuple[str, str, Place], ...] = ()
    disposable: bool = False

    def with_locations(self) -> "Entry":
        """Return an entry whose places also carry the path that was asked for, as their ``location``."""

        def locate(path: FieldPath) -> Place:
            place = self.locate(path)
            return place if place is NOWHERE else place._replace(location=path)

        return self._replace(locate=locate)
