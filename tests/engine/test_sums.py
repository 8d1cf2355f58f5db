"""The payroll sums, against figures worked out by hand from the published methods."""

import decimal
from decimal import Decimal as D

import pytest

from rti_edi.engine.scopes import Absent
from rti_edi.engine.sums import loans, nics, tax
from rti_edi.engine.sums.rounding import to_penny
from tests.support.rates import rates_of

RATES = rates_of("2026-27")


@pytest.mark.parametrize(
    ("code", "regime", "pay", "frequency", "due"),
    [
        ("1257L", "", "1048.26", "M1", "0.00"),  # all of it is free pay
        ("1257L", "", "1049.25", "M1", "0.00"),  # 99p is not a whole pound
        ("1257L", "", "1049.26", "M1", "0.20"),
        ("1257L", "C", "3000.00", "M1", "390.20"),  # 1,951 at 20%
        ("1257L", "", "242.92", "W1", "0.20"),  # free pay is 241.92
        ("1257L", "", "1483.84", "W2", "200.00"),
        ("1257L", "", "1967.68", "W4", "200.00"),
        ("0T", "", "1000.99", "W1", "255.00"),  # 725 at 20%, 275 at 40%
        ("K100", "", "1000.00", "M1", "216.80"),  # 1,009 / 12 adds 84.09
        ("BR", "S", "100.99", "W1", "20.00"),
        ("D0", "", "100.00", "W1", "40.00"),
        ("D0", "S", "100.00", "W1", "21.00"),
        ("D3", "S", "100.00", "W1", "48.00"),
        ("NT", "", "9000.00", "M1", "0.00"),
        ("BR", "", "-100.00", "M1", "0.00"),  # a payment taken alone never earns a refund
        ("1257L", "", "-100.00", "M1", "0.00"),
    ],
)
def test_tax_on_one_payment(code, regime, pay, frequency, due):
    assert str(tax.tax_on_payment(RATES, code, regime, D(pay), frequency)) == due


def test_cumulative_tax_scales_the_allowance_and_the_bands():
    assert tax.tax_to_date(RATES, "1257L", "", D(24000), "M1", 8) == D("3122.60")  # 15,613 at 20%
    assert tax.tax_to_date(RATES, "0T", "", D(130000), "W4", 52) == D("44703.00")  # 7,540 + 34,976 + 2,187


@pytest.mark.parametrize(
    ("pay", "benefits", "limit"),
    [("100.01", "0", "50.00"), ("1000.00", "200.00", "400.00"), ("100.00", "150.00", "0.00"), ("-5.00", "0", "0.00")],
)
def test_the_limit_is_half_of_what_is_paid_in_money(pay, benefits, limit):
    assert str(tax.tax_limit(RATES, D(pay), D(benefits))) == limit


def test_a_contribution_is_rounded_by_its_third_decimal_alone():
    assert nics.employer_nics_due(RATES, "A", D("96.10"), "W1") == D("0.01")  # 0.015
    assert nics.employer_nics_due(RATES, "A", D("96.11"), "W1") == D("0.02")  # 0.0165
    assert nics.employee_nics_due(RATES, "B", D("242.32"), "W1") == D("0.00")  # 0.00592


@pytest.mark.parametrize(
    ("letter", "ranges"),
    [
        # 8% of 3,141, and 2% of the 811 in no band. The employer's share of the 559 is from 65/258 to 33/129.
        ("A", ("251.28", "267.50", "565.62", "687.60")),
        ("F", ("251.28", "267.50", "0.00", "592.80")),
        ("Z", ("62.82", "79.04", "0.00", "121.65")),
    ],
)
def test_the_contributions_that_bands_can_have_given(letter, ranges):
    found = nics.nics_for_bands(RATES, letter, D(5000), D(559), D(489), D(3141))
    assert tuple(str(to_penny(each)) for each in found) == ranges


def test_a_loan_is_whole_pounds_above_its_threshold():
    assert str(loans.loan_due(RATES, "02", D(3000), "M1")) == "49.00"  # 9% of 551.25
    assert str(loans.loan_due(rates_of("2025-26"), "02", D(3000), "M1")) == "56.00"  # 9% of 627.50
    assert loans.loan_due(RATES, "PG", D(100), "M1") == 0
    assert (loans.loan_ceiling(RATES, "PG", D(1000)), loans.loan_ceiling(RATES, "01", D(-1))) == (60, 0)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (tax.tax_on_payment, (RATES, "D2", "", D(1), "M1")),
        (tax.tax_on_payment, (RATES, "1257L", "", D(1), "M3")),
        (tax.tax_to_date, (RATES, "1257L", "", D(1), "W1", 53)),
        (tax.tax_limit, (rates_of("2014-15"), D(1), D(0))),
        (nics.employee_nics_due, (RATES, "R", D(1), "W1")),
        (nics.employer_nics_due, (RATES, "A", D(1), "IR")),
        (loans.loan_due, (rates_of("2025-26"), "05", D(1), "M1")),
    ],
)
def test_what_the_rates_do_not_cover_is_absent(function, arguments):
    with pytest.raises(Absent):
        function(*arguments)


def test_the_callers_decimal_context_is_ignored_and_left_alone():
    def sums():
        tax._free_pay.cache_clear()
        tax._bands.cache_clear()
        pay = D("123456.78")
        return (
            tax.tax_to_date(RATES, "K1234", "S", pay, "W1", 37),
            tax.tax_limit(RATES, pay, D("0.01")),
            nics.employee_nics_due(RATES, "B", pay, "W4"),
            nics.employer_nics_due(RATES, "F", pay, "W4"),
            nics.nics_for_bands(RATES, "A", pay, D(6708), D(5862), D("37700.01")),
            loans.loan_due(RATES, "04", pay, "W2"),
        )

    usual = sums()
    strict = decimal.Context(prec=2, rounding=decimal.ROUND_UP, traps=[decimal.Inexact, decimal.Rounded])
    with decimal.localcontext(strict) as context:
        assert sums() == usual
        assert decimal.getcontext() is context
        assert not any(context.flags.values())
