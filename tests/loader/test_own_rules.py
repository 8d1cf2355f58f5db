"""A user's own rules: house rules for the rulesets that exist, and a year that is not built in."""

import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import attrs
import pytest

import rti_edi
from rti_edi.loader.catalogue import Catalogue
from tests.support import FIXTURES, TODAY, codes, findings, run, statuses
from tests.support.own_rules import added_rules, folder_of, new_ruleset
from tests.support.properties import ENVELOPE, written

EXAMPLES = FIXTURES / "own-rules"
THIS_YEAR = date(2026, 12, 24)
APPROVAL = (EXAMPLES / "house" / "rules.toml").read_text(encoding="utf-8")
REFERENCES = {"office_number": "123", "paye_reference": "A1", "accounts_office_reference": "123PA00012345"}
EPS15 = rti_edi.Eps(tax_year="2014-15", message_date=TODAY, employer_name="EXAMPLE LTD", **REFERENCES)
EPS27 = rti_edi.Eps(tax_year="2026-27", tax_month=9, vendor_id="0000", **REFERENCES)


def claim(pounds, eps=EPS27, **changes):
    return attrs.evolve(eps, smp_recovered=Decimal(pounds), **changes)


def rule(code, require="smp_recovered <= 10000", more=""):
    return f'[rules.{code}]\nitem = "smp_recovered"\nrequire = "{require}"\nmessage = "Too much."\n{more}\n'


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return added_rules(tmp_path_factory.mktemp("rules"), APPROVAL, "EPS15", "EPS27")


@pytest.mark.parametrize("syntax", ["gff", "edifact", "json", "csv"])
@pytest.mark.parametrize("count", [1, 1000])
def test_a_house_rule_rejects_one_claim_among_many_in_every_form(house, syntax, count):
    claims = [
        claim("20000.00" if n == count else "10000.00", EPS15, paye_reference=f"A{n}") for n in range(1, count + 1)
    ]
    report = rti_edi.check(written(claims, syntax), today=TODAY, rules=house)
    assert statuses(report) == ["Accepted"] * (count - 1) + ["Rejected"]
    [finding] = findings(report, "error")
    assert (finding.code, finding.rule, finding.item) == ("smp-needs-approval", "own", "smp_recovered")
    assert report.results[-1].type == "EPS15"


@pytest.mark.parametrize("name", ["aaa", "zzz", "eps27", "xml"])
def test_a_house_rule_holds_for_xml_whatever_its_folder_is_called(tmp_path, name):
    added_rules(tmp_path, APPROVAL, "EPS15", "EPS27", name=name)
    for eps, today in ((EPS15, TODAY), (EPS27, THIS_YEAR)):
        document = written(claim("20000.00", eps), "xml", today)
        assert statuses(rti_edi.check(document, today=today)) == ["Accepted"]
        assert codes(rti_edi.check(document, today=today, rules=tmp_path)) == ["smp-needs-approval"]


def test_a_folder_that_is_given_twice_counts_once(house):
    report = rti_edi.check(claim("20000.00"), today=THIS_YEAR, rules=[str(house), house.parent])
    assert codes(report) == ["smp-needs-approval"]


def test_a_house_rule_holds_only_for_the_rulesets_that_it_names(tmp_path):
    rules = added_rules(tmp_path, APPROVAL, "EPS15")
    assert rti_edi.check(claim("20000.00"), today=THIS_YEAR, rules=rules).accepted


def test_what_a_house_rule_rejects_is_not_written():
    with pytest.raises(rti_edi.WriteError, match="partner's approval"):
        rti_edi.write(claim("20000.00"), "xml", envelope=ENVELOPE, today=THIS_YEAR, rules=EXAMPLES)


@pytest.mark.parametrize(
    ("more", "status", "found", "advised"),
    [
        ('severity = "warning"', "Accepted", [("warning", "own")], []),
        ('severity = "advice"', "Accepted", [], [("advice", "advice")]),
        ('rule = "H7"', "Rejected", [("error", "H7")], []),
    ],
)
def test_a_house_rule_has_the_severity_and_number_that_it_is_given(tmp_path, more, status, found, advised):
    rules = added_rules(tmp_path, rule("large", more=more), "EPS")
    [result] = rti_edi.check(claim("20000.00"), today=THIS_YEAR, rules=rules).results
    assert result.status == status
    assert [(each.severity, each.rule) for each in result.findings] == found
    assert [(each.severity, each.rule) for each in result.advice if each.code == "large"] == advised


def test_a_rule_that_cannot_be_worked_out_does_not_pass(tmp_path):
    rules = added_rules(tmp_path, rule("odd", "date(2026, tax_month + 9, 1) > today"), "EPS27")
    [finding] = findings(rti_edi.check(claim("1.00"), today=THIS_YEAR, rules=rules))
    assert (finding.code, finding.severity) == ("odd", "error")
    assert "could not be worked out" in finding.message


