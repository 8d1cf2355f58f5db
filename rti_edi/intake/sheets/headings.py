"""What the headings of a sheet may be. One sheet may mix tax years, so the items of every year are known."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from rti_edi.codec.coercion import public_keys
from rti_edi.engine.items import Item
from rti_edi.intake.sheets.grid import Cell
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.eps import Eps

TYPE = "type"  # as in JSON
JOINED = "/"  # stands for the column that holds two items
_PENCE = ("pence", "p")
_POUNDS = ("£", "pounds", "gbp", "ytd", "year to date")
_ASIDES = ("y n", "yes no", "dd mm yyyy", "optional", "required")
_SUFFIX = re.compile(f" (?:in )?({'|'.join((*_PENCE, *_POUNDS, *_ASIDES))})$")


class Heading(NamedTuple):
    name: str
    pence: bool = False


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|£", unicodedata.normalize("NFKC", text[:200]).casefold()))


def _key(text: str) -> str:
    return _words(text).replace(" ", "")


def members(ruleset: Ruleset, names: Iterable[str]) -> Iterator[str]:
    """The names, with each of ``[groups]`` replaced by its own."""
    groups = ruleset.tables.groups
    for name in names:
        yield from members(ruleset, groups[name]) if name in groups else [name]


def columns_of(ruleset: Ruleset) -> dict[str, Item]:
    """A year's items, in the order of its sheet."""
    items = {name: item for name in public_keys(ruleset.root) if (item := ruleset.root.members[name].item)}
    return {name: items[name] for name in (*members(ruleset, ruleset.tables.sheets["order"]), *items)}


class Vocabulary:
    def __init__(self, rulesets: Iterable[Ruleset]) -> None:
        self.items: dict[str, Item] = {}
        self._names = {TYPE: TYPE}
        for ruleset in rulesets:
            self.table: dict[str, Any] = ruleset.tables.sheets  # later years extend earlier ones
            self._names |= dict.fromkeys(map(_key, self.table["joined"]["headings"]), JOINED)
            columns = columns_of(ruleset)
            self.items = columns | {name: item for name, item in self.items.items() if name not in columns}
            for name, item in columns.items():
                self._names |= dict.fromkeys(map(_key, (name, item.label, *self.table["headings"].get(name, ()))), name)

    def heading(self, cell: Cell) -> Heading | None:
        words, suffixes = _words(cell) if isinstance(cell, str) else "", set()
        while (name := self._names.get(words.replace(" ", ""))) is None:
            if (suffix := _SUFFIX.search(words)) is None:
                return None
            words = words[: suffix.start()]
            suffixes.add(suffix[1])
        pence, is_money = not suffixes.isdisjoint(_PENCE), name in self.items and self.items[name].type == "money"
        if pence and (not is_money or not suffixes.isdisjoint(_POUNDS[:3])):
            return None
        return Heading(name, pence)

    def recognised(self, cells: Iterable[Cell]) -> int:
        """How many different headings there are among some cells."""
        return len({heading.name for heading in map(self.heading, cells) if heading})

    def nearest(self, text: str) -> str | None:
        import difflib

        names = (self._names[key] for key in difflib.get_close_matches(_key(text), self._names, cutoff=0.7))
        return next((name for name in names if name in self.items), None)


@functools.cache
def vocabulary() -> Vocabulary:
    return Vocabulary(map(built_in().load, built_in().of_type(Eps.type)))
