"""Advice on an employment's totals and sums. Each case is the FPSs that were sent, then the one that is checked."""

from datetime import date
from decimal import Decimal

import attrs
import pytest

from tests.support.employments import BOB, advice_on, alice, eps, fps, payday, send, started, tax_to_date

H = {"late_reason": "H"}
DIRECTOR = {"director_nic_method": "AN"}
AGGREGATED = {"aggregated_earnings": True}
AFTER_LEAVING = {"leaving_date": date(2026, 4, 30), "payment_after_leaving": True}


def cases(table):
    return pytest.mark.parametrize("messages", table.values(), ids=table)


def letters(employee):
    return employee.employments[0].national_insurance


def week(number, times=None, **changes):
    """£3,000 with no NICs, taxed on the week 1 basis."""
    day = date.fromordinal(date(2026, 4, 3).toordinal() + 7 * number)
    weekly = {"pay_frequency": "W1", "month_number": None, "week_number": number, "payment_date": day}
    return alice(1, times or number, **weekly | {"non_cumulative": True, "national_insurance": ()} | changes)


# Missing periods


@cases(
    {
        "a month": [fps(alice(1), alice(1, **BOB)), fps(alice(3), alice(3, tax_ytd=1, **BOB))],
        "a month in which it may not have been paid": [alice(1), alice(3, 2)],
        "a week": [week(1), week(3)],
        "before someone who is new to the ledger": [alice(1), alice(3, **BOB)],
        "at the start of a year": [alice(12, year=2025), alice(2)],
        "that has only a correction": [alice(1), alice(2, **BOB, **H), alice(3)],
    }
)
def test_a_missing_period_is_said_once_and_nothing_else_is(after, messages):
    assert after(*messages) == ["pay-period-not-in-ledger"]


def test_that_advice_gives_the_dates(empty):
    send(empty, alice(1))
    assert "from 6 May 2026 to 5 Jul 2026" in advice_on(alice(4), empty)[0].message


@cases(
    {
        "the first FPS": [eps(employment_allowance=True), alice(5)],
        "a ledger that began in mid-year": [alice(5), alice(6)],
        "a month that was reported as unpaid": [
            alice(1),
            eps(no_payment=True, no_payment_from=date(2026, 5, 6), no_payment_to=date(2026, 6, 5)),
            alice(3, 2, non_cumulative=True),
        ],
        "a week in which nobody was paid": [week(1), week(3, 2)],
        "a month with no pay for an irregular employment": [alice(1), alice(3, 2, irregular_employment=True)],
        "two months paid together": [alice(1, periods_covered=2), alice(3, 2)],
        "a correction": [alice(1), alice(3, **H)],
        "a gap that is past": [alice(1), alice(3), alice(4)],
    }
)
def test_periods_that_are_not_missed(after, messages):
    assert after(*messages) == []


# Totals that vanish

OPTIONAL = ["student_loan_ytd", "postgraduate_loan_ytd", "payrolled_benefits_ytd", "net_pay_pension_ytd"]
OPTIONAL += [
    "other_pension_ytd",
    "class_1a_nics_ytd",
    "smp_ytd",
    "spp_ytd",
    "sap_ytd",
    "shpp_ytd",
    "spbp_ytd",
    "sncp_ytd",
]


@pytest.mark.parametrize("item", OPTIONAL)
def test_a_total_that_vanishes(empty, item):
    send(empty, alice(1, **{item: 10}))
    assert [(each.code, each.item) for each in advice_on(alice(2), empty)] == [("total-vanished", item)]


def test_a_letter_that_vanishes(empty):
    send(empty, alice(1, ni_letter="J"))
    [advice] = advice_on(alice(2, national_insurance=letters(alice(2, 1))), empty)
    assert (advice.code, advice.message[:12]) == ("ni-letter-vanished", "NI letter J ")


NOTHING = dict.fromkeys(["gross_earnings", "employer_nics", "employee_nics"], 0)
NOTHING_TO_DATE = {f"{name}_ytd": 0 for name in [*NOTHING, "at_lel", "lel_to_pt", "pt_to_uel"]}


