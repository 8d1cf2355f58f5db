"""Ways in which a value or a row could be changed or lost with nobody told."""

import json
from datetime import date
from decimal import Decimal

import pytest

import rti_edi
from tests.support import CASES, FIXTURES, TODAY, codes, findings, run, statuses
from tests.support.sent import EPS, written
from tests.support.sheets import BANK, as_csv, codes_of, saved, table, text_of, workbook


def test_a_short_sort_code_that_still_starts_with_a_zero_is_not_padded():
    assert codes_of(as_csv(BANK | {"sort_code": "01020"})) == ["sort-code-format"]


def test_a_faulty_row_above_the_headings_is_not_taken_for_a_title():
    headings, good, bad = table({}, {"office_number": "45x", "accounts_office_reference": "456PB1"})
    assert statuses(rti_edi.check(text_of([bad, headings, good]).encode(), today=TODAY)) == ["Rejected", "Accepted"]


def test_a_second_sheet_of_returns_counts_even_with_no_headings():
    book = workbook(table({}))
    book.create_sheet("More").append(table({})[1])
    assert codes_of(saved(book)) == ["sheet-not-chosen"]


def test_read_warns_of_what_it_changed_or_discarded():
    with pytest.warns(rti_edi.RtiWarning, match="read as 010203"):
        rti_edi.read(as_csv(BANK | {"sort_code": "10203"}))
    with pytest.warns(rti_edi.RtiWarning, match="discards"):
        rti_edi.read(CASES / "unknown-qualifier-warns.edi")


def test_write_warns_of_an_error_that_it_was_told_to_ignore():
    [message] = rti_edi.read(CASES / "ceased-tomorrow.gff")
    with pytest.warns(rti_edi.RtiWarning, match="cannot have ceased"):
        rti_edi.write(message, "gff", today=TODAY, ignore=["119"])


def test_sending_an_old_return_again_would_lower_a_later_total(tmp_path):
    ledger = rti_edi.Ledger(tmp_path / "ledger")
    first, second = written("1"), written("2", smp_recovered=Decimal("600.00"))
    ledger.add(first + second)
    assert codes_of(first, ledger=ledger) == ["already-sent", "year-to-date-fell"]
    assert codes_of(second, ledger=ledger) == ["already-sent"]
    assert len(ledger.entries(tax_year="2014/15")) == 2


def test_the_icr_counts_up_in_json_too():
    result = run("convert", CASES / "bureau-one-bad.gff", "--to", "json", "--icr", "7", "--today", TODAY)
    assert [message["envelope"]["icr"] for message in json.loads(result.stdout)] == ["7", "8", "9"]


def test_a_batch_goes_to_a_folder_even_if_one_message_is_left(tmp_path):
    sheet = text_of(table({}, {"office_number": "x"}))
    flags = ("--to", "xml", "--sender", "S", "--mode", "test", "--accepted-only", "-o", tmp_path / "out")
    run("convert", "-", *flags, "--today", TODAY, stdin=sheet)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["EPS15-123_AB456-1.xml"]


def test_a_message_set_to_another_year_is_written_and_named_as_that_year(tmp_path):
    flags = ("--to", "xml", "--set", "tax_year=2026-27", "--today", "2026-12-24", "-o", tmp_path)
    assert run("convert", CASES / "allowance-only.edi", *flags).exit_code == 0
    [path] = tmp_path.iterdir()
    assert path.name.startswith("EPS27-")
    assert rti_edi.check(path, today=date(2026, 12, 24)).accepted


def test_a_message_with_no_date_of_its_own_gets_one_finding_about_nobody():
    assert codes(rti_edi.check(EPS, today="sent")) == ["no-date-sent"]
    [finding] = findings(rti_edi.check(FIXTURES / "xml" / "nvr.xml", today="sent"))
    assert (finding.code, finding.subject) == ("no-date-sent", None)


def test_a_password_that_looks_like_markup_is_not_shown():
    document = (FIXTURES / "xml" / "eps27.xml").read_bytes().replace(b"not-a-real-password", b"x<hunter2/>y")
    report = rti_edi.check(document)
    assert "element-in-value" in codes(report)
    assert "hunter2" not in report.to_json()


@pytest.mark.parametrize("envelope", [{"mode": "test"}, rti_edi.Envelope(icr=5), rti_edi.Envelope(icr="")])
def test_an_envelope_of_the_wrong_type_is_a_usage_error(envelope):
    with pytest.raises(rti_edi.UsageError, match="must be"):
        rti_edi.write(EPS, "gff", envelope=envelope, today=TODAY)


def test_a_list_of_files_is_a_usage_error():
    with pytest.raises(rti_edi.UsageError, match="one file at a time"):
        rti_edi.check([CASES / "every-item.edi"])
