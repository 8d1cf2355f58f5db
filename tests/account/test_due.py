"""The amount due. Alice's first month is £390.20 of tax and £543.61 of NICs, and her second £390.40 and the same."""

import csv
import json
import shutil
from datetime import date
from decimal import Decimal
from random import Random

import pytest

import rti_edi
from rti_edi import Ledger
from rti_edi.testing.payroll import run_year
from tests.support import FIXTURES, TODAY, run
from tests.support.employments import BOB, NO_NINO, alice, as_xml, eps, fps, payday, send, started
from tests.support.sent import written

FIRST, SECOND = Decimal("933.81"), Decimal("934.01")
CHANGED = {"payroll_id": "N1", "payroll_id_changed": True}


def row(ledger, month, year="2026-27"):
    [found] = ledger.due(year, month)
    return found


def unpaid(first, last):
    return eps(
        no_payment=True, no_payment_from=payday(first).replace(day=6), no_payment_to=payday(last + 1).replace(day=5)
    )


def test_a_month_s_amount_is_the_year_s_total_less_last_month_s_with_its_parts(empty):
    loans = {"student_loan_ytd": 49, "postgraduate_loan_ytd": 75, "class_1a_nics_ytd": "10.50"}
    send(empty, alice(1), alice(2, **loans), alice(3))
    assert (row(empty, 1).due, row(empty, 1).pay_by) == (FIRST, date(2026, 5, 22))
    second = row(empty, 2)
    assert (second.filed, second.due, second.note) == (True, Decimal("1068.51"), None)
    assert {name: str(amount) for name, amount in second.parts.items() if amount} == {
        "tax": "390.40",
        "student_loans": "49.00",
        "postgraduate_loans": "75.00",
        "employee_nics": "156.16",
        "employer_nics": "387.45",
        "class_1a_nics": "10.50",
    }
    assert row(empty, 12).pay_by == date(2027, 4, 22)


MONTH_2 = {
    "a leaver stays": ([fps(alice(1), alice(1, leaving_date=payday(1), **BOB)), alice(2)], SECOND),
    "a marked change of ID is followed": ([alice(1), alice(2, old_payroll_id="E1", **CHANGED)], SECOND),
    "even with no old ID": ([alice(1), alice(2, **CHANGED)], SECOND),
    "an unmarked one counts twice": ([alice(1), alice(2, payroll_id="N1")], FIRST + SECOND),
    "an exchange of IDs": (
        [
            fps(alice(1), alice(1, **BOB)),
            fps(
                alice(2, payroll_id="E2", payroll_id_changed=True, old_payroll_id="E1"),
                alice(2, **BOB | {"payroll_id": "E1"}, payroll_id_changed=True, old_payroll_id="E2"),
            ),
        ],
        2 * SECOND,
    ),
    "a new name with no NINO": ([alice(1, **NO_NINO), alice(2, surname="Wed", **NO_NINO)], SECOND),
    "people with no ID": (
        [fps(*(alice(month, **who | {"payroll_id": None}) for who in ({}, BOB))) for month in (1, 2)],
        2 * SECOND,
    ),
    "a second job": ([alice(1), alice(2), alice(2, 1, payroll_id="J2", starter=started(2))], SECOND + FIRST),
    "a rejoiner under the same ID": ([alice(1, leaving_date=payday(1)), alice(2, 1, starter=started(2))], FIRST),
    "a correction replaces": ([alice(1), alice(2, 5), alice(2, late_reason="H")], SECOND),
    "added out of order": ([alice(3), alice(2, late_reason="H"), alice(2, 5), alice(1)], SECOND),
    "totals that were reset": ([alice(1, 2), alice(2, 1)], -SECOND),
    "a new scheme": ([alice(2, 1, starter=started(2))], FIRST),
    "last year's totals": ([alice(12, year=2025), alice(1), alice(2)], SECOND),
}


@pytest.mark.parametrize(("messages", "expected"), MONTH_2.values(), ids=MONTH_2)
def test_each_employment_counts_with_its_latest_totals(empty, messages, expected):
    send(empty, *messages)
    assert row(empty, 2).due == expected


def test_a_lifelike_year_owes_what_its_payments_deducted(empty):
    """The estimate reads only totals to date, and this only the figures of each period."""
    deducted = [Decimal(0)] * 12
    for sent in run_year(Random(3), "2026-27", employees=12, frequencies=("M1", "W4")):
        send(empty, sent)
        for job in (job for employee in sent.employees for job in employee.employments):
            paid = job.payment
            amounts = [paid.tax_deducted, paid.student_loan_recovered, paid.postgraduate_loan_recovered]
            amounts += [letter.employee_nics + letter.employer_nics for letter in job.national_insurance]
            month = (paid.payment_date.month - 4 - (paid.payment_date.day < 6)) % 12
            deducted[month] += sum(filter(None, amounts))
    assert [row(empty, month).due for month in range(1, 13)] == deducted


