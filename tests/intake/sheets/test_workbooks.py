"""What is particular to XLSX."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import rti_edi
from rti_edi.intake.sheets.package import UNPACKED_SIZE
from tests.support import TODAY, run
from tests.support.sheets import as_xlsx, codes_of, edited, found, saved, table, workbook

AMOUNT = as_xlsx({"smp_recovered": 7})
SEVEN = b't="n"><v>7</v>'


def with_amount(xml):
    return edited(AMOUNT, SEVEN, xml)


@pytest.mark.parametrize(
    ("xml", "amount"),
    [
        (b"><f>3+4</f><v>7</v>", Decimal(7)),
        (b"><v>37.039999999999999</v>", Decimal("37.04")),
        (b't="str"><f>"7"</f><v>7</v>', Decimal(7)),
        (b't="str"><f>""</f><v></v>', None),
        (b't="inlineStr"><is><t>7</t></is>', Decimal(7)),
        (b't="inlineStr"><v>7</v>', Decimal(7)),
        (b"><is><t>7</t></is>", Decimal(7)),
        (b't="s"><is><t>7</t></is>', Decimal(7)),
        (b't="str"><is><r><t>1</t></r><r><t>7</t></r><rPh><t>x</t></rPh></is>', Decimal(17)),
        (b"><v/><is><t>7</t></is>", Decimal(7)),
        (b"><v>1<!-- and -->7</v>", Decimal(17)),
        (b"><v> <![CDATA[7]]> </v>", Decimal(7)),
        (b"><v/>", None),
    ],
)
def test_a_cell_gives_its_stored_value(xml, amount):
    assert rti_edi.read(with_amount(xml))[0].smp_recovered == amount


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        (b"><f>3+4</f>", "no stored result"),
        (b"><f>3+4</f><v/>", "no stored result"),
        (b"><f>3+4</f><v>0</v>", "no stored result"),
        (b't="e"><f>A0</f><v>#REF!</v>', "#REF!"),
        (b"><v>NaN</v>", "no real number"),
        (b"><v>1e999</v>", "no real number"),
        (b"><v>1_0</v>", "no real number"),
        (b't="e">', "an error"),
        (b't="s"><v>999</v>', "cannot be read for certain"),
        (b't="s"><v>-1</v>', "cannot be read for certain"),
        (b't="b"><v>7</v>', "cannot be read for certain"),
        (b't="new"><v>7</v>', "cannot be read for certain"),
        (b">7", "cannot be read for certain"),
        (b"><value>7</value>", "cannot be read for certain"),
        (b"><v><b>7</b></v>", "cannot be read for certain"),
        (b"><is>7</is>", "cannot be read for certain"),
        (b"><is><t>1</t><r>7</r></is>", "cannot be read for certain"),
        (b"><v>7</v><is><t>8</t></is>", "cannot be read for certain"),
        (b"><v>7</v><v>8</v>", "cannot be read for certain"),
        (b'><v>7</v></c><c r="G2"><v>8</v>', "stored twice"),
        (b't="d"><v>10:10:10</v>', "is not a date"),
        (b't="d"><v>2014-10-05T24:00:00</v>', "is not a date"),
    ],
)
def test_a_cell_with_no_value_is_an_error_and_not_a_blank(xml, words):
    [error] = found(with_amount(xml))
    assert (error.code, error.line, error.column) == ("cell-error", 2, 7)
    assert words in error.message


def test_a_zero_that_a_spreadsheet_worked_out_is_a_value():
    content = edited(with_amount(b"><f>3-3</f><v>0</v>"), b' fullCalcOnLoad="1"', b"", "xl/workbook.xml")
    assert rti_edi.read(content)[0].smp_recovered == 0


@pytest.mark.parametrize("setting", [{"epoch": CALENDAR_MAC_1904}, {"iso_dates": True}])
def test_dates_are_read_however_the_workbook_counts_them(setting):
    book = workbook(table({"date_ceased": date(2014, 10, 6)}))
    for name, value in setting.items():
        setattr(book, name, value)
    assert rti_edi.read(saved(book))[0].date_ceased == date(2014, 10, 6)


def test_a_number_too_large_for_its_date_format_is_an_error():
    book = workbook(table({"smp_recovered": 99_999_999}))
    book.active["G2"].number_format = "dd/mm/yyyy"
    assert codes_of(saved(book)) == ["cell-error"]


def test_text_in_several_fonts_is_one_value():
    name = CellRichText("Example ", TextBlock(InlineFont(b=True), "Ltd"))
    assert rti_edi.read(as_xlsx({"employer_name": name}))[0].employer_name == "Example Ltd"


def test_a_cell_merged_from_above_is_not_a_blank():
    book = workbook([["Title"], *table({"smp_recovered": 5}, {"office_number": "124"})])
    for extent in ("A1:G1", "G3:G4", "J3:J4"):
        book.active.merge_cells(extent)
    [error] = found(saved(book))
    assert (error.code, error.line, "merged" in error.message) == ("cell-error", 4, True)
    assert codes_of(edited(saved(book), b"G3:G4", b"G3:G1048576")) == ["cell-error"]


def test_a_hidden_row_is_read_with_a_warning():
    book = workbook(table({}))
    book.active.row_dimensions[2].hidden = True
    assert codes_of(saved(book)) == ["hidden-row"]


def test_a_cell_in_the_far_corner_costs_nothing():
    book = workbook(table({}))
    book.active["XFD1048576"] = "x"
    assert [(each.code, each.line) for each in found(saved(book))] == [("not-a-message", 2**20)]


def with_sheets(**sheets):
    book = workbook([["Notes for staff"]])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def test_the_only_sheet_of_data_is_found():
    assert codes_of(with_sheets(Blank=table({})[:1], November=table({}))) == []
    assert codes_of(with_sheets()) == ["no-message"]


def test_among_several_sheets_of_data_one_must_be_named():
    content = with_sheets(October=table({}), November=table({"office_number": "124"}))
    for options in ({}, {"sheet": "December"}):
        [error] = found(content, **options)
        assert (error.code, "November" in error.message, "sheet=" in error.message) == ("sheet-not-chosen", True, True)
    assert rti_edi.read(content, sheet="november")[0].office_number == "124"
    assert "124/AB456" in run("check", "-", "--sheet", "November", "--today", TODAY, stdin=content).stdout
    assert '"124"' in run("convert", "-", "--sheet", "November", "--to", "json", stdin=content).stdout


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"</sheetData>", b""),
        (b'r="G2"', b'r="2G"'),
        (b"<worksheet", b'<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet'),
    ],
)
def test_a_damaged_workbook_is_refused(old, new):
    [error] = found(edited(AMOUNT, old, new))
    assert "damaged" in error.message


def test_a_workbook_that_is_cut_off_is_refused():
    [error] = found(AMOUNT[:-100])
    assert "damaged or cut off" in error.message


def test_a_row_too_large_to_hold_is_refused():
    filler = (b"<!--" + b" " * 2**20 + b"-->") * 9
    assert codes_of(edited(AMOUNT, b'<row r="2">', b'<row r="2">' + filler)) == ["limit-exceeded"]


def zipped(name, content=b""):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, content)
    return out.getvalue()


def test_a_workbook_that_would_unpack_to_a_huge_size_is_refused_unopened():
    assert codes_of(zipped("xl/workbook.xml", bytes(UNPACKED_SIZE + 1))) == ["limit-exceeded"]


@pytest.mark.parametrize(
    "content",
    [zipped("xl/workbook.bin"), zipped("META-INF/manifest.xml"), b"\xd0\xcf\x11\xe0"],
    ids=["xlsb", "ods", "xls"],
)
def test_other_kinds_of_workbook_are_named_with_the_remedy(content):
    [error] = found(content)
    assert "as .xlsx or CSV" in error.message
