"""Each code of advice is raised by its mistake, and by nothing that a correct return could explain."""

from datetime import date

import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.advice.cases import CHECKS
from tests.support import findings, statuses
from tests.support.advice import advice_codes, advice_of, fps, message_and_day

ENVELOPE = rti_edi.Envelope(sender="SENDERID", password="secret", mode="test")
each_check = pytest.mark.parametrize("check", CHECKS, ids=lambda check: f"{check.code}:{check.item}")


def variations(kind):
    return [
        pytest.param(check.code, check.wrong | changes, id=f"{check.code}:{check.item}: {why}")
        for check in CHECKS
        for why, changes in getattr(check, kind).items()
    ]


def checked(changes, **options):
    message, today = message_and_day(changes)
    return rti_edi.check(message, today=today, **options)


def test_the_return_that_the_cases_change_gets_no_advice():
    report = rti_edi.check(fps(), today=date(2026, 11, 30))
    assert (statuses(report), findings(report), advice_of(report)) == (["Accepted"], [], [])


@each_check
def test_a_mistake_that_hmrc_accepts_gets_one_piece_of_advice(check):
    report = checked(check.wrong)
    assert (statuses(report), findings(report), advice_codes(report)) == (["Accepted"], [], [check.code])
    [advice] = advice_of(report)
    assert (advice.severity, advice.rule, advice.item) == ("advice", "advice", check.item)
    assert check.item in advice.path
    assert [words for words in check.says if words not in advice.message] == []
    assert "(not given)" not in advice.message
    if advice.path.startswith("employees"):
        assert "payroll ID E001" in advice.subject


@each_check
@pytest.mark.filterwarnings("ignore:Dropped")
def test_xml_gets_the_same_advice(check):
    message, today = message_and_day(check.wrong)
    report = rti_edi.check(rti_edi.write(message, "xml", envelope=ENVELOPE, today=today), today=today)
    if message["tax_year"] == "2014-15" and check.item == "developer_name":
        assert advice_of(report) == []  # XML has no place for it
        return
    [advice], [in_data] = advice_of(report), advice_of(checked(check.wrong))
    assert (advice.code, advice.item, advice.subject) == (in_data.code, in_data.item, in_data.subject)
    assert advice.line


@pytest.mark.parametrize(("code", "changes"), variations("also"))
def test_it_is_also_raised_by(code, changes):
    assert advice_codes(checked(changes)).count(code) == 1


@pytest.mark.parametrize(("code", "changes"), variations("left_alone"))
def test_it_leaves_alone(code, changes):
    report = checked(changes)
    assert code not in advice_codes(report)
    # A value that could not be read would silence the rule, and prove nothing.
    assert [each.code for each in findings(report) if each.level == 1 and "too-small" not in each.code] == []


@pytest.mark.parametrize("manifest", [*built_in().of_type("EPS"), *built_in().of_type("FPS")], ids=lambda m: m.name)
def test_every_code_has_a_case_and_a_source(manifest):
    clauses = [each for each in built_in().using(advice=True).load(manifest).clauses() if each.severity == "advice"]
    assert {each.code for each in clauses} - {check.code for check in CHECKS} == {"no-rates-for-year"}
    assert all(each.source and each.rule == "advice" for each in clauses)


def test_the_first_hundred_late_payments_of_a_day_stand_by_in_case_the_first_is_waived():
    message = fps()
    message["employees"] = [fps(nino=f"AA{n:06}A", payroll_id=f"E{n}")["employees"][0] for n in range(1, 103)]

    def named_after_waiving(count):
        waivers = [f"late-without-reason@E{n}" for n in range(1, count + 1)]
        return [each.subject for each in advice_of(rti_edi.check(message, today=date(2026, 12, 24), ignore=waivers))]

    assert named_after_waiving(0) == ["Employee 1, payroll ID E1"]
    assert named_after_waiving(99) == ["Employee 100, payroll ID E100"]
    assert named_after_waiving(100) == []


def test_when_a_large_scheme_ceases_the_first_hundred_without_a_leaving_date_are_named():
    message = fps(scheme_ceased=True, date_ceased="2026-11-30")
    message["employees"] = [fps(nino=f"AA{n:06}A", payroll_id=f"E{n}")["employees"][0] for n in range(1, 103)]
    advice = advice_of(rti_edi.check(message, today=date(2026, 11, 30)))
    assert [each.subject for each in advice] == [f"Employee {n}, payroll ID E{n}" for n in range(1, 101)]
    assert "with none: 102." in advice[0].message
