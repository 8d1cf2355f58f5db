"""How each type of value is written in EDI and in XML. Parsing is strict, and never tidies its input.

Each pattern describes the complete format, including the range of hours and minutes. ``fromisoformat`` cannot be relied
on for that, because each Python release makes it accept more.
"""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, SupportsIndex

Value = Any  # text, a number, a date and so on, according to the type
Parse = Callable[[str], Value]


class Spelling(NamedTuple):
    """How one type of value is parsed and written.

    Attributes:
        parse: Converts text to a value, or raises ``ValueError``.
        spell: Converts a value to text.
        expects: Describes the format, for a finding.
        facet: The facet whose error number is used when the text cannot be parsed.
        trims: Whether white space around the text is ignored.
        blank_is_empty: Whether text of only spaces counts as empty, as it does in a padded field.
    """

    parse: Parse
    spell: Callable[[Value], str]
    expects: str
    facet: str = "type"
    trims: bool = False
    blank_is_empty: bool = False


def _matching(pattern: str, convert: Parse) -> Parse:
    match: Callable[[str], object] | None = None

    def parse(text: str) -> Value:
        nonlocal match
        if match is None:  # compiled on first use: most runs need few of these
            match = re.compile(pattern).fullmatch
        if match(text) is None:
            raise ValueError(text)
        return convert(text)

    return parse


def _choice(spellings: dict[str, bool], expects: str) -> Spelling:
    by_value = {value: text for text, value in spellings.items()}
    return Spelling(_matching("|".join(spellings), spellings.__getitem__), by_value.__getitem__, expects, "values")


def two_places(amount: Decimal) -> Decimal:
    """Return the same amount with two decimal places. Raises ``ValueError`` if that would need rounding.

    >>> two_places(Decimal("1.5"))
    Decimal('1.50')
    """
    whole, _, fraction = format(amount, "f").partition(".")
    if fraction[2:].strip("0"):
        raise ValueError(amount)
    return Decimal(f"{whole}.{fraction[:2]:0<2}")


def _pounds(text: str) -> Decimal:
    return Decimal(text) if _POUNDS_AND_PENCE.fullmatch(text) else two_places(_parse_decimal(text))


def _year_ending(text: str) -> str:
    return f"{int(text) - 1}-{text[2:]}"


class _AsWritten:
    """A date or time that remembers its text, because the text has a zone or digits that Python's type cannot hold."""

    written = ""

    def isoformat(self, *arguments: object, **options: object) -> str:
        return self.written or str(super().isoformat(*arguments, **options))  # type: ignore[misc]

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        return (*super().__reduce_ex__(protocol)[:2], vars(self))


class _ZonedDate(_AsWritten, date):
    pass


class _PreciseDateTime(_AsWritten, datetime):
    pass


def _zoned_date(text: str) -> date:
    if len(text) == len("YYYY-MM-DD"):
        return date.fromisoformat(text)
    day = _ZonedDate.fromisoformat(text[:10])
    day.written = text
    return day


def _moment(text: str) -> datetime:
    if text[11:13] == "24":  # XML Schema's end of a day
        try:
            return datetime.fromisoformat(f"{text[:11]}00{text[13:]}") + timedelta(days=1)
        except OverflowError:
            raise ValueError(text) from None
    if not re.search(r"\.[0-9]{7}", text):
        return datetime.fromisoformat(text)
    moment = _PreciseDateTime.fromisoformat(text)
    moment.written = text
    return moment


def _in_iso(value: date) -> str:
    return value.isoformat()


_TEXT = Spelling(str, str, "text")
_parse_decimal = _matching(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)", Decimal)
_POUNDS_AND_PENCE = re.compile(r"-?[0-9]++\.[0-9][0-9]")
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_ZONE = r"(?:Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
_HOUR, _UNDER_60 = "(?:[01][0-9]|2[0-3])", "[0-5][0-9]"
_CLOCK = rf"(?:{_HOUR}:{_UNDER_60}:{_UNDER_60}(?:\.[0-9]+)?|24:00:00(?:\.0+)?)"
_URI_PART = r"(?:[^%#\[\]]++|%[0-9A-Fa-f]{2})*+"

