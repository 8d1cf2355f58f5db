"""Advice on an EPS that needs the scheme's other returns."""

from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from tests.support import FIXTURES, TODAY
from tests.support.employments import (
    AGGREGATED,
    BOB,
    DIRECTOR,
    advice_codes,
    advice_on,
    alice,
    as_xml,
    cases,
    eps,
    fps,
    send,
    week,
)
from tests.support.sent import written

KEPT = FIXTURES / "ledger"
NOVEMBER = {"no_payment": True, "no_payment_from": date(2026, 11, 6), "no_payment_to": date(2026, 12, 5)}


def test_no_payment_is_reported_for_a_month_that_has_an_fps(empty):
    empty.add(KEPT / "history-november.xml")  # its employments need not be kept
    [advice] = advice_on(KEPT / "history-nil-eps.xml", empty, date(2026, 12, 10))
    assert (advice.code, advice.item) == ("no-payment-in-paid-month", "no_payment_from")
    assert "ledger entry 1 (30 Nov 2026)" in advice.message
    assert "Change the dates" in advice.message


def test_each_month_of_a_longer_period_counts(after):
    assert after(alice(7), eps(**NOVEMBER | {"no_payment_from": date(2026, 9, 6)})) == ["no-payment-in-paid-month"]


@pytest.mark.parametrize(("month", "expected"), [(9, []), (10, ["no-payment-in-paid-month"]), (11, [])])
def test_inactivity_is_held_against_an_fps_that_was_sent_early(after, month, expected):
    inactive = eps(inactivity_from=date(2027, 1, 6), inactivity_to=date(2027, 2, 5))
    assert after(alice(month), inactive) == expected


def test_inactivity_in_the_next_tax_year_is_not_this_year_s_last_month(empty):
    send(empty, alice(12))
    inactive = eps(inactivity_from=date(2027, 4, 6), inactivity_to=date(2027, 6, 5))
    assert advice_codes(inactive, empty, date(2027, 4, 1)) == []


def test_an_fps_of_another_month_or_scheme_or_a_test_or_a_void_one_does_not_count(empty):
    send(empty, alice(8), alice(7), alice(9), fps(alice(8), paye_reference="OTHER"))
    empty.add(as_xml(alice(8), mode="test"))
    empty.void(1)
    assert advice_codes(eps(**NOVEMBER), empty) == []


KINDS = ["smp", "spp", "sap", "shpp", "spbp", "sncp"]


def recovering(amount, kind="smp"):
    return eps(tax_month=8, **{f"{kind}_recovered": Decimal(amount)})


@pytest.mark.parametrize("kind", KINDS)
def test_more_is_recovered_than_the_fpss_report(empty, kind):
    paid = f"{kind}_ytd"
    send(empty, fps(alice(7, **{paid: 100}), alice(7, **BOB, **{paid: 50})), alice(8, **{paid: 300}))
    assert advice_codes(recovering(351, kind), empty) == []
    [advice] = advice_on(recovering("351.01", kind), empty)
    assert (advice.code, advice.item) == ("recovery-exceeds-pay", f"{kind}_recovered")
    assert "report only £350.00" in advice.message


def test_pay_that_is_being_reported_may_grow_in_an_fps_that_is_yet_to_be_sent(empty):
    send(empty, alice(7, smp_ytd=100))
    assert advice_codes(recovering(500), empty) == []
    assert advice_codes(recovering(500, "sap"), empty) == ["recovery-exceeds-pay"]
    assert advice_codes(eps(smp_recovered=Decimal(500)), empty) == ["recovery-exceeds-pay"]


def test_bereavement_pay_in_northern_ireland_is_apart(after):
    assert after(alice(8, spbp_ytd=500), recovering(100, "spbp_northern_ireland")) == ["recovery-exceeds-pay"]


