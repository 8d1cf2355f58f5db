"""Advice on tax, NICs and loans. Each case is the FPSs that were sent, then the one that is checked."""

from datetime import date

import pytest

from tests.support.employments import (
    AFTER_LEAVING,
    AGGREGATED,
    BOB,
    DIRECTOR,
    NOTHING,
    H,
    advice_on,
    alice,
    bonus,
    cases,
    charged,
    letters,
    payday,
    send,
    started,
    tax_to_date,
    taxed,
    week,
)

# Cumulative tax


@cases(
    {
        "too much": [alice(1), taxed(2, "1.01")],
        "too little": [alice(1), alice(2), taxed(3, "-1.01")],
        "Scottish rates": [
            alice(1, tax_regime="S", tax_deducted="392.35", tax_ytd="392.35"),
            alice(2, tax_regime="S", tax_deducted="388.25"),
        ],
        "paid the year before": [alice(12, year=2025), alice(2), taxed(3, 50)],
        "through a change of ID": [
            alice(1),
            alice(2, payroll_id="N1", payroll_id_changed=True, old_payroll_id="E1"),
            taxed(3, 50, payroll_id="N1"),
        ],
    }
)
def test_cumulative_tax_that_is_wrong(after, messages):
    assert after(*messages) == ["cumulative-tax-wrong"]


def test_that_advice_gives_the_tax_that_is_due(empty):
    send(empty, alice(1))
    assert "£830.60, but by period 2 code 1257L takes £780.60" in advice_on(taxed(2, 50), empty)[0].message


@cases(
    {
        "£1 out": [alice(1), taxed(2, 1)],
        "a starter, who may have a P45": [alice(1, starter=started(1)), taxed(2, 50)],
        "first seen after the first period": [alice(2), taxed(3, 50)],
        "a rejoiner under the same ID": [
            alice(1, leaving_date=payday(1)),
            alice(2, starter=started(2)),
            taxed(3, 50),
        ],
        "it did not agree last time": [
            alice(1),
            taxed(2, 50),
            alice(3, tax_ytd=tax_to_date(3) + 50),
        ],
        "month 1 basis": [alice(1), taxed(2, 50, non_cumulative=True)],
        "code NT": [alice(1), taxed(2, 50, tax_code="NT")],
        "a correction": [alice(1), taxed(2, 50, **H)],
        "two periods": [alice(1), taxed(2, 50, periods_covered=2)],
        "a strike": [alice(1), taxed(2, 50, on_strike=True)],
        "after leaving": [alice(1), taxed(2, 50, **AFTER_LEAVING)],
        "drawdown": [
            alice(1),
            taxed(
                2, 50, flexible_access=True, drawdown_taxable=3000, drawdown_non_taxable=0, occupational_pension=True
            ),
        ],
        "at the 50% limit": [alice(1), alice(2, tax_code="K9000", tax_deducted=1500, tax_ytd=tax_to_date(1) + 1500)],
        "negative pay": [
            alice(1),
            alice(2, taxable_pay=-100, taxable_pay_ytd=2900, tax_deducted=0, tax_ytd=tax_to_date(1)),
        ],
        "quarterly pay": [alice(12, year=2025), alice(3, 1, pay_frequency="M3"), alice(6, 2, pay_frequency="M3")],
    }
)
def test_cumulative_tax_that_is_left_alone(after, messages):
    assert after(*messages) == []


def test_week_53_is_not_cumulative(after):
    """A week's free pay is £241.92, so the tax is right in week 52. Cumulative tax would be £11.60 short."""
    small = {"non_cumulative": None, "taxable_pay": 300}
    last_year = week(1, payment_date=date(2026, 3, 30), week_number=52)
    to_52 = week(52, taxable_pay_ytd=15600, tax_ytd=604, tax_deducted="11.60", payment_date=date(2027, 3, 29), **small)
    to_53 = week(53, taxable_pay_ytd=15900, tax_ytd=604, tax_deducted=0, payment_date=date(2027, 4, 5), **small)
    assert after(last_year, to_52, to_53) == []


# The period's NICs and loans


@pytest.mark.parametrize("item", ["employee_nics", "employer_nics"])
@pytest.mark.parametrize("more", ["1.01", "-1.01"])
def test_a_period_s_nics_that_are_wrong(empty, item, more):
    send(empty, alice(1))
    [advice] = advice_on(charged(2, item, more), empty)
    assert (advice.code, advice.item, advice.subject) == ("period-nics-wrong", item, "Employee 1, payroll ID E1")


@cases(
    {
        "a starter": [alice(1, **BOB), charged(2, "employee_nics", 5, 1, starter=started(2))],
        "a starter's employer": [alice(1, **BOB), charged(2, "employer_nics", 5, 1, starter=started(2))],
        "a second payment that is charged alone": [alice(1), alice(2), bonus(0, 150)],
    }
)
def test_other_nics_that_are_wrong(after, messages):
    assert after(*messages) == ["period-nics-wrong"]


