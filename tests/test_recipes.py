"""The recipes run, pass mypy, and make returns that HMRC's rules accept and that get no advice."""

import pytest
from mypy import api as mypy

import rti_edi
from tests.rulesets.rti.differential.trial import oracle
from tests.support import ROOT, needs_shared
from tests.support.docs import blocks

PROGRAM = "\n".join(blocks("docs/recipes.md", "python"))
RETURNS = ["fps", "with_starter", "with_leaver", "with_new_id", "correction", "nil_month", "recovery", "year_end"]
RETURNS += ["with_director", "with_loan", "with_car", "allowance"]


@pytest.fixture(scope="module")
def made():
    names = {}
    exec(PROGRAM, names)
    return names


@pytest.mark.parametrize("name", RETURNS)
def test_a_recipe_has_no_finding_and_no_advice(made, name):
    [result] = rti_edi.check(made[name], today=made["payday"]).results
    assert (result.status, result.findings, result.advice) == ("Accepted", (), ())


@needs_shared
@pytest.mark.parametrize("name", RETURNS)
def test_a_recipe_passes_hmrcs_own_schema_and_rules(made, name):
    document = rti_edi.write(made[name], "xml", envelope=made["envelope"], today=made["payday"])
    assert oracle().faults(document, str(made["payday"])) == []


def test_the_recipes_pass_mypy(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    (tmp_path / "recipes.py").write_text(PROGRAM, encoding="utf-8")
    report, errors, status = mypy.run(["--strict", "--follow-imports=silent", str(tmp_path / "recipes.py")])
    assert status == 0, report + errors