def test_a_recovery_is_left_alone_where_the_last_fps_s_employments_are_not_kept(empty):
    empty.add(as_xml(eps(employment_allowance=True)))
    assert advice_codes(recovering(500), empty) == []
    empty.add(as_xml(alice(8, smp_ytd=500)))
    assert advice_codes(recovering(900), empty) == []
    send(empty, alice(7))
    assert advice_codes(recovering(900), empty) == []


@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        ([True, False], ["allowance-withdrawn"]),
        ([True, None, False], ["allowance-withdrawn"]),
        ([True, True], []),
        ([True, None], []),
        ([None, False], []),
        ([True, False, False], []),
    ],
)
def test_the_employment_allowance_is_withdrawn(after, claims, expected):
    returns = [
        eps(employment_allowance=claim, tax_month=at, smp_recovered=Decimal(0)) for at, claim in enumerate(claims, 1)
    ]
    assert after(*returns) == expected


def test_it_is_withdrawn_in_an_eps15_too_and_last_year_s_claim_is_another(empty):
    empty.add(written("1", employment_allowance=True))
    assert advice_codes(written("2", employment_allowance=False), empty, TODAY) == ["allowance-withdrawn"]
    assert advice_codes(eps(employment_allowance=False), empty) == []


def test_history_gives_no_advice_where_advice_is_off(empty):
    send(empty, alice(8))
    [result] = rti_edi.check(eps(**NOVEMBER), today=date(2026, 12, 10), ledger=empty, advice=False).results
    assert (result.findings, result.advice) == ((), ())


# The Employment Allowance of a company with one director

NOT_UNDER_X = ("at_lel_ytd", "lel_to_pt_ytd", "pt_to_uel_ytd", "employer_nics", "employer_nics_ytd")
NOT_UNDER_X += ("employee_nics", "employee_nics_ytd")
CLAIM = eps(employment_allowance=True)
BELOW_THRESHOLD = {"gross_earnings": 417, "employer_nics": 0, "employer_nics_ytd": 0, **BOB}
UNPAID_APRIL = eps(no_payment=True, no_payment_from=date(2026, 4, 6), no_payment_to=date(2026, 5, 5))


@cases(
    {
        "one month": [alice(1, **DIRECTOR), CLAIM],
        "two months": [alice(1, **DIRECTOR), alice(2, **DIRECTOR), CLAIM],
        "someone else is paid no more than the threshold": [alice(1, **DIRECTOR), alice(1, **BELOW_THRESHOLD), CLAIM],
        "someone else has letter X": [
            alice(1, **DIRECTOR),
            alice(1, **BOB, ni_letter="X", **dict.fromkeys(NOT_UNDER_X, 0)),
            CLAIM,
        ],
        "nobody was paid in April": [UNPAID_APRIL, alice(2, 1, **DIRECTOR), CLAIM],
    }
)
def test_the_allowance_is_claimed_for_a_sole_director(after, messages):
    assert after(*messages) == ["allowance-for-sole-director"]


@cases(
    {
        "no claim": [alice(1, **DIRECTOR), eps(employment_allowance=False)],
        "not a director": [alice(1), CLAIM],
        "an employee too": [alice(1, **DIRECTOR), alice(1, **BOB), CLAIM],
        "two directors": [alice(1, **DIRECTOR), alice(1, **BOB, **DIRECTOR), CLAIM],
        "an employee who has left": [
            alice(1, **DIRECTOR),
            alice(1, **BOB, leaving_date=date(2026, 4, 28)),
            alice(2, **DIRECTOR),
            CLAIM,
        ],
        "an employee under 21, who was above the threshold once": [
            alice(1, **DIRECTOR),
            alice(1, **BELOW_THRESHOLD, ni_letter="M"),
            CLAIM,
        ],
        "an employee just above the threshold": [
            alice(1, **DIRECTOR),
            alice(1, **BELOW_THRESHOLD | {"gross_earnings": "417.01"}),
            CLAIM,
        ],
        "an employee with irregular pay": [
            alice(1, **DIRECTOR),
            alice(1, **BELOW_THRESHOLD, pay_frequency="IR"),
            CLAIM,
        ],
        "the director is below it and an employee above": [
            alice(1, **DIRECTOR, **BELOW_THRESHOLD),
            alice(1),
            CLAIM,
        ],
        "the ledger lacks the start of the year": [alice(2, **DIRECTOR), CLAIM],
        "the ledger lacks a later month": [alice(1, **DIRECTOR), alice(3, **DIRECTOR), CLAIM],
    }
)
def test_a_claim_to_the_allowance_that_is_left_alone(after, messages):
    assert after(*messages) == []


