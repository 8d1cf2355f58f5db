"""How a sheet may be laid out and saved."""

import csv
import io
import json
import subprocess
import sys
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rti_edi
from rti_edi.intake.sheets.delimited import open_delimited
from rti_edi.intake.sheets.headings import vocabulary
from rti_edi.loader.catalogue import built_in
from rti_edi.syntax import limits
from tests.support import CASES, ROOT, TODAY, run, statuses
from tests.support.sheets import EXPECTED, ROW, SHEETS, as_csv, codes_of, found, saved, table, text_of, workbook

WORDS = vocabulary(built_in())
CLEAN = list(csv.reader(io.StringIO((SHEETS / "clean.csv").read_text())))
UK = (SHEETS / "excel-uk.csv").read_text(encoding="utf-8-sig")
TYPED = [
    CLEAN[0],
    [*("O'Neil & Daughters Ltd", 12, "AB123", "012PA00012345", "2014-15", 8, 1234.5, 37.04, True, None, None, None),
     *("O'Neil & Daughters", "00345678", 10203)],
    [*("Harbour Cafe, The", 456, "ZZ9", "456PB0000001X", "2014-15", None, None, None, None, True),
     *(date(2014, 10, 6), date(2014, 11, 5))],
]  # fmt: skip
SAMPLES = {path.name: path.read_bytes() for path in SHEETS.glob("*.csv")} | {"xlsx": saved(workbook(TYPED))}


def as_json(content):
    return json.loads(run("convert", "-", "--to", "json", "--today", TODAY, stdin=content).stdout)


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_each_sample_gives_the_expected_data_and_then_accepted_files(name, tmp_path):
    assert as_json(SAMPLES[name]) == EXPECTED
    for form in ("gff", "edifact", "xml"):
        address = ("--sender", "BUREAU", "--mode", "test", "--icr", 1, "--today", TODAY)
        assert run("convert", "-", "--to", form, *address, "-o", tmp_path / form, stdin=SAMPLES[name]).exit_code == 0
    assert "6 messages: 6 accepted" in run("check", tmp_path, "--today", TODAY).stdout
    assert [eps.message_date for eps in rti_edi.read(tmp_path / "gff")] == [TODAY, TODAY]


SAVINGS = {
    **{encoding: UK.encode(encoding) for encoding in ("utf-8", "cp1252", "utf-16", "utf-16-be", "utf-32")},
    "old mac line ends": UK.replace("\n", "\r").encode(),
    "no last line end": UK.rstrip().encode(),
    **{repr(separator): text_of(CLEAN, separator).encode() for separator in ";\t|"},
    "a separator line": ("sep=;\n" + text_of(CLEAN, ";")).encode(),
    "details above": text_of([["Tax year", "2014-15", "Tax month", "8"], [], ["Employer", "Bank"], *CLEAN]).encode(),
    "a title in brackets": text_of([["[Draft] November"], *CLEAN]).encode(),
    "a title in stars": text_of([["**** November ****"], *CLEAN]).encode(),
    "an empty column": text_of([["", *row, ""] for row in CLEAN]).encode(),
    "joined files": (text_of(CLEAN[:2]) + "\ufeff" + text_of([CLEAN[0][::-1], CLEAN[2][::-1]])).encode(),
    "sorted with its headings": text_of([CLEAN[1], CLEAN[0], CLEAN[2]]).encode(),
    "long": (text_of(CLEAN[:2]) + ",,\r\n" * 20_000 + text_of(CLEAN[2:])).encode(),
}


@pytest.mark.parametrize("way", SAVINGS)
def test_ordinary_ways_of_saving_give_the_same_data(way):
    assert as_json(SAVINGS[way]) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_json_has_the_same_tolerance_of_encodings(encoding):
    assert as_json(json.dumps(EXPECTED).encode(encoding)) == EXPECTED


def test_every_name_label_and_alias_of_every_year_is_a_heading_for_its_own_item():
    for ruleset in map(built_in().load, built_in().of_type("EPS")):
        for name in WORDS.items.keys() & ruleset.items.keys():
            for text in (name, ruleset.items[name].label, *ruleset.sheets.headings.get(name, ())):
                assert WORDS.heading(text.upper()).name == name
    assert WORDS.spec.headings.keys() <= WORDS.items.keys()


@pytest.mark.parametrize("heading", ["SMP Recovered YTD (£)", "smp recovered, in pounds *", "SMPRecovered"])
def test_a_heading_may_say_its_unit(heading):
    assert str(rti_edi.read(as_csv({heading: "5"}))[0].smp_recovered) == "5.00"


@pytest.mark.parametrize(("heading", "places"), [("Employer Name", "A1 and G1"), ("PAYE Scheme", "B1 and G1")])
def test_two_columns_for_one_item_are_an_error(heading, places):
    [error] = found(as_csv({heading: "123/AB456"}))
    assert (error.code, places in error.message) == ("repeated-heading", True)


def test_only_so_many_repeated_headings_are_listed():
    rows = [[*ROW, *["?"] * 30, *["tax_year"] * 30], [*ROW.values()]]
    assert codes_of(text_of(rows).encode(), "error") == ["repeated-heading"] * 20


@pytest.mark.parametrize("heading", ["PAYE Scheme", "Employer PAYE Reference"])
def test_one_column_may_hold_the_whole_scheme(heading):
    [eps] = rti_edi.read(as_csv({"office_number": None, "paye_reference": None, heading: "12 / AB/456"}))
    assert (eps.office_number, eps.paye_reference) == ("012", "AB/456")


