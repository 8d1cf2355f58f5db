"""The text, CSV and JSON reports."""

import csv
import io
import json

import attrs
import pytest

import rti_edi
from rti_edi.report import formats
from rti_edi.syntax.formulas import from_inert, inert
from tests.support import CASES, TODAY
from tests.support.eps15_guide import edifact, everything, gff

HEADINGS = (
    "File,Level,Status,Message Type,ICR,Message Reference,PAYE Scheme,Employer Name,Severity,Error Type,Rule,Code,"
    "Subject,Path,Line,Column,Value,Description,Checked As At,Person"
)


def checked(source, **options):
    return rti_edi.check(source, today=TODAY, **options)


def rows(report):
    return list(csv.DictReader(io.StringIO(report.to_csv(), newline=""), strict=True))


def test_the_acknowledgement_has_a_row_for_each_finding_and_one_for_a_message_with_none():
    report = checked(CASES / "bureau-one-bad.edi")
    assert report.to_csv().startswith(HEADINGS + "\r\n")
    assert [(row["Status"], row["Level"], row["Rule"], row["Checked As At"]) for row in rows(report)] == [
        ("Accepted", "", "", "2014-12-03"),
        ("Rejected", "2", "1", "2014-12-03"),
        ("Accepted", "", "", "2014-12-03"),
    ]


def test_each_level_has_its_error_type():
    types = {row["Level"]: row["Error Type"] for row in rows(checked(CASES / "faults-at-both-levels.gff"))}
    assert types == {"1": "Structural Error", "2": "Validation Error"}


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "'=1"])
def test_no_cell_can_run_as_a_formula(name):
    [row, *_] = rows(checked(edifact(everything(employer_name=name))))
    assert row["Employer Name"] == "'" + name
    assert from_inert(inert(name)) == name


def test_the_json_report_has_the_fields_of_the_contract():
    report = json.loads(checked(gff(everything(office_number="000", date_ceased="20141204")), ignore=["119"]).to_json())
    [result] = report.pop("results")
    counts = {"accepted": 0, "rejected": 1, "unsupported": 0, "errors": 1, "warnings": 1, "ignored": 1, "advice": 0}
    assert report == {"format_version": 1, "summary": counts}
    assert result.pop("findings")[0] == {
        "severity": "error",
        "ignored": False,
        "level": 2,
        "rule": "1",
        "code": "office-number-format",
        "item": "office_number",
        "subject": None,
        "path": None,
        "location": None,
        "line": 13,
        "column": 11,
        "offset": 1069,
        "value": "000",
        "message": "HMRC Office Number must be three digits, from 001 to 999.",
    }
    assert result == {
        "file": None,
        "index": 1,
        "type": "EPS15",
        "mode": "test",
        "icr": "1",
        "reference": None,
        "paye_scheme": "000/AZ12345",
        "employer_name": "EXAMPLE LTD",
        "today": "2014-12-03",
        "status": "Rejected",
        "truncated": False,
        "advice": [],
    }


def test_the_text_report_marks_the_value_in_its_record():
    lines = checked(gff(everything(office_number="000"))).to_text().splitlines()
    assert lines[0].startswith("<input>:13:11: error: HMRC Office Number must be")
    assert lines[1:3] == ["    ATT1  17  000", "              ^^^"]
    assert lines[-1] == "1 message: 0 accepted, 1 rejected; 1 error, 0 warnings."


def test_the_text_report_shortens_a_long_record_and_colours_only_when_asked():
    report = checked(edifact(everything(employer_name="A" * 3000)))
    assert max(map(len, report.to_text().splitlines())) < 300
    assert "\x1b" not in report.to_text()
    assert "\x1b[1;31merror" in formats.named("text", colour=True).render(report.results)


@pytest.mark.parametrize("form", ["text", "csv", "json"])
def test_no_control_character_reaches_a_report_raw(form):
    [result] = checked(edifact(everything(employer_name="A\x1b[2J\x07\x7f\x9bB", paye_reference="\x00"))).results
    text = formats.named(form).render([attrs.evolve(result, file="a\x1b\nb")])
    assert all(line.isprintable() for line in text.replace("\r\n", "\n").split("\n"))


@pytest.mark.parametrize("form", ["text", "csv", "json"])
def test_no_report_shows_an_account_number(form):
    text = formats.named(form).render(checked(edifact(everything(account_number="003456789"))).results)
    assert "0034567" not in text
    assert "*******89" in text


def test_a_message_lists_8000_errors_and_says_when_it_has_more():
    def with_errors(count):
        return checked(gff(everything()).replace(b"UNS1", b"XXXXX\n" * count + b"UNS1"))

    [exactly], report = with_errors(8000).results, with_errors(8001)
    assert (len(exactly.findings), exactly.truncated) == (8000, False)
    assert (len(report.results[0].findings), report.results[0].truncated) == (8000, True)
    assert "more than 8,000" in report.to_text()
    assert ["more than 8,000" in row["Description"] for row in rows(report)] == [False] * 7999 + [True]
