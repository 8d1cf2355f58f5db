"""What one cell may hold."""

import decimal
from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi.intake.sheets import cells as parsers
from tests.support.sheets import BANK, as_csv, as_xlsx, codes_of, found

OCTOBER_6 = date(2014, 10, 6)
PENCE = "smp_recovered (pence)"


def value_of(content, name):
    [eps] = rti_edi.read(content)
    return getattr(eps, name.split()[0])


@pytest.mark.parametrize(
    ("name", "cells", "value"),
    [
        ("smp_recovered", ["1234.5", "£1,234.50", " £ 1 234.50", "GBP 1234.500", "1234.50£"], Decimal("1234.50")),
        ("smp_recovered", ["1,234", "1234", "001234"], Decimal(1234)),
        ("smp_recovered", ["(5.00)", "-£5", "£-5", "\u22125"], Decimal(-5)),
        ("smp_recovered", [".5"], Decimal("0.50")),
        (PENCE, ["3704", "3,704", "3704p", "3704.0"], Decimal("37.04")),
        ("tax_month", ["8", "08", "8.0"], 8),
        ("tax_year", ["2014/15", "14-15", "2014-2015", "2014\u201315", "2014 to 2015"], "2014-15"),
        ("employment_allowance", ["Y", "yes", "TRUE", "1"], True),
        ("employment_allowance", ["n", "No", "FALSE", "0"], False),
        ("no_payment", ["No", '=""'], None),
        ("date_ceased", ["06/10/2014", "6/10/14", "6.10.2014", "2014/10/06", "20141006", "06-Oct-14"], OCTOBER_6),
        (
            "date_ceased",
            ["6th October 2014", "Oct 6, 2014", "Monday, 6 October 2014", "2014-10-06 00:00:00"],
            OCTOBER_6,
        ),
        ("sort_code", ["01-02-03", "01 02 03", "01\u201302\u201303", "'010203", '="010203"'], "010203"),
        ("account_number", ["0034 5678"], "00345678"),
        ("employer_name", ["  A Ltd ", "\u200bA Ltd", "A Ltd\n"], "A Ltd"),
    ],
)
def test_spellings_with_one_meaning_are_read_without_a_warning(name, cells, value):
    for cell in cells:
        assert value_of(as_csv({name: cell}), name) == value
        assert codes_of(as_csv({name: cell}), "warning") == []


@pytest.mark.parametrize(
    ("name", "cell", "value", "code"),
    [
        ("office_number", "12", "012", "leading-zeros-restored"),
        ("office_number", "1.0", "001", "leading-zeros-restored"),
        ("sort_code", "10203", "010203", "leading-zeros-restored"),
        ("employer_name", "O\u2019Neil\xa0\u2013 Ltd", "O'Neil - Ltd", "value-changed"),
        ("accounts_office_reference", "123 pa 0001234x", "123PA0001234X", "value-changed"),
        ("date_ceased", "41918", OCTOBER_6, "value-changed"),
        ("smp_recovered", "1.234,5", Decimal("1234.50"), "value-changed"),
        ("paye_reference", "123/AB456", "AB456", "value-changed"),
    ],
)
def test_a_change_beyond_spelling_is_a_warning(name, cell, value, code):
    assert value_of(as_csv({name: cell}), name) == value
    [warning] = found(as_csv({name: cell}), "warning")
    assert (warning.code, warning.item, warning.value) == (code, name, cell)


@pytest.mark.parametrize(
    ("name", "cell", "code", "words"),
    [
        ("smp_recovered", "n/a", "cell-unreadable", "not an amount"),
        ("smp_recovered", "12,34,567", "cell-unreadable", "not an amount"),
        ("smp_recovered", "€5", "cell-unreadable", "not an amount"),
        ("smp_recovered", "1.234", "cell-unreadable", "fraction of a penny"),
        ("smp_recovered", "24.000", "cell-ambiguous", "could be 24.000 or 24000"),
        ("smp_recovered", "£ -", "cell-ambiguous", "zero or nothing"),
        ("smp_recovered", "1.23E+05", "cell-ambiguous", "scientific"),
        ("smp_recovered", "50p", "cell-ambiguous", "looks like pence"),
        (PENCE, "37.00", "cell-ambiguous", "looks like pounds"),
        (PENCE, "£37", "cell-ambiguous", "looks like pounds"),
        (PENCE, "37.5", "cell-unreadable", "whole pence"),
        ("smp_recovered", "#REF!", "cell-error", "#REF!"),
        ("employer_name", "#N/A", "cell-error", "#N/A"),
        ("employer_name", "Caf\ufffd", "cell-unreadable", "lost in saving"),
        ("tax_month", "8.5", "cell-unreadable", "whole number"),
        ("tax_year", "2015", "cell-ambiguous", "2015-16"),
        ("tax_year", "2014-16", "cell-unreadable", "not a tax year"),
        ("employment_allowance", "x", "cell-unreadable", "Yes or No"),
        ("date_ceased", "31/11/2014", "cell-unreadable", "not a real date"),
        ("date_ceased", "Nov-14", "cell-unreadable", "not a real date"),
        ("date_ceased", "11/30/2014", "cell-ambiguous", "30 Nov 2014"),
        ("no_payment_from", "10/6/2014", "cell-ambiguous", "6 Oct 2014"),
        ("account_number", "345678", "leading-zeros-lost", "6 of its 8"),
        ("sort_code", "203", "leading-zeros-lost", "3 of its 6"),
        ("sort_code", "01/02/2003", "cell-unreadable", "turned into a date"),
        ("paye_reference", "1.23E+11", "cell-unreadable", "lost digits"),
        ("paye_reference", "999/AB456", "cell-ambiguous", "differs from B2"),
    ],
)
def test_a_cell_that_cannot_be_read_for_certain_is_one_error_and_never_absent(name, cell, code, words):
    content = as_csv({name: cell})
    [error] = [each for each in found(content) if each.item == name.split()[0]]
    assert (error.code, error.severity, error.line) == (code, "error", 2)
    assert words in error.message
    with pytest.raises(rti_edi.ReadError, match=r"^Message 1 cannot be read\. Cell"):
        rti_edi.read(content)


