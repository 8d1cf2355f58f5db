"""``CODE@WHO`` waives a code for one payroll ID or one PAYE scheme."""

import copy
import json
from datetime import date
from unittest import mock

import pytest

import rti_edi
from rti_edi.engine import judge
from tests.support import CASES, FIXTURES, TODAY, findings, statuses
from tests.support.own_rules import added_rules
from tests.support.properties import written

THIS_YEAR = date(2026, 12, 24)
FORMS = pytest.mark.parametrize("form", ["json", "xml"])


def payroll(form, change):
    """Three employees, E1 to E3, each changed alike. E2 also has the job SECOND."""
    [fps] = json.loads((FIXTURES / "xml" / "fps27.json").read_text())
    fps["employees"] = [copy.deepcopy(fps["employees"][0]) for _ in range(3)]
    for number, employee in enumerate(fps["employees"], 1):
        employee["nino"], employee["employments"][0]["payroll_id"] = f"AA00000{number}A", f"E{number}"
    jobs = fps["employees"][1]["employments"]
    jobs.append({**copy.deepcopy(jobs[0]), "payroll_id": "SECOND"})
    for employee in fps["employees"]:
        change(employee)
    return written(fps, form, THIS_YEAR)


def without_birth_date(employee):
    del employee["birth_date"]


def paid_after_leaving(employee):
    for job in employee["employments"]:
        job["payment"]["payment_after_leaving"] = True


def waived(source, *ignore, **options):
    report = rti_edi.check(source, today=THIS_YEAR, ignore=ignore, **options)
    assert all(each.ignored == (each.severity == "warning") for each in findings(report))
    return [each.subject.split()[-1] for each in findings(report) if each.ignored], report.results[0].status


@FORMS
@pytest.mark.parametrize("code", ["payment-after-leaving-without-date", "7847"])
def test_a_waiver_is_for_one_employment(form, code):
    source = payroll(form, paid_after_leaving)
    assert waived(source, f"{code}@SECOND") == (["SECOND"], "Rejected")
    assert waived(source, f"{code}@E", f"{code}@e1", "birth-date-missing@E1") == ([], "Rejected")
    everyone = ["E1", "E2", "SECOND", "E3"]
    assert waived(source, *(f"{code}@{each}" for each in everyone)) == (everyone, "Accepted")


@FORMS
def test_a_fault_of_the_person_is_waived_by_any_of_their_ids(form):
    assert waived(payroll(form, without_birth_date), "birth-date-missing@SECOND") == (["E2"], "Rejected")


@FORMS
def test_a_waiver_for_the_scheme_covers_its_employees(form):
    source = payroll(form, without_birth_date)
    assert waived(source, "birth-date-missing@123/AB456") == (["E1", "E2", "E3"], "Accepted")
    assert waived(source, "birth-date-missing@123/ab456")[1] == "Accepted"
    assert waived(source, "birth-date-missing@123/AB457") == ([], "Rejected")


def test_a_waiver_is_for_one_client_of_a_bureau():
    def judged(who):
        return statuses(rti_edi.check(CASES / "bureau-one-bad.gff", today=TODAY, ignore=f"office-number-format@{who}"))

    assert judged("000/AZ12345") == ["Accepted"] * 3
    assert judged("123/AZ12345") == ["Accepted", "Rejected", "Accepted"]


@FORMS
def test_waived_findings_cannot_crowd_out_one_that_is_not(form):
    with mock.patch.object(judge, "MOST_FINDINGS", 2):
        source = payroll(form, without_birth_date)
        assert waived(source, "birth-date-missing@E1", "birth-date-missing@E2")[1] == "Rejected"
        assert waived(source, "birth-date-missing@123/AB456")[1] == "Accepted"


def test_waived_advice_is_dropped(tmp_path):
    table = "rules.look = { in = 'Employment', require = 'False', message = 'Look.', severity = 'advice' }"
    source, rules = payroll("xml", len), added_rules(tmp_path, table, "FPS")
    [result] = rti_edi.check(source, today=THIS_YEAR, ignore="look@E2", rules=rules).results
    assert [each.subject.split()[-1] for each in result.advice if each.code == "look"] == ["E1", "SECOND", "E3"]


@FORMS
def test_a_rule_that_is_said_once_is_said_of_the_first_who_has_no_waiver(form, tmp_path):
    table = "rules.look = { in = 'Employment', require = 'False', message = 'Look.', once = true }"
    source, rules = payroll(form, len), added_rules(tmp_path, table, "FPS")

    def said(*whom):
        report = rti_edi.check(source, today=THIS_YEAR, ignore=[f"look@{each}" for each in whom], rules=rules)
        return [(each.severity, each.subject.split()[-1]) for each in findings(report)]

    assert said() == said("nobody") == [("error", "E1")]
    assert said("E1", "E2") == [("warning", "E1"), ("error", "SECOND")]
    assert said("123/AB456") == [("warning", "E1")]


def test_a_late_return_is_still_advised_when_its_first_payment_is_waived():
    [result] = rti_edi.check(payroll("xml", len), today=THIS_YEAR, ignore="late-without-reason@E1").results
    assert [each.subject.split()[-1] for each in result.advice if each.code == "late-without-reason"] == ["E2"]


@pytest.mark.parametrize("given", ["birth-date-missing@", "no-such-code@E1", "@E1"])
def test_a_waiver_needs_a_known_code_and_someone(given):
    with pytest.raises(rti_edi.UsageError):
        rti_edi.check(b"", ignore=given)
