"""``[sheets]``: how people put one type of message in a spreadsheet."""

from typing import Annotated

from msgspec import Meta

from rti_edi.engine.scopes import Scope
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.tables.specs import Spec, Table, Text

Digits = Annotated[int, Meta(ge=1, le=50)]


class JoinedSpec(Spec):
    """Two items that may share a column, with a slash between them."""

    items: tuple[str, str]
    headings: Annotated[list[Text], Meta(min_length=1)]


class DigitsSpec(Spec):
    length: Digits
    restore_from: Digits | None = None  # lost zeros are put back if at least so many digits are left


class SheetsSpec(Spec):
    identity: Annotated[list[str], Meta(min_length=1)]
    joined: JoinedSpec
    order: list[str] = []
    capitals: list[str] = []
    digits: dict[str, DigitsSpec] = {}
    headings: dict[str, list[Text]] = {}
    notes: dict[str, str] = {}
    hints: dict[str, str] = {}
    label_words: list[str] = []
    money_words: list[str] = []


def build_sheets(table: Table, root: Scope) -> SheetsSpec | None:
    """Only the items that every row needs must exist. Any other may have been dropped since an earlier year."""
    if not table:
        return None
    with in_table("sheets"):
        spec = typed(table, SheetsSpec)
        texts = {key: each for key, each in root.members.items() if each.item and each.item.type == "text"}
        for key, names in (("identity", spec.identity), ("joined", spec.joined.items)):
            with at_key(key):
                for name in names:
                    if look_up(texts, name, "item of text").many or name.startswith("_"):
                        raise TableError(f"{name} cannot have a column.")
        if spec.joined.items[0] not in spec.digits:
            raise TableError(f"It needs {spec.joined.items[0]}, the first of the joined items.", "digits")
    return spec
