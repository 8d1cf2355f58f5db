"""Lawful events that look like mistakes, and the mistakes that must still be found around them.

Each case is the FPSs that were sent, then the one that is checked.
"""

from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi import Starter
from tests.support.employments import (
    AFTER_LEAVING,
    BOB,
    H,
    advice_on,
    alice,
    bonus,
    cases,
    charged,
    fps,
    payday,
    send,
    started,
    tax_to_date,
    taxed,
    week,
)

# A P6, and other changes of code


def on_br(month, more=0):
    return alice(month, tax_code="BR", tax_deducted=600 + more, tax_ytd=600 * month + more)


def after_br(month, more=0):
    """On 1257L, after BR in month 1."""
    tax = tax_to_date(month) + more
    return alice(month, tax_ytd=tax, tax_deducted=tax - (600 if month == 2 else tax_to_date(month - 1)))


def drifting(month, more, before):
    """The tax to date is ``more`` above what is due. Last month it was ``before`` above."""
    tax = tax_to_date(month) + Decimal(more)
    return alice(month, tax_ytd=tax, tax_deducted=tax - tax_to_date(month - 1) - Decimal(before))


def untaxed(month, code, tax=0):
    return alice(month, tax_code=code, tax_deducted=tax, tax_ytd=tax)


@cases(
    {
        "a new code": [on_br(1), after_br(2, 400)],
        "the month after it": [on_br(1), after_br(2, 400), alice(3, tax_ytd=tax_to_date(3) + 400)],
        "it differed, then nearly agreed": [
            on_br(1),
            after_br(2, 20),
            drifting(3, "0.20", 20),
            drifting(4, -20, "0.20"),
        ],
        "the difference passed through exactly zero": [
            on_br(1),
            after_br(2, 20),
            drifting(3, 0, 20),
            drifting(4, -20, 0),
        ],
        "a new regime": [alice(1), alice(2, tax_regime="S")],
        "a new basis": [alice(1, non_cumulative=True), taxed(2, 400)],
        "no tax was due since the change": [untaxed(1, "4000L"), untaxed(2, "4100L"), untaxed(3, "4100L", 50)],
    }
)
def test_tax_is_trusted_after_a_change_of_code(after, messages):
    assert after(*messages) == []


@cases(
    {
        "the new code has agreed": [on_br(1), after_br(2), after_br(3, 50)],
        "it has agreed within £1": [on_br(1), after_br(2, 1), drifting(3, 50, 1)],
        "it differed, then agreed": [on_br(1), after_br(2, 20), drifting(3, "0.01", 20), drifting(4, 50, "0.01")],
        "no tax was due, and the code never changed": [untaxed(1, "4100L"), untaxed(2, "4100L", 50)],
        "a flat rate": [on_br(1), on_br(2, 50)],
    }
)
def test_tax_is_checked_once_it_agrees(empty, messages):
    send(empty, *messages[:-1])
    [advice] = advice_on(messages[-1], empty)
    assert advice.code == "cumulative-tax-wrong"
    assert "A P6 notice with a previous job's pay and tax could explain this" in advice.message


# The 50% limit. Code K1000 adds £834.09 a month, and all of this pay is taxed at 20%.


def on_k_code(month, pay, pay_to_date, tax, tax_ytd, code="K1000", **changes):
    figures = {"taxable_pay": pay, "taxable_pay_ytd": pay_to_date, "tax_deducted": tax, "tax_ytd": tax_ytd}
    return alice(month, tax_code=code, national_insurance=(), **figures, **changes)


K_IN_FULL = on_k_code(1, 1000, 1000, "366.80", "366.80")
K_AT_LIMIT = on_k_code(2, 200, 1200, 100, "466.80")  # £573.60 is due by now
K_NOT_MADE_UP = on_k_code(3, 2000, 3200, "566.80", "1033.60")  # £1,140.40 is due by now


