"""Helpers for filling in a return. Only users call them: a check never changes a value."""

import unicodedata
from datetime import date, datetime
from typing import NamedTuple

from rti_edi.engine import calendar
from rti_edi.engine.wording import character_name
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.facets import character_set
from rti_edi.model.errors import UsageError
from rti_edi.model.fps import Fps
from rti_edi.model.written_code import TaxCodeFields, fields_of

# What Unicode does not take apart into a plain letter and an accent
_LETTERS = {"ß": "ss", "æ": "ae", "œ": "oe", "þ": "th", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h"}
_PLAIN = str.maketrans(
    {
        **_LETTERS,
        **{letter.upper(): plain.capitalize() for letter, plain in _LETTERS.items() if letter != "ß"},
        "\N{LATIN CAPITAL LETTER SHARP S}": "SS",
        "\N{LATIN SMALL LETTER DOTLESS I}": "i",
        **dict.fromkeys("\u2018\u2019\u02bb\u02bc\u2032\u00b4`", "'"),
        **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
        **dict.fromkeys(".,", " "),
    }
)


class TaxPeriod(NamedTuple):
    """The position of a day in the tax year.

    Attributes:
        tax_year: The tax year, such as "2026-27".
        month: The tax month, from 1 to 12.
        week: The tax week, from 1 to 53.
    """

    tax_year: str
    month: int
    week: int


def tax_period(day: date) -> TaxPeriod:
    """Find the tax year, month and week in which a day falls.

    Args:
        day: A date, with no time.

    Returns:
        The tax period. The last day or two of a tax year are in week 53.

    Raises:
        UsageError: ``day`` is not a date.

    >>> tax_period(date(2026, 12, 25))
    TaxPeriod(tax_year='2026-27', month=9, week=38)
    """
    if not isinstance(day, date) or isinstance(day, datetime) or not date.min.year < day.year < date.max.year:
        raise UsageError(f"tax_period needs a date with no time, not {day!r}.")
    ends = calendar.tax_year_end(day).year
    name = f"{ends - 1:04}-{ends % 100:02}"
    start = calendar.tax_year_start(name)
    return TaxPeriod(name, calendar.tax_month_number(day, start), calendar.tax_week_number(day, start))


def split_tax_code(code: str) -> TaxCodeFields:
    """Split a tax code, as it is printed on a notice or a payslip, into the three fields of a ``Payment``.

    Args:
        code: The whole code, with any prefix for Scotland or Wales and any suffix such as M1.

    Returns:
        A dictionary with the keys ``tax_code``, ``tax_regime`` and ``non_cumulative``.

    Raises:
        UsageError: ``code`` is not a tax code.

    >>> split_tax_code("S1257L M1")
    {'tax_code': '1257L', 'tax_regime': <TaxRegime.SCOTLAND: 'S'>, 'non_cumulative': True}
    """
    fields = fields_of(code) if isinstance(code, str) else None
    if fields is None:
        raise UsageError(f"{code!r} is not a tax code, such as 1257L, S1257L M1 or CBR.")
    for name, value in fields.items():
        item = _latest_fps().items[name]
        if value is not None and (faults := item.judge(item.spell(value)).faults):
            raise UsageError(f"{code!r} is not a tax code. {faults[0][0].demands}")
    return fields


def fit_name(name: str) -> str:
    """Respell a person's name with the characters that HMRC accepts.

    Accents are removed, curly apostrophes and dashes become plain ones, and full stops and commas become spaces.

    Args:
        name: A forename or a surname.

    Returns:
        The respelt name. It is never shortened.

    Raises:
        UsageError: The name has no letters, or has a character with no certain replacement.

    >>> fit_name("Zo\\u00eb"), fit_name("O\\u2019Brien"), fit_name("St. John")
    ('Zoe', "O'Brien", 'St John')
    """
    if not isinstance(name, str):
        raise UsageError(f"fit_name needs text, not {name!r}.")
    # Twice, since a letter under an accent may itself need replacing, and an accent alone may stand for an apostrophe.
    taken_apart = unicodedata.normalize("NFKD", name.translate(_PLAIN)).translate(_PLAIN)
    letters = "".join(each for each in taken_apart if unicodedata.category(each) not in ("Mn", "Cf"))
    fitted = " ".join(letters.split()).lstrip("'- ")
    allowed = character_set("personal_name", _latest_fps().tables.sets)
    for character in fitted:
        if not allowed.has(character):
            raise UsageError(f"HMRC has no way to write {character_name(character)} in a name. Ask how it is spelt.")
    if not fitted:
        raise UsageError("A name needs at least one letter.")
    return fitted


def _latest_fps() -> Ruleset:
    return built_in().load(built_in().of_type(Fps.type)[-1])