@cases(
    {
        "a total of nothing": [alice(1, student_loan_ytd=0, smp_ytd=0), alice(2)],
        "last year's total": [alice(12, year=2025, student_loan_ytd=10, smp_ytd=10, ni_letter="J"), alice(1)],
        "aggregated earnings now": [
            alice(1, student_loan_ytd=10, smp_ytd=10),
            alice(2, national_insurance=(), **AGGREGATED),
        ],
        "aggregated earnings then": [alice(1, ni_letter="J", **AGGREGATED), alice(2)],
        "an old letter that stays": [
            alice(1, ni_letter="J"),
            alice(2, national_insurance=letters(alice(1, ni_letter="J", **NOTHING)) + letters(alice(2, 1))),
        ],
        "a letter that was put to nothing": [
            alice(
                1, national_insurance=letters(alice(1)) + letters(alice(1, ni_letter="J", **NOTHING, **NOTHING_TO_DATE))
            ),
            alice(2),
        ],
    }
)
def test_totals_that_may_go(after, messages):
    assert after(*messages) == []


# Totals that are restated

RESTATED = {
    "taxable_pay_ytd": "6000.01",
    "tax_ytd": "700.00",
    "student_loan_ytd": 1,
    "postgraduate_loan_ytd": 1,
    "payrolled_benefits_ytd": 1,
    "net_pay_pension_ytd": 1,
    "other_pension_ytd": 1,
    "gross_earnings_ytd": "6000.01",
    "employer_nics_ytd": "774.91",
    "employee_nics_ytd": "312.31",
}


@pytest.mark.parametrize("item", RESTATED)
def test_a_total_that_is_not_the_last_plus_this_period_s(empty, item):
    send(empty, alice(1))
    [advice] = advice_on(alice(2, **{item: RESTATED[item]}), empty)
    assert (advice.code, advice.item) == ("total-restated", item)
    assert "This restates earlier figures" in advice.message


@cases(
    {
        "reset to one month": [alice(1), alice(2), alice(3, 1)],
        "not reset in a new year": [alice(12, 1, year=2025), alice(1, 2)],
        "through a change of ID": [
            alice(1),
            alice(2, 1, payroll_id="N1", payroll_id_changed=True, old_payroll_id="E1"),
        ],
        "after a month in which others were paid": [alice(1), alice(2, **BOB), alice(3)],
        "in a payment after leaving": [alice(1, leaving_date=date(2026, 4, 30)), alice(2, 1, **AFTER_LEAVING)],
        "only the NI totals": [alice(1), alice(2, national_insurance=letters(alice(2, 1)))],
    }
)
def test_totals_that_are_all_restated_are_one_piece_of_advice(after, messages):
    assert after(*messages) == ["total-restated"]


@cases(
    {
        "a correction": [alice(1), alice(2, 1, **H)],
        "a correction of NICs": [alice(1), alice(2, employee_nics_ytd=300, **H)],
        "the month after a correction": [alice(1), alice(1, 2, **H), alice(2, 3, non_cumulative=True)],
        "a new year": [alice(12, year=2025), alice(1)],
        "one-off pay, which has no periods": [alice(1), alice(2, 1, pay_frequency="IO")],
        "two paydays in one FPS": [week(1), fps(week(2), week(3))],
        "another payment on the same day": [alice(1), alice(2), alice(2, 3)],
        "each total with its period's figure": [
            alice(1, net_pay_pension=5, net_pay_pension_ytd=5, other_pension=6, other_pension_ytd=6),
            alice(
                2,
                net_pay_pension=7,
                net_pay_pension_ytd=12,
                other_pension=8,
                other_pension_ytd=14,
                payrolled_benefits=9,
                payrolled_benefits_ytd=9,
            ),
        ],
    }
)
def test_totals_that_are_left_alone(after, messages):
    assert after(*messages) == []


# Cumulative tax


def taxed(month, more, **changes):
    """With so much more tax than is due, all in this month."""
    tax = tax_to_date(month) + Decimal(more)
    return alice(month, tax_ytd=tax, tax_deducted=tax - tax_to_date(month - 1), **changes)


