"""Splits a tax code as it is usually written, such as ``S1257L W1``, into the fields of a ``Payment``."""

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
    """Return the parts of a written tax code, or None. The rules check later whether the code itself is valid."""
    parts = _WRITTEN.fullmatch(" ".join(written.split()).upper()) if written.isascii() else None
    if parts is None:
        return None
    return TaxCodeFields(
        tax_code=parts["code"],
        tax_regime=TaxRegime(parts["regime"]) if parts["regime"] else None,
        non_cumulative=True if parts["basis"] else None,
    )
