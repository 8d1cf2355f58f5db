"""Decides whether a column that is no item's can safely be passed over.

It cannot if its heading may be a slip for an item's, or if its cells may be amounts: either way a figure that was meant
for HMRC would be lost. The words that tell one from the other are in ``[sheets]``.
"""

import difflib
import re
from collections.abc import Container, Sequence
from decimal import Decimal

from rti_edi.intake.sheets import cells
from rti_edi.intake.sheets.grid import Broken, Cell, FormattedAsMoney, as_typed, cell_name
from rti_edi.intake.sheets.headings import JOINED, Heading, Vocabulary, key_of, words_of
from rti_edi.intake.sheets.remarks import Remark, shown_heading
from rti_edi.loader.sheets import SheetsSpec
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy

_MISSPELT = 0.85  # how alike two spellings are if one is a slip for the other
_INNER_CAPITAL = re.compile("(?<=[a-z]{2})(?=[A-Z][a-z])")
_SIGN_OF_MONEY = re.compile(r"£|gbp|[.,][0-9]|[0-9] ?p$", re.IGNORECASE)
_NEVER_AN_AMOUNT = re.compile(r"0[0-9].*|[0-9 ]{10,}")  # a code with leading zeros, or a telephone number


class OwnColumn:
    """``taken`` are the items that have a column of their own."""

    def __init__(self, text: str, row: int, column: int, words: Vocabulary, taken: Container[str]) -> None:
        self._text = text.strip()
        self._row, self._column = row, column
        self._guess = _nearest(text, words, taken)
        self._holds_labels = _is_of_labels(text, words.spec)
        self._amount = ""  # the name of the first cell that looks like one

    def see(self, cell: Cell, row: int, column: int) -> None:
        if not self._amount and self._may_be_money(cell):
            self._amount = cell_name(row, column)

    def _may_be_money(self, cell: Cell) -> bool:
        """A whole number may be, unless its heading is that of codes or counts."""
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
        return not self._holds_labels and not _NEVER_AN_AMOUNT.fullmatch(text) and text != "0"

    def remark(self) -> Remark:
        """Once all its cells have been seen."""
        heading = shown_heading(self._text)
        column = f"The column headed {heading}, in {cell_name(self._row, self._column)},"
        place = Place(self._row, self._column, value=heading)
        if self._guess:
            message = f"{column} names no item, so no row was checked. Did you mean {self._guess}? If so, rename it."
            sentence = "Or use {option}, with nothing for the item if the column is not for HMRC."
            return Remark("unknown-heading", message, place, remedy=self._remedy(sentence, self._guess))
        if self._amount:
            message = (
                f"{column} names no item, but {self._amount} looks like money, so no row was checked. "
                "If the column is for HMRC, give it its item's name."
            )
            return Remark("unknown-heading", message, place, remedy=self._remedy("If not, pass it over with {option}."))
        message = f"{column} names no item, and was passed over. If it is for HMRC, give it its item's name."
        return Remark("column-passed-over", message, place, remedy=self._remedy("If not, say so with {option}."))

    def _remedy(self, sentence: str, item: str = "") -> Remedy:
        return Remedy(Option.COLUMN, sentence, f"{shown_heading(self._text)}={item}")


def _is_of_labels(text: str, spec: SheetsSpec) -> bool:
    """Whether a heading is that of codes or counts. Of two words, such as Pay Day, the second says what it is."""
    said = words_of(text)
    if len(said) == 2 and said[1] in spec.label_words and said[1] not in spec.money_words:
        return True
    is_label = "#" in text or any(word in spec.label_words for word in said)
    return is_label and not any(word in spec.money_words for word in said)


def _nearest(text: str, words: Vocabulary, taken: Container[str]) -> str | None:
    """The item that a heading was most likely meant for: misspelt, shortened, lengthened, or in other words."""
    said = words_of(_INNER_CAPITAL.sub(" ", text))
    is_ordinary = set(said) <= set(words.spec.label_words)
    scores: dict[str, float] = {}
    matcher = difflib.SequenceMatcher(b=key_of(text))
    for phrase, name in words.phrases.items():
        matcher.set_seq1("".join(phrase))
        is_near = all(ratio() >= _MISSPELT for ratio in (matcher.real_quick_ratio, matcher.quick_ratio, matcher.ratio))
        if not (is_near or is_ordinary or any(each in taken for each in words.names(Heading(name)))):
            is_near = _shares_words(said, phrase)
        if is_near:
            meant = words.spec.joined.headings[0] if name == JOINED else name
            scores[meant] = max(scores.get(meant, 0), matcher.ratio())
    if scores:
        return max(scores, key=scores.__getitem__)
    hinted = (words.spec.hints[word] for word in said if word in words.spec.hints)
    return next((name for name in hinted if name in words.items and name not in taken), None)


def _shares_words(said: list[str], known: Sequence[str]) -> bool:
    """Whether a heading has all the words of a known one, or has most of them, or one of two, and no others.

    >>> _shares_words(["emp", "allce"], ["employment", "allowance", "indicator"])
    True
    >>> _shares_words(["account", "manager"], ["account", "name"])
    False
    """
    if len(known) > 1 and all(word in said for word in known):
        return True
    has_enough = 2 * len(said) > len(known) or (len(known) == 2 and len("".join(said)) > 2)
    return has_enough and all(any(_abbreviates(word, whole) for whole in known) for word in said)


def _abbreviates(short: str, whole: str) -> bool:
    """Whether a word is another with some letters left out, other than its first."""
    if len(short) < 2 or short[0] != whole[0]:
        return short == whole
    letters = iter(whole)
    return all(letter in letters for letter in short)
