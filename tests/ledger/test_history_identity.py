"""Advice on payroll IDs, starters and leavers. Each case is the FPSs that were sent, then the one that is checked."""

from datetime import date

import attrs
import pytest

from tests.support.employments import BOB, NO_NINO, NO_PAY, H, advice_on, alice, cases, fps, payday, send, started, week

LEFT = {"leaving_date": date(2026, 4, 30)}
WEEKLY = {"pay_frequency": "W1", "month_number": None, "week_number": 8}
AFTER_LEAVING = {**LEFT, "payment_after_leaving": True, "tax_code": "0T", "non_cumulative": True}


def changed(old, new):
    return {"payroll_id": new, "payroll_id_changed": True, "old_payroll_id": old}


def with_jobs(*employees):
    return attrs.evolve(employees[0], employments=[each.employments[0] for each in employees])


@cases(
    {
        "by NINO": [alice(1), alice(2, payroll_id="N1")],
        "by NINO, with another name and suffix": [alice(1), alice(2, payroll_id="N1", surname="Wed", nino="AA000001B")],
        "by name, where this has no NINO": [alice(1), alice(2, payroll_id="N1", surname="EXAMPLE", **NO_NINO)],
        "by name, where that had none": [alice(1, **NO_NINO), alice(2, payroll_id="N1", forenames=("Alice", "Mary"))],
        "an irregular employment whose totals carry on": [
            alice(1),
            alice(2, payroll_id="N1", irregular_employment=True),
        ],
        "the ID is dropped": [alice(1), alice(2, payroll_id=None)],
        "the ID is first given": [alice(1, payroll_id=None), alice(2)],
        "in a new tax year": [alice(12, year=2025), alice(1, payroll_id="N1")],
        "with a move to a frequency that the scheme has": [
            week(1, **BOB),
            alice(1),
            week(2, 1, payroll_id="N1", payment_date=date(2026, 4, 29)),
        ],
        "later in the first period": [alice(1, payment_date=date(2026, 4, 10)), alice(1, 2, payroll_id="N1")],
        "paid after leaving": [alice(1, **LEFT), alice(2, payroll_id="N1", **AFTER_LEAVING)],
        "one job of two goes on": [
            with_jobs(alice(1, payroll_id="E9"), alice(1, **LEFT)),
            alice(2, payroll_id="N1"),
        ],
    }
)
def test_a_new_payroll_id_that_is_not_marked(after, messages):
    assert after(*messages) == ["payroll-id-changed-unmarked"]


def test_that_advice_names_the_person_the_old_id_and_the_remedy(empty):
    send(empty, alice(1))
    [advice] = advice_on(alice(2, payroll_id="N1"), empty)
    assert (advice.subject, advice.item) == ("Employee 1, payroll ID N1", "payroll_id")
    assert "last reported as E1, in ledger entry 1 (28 Apr 2026)" in advice.message
    assert "Mark the ID as changed" in advice.message


@cases(
    {
        "the same ID": [alice(1), alice(2)],
        "no ID at all": [
            fps(alice(1, payroll_id=None), alice(1, **BOB | {"payroll_id": None})),
            alice(2, payroll_id=None),
        ],
        "a marked change": [alice(1), alice(2, **changed("E1", "N1"))],
        "the month after a marked change": [alice(1), alice(2, **changed("E1", "N1")), alice(3, payroll_id="N1")],
        "two changes": [alice(1), alice(2, **changed("E1", "N1")), alice(3, **changed("N1", "N2"))],
        "a change with no old ID": [alice(1), alice(2, **changed(None, "N1"))],
        "an exchange of IDs": [
            fps(alice(1), alice(1, **BOB)),
            fps(alice(2, **changed("E1", "E2")), alice(2, **BOB | changed("E2", "E1"))),
        ],
        "a second job": [alice(1), with_jobs(alice(2), alice(2, 1, payroll_id="J2", starter=started(2)))],
        "an irregular second job, listed first": [
            alice(1),
            with_jobs(alice(2, 1, payroll_id="J2", irregular_employment=True), alice(2)),
        ],
        "one job takes the ID that another gives up": [
            with_jobs(alice(1), alice(1, 2, payroll_id="E2")),
            with_jobs(alice(2, **changed("E1", "E2")), alice(2, 3, non_cumulative=True, **changed("E2", "E3"))),
        ],
        "the first FPS of another frequency": [alice(1), alice(2, payroll_id="W1", **WEEKLY)],
        "a corrected NINO": [alice(1), alice(2, nino="AA000009A")],
        "a NINO that comes and goes": [alice(1), alice(2, **NO_NINO), alice(3)],
        "a new name, with no NINO": [alice(1, **NO_NINO), alice(2, surname="Wed", **NO_NINO)],
        "a wrong old ID in a correction": [alice(1), alice(2, **changed("X", "N1"), **H)],
        "an old ID, for a person who is not known": [alice(1), alice(2, **BOB | changed("X", "E2"))],
        "an old ID, for a person who has left": [alice(1, **LEFT), alice(2, **changed("X", "N1"))],
        "an old ID that is the new one, which other advice covers": [
            alice(1, payroll_id="E9"),
            alice(2, **changed("E1", "E1")),
        ],
    }
)
def test_ids_that_are_left_alone(after, messages):
    assert after(*messages) == []


