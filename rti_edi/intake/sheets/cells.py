"""Parses one cell as a value of a given type. A spelling that could have two meanings is refused."""

import re
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from rti_edi.engine.calendar import format_date
from rti_edi.intake.sheets.grid import Cell, as_typed

_FLAGS = dict.fromkeys(("y", "yes", "true", "1"), True) | dict.fromkeys(("n", "no", "false", "0"), False)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:size]: at for at, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_MIDNIGHT = re.compile(r"[ t](0?0:00(:00(\.0+)?)?z?|12:00(:00)? ?am)$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DATES = (
    r"(?P<y>[0-9]{4})[-/.](?P<m>[0-9]{1,2})[-/.](?P<d>[0-9]{1,2})",
    r"(?P<y>20[0-9]{2})(?P<m>0[1-9]|1[0-2])(?P<d>[0-9]{2})",
    r"(?P<d>[0-9]{1,2})[-/. ](?P<m>[0-9]{1,2})[-/. ](?P<y>[0-9]{4}|[0-9]{2})(?P<numeric>)",
    r"(?P<d>[0-9]{1,2})(st|nd|rd|th)?[-/. ]?(?P<m>[a-z]+)[-/., ]*(?P<y>[0-9]{4}|[0-9]{2})",
    r"(?P<m>[a-z]+)\.? (?P<d>[0-9]{1,2})(st|nd|rd|th)?,? (?P<y>[0-9]{4})",
)
_SERIAL_EPOCH = date(1899, 12, 30)
_SERIALS = range(36_526, 73_051)  # the years 2000 to 2099
_HISTORIC_SERIALS = range(10_000, _SERIALS.stop)  # from 1927
_LAST_SHORT_YEAR = 49  # a later year of two digits is more likely to be in the last century
_PLAIN_POUNDS = re.compile(r"([0-9]{1,15})(?:\.([0-9]{1,2}))?")
_POINT_FOR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{2}0")  # with another last digit, it is refused anyway
_AMOUNT = re.compile(
    r"(?P<minus>-)? ?(?P<pounds>£|gbp)? ?(?P<late>-)?(?P<digits>[0-9.,][0-9., ]*?) ?(?P<unit>£|gbp|p)?"
)
_PLAIN = re.compile(r"(?P<whole>[0-9]*|[1-9][0-9]{0,2}(,[0-9]{3})+|[1-9][0-9]{0,2}( [0-9]{3})+)(\.(?P<part>[0-9]+))?")
_SWAPPED_MARKS = str.maketrans(".,", ",.")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")  # these often come with pasted text
DECIMAL_COMMA = re.compile(",[0-9]{1,2}(?![0-9.,])")
EXPONENT = re.compile(r"[0-9]([.,][0-9]+)?e[+-][0-9]{2,3}", re.IGNORECASE)


class UnreadableCell(ValueError):
    """A cell cannot be read. The message is worded to follow the cell's name, and ends with the remedy."""

    def __init__(self, why: str, code: str = "cell-unreadable") -> None:
        super().__init__(why)
        self.code = code


def _ambiguous(why: str) -> UnreadableCell:
    return UnreadableCell(why, "cell-ambiguous")


def without_wrapping(text: str) -> str:
    """Remove the surrounding white space, and the ="…" that some programs write to keep leading zeros."""
    text = (text if text.isascii() else _INVISIBLE.sub("", text)).strip()
    quoted = re.fullmatch('="([^"]*)"', text) if text.startswith("=") else None
    return quoted[1] if quoted else text


def _normalised(cell: Cell) -> str:
    text = _DASHES.sub("-", as_typed(cell))
    return " ".join(text.lower().split()).removeprefix("'")


def flag(cell: Cell) -> bool:
    if (value := _FLAGS.get(_normalised(cell))) is None:
        raise UnreadableCell("is neither yes nor no. Write Yes or No, or leave it blank")
    return value


def integer(cell: Cell) -> int:
    if (found := re.fullmatch(r"([0-9]{1,15})([.,]00?)?", _normalised(cell))) is None:
        raise UnreadableCell("is not a whole number. Write it in digits alone")
    return int(found[1])


def year(cell: Cell) -> str:
    """Parse a tax year.

    >>> year("2014/15"), year("14-15"), year("2014 to 2015")
    ('2014-15', '2014-15', '2014-15')
    """
    text = _normalised(cell)
    if re.fullmatch("20[0-9]{2}", text):
        raise _ambiguous(
            f"could be the year that starts or ends in {text}. Write it like {text}-{int(text[2:]) + 1:02}"
        )
    found = re.fullmatch("(?:20)?([0-9]{2}) ?(?:[-/]|to) ?(?:20)?([0-9]{2})", text)
    if not found or int(found[1]) + 1 != int(found[2]):
        raise UnreadableCell("is not a tax year. Write it like 2026-27")
    return f"20{found[1]}-{found[2]}"


def plain_pounds(cell: Cell) -> Decimal | None:
    """Return an amount that is written simply, as in 1234.5, and otherwise None. This is a shortcut for ``money``."""
    if not (found := _PLAIN_POUNDS.fullmatch(text := str(cell))):
        return None
    if text[-3:-2] == ".":
        return cell if isinstance(cell, Decimal) else Decimal(text)
    return Decimal(f"{found[1]}.{found[2] or '':0<2}")


