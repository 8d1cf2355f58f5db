"""Advice on whole files: the reported slips, the valid fixtures, and what advice must never change."""

import csv
import json
import re
from datetime import date

import pytest

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.support import CASES, FIXTURES, ROOT, TODAY, findings, run, statuses
from tests.support.advice import advice_codes, advice_of, eps, fps
from tests.support.docs import blocks

SLIPS = FIXTURES / "advice"
PAYDAY = date(2026, 11, 30)
ALICE, BOB, CAROL = "Employee 1, payroll ID E001", "Employee 1, payroll ID E002", "Employee 2, payroll ID E001"
# The code, whom it names, and the remedy
EXPECTED = {
    "after-leaving-1257L": [("code-after-leaving", ALICE, "Change the tax code to 0T")],
    "ceased-no-leaving-date": [("ceased-without-leaving-date", ALICE, "Add a leaving date")],
    "dummy-nino": [("placeholder-nino", ALICE, "Give their real number")],
    "late-no-reason": [("late-without-reason", ALICE, "Add a late reporting reason")],
    "letter-m-age-41": [
        ("too-old-for-letter", ALICE, "Change the NI letter, usually to A"),
        ("employer-nics-do-not-fit", ALICE, "or the letter"),
    ],
    "payeref-with-office": [("paye-reference-repeats-office", None, "Change the reference to AB456")],
    "payid-old-equals-new": [("old-payroll-id-unchanged", ALICE, "Give the old payroll ID as it was")],
    "payid-shared": [("payroll-id-shared", CAROL, "Give each person their own payroll ID")],
    "start-date-resent": [("start-date-long-ago", BOB, "Leave out the starter's details")],
    "starter-p45-in-ytd": [("starter-pay-includes-previous-job", BOB, "Take the P45's figures out")],
}


def slip(name):
    return SLIPS / f"{name}.xml", date(2026, 12, 24) if name == "late-no-reason" else PAYDAY


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize("as_json", [False, True], ids=["xml", "json"])
@pytest.mark.parametrize("name", EXPECTED)
def test_a_reported_slip_gets_advice_that_names_the_person_and_the_remedy(name, as_json):
    source, today = slip(name)
    if as_json:
        source = rti_edi.write(rti_edi.read(source), "json", today=today)
    report = rti_edi.check(source, today=today)
    assert (statuses(report), findings(report)) == (["Accepted"], [])
    assert {(each.code, each.subject) for each in advice_of(report)} == {each[:2] for each in EXPECTED[name]}
    messages = {each.code: each.message for each in advice_of(report)}
    assert [remedy for code, _, remedy in EXPECTED[name] if remedy not in messages[code]] == []


@pytest.mark.parametrize("name", EXPECTED)
def test_advice_changes_no_verdict_exit_status_or_acknowledgement(name):
    path, today = slip(name)

    def check(*options):
        outcome = run("check", path, "--today", today, *options)
        return outcome.exit_code, outcome.stdout

    assert check("--format", "csv") == check("--format", "csv", "--no-advice")
    assert (check()[0], check("--strict")[0], check("--strict", "--no-advice")[0]) == (0, 1, 0)
    [given], [withheld] = (json.loads(check("--format", "json", *each)[1])["results"] for each in ([], ["--no-advice"]))
    assert given["advice"]
    assert given | {"advice": []} == withheld


def test_strict_says_so_when_it_fails_on_advice_that_the_report_omits():
    def check(*options):
        outcome = run("check", SLIPS / "dummy-nino.xml", "--today", PAYDAY, "--strict", *options)
        return outcome.exit_code, "1 piece of advice that this report omits" in outcome.stderr

    assert check("--format", "csv") == (1, True)
    assert check("--format", "csv", "--advice") == check() == (1, False)


@pytest.mark.parametrize(
    ("name", "today"),
    [
        ("eps15.xml", TODAY),
        *((name, date(2025, 11, 30)) for name in ("eps26.xml", "fps26.xml")),
        *((name, PAYDAY) for name in ("eps27.xml", "eps27.json", "fps27.xml", "fps27.json", "nvr.xml")),
    ],
)
def test_the_valid_fixtures_get_none(name, today):
    report = rti_edi.check(FIXTURES / "xml" / name, today=today)
    assert (statuses(report), advice_of(report)) == (["Accepted"], [])


def test_the_eps15_cases_keep_their_findings_and_get_only_the_advice_that_they_earn():
    """They are the exception among accepted fixtures. Each is the least that shows one rule of the guide, so most name
    no software; and the guide's own example claims £524 of compensation on a penny."""
    with (CASES / "expected.csv").open(encoding="utf-8", newline="") as file:
        cases = [(CASES / row["file"], date.fromisoformat(row["today"])) for row in csv.DictReader(file)]
    codes = set()
    for path, today in cases:
        given, withheld = (rti_edi.check(path, today=today, advice=each) for each in (True, False))
        assert (statuses(given), findings(given), advice_of(withheld)) == (statuses(withheld), findings(withheld), [])
        codes.update(advice_codes(given))
    assert codes == {"software-not-named", "compensation-too-high"}