def test_a_month_ends_on_the_5th(empty):
    send(empty, alice(1, payment_date=date(2026, 5, 5)), alice(2, payment_date=date(2026, 5, 6)))
    assert [row(empty, month).due for month in (1, 2, 3)] == [FIRST, SECOND, None]


def test_a_void_or_test_return_counts_for_nothing_but_makes_its_scheme_known(empty):
    send(empty, alice(1))
    empty.void(1)
    empty.add(as_xml(alice(1), mode="test"))
    assert (row(empty, 1).filed, row(empty, 1).due, row(empty, 1).note) == (False, None, "No return covers the month.")


def test_recoveries_come_from_the_latest_eps_that_has_any_for_that_month_or_before(empty):
    def claim(month, smp, **more):
        return eps(tax_month=month, smp_recovered=Decimal(smp), **more)

    cis = {"cis_deductions_suffered": Decimal(40), "corporation_tax_reference": "1123456789"}
    send(empty, alice(1), alice(2), alice(3), alice(4))
    send(empty, claim(3, 300), claim(2, 999), claim(2, 100, smp_nic_compensation=Decimal(9), **cis), unpaid(6, 6))
    parts = [row(empty, month).parts for month in (1, 2, 3, 4)]
    assert [(each["statutory_pay"], each["cis_deductions"]) for each in parts] == [
        (0, 0),
        (-109, -40),
        (-191, 40),
        (0, 0),
    ]
    assert row(empty, 2).due == SECOND - 149


def test_the_levy_is_added_by_its_own_month(empty):
    levies = [
        eps(levy_due=Decimal(due), levy_tax_month=month, levy_allowance=Decimal(0)) for month, due in ((1, 15), (2, 35))
    ]
    send(empty, alice(1), alice(2), *levies)
    assert [row(empty, month).due for month in (1, 2)] == [FIRST + 15, SECOND + 20]


def test_the_allowance_is_the_employer_s_nics_up_to_its_limit_less_off_payroll_workers(empty):
    def month(number):
        large = alice(number, gross_earnings_ytd=50_000 * number, employer_nics_ytd=7000 * number)
        return fps(large, alice(number, off_payroll_worker=True, **BOB))

    def allowances():
        return [row(empty, number).parts["employment_allowance"] for number in (1, 2, 3)]

    send(empty, month(1), month(2), month(3))
    assert allowances() == [0, 0, 0]
    send(empty, eps(employment_allowance=True), day=date(2026, 4, 10))
    assert list(map(str, allowances())) == ["-7000.00", "-3500.00", "0.00"]
    send(empty, eps(employment_allowance=False), day=date(2026, 7, 1))  # so month 3 pays it all back
    assert allowances() == [-7000, -3500, 10_500]


def test_an_eps_of_no_payment_or_inactivity_files_its_months_even_in_the_next_year(empty):
    send(empty, alice(1), unpaid(2, 3))
    assert [(row(empty, month).filed, row(empty, month).due) for month in (2, 3, 4)] == [
        (True, 0),
        (True, 0),
        (False, None),
    ]
    inactive = eps(
        tax_year="2025-26", paye_reference="X", inactivity_from=date(2026, 4, 6), inactivity_to=date(2026, 6, 5)
    )
    send(empty, inactive, day=date(2026, 4, 1))
    send(empty, eps(paye_reference="X", employment_allowance=True))
    assert [[each.filed for each in empty.due("2026-27", month)] for month in (2, 3)] == [[True, True], [False, True]]


def test_an_eps15_that_names_no_month_counts_from_the_19th(empty):
    nil = {"no_payment": True, "no_payment_from": date(2014, 4, 6), "no_payment_to": date(2014, 12, 5)}
    empty.add(written(tax_month=None, **nil), sent=TODAY)
    assert [row(empty, month, "2014-15").due for month in (7, 8)] == [0, -700]


@pytest.mark.parametrize(
    "messages",
    [[alice(3)], [alice(1), alice(3)], [alice(2), fps(alice(3), alice(3, **BOB))]],
    ids=["the ledger begins", "a month is missing", "someone is first seen"],
)
def test_there_is_no_estimate_where_totals_include_months_that_the_ledger_lacks(empty, messages):
    send(empty, *messages)
    assert (row(empty, 3).filed, row(empty, 3).due, row(empty, 3).parts) == (True, None, {})
    assert "no return for month" in row(empty, 3).note


