"""The payment record, and why HMRC's figure differs from the payroll's. Alice's figures are worked in test_payments."""

import csv
import json
import shutil
from datetime import date

import lxml.html
import pytest

import rti_edi
from rti_edi import Client, Ledger
from tests.support import FIXTURES, run
from tests.support.employments import BOB, NOTHING, H, alice, bonus, eps, fps, send

YEAR, SCHEME = "2026-27", "123/AB456"


def month(ledger, number):
    row = ledger.statement(SCHEME, YEAR).months[number - 1]
    differences = [(each.payroll_id, str(each.amount), each.cause) for each in row.differences]
    return str(row.due), str(row.payroll_total), differences


def printed(ledger, *options):
    return run("ledger", "statement", "--ledger", ledger.path, "--scheme", SCHEME, "--year", YEAR, *options).stdout


TAX_ONLY = {"taxable_pay": 0, "tax_ytd": "790.60", **NOTHING, **H}
RESTATED = {"tax_deducted": "400.40", "tax_ytd": "790.60", **H}
EARLIER, LATER = {"payment_date": date(2026, 5, 25)}, {"payment_date": date(2026, 5, 29)}
AGREEING = {
    "an ordinary month": ([alice(2)], "934.01"),
    "a marked change of ID": ([alice(2, payroll_id="N1", payroll_id_changed=True, old_payroll_id="E1")], "934.01"),
    "a second payment": ([alice(2), bonus(80, 150)], "1364.01"),
    "a second payment on the same day": ([alice(2), bonus(80, 150, payment_date=date(2026, 5, 28))], "1364.01"),
    "a correction that gives the difference": ([alice(2), alice(2, tax_deducted=10, **TAX_ONLY)], "944.01"),
    "a correction that gives it all again": (
        [alice(2), alice(2, **RESTATED)],
        "944.01",
    ),
    "a payment that is sent twice": ([alice(2), fps(alice(2), alice(2, 1, **BOB))], "1867.82"),
}


@pytest.mark.parametrize(("messages", "amount"), AGREEING.values(), ids=AGREEING)
def test_the_two_totals_agree(empty, messages, amount):
    send(empty, alice(1), *messages)
    assert month(empty, 2) == (amount, amount, [])


REDATED = {
    "earlier": ([alice(2, **RESTATED, **EARLIER)], "944.01"),
    "later": ([alice(2, **RESTATED, **LATER)], "944.01"),
    "with the same figures": ([alice(2, **H, **LATER)], "934.01"),
    "earlier, with only the difference": ([alice(2, tax_deducted=10, **TAX_ONLY, **EARLIER)], "944.01"),
    "into the next month": ([alice(2, payment_date=date(2026, 6, 6), **H)], "934.01"),
    "twice": ([alice(2, **H, **LATER), alice(2, **RESTATED, **EARLIER)], "944.01"),
}


@pytest.mark.parametrize(("corrections", "amount"), REDATED.values(), ids=REDATED)
def test_a_correction_that_changes_the_payment_date_replaces_the_payment(empty, corrections, amount):
    send(empty, alice(1), alice(2))
    send(empty, *corrections, day=date(2026, 6, 8))
    assert month(empty, 2) == (amount, amount, [])


def test_a_void_correction_changes_no_payment_date(empty):
    send(empty, alice(1), alice(2))
    [correction] = send(empty, alice(2, payment_date=date(2026, 5, 5), **H), day=date(2026, 6, 8))
    empty.void(correction.number)
    assert month(empty, 2) == ("934.01", "934.01", [])


def test_an_unmarked_change_of_id_counts_the_earlier_months_twice_and_only_once(empty):
    send(empty, alice(1), alice(2), alice(3, payroll_id="N1"), alice(4, payroll_id="N1"))
    assert month(empty, 3) == ("2801.83", "934.01", [("N1", "1867.82", "id-change-not-marked")])
    assert month(empty, 4) == ("933.81", "933.81", [])
    sentence = "Payroll ID N1 was E1 until month 2, and the change was not marked, so HMRC counts £1,867.82 twice."
    assert sentence in printed(empty)
    assert sentence in printed(empty, "--format", "html")


def test_class_1a_nics_are_counted_twice_too(empty):
    send(empty, alice(1, class_1a_nics_ytd=100), alice(2, payroll_id="N1", class_1a_nics_ytd=100))
    assert month(empty, 2) == ("1967.82", "934.01", [("N1", "1033.81", "id-change-not-marked")])


@pytest.mark.parametrize(
    ("tax_to_date", "due", "gap"), [("800.60", "1888.02", "20.00"), ("700.60", "1788.02", "-80.00")]
)
def test_restated_totals_are_put_down_to_their_employment(empty, tax_to_date, due, gap):
    send(empty, fps(alice(1), alice(1, **BOB)), fps(alice(2), alice(2, tax_ytd=tax_to_date, **BOB)))
    assert month(empty, 2) == (due, "1868.02", [("E2", gap, "totals-restated")])