@cases(
    {
        "never sent": [alice(1), alice(2, **changed("X", "N1"))],
        "since replaced": [alice(1), alice(2, **changed("E1", "N1")), alice(3, **changed("E1", "N2"))],
        "marked twice": [alice(1), alice(2, **changed("E1", "N1")), alice(3, **changed("E1", "N1"))],
    }
)
def test_an_old_id_that_is_not_the_last_one_sent(after, messages):
    assert after(*messages) == ["old-payroll-id-not-last-sent"]


@cases(
    {
        "the next month": [alice(1, starter=started(1)), alice(2, starter=started(1))],
        "later in the first period": [week(1), week(1, 2, payment_date=date(2026, 4, 11), starter=started(1))],
        "with a move to a frequency that the scheme has": [
            week(1, **BOB),
            alice(1, national_insurance=()),
            week(5, 2, starter=started(1)),
        ],
    }
)
def test_a_start_date_that_is_sent_again(after, messages):
    assert after(*messages) == ["start-date-sent-again"]


@cases(
    {
        "a new person": [alice(1), alice(2, 1, **BOB)],
        "a namesake with another NINO": [alice(1), alice(2, 1, nino="AA000002A", payroll_id="E2")],
        "one with earlier pay, in a ledger that has the whole year": [alice(1), alice(2, **BOB)],
        "in a ledger that began in mid-year": [alice(5), alice(6, 1, **BOB)],
        "a rejoiner": [alice(1, **LEFT), alice(2, 1, payroll_id="N1")],
        "a second job": [alice(1), with_jobs(alice(2), alice(2, 1, payroll_id="J2"))],
        "one with no pay yet": [alice(1), alice(2, **BOB, **NO_PAY)],
        "one who leaves at once": [alice(1), alice(2, 1, leaving_date=payday(2), **BOB)],
    }
)
def test_a_new_employment_with_no_start_date(after, messages):
    assert after(*messages) == ["start-date-not-sent"]


@cases(
    {
        "a starter": [alice(1), alice(2, 1, starter=started(2), **BOB)],
        "none, for one who was paid before the ledger began": [alice(5), alice(6, **BOB)],
        "none, in a correction": [alice(1), alice(2, 1, **BOB, **H)],
        "none, in the first FPS of a frequency": [alice(1), alice(2, 1, **BOB, **WEEKLY)],
        "none, in another FPS of the first period": [alice(1), alice(1, **BOB)],
        "none, in an irregular employment": [alice(1), alice(2, 1, irregular_employment=True, **BOB)],
        "none, for one-off pay": [alice(1), alice(2, 1, pay_frequency="IO", **BOB)],
        "none, after a missing period": [alice(1), alice(3, 1, **BOB)],
        "none, for a payment after leaving": [alice(1), alice(2, **BOB, **AFTER_LEAVING)],
        "none, with only a leaving date": [alice(1), alice(2, taxable_pay=0, tax_deducted=0, **BOB, **LEFT)],
        "again, in a correction": [alice(1), alice(2, starter=started(1), **H)],
        "again, in an irregular employment": [alice(1), alice(2, starter=started(1), irregular_employment=True)],
        "again, in the first FPS of a frequency": [alice(1, national_insurance=()), week(5, 2, starter=started(1))],
        "again, after a missing period": [alice(1), alice(3, starter=started(2))],
    }
)
def test_start_dates_that_are_left_alone(after, messages):
    assert after(*messages) == []