def test_half_a_scheme_is_one_error():
    assert codes_of(as_csv({"office_number": None, "paye_reference": None, "Scheme": "AB456"})) == ["cell-unreadable"]


def test_a_sheet_holds_one_type_of_message():
    assert codes_of(as_csv({"type": "eps"})) == []
    assert codes_of(as_csv({"type": "NVR"})) == ["unknown-message-type"]
    mixed = table({"type": "EPS"}, {"type": "FPS", "office_number": "124"})
    assert codes_of(text_of(mixed).encode()) == ["unknown-message-type"]


def test_a_pound_sign_in_an_unsupported_code_page_is_an_error_in_its_cell():
    [error] = found(as_csv({"tax_month": "8", "smp_recovered": "£5.00"}).decode().encode("cp850"))
    assert (error.code, error.line, error.column) == ("cell-unreadable", 2, 8)


@given(st.text(st.characters(categories=["L", "S", "Pd"], min_codepoint=0xC0), min_size=1, max_size=8))
def test_valid_utf_8_is_never_read_as_another_encoding(name):
    [_, row] = open_delimited(as_csv({"employer_name": name}), ",").rows()
    assert row.cells[1] == name


def test_the_encoding_is_found_even_if_only_the_last_row_shows_it():
    rows = table(*({"paye_reference": f"AB{number}"} for number in range(1500)), {"employer_name": "Café Ltd"})
    assert rti_edi.read(text_of(rows).encode("cp1252"))[-1].employer_name == "Café Ltd"


def test_a_rule_s_finding_points_at_the_row_and_column():
    [error] = found(text_of([["Title"], [], *table({"smp_recovered": "-1"})]).encode())
    assert (error.rule, error.line, error.column) == ("92", 4, 7)


def test_a_sheet_may_mix_years_but_not_their_items():
    years = [
        {"tax_year": year, "ospp_recovered": "", "spp_recovered": ""} for year in ("2014-15", "2025-26", "2026-27")
    ]
    assert [eps.tax_year for eps in rti_edi.read(text_of(table(*years)).encode())] == ["2014-15", "2025-26", "2026-27"]
    assert codes_of(as_csv({"spp_recovered": "1"})) == ["item-of-another-year"]


def test_set_supplies_a_column_or_replaces_a_cell_that_cannot_be_read():
    for year in (None, "2015"):
        arguments = ("convert", "-", "--to", "json", "--set", "tax_year=2014-15", "--today", TODAY)
        assert run(*arguments, stdin=as_csv({"tax_year": year})).exit_code == 0


def test_the_same_scheme_twice_is_a_warning():
    [warning] = found(text_of(table({}, {"office_number": "124"}, {"paye_reference": "ab456"})).encode())
    assert (warning.code, warning.severity, warning.line) == ("scheme-repeated", "warning", 4)
    assert "Row 2" in warning.message


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("Total,,,,,\n", "not-a-message"),
        ("Total,2,,,,\n", "not-a-message"),
        ("Smith, Jones,124,AB456,123PA00012345,2014-15,\n", "malformed-sheet"),
        ('"Smith,124,AB456,123PA00012345,2014-15,Y\n', "malformed-sheet"),
        ("Smith,124,AB456,123PA00012345,2014-15", "cut-off"),
        ("x" * (limits.TOKEN_LENGTH + limits.CHUNK), "limit-exceeded"),
    ],
    ids=lambda each: each[:20],
)
def test_a_row_that_is_no_whole_message_is_refused_and_those_before_it_are_judged(line, code):
    content = as_csv({}) + line.encode()
    assert statuses(rti_edi.check(content, today=TODAY)) == ["Accepted", "Rejected"]
    assert codes_of(content) == [code]


def test_a_row_that_stops_early_is_a_warning():
    assert codes_of(text_of([[*ROW, "tax_month"], ROW.values()]).encode()) == ["short-row"]


def test_a_value_under_no_heading_is_an_error():
    [error] = found(as_csv({"": "5"}))
    assert (error.code, error.column) == ("heading-missing", 7)


@pytest.mark.parametrize("content", [",".join(ROW), "name,amount\nA,1\n", '"tax_year,tax_month,employer_name"\n'])
def test_a_sheet_with_no_messages_is_rejected(content):
    assert codes_of(content.encode()) == ["no-message"]


@given(st.sampled_from(list(WORDS.items)), st.text("0123456789.,-/£() eE+p\"'=#\n\0\u0663\xb2", max_size=12))
def test_no_cell_makes_a_check_raise(name, cell):
    assert rti_edi.check(as_csv({name: cell}), today=TODAY).results


def test_a_plain_check_imports_no_sheets_ledger_or_repair():
    script = (
        f"import sys; from rti_edi.cli import main\ntry: main(['check', {str(CASES / 'every-item.edi')!r}])\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    modules = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stderr
    assert "rti_edi.cli.check" in modules
    assert not [word for word in ("sheets", "ledger", "repair", "sqlite3", "openpyxl", "charset") if word in modules]


def test_a_sheet_of_noise_is_not_listed_to_its_end():
    codes = codes_of(as_csv({}) + b"noise\n" * 2 * limits.NEARLY_EMPTY_IN_A_ROW)
    assert codes == ["not-a-message"] * limits.NEARLY_EMPTY_IN_A_ROW + ["limit-exceeded"]
