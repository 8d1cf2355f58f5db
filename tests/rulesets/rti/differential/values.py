"""Values for a simple type: some that should suit it, and those at and around each of its edges."""

import functools
import re
import string
from datetime import date, timedelta
from decimal import Decimal

_WORDS = (
    *("Smith", "Jo", "O'Neil-Smith", "A1", "1 High St. (R&D)", "123", "AB456", "123PA00012345", "999PZ9999999X"),
    *("TaxOfficeNumber", "TaxOfficeReference", "HMRC-PAYE-RTI-EPS", "HMRC-PAYE-RTI-EPS-TIL", "HMRC-PAYE-RTI-FPS"),
    *("HMRC-PAYE-RTI-FPS-TIL", "HMRC-PAYE-RTI-NVR", "HMRC-PAYE-RTI-NVR-TIL", "a@example.test", "2027-v1.0"),
    *("AA000001A", "ZY999999D", "BA000000 ", "GA000001B", "KA000001C", "NA000001C", "TA000001C", "00012345", "000000"),
    *("1257L", "999999Y", "K1", "K999999", "BR", "0T", "NT", "D0", "D8", "14-15", "25-26", "26-27", "27-28", "26-26"),
    *("M1 1AA", "M60 1NW", "CR2 6XH", "DN55 1PT", "W1A 1HQ", "EC1A 1BB", "BT1 1AA", "BT94 5ZZ", "(020) 7946-0000"),
)
_DIGITS = (*map(str, range(58)), *(f"{check}12345678{last}" for check in range(10) for last in range(10)))
_NUMBERS = ("0", "-0", "+1", "-1", "01", "1.0", "1.", ".50", "1.5", "1.500", "1.005", "01.00", "+1.00", "-0.00", "1e2")
_DATES = ("2026-02-29", "2026-13-06", "2026-6-6", "20260606", "06/06/2026", "0000-01-06", "2026-06-06T00:00:00")
_MOMENTS = ("T09:30:00", "T09:30:00.5Z", "T24:00:00", "T23:59:59+01:00", "T24:00:01", "T09:30", "T09:30:60", "")
_TYPICAL = {
    "dateTime": ["2026-12-01T09:30:00"],
    "anyURI": ["0000", "http://example.test/a#b", "Your vendor ID", ""],
    "base64Binary": ["AAAAAAAA", "AAAA\nAAA=", "AAAAAA=="],
    "NCName": ["Name", "_a.b-1"],
}
_ATYPICAL = {
    "dateTime": ["2026-12-01" + time for time in _MOMENTS],
    "anyURI": ["%zz", "a#b#c", ":a", "a%20b", "é"],
    "base64Binary": ["A", "AAAAA", "AAAAAB==", "AAAAAAB=", "AAAA=AAA"],
    "NCName": ["1a", "a:b", "a b", "é"],
}
_CHARACTERS = [*string.printable[:95], "\t", "\n", "\r", "£", "€", "é", "\xa0", "\u2019", "\u0663"]


def _is_number(simple):
    return simple.base == "decimal" or simple.base.lower().endswith("integer")


def _bounds(simple):
    return simple.all("minInclusive", "maxInclusive")


def _around(day, *offsets):
    return [str(day + timedelta(offset)) for offset in offsets or (-1, 0, 1)]


def _days(simple, today):
    """The days on which some date rule or bound changes its answer."""
    months = (divmod(today.year * 12 + today.month - 1 + ahead, 12) for ahead in (-3, -1, 0, 1, 2, 3, 12, 13, 14))
    long_ago = date(today.year - 130, today.month, 1) + timedelta(today.day - 1)
    return [
        *_around(today, -400, -1, 0, 1, 30, 31),
        *_around(long_ago),
        *_around(date(1961, 4, 5), 0, 1),
        *(str(date(year, month + 1, day)) for year, month in months for day in (5, 6)),
        *(day for year in (2026, 2027) for day in _around(date(year, 4, 5), 0, 1)),
        *(day for bound in _bounds(simple) for day in _around(date.fromisoformat(bound))),
    ]


def _numbers(simple):
    steps = ("0.01", "1.00") if simple.base == "decimal" else ("1",)
    centres = ["0", *_bounds(simple)]
    return [str(Decimal(centre) + sign * Decimal(step)) for centre in centres for step in steps for sign in (-1, 0, 1)]


def _suits(simple, text):
    """A guess, good enough to keep most messages valid."""
    patterns = (each.replace(r"\p{L}\p{Nd}", "A-Za-z0-9") for each in simple.all("pattern"))
    value = Decimal if _is_number(simple) else str
    return (
        all(re.fullmatch(pattern, text) for pattern in patterns)
        and all(len(text) >= int(size) for size in simple.all("length", "minLength"))
        and all(len(text) <= int(size) for size in simple.all("length", "maxLength"))
        and all(value(text) >= value(bound) for bound in simple.all("minInclusive"))
        and all(value(text) <= value(bound) for bound in simple.all("maxInclusive"))
        and not (simple.base.startswith("nonNegative") and text.startswith("-"))
    )


def suitable(simple, today):
    return _suitable(simple, today if simple.base == "date" else None)


@functools.cache
def _suitable(simple, today):
    if simple.base == "date":
        days = _days(simple, today)
        return [day for day in days if _suits(simple, day)] or days
    if _is_number(simple):
        return [*simple.choices, *(number for number in _numbers(simple) if _suits(simple, number))]
    if simple.choices:
        return simple.choices
    if simple.base in _TYPICAL:
        return _TYPICAL[simple.base]
    return [word for word in _WORDS if _suits(simple, word)] or [each for each in _DIGITS if _suits(simple, each)]


def edges(simple, today):
    good = list(suitable(simple, today))
    first = good[0]
    found = [*good, "", " ", f" {first}", f"{first} ", f"\n\t{first}\n", first.lower(), first.upper(), first * 2, "x"]
    found += _ATYPICAL.get(simple.base, [])
    if simple.base == "date":
        found += [*_days(simple, today), *_DATES, f"{first}Z", f"{today}+01:00"]
    elif _is_number(simple):
        found += [*_numbers(simple), *_NUMBERS, "1,000.00"]
    elif simple.choices:
        found += [*_rivals(first), "yes", "no", "EUR"]
    elif simple.base == "string":
        for size in map(int, simple.all("length", "minLength", "maxLength")):
            found += [(first + first[-1] * size)[:length] for length in (size - 1, size)] + [
                first.ljust(size + 1, first[-1])
            ]
        if any(pattern.endswith(("*", "+")) for pattern in simple.all("pattern")):
            found += [text for each in _CHARACTERS for text in (each + first[1:], first[:-1] + each)]
        elif simple.all("pattern"):
            found += [
                text for word in good[: 8 if first[0].isalpha() or len(first) < 6 else 2] for text in _slips(word)
            ] + [*_DIGITS[:58], "00", "\u0663"]
    return list(dict.fromkeys(found))


def _rivals(choice):
    """Rivals for a value of an enumeration."""
    return [choice[:-1] + each for each in (string.digits if choice[-1].isdigit() else string.ascii_uppercase)]


def _slips(word):
    """The word with one character dropped, doubled, or changed to another that patterns tend to tell from it."""
    for at, character in enumerate(word if len(word) < 14 else ""):
        others = "09A" if character.isdigit() else "CDIOQVZa1"
        yield from (word[:at] + other + word[at + 1 :] for other in ("", character * 2, *others))
