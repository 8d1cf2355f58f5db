"""Loading tables: what is refused, and that a new year needs nothing of the engine."""

import re
import shutil
from datetime import date

import pytest

import rti_edi
from rti_edi.loader import catalogue
from rti_edi.model.errors import RulesetError
from rti_edi.report import reference
from tests.support import ROOT, codes, statuses


@pytest.fixture
def add_ruleset(tmp_path, monkeypatch):
    """Make a copy of the tables with one more ruleset, and load it."""
    shutil.copytree(catalogue.ROOT, tmp_path / "rulesets")
    monkeypatch.setattr(catalogue, "ROOT", tmp_path / "rulesets")

    def add(tables, extends="eps15", syntax="gff"):
        folder = catalogue.ROOT / "eps99"
        folder.mkdir()
        (folder / "changes.toml").write_text(tables)
        (folder / "ruleset.toml").write_text(
            f'name = "EPS99"\ntitle = "Next"\ntype = "EPS"\ntax_year = "2098-99"\nextends = ["{extends}"]\n'
            f'syntaxes = ["{syntax}"]\nnamespace = "urn:next"'
        )
        return list(catalogue.load(catalogue.named("EPS99")).clauses())

    return add


def test_next_years_eps_is_a_folder_of_tables(add_ruleset):
    add_ruleset(
        """
        items.new_relief = { label = "New Relief", type = "amount" }
        groups.amounts = { add = ["new_relief"] }
        structures.RecoverableAmountsYTD = { after = "SMPRecovered", add = ["NewRelief?: new_relief"] }
        """,
        extends="eps27",
        syntax="xml",
    )
    references = {"office_number": "123", "paye_reference": "A1", "accounts_office_reference": "123PA00012345"}
    message = {"tax_year": "2098-99", **references, "tax_month": 9, "new_relief": "12.50"}
    envelope = rti_edi.Envelope(sender="S", mode="test", password="p")
    document = rti_edi.write(message, "xml", envelope=envelope, today=date(2099, 1, 19))
    assert b"<NewRelief>12.50</NewRelief>" in document
    assert statuses(rti_edi.check(document, today=date(2099, 1, 19))) == ["Accepted"]
    assert codes(rti_edi.check(document, today=date(2099, 1, 20))) == ["tax-month-outside-window"]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ("items = [", "changes.toml"),
        ("[rule]", "unknown key, rule. Did you mean rules"),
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
        ("rules.new = { require = 'True', message = '{today}' }", "needs demands"),
        ("rules.new = { item = 'absent', require = 'True', message = '' }", "named absent"),
    ],
)
def test_tables_that_contradict_themselves_are_refused(add_ruleset, tables, cause):
    with pytest.raises(RulesetError, match=cause):
        add_ruleset(tables)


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
def test_an_xml_layout_that_cannot_work_is_refused(add_ruleset, entries, cause):
    with pytest.raises(RulesetError, match=cause):
        add_ruleset(f"structures.Account = {entries}", syntax="xml")


def test_a_ruleset_cannot_extend_one_that_is_not_there(add_ruleset):
    with pytest.raises(RulesetError, match="no ruleset in"):
        add_ruleset("", extends="absent")


@pytest.mark.parametrize(
    "expression",
    [
        *("__import__('os')", "open('x')", "today.__class__", "sort_code.upper()", "(lambda: 1)()", "[x for x in 'a']"),
        *("f'{today}'", "(x := 1)", "2 ** 99", "sort_code[0]", "sort_cod", "stack", "1 +", "b'x'", "present('a')"),
        *("any(each for each in sort_code)", "date(year=1)", "today is None"),
    ],
)
def test_an_expression_can_do_only_what_is_listed(expression):
    ruleset = catalogue.for_edi("gff")
    with pytest.raises(RulesetError, match="In the expression"):
        ruleset.compiler.compile(expression, ruleset.root)


def test_a_code_means_one_item_and_one_severity_everywhere():
    meanings = {}
    for ruleset in reference.rulesets():
        for clause in ruleset.clauses() if ruleset.manifest.type in ("EPS", "FPS", "NVR") else ():
            assert re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", clause.code)
            assert meanings.setdefault(clause.code, (clause.item, clause.severity)) == (clause.item, clause.severity)


def test_the_engine_names_no_item_or_rule_number():
    names = set()
    for ruleset in reference.rulesets():
        names |= {name for name in ruleset.items if "_" in name}
        names |= {f'"{c.rule}"' for c in ruleset.clauses() if re.fullmatch("[0-9]{2,}[A-Za-z]*|T[0-9]", c.rule)}
    names -= {"tax_year", "employer_name", "tax_month"}  # the first two are also fields of the contract
    sources = [path for path in (ROOT / "rti_edi").rglob("*.py") if path.parent.name != "model"]
    code = {path: re.sub(r'""".*?"""', "", path.read_text(), flags=re.DOTALL) for path in sources}
    words = {name: set(re.findall(r'"[0-9T]\w*"|\w+', text)) for name, text in code.items()}
    assert {name: found & names for name, found in words.items() if found & names} == {}