@cases(
    {
        "£1 out": [alice(1), charged(2, "employee_nics", 1)],
        "£1 out for the employer": [alice(1), charged(2, "employer_nics", 1)],
        "a starter whose pay to date is more": [
            alice(1, **BOB),
            charged(2, "employee_nics", 5, 1, starter=started(2), taxable_pay_ytd=4000),
        ],
        "a second payment, after one of another frequency": [alice(1), alice(2, pay_frequency="M3"), bonus(0, 0)],
        "no earnings, and a refund": [
            alice(1),
            alice(2, gross_earnings=0, gross_earnings_ytd=3000, employee_nics=-50, employee_nics_ytd="106.16"),
        ],
        "a second payment, charged on the total": [alice(1), alice(2), bonus(80, 150)],
        "a second payment, after one for two periods": [alice(1), alice(2, periods_covered=2), bonus(0, 0)],
        "a second payment, after a correction": [alice(1), alice(2, **H), bonus(0, 0)],
        "the first that is seen of an employment": [alice(1, **BOB), charged(1, "employee_nics", 5)],
        "two periods": [alice(1), charged(2, "employee_nics", 5, periods_covered=2)],
        "a director": [alice(1), charged(2, "employee_nics", 5, **DIRECTOR)],
        "a correction": [alice(1), charged(2, "employee_nics", 5, **H)],
        "after leaving": [alice(1), charged(2, "employee_nics", 5, **AFTER_LEAVING)],
        "aggregated earnings": [alice(1), charged(2, "employee_nics", 5, **AGGREGATED)],
        "a mariner": [alice(1, ni_letter="R"), charged(2, "employee_nics", 5, ni_letter="R")],
        "no employer is liable": [
            alice(1, employer_nics=0, employer_nics_ytd=0),
            alice(2, employer_nics=0, employer_nics_ytd=0),
        ],
        "a letter that follows": [
            alice(1),
            alice(
                2,
                national_insurance=letters(alice(2, gross_earnings=2000, gross_earnings_ytd=5000))
                + letters(alice(2, 1, ni_letter="J")),
            ),
        ],
        "a letter that came before": [
            alice(1, ni_letter="J"),
            alice(
                2,
                national_insurance=letters(charged(2, "employee_nics", 5, 1))
                + letters(alice(1, ni_letter="J", **NOTHING)),
            ),
        ],
    }
)
def test_nics_that_are_left_alone(after, messages):
    assert after(*messages) == []


def loans(more, earlier=(0, 0), due=(49, 75)):
    """On £3,000 a month, plan 2 takes 9% above £2,448.75, and a postgraduate loan 6% above £1,750."""
    student, postgraduate = (each + more for each in due)
    return {
        "student_loan_plan": "02",
        "student_loan_recovered": student,
        "student_loan_ytd": earlier[0] + student,
        "postgraduate_loan_recovered": postgraduate,
        "postgraduate_loan_ytd": earlier[1] + postgraduate,
    }


@cases(
    {
        "a continuing employment": [alice(1), alice(2, **loans(2))],
        "a starter": [alice(1, **BOB), alice(2, 1, starter=started(2), **loans(2))],
        "over two payments": [alice(1), alice(2, **loans(1)), bonus(80, 150, **loans(1, (50, 76), (90, 60)))],
        "as much as one return allows": [alice(1), alice(2, **loans(1, due=(270, 180)))],
    }
)
def test_loan_deductions_that_are_too_high(after, messages):
    assert after(*messages) == ["loan-deduction-too-high"] * 2


@cases(
    {
        "£1 over": [alice(1), alice(2, **loans(1))],
        "too low, as under a court order": [alice(1), alice(2, **loans(-30))],
        "a second payment": [alice(1), alice(2, **loans(0)), bonus(80, 150, **loans(1, (49, 75), (90, 60)))],
        "a second payment, after one with none": [alice(1), alice(2), bonus(80, 150, **loans(0, due=(90, 60)))],
        "a director": [alice(1), alice(2, **loans(9), **DIRECTOR)],
        "aggregated earnings": [alice(1), alice(2, **loans(9), **AGGREGATED)],
        "two periods": [alice(1), alice(2, **loans(9), periods_covered=2)],
        "a correction": [alice(1), alice(2, **loans(9), **H)],
        "so high that one return shows it": [alice(1), alice(2, **loans(2, due=(270, 180)))],
    }
)
def test_loan_deductions_that_are_left_alone(after, messages):
    assert after(*messages) == []


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({"employee_nics": 200, "employer_nics": 400}, 2),
        ({"gross_earnings": 2000}, 1),
        ({"taxable_pay": 2000, "gross_earnings_ytd": 5000, "gross_earnings": 2000, "tax_deducted": 0}, 1),
        (loans(9, earlier=(1, 1)), 2),
        ({"tax_ytd": 900}, 1),
    ],
    ids=["NICs", "earnings", "pay", "loans", "tax"],
)
def test_a_sum_is_not_checked_where_its_total_is_restated(after, changes, count):
    assert after(alice(1), alice(2, **changes)) == ["total-restated"] * count
