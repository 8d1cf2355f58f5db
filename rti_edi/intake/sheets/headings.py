"""What the headings of a sheet may be. One sheet may mix tax years, so the items of every year are known."""

import copy
import itertools
import re
import unicodedata
import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from rti_edi.codec.coercion import public_keys
from rti_edi.codec.options import Options
from rti_edi.engine.items import Item
from rti_edi.engine.wording import nearest
from rti_edi.intake.sheets.grid import Cell, as_typed
from rti_edi.intake.sheets.plain_cells import plain_spelling
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option, Remedy

TYPE = "type"  # as in JSON
JOINED = "/"  # stands for the column that holds two items
PASSED_OVER = ""  # stands for a column that the user has said is not to be read
_MOST_SEARCHED = 1000  # cells of a row, to tell whether it is headings
_PENCE = ("pence", "p")
_POUNDS = ("£", "pounds", "gbp")
_ASIDES = ("ytd", "year to date", "y n", "yes no", "dd mm yyyy", "optional", "required")
_SUFFIX = re.compile(f" (?:in )?({'|'.join((*_PENCE, *_POUNDS, *_ASIDES))})$")
_WORD = re.compile(r"[^\W_]+|£")


class Heading(NamedTuple):
    name: str
    pence: bool = False


def words_of(text: str) -> list[str]:
    """
    >>> words_of("SMP_Recovered (£)")
    ['smp', 'recovered', '£']
    """
    return _WORD.findall(unicodedata.normalize("NFKC", text[:200]).casefold())


def key_of(text: str) -> str:
    """What is left of a heading without its case and punctuation, unless it is nothing but punctuation."""
    return "".join(words_of(text)) or text.strip()


def _members(ruleset: Ruleset, names: Iterable[str]) -> Iterator[str]:
    """The names, with each group replaced by its own."""
    for name in names:
        if name in ruleset.tables.groups:
            yield from _members(ruleset, ruleset.tables.groups[name])
        else:
            yield name


def columns_of(ruleset: Ruleset) -> dict[str, Item]:
    """A year's items, in the order of its sheet."""
    members = ((name, ruleset.root.members[name]) for name in public_keys(ruleset.root))
    items = {name: member.item for name, member in members if member.item and not member.many}
    first = _members(ruleset, ruleset.sheets.order) if ruleset.sheets else ()
    return {name: items[name] for name in (*first, *items) if name in items}


class Vocabulary:
    """The headings that name the items of a catalogue's sheets, and any that the user has added."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.type = catalogue.default_type
        self.items: dict[str, Item] = {}
        written: dict[str, str] = {}
        self._chosen: dict[str, Heading] = {}
        for manifest in catalogue.of_type(self.type):
            ruleset = catalogue.load(manifest)
            if ruleset.sheets:
                self.spec = ruleset.sheets  # later years extend earlier ones
                written |= dict.fromkeys(self.spec.joined.headings, JOINED)
            columns = columns_of(ruleset)
            self.items = columns | {name: item for name, item in self.items.items() if name not in columns}
            for name, item in columns.items():
                others = ruleset.sheets.headings.get(name, ()) if ruleset.sheets else ()
                written |= dict.fromkeys((item.label, *others), name)
        self.plain = {name: plain for name, item in self.items.items() if (plain := plain_spelling(item, self.spec))}
        written |= {name: name for name in self.items}
        self.phrases = {tuple(words_of(text)): name for text, name in written.items()}  # each heading, and its item
        self._names = {TYPE: TYPE} | {"".join(phrase): name for phrase, name in self.phrases.items() if phrase}

    def with_columns(self, columns: Mapping[str, str]) -> "Vocabulary":
        """With the user's own headings, each for an item or for nothing."""
        extended = copy.copy(self)
        extended._chosen = {key_of(own): self._choice(own, name) for own, name in columns.items()}
        return extended

    def _choice(self, own: str, name: str) -> Heading:
        if not name.strip():
            return Heading(PASSED_OVER)
        heading = self.heading(name)
        if heading is None:
            message = f"There is no item {name[:100]} for the column {own[:100]}.{nearest(name, self.items)}"
            raise UsageError(message, remedy=Remedy(Option.COLUMN, "Correct it ({option})."))
        # The unit that a column's own heading gives still holds.
        says_pence = "pence" in words_of(own) or own.casefold().rstrip().endswith("(p)")
        return heading._replace(pence=True) if says_pence and self._is_money(heading.name) else heading

    def heading(self, cell: Cell) -> Heading | None:
        text = as_typed(cell)
        if self._chosen and (chosen := self._chosen.get(key_of(text))):
            return chosen
        words, suffixes = " ".join(words_of(text)), set()
        while (name := self._names.get(words.replace(" ", ""))) is None:
            if (suffix := _SUFFIX.search(words)) is None:
                return None
            words = words[: suffix.start()]
            suffixes.add(suffix[1])
        pence = not suffixes.isdisjoint(_PENCE)
        if pence and not (self._is_money(name) and suffixes.isdisjoint(_POUNDS)):
            return None
        return Heading(name, pence)

    def _is_money(self, name: str) -> bool:
        return name in self.items and self.items[name].type == "money"

    def recognised(self, cells: Iterable[Cell]) -> int:
        """How many different items some cells would be the headings of."""
        headings = map(self.heading, itertools.islice(cells, _MOST_SEARCHED))
        return len({heading.name for heading in headings if heading} - {PASSED_OVER})

    def names(self, heading: Heading) -> tuple[str, ...]:
        """The items that a column holds."""
        return self.spec.joined.items if heading.name == JOINED else (heading.name,)


_VOCABULARIES: "weakref.WeakKeyDictionary[Catalogue, Vocabulary]" = weakref.WeakKeyDictionary()


def vocabulary(catalogue: Catalogue) -> Vocabulary:
    if catalogue not in _VOCABULARIES:
        _VOCABULARIES[catalogue] = Vocabulary(catalogue)
    return _VOCABULARIES[catalogue]


def vocabulary_for(options: Options) -> Vocabulary:
    """Raises ``UsageError`` if one of the user's own columns is said to hold an item that there is not."""
    return vocabulary(options.catalogue).with_columns(options.columns)


def require_known_columns(options: Options) -> None:
    vocabulary_for(options)
