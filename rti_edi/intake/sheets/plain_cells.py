"""The usual spelling of each kind of cell. Most cells have it, and are taken without the reader's many questions.

Such a cell needs no tidying and gets no remark. A property test holds its value equal to the one that the reader gives.
"""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from rti_edi.engine.items import Item
from rti_edi.loader.sheets import SheetsSpec


class PlainSpelling(NamedTuple):
    matches: Callable[[str], object]
    value_of: Callable[[str], object]


def plain_spelling(item: Item, spec: SheetsSpec) -> PlainSpelling | None:
    """For a column in the item's own unit."""
    if item.type == "money":
        return _spelling(r"[0-9]{1,15}\.[0-9]{2}", Decimal)
    if item.type == "integer":
        return _spelling("[0-9]{1,2}", int)
    if item.type in ("flag", "yes"):
        return _spelling("Y|Yes|N|No", lambda text: text.startswith("Y"))
    if item.type == "year":
        return _spelling(
            "|".join(f"20{year:02}[-/]{year + 1:02}" for year in range(99)), lambda text: text.replace("/", "-")
        )
    if item.type != "text":
        return None
    if item.name in spec.digits:
        return _spelling(f"[0-9]{{{spec.digits[item.name].length}}}", str)
    if item.name in spec.capitals:
        return _spelling("[0-9]*[A-Z][0-9A-Z]*", str)
    return _spelling("[A-Za-z][ -9A-Za-z]*(?<! )", str)  # " -9" is the digits, and most punctuation


def _spelling(pattern: str, value_of: Callable[[str], object]) -> PlainSpelling:
    return PlainSpelling(re.compile(pattern).fullmatch, value_of)
