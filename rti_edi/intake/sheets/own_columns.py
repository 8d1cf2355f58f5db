"""Decides whether a column with an unknown heading can safely be passed over.

It cannot if its heading may be a misspelling of an item's, or if its cells may be amounts. In either case a figure that
was meant for HMRC could be lost. The word lists that this module uses are in the ``[sheets]`` table.
"""

import contextlib
import difflib
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.faults import fault
from rti_edi.intake.sheets.grid import Broken, Cell, FormattedAsMoney, Row, as_typed, cell_name
from rti_edi.intake.sheets.headings import Heading, Vocabulary, key_of, words_of
from rti_edi.intake.sheets.rows import UNREAD, CellReader
from rti_edi.loader.sheets import SheetsSpec
from rti_edi.model.findings import Finding

_MISSPELT = 0.85  # two headings that are at least this similar may be spellings of each other
_SAMPLES = 10  # cells, and tax years, that are remembered of each column
_INNER_CAPITAL = re.compile("(?<=[a-z]{2})(?=[A-Z][a-z])")
_SIGN_OF_MONEY = re.compile(r"£|gbp|[.,][0-9]|[0-9] ?p$", re.IGNORECASE)
_NEVER_AN_AMOUNT = re.compile(r"0[0-9].*|[0-9 ]{10,}")  # a code with leading zeros, or a telephone number
_TO_DATE = re.compile(r"\b(ytd|td|to date)\b")


class OwnColumn:
    """A column whose heading names no item. Call ``see`` for each row, and then ``finding``."""

    def __init__(self, columns: Columns, column: int) -> None:
        self._columns, self._column = columns, column
        self._text = columns.texts[column].strip()
        self._holds_labels = _is_label_heading(self._text, columns.vocab.spec)
        self._first_amount = ""  # the name of the first cell that looks like money
        self._samples: list[Cell] = []
        self._years: dict[bool, set[Cell]] = {True: set(), False: set()}  # of the rows with a value here, and the rest

    def see(self, cell: Cell | None, row: int, column: int, year: Cell | None) -> None:
        """Take note of one cell, which is None if blank, and of the tax year in its row."""
        years = self._years[cell is not None]
        if year is not None and len(years) < _SAMPLES:
            years.add(year)
        if cell is None:
            return
        if len(self._samples) < _SAMPLES:
            self._samples.append(cell)
        if not self._first_amount and self._may_be_money(cell):
            self._first_amount = cell_name(row, column)

    def _may_be_money(self, cell: Cell) -> bool:
        if isinstance(cell, Broken):
            return cell.code == "cell-error" and not self._holds_labels
        if isinstance(cell, FormattedAsMoney):
            return True
        if not isinstance(cell, str | Decimal):
            return False
        text = cells.without_wrapping(as_typed(cell))
        if not cells.is_amount(text):
            return False
        if _SIGN_OF_MONEY.search(text):
            return True
        # A whole number may be money, unless the heading says that the column holds codes or counts.
        return not self._holds_labels and not _NEVER_AN_AMOUNT.fullmatch(text) and text != "0"

    def finding(self) -> Finding:
        """Return an error if the column may be meant for HMRC, and otherwise a warning that it was passed over."""
        columns, column = self._columns, self._column
        place, similar = columns.place(column), _similar_names(self._text, columns)
        opening = f"The column headed {columns.titles[column]}, in {cell_name(columns.row.number, column)},"
        # A heading that several columns have cannot tell which item each of them holds.
        is_shared = list(columns.texts.values()).count(columns.texts[column]) > 1
        if not is_shared and (name := next(filter(self._can_be, similar), None)):
            name = columns.vocab.public_name(name)
            message = f"{opening} names no item, so no row was checked. Did you mean {name}? If so, rename it."
            sentence = "Or map it with {option}. A column that is not for HMRC can be passed over instead."
            return fault("unknown-heading", message, place, columns.remedy(column, sentence, name))
        if self._first_amount or similar:
            doubt = f"{self._first_amount} looks like money" if self._first_amount else "it resembles an item's name"
            message = (
                f"{opening} names no item, but {doubt}, so no row was checked. "
                "If the column is for HMRC, give it its item's name."
            )
            sentence = "If not, pass it over with {option}."
            remedy = columns.remedy(column, sentence + (" It can be mapped to an item in the same way." * is_shared))
            return fault("unknown-heading", message, place, remedy)
        message = f"{opening} names no item, and was passed over. If it is for HMRC, give it its item's name."
        return fault("column-passed-over", message, place, columns.remedy(column, "If not, say so with {option}."))

    def _can_be(self, name: str) -> bool:
        """Return whether it would help to suggest an item: it must suit the tax years and the cells."""
        vocab, names = self._columns.vocab, self._columns.vocab.names(Heading(name))
        if "%" in self._text:
            return False
        suffix = vocab.spec.to_date_suffix
        if suffix and _TO_DATE.search(" ".join(words_of(self._text))) and not name.endswith(suffix):
            return False
        for cell in self._years[True] or self._years[False]:
            with contextlib.suppress(cells.UnreadableCell):
                if names[0] not in vocab.names_by_year.get(cells.year(cell), names):
                    return False
        has_pence = any(_SIGN_OF_MONEY.search(as_typed(cell)) for cell in self._samples)
        if self._first_amount and has_pence and not vocab.is_money(name):
            return False
        return not self._samples or fits(vocab, name, self._samples)


