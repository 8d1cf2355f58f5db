"""HMRC's business rules, and the rejections that people report."""

import functools
from datetime import date

import pytest

from rti_edi.loader.catalogue import built_in
from tests.rulesets.rti.rule_cases import CASES, element
from tests.support import findings, statuses
from tests.support.properties import RULESETS
from tests.support.xml_documents import XML, check, faults, message, only_error

# These have no number of HMRC's or need a message that is not freshly signed, and are tested with the envelope.
_OF_THE_ENVELOPE = {
    *("envelope-not-checked", "vendor-id-not-four-digits", "password-is-placeholder"),
    *("irmark-missing", "irmark-wrong", "irmark-covers-comments", "credentials-missing", "not-a-submission"),
    *("envelope-version-unknown", "correlation-id-on-submit", "gateway-timestamp-given", "test-judged-by-timestamp"),
    *("vendor-id-absent", "year-not-open"),
}
_faults = functools.cache(faults)  # many cases pass with the same message


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.fixture}-{case.number}")
def test_a_rule_passes_on_one_side_of_its_edge_and_fails_on_the_other(case):
    assert _faults(*case.sent(case.passes)) == []
    found = faults(*case.sent(case.fails))
    assert (case.number, case.code) in found
    assert sorted(number for number, _ in found) == sorted([case.number, *case.also])


@pytest.mark.parametrize(
    "manifest", [m for kind in ("EPS", "FPS", "NVR") for m in built_in().of_type(kind)], ids=lambda m: m.name
)
def test_no_rule_is_left_without_a_case(manifest):
    clauses = [rule.clause for scope in built_in().load(manifest, "xml").root.walk() for rule in scope.rules]
    tested_apart = _OF_THE_ENVELOPE | {"employees-are-compressed"}
    rules = {(clause.rule, clause.code) for clause in clauses if clause.code not in tested_apart}
    assert rules == {(case.number, case.code) for case in CASES if case.fixture == manifest.name.lower()}


@pytest.mark.parametrize("name", [name.lower() for name in RULESETS])
@pytest.mark.parametrize("today", [date(2026, 12, 24), date(2040, 1, 1)])
def test_the_samples_are_accepted_without_a_warning(name, today):
    report = check(XML / f"{name}.xml", today)
    found = [each for each in findings(report) if each.code != "year-not-open"]  # no day suits every year
    assert (report.results[0].type, statuses(report), found) == (name.upper(), ["Accepted"], [])


@pytest.mark.parametrize("name", [each.name.lower() for each in built_in().of_type("FPS")])
def test_compressed_employees_make_the_message_unsupported(name):
    packed = {
        "Employee[3]": None,
        "Employee[2]": None,
        "Employee": '<CompressedPart Type="gzip">H4sIAAAA</CompressedPart>',
    }
    report = check(message(name, packed))
    assert statuses(report) == ["Unsupported"]
    assert not report.accepted
    assert [each.code for each in findings(report)] == ["employees-are-compressed"]
    assert statuses(check(message(name, packed, {"AORef": "1"}))) == ["Rejected"]


def test_a_malformed_value_silences_the_rules_that_read_it():
    document = message("fps27", {"BirthDate": "14/03/1985", "NIletter": "B"})
    assert faults(document) == [("4085", "birth-date-format")]


def test_an_employee_born_on_the_edge_of_130_years_is_judged_from_a_leap_day():
    born = [faults(message("nvr", {"BirthDate": day}), date(2028, 2, 29)) for day in ("1898-03-01", "1898-02-28")]
    assert born == [[], [("7826", "born-too-long-ago")]]


def test_a_date_rule_gives_the_window_that_it_allows():
    error = only_error(message("fps27", {"PayId+": element("LeavingDate", "2027-01-24")}))
    assert error.window == (None, date(2027, 1, 23))


_MONTH_8 = {"SMPRecovered": "<TaxMonth>8</TaxMonth><SMPRecovered>1.00</SMPRecovered>"}
_NEXT_MONTH = "<From>2027-01-06</From><To>2027-02-05</To>"
_UNPAID = element("NoPaymentForPeriod", "yes") + element("NoPaymentDates", _NEXT_MONTH)
_INACTIVE = "<PeriodOfInactivity><From>2026-12-06</From><To>2027-02-05</To></PeriodOfInactivity>"


@pytest.mark.parametrize(
    ("name", "changes", "numbers", "remedies"),
    [
        ("eps27", _MONTH_8, ["7925"], ["year-to-date figures under month 9"]),
        ("eps27", {"EmpRefs+": _UNPAID}, ["7910", "7911"], ["use a period of inactivity from 6 Jan 2027"]),
        ("eps27", {"EmpRefs+": _INACTIVE}, ["7873"], ["must start on 6 Jan 2027", "as a period of no payment"]),
        ("eps27", {"COTAXRef": None}, ["7953"], ["Corporation Tax reference. Add it"]),
        ("eps27", {"COTAXRef": "1234567890"}, ["7882"], ["check digit"]),
        ("eps27", {"AccountHoldersName": "A" * 29}, ["4083"], ["at most 28 characters; it has 29"]),
        ("eps27", {"AORef": ""}, ["4085"], ["Fill it in"]),
        ("eps27", {"COTAXRef": ""}, ["4085"], ["leave it out"]),
        ("fps27", {"TaxCode": "C1250L"}, ["4085"], ["prefix of S or C goes in TaxRegime"]),
        ("fps27", {"TaxCode": "S1257L"}, ["4085"], ["prefix of S or C goes in TaxRegime"]),
        ("fps27", {"StudentLoanRecovered": "10.50"}, ["4085"], ["whole pounds"]),
        ("fps27", {"EmpeeContribnsInPd": "38.125"}, ["4085"], ["two decimals"]),
        ("fps27", {"AtLELYTD": "10000.00"}, ["4083"], ["at most 9,999.00"]),
        ("fps27", {"Fore": " Alice"}, ["4085"], ["starts with a space"]),
        ("fps27", {"Line": "Flat #1"}, ["4085"], ["character 6 is '#'"]),
        ("fps27", {"NIletter": "C"}, ["7865", "7866"], ["must be zero"]),
    ],
)
def test_a_common_rejection_has_hmrcs_number_and_names_its_remedy(name, changes, numbers, remedies):
    errors = findings(check(message(name, changes), date(2026, 12, 20)))
    assert [error.rule for error in errors] == numbers
    assert all(remedy in error.message for remedy in remedies for error in errors), errors
    assert {error.level for error in errors} == {1 if numbers[0] < "5000" else 2}
