"""What to transfer, when, and with what reference.

Worked by hand, Alice's months come to £933.81 (months 1, 4, 8 and 12) or £934.01, of which £387.45 is employer's NICs.
"""

import decimal
from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi import Client
from tests.support import ROOT, run
from tests.support.employments import BOB, alice, eps, fps, payday, send, started, week

YEAR, SCHEME = "2026-27", "123/AB456"


def row(ledger, month):
    [found] = ledger.due(YEAR, month)
    return found


def column(ledger, field, months):
    return [None if (value := getattr(row(ledger, month), field)) is None else str(value) for month in months]


def recovering(month, amount):
    return eps(tax_month=month, smp_recovered=Decimal(amount))


def test_an_allowance_that_is_claimed_late_is_a_credit_from_the_month_of_the_claim(empty):
    """PAYE56035. By month 9 the employer's NICs are 9 x £387.45 = £3,487.05."""
    send(empty, *map(alice, range(1, 13)))
    send(empty, eps(employment_allowance=True), day=date(2026, 12, 28))
    assert column(empty, "due", range(8, 13)) == ["933.81", "-2553.04", "546.56", "546.56", "546.36"]
    assert column(empty, "to_pay", range(8, 13)) == ["933.81", "0.00", "0.00", "0.00", "0.00"]


@pytest.mark.parametrize(("day", "month"), [(date(2026, 6, 19), 2), (date(2026, 6, 20), 3), (date(2026, 3, 20), 1)])
def test_the_allowance_first_counts_in_the_earliest_month_whose_deadline_the_claim_met(empty, day, month):
    send(empty, alice(1), alice(2), alice(3))
    send(empty, eps(employment_allowance=True), day=day)
    allowances = [row(empty, each).parts["employment_allowance"] for each in range(1, month + 1)]
    assert allowances == [0] * (month - 1) + [Decimal("-387.45") * month]


def test_a_claim_after_the_last_deadline_changes_no_month_and_month_12_says_so(empty):
    send(empty, *map(alice, range(1, 13)))
    send(empty, eps(employment_allowance=True), day=date(2027, 4, 20))
    assert row(empty, 12).due == Decimal("933.81")
    assert "changed on 20 Apr 2027" in row(empty, 12).warnings[0]


def test_a_credit_is_carried_until_it_is_used_up(empty):
    send(empty, *map(alice, range(1, 6)), recovering(2, 2000))
    assert column(empty, "to_pay", range(1, 6)) == ["933.81", "0.00", "0.00", "801.83", "934.01"]


def test_a_credit_that_meets_a_month_with_no_estimate_makes_payments_unknown_until_it_must_be_used_up(empty):
    send(empty, alice(1), alice(3, 2), alice(4, 3), recovering(1, 1500))
    assert column(empty, "due", range(1, 5)) == ["-566.19", None, "934.01", "934.01"]
    assert column(empty, "to_pay", range(1, 5)) == ["0.00", None, None, "934.01"]
    assert "credit of up to £566.19" in row(empty, 3).note


def test_a_quarterly_payer_pays_three_months_together(empty):
    empty.set_clients([Client(paye_scheme=SCHEME, pays="quarterly")])
    send(empty, *map(alice, range(1, 7)), recovering(3, 3000))
    assert column(empty, "to_pay", range(1, 7)) == ["0.00", "0.00", "0.00", "0.00", "0.00", "2603.66"]
    assert column(empty, "pay_by", (1, 3, 4)) == ["2026-07-22", "2026-07-22", "2026-10-22"]
    assert column(empty, "payment_reference", (1, 5)) == ["123PA000123452703", "123PA000123452706"]


def test_a_quarter_with_an_unknown_month_has_no_amount_to_pay(empty):
    empty.set_clients([Client(paye_scheme=SCHEME, pays="quarterly")])
    send(empty, alice(1), alice(3, 2))
    assert (row(empty, 3).due, row(empty, 3).to_pay) == (Decimal("934.01"), None)
    assert row(empty, 3).note == "The quarter has no estimate for month 2. The rest of it comes to £1,867.82."


