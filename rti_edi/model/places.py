"""Where in its input a fault is."""

from typing import NamedTuple

from rti_edi.model.findings import Excerpt, FieldPath


class Place(NamedTuple):
    """Where a fault is, and the value there with any secret masked."""

    line: int | None = None
    column: int | None = None
    offset: int | None = None
    path: str | None = None
    value: str | None = None
    excerpt: Excerpt | None = None
    location: FieldPath | None = None


NOWHERE = Place()
