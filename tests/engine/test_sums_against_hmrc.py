"""The payroll sums, against HMRC's test data."""

import csv
from collections import Counter
from decimal import Decimal

import pytest

from rti_edi.engine.sums import loans, nics, tax
from tests.support import SHARED, needs_shared
from tests.support.rates import rates_of

pytestmark = needs_shared
BANDS = ("at_lel_ytd", "lel_to_pt_ytd", "pt_to_uel_ytd")


def rows(name):
    with (SHARED / "advice" / "test-data" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def amounts(row, *columns):
    return tuple(Decimal(row[column]) for column in columns)


def contributions(insurance, letter, limits, earnings):
    rates = insurance.letters[letter]
    return nics.employee_share(rates, limits, earnings), nics.employer_share(rates, limits, earnings)


@pytest.mark.parametrize(("year", "a_penny_out"), [("2025-26", 9), ("2026-27", 0)])
def test_tax(year, a_penny_out):
    rates, differences, paid = rates_of(year), Counter(), 0
    for row in rows(f"tax-{year}"):
        regime = row["code"][0] if row["code"][0] in "SC" else ""
        code, frequency = row["code"].removeprefix(regime), row["frequency"]
        if row["week1_month1"] == "yes":
            ours = tax.tax_on_payment(rates, code, regime, Decimal(row["gross_pay"]), frequency)
            difference = abs(ours - Decimal(row["tax_due"]))
        else:
            pay_to_date = Decimal(row["taxable_pay_to_date"])
            ours = tax.tax_to_date(rates, code, regime, pay_to_date, frequency, int(row["period"]))
            this_period = ours if row["period"] == "1" else ours - paid
            difference = max(abs(ours - Decimal(row["tax_due_to_date"])), abs(this_period - Decimal(row["tax_due"])))
            paid = ours
        differences[f"{regime} {difference}" if difference else "none"] += 1
    assert differences == Counter({"none": 168 - a_penny_out, "S 0.01": a_penny_out})


def test_nics_and_bands():
    rates, cases = rates_of("2025-26"), rows("nic-2025-26")
    for row in cases:
        letter, pay, frequency = row["letter"], Decimal(row["gross_pay"]), row["frequency"]
        ours = (
            nics.employee_nics_due(rates, letter, pay, frequency),
            nics.employer_nics_due(rates, letter, pay, frequency),
            *nics.bands(rates.payroll.insurance.thresholds[frequency], pay),
        )
        assert ours == amounts(row, "employee_nic", "employer_nic", *BANDS), row
    assert len(cases) == 896


def test_directors():
    insurance, cases, differing = rates_of("2025-26").payroll.insurance, rows("nic-directors-2025-26"), []
    to_date = {}
    for row in cases:
        if row["period"] == "52":  # the year is settled. The director with letter M was appointed in week 5.
            limits = nics.thresholds_for_weeks(insurance, 48 if row["letter"] == "M" else 52)
            ours = contributions(insurance, row["letter"], limits, Decimal(row["gross_pay_ytd"]))
        else:
            week = contributions(insurance, row["letter"], insurance.thresholds["W1"], Decimal(row["gross_pay"]))
            ours = tuple(map(sum, zip(to_date.get(row["sheet"], (0, 0)), week, strict=True)))
        to_date[row["sheet"]] = ours
        if ours != amounts(row, "employee_nic_ytd", "employer_nic_ytd"):
            differing.append((row["letter"], row["case"], ours))
    # That row of HMRC's is corrupt. Its annual sheet gives what we do.
    assert (len(cases), differing) == (106, [("A", "52", (Decimal("3050.60"), Decimal("7050.00")))])


@pytest.mark.parametrize(
    ("name", "count"),
    [("nic-guidance-examples-2026-27", 12), ("nic-letter-a-2026-27", 28), ("nic-hmrc-calculator", 29)],
)
def test_nics_in_other_sets(name, count):
    cases = rows(name)
    for row in cases:
        insurance = rates_of(row.get("tax_year", "2026-27")).payroll.insurance
        periods = {**insurance.thresholds, "MA": insurance.annual, "18 weeks": nics.thresholds_for_weeks(insurance, 18)}
        employee, employer = contributions(
            insurance, row["letter"], periods[row["frequency"]], Decimal(row["gross_pay"])
        )
        assert employee == Decimal(row["employee_nic"]), row
        if name != "nic-letter-a-2026-27":  # that set gives only the employee's NICs
            assert employer == Decimal(row["employer_nic"]), row
    assert len(cases) == count


def test_loans():
    rates, cases = rates_of("2026-27"), rows("student-loans-2026-27")
    ours = [loans.loan_due(rates, row["plan"], Decimal(row["pay"]), row["frequency"]) for row in cases]
    assert (len(cases), ours) == (130, [Decimal(row["deduction"]) for row in cases])