@cases(
    {
        "too much": [alice(1), taxed(2, "1.01")],
        "too little": [alice(1), alice(2), taxed(3, "-1.01")],
        "the old code is still applied": [alice(1), alice(2, tax_code="K100")],
        "a flat rate": [alice(1), alice(2, tax_code="BR")],
        "Scottish rates": [alice(1), alice(2, tax_regime="S")],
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
    """A week's free pay is £241.92, so the tax is right in week 52 and on the week 1 basis in week 53."""
    small = {"non_cumulative": None, "taxable_pay": 300}
    last_year = week(1, payment_date=date(2026, 3, 30), week_number=52)
    to_52 = week(52, taxable_pay_ytd=15600, tax_ytd=604, tax_deducted="11.60", payment_date=date(2027, 3, 29), **small)
    to_53 = week(53, taxable_pay_ytd=15900, tax_ytd=654, tax_deducted=50, payment_date=date(2027, 4, 5), **small)
    assert after(last_year, to_52, to_53) == []


# The period's NICs and loans


def charged(month, item, more, times=None, **changes):
    """With so much more in NICs than is due."""
    due = {"employee_nics": Decimal("156.16"), "employer_nics": Decimal("387.45")}[item]
    wrong = {item: due + Decimal(more), f"{item}_ytd": due * (times or month) + Decimal(more)}
    return alice(month, times, **wrong | changes)


def bonus(employee_nics, employer_nics, **changes):
    """A second payment of £1,000 in month 2. On £4,000 in all, NICs are £80 and £150 more than on £3,000."""
    figures = {"taxable_pay": 1000, "taxable_pay_ytd": 7000, "tax_deducted": 200, "tax_ytd": tax_to_date(2) + 200}
    figures |= {"gross_earnings": 1000, "gross_earnings_ytd": 7000, "payment_date": date(2026, 6, 2)}
    figures |= {"employee_nics": employee_nics, "employee_nics_ytd": Decimal("312.32") + Decimal(employee_nics)}
    figures |= {"employer_nics": employer_nics, "employer_nics_ytd": Decimal("774.90") + Decimal(employer_nics)}
    return alice(2, **figures | changes)


@pytest.mark.parametrize("item", ["employee_nics", "employer_nics"])
@pytest.mark.parametrize("more", ["1.01", "-1.01"])
def test_a_period_s_nics_that_are_wrong(empty, item, more):
    send(empty, alice(1))
    [advice] = advice_on(charged(2, item, more), empty)
    assert (advice.code, advice.item, advice.subject) == ("period-nics-wrong", item, "Employee 1, payroll ID E1")


@cases(
    {
        "a starter": [alice(1, **BOB), charged(2, "employee_nics", 5, 1, starter=started(2))],
        "a second payment that is charged alone": [alice(1), alice(2), bonus(0, 150)],
    }
)
def test_other_nics_that_are_wrong(after, messages):
    assert after(*messages) == ["period-nics-wrong"]


@cases(
    {
        "£1 out": [alice(1), charged(2, "employee_nics", 1)],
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
            alice(2, national_insurance=letters(charged(2, "employee_nics", 5)) + letters(alice(2, 1, ni_letter="J"))),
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


def loan(amount, to_date=None):
    """On £3,000 a month, plan 2 takes 9% above £2,448.75, which is £49."""
    return {"student_loan_recovered": amount, "student_loan_plan": "02", "student_loan_ytd": to_date or amount}


@cases(
    {
        "plan 2": [alice(1), alice(2, **loan(51))],
        "postgraduate, which is 6% above £1,750": [
            alice(1),
            alice(2, postgraduate_loan_recovered=77, postgraduate_loan_ytd=77),
        ],
        "over two payments, where £139 is due": [alice(1), alice(2, **loan(60)), bonus(80, 150, **loan(81, 141))],
    }
)
def test_a_loan_deduction_that_is_too_high(after, messages):
    assert after(*messages) == ["loan-deduction-too-high"]


@cases(
    {
        "£1 over": [alice(1), alice(2, **loan(50))],
        "too low, as under a court order": [alice(1), alice(2, **loan(10))],
        "a second payment": [alice(1), alice(2, **loan(49)), bonus(80, 150, **loan(90, 139))],
        "a director": [alice(1), alice(2, **loan(60), **DIRECTOR)],
        "aggregated earnings": [alice(1), alice(2, **loan(60), **AGGREGATED)],
        "two periods": [alice(1), alice(2, **loan(60), periods_covered=2)],
        "a correction": [alice(1), alice(2, **loan(60), **H)],
        "so high that one return shows it": [alice(1), alice(2, **loan(300))],
    }
)
def test_loan_deductions_that_are_left_alone(after, messages):
    assert after(*messages) == []


def test_a_second_job_has_totals_of_its_own(after):
    def both(month):
        second = alice(month, month - 1, payroll_id="J2", tax_code="NT", starter=started(2) if month == 2 else None)
        return attrs.evolve(alice(month), employments=alice(month).employments + second.employments)

    assert after(alice(1), both(2), both(3)) == []
