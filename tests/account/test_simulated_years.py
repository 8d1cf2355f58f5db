"""Whole years from ``testing.payrolls``, with the events that a bureau meets.

The expected amounts are added up here from each payment's own figures, which the estimate never reads.
"""

import contextlib
import tempfile
from collections import Counter
from datetime import date
from decimal import ROUND_UP, Decimal
from pathlib import Path

import attrs
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi import Client, Ledger, testing
from tests.support.employments import day_of, eps, payday, send
from tests.support.properties import share

YEAR, SCHEME = "2026-27", "123/AB456"
MONTHS = st.integers(1, 12)
PAYROLLS = st.sampled_from([("M1",), ("M1", "W4"), ("W2",), ("M1", "W1")]).flatmap(
    lambda frequencies: testing.payrolls(YEAR, employees=3, frequencies=frequencies)
)


@contextlib.contextmanager
def new_ledger(**client):
    with tempfile.TemporaryDirectory() as folder:
        ledger = Ledger(Path(folder) / "bureau.ledger")
        ledger.set_clients([Client(paye_scheme=SCHEME, **client)])
        yield ledger


def month_of(day):
    return (day.month - 4 - (day.day < 6)) % 12 + 1


def jobs(returns):
    return [job for fps in returns for employee in fps.employees for job in employee.employments]


def deducted(job):
    paid = job.payment
    amounts = [paid.tax_deducted, paid.student_loan_recovered, paid.postgraduate_loan_recovered]
    return sum(filter(None, amounts)) + sum(each.employee_nics + each.employer_nics for each in job.national_insurance)


def by_month(returns, amount=deducted):
    totals = Counter()
    for job in jobs(returns):
        totals[month_of(job.payment.payment_date)] += amount(job)
    return [totals[month] for month in range(1, 13)]


def employer_nics(job):
    return 0 if job.off_payroll_worker else sum(each.employer_nics for each in job.national_insurance)


def changed(fps, change):
    employees = [attrs.evolve(each, employments=tuple(map(change, each.employments))) for each in fps.employees]
    return attrs.evolve(fps, employees=employees)


def unmarked(job):
    return attrs.evolve(job, payroll_id_changed=None, old_payroll_id=None)


@share(0.15)
@given(PAYROLLS, st.none() | MONTHS, st.sampled_from(["monthly", "quarterly"]), st.data())
def test_a_correct_year_adds_up_and_has_nothing_outstanding(returns, claimed_in, pays, data):
    with new_ledger(pays=pays) as ledger:
        # One return is refused, with its tax overstated, and then sent properly.
        refused = changed(
            data.draw(st.sampled_from(returns[:])), lambda job: attrs.evolve(job, tax_ytd=job.tax_ytd + 1)
        )
        ledger.void(send(ledger, refused)[0].number)
        send(ledger, *returns)
        if claimed_in:
            send(ledger, eps(employment_allowance=True), day=payday(claimed_in))
        months = ledger.statement(SCHEME, YEAR).months
        allowance = min(sum(by_month(returns, employer_nics)), 10_500) if claimed_in else 0
        assert sum(row.due for row in months) == sum(by_month(returns)) - allowance
        unclaimed = months[: (claimed_in or 13) - 1]
        assert [row.due for row in unclaimed] == by_month(returns)[: len(unclaimed)]
        assert [(row.payroll_total, row.differences, row.warnings) for row in months] == [
            (row.due, (), ()) for row in months
        ]
        # Credits are carried forward, so what is paid is the highest that the running total reaches on a payment day.
        step = 3 if pays == "quarterly" else 1
        highest = max(sum(row.due for row in months[:last]) for last in range(0, 13, step))
        assert sum(row.to_pay for row in months) == highest
        assert ledger.outstanding(date(2027, 4, 30)) == []


