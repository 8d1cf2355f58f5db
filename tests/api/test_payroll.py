"""The helpers for filling in a return."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi.loader.catalogue import built_in


@pytest.mark.parametrize(
    ("day", "period"),
    [
        (date(2026, 4, 6), ("2026-27", 1, 1)),
        (date(2026, 4, 12), ("2026-27", 1, 1)),
        (date(2026, 4, 13), ("2026-27", 1, 2)),
        (date(2026, 5, 5), ("2026-27", 1, 5)),
        (date(2026, 5, 6), ("2026-27", 2, 5)),
        (date(2027, 1, 5), ("2026-27", 9, 40)),
        (date(2027, 4, 4), ("2026-27", 12, 52)),
        (date(2027, 4, 5), ("2026-27", 12, 53)),
        (date(2028, 4, 4), ("2027-28", 12, 53)),  # a leap year has two days in week 53
        (date(2100, 1, 1), ("2099-00", 9, 39)),
    ],
)
def test_a_day_has_its_tax_year_month_and_week(day, period):
    found = rti_edi.tax_period(day)
    assert (found.tax_year, found.month, found.week) == period


@pytest.mark.parametrize("day", ["2026-12-25", datetime(2026, 12, 25), None, date.min])
def test_a_tax_period_is_of_a_date(day):
    with pytest.raises(rti_edi.UsageError, match="needs a date"):
        rti_edi.tax_period(day)


@pytest.mark.parametrize(
    ("written", "code", "regime", "non_cumulative"),
    [
        ("1257L", "1257L", None, None),
        ("S1257L M1", "1257L", "S", True),
        (" c1257l w1 ", "1257L", "C", True),
        ("1257LX", "1257L", None, True),
        ("1257L W1/M1", "1257L", None, True),
        ("1257L NONCUM", "1257L", None, True),
        ("1383M", "1383M", None, None),
        ("1383MM1", "1383M", None, True),
        ("SK475", "K475", "S", None),
        ("K1M1", "K1", None, True),
        ("CBR", "BR", "C", None),
        ("SD1", "D1", "S", None),
        ("S0T/W1", "0T", "S", True),
        ("NT", "NT", None, None),
    ],
)
def test_a_tax_code_is_split_into_the_fields_of_a_payment(written, code, regime, non_cumulative):
    expected = rti_edi.Payment(tax_code=code, tax_regime=regime, non_cumulative=non_cumulative)
    assert rti_edi.Payment(**rti_edi.split_tax_code(written)) == expected


@pytest.mark.parametrize(
    "written", ["", "S", "M1", "1257", "1257M1", "1257Q", "SC1257L", "1257L M2", "OT", "12 57L", 1257]
)
def test_what_is_not_a_tax_code_is_refused(written):
    with pytest.raises(rti_edi.UsageError, match="is not a tax code"):
        rti_edi.split_tax_code(written)


@pytest.mark.parametrize(
    ("name", "fitted"),
    [
        ("Zoë", "Zoe"),
        ("Zoe\u0308", "Zoe"),
        ("O\u2019Brien", "O'Brien"),
        ("D\u00b4Arcy", "D'Arcy"),
        ("Łukasz Wałęsa", "Lukasz Walesa"),
        ("Nguyễn Đức", "Nguyen Duc"),
        ("Groß\u2013Sørensen", "Gross-Sorensen"),
        (" St.\u00a0John ", "St John"),
        ("'t Hooft", "t Hooft"),
        ("A" * 40, "A" * 40),
    ],
)
def test_a_name_is_put_in_hmrcs_characters_and_never_shortened(name, fitted):
    assert rti_edi.fit_name(name) == fitted


@pytest.mark.parametrize("name", ["王", "Иван", "Smith 3rd", "A&B", "", " . ", None])
def test_a_name_that_would_have_to_be_guessed_at_is_refused(name):
    with pytest.raises(rti_edi.UsageError):
        rti_edi.fit_name(name)


@given(st.text(st.characters(max_codepoint=0x24F), max_size=8))
def test_a_name_that_has_been_fitted_is_accepted(name):
    surname = built_in().load(built_in().named("NVR")).items["surname"]
    try:
        fitted = rti_edi.fit_name(name)
    except rti_edi.UsageError:
        assert surname.accept(name.strip()) is None  # a name that HMRC accepts must never be refused
        return
    assert surname.accept(fitted) == fitted == rti_edi.fit_name(fitted)