@cases(
    {
        "once": [K_IN_FULL, K_AT_LIMIT, K_NOT_MADE_UP],
        "since the year began": [on_k_code(1, 200, 200, 100, 100), on_k_code(2, 2000, 2200, "566.80", "666.80")],
        "twice": [
            K_IN_FULL,
            K_AT_LIMIT,
            on_k_code(3, 200, 1400, 100, "566.80"),
            on_k_code(4, 2000, 3400, "566.80", "1133.60"),
        ],
        "lowered by payrolled benefits": [
            K_IN_FULL,
            on_k_code(2, 200, 1200, 50, "416.80", payrolled_benefits=100),
            on_k_code(3, 2000, 3200, "566.80", "983.60"),
        ],
    }
)
def test_tax_that_the_limit_held_back_must_be_made_up(after, messages):
    assert after(*messages) == ["cumulative-tax-wrong"]


@cases(
    {
        "it is made up": [K_IN_FULL, K_AT_LIMIT, on_k_code(3, 2000, 3200, "673.60", "1140.40")],
        "it is at the limit again": [K_IN_FULL, K_AT_LIMIT, on_k_code(3, 200, 1400, 100, "566.80")],
        "the limit hides previous pay, and the code has changed back": [
            K_IN_FULL,
            on_k_code(2, 200, 1200, 100, "466.80", code="K1100"),
            on_k_code(3, 200, 1400, 100, "566.80"),
            on_k_code(4, 2000, 3400, "566.80", "1133.60"),
        ],
        "the limit hides a new code's previous pay": [
            on_k_code(1, 1000, 1000, 0, 0, code="1257L"),
            on_k_code(2, 200, 1200, 100, 100),
            on_k_code(3, 2000, 3200, 800, 900),
        ],
        "it did not agree before the limit": [
            on_k_code(1, 1000, 1000, 300, 300),
            on_k_code(2, 200, 1200, 100, 400),
            on_k_code(3, 2000, 3200, 600, 1000),
        ],
    }
)
def test_tax_after_the_limit_that_is_left_alone(after, messages):
    assert after(*messages) == []


def test_tax_to_date_can_exceed_pay_after_pay_was_taken_back(empty):
    send(empty, on_br(1), on_k_code(2, -2900, 100, 0, 600, code="BR", non_cumulative=True))
    third = fps(on_k_code(3, 100, 200, 20, 620, code="BR", non_cumulative=True))
    [alone], [with_history] = (rti_edi.check(third, today=payday(3), ledger=each).results for each in (None, empty))
    assert ([each.code for each in alone.advice], with_history.advice) == (["tax-to-date-above-pay"], ())


# Week 53. A week's free pay is £241.92, so £300 bears £11.60, and £600 for two weeks £23.20.


def late_week(number, tax, before=15600, pay=300, **changes):
    figures = {"taxable_pay": pay, "taxable_pay_ytd": before + pay, "tax_deducted": tax, "tax_ytd": 604 + Decimal(tax)}
    return week(number, **figures | {"non_cumulative": None, "payment_date": date(2027, 4, 5)} | changes)


def week_52(**changes):
    return late_week(52, "11.60", 15300, **{"tax_ytd": 604, "payment_date": date(2027, 3, 29)} | changes)


@cases(
    {
        "a cumulative code": [week_52(), late_week(53, "12.61")],
        "no free pay is given": [week_52(), late_week(53, 60)],
        "the week 1 basis": [week_52(), late_week(53, 60, non_cumulative=True)],
        "cumulative BR": [week_52(), late_week(53, 62, tax_code="BR")],
        "week 54": [week_52(pay_frequency="W2"), late_week(54, "24.21", pay=600, pay_frequency="W2")],
        "week 56": [week_52(pay_frequency="W4"), late_week(56, "47.41", pay=1200, pay_frequency="W4")],
    }
)
def test_tax_in_an_extra_week_that_is_too_high(after, messages):
    assert after(*messages) == ["extra-week-tax-too-high"]


