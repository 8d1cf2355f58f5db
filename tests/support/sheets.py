"""Makes sheets for the tests."""

import csv
import io
import json
import zipfile

import openpyxl

import rti_edi
from tests.support import FIXTURES, TODAY, findings

SHEETS = FIXTURES / "spreadsheets"
EXPECTED = json.loads((SHEETS / "expected.json").read_text())
ROW = {
    "employer_name": "Example Ltd",
    "office_number": "123",
    "paye_reference": "AB456",
    "accounts_office_reference": "123PA00012345",
    "tax_year": "2014-15",
    "employment_allowance": "Y",
}
BANK = {"account_holder_name": "Example Ltd", "account_number": "00345678", "sort_code": "010203"}


def text_of(rows, separator=","):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue()


def table(*changes):
    """Headings, and a row for each set of changes to a valid EPS. None takes a column out."""
    rows = [{name: cell for name, cell in (ROW | each).items() if cell is not None} for each in changes]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def as_csv(changes, separator=","):
    return text_of(table(changes), separator).encode()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_xlsx(changes):
    return saved(workbook(table(changes)))


def edited(content, old, new, part="xl/worksheets/sheet1.xml"):
    """A workbook as another program would have written it."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return out.getvalue()


def found(content, severity=None, **options):
    return findings(rti_edi.check(content, today=TODAY, **options), severity)


def codes_of(content, severity=None, **options):
    return [finding.code for finding in found(content, severity, **options)]


def repacked(content, rename=lambda name: name, drop=()):
    """A workbook whose parts have other names in its zip, or are not there."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            if name not in drop:
                target.writestr(rename(name), source.read(name))
    return out.getvalue()