def test_an_annual_scheme_needs_a_return_only_for_the_month_in_which_it_pays(empty):
    empty.set_clients([Client(paye_scheme=SCHEME, pays="annually")])
    assert "no return for this annual scheme" in row(empty, 12).warnings[0]
    send(empty, alice(9, 1, pay_frequency="MA"))
    assert column(empty, "to_pay", (8, 9, 10)) == ["0.00", "933.81", "0.00"]
    assert column(empty, "filed", (8, 9, 10)) == ["True"] * 3
    assert (row(empty, 9).pay_by, row(empty, 9).payment_reference) == (date(2027, 1, 22), "123PA000123452709")
    assert "NOT FILED" not in run("ledger", "due", "--ledger", empty.path, "--year", YEAR, "--month", 8).stdout


def test_a_deadline_at_a_weekend_has_an_earlier_working_day(empty):
    """22 August 2026 is a Saturday, 22 September a Tuesday, and 22 November a Sunday."""
    send(empty, alice(1))
    assert column(empty, "last_working_day", (4, 5, 7)) == ["2026-08-21", "2026-09-22", "2026-11-20"]


def test_a_bank_holiday_is_not_a_working_day(empty, tmp_path):
    """22 April 2030 is Easter Monday, and the 19th is Good Friday."""
    manifest = (ROOT / "rulesets" / "eps27" / "ruleset.toml").read_text(encoding="utf-8")
    for old, new in (("eps26", "eps27"), ("EPS27", "EPS30"), ("2026-27", "2029-30"), ("26-27", "29-30")):
        manifest = manifest.replace(old, new)
    (tmp_path / "ruleset.toml").write_text(manifest, encoding="utf-8")
    empty.set_clients([Client(paye_scheme=SCHEME)])
    assert empty.due("2029-30", 12, rules=[tmp_path])[0].last_working_day == date(2030, 4, 18)


class TestTakingOnAClient:
    def test_the_first_recovery_has_no_estimate_because_it_may_be_the_whole_year_s(self, empty):
        send(empty, alice(7), alice(8), alice(9), alice(10), recovering(8, 4000), recovering(10, 4100))
        assert column(empty, "due", range(7, 11)) == [None, None, "934.01", "834.01"]
        assert "Add the EPS for month 7" in row(empty, 8).note
        assert "If its EPS left a credit" in row(empty, 9).warnings[0]

    def test_the_previous_month_s_eps_gives_it_one(self, empty):
        send(empty, alice(7), alice(8), recovering(7, 3600), recovering(8, 4000))
        assert (row(empty, 8).due, row(empty, 8).to_pay) == (Decimal("533.81"), Decimal("533.81"))

    def test_an_older_eps_does_not(self, empty):
        send(empty, alice(7), alice(8), recovering(4, 1000), recovering(8, 4000))
        assert row(empty, 8).due is None

    def test_the_levy_is_no_different(self, empty):
        send(empty, alice(7), alice(8), eps(levy_due=Decimal(900), levy_tax_month=8, levy_allowance=Decimal(0)))
        assert row(empty, 8).due is None

    def test_a_new_scheme_has_no_earlier_months_to_lack(self, empty):
        send(empty, alice(7, 1, starter=started(7)), alice(8, 2), recovering(8, 400))
        assert column(empty, "due", (7, 8)) == ["933.81", "534.01"]

    def test_an_allowance_may_have_been_claimed_before(self, empty):
        send(empty, alice(7), alice(8), eps(employment_allowance=True))
        assert "if it was also claimed before then" in row(empty, 8).warnings[0]


