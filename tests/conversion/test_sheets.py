"""``convert --to csv`` and ``template``."""

import contextlib
import csv
import io
from datetime import date
from decimal import Decimal

import attrs
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import rti_edi
from rti_edi.loader.catalogue import built_in
from tests.support import CASES, FIXTURES, TODAY, run
from tests.support.sheets import saved

[EVERY_ITEM] = [attrs.evolve(eps, envelope=None) for eps in rti_edi.read(CASES / "every-item.gff")]
YEARS = [manifest.tax_year for manifest in built_in().of_type("EPS")]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_every_item_of_mixed_years_reads_back(form):
    later = rti_edi.Eps(
        office_number="012", tax_year="2026-27", levy_due=Decimal("10.00"), employer_name="Café, 2\nLtd"
    )
    assert rti_edi.read(rti_edi.write([EVERY_ITEM, later], form, today=TODAY)) == [EVERY_ITEM, later]


def test_the_envelope_is_dropped_with_a_warning():
    result = run("convert", CASES / "every-item.gff", "--to", "csv", "--today", TODAY)
    assert (result.exit_code, result.stdout_bytes[:3]) == (0, b"\xef\xbb\xbf")
    assert "Dropped the envelope" in result.stderr


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", '="x"', "\t=1", "A;=1", "'Arry"])
def test_a_formula_stays_text_and_reads_back_unchanged(name):
    eps = attrs.evolve(EVERY_ITEM, employer_name=name)
    content = rti_edi.write(eps, "csv", today=TODAY)
    cells = [cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]
    assert rti_edi.read(content) == [eps]


@pytest.mark.parametrize("name", ["Example ", "O\u2019Neil", "#REF!", "a\x1b[2J"])
def test_a_value_that_a_sheet_would_change_is_not_written(name):
    with pytest.raises(rti_edi.WriteError) as raised:
        rti_edi.write(attrs.evolve(EVERY_ITEM, employer_name=name), "csv", today=TODAY)
    assert "cannot-be-written" in [finding.code for finding in raised.value.findings]


def test_a_message_that_has_no_sheet_is_not_written_as_one():
    result = run("convert", FIXTURES / "xml" / "nvr.xml", "--to", "csv")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "cannot be written as a sheet" in result.stderr


@pytest.mark.parametrize("year", YEARS)
def test_a_filled_in_template_is_accepted(year, tmp_path):
    assert run("template", "--year", year, "-o", tmp_path / "eps.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "eps.xlsx")
    sheet = book.active
    letters = {cell.comment.text.split()[0]: cell.column_letter for cell in sheet[1]}
    assert letters.keys() >= {"no_payment", "sort_code", "smp_recovered"}
    for name in ("employer_name", "office_number", "paye_reference", "account_number", "sort_code", "tax_year"):
        assert sheet.column_dimensions[letters[name]].number_format == "@"
    lists = {str(each.sqref).split("2")[0]: each.formula1 for each in sheet.data_validations.dataValidation}
    assert [lists[letters[name]] for name in ("tax_year", "employment_allowance", "tax_month")] == [
        *(f'"{year}"', '"Yes,No"', '"1,2,3,4,5,6,7,8,9,10,11,12"')
    ]
    row = {"employer_name": "Example Ltd", "office_number": "012", "paye_reference": "AB1", "tax_year": year}
    row |= {"accounts_office_reference": "012PA00012345", "tax_month": 8, "smp_recovered": 1234.5}
    for name, value in row.items():
        sheet[f"{letters[name]}2"] = value
    today, envelope = date(int(year[:4]), 12, 3), rti_edi.Envelope(sender="S", mode="test", icr="1", password="x")
    [eps] = rti_edi.read(saved(book))
    assert eps == rti_edi.Eps(**row | {"smp_recovered": Decimal("1234.50")})
    for form in built_in().find("EPS", year).syntaxes:
        with pytest.warns(rti_edi.RtiWarning) if form != "edifact" else contextlib.nullcontext():
            assert rti_edi.check(rti_edi.write(eps, form, envelope=envelope, today=today), today=today).accepted


def test_another_reader_finds_only_headings_in_the_template():
    content = run("template", "--year", "2026/27", "-o", "-").stdout_bytes
    [headings] = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("EPS 2026-27").to_python()
    assert {"SMP Recovered", "Apprenticeship Levy Due"} <= set(headings)
    assert "OSPP Recovered" not in headings


@pytest.mark.parametrize(
    ("year", "name", "words"),
    [
        ("2019-20", "a.xlsx", "2026-27"),
        ("soon", "a.xlsx", "2026-27"),
        ("2026-27", "a.csv", ".xlsx"),
        ("2026-27", "filled.xlsx", "may have been filled in"),
    ],
)
def test_a_template_is_refused_with_the_remedy(year, name, words, tmp_path):
    (tmp_path / "filled.xlsx").write_text("figures")
    result = run("template", "--year", year, "-o", tmp_path / name)
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["figures"]