@cases(
    {
        "£1 over": [week_52(), late_week(53, "12.60")],
        "too low": [week_52(), late_week(53, 0)],
        "week 54, £1 over": [week_52(pay_frequency="W2"), late_week(54, "24.20", pay=600, pay_frequency="W2")],
        "a second payment in the week": [week_52(), late_week(53, "11.60"), late_week(53, 60, 15900, tax_ytd="675.60")],
        "no history": [week_52(**BOB), late_week(53, 60)],
        "a new frequency": [week_52(pay_frequency="W2"), late_week(53, 60)],
        "a correction": [week_52(), late_week(53, 60, **H)],
        "two periods": [week_52(), late_week(53, 60, periods_covered=2)],
        "after leaving": [week_52(), late_week(53, 60, **AFTER_LEAVING)],
        "tax at the limit": [week_52(), late_week(53, 150)],
        "NT, which has its own check": [week_52(), late_week(53, 60, tax_code="NT")],
        "BR on the week 1 basis, likewise": [week_52(), late_week(53, 62, tax_code="BR", non_cumulative=True)],
        "a wrong week number": [week_52(), late_week(53, 60, payment_date=date(2027, 4, 1))],
    }
)
def test_tax_in_an_extra_week_that_is_left_alone(after, messages):
    assert after(*messages) == []


# A period's NICs


def starting(day):
    return Starter(start_date=day, starting_declaration="A")


TWO_MONTHS = starting(date(2026, 4, 25))  # first paid on 28 May
WAS_WEEKLY = alice(1, pay_frequency="W1", month_number=None, week_number=5, payment_date=date(2026, 5, 8))
SHORT = charged(1, "employee_nics", -50)


def owing(month, before, more, item="employee_nics", **changes):
    """The earlier months' NICs were wrong by ``before``, and this month's are wrong by ``more``."""
    due = {"employee_nics": Decimal("156.16"), "employer_nics": Decimal("387.45")}[item]
    return alice(month, **{item: due + more, f"{item}_ytd": due * month + before + more} | changes)


def after_bonus(more, before=0):
    """Month 3, after a second payment of £1,000 in month 2. £200 is in no band, so the bands allow a range."""
    totals = {"taxable_pay_ytd": 10000, "tax_ytd": tax_to_date(3) + 200, "gross_earnings_ytd": 10000}
    return owing(3, 80 + before, more, employer_nics_ytd="1312.35", pt_to_uel_ytd=6656, **totals)


def high_earner(month, nics, nics_ytd):
    """£6,000 a month bears 8% of £3,141 and 2% of £1,811, which is £287.50. The bands allow as little as £251.28."""
    figures = {"gross_earnings": 6000, "gross_earnings_ytd": 6000 * month, "pt_to_uel_ytd": 3141 * month}
    figures |= {"employer_nics": "837.45", "employer_nics_ytd": Decimal("837.45") * month}
    return alice(month, employee_nics=nics, employee_nics_ytd=nics_ytd, **figures)


@cases(
    {
        "weekly pay becomes monthly": [WAS_WEEKLY, charged(2, "employee_nics", 5, non_cumulative=True)],
        "a second payment in that month": [WAS_WEEKLY, alice(2, non_cumulative=True), bonus(0, 0, non_cumulative=True)],
        "a starter missed a payday": [alice(1, **BOB), charged(2, "employee_nics", -5, 1, starter=TWO_MONTHS)],
        "a starter from the last calendar month": [
            alice(1, **BOB),
            charged(2, "employee_nics", -5, 1, starter=starting(date(2026, 4, 30))),
        ],
        "a second payment to that starter": [alice(1, **BOB), alice(2, starter=TWO_MONTHS), bonus(0, 0)],
        "a director earlier in the year": [alice(1, director_nic_method="AL"), charged(2, "employee_nics", 5)],
        "a shortfall is recovered": [SHORT, owing(2, -50, 50)],
        "two months later": [SHORT, owing(2, -50, 0), owing(3, -50, 50)],
        "a part of it is recovered": [SHORT, owing(2, -50, 20)],
        "an excess is refunded": [charged(1, "employee_nics", 50), owing(2, 50, -50)],
        "the employer's": [charged(1, "employer_nics", -50), owing(2, -50, 50, "employer_nics")],
        "from before the ledger began": [owing(2, -50, 0), owing(3, -50, 50)],
        "a shortfall on a second payment": [alice(1), alice(2), bonus(30, 150), after_bonus(50, before=-50)],
        "a high earner's": [high_earner(1, "251.28", "251.28"), high_earner(2, "323.72", 575)],
        "only the total is put right": [SHORT, alice(2)],
        "only the employer's total is put right": [charged(1, "employer_nics", -50), alice(2)],
    }
)
def test_nics_that_an_event_explains(after, messages):
    assert after(*messages) == []


