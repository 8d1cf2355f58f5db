"""A user's rule that would run for ever is stopped with a usage error that names it."""

import json

import pytest

import rti_edi
from rti_edi.engine import limits
from rti_edi.model.errors import RulesetError
from tests.support import codes, run
from tests.support.own_rules import added_rules, new_ruleset

EPS = {
    "tax_year": "2026-27",
    "tax_month": 9,
    "vendor_id": "0000",
    "office_number": "123",
    "paye_reference": "A1",
    "accounts_office_reference": "123PA00012345",
    "smp_recovered": "100.00",
}
BACKTRACKS = "(a|aa|aaa)+b"  # a row of the letter a can be divided in exponentially many ways


def check(rules, **changes):
    return rti_edi.check(json.dumps(EPS | changes).encode(), today="sent", rules=rules)


def rule(require):
    return f'[rules.house]\nitem = "smp_recovered"\nrequire = "{require}"\nmessage = "Not allowed."\n'


def chain(section, first, step):
    """Forty definitions, each made from the one before."""
    sources = [first, *(step.replace("$", f"c{n}") for n in range(40))]
    form = 'c{} = "{}"' if section == "constants" else 'c{}.is = "{}"'
    return f"[{section}]\n" + "\n".join(form.format(n, source) for n, source in enumerate(sources)) + "\n"


@pytest.fixture(autouse=True)
def short_match_limit(monkeypatch):
    monkeypatch.setattr(limits, "MOST_MATCH_SECONDS", 0.2)


def test_a_pattern_that_backtracks_without_end_names_its_rule(tmp_path):
    rules = added_rules(tmp_path, rule(f"matches(product_name, '{BACKTRACKS}')"), "EPS27")
    assert "house" not in codes(check(rules, product_name="aaab"))
    assert "house" in codes(check(rules, product_name="aaa"))
    with pytest.raises(RulesetError, match=r"The rule house was stopped\. The pattern '\(a\|aa\|aaa\)\+b' took"):
        check(rules, product_name="a" * 35)


def test_nested_repeats_give_a_verdict_on_a_long_value(tmp_path):
    rules = added_rules(tmp_path, rule("matches(product_name, '([A-Za-z]+ ?)+')"), "EPS27")
    assert "house" in codes(check(rules, product_name="Featherstonehaughcholmondeley-Smith"))


def test_the_pattern_of_an_item_in_a_new_year_is_limited_too(tmp_path):
    rules = new_ruleset(tmp_path, f'[items.product_name]\npattern = "{BACKTRACKS}"\n')
    with pytest.raises(RulesetError, match=r"The pattern '\(a\|aa\|aaa\)\+b' took"):
        check(rules, tax_year="2098-99", product_name="a" * 35)


@pytest.mark.parametrize(("first", "step"), [("99", "$ * $"), ("9.9", "$ * $"), ("1e9", "$ * $"), ("'ab'", "$ + $")])
def test_constants_that_grow_without_end_are_refused_when_loaded(tmp_path, first, step):
    rules = added_rules(tmp_path, chain("constants", first, step) + rule("True"), "EPS27")
    with pytest.raises(RulesetError, match=r"changes\.toml: constants\.c\d+: The value of .* is too large"):
        check(rules)


def test_named_values_that_grow_without_end_name_the_rule(tmp_path):
    rules = added_rules(tmp_path, chain("values", "smp_recovered", "$ * $") + rule("c40 < 0"), "EPS27")
    with pytest.raises(RulesetError, match=r"The rule house was stopped\. The value of .* is too large"):
        check(rules)


@pytest.mark.parametrize(("depth", "is_stopped"), [(2, False), (5, True)])
def test_deeply_nested_loops_are_a_usage_error(tmp_path, monkeypatch, depth, is_stopped):
    monkeypatch.setattr(limits, "MOST_LOOP_STEPS", 100_000)
    loops = " ".join(f"for n{level} in numbers" for level in range(depth))
    tables = f"[constants]\nnumbers = {list(range(200))}\n" + rule(f"all(n0 >= 0 {loops})")
    rules, path = added_rules(tmp_path / "rules", tables, "EPS27"), tmp_path / "eps.json"
    path.write_text(json.dumps(EPS))
    outcome = run("check", path, "--rules", rules, "--today", "2026-12-24")
    assert (outcome.exit_code == 2) == is_stopped
    assert ("The rule house was stopped. The loops in" in outcome.stderr) == is_stopped
