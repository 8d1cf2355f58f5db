"""Recognises the headings of one type of message. A sheet may mix tax years, so every year's items are known."""

import re
import unicodedata
import weakref
from collections.abc import Iterator
from typing import NamedTuple

from rti_edi.engine.items import Item
from rti_edi.intake.sheets.fields import Field, expand_groups, fields_of, required_columns
from rti_edi.intake.sheets.grid import Cell, as_typed
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset

TYPE = "type"  # the column that gives the type of message, like the same key in JSON
JOINED = "/"  # the name of the column that holds two items, as in 123/AB456
PASSED_OVER = ""  # the name of a column that the user has chosen not to read
_PENCE = ("pence", "p")
_POUNDS = ("£", "pounds", "gbp")
_TO_DATE = ("ytd", "year to date")
_IGNORED_ENDINGS = ("y n", "yes no", "dd mm yyyy", "optional", "required")
_ENDING = re.compile(f" (?:in )?({'|'.join((*_PENCE, *_POUNDS, *_TO_DATE, *_IGNORED_ENDINGS))})$")
_WORD = re.compile(r"[^\W_]+|£")


class Heading(NamedTuple):
    """What a column holds.

    Attributes:
        name: The name of a field or of a grouping column, or else ``TYPE``, ``JOINED`` or ``PASSED_OVER``.
        pence: Whether its amounts are in pence.
    """

    name: str
    pence: bool = False


def words_of(text: str) -> list[str]:
    """Split a heading into lower-case words.

    >>> words_of("SMP_Recovered (£)")
    ['smp', 'recovered', '£']
    """
    return _WORD.findall(unicodedata.normalize("NFKC", text[:200]).casefold())


def key_of(text: str) -> str:
    """Return a heading without its case, spaces and punctuation. A heading of punctuation alone is kept."""
    return "".join(words_of(text)) or text.strip()