@pytest.mark.parametrize("syntax", ["gff", "edi"])
def test_edi_gets_advice_at_the_amount(syntax):
    advice = advice_of(rti_edi.check(CASES / f"every-item.{syntax}", today=TODAY))
    assert [each.item for each in advice] == [f"{pay}_nic_compensation" for pay in ("smp", "sap", "aspp")]
    assert "£31.24, but 3% of the £124.00 recovered is £3.72" in advice[0].message
    assert all(each.offset for each in advice)


@pytest.fixture
def next_year(tmp_path):
    """A user's own rulesets for 2027-28."""
    for kind, element in (("eps", "EmployerPaymentSummary"), ("fps", "FullPaymentSubmission")):
        (tmp_path / f"{kind}28").mkdir()
        (tmp_path / f"{kind}28" / "ruleset.toml").write_text(
            f'name = "{kind.upper()}28"\ntitle = "Next year"\ntype = "{kind.upper()}"\ntax_year = "2027-28"\n'
            f'extends = ["{kind}27"]\nsyntaxes = ["xml"]\n'
            f'namespace = "http://www.govtalk.gov.uk/taxation/PAYE/RTI/{element}/27-28/1"\n'
        )
    return tmp_path


def advice_next_year(message, rules):
    report = rti_edi.check(message | {"tax_year": "2027-28"}, today=date(2027, 11, 30), rules=[rules])
    assert statuses(report) == ["Accepted"]
    return advice_of(report)


WRONG_SUMS = fps(
    payment_date="2027-11-30",
    employee_nics_ytd="5.00",
    tax_deducted="2999.00",
    second_person={"nino": "AB123456C", "forenames": ["Bob"], "payroll_id": "E002"},
)


def test_a_year_with_no_rates_says_so_once_and_gets_the_other_advice(next_year):
    advice = advice_next_year(WRONG_SUMS, next_year)
    assert sorted(each.code for each in advice) == ["no-rates-for-year", "placeholder-nino"]
    [said] = advice_next_year(eps(smp_recovered="1.00", smp_nic_compensation="500.00"), next_year)
    assert "no rates for 2027-28, so the sums in this return were not checked" in said.message


def add_rates(folder, change=lambda text: text):
    rates = (ROOT / "rulesets" / "rates" / "2026-27.toml").read_text(encoding="utf-8").replace("2026-27", "2027-28")
    (folder / "fps28" / "rates.toml").write_text(change(rates), encoding="utf-8")


def test_a_user_can_add_a_years_rates(next_year):
    add_rates(next_year)
    codes = {each.code for each in advice_next_year(WRONG_SUMS, next_year)}
    assert codes == {"employee-nics-do-not-fit", "tax-above-limit", "placeholder-nino"}


def test_rates_for_the_eps_alone_are_not_enough_for_an_fps(next_year):
    add_rates(next_year, lambda text: text[text.index('[rates."2027-28".statutory_pay]') :])
    assert "no-rates-for-year" in {each.code for each in advice_next_year(WRONG_SUMS, next_year)}


@pytest.mark.parametrize(
    ("right", "wrong", "key"),
    [
        ('limit = "50%"', "limit = 0.5", "tax.limit"),
        ("[37_700, 125_140]", "[37_700]", "band_tops"),
        ("primary = 242", "primary = 24", "thresholds.W1"),
        ('"2027-28"', '"2028"', "rates.2028"),
    ],
)
def test_faulty_rates_are_refused_with_their_file_and_key(next_year, right, wrong, key):
    add_rates(next_year, lambda text: text.replace(right, wrong))
    with pytest.raises(rti_edi.UsageError, match=rf"rates\.toml: .*{key}"):
        advice_next_year(WRONG_SUMS, next_year)


def test_the_page_on_advice_has_every_code_and_no_other():
    catalogue = built_in().using(advice=True, history=True)
    rulesets = [catalogue.load(manifest) for kind in ("EPS", "FPS") for manifest in catalogue.of_type(kind)]
    codes = {clause.code for ruleset in rulesets for clause in ruleset.clauses() if clause.severity == "advice"}
    page = (ROOT / "docs" / "advice.md").read_text(encoding="utf-8")
    assert {"no-rates-for-year", *re.findall(r"^\| `([a-z-]+)` \|", page, re.MULTILINE)} == codes


def test_the_page_shows_real_advice(monkeypatch):
    monkeypatch.chdir(ROOT)
    command, _, report = blocks("docs/advice.md", "console")[0].partition("\n")
    assert run(*command.split()[2:]).stdout == report
