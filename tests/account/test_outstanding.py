"""What needs doing. Alice is paid on the 28th of each month, or weekly on Fridays from 10 April 2026."""

import csv
import json
import shutil
from datetime import date
from decimal import Decimal

import pytest

from rti_edi import Client, Ledger
from tests.support import FIXTURES, run
from tests.support.employments import BOB, alice, as_xml, eps, fps, payday, send, week
from tests.support.sending import LIVE, OTHER_FIGURES, World
from tests.support.sending import eps as eps_to_send

SCHEME = "123/AB456"


def listed(ledger, today, *kinds):
    items = ledger.outstanding(date.fromisoformat(today))
    return [(item.kind, item.tax_month) for item in items if item.kind in kinds or not kinds]


def both(month, **changes):
    return fps(alice(month), alice(month, **BOB | changes))


class TestMonths:
    def test_a_month_is_missing_from_the_day_after_it_ends_back_to_the_first_that_is_recorded(self, empty):
        send(empty, alice(3), alice(5))
        assert listed(empty, "2026-10-05") == [("month-not-filed", 4)]
        assert listed(empty, "2026-10-06") == [("month-not-filed", 4), ("month-not-filed", 6)]

    def test_an_eps_for_no_payment_files_it(self, empty):
        nil = eps(no_payment=True, no_payment_from=date(2026, 5, 6), no_payment_to=date(2026, 6, 5))
        send(empty, week(4, 1), nil)
        assert listed(empty, "2026-06-10") == []

    def test_a_client_with_no_entry_lacks_only_the_last_month(self, empty):
        empty.set_clients([Client(paye_scheme=SCHEME, employer_name="Bakery")])
        [item] = empty.outstanding(date(2026, 4, 10))
        assert (item.employer_name, item.tax_year, item.tax_month) == ("Bakery", "2025-26", 12)
        assert listed(empty, "2027-03-05") == [("month-not-filed", 10)]

    def test_it_looks_back_into_last_year_and_on_into_a_year_with_no_rules(self, empty):
        send(empty, alice(11, year=2025), *map(alice, range(1, 12)), fps(alice(12), final_submission=True))
        items = empty.outstanding(date(2027, 5, 6))
        assert [(item.kind, item.tax_year) for item in items] == [
            ("month-not-filed", "2025-26"),
            ("final-submission-missing", "2025-26"),
            ("month-not-filed", "2027-28"),
        ]

    @pytest.mark.parametrize("client", [{"pays": "annually"}, {"active": False}])
    def test_an_annual_or_inactive_client_lacks_none(self, empty, client):
        empty.set_clients([Client(paye_scheme=SCHEME, **client)])
        send(empty, alice(1))
        assert listed(empty, "2026-12-01") == []

    def test_nor_does_a_scheme_that_has_ceased(self, empty):
        send(empty, week(1), eps(scheme_ceased=True, date_ceased=payday(1)))
        assert listed(empty, "2027-06-01") == []

    def test_a_test_return_is_no_reason_to_expect_more_but_a_void_one_is(self, empty):
        empty.add(as_xml(alice(1), mode="test"))
        assert listed(empty, "2026-05-10") == []
        empty.void(send(empty, alice(1))[0].number)
        assert listed(empty, "2026-05-10") == [("month-not-filed", 1)]