class Vocabulary:
    """The columns that a sheet of one type of message can have, and the ways in which their headings are written.

    Attributes:
        type: The type of message, such as "EPS".
        spec: The ``[sheets]`` table of the latest year.
        fields: The columns of every year, by name.
        items: The item of each of those columns.
        names_by_year: The names of each tax year's columns.
        phrases: The words of each accepted heading, with the name of its column.
        group_columns: The names of the columns that group rows, outermost first. An EPS has none.
        required: The columns that an FPS needs in every row. Each tuple lists alternatives.
        totals: The names of the columns that hold totals to date, for comparing the rows of one scheme.
        year_column: The name of the column that holds the tax year.
    """

    def __init__(self, message_type: str, rulesets: list[Ruleset]) -> None:
        self.type = message_type
        self.fields: dict[str, Field] = {}
        self.names_by_year: dict[str | None, frozenset[str]] = {}
        self.totals: set[str] = set()
        written: dict[str, str] = {}
        for ruleset in rulesets:
            fields = fields_of(ruleset)
            self.fields = fields | {name: field for name, field in self.fields.items() if name not in fields}
            self.names_by_year[ruleset.manifest.tax_year] = frozenset(fields)
            if ruleset.sheets:
                self.spec = ruleset.sheets
                self.required = required_columns(ruleset)
                self.totals.update(expand_groups(ruleset, self.spec.totals))
                written |= dict.fromkeys(self.spec.joined.headings, JOINED)
            for name, field in fields.items():
                others = ruleset.sheets.headings.get(name, ()) if ruleset.sheets else ()
                written |= dict.fromkeys((field.label, *others), name) if field.number < 2 else {}
        written |= {name: name for name, field in self.fields.items() if field.number < 2}
        self.items: dict[str, Item] = {name: field.item for name, field in self.fields.items()}
        self.phrases = {tuple(words_of(text)): name for text, name in written.items()}
        self.group_columns = [level.column for level in self.spec.levels]
        self.year_column = next((name for name, item in self.items.items() if item.type == "year"), "")
        self._names = {key_of(name): name for name in (TYPE, *self.group_columns)} | self._keys()
        self._by_path = {(field.level, field.path): field for field in self.fields.values()}
        self._codes = {name: self._codes_of(item) for name, item in self.items.items() if item.type == "text"}

    def _keys(self) -> dict[str, str]:
        """Return the column for each heading's key. Every heading of a list can have an entry's number after it."""
        plain = {"".join(phrase): name for phrase, name in self.phrases.items() if phrase}
        keys_of: dict[str, list[str]] = {}
        for key, name in plain.items():
            keys_of.setdefault(name, []).append(key)
        in_lists = (field for field in self.fields.values() if field.number)
        return {f"{key}{each.number}": each.name for each in in_lists for key in keys_of[each.first_name]} | plain

    def _codes_of(self, item: Item) -> dict[str, str]:
        spellings = self.spec.spellings.get(item.name, {})
        return {
            key_of(text): code
            for code in (*item.meanings, *spellings)
            for meaning in [item.meanings.get(code, "")]
            for text in (code, meaning, f"{code} {meaning}", *spellings.get(code, ()))
            if text.strip()
        }

    def heading(self, cell: Cell) -> Heading | None:
        """Return what a column with this heading holds, or None if the heading is not known."""
        text = as_typed(cell)
        if "%" in text:
            return None  # no item is a percentage, and the sign is not among a heading's words
        words, endings = " ".join(words_of(text)), set()
        while (name := self._names.get(words.replace(" ", ""))) is None:
            if (ending := _ENDING.search(words)) is None:
                return None
            words = words[: ending.start()]
            endings.add(ending[1])
        if not endings.isdisjoint(_TO_DATE) and (name := self._to_date(name)) is None:
            return None
        pence = not endings.isdisjoint(_PENCE)
        if pence and not (self.is_money(name) and endings.isdisjoint(_POUNDS)):
            return None
        return Heading(name, pence)

    def _to_date(self, name: str) -> str | None:
        """Return the column for the total to date of a column. In an EPS, every amount is such a total already."""
        suffix, field = self.spec.to_date_suffix, self.fields.get(name)
        if not suffix or (field and field.first_name.endswith(suffix)):
            return name
        total = field and name.replace(field.first_name, field.first_name + suffix)
        return total if total in self.fields else None

    def is_money(self, name: str) -> bool:
        return name in self.items and self.items[name].type == "money"

    def names(self, heading: Heading) -> tuple[str, ...]:
        """Return the names of the fields that a column holds: one, or two for the joined column."""
        return self.spec.joined.items if heading.name == JOINED else (heading.name,)

    def public_name(self, name: str) -> str:
        """Return the name by which a user can choose a column."""
        return self.spec.joined.headings[0] if name == JOINED else name

    def field_at(self, level: int, path: tuple[str | int, ...]) -> Field | None:
        return self._by_path.get((level, path))

    def code_for(self, name: str, text: str) -> str | None:
        """Return the code that some text stands for, such as "M1" for "Monthly", or None. "" means no value."""
        codes = self._codes.get(name)
        return codes.get(key_of(text)) if codes and text[0].isalnum() and text[-1].isalnum() else None


_VOCABULARIES: "weakref.WeakKeyDictionary[Catalogue, dict[str, Vocabulary]]" = weakref.WeakKeyDictionary()


def vocabulary(catalogue: Catalogue, message_type: str | None = None) -> Vocabulary:
    """Return the vocabulary of one of ``sheet_types``. The default is that of the catalogue's default type."""
    known = _VOCABULARIES.setdefault(catalogue, {})
    message_type = message_type or catalogue.default_type
    if message_type not in known:
        known[message_type] = Vocabulary(message_type, [catalogue.load(m) for m in catalogue.of_type(message_type)])
    return known[message_type]


def sheet_types(catalogue: Catalogue) -> Iterator[str]:
    """Yield each type of message that a sheet can hold, the default first. A ruleset is compiled only when reached."""
    yield catalogue.default_type
    # Only returns for a tax year are considered, which saves compiling the large rulesets of audit files.
    latest = {each.type: catalogue.of_type(each.type)[-1] for each in catalogue.manifests() if each.tax_year}
    for message_type, manifest in latest.items():
        if message_type != catalogue.default_type and catalogue.load(manifest).sheets:
            yield message_type


def vocabularies(catalogue: Catalogue) -> Iterator[Vocabulary]:
    return (vocabulary(catalogue, message_type) for message_type in sheet_types(catalogue))