def test_an_unreadable_cell_is_not_also_missing():
    assert codes_of(as_csv({"tax_month": "8", "smp_recovered": "#REF!"})) == ["cell-error"]
    assert codes_of(as_csv({"employer_name": "#REF!"})) == ["cell-error"]
    assert codes_of(as_csv({"tax_year": "soon"})) == ["cell-unreadable"]
    assert codes_of(as_csv(BANK | {"account_number": "345678"})) == ["leading-zeros-lost"]


def test_an_unreadable_cell_cannot_be_ignored():
    assert codes_of(as_csv({"smp_recovered": "n/a"}), "error", ignore=["92"]) == ["cell-unreadable"]


def test_a_malformed_reference_is_left_to_its_own_rule():
    assert codes_of(as_csv({"office_number": "12A"})) == ["office-number-format"]


@pytest.mark.parametrize("changes", [{"account_number": "1234567"}, {"tax_year": "12345678"}, {"": "12345678"}])
def test_account_numbers_are_masked_wherever_they_stand(changes):
    assert "12345" not in rti_edi.check(as_csv(changes)).to_json()


def test_among_semicolons_the_comma_may_be_the_decimal_mark():
    assert value_of(as_csv({"smp_recovered": "1.234,5"}, ";"), "smp_recovered") == Decimal("1234.50")
    assert value_of(as_csv({"smp_recovered": "1234.5"}, ";"), "smp_recovered") == Decimal("1234.50")
    for cell in ("1,230", "1.230"):
        [error] = found(as_csv({"smp_recovered": cell}, ";"))
        assert "could be 1.230 or 1230" in error.message


@pytest.mark.parametrize(
    ("name", "cell", "value", "warnings"),
    [
        ("smp_recovered", 0.1 + 0.2, Decimal("0.30"), []),
        ("smp_recovered", 1.1 * 1100, Decimal(1210), []),
        (PENCE, 3700, Decimal(37), []),
        ("employment_allowance", False, False, []),
        ("date_ceased", OCTOBER_6, OCTOBER_6, []),
        ("office_number", 120, "120", []),
        ("office_number", 12, "012", ["leading-zeros-restored"]),
        ("paye_reference", 456, "456", ["stored-as-number"]),
    ],
)
def test_a_workbook_s_typed_cells_are_read_as_excel_shows_them(name, cell, value, warnings):
    content = as_xlsx({name: cell})
    with decimal.localcontext(prec=2):
        assert value_of(content, name) == value
    assert codes_of(content, "warning") == warnings


@pytest.mark.parametrize(
    ("name", "cell", "words"),
    [
        ("smp_recovered", 37.035, "fraction of a penny"),
        ("date_ceased", datetime(2014, 10, 6, 23), "time of day"),
        ("sort_code", date(2003, 2, 1), "turned into a date"),
        ("employer_name", True, "TRUE or FALSE"),
        ("building_society_reference", 1234567890123456, "lost digits"),
        ("account_number", 345678, "are not guessed"),
    ],
)
def test_what_excel_has_spoilt_is_refused(name, cell, words):
    [error] = [each for each in found(as_xlsx({name: cell})) if each.item == name]
    assert words in error.message


@given(st.from_regex(r"[0-9]{1,16}(\.[0-9]{0,3})?", fullmatch=True), st.sampled_from([str, Decimal]), st.booleans())
def test_the_shortcut_for_plain_amounts_agrees_with_the_full_parser(text, kind, decimal_comma):
    if (amount := parsers.plain_pounds(kind(text))) is not None:
        assert amount == parsers.money(kind(text), pence=False, decimal_comma=decimal_comma)
