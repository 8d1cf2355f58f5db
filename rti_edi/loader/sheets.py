"""Loads the ``[sheets]`` table, which describes how one type of message is laid out in a spreadsheet."""

import re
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
    """An item with a fixed number of digits."""

    length: Digits
    restore_from: Digits | None = None  # lost leading zeros are restored if at least this many digits are left


class LevelSpec(Spec):
    """A part of a message that spans several rows, such as the whole return or one employee."""

    column: Text  # the heading of the optional column that says which rows belong together
    holds: Text  # the key of the list that holds the next level


class SheetsSpec(Spec):
    """The whole table. The ``sheets.toml`` files in ``rulesets`` explain each key."""

    identity: Annotated[list[str], Meta(min_length=1)]
    joined: JoinedSpec
    recognised_by: list[str] = []
    levels: list[LevelSpec] = []
    prefixes: dict[str, Text] = {}
    order: list[str] = []
    totals: list[str] = []
    totals_month: str = ""
    capitals: list[str] = []
    full_years: list[str] = []
    to_date_suffix: str = ""
    digits: dict[str, DigitsSpec] = {}
    compounds: dict[str, Text] = {}
    spellings: dict[str, dict[str, list[Text]]] = {}
    headings: dict[str, list[Text]] = {}
    notes: dict[str, str] = {}
    hints: dict[str, str] = {}
    label_words: list[str] = []
    money_words: list[str] = []


def build_sheets(table: Table, root: Scope) -> SheetsSpec | None:
    """Check a ruleset's ``[sheets]`` table, and return it, or None if the ruleset has none.

    Only the items that the reader depends on must exist. Any other may have been removed since an earlier year.
    """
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
        with at_key("levels"):
            scope = root
            for level in spec.levels:
                lists = {key: each.scope for key, each in scope.members.items() if each.scope and each.many}
                scope = look_up(lists, level.holds, "list")
        with at_key("compounds"):
            _verify_compounds(spec, root)
    return spec


def _verify_compounds(spec: SheetsSpec, root: Scope) -> None:
    items = {key: each for scope in root.walk() for key, each in scope.members.items() if each.item}
    for name, pattern in spec.compounds.items():
        try:
            parts = re.compile(pattern).groupindex
        except re.error as error:
            raise TableError(f"This is not a regular expression: {error}.", name) from None
        if name not in parts:
            raise TableError(f"The pattern needs a group named {name}.", name)
        for part in parts:
            look_up(items, part, "item")
