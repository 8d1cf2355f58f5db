"""The conformance cases, whose expected results were written from the guide."""

import csv
import json
from datetime import date

import pytest
from pydifact.segmentcollection import Interchange

import rti_edi
from tests.support import CASES, TODAY, findings, run, statuses

EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_case_gives_its_expected_result(case):
    report = rti_edi.check(CASES / case["file"], today=date.fromisoformat(case["today"]))
    blamed = {finding.rule for finding in findings(report, "error")}
    assert statuses(report) == case["statuses"].split()
    if "&" in case["rules"]:
        assert blamed == set(case["rules"].split("&"))
    else:
        assert blamed <= set(case["rules"].split("|"))
    assert bool(blamed) == bool(case["rules"])
    assert "-warns" not in case["file"] or findings(report, "warning")


@pytest.mark.parametrize("source", ["gff", "edi", "json"])
@pytest.mark.parametrize("target", ["gff", "edifact", "json"])
def test_every_item_converts_exactly(source, target):
    result = run("convert", CASES / f"every-item.{source}", "--to", target, "--today", TODAY)
    wanted = (CASES / f"every-item.{target.removesuffix('fact')}").read_bytes()
    assert result.exit_code == 0
    if target == "json":
        assert json.loads(result.stdout_bytes) == json.loads(wanted)
    else:
        assert result.stdout_bytes == wanted


@pytest.mark.filterwarnings("ignore::pydifact.exceptions.MissingImplementationWarning")
def test_pydifact_reads_our_edifact_to_the_same_values():
    [message] = json.loads((CASES / "every-item.json").read_text())
    interchange = Interchange.from_str(rti_edi.write(message, "edifact", today=TODAY).decode("latin-1"))
    attributes = {each.elements[2][0]: each.elements[2][3] for each in interchange.get_segments("ATT")}
    amounts = [each.elements[0][1] for each in interchange.get_segments("MOA")]
    assert (interchange.sender, interchange.control_reference) == ("SENDERID", "2")
    names = [each.elements[3] for each in interchange.get_segments("NAD") if each.elements[1:]]
    assert names == [message["employer_name"]]
    assert (attributes["56"], attributes["7"], attributes["237"]) == ("PAYROLL+", "AZ12345", "00345678")
    assert amounts == ["12400", "3240", "23300", "1", "3124", "0", "9600", "52400", "324842"]
