"""``show --summary``"""

import csv
import json

import pytest

import rti_edi
from tests.support import FIXTURES, run

XML = FIXTURES / "xml"
PAYDAY = ("--today", "2026-11-30")


@pytest.fixture
def fps():
    return json.loads((XML / "fps27.json").read_bytes())[0]


def summary(source, *flags):
    return run("show", "-", "--summary", *PAYDAY, *flags, stdin=json.dumps(source))


def rows_of(result):
    return list(csv.DictReader(result.stdout_bytes.decode("utf-8-sig").splitlines()))


@pytest.mark.parametrize("name", ["fps27.xml", "fps27.json"])
def test_each_employment_is_a_row_and_the_last_has_the_totals(name):
    result = run("show", XML / name, "--summary", "--format", "csv", *PAYDAY)
    assert result.stdout_bytes.decode("utf-8-sig").splitlines() == [
        "PAYE scheme,Name,Payroll ID,Paid on,Taxable pay,Tax,Employee NICs,Employer NICs,Student loan,"
        "Postgraduate loan,Taxable pay to date,Tax to date,Employee NICs to date,Employer NICs to date,"
        "Student loan to date,Postgraduate loan to date",
        "123/AB456,Alice Example,E001,2026-11-30,3000.00,390.40,156.16,387.45,56.00,,"
        "24000.00,3122.80,1249.28,3099.60,448.00,",
        "123/AB456,Bob Sample,E002,2026-11-30,2200.00,227.00,92.16,267.45,,,2200.00,227.00,92.16,267.45,,",
        "123/AB456,Carol O'Specimen,E003,2026-11-30,900.00,180.00,0.00,72.45,,,7200.00,1440.00,0.00,579.60,,",
        "123/AB456,Total,,,6100.00,797.40,248.32,727.35,56.00,0.00,33400.00,4789.80,1341.44,3946.65,448.00,0.00",
    ]
    assert result.exit_code == 0


def test_text_lines_each_amount_up_under_its_heading(fps):
    title, _, *table = summary(fps).stdout.rstrip().splitlines()
    headings, alice, total = (next(line for line in table if line.startswith(x)) for x in ("Name", "Alice", "Total"))
    assert title == "FPS27, 123/AB456"
    assert headings.index(" Tax ") + len(" Tax") == alice.index("390.40") + 6 == total.index("797.40") + 6
    assert total.split()[:3] == ["Total", "6,100.00", "797.40"]


def test_letters_are_summed_and_a_second_job_has_its_own_row(fps):
    [first] = fps["employees"][0]["employments"]
    second = {key: value for key, value in first.items() if key != "national_insurance"} | {"payroll_id": "JOB2"}
    first["national_insurance"].append(first["national_insurance"][0] | {"ni_letter": "B", "employee_nics": 1})
    fps["employees"][0]["employments"].append(second)
    rows = rows_of(summary(fps, "--format", "csv"))
    assert [(row["Name"], row["Payroll ID"], row["Employee NICs"]) for row in rows[:2]] == [
        ("Alice Example", "E001", "157.16"),
        ("Alice Example", "JOB2", "0.00"),
    ]


def test_a_refund_is_a_number_and_text_is_never_a_formula_or_a_control(fps):
    [employment] = fps["employees"][0]["employments"]
    employment["payment"]["tax_deducted"], employment["payroll_id"] = "-500", "=1+1\x1b[2J"
    first, *_, total = rows_of(summary(fps, "--format", "csv"))
    assert (first["Tax"], total["Tax"], first["Payroll ID"]) == ("-500.00", "-93.00", "'=1+1\\x1b[2J")
    assert "\x1b" not in summary(fps).stdout


def test_each_return_has_its_own_totals_under_one_row_of_headings(fps):
    rows = rows_of(summary([fps, fps | {"paye_reference": "B1", "employees": fps["employees"][:1]}], "--format", "csv"))
    totals = [(row["PAYE scheme"], row["Tax"]) for row in rows if row["Name"] == "Total"]
    assert (len(rows), totals) == (6, [("123/AB456", "797.40"), ("123/B1", "390.40")])


def test_a_rejected_return_is_shown_with_its_verdict_apart():
    result = run("show", XML / "fps27-faulty.xml", "--summary", "--format", "csv", *PAYDAY)
    assert (result.exit_code, len(rows_of(result)), "Rejected" in result.stderr) == (1, 4, True)


def test_there_are_no_totals_if_an_amount_could_not_be_read(fps):
    fps["employees"][0]["employments"][0]["payment"]["tax_deducted"] = "lots"
    result = summary(fps)
    assert (result.exit_code, result.stdout, "There is no summary" in result.stderr) == (1, "", True)


def test_another_message_has_none():
    result = run("show", XML / "eps27.xml", "--summary", "--today", "2026-12-24")
    assert (result.exit_code, "has no FPS" in result.stderr) == (2, True)
    assert run("show", XML / "fps27.xml", "--format", "csv").exit_code == 2


def test_the_columns_are_a_table_that_is_checked(tmp_path):
    (tmp_path / "ruleset.toml").write_text(
        'name = "FPS99"\ntitle = "A later FPS"\ntype = "FPS"\ntax_year = "2098-99"\nextends = ["fps27"]\n'
        'syntaxes = ["xml"]\nnamespace = "urn:example:fps99"'
    )
    (tmp_path / "more.toml").write_text('[pay_summary.amounts]\nCode = "payment.tax_code"')
    with pytest.raises(rti_edi.UsageError, match=r"more.toml: pay_summary.amounts.Code: .* must give a number"):
        rti_edi.check(b"", rules=tmp_path)