# The Apprenticeship Levy. On £500,000 a month it is £2,500, less £1,250 of the allowance.


def paid(month, **changes):
    return alice(month, gross_earnings=500_000, gross_earnings_ytd=500_000 * month, **changes)


def levy(amount, month=2, allowance=15_000):
    return eps(levy_due=Decimal(amount), levy_tax_month=month, levy_allowance=Decimal(allowance))


UNDER_X = paid(2, **BOB, ni_letter="X", **dict.fromkeys(NOT_UNDER_X, 0))


@cases(
    {
        "over 1% too low": [paid(1), paid(2), levy(2474)],
        "over 1% too high": [paid(1), paid(2), levy(2526)],
        "only the month's own": [paid(1), paid(2), levy(1250)],
        "a smaller allowance": [paid(1), paid(2), levy(2500, allowance=0)],
        "over £2, where none is due": [alice(1), alice(2), levy(3)],
        "too low, in a ledger that began in mid-year": [paid(2), levy(2474)],
        "too low even without letter X": [paid(1), paid(2), UNDER_X, levy(2474)],
        "a later month is in the ledger": [paid(1), paid(2), paid(3), levy(3750)],
    }
)
def test_a_levy_that_does_not_fit_the_pay_bill(after, messages):
    assert after(*messages) == ["levy-does-not-fit-pay-bill"]


def test_that_advice_shows_the_calculation(empty):
    send(empty, paid(1), paid(2))
    [advice] = advice_on(levy(1250), empty)
    assert "£1,000,000.00. 0.5% of that, less 2 twelfths of the £15,000.00 allowance, is £2,500.00" in advice.message


@cases(
    {
        "1% low": [paid(1), paid(2), levy(2475)],
        "1% high": [paid(1), paid(2), levy(2525)],
        "£2, where none is due": [alice(1), alice(2), levy(2)],
        "no allowance": [paid(1), paid(2), levy(5000, allowance=0)],
        "a leaver counts": [paid(1), paid(1, **BOB, leaving_date=date(2026, 4, 28)), paid(2), levy(5000)],
        "a later month is in the ledger": [paid(1), paid(2), paid(3), levy(2500)],
        "the ledger lacks that month": [paid(1), levy(0, allowance=0)],
        "too high, in a ledger that began in mid-year": [paid(2), levy(5000)],
        "too high, while a weekly payroll is only partly filed": [paid(1), week(1, **BOB), paid(2), levy(5000)],
        "letter X is not counted": [paid(1), paid(2), UNDER_X, levy(2500)],
        "letter X is counted": [paid(1), paid(2), UNDER_X, levy(7500)],
        "aggregated earnings are not counted": [paid(1), paid(2), paid(2, **BOB, **AGGREGATED), levy(2500)],
        "aggregated earnings are counted": [paid(1), paid(2), paid(2, **BOB, **AGGREGATED), levy(7500)],
        "pay with no NI letter": [paid(1), paid(2), alice(2, **BOB, national_insurance=()), levy(2530)],
    }
)
def test_a_levy_that_is_left_alone(after, messages):
    assert after(*messages) == []


def test_too_much_levy_is_left_alone_where_an_fps_s_employments_are_not_kept(empty):
    empty.add(as_xml(paid(1, **BOB)))
    send(empty, paid(1), paid(2))
    assert advice_codes(levy(5000), empty) == []