def test_the_allowance_absorbs_part_of_a_gap_and_then_runs_out_sooner(empty):
    """Employer's NICs are £4,000 a month. HMRC reaches the £10,500 in month 2, and the payroll in month 3."""
    large = {"employer_nics": 4000, "gross_earnings": 30_000}
    send(empty, eps(employment_allowance=True), day=date(2026, 4, 10))
    for number, payroll_id in ((1, "E1"), (2, "N1"), (3, "N1")):
        to_date = {"employer_nics_ytd": 4000 * number, "gross_earnings_ytd": 30_000 * number}
        send(empty, alice(number, payroll_id=payroll_id, **large, **to_date))
    assert month(empty, 2) == ("2592.92", "546.56", [("N1", "2046.36", "id-change-not-marked")])
    assert month(empty, 3) == ("4546.56", "2046.56", [("N1", "2500.00", "id-change-not-marked")])


def test_a_client_s_first_month_has_the_payroll_s_total_but_no_estimate(empty):
    send(empty, alice(7), alice(8))
    assert [month(empty, number) for number in (6, 7, 8)] == [
        ("None", "None", []),
        ("None", "934.01", []),
        ("933.81", "933.81", []),
    ]


def test_payments_of_format_2_have_no_payroll_total_until_they_are_added_again(tmp_path):
    ledger = Ledger(shutil.copy(FIXTURES / "ledger" / "format-2.ledger", tmp_path))
    assert month(ledger, 8)[1] == "None"
    ledger.add(FIXTURES / "ledger" / "history-november.xml")
    [sent] = rti_edi.read(FIXTURES / "ledger" / "history-november.xml")
    jobs = [job for employee in sent.employees for job in employee.employments]
    nics = sum(each.employee_nics + each.employer_nics for job in jobs for each in job.national_insurance)
    deducted = sum(job.payment.tax_deducted + (job.payment.student_loan_recovered or 0) for job in jobs)
    assert month(ledger, 8)[1] == str(deducted + nics)


@pytest.fixture
def bakery(empty):
    empty.set_clients([Client(paye_scheme=SCHEME, employer_name="=<b>Bakery</b>")])
    send(empty, alice(1), alice(2), alice(3), alice(4, payroll_id="<i>"))
    return empty


def test_as_json(bakery):
    report = json.loads(printed(bakery, "--format", "json"))
    assert (report["format_version"], [row["tax_month"] for row in report["months"]]) == (1, list(range(1, 13)))
    fourth = report["months"][3]
    assert (fourth["due"], fourth["to_pay"], fourth["payroll_total"]) == ("3735.64", "3735.64", "933.81")
    assert fourth["differences"] == [{"payroll_id": "<i>", "amount": "2801.83", "cause": "id-change-not-marked"}]


def test_as_csv(bakery):
    rows = list(csv.DictReader(printed(bakery, "--format", "csv").removeprefix("\ufeff").splitlines()))
    assert [row["Estimate Due"] for row in rows] == ["933.81", "934.01", "934.01", "3735.64", *[""] * 8]
    assert rows[0]["Employer Name"] == "'=<b>Bakery</b>"


def test_the_page_leads_with_the_latest_payment_and_users_text_stays_text(bakery, tmp_path):
    printed(bakery, "-o", tmp_path / "statement.html")
    page = lxml.html.parse(tmp_path / "statement.html").getroot()
    payment = " ".join(page.find_class("payment")[0].text_content().split())
    assert page.get_element_by_id("to-pay").text == "£3,735.64"
    assert all(each in payment for each in ("Estimated", "22 Aug 2026", "pay by 21 Aug 2026", "123PA000123452704"))
    assert (page.findtext(".//h1"), page.findall(".//i"), page.findall(".//script")) == ("=<b>Bakery</b>", [], [])
    heights = [float(bar.get("height")) for bar in page.iterfind(".//rect")]
    assert heights == [30, 30, 30, 120]


def test_the_page_of_a_quarterly_payer_leads_with_the_quarter(bakery):
    bakery.set_clients([Client(paye_scheme=SCHEME, pays="quarterly")])
    page = lxml.html.fromstring(printed(bakery, "--format", "html", "--month", 2))
    assert page.get_element_by_id("to-pay").text == "£2,801.83"
    assert (
        "Not known" in lxml.html.fromstring(printed(bakery, "--format", "html")).find_class("payment")[0].text_content()
    )


def test_a_client_with_no_returns_has_a_page_with_no_amounts(empty):
    empty.set_clients([Client(paye_scheme=SCHEME)])
    assert "£" not in printed(empty, "--format", "html")
