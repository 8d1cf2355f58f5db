"""No line of any report passes 2,000 characters, whatever a file holds."""

import csv
import io
import json

import attrs
import pytest

from rti_edi import Finding, Report, Result
from rti_edi.model.findings import Excerpt
from rti_edi.report import formats

FINDING = Finding(severity="error", level=2, rule="1", code="a-code", message="Wrong.")


def filled_with(character):
    text = character * 3000
    finding = attrs.evolve(FINDING, subject=text, person=text, path=text, value=text, message=f"Start {text} Cure.")
    marked = attrs.evolve(finding, excerpt=Excerpt(text=text, start=1500, end=1560))
    advice = attrs.evolve(finding, severity="advice", rule="advice")
    about = dict.fromkeys(("file", "icr", "reference", "paye_scheme", "employer_name", "timestamp"), text)
    first = Result(index=1, status="Rejected", findings=(finding, marked) * 3, advice=(advice,), **about)
    return first, attrs.evolve(first, index=2)


@pytest.mark.parametrize("name", formats.NAMES)
@pytest.mark.parametrize("character", ["9", '"', "é", "\x00", "\U000e0001"], ids=ascii)
def test_long_values_are_shortened_and_the_remedy_survives(name, character):
    text = formats.named(name, advice=True).render(filled_with(character))
    assert max(map(len, text.splitlines())) <= 2000
    assert "Cure." in text
    assert "characters left out" in text


def test_json_with_many_findings_has_short_lines_and_keeps_every_one():
    findings = tuple(attrs.evolve(FINDING, line=line) for line in range(1, 301))
    text = Report(results=(Result(index=1, status="Rejected", findings=findings),)).to_json()
    assert max(map(len, text.splitlines())) <= 2000
    assert [each["line"] for each in json.loads(text)["results"][0]["findings"]] == list(range(1, 301))


def test_a_shortened_cell_still_cannot_run_as_a_formula():
    [row, *_] = csv.DictReader(io.StringIO(Report(results=filled_with("=")).to_csv()))
    assert row["Employer Name"].startswith("'=")
