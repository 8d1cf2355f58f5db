"""The position of a fault in its input."""

from typing import NamedTuple

from rti_edi.model.findings import Excerpt, FieldPath


class Place(NamedTuple):
    """The position of a fault, and the value there. The fields are copied to the ``Finding``."""

    line: int | None = None
    column: int | None = None
    offset: int | None = None
    path: str | None = None
    value: str | None = None
    excerpt: Excerpt | None = None
    location: FieldPath | None = None
    directions: str | None = None  # for an absent element, a sentence that says where it goes


NOWHERE = Place()
