"""A return that was mended by hand gets a fresh IRmark, and nothing else changes."""

import io
import re
import zipfile
from datetime import date

import pytest

import rti_edi
from tests.support import FIXTURES, codes, run

TODAY = date(2026, 12, 24)
ORIGINAL = (FIXTURES / "xml/eps27.xml").read_bytes()
# Writing from the values would lose the transaction's ID and the odd spacing.
MENDED = ORIGINAL.replace(b"</Function>", b"</Function><TransactionID>AB12</TransactionID>").replace(
    b"<EmpRefs>", b"  <EmpRefs>"
)


def convert(source, *flags, form="xml"):
    return run("convert", "-", "--to", form, "--today", TODAY, *flags, stdin=source, env={"RTI_EDI_PASSWORD": None})


def without_mark(document):
    return re.sub(rb"<IRmark.*</IRmark>", b"", document)


def is_accepted(document):
    return rti_edi.check(document, today=TODAY).accepted


def test_the_finding_says_how_and_nothing_is_renewed_unasked():
    assert "convert --to xml --renew-irmark" in run("check", "-", "--today", TODAY, stdin=MENDED).stdout
    result = convert(MENDED)
    assert (result.exit_code, result.stdout) == (1, "")


@pytest.mark.parametrize("source", [MENDED, without_mark(MENDED), ORIGINAL], ids=["wrong", "missing", "right"])
def test_only_the_mark_changes(source):
    result = convert(source, "--renew-irmark")
    assert (result.exit_code, is_accepted(result.stdout_bytes)) == (0, True)
    assert without_mark(result.stdout_bytes) == without_mark(source)
    assert rti_edi.write(source, "xml", today=TODAY, renew_irmark=True) == result.stdout_bytes


def test_comments_under_the_mark_go_with_a_warning():
    result = convert(MENDED.replace(b"<EmpRefs>", b"<!-- mended --><EmpRefs>"), "--renew-irmark")
    assert (is_accepted(result.stdout_bytes), "mended" in result.stdout) == (True, False)
    assert "warning: Dropped the comments" in result.stderr


@pytest.mark.parametrize(
    ("flags", "change"), [(["--sender", "NEW"], b">NEW</SenderID>"), (["--set", "paye_reference=Z9"], b">Z9</PayeRef>")]
)
def test_other_changes_are_made_too(flags, change):
    written = convert(MENDED, "--renew-irmark", *flags).stdout_bytes
    assert (is_accepted(written), change in written) == (True, True)


def test_a_return_in_a_zip_is_renewed():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("eps.xml", MENDED)
    written = convert(packed.getvalue(), "--renew-irmark").stdout_bytes
    assert (written.startswith(b"<?xml"), is_accepted(written)) == (True, True)


def test_any_other_fault_still_stops_it():
    faulty = MENDED.replace(b"<OfficeNo>123<", b"<OfficeNo>1<")
    assert "irmark-wrong" in codes(rti_edi.check(faulty, today=TODAY))
    result = convert(faulty, "--renew-irmark")
    assert (result.exit_code, result.stdout, "irmark-wrong" in result.stderr) == (1, "", False)


def test_only_xml_has_a_mark():
    assert convert(MENDED, "--renew-irmark", form="json").exit_code == 2