def test_two_months_are_enough_and_a_month_with_no_pay_is_no_gap(empty):
    send(empty, alice(7, 1), alice(8, 2), alice(10, 3))
    assert (row(empty, 8).due, row(empty, 10).due) == (SECOND, SECOND)


def test_without_employments_a_month_is_filed_and_has_no_estimate(empty):
    empty.add(as_xml(alice(2)))
    assert [(row(empty, month).filed, row(empty, month).due) for month in (1, 2)] == [(False, None), (True, None)]
    assert row(empty, 2).note.startswith("The employments of entry 1 are not kept.")
    assert row(empty, 2).note.endswith("add the FPS files again with employees=True.")
    command = ("ledger", "due", "--ledger", empty.path, "--year", "2026-27", "--month", 2, "--format")
    assert all("again with ledger add --employees." in run(*command, each).stdout for each in ("text", "csv", "json"))


def test_a_scheme_that_has_ceased_says_so(empty):
    send(empty, fps(alice(1, leaving_date=payday(1)), scheme_ceased=True, date_ceased=payday(1)))
    assert row(empty, 2).note == "The scheme has ceased (entry 1)."


def test_an_fps_of_format_1_is_unknown_until_it_is_added_again(tmp_path):
    ledger = Ledger(shutil.copy(FIXTURES / "ledger" / "format-1-fps.ledger", tmp_path))
    assert (row(ledger, 8).filed, row(ledger, 8).due) == (None, None)
    assert ledger.add(FIXTURES / "ledger" / "history-november.xml") == []
    assert [row(ledger, month).filed for month in (8, 9)] == [True, False]
    assert ledger.entries(tax_year="2026-27")[0].sent == date(2026, 11, 30)


@pytest.fixture
def due(empty):
    send(empty, alice(1), alice(2), fps(alice(1), paye_reference="ZZ1"))
    empty.add(written(paye_reference="ZZ1", employer_name="=Late Ltd"))
    return lambda *more: run("ledger", "due", "--ledger", empty.path, "--year", "2026-27", "--month", 2, *more).stdout


def test_as_text_the_client_who_has_not_filed_comes_first_and_it_says_that_it_is_an_estimate(due):
    lines = [" ".join(line.split()) for line in due().splitlines()]
    assert lines[:-1] == [
        "Tax month 2 of 2026-27, to be paid by 22 Jun 2026",
        "",
        "123/ZZ1 =Late Ltd NOT FILED",
        "No estimate. No return covers the month.",
        "",
        "123/AB456 filed estimate £934.01",
        "Income tax £390.40",
        "Employees' NICs £156.16",
        "Employer's NICs £387.45",
        "Pay £934.01 by 22 Jun 2026, with the reference 123PA000123452702.",
        "",
        "2 schemes: 1 not filed.",
    ]
    assert lines[-1].startswith("Each amount is an estimate")


def test_as_json(due):
    report = json.loads(due("--format", "json"))
    fields = ("paye_scheme", "employer_name", "filed", "due", "pay_by")
    assert report["format_version"] == 1
    assert [[each[name] for name in fields] for each in report["schemes"]] == [
        ["123/ZZ1", "=Late Ltd", False, None, "2026-06-22"],
        ["123/AB456", None, True, "934.01", "2026-06-22"],
    ]
    assert (report["schemes"][1]["parts"]["tax"], report["schemes"][1]["parts"]["levy"]) == ("390.40", "0.00")


def test_as_csv_a_name_stays_text(due):
    late, filed = csv.DictReader(due("--format", "csv").splitlines())
    assert (late["Employer Name"], late["Filed"], late["Estimate Due"]) == ("'=Late Ltd", "no", "")
    assert (filed["Filed"], filed["Estimate Due"], filed["Income tax"]) == ("yes", "934.01", "390.40")


@pytest.mark.parametrize(
    ("year", "month", "cause"),
    [
        ("2026", 1, "like 2026-27"),
        ("2026-27", 13, "from 1 to 12"),
        ("2026-27", "1", "from 1 to 12"),
        ("1999-00", 1, "no rules here"),
    ],
)
def test_a_wrong_year_or_month_is_refused_with_its_cause(empty, year, month, cause):
    send(empty, alice(1))
    with pytest.raises(rti_edi.UsageError, match=cause):
        empty.due(year, month)