def fits(vocab: Vocabulary, name: str, samples: Iterable[Cell]) -> bool:
    """Return whether any of the cells could be read as the item, and if the item is text, would be valid."""
    reader = CellReader(vocab, {1: Heading(name)}, titles={})

    def is_valid(name: str, value: object) -> bool:
        return value is not UNREAD and (not isinstance(value, str) or _accepts(vocab, name, value))

    rows = (reader.read(Row(1, {1: cell})) for cell in samples)
    return any(
        all(each.severity != "error" for each in row.faults) and all(is_valid(*each) for each in row.data.items())
        for row in rows
    )


def _accepts(vocab: Vocabulary, name: str, text: str) -> bool:
    item = vocab.items[name]
    return item.type != "text" or item.accept(text) is not None


def _is_label_heading(text: str, spec: SheetsSpec) -> bool:
    """Return whether a heading suggests codes or counts. In a heading such as "Pay Day", the second word decides."""
    words = words_of(text)
    if len(words) == 2 and words[1] in spec.label_words and words[1] not in spec.money_words:
        return True
    is_label = "#" in text or any(word in spec.label_words for word in words)
    return is_label and not any(word in spec.money_words for word in words)


def _similar_names(text: str, columns: Columns) -> list[str]:
    """Return the items that a heading may be a misspelling, abbreviation or rewording of, the likeliest first."""
    vocab, taken = columns.vocab, columns.of_items
    words = words_of(_INNER_CAPITAL.sub(" ", text))
    is_ordinary = set(words) <= set(vocab.spec.label_words)
    scores: dict[str, float] = {}
    matcher = difflib.SequenceMatcher(b=key_of(text))
    for phrase, name in vocab.phrases.items():
        matcher.set_seq1("".join(phrase))
        is_near = all(ratio() >= _MISSPELT for ratio in (matcher.real_quick_ratio, matcher.quick_ratio, matcher.ratio))
        if not (is_near or is_ordinary or any(each in taken for each in vocab.names(Heading(name)))):
            is_near = _shares_words(words, phrase)
        if is_near:
            scores[name] = max(scores.get(name, 0), matcher.ratio())
    hinted = (vocab.spec.hints[word] for word in words if word in vocab.spec.hints)
    names = sorted(scores, key=scores.__getitem__, reverse=True)
    names += (name for name in hinted if name in vocab.items and name not in taken)
    return sorted(names, key=taken.__contains__)


def _shares_words(words: list[str], known: Sequence[str]) -> bool:
    """Return whether a heading contains all the words of a known heading, or is a shortened form of it.

    A shortened form has most of the known words, or one of two, perhaps abbreviated. It has no other words.

    >>> _shares_words(["emp", "allce"], ["employment", "allowance", "indicator"])
    True
    >>> _shares_words(["account", "manager"], ["account", "name"])
    False
    """
    if len(known) > 1 and all(word in words for word in known):
        return True
    has_enough = 2 * len(words) > len(known) or (len(known) == 2 and len("".join(words)) > 2)
    return has_enough and all(any(_abbreviates(word, whole) for whole in known) for word in words)


def _abbreviates(short: str, whole: str) -> bool:
    """Return whether a word is another word with some letters left out, other than the first."""
    if len(short) < 2 or short[0] != whole[0]:
        return short == whole
    letters = iter(whole)
    return all(letter in letters for letter in short)