class TestPayPeriods:
    def test_a_payday_is_missing_once_it_is_more_than_three_days_past(self, empty):
        send(empty, week(1), week(2))
        assert listed(empty, "2026-04-27") == []
        [item] = empty.outstanding(date(2026, 4, 28))
        assert (item.kind, "24 Apr 2026" in item.message) == ("pay-period-not-filed", True)

    @pytest.mark.parametrize(("frequency", "weeks", "day"), [("W2", 2, "1 May"), ("W4", 4, "29 May")])
    def test_longer_periods(self, empty, frequency, weeks, day):
        send(empty, week(weeks, 1, pay_frequency=frequency))
        assert f"{day} 2026" in empty.outstanding(date(2026, 6, 2))[0].message

    def test_one_early_payday_does_not_move_the_usual_one(self, empty):
        send(empty, week(1), week(2), week(3, payment_date=date(2026, 4, 21)))
        assert listed(empty, "2026-05-04") == []

    def test_holiday_pay_in_advance_covers_its_weeks(self, empty):
        send(empty, week(1), week(3, 2, periods_covered=2, payment_date=date(2026, 4, 17)))
        assert listed(empty, "2026-05-04") == []

    def test_one_person_s_advance_does_not_file_the_next_week_for_the_others(self, empty):
        send(empty, fps(week(1, **BOB), week(2, 1, periods_covered=2, payment_date=date(2026, 4, 10))))
        assert listed(empty, "2026-04-21") == [("pay-period-not-filed", 1)]

    def test_nor_does_one_person_s_bonus_on_another_day(self, empty):
        third = {"nino": "AA000003A", "surname": "Third", "payroll_id": "E3"}
        send(empty, fps(week(1), week(1, **BOB), week(1, **third)), week(2, payment_date=date(2026, 4, 14)))
        assert listed(empty, "2026-04-21") == [("pay-period-not-filed", 1)]

    def test_none_is_expected_after_a_move_to_monthly_pay_or_once_everyone_has_left(self, empty):
        send(empty, fps(week(1), week(1, leaving_date=date(2026, 4, 10), **BOB)), alice(1, 2))
        assert listed(empty, "2026-05-20") == []

    def test_the_first_week_of_a_year_follows_the_last_of_the_year_before(self, empty):
        last = alice(
            12, year=2025, pay_frequency="W1", month_number=None, week_number=52, payment_date=date(2026, 4, 3)
        )
        send(empty, fps(last, final_submission=True))
        assert listed(empty, "2026-04-13") == []
        assert listed(empty, "2026-04-14") == [("pay-period-not-filed", 1)]


class TestEmployees:
    def test_someone_is_missing_once_the_period_has_ended(self, empty):
        send(empty, both(1), alice(2), alice(3))
        assert listed(empty, "2026-06-05") == []
        [item] = empty.outstanding(date(2026, 7, 6))
        assert item.kind == "employee-missing"
        assert "E2 is missing from the pay period 6 May 2026 to 5 Jun 2026, and 1 later period" in item.message

    @pytest.mark.parametrize(
        "mark", [{"leaving_date": payday(1)}, {"irregular_employment": True}, {"pay_frequency": "IR"}]
    )
    def test_a_leaver_or_an_irregular_worker_is_not(self, empty, mark):
        send(empty, both(1, **mark), alice(2))
        assert listed(empty, "2026-06-10") == []

    @pytest.mark.parametrize("change", [{}, {"payroll_id_changed": True, "old_payroll_id": "E2"}])
    def test_nor_is_someone_with_a_new_id(self, empty, change):
        send(empty, both(1), both(2, payroll_id="N2", **change))
        assert listed(empty, "2026-06-10") == []

    @pytest.mark.parametrize(("times", "expected"), [(2, []), (3, [("employee-missing", 2)])])
    def test_someone_who_comes_back_was_missing_only_if_their_totals_show_pay(self, empty, times, expected):
        send(empty, both(1), alice(2), fps(alice(3), alice(3, times, **BOB)))
        assert listed(empty, "2026-07-10") == expected

    def test_someone_is_dropped_at_the_start_of_a_year(self, empty):
        send(empty, fps(alice(12, year=2025), alice(12, year=2025, **BOB), final_submission=True), alice(1))
        assert listed(empty, "2026-05-10") == [("employee-missing", 1)]

    def test_an_fps_whose_employments_are_not_kept_may_have_had_them(self, empty):
        empty.add(as_xml(alice(2, **BOB)))
        send(empty, both(1), alice(2))
        assert listed(empty, "2026-06-10") == []


class TestRecoveries:
    def test_pay_is_unclaimed_from_the_end_of_its_month_until_an_eps_recovers_it(self, empty):
        send(empty, alice(1, smp_ytd=1000))
        assert listed(empty, "2026-05-05") == []
        assert "£1,000.00 of SMP (none recovered)" in empty.outstanding(date(2026, 5, 6))[0].message
        send(empty, eps(tax_month=1, smp_recovered=Decimal("919.99")), alice(2, smp_ytd=1050))
        assert listed(empty, "2026-06-05") == []
        assert listed(empty, "2026-06-06") == [("recovery-not-claimed", 2)]

    def test_a_small_employer_may_recover_all_of_it(self, empty):
        empty.set_clients([Client(paye_scheme=SCHEME, small_employer=True)])
        send(empty, alice(1, smp_ytd=1000), eps(tax_month=1, smp_recovered=Decimal(920)))
        assert listed(empty, "2026-05-10") == [("recovery-not-claimed", 1)]


