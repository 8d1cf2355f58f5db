"""Edges that tools/weaken found untested. Most are a day past a bound, where the day of the month is wrong too."""

import pytest

import rti_edi
from tests.support import TODAY, codes
from tests.support.eps15_guide import edifact, everything, only


def no_payment(start, end):
    return only("no_payment", no_payment_from=start, no_payment_to=end)


def inactive_until(end):
    return only(inactivity_from="20141206", inactivity_to=end)


_LATER = TODAY.replace(year=2015)
_FROM, _TO = "no-payment-from-day-of-month", "no-payment-to-day-of-month"


@pytest.mark.parametrize(
    ("texts", "today", "wanted"),
    [
        (everything(accounts_office_reference="1234PA4567890X"), TODAY, {"accounts-office-reference-format"}),
        # Rules 137 and 137A: within the tax year, and no later than the current tax month
        (no_payment("20140405", "20140505"), TODAY, {"no-payment-from-too-small", _FROM}),
        (no_payment("20150306", "20150406"), _LATER, {"no-payment-to-too-large", _TO}),
        (no_payment("20141106", "20141206"), TODAY, {"no-payment-ends-too-late", _TO}),
        # Rule 136A. HMRC's own test, 7871, allows the anniversary itself, which then fails only for its day.
        (inactive_until("20151206"), TODAY, {"inactivity-to-day-of-month"}),
        (inactive_until("20151207"), TODAY, {"inactivity-to-day-of-month", "inactivity-too-long"}),
        (no_payment("20140406", "20150406"), _LATER, {"no-payment-to-too-large", _TO}),
        (no_payment("20140403", "20150404"), _LATER, {"no-payment-from-too-small", "no-payment-too-long", _FROM, _TO}),
    ],
)
def test_a_value_just_past_a_bound_gets_every_clause_that_it_fails(texts, today, wanted):
    assert set(codes(rti_edi.check(edifact(texts), today=today))) == wanted
