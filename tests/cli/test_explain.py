import os
import subprocess
import sys

import pytest

from rti_edi.loader.catalogue import built_in
from rti_edi.loader.gateway import gateway_spec
from rti_edi.report.reference import Reference
from tests.support import ROOT, run
from tools import reference_pages


def explained(*arguments):
    result = run("explain", *arguments)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def refusal(name):
    result = run("explain", name)
    assert result.exit_code == 2
    return result.stderr


@pytest.mark.parametrize(
    "name", ["137A", "137a", "7911", "no-payment-ends-too-late", "no_payment_to", "NoPaymentDates/To"]
)
def test_it_says_what_a_rule_demands_and_gives_the_layout_once(name):
    text = explained(name)
    assert "no later than the current tax month" in text
    for place in ("DTM+352:", "DTM2 352, columns 11 to 45", "NoPaymentDates/To"):
        assert text.count(place) == 1


def test_each_rule_of_an_item_is_one_line():
    lines = [line.strip() for line in explained("137A").splitlines() if "rule 137A, Level" in line]
    assert len(lines) >= 8
    assert all(line.startswith("no-payment-") and line.endswith("]") for line in lines)


def test_a_segment_is_given_in_both_syntaxes_with_the_items_that_it_carries():
    text = explained("moa")
    for part in ("MOA+ZZZ:{value}:|GBP'", "45 columns: 1-4 MOA1, 7-41 {value}, 43-45 |GBP", "smp_recovered"):
        assert part in text


def test_an_element_leads_to_its_item_and_a_structure_to_its_children():
    assert explained("LateReason") == explained("late_reason")
    assert "It holds StartDate, StartDec" in explained("Starter")
    assert "tax_regime" in explained("@TaxRegime")


def test_a_section_of_the_guide_lists_what_comes_from_it():
    assert "source: 5.1.3]" in explained("5.1.3")
    assert "5.1.4" not in explained("5.1.3")
    assert {"5.1.3]", "5.1.4,"} <= set(explained("5.1").split())


def test_coded_values_have_their_meanings_here_and_in_the_reference():
    assert "G  a reasonable excuse" in explained("late_reason")
    assert "| `late_reason` | `G` | a reasonable excuse |" in reference_pages.pages()["fps27.md"]


def test_it_describes_what_cannot_be_checked_offline():
    assert "cannot be checked offline" in explained("7801")


def test_it_knows_every_error_of_the_gateway():
    for number, error in gateway_spec().errors.items():
        text = " ".join(explained(number).split())
        assert f"Error {number} from HMRC's gateway" in text
        assert error.remedy.split()[0] in text
    assert "gateway" in explained("3001")


def test_a_ledgers_code_claims_only_the_messages_that_it_covers():
    text = explained("year-to-date-fell")
    assert "Checks against a ledger, for EPS" in text
    assert text.count("year-to-date-fell") == 1
    assert ("FPS" in text, "NVR" in text) == (False, False)


def test_advice_is_set_apart_from_the_rules():
    advice = next(clause for clause in Reference(built_in()).clauses if clause.severity == "advice")
    text = explained(advice.code)
    assert ("changes no verdict" in text, "Level" in text) == (True, False)
    before, _, after = reference_pages.pages()["fps27.md"].partition("\n## Advice\n")
    assert (", advice |" in before, "| `" in after) == (False, True)


def test_it_knows_a_users_own_rules(tmp_path):
    (tmp_path / "ruleset.toml").write_text('applies_to = ["EPS27"]', encoding="utf-8")
    rule = '[rules.smp-needs-approval]\nitem = "smp_recovered"\nrequire = "smp_recovered <= 10000"\nmessage = "Ask."'
    (tmp_path / "rules.toml").write_text(rule, encoding="utf-8")
    for name in ("smp-needs-approval", "smp_recovered"):
        assert "Your own rules, for EPS27 in XML:\n    smp-needs-approval: Ask." in explained(name, "--rules", tmp_path)
    assert "smp-needs-approval" in explained("--rules", tmp_path)
    assert "no rule" in refusal("smp-needs-approval")


def test_with_no_name_it_lists_the_rules_in_the_order_of_their_numbers():
    listed = [line.split() for line in explained().splitlines()]
    assert listed.index(["92", "smp-recovered-too-small"]) < listed.index(["137A", "no-payment-ends-too-late"])


def test_it_suggests_by_prefix_or_else_by_likeness_but_never_a_like_number():
    assert "late_reason" in refusal("late")
    assert "Did you mean ceased-in-future?" in refusal("ceased-in-futur")
    assert "Did you mean ceased-in-future?" in refusal("ceesed-in-future")
    assert "Did you mean" not in refusal("9911")


def test_it_writes_to_a_latin_1_console():
    command, environment = [sys.executable, "-m", "rti_edi", "explain", "137A"], {"PYTHONIOENCODING": "latin-1"}
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"DTM+352:...:102" in done.stdout