EDI = {
    "text": _TEXT._replace(blank_is_empty=True),
    "integer": Spelling(_matching("[0-9]+", int), str, "digits"),
    "money": Spelling(
        _matching("[0-9]+|-0*[1-9][0-9]*", lambda pence: Decimal(pence + "E-2")),
        lambda pounds: str(int(format(two_places(pounds), "f").replace(".", ""))),
        "a whole number of pence, in digits alone: £124.00 is sent as 12400",
    ),
    "date": Spelling(
        _matching("[0-9]{8}", date.fromisoformat),
        lambda day: day.isoformat().replace("-", ""),
        "a real date, as CCYYMMDD",
    ),
    "short_date": Spelling(
        _matching("[0-9]{6}", lambda text: date.fromisoformat("20" + text)),
        lambda day: day.isoformat().replace("-", "").removeprefix("20"),
        "a real date from 2000 to 2099, as YYMMDD",
    ),
    "time": Spelling(
        _matching(_HOUR + _UNDER_60 * 2, time.fromisoformat), "{:%H%M%S}".format, "a real time, as HHMMSS"
    ),
    "short_time": Spelling(_matching(_HOUR + _UNDER_60, time.fromisoformat), "{:%H%M}".format, "a real time, as HHMM"),
    "flag": _choice({"Y": True, "N": False}, "Y or N"),
    "yes": _choice({"Y": True}, "Y; to say no, leave it out"),
    "year": Spelling(
        _matching("[2-9][0-9]{3}", _year_ending),
        lambda name: str(int(name[:4]) + 1),
        "the four digits of the year in which the tax year ends",
    ),
}

XML = {
    "text": _TEXT,
    "uri": Spelling(
        _matching(rf"(?:[A-Za-z][A-Za-z0-9+.-]*:|(?![^/?#]*:)){_URI_PART}(?:#{_URI_PART})?", str),
        str,
        "a well-formed URI",
        trims=True,
    ),
    "integer": Spelling(_matching("[+-]?[0-9]+", int), str, "a whole number", trims=True),
    "decimal": Spelling(_parse_decimal, "{:f}".format, "a number, such as 1234.5", trims=True),
    "money": Spelling(_pounds, "{:f}".format, "an amount, such as 1234.50", trims=True),
    "date": Spelling(
        _matching(_DATE + _ZONE, lambda text: date.fromisoformat(text[:10])),
        date.isoformat,
        "a real date, as YYYY-MM-DD",
        trims=True,
    ),
    "datetime": Spelling(
        _matching(f"{_DATE}T{_CLOCK}{_ZONE}", _moment),
        _in_iso,
        "a real date and time, as YYYY-MM-DDThh:mm:ss",
        trims=True,
    ),
    "zoned_date": Spelling(_matching(_DATE + _ZONE, _zoned_date), _in_iso, "a real date, as YYYY-MM-DD", trims=True),
    "clock": Spelling(_matching(_CLOCK + _ZONE, str), str, "a real time, as hh:mm:ss", trims=True),
    "boolean": Spelling(
        _matching("true|false|1|0", ("true", "1").__contains__),
        lambda flag: str(flag).lower(),
        "true, false, 1 or 0",
        trims=True,
    ),
    "trimmed": Spelling(str, str, "text", trims=True),
    "fragment": Spelling(str, str, "one XML element"),
    "flag": _choice({"yes": True, "no": False}, "yes or no"),
    "yes": _choice({"yes": True}, "yes; to say no, leave it out"),
    "year": Spelling(_matching("[0-9]{2}-[0-9]{2}", "20{}".format), lambda name: name[2:], "like 26-27", "pattern"),
}
