"""Advice on an EPS that needs the scheme's other returns."""

from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from tests.support import FIXTURES, TODAY
from tests.support.employments import BOB, advice_codes, advice_on, alice, as_xml, eps, fps, send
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
