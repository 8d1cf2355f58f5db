"""Figures that we did not work out: HMRC's own, and those of arbitrary messages."""

import csv
from datetime import date

import pytest
from hypothesis import given, settings

import rti_edi
from rti_edi import testing
from rti_edi.engine.calendar import add_days, add_months
from tests.support import SHARED, findings, needs_shared, statuses
from tests.support.advice import advice_of, fps

TODAY = date(2026, 12, 3)


def rows(name):
    with (SHARED / "advice" / "test-data" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def paid_in(row, first_day):
    """The last day of the row's period."""
    frequency, period = row["frequency"], max(1, int(row["period"]))
    if frequency in ("M1", "MA"):
        month = min(period, 12)
        day, number = add_months(first_day, month), {"month_number": month}
    else:
        week = period * int(frequency[1])
        day, number = add_days(first_day, 7 * week), {"month_number": None, "week_number": week}
    return {"pay_frequency": frequency, "payment_date": add_days(day, -1), **number}


def advice_on(tax_year, cases):
    """Each case is an employee of one FPS."""
    people = [fps(nino=f"AA{n:06}A", payroll_id=str(n), **case)["employees"][0] for n, case in enumerate(cases)]
    report = rti_edi.check(fps(tax_year=tax_year) | {"employees": people}, today=date(int(tax_year[:4]), 4, 6))
    assert statuses(report) == ["Accepted"]
    return advice_of(report)


@needs_shared
def test_hmrcs_own_nics_fit_their_bands():
    reported = ("at_lel_ytd", "lel_to_pt_ytd", "pt_to_uel_ytd")
    cases = [
        {
            **paid_in(row, date(2025, 4, 6)),
            **{name: row[name] for name in reported},
            "ni_letter": row["letter"],
            "birth_date": "1961-01-01",
            "gross_earnings": "0.00",  # so that the letter need not suit the age
            "gross_earnings_ytd": row.get("gross_pay_ytd") or row["gross_pay"],
            "employee_nics": row["employee_nic"],
            "employee_nics_ytd": row["employee_nic_ytd"],
            "employer_nics_ytd": row["employer_nic_ytd"],
        }
        for row in (*rows("nic-2025-26"), *rows("nic-directors-2025-26"))
    ]
    assert (len(cases), advice_on("2025-26", cases)) == (1002, [])


@needs_shared
@pytest.mark.parametrize("first_day", [date(2025, 4, 6), date(2026, 4, 6)])
def test_hmrcs_own_tax_gets_no_advice(first_day):
    tax_year = f"{first_day.year}-{first_day.year % 100 + 1}"
    cases = [
        {
            **paid_in(row, first_day),
            "tax_regime": row["code"][0] if row["code"][0] in "SC" else None,
            "tax_code": row["code"].lstrip("SC"),
            "non_cumulative": row["week1_month1"] == "yes" or None,
            "taxable_pay": row["gross_pay"],
            "taxable_pay_ytd": row["taxable_pay_to_date"] or row["gross_pay"],
            "tax_deducted": row["tax_due"],
            "tax_ytd": row["tax_due_to_date"] or row["tax_due"],
        }
        for row in rows(f"tax-{tax_year}")
    ]
    about_tax = [each.message for each in advice_on(tax_year, cases) if "nics" not in each.code]
    assert (len(cases), about_tax) == (168, [])


@settings(max_examples=max(1, settings().max_examples // 3))
@given(testing.messages("FPS", today=TODAY) | testing.messages("EPS", today=TODAY))
def test_any_values_get_whole_sentences_and_the_same_verdict(message):
    report = rti_edi.check(message, today=TODAY)
    assert (statuses(report), findings(report)) == (["Accepted"], [])
    for advice in advice_of(report):
        assert "could not be worked out" not in advice.message
        assert "(not given)" not in advice.message
