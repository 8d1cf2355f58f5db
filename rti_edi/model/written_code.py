"""A tax code as the fields of a ``Payment``."""

import re
from typing import TypedDict

from rti_edi.model.codes import TaxRegime

_WRITTEN = re.compile(
    f"(?P<regime>[{''.join(TaxRegime)}])? ?(?P<code>[0-9A-Z]+?)[ /]*(?P<basis>W1 ?/? ?M1|M1 ?/? ?W1|W1|M1|X|NONCUM)?"
)


class TaxCodeFields(TypedDict):
    tax_code: str
    tax_regime: TaxRegime | None
    non_cumulative: bool | None


def fields_of(written: str) -> TaxCodeFields | None:
    """The parts of what looks like a tax code. Whether the code between them is a real one is for the tables."""
    parts = _WRITTEN.fullmatch(" ".join(written.split()).upper()) if written.isascii() else None
    if parts is None:
        return None
    return TaxCodeFields(
        tax_code=parts["code"],
        tax_regime=TaxRegime(parts["regime"]) if parts["regime"] else None,
        non_cumulative=True if parts["basis"] else None,
    )