def test_the_example_totals_a_payroll_in_xml_and_in_data():
    [fps] = json.loads((FIXTURES / "xml" / "fps27.json").read_text())
    fps["employees"][1]["employments"][0]["payment"]["taxable_pay"] = "250000.00"
    fps["employees"][1]["employments"][0]["payroll_id"] = "X1"
    for source in (fps, written(fps, "xml", THIS_YEAR)):
        [result] = rti_edi.check(source, today=THIS_YEAR, rules=EXAMPLES).results
        assert [(each.code, each.subject) for each in result.findings] == [
            ("payroll-id-not-ours", "Employee 2, payroll ID X1")
        ]
        assert "payroll-is-unusually-large" in [each.code for each in result.advice]


def test_two_callers_at_once_each_have_their_own_rules(tmp_path):
    folders = [added_rules(tmp_path, rule(code), "EPS27", name=code) for code in ("one", "two")]

    def judged(rules):
        return codes(rti_edi.check(claim("20000.00"), today=THIS_YEAR, rules=rules))

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(judged, [*folders, ()] * 4)) == [["one"], ["two"], []] * 4


def test_a_table_that_has_changed_is_read_again(tmp_path):
    for limit, accepted in (("10000", False), ("30000", True)):
        rules = added_rules(tmp_path, rule("large", f"smp_recovered <= {limit}"), "EPS27")
        assert rti_edi.check(claim("20000.00"), today=THIS_YEAR, rules=rules).accepted is accepted


def test_a_catalogue_can_be_sent_to_a_worker():
    sent = pickle.loads(pickle.dumps(Catalogue([EXAMPLES / "eps28"], advice=True)))
    assert (sent.advice, sent.named("EPS28").tax_year) == (True, "2027-28")


# A new year

NEXT_YEAR = date(2027, 12, 24)
EPS28 = {"tax_year": "2027-28", **REFERENCES, "vendor_id": "0000", "tax_month": 9, "example_recovered": "12.50"}


def test_a_new_year_that_extends_nothing_is_told_to(tmp_path):
    folder = shutil.copytree(EXAMPLES / "eps28", tmp_path / "eps28")
    manifest = folder / "ruleset.toml"
    manifest.write_text(manifest.read_text(encoding="utf-8").replace('["eps27"]', "[]"), encoding="utf-8")
    with pytest.raises(rti_edi.UsageError, match=r"ruleset\.toml: extends: .* Extend a ruleset"):
        rti_edi.check(b"", rules=folder)


def test_next_years_return_is_written_and_checked():
    document = rti_edi.write(EPS28, "xml", envelope=ENVELOPE, today=NEXT_YEAR, rules=EXAMPLES / "eps28")
    assert b"EmployerPaymentSummary/27-28/1" in document
    assert b"<ExampleRecovered>12.50</ExampleRecovered>" in document
    [result] = rti_edi.check(document, today=NEXT_YEAR, rules=EXAMPLES).results
    assert (result.type, result.status, result.findings) == ("EPS28", "Accepted", ())
    assert codes(rti_edi.check(document, today=date(2028, 1, 20), rules=EXAMPLES)) == ["tax-month-outside-window"]
    assert statuses(rti_edi.check(document, today=NEXT_YEAR)) == ["Unsupported"]


def test_a_manifest_alone_makes_a_new_year(tmp_path):
    shutil.copy(EXAMPLES / "eps28" / "ruleset.toml", tmp_path)
    eps = claim("1.00", tax_year="2027-28")
    document = rti_edi.write(eps, "xml", envelope=ENVELOPE, today=NEXT_YEAR, rules=tmp_path)
    assert rti_edi.read(document, rules=tmp_path) == [eps]


def test_a_house_rule_for_a_type_holds_for_a_new_year_too():
    report = rti_edi.check({**EPS28, "smp_recovered": "20000.00"}, today=NEXT_YEAR, rules=EXAMPLES)
    assert codes(report) == ["smp-needs-approval"]


def test_read_says_when_the_class_lacks_a_new_item():
    with pytest.raises(rti_edi.ReadError, match="example_recovered"):
        rti_edi.read(json.dumps(EPS28).encode(), rules=EXAMPLES)


# What is refused


