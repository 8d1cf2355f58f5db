"""Advice on an employment's totals. Each case is the FPSs that were sent, then the one that is checked."""

from datetime import date

import attrs
import pytest

from tests.support.employments import (
    AFTER_LEAVING,
    AGGREGATED,
    BOB,
    NOTHING,
    H,
    advice_on,
    alice,
    bonus,
    cases,
    eps,
    fps,
    letters,
    payday,
    send,
    started,
    week,
)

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


@pytest.mark.parametrize(
    ("frequency", "length"), [("W1", 1), ("W2", 2), ("W4", 4), ("M1", 1), ("M3", 3), ("M6", 6), ("MA", 12)]
)
def test_a_period_is_as_long_as_its_frequency_says(empty, frequency, length):
    """The payment before is one period earlier, and then one week or month more than that."""
    if frequency[0] == "W":
        last, earlier = week(20, 3, pay_frequency=frequency), [week(20 - length - gap, 1) for gap in (1, 0)]
    else:
        last = alice(6, 3, pay_frequency=frequency)
        months = [divmod(5 - length - gap, 12) for gap in (1, 0)]
        earlier = [alice(month + 1, 1, year=2026 + years) for years, month in months]
    for payment, expected in zip(earlier, ("pay-period-not-in-ledger", "total-restated"), strict=True):
        send(empty, payment)
        assert [each.code for each in advice_on(last, empty)] == [expected]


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

OPTIONAL = """student_loan_ytd postgraduate_loan_ytd payrolled_benefits_ytd net_pay_pension_ytd other_pension_ytd
class_1a_nics_ytd smp_ytd spp_ytd sap_ytd shpp_ytd spbp_ytd spbp_northern_ireland_ytd sncp_ytd""".split()  # noqa: SIM905


def optional(amount):
    northern_ireland = {"northern_ireland_miscarriage": False, "northern_ireland_workplace_postcode": "BT1 1AA"}
    return dict.fromkeys(OPTIONAL, amount) | northern_ireland


def test_each_total_that_vanishes(empty):
    send(empty, alice(1, **optional(1)))
    found = [(each.code, each.item) for each in advice_on(alice(2), empty)]
    assert sorted(found) == [("total-vanished", item) for item in sorted(OPTIONAL)]


def test_a_letter_that_vanishes(empty):
    send(empty, alice(1, ni_letter="J"))
    [advice] = advice_on(alice(2, national_insurance=letters(alice(2, 1))), empty)
    assert (advice.code, advice.message[:12]) == ("ni-letter-vanished", "NI letter J ")


NOTHING_TO_DATE = {f"{name}_ytd": 0 for name in [*NOTHING, "at_lel", "lel_to_pt", "pt_to_uel"]}


@cases(
    {
        "a total of nothing": [alice(1, **optional(0)), alice(2)],
        "totals that stay": [alice(1, **optional(1)), alice(2, **optional(1))],
        "last year's total": [alice(12, year=2025, student_loan_ytd=10, smp_ytd=10, ni_letter="J"), alice(1)],
        "aggregated earnings now": [
            alice(1, **optional(1)),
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

OTHERS = dict.fromkeys(OPTIONAL[:5], 1) | {"tax_ytd": 700}
NICS = {"employer_nics_ytd": "774.91", "employee_nics_ytd": "312.31"}
EVERY_TOTAL = OTHERS | NICS | {"taxable_pay_ytd": "6000.01", "gross_earnings_ytd": "6000.01"}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (OTHERS | NICS, [*OTHERS, *NICS]),
        (NICS | {"gross_earnings_ytd": "6000.01"}, ["gross_earnings_ytd"]),
        (NICS | {"taxable_pay_ytd": "6000.01"}, ["taxable_pay_ytd"]),
        ({"taxable_pay_ytd": 9000}, ["taxable_pay_ytd"]),
        (EVERY_TOTAL, ["taxable_pay_ytd"]),
        (EVERY_TOTAL | H, []),
        (OTHERS | NICS | H, []),
        (NICS | AGGREGATED, []),
        ({"gross_earnings_ytd": "6000.01"} | H, []),
        ({"gross_earnings_ytd": "6000.01"} | AGGREGATED, []),
    ],
)
def test_totals_that_are_not_the_last_plus_this_period_s_unless_they_follow_another(empty, changes, named):
    send(empty, alice(1))
    advice = advice_on(alice(2, **changes), empty)
    assert sorted((each.code, each.item) for each in advice) == [("total-restated", item) for item in sorted(named)]
    assert all("This restates earlier figures" in each.message for each in advice)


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
        "in place of a recorded payment": [alice(1), alice(2), alice(3), alice(2, 1)],
        "with a leaving date that is withdrawn": [alice(1, leaving_date=payday(1)), alice(2, tax_ytd=700)],
        "only the NI totals": [alice(1), alice(2, national_insurance=letters(alice(2, 1)))],
    }
)
def test_totals_that_are_all_restated_are_one_piece_of_advice(after, messages):
    assert after(*messages) == ["total-restated"]


@cases(
    {
        "a correction": [alice(1), alice(2, 1, **H)],
        "totals that do not move": [alice(1), alice(2, **dict.fromkeys(OPTIONAL[:5], 0))],
        "the month after a correction": [alice(1), alice(1, 2, **H), alice(2, 3, non_cumulative=True)],
        "a new year": [alice(12, year=2025), alice(1)],
        "NI totals that are first sent with earlier earnings": [alice(1, national_insurance=()), alice(2)],
        "one-off pay, which has no periods": [alice(1), alice(2, 1, pay_frequency="IO")],
        "two paydays in one FPS": [week(1), fps(week(2), week(3))],
        "another payment on the same day": [alice(1), alice(2), bonus(80, 150, payment_date=payday(2))],
        "one that replaces that day's": [alice(1), alice(2, 5), alice(2)],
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


def test_a_second_job_has_totals_of_its_own(after):
    def both(month):
        second = alice(month, month - 1, payroll_id="J2", tax_code="NT", starter=started(2) if month == 2 else None)
        return attrs.evolve(alice(month), employments=alice(month).employments + second.employments)

    assert after(alice(1), both(2), both(3)) == []