class TestWarnings:
    """Weeks 1 to 4 are paid on Fridays from 10 April to 1 May, in month 1. Weeks 5 to 9 are in month 2."""

    def test_a_whole_month_has_none(self, empty):
        send(empty, *map(week, range(1, 10)))
        assert row(empty, 1).warnings == row(empty, 2).warnings == ()

    def test_the_last_two_weeks_are_missing(self, empty):
        send(empty, week(1), week(2))
        assert row(empty, 1).warnings == (
            "The ledger has no FPS for the weekly payroll on 24 Apr 2026 or 1 May 2026, so the amount may be too low.",
        )

    def test_the_next_month_s_totals_take_in_the_missing_week(self, empty):
        send(empty, *map(week, (1, 2, 3, 5, 6, 7, 8, 9)))
        assert "1 May 2026" in row(empty, 1).warnings[0]
        assert "may be too high" in row(empty, 2).warnings[0]

    def test_a_week_in_which_nobody_was_paid_is_not_missing(self, empty):
        send(empty, week(1), week(2), week(4, 3))
        assert row(empty, 1).warnings == ()

    def test_the_monthly_staff_are_missing_from_a_month_that_the_weekly_staff_have_filed(self, empty):
        send(empty, *map(week, range(1, 10)), alice(1, **BOB))
        assert "no FPS for the monthly payroll in month 2" in row(empty, 2).warnings[0]

    def test_a_payroll_id_changes_without_being_marked(self, empty):
        send(empty, alice(1), alice(2, payroll_id="N1"), alice(3, payroll_id="N1"))
        assert "1 payroll ID changed without being marked" in row(empty, 2).warnings[0]
        assert row(empty, 3).warnings == ()

    def test_two_jobs_with_the_same_pay_are_not_a_change_of_id(self, empty):
        send(empty, alice(6), *(fps(alice(month), alice(month, payroll_id="J2")) for month in (7, 8)))
        assert row(empty, 8).due == Decimal("1867.62")
        assert row(empty, 7).warnings == row(empty, 8).warnings == ()

    @pytest.mark.parametrize(("day", "count"), [(19, 0), (20, 1)])
    def test_a_return_is_sent_after_the_19th(self, empty, day, count):
        send(empty, alice(1, late_reason="G"), day=date(2026, 5, day))
        assert ["sent after 19 May 2026" in each for each in row(empty, 1).warnings] == [True] * count

    def test_a_quarter_s_payment_has_those_of_its_earlier_months(self, empty):
        empty.set_clients([Client(paye_scheme=SCHEME, pays="quarterly")])
        send(empty, alice(1, late_reason="G"), day=payday(2))
        send(empty, alice(2), alice(3))
        assert "for month 1 was sent after" in row(empty, 3).warnings[0]


def test_the_client_list_gives_names_and_a_row_for_each_active_client(empty):
    send(empty, alice(1))
    empty.set_clients(
        [
            Client(paye_scheme=SCHEME, employer_name="Bakery"),
            Client(paye_scheme="456/new", employer_name="Garage"),
            Client(paye_scheme="456/GONE", active=False),
        ]
    )
    rows = [(each.employer_name, each.filed, each.to_pay, each.payment_reference) for each in empty.due(YEAR, 1)]
    assert rows == [("Garage", False, None, None), ("Bakery", True, Decimal("933.81"), "123PA000123452701")]
    assert [each.paye_scheme for each in empty.due(YEAR, 1, "456/new")] == ["456/NEW"]
    with pytest.raises(rti_edi.UsageError, match="Did you mean 123/AB456"):
        empty.due(YEAR, 1, "123/AB465")


def test_a_scheme_that_has_ceased_is_not_shown_as_having_failed_to_file(empty):
    send(empty, fps(alice(1, leaving_date=payday(1)), scheme_ceased=True, date_ceased=payday(1)))
    text = run("ledger", "due", "--ledger", empty.path, "--year", YEAR, "--month", 2).stdout
    assert "no return needed" in text
    assert "0 not filed" in text


def test_the_caller_s_decimal_context_rounds_nothing(empty):
    send(empty, alice(1), alice(2, payroll_id="N1"))
    with decimal.localcontext(prec=3):
        amounts = row(empty, 2).to_pay, empty.statement(SCHEME, YEAR).months[1].payroll_total
    assert amounts == (Decimal("1867.82"), Decimal("934.01"))