@cases(
    {
        "by the leaver": [alice(1, **LEFT), alice(2, 1, starter=started(2))],
        "by the leaver, with no start date": [alice(1, **LEFT), alice(2, 1)],
        "by another": [alice(1, **LEFT), alice(2, 1, starter=started(2), **BOB | {"payroll_id": "E1"})],
    }
)
def test_a_leaver_s_id_that_is_used_again(after, messages):
    assert after(*messages) == ["leavers-payroll-id-reused"]


@pytest.mark.parametrize("payroll_id", ["E1", "N1"])
@pytest.mark.parametrize(
    ("before", "month", "changes", "is_advised"),
    [
        (alice(1, **LEFT), 2, {}, True),
        (alice(1, **LEFT), 2, H, False),
        (alice(1, **LEFT), 3, {}, False),
        (alice(1, **LEFT, **NO_PAY), 2, {}, False),
        (alice(1), 2, {}, False),
        (alice(12, 1, year=2025, leaving_date=date(2026, 3, 31)), 1, {}, False),
    ],
    ids=["a rejoiner", "a correction", "a missing period", "no earlier pay", "not a leaver", "a new year"],
)
def test_a_rejoiner_whose_totals_carry_on(after, payroll_id, before, month, changes, is_advised):
    rejoiner = alice(month, 2, payroll_id=payroll_id, starter=started(month), **changes)
    assert ("rejoiner-totals-carried-on" in after(before, rejoiner)) == is_advised


@cases(
    {
        "with the leaving date, and totals that start again": [alice(1, **LEFT), alice(2, 1, **LEFT)],
        "with the leaving date": [alice(1, **LEFT), alice(2, **LEFT)],
        "with totals that neither carry on nor start again": [alice(1, **LEFT), alice(2, 3)],
    }
)
def test_a_leaver_who_is_paid_without_the_indicator(after, messages):
    assert after(*messages) == ["leaver-paid-again"]


@cases(
    {
        "a rejoiner with a new ID": [alice(1, **LEFT), alice(2, 1, payroll_id="N1", starter=started(2))],
        "another's ID, in a correction": [alice(1, **LEFT), alice(2, 1, **BOB | {"payroll_id": "E1"}, **H)],
        "a payment after leaving, with the start date": [
            alice(1, **LEFT),
            alice(3, starter=started(1), **AFTER_LEAVING),
        ],
        "a payment after leaving": [alice(1, **LEFT), alice(2, **AFTER_LEAVING)],
        "a payment after leaving, to a changed name": [
            alice(1, **LEFT, **NO_NINO),
            alice(2, surname="Wed", **AFTER_LEAVING, **NO_NINO),
        ],
        "a withdrawn leaving date": [alice(1, **LEFT), alice(2)],
        "a later leaving date": [alice(1, **LEFT), alice(2, leaving_date=date(2026, 5, 20))],
        "pay before the leaving date": [
            alice(1, leaving_date=date(2026, 5, 28)),
            alice(2, leaving_date=date(2026, 5, 28)),
        ],
        "no pay": [
            alice(1, **LEFT),
            alice(2, 1, taxable_pay=0, tax_deducted=0, national_insurance=(), aggregated_earnings=True, **LEFT),
        ],
        "a correction of pay": [alice(1, **LEFT), alice(2, **LEFT, **H)],
        "a correction with a start date": [alice(1, **LEFT), alice(2, starter=started(1), **H)],
        "the month after an ID was used again": [alice(1, **LEFT), alice(2, 1, starter=started(2)), alice(3, 2)],
    }
)
def test_leavers_who_are_left_alone(after, messages):
    assert after(*messages) == []


@pytest.mark.parametrize(
    ("times", "expected"),
    [(3, ["pay-period-not-in-ledger"]), (1, ["payroll-id-changed-unmarked"])],
)
def test_a_change_of_id_may_have_been_marked_in_a_missing_period(after, times, expected):
    assert after(alice(1), alice(3, times, payroll_id="N1")) == expected


def test_a_leaving_date_may_have_been_withdrawn_in_a_missing_period(after):
    assert after(alice(1, **LEFT), alice(3)) == ["pay-period-not-in-ledger"]