@cases(
    {
        "the second month at a new frequency": [
            WAS_WEEKLY,
            alice(2, non_cumulative=True),
            charged(3, "employee_nics", 5, non_cumulative=True),
        ],
        "a starter on the first of the month": [
            alice(1, **BOB),
            charged(2, "employee_nics", -5, 1, starter=starting(date(2026, 5, 1))),
        ],
        "more is recovered than was owed": [SHORT, owing(2, -50, 60)],
        "the shortfall grows": [SHORT, owing(2, -50, -50)],
        "after a period with two payments": [alice(1), alice(2), bonus(80, 150), after_bonus(-12)],
        "the ledger began in mid-year": [alice(2), charged(3, "employee_nics", 5)],
        "a high earner, whose bands allow it": [high_earner(1, "287.50", "287.50"), high_earner(2, "251.28", "538.78")],
    }
)
def test_nics_that_no_event_explains(after, messages):
    assert after(*messages) == ["period-nics-wrong"]


def test_a_total_that_is_restated_to_a_wrong_figure_is_still_reported(after):
    assert after(SHORT, alice(2, employee_nics_ytd=400)) == ["total-restated"]


# One FPS for several paydays

NEW_ID = {"payroll_id": "N1"}
MARKED = {**NEW_ID, "payroll_id_changed": True, "old_payroll_id": "E1"}
SEVERAL_PAYDAYS = {
    "two months": ([alice(1)], [alice(2), alice(3)]),
    "three weeks": ([week(1)], [week(2), week(3), week(4)]),
    "others were paid in the first": ([alice(1), alice(2, 1, **BOB)], [alice(2), alice(3)]),
    "two payments in one month": ([alice(1)], [alice(2), bonus(80, 150)]),
    "two payments on one day": ([alice(1)], [alice(2), bonus(80, 150, payment_date=payday(2))]),
    "a starter": ([alice(1, **BOB), alice(2, **BOB)], [alice(2, 1, starter=started(2)), alice(3, 2)]),
    "the first marks a new ID": ([alice(1)], [alice(2, **MARKED), alice(3, **NEW_ID)]),
    "the second marks a new ID": ([alice(1)], [alice(2), alice(3, **MARKED)]),
    "different people": ([alice(1), alice(1, **BOB)], [alice(2, **BOB), alice(3, 2, non_cumulative=True)]),
}


@pytest.mark.parametrize("order", [list, reversed])
@pytest.mark.parametrize(("sent", "listed"), SEVERAL_PAYDAYS.values(), ids=SEVERAL_PAYDAYS)
def test_the_order_of_paydays_in_an_fps_does_not_matter(after, sent, listed, order):
    assert after(*sent, fps(*order(listed))) == []


def test_a_mistake_in_the_first_of_two_paydays_is_still_reported(after):
    assert after(alice(1), fps(alice(2, 5), alice(3, 6))) == ["total-restated"]


def test_another_person_s_earlier_payday_does_not_excuse_a_gap_in_the_totals(after):
    assert after(alice(1), alice(1, **BOB), fps(alice(3), alice(2, **BOB))) == ["pay-period-not-in-ledger"]