def money(cell: Cell, pence: bool, decimal_comma: bool) -> Decimal:
    """Parse an amount, and return it in pounds, exactly.

    Args:
        cell: The cell.
        pence: Whether the column's amounts are in pence.
        decimal_comma: Whether the file may come from a country where 1,5 means one and a half.
    """
    amount = cell if isinstance(cell, Decimal) else _parse_amount(_normalised(cell), pence, decimal_comma)
    sign, digits, exponent = amount.as_tuple()
    assert isinstance(exponent, int)
    if pence:
        exponent -= 2
    if exponent < -2 and any(digits[exponent + 2 :]):
        remedy = "Write whole pence, or take pence out of the heading" if pence else "Round it, as with ROUND(…, 2)"
        raise UnreadableCell(f"has a fraction of a penny. {remedy}")
    return Decimal((sign, digits, exponent))


def _parse_amount(text: str, pence: bool, decimal_comma: bool) -> Decimal:
    if EXPONENT.fullmatch(text):
        raise _ambiguous(
            "is in scientific notation, which may have hidden digits. Format it as a number, and save again"
        )
    if text.strip("£ ") == "-":
        raise _ambiguous("is a dash, which could mean zero or nothing. Write 0, or leave it blank")
    found = _AMOUNT.fullmatch(re.sub(r"^\((.*)\)$", r"-\1", text)) if len(text) < 100 else None
    digits = found["digits"] if found else ""
    continental = (
        decimal_comma or DECIMAL_COMMA.search(digits) or (not pence and _POINT_FOR_THOUSANDS.fullmatch(digits))
    )
    spellings = (digits, digits.translate(_SWAPPED_MARKS)) if continental else (digits,)
    meanings = {Decimal(re.sub("[, ]", "", each)) for each in spellings if each and _PLAIN.fullmatch(each)}
    if not found or not meanings:
        raise UnreadableCell("is not an amount. Write it like 1234.50, or leave it blank")
    if len(meanings) > 1:
        raise _ambiguous(f"could be {min(meanings)} or {max(meanings)}. Write it with two decimal places")
    in_pounds = found["pounds"] or found["unit"] in ("£", "gbp") or re.search("[.,][0-9]{2}$", digits)
    is_in_other_unit = in_pounds if pence else found["unit"] == "p"
    if is_in_other_unit:
        unit, other = ("pence", "pounds") if pence else ("pounds", "pence")
        raise _ambiguous(f"looks like {other}, in a column of {unit}. Write it in {unit}")
    amount = meanings.pop()
    return amount.copy_negate() if found["minus"] or found["late"] else amount


def is_amount(text: str) -> bool:
    """Return whether the text is an amount, even an ambiguous one."""
    try:
        _parse_amount(_normalised(text), pence=False, decimal_comma=True)
    except UnreadableCell as error:
        return error.code == "cell-ambiguous" and any(map(str.isdigit, text))
    return True


def is_serial(cell: Cell, is_historic: bool = False) -> bool:
    """Return whether a cell is a number of days, which is what a date becomes when it loses its format."""
    text = _normalised(cell)
    return bool(re.fullmatch("[0-9]{5}", text)) and int(text) in (_HISTORIC_SERIALS if is_historic else _SERIALS)


def day(cell: Cell, day_of_month: int | None = None, is_historic: bool = False) -> date:
    """Parse a date. A date in digits is read with the day first.

    Args:
        cell: The cell.
        day_of_month: The day on which the date is expected to fall, if any. It reveals a date typed month first.
        is_historic: Whether the date may well be in the last century, as a date of birth is.
    """
    if isinstance(cell, datetime):
        if cell.time() != time():
            raise UnreadableCell("has a time of day. Write the date alone")
        return cell.date()
    if is_serial(cell, is_historic):
        return _SERIAL_EPOCH + timedelta(int(_normalised(cell)))
    text = _WEEKDAY.sub("", _MIDNIGHT.sub("", _normalised(cell)))
    found = next(filter(None, (re.fullmatch(pattern, text) for pattern in _DATES)), None)
    if found:
        full_year = int(found["y"]) + (2000 if len(found["y"]) == 2 else 0)
        month = int(found["m"]) if found["m"].isdigit() else _MONTH_NUMBERS.get(found["m"], 0)
        meant = _date_or_none(full_year, month, int(found["d"]))
        swapped = _date_or_none(full_year, int(found["d"]), month) if "numeric" in found.groupdict() else None
        if swapped and (not meant or (swapped.day == day_of_month and meant.day != day_of_month)):
            raise _ambiguous(
                f"seems to have the month first, but dates are read day first. If it is {format_date(swapped)}, "
                "write that, and check the sheet's other dates"
            )
        if meant and len(found["y"]) == 2 and (is_historic or int(found["y"]) > _LAST_SHORT_YEAR):
            raise _ambiguous("has a year of two digits, and its century is not guessed. Write the year in full")
        if meant:
            return meant
    raise UnreadableCell("is not a real date. Write it like 6 Oct 2026 or 06/10/2026, with no time")


def _date_or_none(full_year: int, month: int, day_of_month: int) -> date | None:
    try:
        return date(full_year, month, day_of_month)
    except ValueError:
        return None