class TestFinalSubmission:
    def test_it_is_missing_from_the_day_after_the_year_ends_until_an_eps_is_marked(self, empty):
        send(empty, alice(12))
        assert listed(empty, "2027-04-05") == []
        assert listed(empty, "2027-04-06") == [("final-submission-missing", 12)]
        send(empty, eps(final_submission=True), day=date(2027, 4, 10))
        assert listed(empty, "2027-04-20") == []

    def test_an_older_ledger_did_not_keep_the_mark(self, tmp_path):
        ledger = Ledger(shutil.copy(FIXTURES / "ledger" / "format-2.ledger", tmp_path))
        assert listed(ledger, "2027-04-20", "final-submission-missing") == []


class TestAttempts:
    KINDS = ("return-rejected", "return-unsettled")

    def kinds(self, world):
        return [kind for kind, _ in listed(Ledger(world.ledger), "2026-12-24", *self.KINDS)]

    def test_a_rejection_stands_until_a_later_return_of_its_type_is_accepted(self):
        world = World(password="another")
        assert world.one(eps_to_send(LIVE), live=True).state == "rejected"
        assert self.kinds(world) == ["return-rejected"]
        assert world.one(eps_to_send(LIVE, OTHER_FIGURES), live=True, password="another").state == "accepted"
        assert self.kinds(world) == []

    def test_other_software_may_send_the_later_return(self):
        world = World(password="another")
        world.one(eps_to_send(LIVE), live=True)
        Ledger(world.ledger).add(eps_to_send(LIVE, OTHER_FIGURES), sent=date(2026, 12, 28))
        assert self.kinds(world) == []

    def test_other_software_may_send_the_same_file_which_has_an_earlier_date(self):
        world = World(password="another")
        world.one(eps_to_send(LIVE), live=True)
        Ledger(world.ledger).add(eps_to_send(LIVE), sent=date(2026, 12, 20))
        assert self.kinds(world) == []

    def test_a_return_that_was_added_earlier_on_the_same_day_does_not_hide_a_rejection(self):
        world, today = World(password="another"), date(2026, 12, 24)
        Ledger(world.ledger).add(eps_to_send(LIVE, OTHER_FIGURES), sent=today)
        assert world.one(eps_to_send(LIVE), live=True, today=today).state == "rejected"
        assert self.kinds(world) == ["return-rejected"]

    def test_a_test_does_not_count(self):
        world = World(password="another")
        assert world.one(eps_to_send()).state == "rejected"
        assert self.kinds(world) == []

    def test_a_pending_return_is_unsettled_until_it_is_answered(self):
        world = World()
        assert world.one(eps_to_send(LIVE), live=True, wait=0).state == "pending"
        assert self.kinds(world) == ["return-unsettled"]
        world.one(eps_to_send(LIVE), live=True)
        assert self.kinds(world) == []


def test_the_command_exits_with_1_if_anything_is_outstanding(empty):
    def command(today, *options):
        return run("ledger", "outstanding", "--ledger", empty.path, "--today", today, *options)

    send(empty, alice(1), alice(2), fps(alice(1), paye_reference="ZZ1"))
    assert (command("2026-06-05").exit_code, command("2026-06-06").exit_code) == (0, 1)
    assert command("0001-01-01").exit_code == command("9999-12-31").exit_code == 2
    assert command("2026-06-06", "--scheme", SCHEME).exit_code == 0
    assert "Tax month 2 (6 May 2026 to 5 Jun 2026) has no return" in command("2026-06-06").stdout
    report = json.loads(command("2026-06-06", "--format", "json").stdout)
    [item] = report["items"]
    assert (report["format_version"], item["paye_scheme"], item["tax_year"]) == (1, "123/ZZ1", "2026-27")
    [row] = csv.DictReader(command("2026-06-06", "--format", "csv").stdout.splitlines())
    assert (row["Kind"], row["Message"]) == ("month-not-filed", item["message"])
