"""Workbooks as other programs write them, and what a workbook can hide."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from rti_edi.intake.sheets import package, worksheet
from rti_edi.intake.sheets.grid import LONGEST_CELL
from tests.support import FIXTURES, TODAY, codes, findings, statuses
from tests.support.sheets import as_csv, as_xlsx, codes_of, edited, found, repacked, saved, table, workbook

FAULTS = FIXTURES / "faults"
DAY = date(2026, 12, 24)
AMOUNT = as_xlsx({"smp_recovered": 7})
LINKS = "xl/_rels/workbook.xml.rels"
TWO_CLIENTS = table({"smp_recovered": 5, "sap_recovered": 6}, {"office_number": "124", "smp_recovered": 999})


@pytest.mark.parametrize("name", ["is-without-t", "vba-module-sheet", "workbook2", "strict-time-in-notes"])
def test_each_sample_gives_its_amount(name):
    assert rti_edi.read(FAULTS / f"{name}.xlsx")[0].smp_recovered == Decimal("12.50")
    assert findings(rti_edi.check(FAULTS / f"{name}.xlsx", today=DAY)) == []


def moved(old, new, link):
    return repacked(edited(AMOUNT, old.encode(), link, LINKS), lambda name: name.replace(old, new))


def with_rows_swapped():
    sheet = zipfile.ZipFile(io.BytesIO(AMOUNT)).read("xl/worksheets/sheet1.xml")
    first, second = (b"<row" + each.partition(b"</row>")[0] + b"</row>" for each in sheet.split(b"<row")[1:])
    return edited(AMOUNT, first + second, second + first)


PACKINGS = {
    "names in capitals": repacked(AMOUNT, str.upper),
    "backslashes": repacked(AMOUNT, lambda name: name.replace("/", "\\")),
    "a leading slash": repacked(AMOUNT, "/{}".format),
    "an escape in a target": moved("sheet1.xml", "my sheet.xml", b"my%20sheet.xml"),
    "a target with dots": edited(AMOUNT, b"/xl/worksheets/", b"../xl/./worksheets/", LINKS),
    "no styles": repacked(AMOUNT, drop=["xl/styles.xml"]),
    "no content types or root relationships": repacked(AMOUNT, drop=["[Content_Types].xml", "_rels/.rels"]),
    "a link to another file": edited(
        AMOUNT, b"</Rel", b'<Relationship Id="x" Type="a/styles" Target="file:x" TargetMode="External"/></Rel', LINKS
    ),
    "a tab with no part": edited(
        AMOUNT, b"</sheets>", b'<sheet name="Module1" sheetId="9"/></sheets>', "xl/workbook.xml"
    ),
    "rows out of order": with_rows_swapped(),
    "a wrong number on a row": edited(AMOUNT, b'<row r="2"', b'<row r="1"'),
    "absolute references": edited(AMOUNT, b'r="G2"', b'r="$g$2"'),
    "a cell in a wrapper": edited(edited(AMOUNT, b'<c r="G2"', b'<x><c r="G2"'), b"7</v></c>", b"7</v></c></x>"),
    "a style that is not there": edited(AMOUNT, b'r="G2"', b'r="G2" s="99"'),
}


@pytest.mark.parametrize("way", PACKINGS)
def test_a_workbook_is_read_however_it_is_packed(way):
    assert [eps.smp_recovered for eps in rti_edi.read(PACKINGS[way])] == [7]


def test_a_sheet_whose_part_is_lost_is_not_taken_for_an_empty_one():
    book = workbook(table({}))
    book.create_sheet("More")
    assert codes_of(repacked(saved(book), drop=["xl/worksheets/sheet2.xml"])) == ["sheet-lost"]
    [error] = found(repacked(saved(book), drop=["xl/worksheets/sheet1.xml"]))
    assert "damaged" in error.message


def test_another_office_document_is_named():
    letter = edited(
        edited(AMOUNT, b"<workbook ", b"<document ", "xl/workbook.xml"),
        b"</workbook>",
        b"</document>",
        "xl/workbook.xml",
    )
    assert "other than a workbook" in found(letter)[0].message


def test_the_sample_of_a_value_under_a_merged_cell_is_refused():
    report = rti_edi.check(FAULTS / "merged-hides-value.xlsx", today=DAY)
    assert (statuses(report), codes(report)) == (["Accepted", "Rejected"], ["cell-error"])


@pytest.mark.parametrize(
    ("extent", "cells"), [("G2:G3", ["G3"]), ("G2:H2", ["H2"]), ("H3:G2", ["H2", "G3"]), ("F3:G3", ["G3"])]
)
def test_a_value_under_a_merged_cell_is_never_read(extent, cells):
    merge = f'</sheetData><mergeCells><mergeCell ref="{extent}"/></mergeCells>'
    errors = found(edited(saved(workbook(TWO_CLIENTS)), b"</sheetData>", merge.encode()))
    assert [each.message.split()[1] for each in errors if each.code == "cell-error"] == cells


def test_only_so_many_cells_may_be_merged(monkeypatch):
    monkeypatch.setattr(worksheet, "MOST_MERGED", 3)
    merge = b'</sheetData><mergeCells><mergeCell ref="A:B"/></mergeCells>'
    assert codes_of(edited(AMOUNT, b"</sheetData>", merge)) == ["limit-exceeded"]


def test_the_sample_of_a_hidden_column_warns():
    [warning] = findings(rti_edi.check(FAULTS / "hidden-column.xlsx", today=DAY))
    assert (warning.code, warning.severity, warning.column) == ("hidden-column", "warning", 5)


@pytest.mark.parametrize("hiding", [b'hidden="1"', b'hidden="true"', b'width="0"'])
def test_each_hidden_column_that_is_read_warns_once(hiding):
    content = edited(
        saved(workbook(TWO_CLIENTS)), b"<sheetData>", b'<cols><col min="7" max="99" %s/></cols><sheetData>' % hiding
    )
    assert [(each.code, each.line, each.column) for each in found(content, "warning")] == [
        ("hidden-column", 2, 7),
        ("hidden-column", 2, 8),
    ]


def test_a_row_with_no_height_is_hidden():
    assert codes_of(edited(AMOUNT, b'<row r="2"', b'<row r="2" ht="0"'), "warning") == ["hidden-row"]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_with_one_warning(state):
    book = workbook(TWO_CLIENTS)
    book.create_sheet("Cover")
    book.worksheets[0].sheet_state, book.active = state, 1
    assert codes_of(saved(book), "warning") == codes_of(saved(book), "warning", sheet="Sheet") == ["hidden-sheet"]


@pytest.mark.parametrize("length", [LONGEST_CELL + 1, 30_000])
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_a_long_cell_is_refused_for_its_length_and_not_shown(save, length):
    [error] = found(save({"smp_recovered": "1" * length}))
    assert (error.code, error.column, error.value) == ("limit-exceeded", 7, None)
    assert f"has {length:,} characters" in error.message


@pytest.mark.parametrize("cell", ["A" * 200_000, "A," * 100_000], ids=["plain", "quoted"])
def test_a_cell_too_long_for_the_csv_module_blames_no_quotation_mark(cell):
    report = rti_edi.check(as_csv({}) + as_csv({"employer_name": cell}).partition(b"\n")[2], today=TODAY)
    [error] = findings(report)
    assert (statuses(report), error.code, error.line) == (["Accepted", "Rejected"], "limit-exceeded", 3)
    assert "quotation" not in error.message


def test_a_long_namespace_is_refused():
    assert codes_of(edited(AMOUNT, b"<sheetData>", b'<sheetData xmlns="urn:%s">' % (b"a" * 5000))) == ["limit-exceeded"]


@pytest.mark.parametrize("filler", [b"<row/>", b"<x/>", b"<row><c><v>1</v></c></row>"])
def test_a_small_workbook_that_unpacks_to_very_many_elements_is_refused(filler, monkeypatch):
    monkeypatch.setattr(package, "_TAGS_ALLOWED", 0)
    monkeypatch.setattr(package, "_TAGS_FOR_A_BYTE", 1)
    assert codes_of(AMOUNT, "error") == []
    assert codes_of(edited(AMOUNT, b"</sheetData>", filler * 10_000 + b"</sheetData>")) == ["limit-exceeded"]


@pytest.mark.parametrize("before", [b'<row r="2"', b"</sheetData>"])
def test_a_cell_outside_every_row_is_not_passed_over(before):
    assert codes_of(edited(AMOUNT, before, b'<c r="G3"><v>5</v></c>' + before)) == ["no-message"]
