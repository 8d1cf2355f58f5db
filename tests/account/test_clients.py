"""The client list."""

import io
import json

import openpyxl
import pytest

import rti_edi
from rti_edi import Client
from tests.support import run

SHEET = """\
PAYE Scheme,Employer Name,Pays,Small Employer,Active
123/AB456,"Café, Bar & Co",Quarterly,Yes,
 456 / zz9 ,'=Garage,,n,NO
"""
CLIENTS = [
    Client(paye_scheme="123/AB456", employer_name="Café, Bar & Co", pays="quarterly", small_employer=True),
    Client(paye_scheme="456/ZZ9", employer_name="=Garage", small_employer=False, active=False),
]


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = "Notes"
    sheet = book.create_sheet("Clients")
    for row in rows:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


SAVED = {
    "UTF-8": SHEET.encode(),
    "Windows-1252": SHEET.replace("\n", "\r\n").encode("cp1252"),
    "UTF-16 with tabs": SHEET.replace(",", "\t").replace("Café\t", "Café,").encode("utf-16"),
    "a title and other spellings": f"Our clients\n\n{SHEET}".replace("PAYE Scheme", "paye_scheme").encode("utf-8-sig"),
    "a workbook": workbook(
        ["Active", "Small employer?", "Pays", "Employer name", "PAYE scheme"],
        [None, True, "quarterly", "Café, Bar & Co", "123/AB456"],
        [False, 0, None, "'=Garage", "456/ZZ9"],
    ),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_sheet_creates_the_ledger_and_its_list(empty, content):
    assert empty.set_clients(content) == empty.clients() == CLIENTS


def test_a_column_that_is_left_out_is_kept_and_a_blank_cell_is_the_default(empty):
    empty.set_clients(CLIENTS)
    assert empty.set_clients(b"PAYE Scheme\n123/AB456\n") == CLIENTS
    first, second = empty.set_clients(b"PAYE Scheme,Pays\n123/AB456,\n")
    assert (first.employer_name, first.pays, first.small_employer, second) == (
        "Café, Bar & Co",
        "monthly",
        True,
        CLIENTS[1],
    )


def test_an_unknown_column_is_named(empty):
    with pytest.warns(rti_edi.RtiWarning, match='"Small Emplyer" was ignored. Did you mean Small Employer'):
        empty.set_clients(b"PAYE Scheme,Small Emplyer\n123/AB456,yes\n")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("123AB456,,", r"Cell A3 \(PAYE Scheme\) is not a PAYE scheme"),
        (",weekly,", r"Cell A3 \(PAYE Scheme\) is blank.*Cell B3 \(Pays\) must be monthly, quarterly or annually"),
        ("123/B,,maybe", r"Cell C3 \(Active\) is neither yes nor no"),
        ("123/a,quarterly,", "Rows 2 and 3 are for the same scheme"),
        ("123/B,,,Ltd", "Row 3 has more cells than there are headings"),
    ],
)
def test_a_faulty_sheet_changes_nothing_and_names_the_cell(empty, rows, cause):
    empty.set_clients(CLIENTS)
    with pytest.raises(rti_edi.ReadError, match=cause):
        empty.set_clients(f"PAYE Scheme,Pays,Active\n123/A,,\n{rows}\n".encode())
    assert empty.clients() == CLIENTS


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4\x00\x01", b"Employer Name,Pays\nBakery,monthly\n", b"PK\x03\x04"])
def test_a_file_that_is_no_client_list_is_refused(empty, content):
    with pytest.raises(rti_edi.ReadError, match="No client was changed"):
        empty.set_clients(content)


@pytest.mark.parametrize(
    "fields", [{"paye_scheme": "AB456"}, {"pays": "weekly"}, {"active": "no"}, {"employer_name": 1}]
)
def test_an_impossible_client_is_refused(empty, fields):
    with pytest.raises(rti_edi.UsageError):
        empty.set_clients([Client(**{"paye_scheme": "123/AB456"} | fields)])


def test_the_command_s_csv_can_be_given_back(tmp_path):
    def command(ledger, *arguments, stdin=None):
        return run("ledger", "clients", *arguments, "--ledger", tmp_path / ledger, stdin=stdin)

    assert "2 clients: 1 active." in command("first", "-", stdin=SHEET.encode()).stdout
    exported = command("first", "--format", "csv").stdout_bytes
    report = json.loads(command("second", "-", "--format", "json", stdin=exported).stdout)
    assert (report["format_version"], [Client(**each) for each in report["clients"]]) == (1, CLIENTS)
    assert command("missing").exit_code == 2