@pytest.mark.parametrize(
    ("tables", "key", "cause"),
    [
        (rule("a", more='severity = "warn"'), "rules.a.severity", "must be error, warning or advice"),
        (rule("a", more="level = 3"), "rules.a.level", "must be 1 or 2"),
        (rule("a", more="sevrity = 'error'"), "rules.a.sevrity", "Did you mean severity"),
        (rule("a", more="in = 'Employe'"), "rules.a", "Employe"),
        (rule("a", more="only = 'gff'"), "rules.a.only", "edi or xml"),
        (rule("a", more="when = 'smp'"), "rules.a.when", "smp is not known"),
        (rule("a", "add_days(today) > today"), "rules.a.require", "add_days takes 2 arguments, not 1"),
        (rule("a", "add_days(today, 1.5) > today"), "rules.a.require", "must be a whole number"),
        (rule("a", "smp_recovered > today"), "rules.a.require", "compares a number with a date"),
        (rule("a", "office_number == 123"), "rules.a.require", "compares text with a whole number"),
        (rule("a", "office_number in (1, 2)"), "rules.a.require", "compares text with a whole number"),
        (rule("a", "today + 1 > today"), "rules.a.require", "no way to add a date"),
        (rule("a", "smp_recovered"), "rules.a.require", "must give true or false"),
        (rule("a", "matches(office_number, '(')"), "rules.a.require", "is not valid"),
        (rule("a", "valid('os', office_number)"), "rules.a.require", "is not valid"),
        (rule("a", "in_iso('9001', office_number)"), "rules.a.require", "is not valid"),
        (rule("a", "True) or (True", "when = 'True'"), "rules.a.require", "In the expression"),
        ("[values]\na = { is = 'b' }\nb = { is = 'a' }", "values.a", "defined by itself"),
        ("constants.smp_recovered = '1'", "constants.smp_recovered", "An item has this name"),
        (rule("wrong-tax-year"), "rules.wrong-tax-year", "clashes with the same key in .*year.toml"),
        ("rules.wrong-tax-year = false", "rules.wrong-tax-year", "clashes"),
        ("rules = false", "rules", "may not replace"),
        ("items.sort_code.max_length = 9", "items.sort_code", "clashes"),
        (rule("a", more="code = 'sort-code-format'"), "rules.a", "already another rule's"),
        (rule("cut-off"), "rules.cut-off", "already another rule's"),
    ],
)
def test_a_faulty_table_is_refused_with_its_file_and_key(tmp_path, tables, key, cause):
    folder = added_rules(tmp_path, tables, "EPS27")
    with pytest.raises(rti_edi.UsageError, match=cause) as raised:
        rti_edi.check(b"", rules=folder)
    assert str(raised.value).startswith(f"{folder / 'changes.toml'}: {key}")


def test_a_value_of_the_wrong_type_in_a_new_year_is_refused_with_its_key(tmp_path):
    folder = new_ruleset(tmp_path, "types.short = { max_length = '3' }")
    with pytest.raises(rti_edi.UsageError, match=r"types\.short\.max_length: Expected a whole number, got text"):
        rti_edi.check(b"", rules=folder)


def test_the_command_refuses_a_faulty_table_before_it_checks_anything(tmp_path):
    folder = added_rules(tmp_path, rule("a", more='severity = "warn"'), "EPS15")
    outcome = run("check", FIXTURES / "xml" / "fps27.xml", "--rules", folder)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert "changes.toml: rules.a.severity" in outcome.stderr


@pytest.mark.parametrize("second", [rule("large"), rule("other", more="code = 'large'")])
def test_two_folders_cannot_have_one_rule_in_either_order(tmp_path, second):
    folders = [added_rules(tmp_path, rule("large"), "EPS27", name="a"), added_rules(tmp_path, second, "EPS", name="b")]
    for given in (folders, folders[::-1]):
        with pytest.raises(rti_edi.UsageError, match=r"clashes|already another rule's"):
            Catalogue(given)


def test_two_files_of_a_new_ruleset_cannot_set_one_key(tmp_path):
    folder = new_ruleset(tmp_path, "items.sort_code.label = 'One'")
    (folder / "more.toml").write_text("items.sort_code.label = 'Two'")
    with pytest.raises(rti_edi.UsageError, match=r"more.toml: items.sort_code: This clashes .*changes.toml"):
        Catalogue([folder])


@pytest.mark.parametrize(
    ("manifest", "key"),
    [
        ({"name": "eps27"}, "name"),
        ({"tax_year": "2026-27"}, "tax_year"),
        ({"tax_year": "2027"}, "tax_year"),
        ({"namespace": "http://www.govtalk.gov.uk/taxation/PAYE/RTI/EmployerPaymentSummary/26-27/1"}, "namespace"),
        ({"namespace": ""}, "namespace"),
        ({"title": ""}, "title"),
        ({"syntax": "pdf"}, "syntaxes"),
        ({"extends": "eps72"}, "extends"),
        ({"extends": "next"}, "extends"),
        ({"applies_to": ["EPS27"]}, "name"),
    ],
)
def test_a_manifest_that_clashes_or_is_incomplete_is_refused(tmp_path, manifest, key):
    with pytest.raises(rti_edi.UsageError, match=f"ruleset.toml: {key}: "):
        Catalogue([new_ruleset(tmp_path, "", **manifest)])


def test_rules_that_would_have_no_effect_are_refused(tmp_path):
    for name, manifest in {"unknown": {"applies_to": ["EPS72"]}, "unused": {}}.items():
        with pytest.raises(rti_edi.UsageError, match=r"ruleset\.toml: applies_to: "):
            Catalogue([folder_of(tmp_path, name, manifest, APPROVAL)])
    (tmp_path / "unused" / "ruleset.toml").unlink()
    for folder, cause in {"unused": "has no ruleset.toml", "absent": "is not a folder"}.items():
        with pytest.raises(rti_edi.UsageError, match=cause):
            Catalogue([tmp_path / folder])
