"""Loading tables: what is refused, and that a new year needs nothing of the engine."""

import re

import pytest

from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.errors import RulesetError
from rti_edi.report import reference
from tests.support import ROOT
from tests.support.own_rules import new_ruleset


def test_every_built_in_table_passes_the_checks_that_a_users_must():
    catalogue = built_in().using(advice=True, history=True)
    for manifest in catalogue.manifests():
        for ruleset in catalogue.dialects(manifest):
            verified = Ruleset(manifest, ruleset.dialect, ruleset.tables, catalogue, verify=True)
            assert verified.codes == ruleset.codes


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ("items = [", "changes.toml"),
        ("[rule]", "rule: This is an unknown key. Did you mean rules"),
        ("items.sort_code.maxlength = 3", "Did you mean max_length"),
        ("items.sort_code.type = 'amuont'", "no type named amuont"),
        ("items.sort_code.characters = 'Z'", "no character set named Z"),
        ("types.amount.type = 'amount'", "defined by itself"),
        ("items.extra = {}", "extra has no place"),
        ("gff.records.ATT1.columns.9-10 = 'XX'", "columns overlap at column 9 of ATT1"),
        ("gff.records.ATT1.length = 40", "columns overlap"),
        ("steps.dates.items.999 = 'sort_code'", "sort_code has two places"),
        ("items.extra = {}\nsteps.office_details.items.7 = 'extra'", "ATT1 has the qualifier 7 twice"),
        ("groups.amounts = { drop = ['absent'] }", "no entry absent"),
        ("rules.new = { require = 'True' }", "needs require and message"),
        ("rules.new = { item = 'absent', require = 'True', message = 'No.' }", "named absent"),
    ],
)
def test_tables_that_contradict_themselves_are_refused(tmp_path, tables, cause):
    with pytest.raises(RulesetError, match=cause):
        Catalogue([new_ruleset(tmp_path, tables, extends="eps15", syntax="gff")])


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ("['Not an entry']", "is not like"),
        ("['A?: sort_code', 'A?: account_number']", "ambiguous"),
        ("['Account']", "contains itself"),
        ("['EmpRefs*']", "needs a key"),
        ("['A: absent']", "named absent"),
        ("['A*: office_number']", "means two things"),
    ],
)
def test_an_xml_layout_that_cannot_work_is_refused(tmp_path, entries, cause):
    with pytest.raises(RulesetError, match=cause):
        Catalogue([new_ruleset(tmp_path, f"structures.Account = {entries}", extends="eps15")])


def test_a_ruleset_cannot_extend_one_that_is_not_there(tmp_path):
    with pytest.raises(RulesetError, match="no ruleset in"):
        Catalogue([new_ruleset(tmp_path, "", extends="absent")])


@pytest.mark.parametrize(
    "expression",
    [
        *("__import__('os')", "open('x')", "today.__class__", "sort_code.upper()", "(lambda: 1)()", "[x for x in 'a']"),
        *("f'{today}'", "(x := 1)", "2 ** 99", "sort_code[0]", "sort_cod", "stack", "1 +", "b'x'", "present('a')"),
        *("any(each for each in sort_code)", "date(year=1)", "today is None"),
    ],
)
def test_an_expression_can_do_only_what_is_listed(expression):
    ruleset = built_in().load(built_in().named("EPS15"))
    with pytest.raises(RulesetError, match="In the expression"):
        ruleset.compiler.compile_with_kind(expression, ruleset.root)


def test_a_code_means_one_item_and_one_severity_everywhere():
    meanings = {}
    for ruleset in reference.Reference(built_in()).rulesets:
        for clause in ruleset.clauses() if ruleset.manifest.type in ("EPS", "FPS", "NVR") else ():
            assert re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", clause.code)
            # One piece of advice, or one check against the ledger, may be about any of a group of items.
            meaning = (None if clause.rule in ("advice", "ledger") else clause.item, clause.severity)
            assert meanings.setdefault(clause.code, meaning) == meaning


def test_the_engine_names_no_item_or_rule_number():
    names = set()
    for ruleset in reference.Reference(built_in()).rulesets:
        names |= {name for name in ruleset.items if "_" in name}
        names |= {f'"{c.rule}"' for c in ruleset.clauses() if re.fullmatch("[0-9]{2,}[A-Za-z]*|T[0-9]", c.rule)}
    names -= {"tax_year", "employer_name", "tax_month"}  # the first two are also fields of the contract
    builds_messages = ("model", "payroll")  # testing/payroll makes returns from the classes, as a user would
    sources = [path for path in (ROOT / "rti_edi").rglob("*.py") if path.parent.name not in builds_messages]
    code = {path: re.sub(r'""".*?"""', "", path.read_text(), flags=re.DOTALL) for path in sources}
    words = {name: set(re.findall(r'"[0-9T]\w*"|\w+', text)) for name, text in code.items()}
    assert {name: found & names for name, found in words.items() if found & names} == {}
