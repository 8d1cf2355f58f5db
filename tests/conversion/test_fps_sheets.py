"""An FPS is written as CSV or XLSX, and reads back equal."""

import csv
import io
import shutil
import subprocess
from datetime import date
from decimal import Decimal

import attrs
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import rti_edi
from rti_edi.testing import messages
from tests.support import FIXTURES, findings, run
from tests.support.sheets import saved

pytestmark = pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")
DAY = date(2026, 11, 30)
[FPS] = rti_edi.read(FIXTURES / "xml" / "fps27.json")
FORMS = pytest.mark.parametrize("form", ["csv", "xlsx"])
AWKWARD = [
    "007",
    "=1+1",
    "-1",
    "'=1",
    '="7"',
    "1E+05",
    "A ",
    "\r1",
    "#REF!",
    "«A»",
    "_x0041_",
    "1/2/2026",
    "TRUE",
    "12345678",
]


def written(returns, form):
    return rti_edi.write(returns, form, today=DAY)


def with_payroll_ids(*ids):
    [job] = FPS.employees[0].employments
    employee = attrs.evolve(FPS.employees[0], employments=[attrs.evolve(job, payroll_id=each) for each in ids])
    return attrs.evolve(FPS, employees=[employee])


@settings(max_examples=30, deadline=None, phases=[Phase.generate])  # shrinking a whole FPS takes minutes
@given(st.lists(messages("FPS", today=DAY) | messages("FPS", today=DAY, tax_year="2025-26"), min_size=1, max_size=2))
def test_any_valid_fps_reads_back_equal(returns):
    for form in ("csv", "xlsx"):
        assert rti_edi.read(written(returns, form)) == returns


@FORMS
def test_returns_and_employees_that_look_alike_stay_apart(form):
    twins = attrs.evolve(FPS, employees=[FPS.employees[0]] * 2)
    returns = [twins, FPS, attrs.evolve(FPS, employees=[], final_submission=True)]
    assert rti_edi.read(written(returns, form)) == returns


@FORMS
def test_awkward_and_faulty_text_reads_back_equal(form):
    [job] = FPS.employees[1].employments
    payment = attrs.evolve(job.payment, tax_code="S1257L", pay_frequency="Monthly")
    faulty = attrs.evolve(FPS.employees[1], surname="O\u2019Neil", employments=[attrs.evolve(job, payment=payment)])
    fps = with_payroll_ids(*AWKWARD)
    fps = attrs.evolve(fps, employees=[*fps.employees, faulty], product_name="", paye_reference="123/A")
    assert rti_edi.read(written(fps, form)) == [fps]


def test_text_that_looks_like_a_formula_or_a_number_stays_text():
    fps = with_payroll_ids("007", "=1+1", "+1")
    rows = list(csv.DictReader(io.StringIO(written(fps, "csv").decode("utf-8-sig"))))
    assert [row["payroll_id"] for row in rows] == ["007", "'=1+1", "'+1"]
    headings, *rows = openpyxl.load_workbook(io.BytesIO(written(fps, "xlsx"))).active.rows
    column = [cell.value for cell in headings].index("payroll_id")
    assert [(row[column].value, row[column].data_type, row[column].number_format) for row in rows] == [
        (text, "s", "@") for text in ("007", "=1+1", "+1")
    ]


def test_another_reader_finds_amounts_as_numbers_and_dates_as_dates():
    headings, first, *_ = (
        CalamineWorkbook.from_filelike(io.BytesIO(written(FPS, "xlsx"))).get_sheet_by_index(0).to_python()
    )
    row = dict(zip(headings, first, strict=True))
    assert (row["tax_deducted"], row["payment_date"], row["vendor_id"]) == (390.4, DAY, "0000")


@pytest.mark.parametrize(
    "employee",
    [
        attrs.evolve(FPS.employees[0], partner=rti_edi.Partner()),
        rti_edi.Employee(),
    ],
)
def test_what_a_sheet_cannot_hold_is_refused(employee):
    with pytest.raises(rti_edi.WriteError) as raised:
        written(attrs.evolve(FPS, employees=[employee]), "csv")
    assert "cannot-be-written" in [finding.code for finding in raised.value.findings]


def test_an_eps_and_an_fps_do_not_share_a_sheet():
    with pytest.raises(rti_edi.WriteError) as raised:
        written([*rti_edi.read(FIXTURES / "xml" / "eps27.xml"), FPS], "xlsx")
    assert [finding.code for finding in raised.value.findings] == ["cannot-be-written"]


def test_an_fps_is_corrected_in_a_workbook_and_turned_back_into_xml(tmp_path):
    book, xml = tmp_path / "fps.xlsx", tmp_path / "fps.xml"
    assert run("convert", FIXTURES / "xml" / "fps27.xml", "--to", "xlsx", "--today", DAY, "-o", book).exit_code == 0
    edited = openpyxl.load_workbook(book)
    column = [cell.value for cell in edited.active[1]].index("tax_code") + 1
    edited.active.cell(2, column, "C1100L M1")
    edited.save(book)
    assert (
        run("convert", book, "--to", "xml", "--sender", "S", "--mode", "test", "--today", DAY, "-o", xml).exit_code == 0
    )
    [fps] = rti_edi.read(xml)
    payment = fps.employees[0].employments[0].payment
    assert (payment.tax_code, payment.tax_regime, payment.non_cumulative) == ("1100L", "C", True)
    assert fps.employees[1:] == FPS.employees[1:]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_that_libreoffice_has_saved_again_reads_the_same(tmp_path):
    returns = [FPS, with_payroll_ids(*AWKWARD)]
    (tmp_path / "fps.xlsx").write_bytes(written(returns, "xlsx"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", "fps.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    assert rti_edi.read(tmp_path / "again" / "fps.xlsx") == returns


def test_a_filled_in_template_is_accepted():
    book = openpyxl.load_workbook(
        io.BytesIO(run("template", "--type", "FPS", "--year", "2026-27", "-o", "-").stdout_bytes)
    )
    letters = {cell.comment.text.split()[0]: cell.column_letter for cell in book.active[1]}
    assert book.active.column_dimensions[letters["payroll_id"]].number_format == "@"
    [row] = csv.DictReader(io.StringIO(written(with_payroll_ids("007"), "csv").decode("utf-8-sig")))
    for name in row.keys() & letters.keys():
        book.active[f"{letters[name]}2"] = row[name]
    report = rti_edi.check(saved(book), today=DAY)
    assert (report.accepted, findings(report)) == (True, [])
    assert rti_edi.read(saved(book))[0].employees[0].employments[0].payment.taxable_pay == Decimal(3000)


def test_there_is_no_template_for_other_types():
    result = run("template", "--type", "NVR", "-o", "-")
    assert (result.exit_code, "EPS or FPS" in result.stderr) == (2, True)