@share(0.15)
@given(PAYROLLS, MONTHS, MONTHS, st.none() | MONTHS)
def test_the_differences_account_for_the_whole_gap(returns, renamed_in, restated_in, claimed_in):
    """Every payroll ID changes without being marked, and later every employment's tax to date is corrected by £7."""

    def faulty(job):
        month, job = month_of(job.payment.payment_date), unmarked(job)
        job = attrs.evolve(job, payroll_id=f"N{job.payroll_id}") if month >= renamed_in else job
        return attrs.evolve(job, tax_ytd=job.tax_ytd + 7) if month >= restated_in else job

    with new_ledger() as ledger:
        send(ledger, *(changed(fps, faulty) for fps in returns))
        if claimed_in:
            send(ledger, eps(employment_allowance=True), day=payday(claimed_in))
        months = ledger.statement(SCHEME, YEAR).months
        allowance = min(sum(by_month(returns, employer_nics)), 10_500) if claimed_in else 0
        assert sum(row.payroll_total for row in months) == sum(by_month(returns)) - allowance
        for row in months:
            assert sum(each.amount for each in row.differences) == row.due - row.payroll_total
        if not claimed_in:
            assert [row.payroll_total for row in months] == by_month(returns)
            assert months[restated_in - 1].differences
        if not claimed_in and sum(by_month(returns[:1])) and renamed_in > 1:
            assert "id-change-not-marked" in {each.cause for row in months for each in row.differences}


@share(0.15)
@given(PAYROLLS, st.integers(2, 11))
def test_a_client_who_is_taken_on_has_the_right_amount_or_none(returns, first):
    with new_ledger() as ledger:
        send(ledger, *(fps for fps in returns if month_of(day_of(fps)) >= first))
        months = ledger.statement(SCHEME, YEAR).months
        assert [row.due for row in months[: first - 1]] == [None] * (first - 1)
        for row, expected in list(zip(months, by_month(returns), strict=True))[first - 1 :]:
            assert row.due in (None, expected)
            assert row.payroll_total == expected
        assert months[-1].due is not None or first == 11
        assert ledger.outstanding(date(2027, 4, 30)) == []


@share(0.1)
@given(testing.payrolls(YEAR, employees=3, frequencies=("W1",)), st.data())
def test_a_weekly_fps_that_is_lost_is_noticed(returns, data):
    """The year's first FPS is kept, because nothing before it would show that it is missing."""
    weekly = [fps for fps in returns[1:] if (day_of(fps) - day_of(returns[0])).days % 7 == 0]
    lost = data.draw(st.sampled_from([fps for fps in weekly if any(job.payment.taxable_pay for job in jobs([fps]))]))
    with new_ledger() as ledger:
        send(ledger, *(fps for fps in returns if fps is not lost))
        kinds = {item.kind for item in ledger.outstanding(date(2027, 4, 30))}
        assert kinds & {"pay-period-not-filed", "employee-missing"}


@share(0.1)
@given(PAYROLLS, st.booleans(), st.decimals(2, 900, places=2), st.integers(1, 10))
def test_a_drafted_eps_is_accepted_with_no_advice_and_leaves_nothing_outstanding(returns, is_small, monthly, first):
    """Everyone but off-payroll workers is paid the same maternity pay, in two months."""

    def on_leave(job):
        times = min(month_of(job.payment.payment_date) - first + 1, 2)
        is_paid = times > 0 and not job.off_payroll_worker
        return attrs.evolve(job, payment=attrs.evolve(job.payment, smp_ytd=monthly * times)) if is_paid else job

    with new_ledger(small_employer=is_small) as ledger:
        for month in range(1, first + 3):
            send(ledger, *(changed(fps, on_leave) for fps in returns if month_of(day_of(fps)) == month))
            today = payday(month + 1).replace(day=6)
            drafts = ledger.draft_eps(YEAR, month)
            assert bool(drafts) == bool(ledger.outstanding(today))
            for draft in drafts:
                [result] = rti_edi.check(draft, today=today, ledger=ledger).results
                assert (result.accepted, result.findings, result.advice) == (True, (), ())
                send(ledger, attrs.evolve(draft, vendor_id="0000"), day=today)
            assert ledger.outstanding(today) == ledger.draft_eps(YEAR, month) == []
        latest = {}  # each employment's maternity pay to date, through its marked changes of ID
        for job in jobs(changed(fps, on_leave) for fps in returns if month_of(day_of(fps)) < first + 3):
            latest.pop(job.old_payroll_id, None)
            latest[job.payroll_id] = job.payment.smp_ytd or 0
        expected = Decimal(sum(latest.values())) * Decimal("1.09" if is_small else "0.92")
        recovered = sum(row.parts.get("statutory_pay", 0) for row in ledger.statement(SCHEME, YEAR).months)
        assert -recovered == expected.quantize(Decimal("0.01"), ROUND_UP)
