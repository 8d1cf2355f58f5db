"""The ledger: what it records, and what it finds in later messages."""

import json
import re
import warnings
from datetime import date
from decimal import Decimal

import attrs
import pytest

import rti_edi
from rti_edi import Envelope, Ledger
from tests.support import CASES, FIXTURES, TODAY, findings, run
from tests.support.ledgers import stored
from tests.support.sent import EPS, written
from tests.support.sheets import BANK, SHEETS, codes_of, found

ADDRESS = Envelope(sender="S", mode="live", icr="1")


@pytest.fixture
def ledger(empty):
    empty.add(written())
    return empty


def test_a_message_is_known_by_its_content_in_either_edi_syntax(ledger):
    before = stored(ledger)
    assert ledger.add(written()) == ledger.add(written("001", "edifact")) == []
    assert stored(ledger) == before
    [entry] = ledger.entries()
    assert (entry.number, entry.icr, entry.sent, entry.totals["smp_recovered"]) == (1, "1", TODAY, 500)


def test_a_recorded_message_is_already_sent_and_the_check_only_reads(ledger):
    before = stored(ledger)
    [warning] = found(written(), ledger=ledger)
    assert (warning.code, warning.severity) == ("already-sent", "warning")
    assert codes_of(written("2", today=date(2014, 12, 2)), ledger=str(ledger.path)) == ["already-sent"]
    assert codes_of(EPS, ledger=ledger) == ["already-sent"]
    assert stored(ledger) == before


def test_another_message_with_a_used_icr_is_rejected(ledger):
    for changes in ({"paye_reference": "X"}, {"paye_reference": "X", "form": "edifact", "mode": "test"}):
        assert codes_of(written("01", **changes), "error", ledger=ledger) == ["icr-already-used"]
    assert codes_of(written(paye_reference="X", sender="OTHER"), ledger=ledger) == []


def test_the_messages_of_one_interchange_share_its_icr(ledger):
    both = rti_edi.write(
        rti_edi.read(SHEETS / "clean.csv"), "edifact", envelope=Envelope(sender="S", mode="live", icr="A"), today=TODAY
    )
    assert [entry.icr for entry in ledger.add(both)] == ["A", "A"]
    assert codes_of(both, ledger=ledger) == ["already-sent"] * 2


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"smp_recovered": Decimal("500.01")}, []),
        ({"tax_month": 9}, []),
        ({"tax_month": 9, "smp_recovered": Decimal("499.99")}, [("year-to-date-fell", "smp_recovered")]),
        ({"tax_month": None, "smp_recovered": Decimal(1)}, [("year-to-date-fell", "smp_recovered")]),
        ({"tax_month": 9, "sap_recovered": None}, [("year-to-date-missing", "sap_recovered")]),
        ({"tax_month": 7, "smp_recovered": Decimal(1)}, []),
        ({"tax_month": None, "smp_recovered": None, "sap_recovered": None, "employment_allowance": True}, []),
        ({"accounts_office_reference": "123PA99999999"}, [("reference-changed", "accounts_office_reference")]),
        ({"paye_reference": "OTHER", "smp_recovered": Decimal(1)}, []),
        ({"tax_year": "2025-26", "smp_recovered": Decimal(1)}, []),
    ],
)
def test_history_warns_of_what_no_single_file_shows(ledger, changes, expected):
    doubts = [each for each in found(attrs.evolve(EPS, **changes), ledger=ledger) if each.rule == "ledger"]
    assert [(each.code, each.item) for each in doubts] == expected
    assert all(each.severity == "warning" and "ledger entry 1 (3 Dec 2014, ICR 1)" in each.message for each in doubts)


def test_totals_are_held_against_the_latest_month_whatever_the_order_of_adding(ledger):
    ledger.add(written("2", tax_month=7, smp_recovered=Decimal(100)))
    assert codes_of(written("3", tax_month=9, smp_recovered=Decimal(300)), ledger=ledger) == ["year-to-date-fell"]


def test_a_total_corrected_to_zero_may_then_be_left_out(ledger):
    ledger.add(written("2", sap_recovered=Decimal(0)))
    assert codes_of(written("3", tax_month=9, sap_recovered=None), ledger=ledger) == []


@pytest.mark.parametrize(("mode", "expected"), [("live", ["scheme-has-ceased"]), ("test", [])])
def test_only_a_live_return_ceases_a_scheme(ledger, mode, expected):
    ledger.add(written("2", mode=mode, scheme_ceased=True, date_ceased=TODAY))
    assert codes_of(written("3", tax_month=9), ledger=ledger) == expected


def test_xml_is_recorded_and_the_levy_is_a_total_of_its_own(ledger):
    today = date(2026, 12, 3)
    levy = {"tax_year": "2026-27", "levy_due": Decimal(90), "levy_tax_month": 8, "levy_allowance": Decimal(0)}
    ledger.add(written(form="xml", today=today, **levy))
    later = [attrs.evolve(EPS, **each) for each in (levy, levy | {"levy_due": Decimal(80)}, {"tax_year": "2026-27"})]
    report = rti_edi.check(later, today=today, ledger=ledger)
    assert [each.code for each in findings(report)] == ["already-sent", "year-to-date-fell"]


def test_an_fps_is_recorded_without_its_employees(ledger):
    path = next(FIXTURES.rglob("fps*.xml"))
    ledger.add(path)
    assert "already-sent" in codes_of(path, ledger=ledger)
    assert rti_edi.read(path)[0].employees[0].nino.encode() not in stored(ledger)


def test_a_void_entry_leaves_the_history_and_keeps_its_icr(ledger):
    assert [entry.void for entry in ledger.void(1)] == [True]
    with pytest.warns(rti_edi.RtiWarning, match=r"void\(1, undo=True\)"):
        assert ledger.add(written()) == []
    assert codes_of(written(), ledger=ledger) == ["sent-and-voided"]
    assert codes_of(written("2", smp_recovered=Decimal(1)), ledger=ledger) == []
    assert codes_of(written("1", smp_recovered=Decimal(1)), ledger=ledger) == ["icr-already-used"]
    assert ledger.next_icr("BUREAU") == "2"
    ledger.void(1, undo=True)
    assert codes_of(written(), ledger=ledger) == ["already-sent"]


def test_voiding_is_all_or_nothing(ledger):
    with pytest.raises(rti_edi.UsageError, match="no entry 9"):
        ledger.void(1, 9)
    assert not ledger.entries()[0].void


@pytest.mark.parametrize("form", ["edifact", "xml"])
def test_bank_details_and_the_password_leave_no_trace_even_in_a_digest(form, tmp_path):
    other = {"account_holder_name": "Another", "account_number": "87654321", "sort_code": "998877"}
    for name, bank in (("one", BANK), ("two", other)):
        Ledger(tmp_path / name).add(written(form=form, **bank).replace(b"hunter2", name.encode()))
    assert (tmp_path / "one").read_bytes() == (tmp_path / "two").read_bytes()
    [warning] = found(written(form=form, **BANK), ledger=tmp_path / "two")
    assert "Bank details are not kept" in warning.message


@pytest.mark.parametrize(
    "content", [written("2") + written("3")[:300], (SHEETS / "clean.csv").read_bytes()], ids=[1, 2]
)
def test_a_file_that_is_not_wholly_as_sent_is_not_recorded_at_all(ledger, content):
    with pytest.raises(rti_edi.ReadError, match="none was recorded"):
        ledger.add(content)
    assert len(ledger.entries()) == 1


def test_what_cannot_be_read_is_not_reviewed(ledger):
    assert codes_of(b"%PDF", ledger=ledger) == ["no-message"]


def test_a_file_that_is_no_return_has_no_history(ledger):
    path = min((FIXTURES / "audit").rglob("*.xml"))
    assert found(path, ledger=ledger) == found(path)
    with pytest.raises(rti_edi.ReadError, match="not a return"):
        ledger.add(path)


@pytest.mark.parametrize("text", ["\ud800", "A\0"], ids=["surrogate", "NUL"])
def test_text_that_a_database_cannot_hold_is_a_finding_and_not_an_exception(ledger, text):
    eps = attrs.evolve(EPS, paye_reference=text, envelope=Envelope(sender=text, icr=text))
    assert codes_of(eps, ledger=ledger) == codes_of(eps) != []


def test_icrs_count_up_for_each_sender_past_all_that_were_issued_or_recorded(ledger):
    assert [ledger.next_icr("BUREAU", start) for start in (None, "10", "5", None)] == ["2", "10", "11", "12"]
    ledger.add(written("40"))
    ledger.add(written("20"))
    assert ledger.next_icr("BUREAU") == "41"
    assert [ledger.next_icr("OTHER", start) for start in (None, "A009", None)] == ["1", "A009", "A010"]
    with pytest.raises(rti_edi.UsageError, match="must end in a number"):
        ledger.next_icr("OTHER", "A")


def test_write_takes_the_next_icr_and_passes_on_the_ledger_s_warnings(ledger):
    with pytest.warns(rti_edi.RtiWarning, match="already sent"):
        content = rti_edi.write(EPS, "gff", envelope=Envelope(sender="BUREAU", mode="live"), today=TODAY, ledger=ledger)
    assert rti_edi.read(content)[0].envelope.icr == "2"


def test_convert_issues_icrs_and_records_nothing(empty):
    path = empty.path

    def convert(*more):
        address = ("--sender", "S", "--mode", "live", "--today", TODAY)
        result = run("convert", SHEETS / "clean.csv", "--to", "gff", *address, "--ledger", path, *more)
        return [eps.envelope.icr for eps in rti_edi.read(result.stdout_bytes)], result.stderr

    assert convert()[1].count("began at 1") == 1
    assert convert("--icr", 100) == (["100", "101"], "")
    assert convert() == (["102", "103"], "")
    assert convert("--icr", 100)[1].count("went on from 104") == 1
    assert Ledger(path).entries() == []


def test_convert_gives_a_message_with_a_used_icr_a_new_one(ledger):
    arguments = ("convert", "-", "--to", "gff", "--today", TODAY, "--ledger", ledger.path)
    result = run(*arguments, stdin=written("1", tax_month=9))
    assert (result.exit_code, rti_edi.read(result.stdout_bytes)[0].envelope.icr) == (0, "2")


def test_the_ledger_is_never_the_output_or_an_input(tmp_path):
    (ledger := Ledger(tmp_path / "ledger")).add(written())
    before, sample = stored(ledger), CASES / "every-item.gff"
    for command in (("check", sample), ("convert", sample, "--to", "json")):
        assert run(*command, "--ledger", ledger.path, "-o", ledger.path).exit_code == 2
    assert stored(ledger) == before
    (ledger.path.parent / "next.gff").write_bytes(written("2", tax_month=9))
    assert run("check", ledger.path.parent, "--ledger", ledger.path, "--today", TODAY).exit_code == 0


def test_the_commands_add_list_and_void(empty, tmp_path):
    (sent := tmp_path / "sent").mkdir()
    (sent / "a.gff").write_bytes(written("7") + written("8", office_number="001", employment_allowance=True))
    named = ("--ledger", empty.path)
    assert "recorded 2 messages" in run("ledger", "add", sent, *named).stdout
    assert "already recorded" in run("ledger", "add", sent, *named).stdout
    assert "VOID" in run("ledger", "void", 2, *named).stdout
    assert "ledger void 2 --undo" in run("ledger", "add", sent, *named).stderr
    assert run("ledger", "list", *named).stdout.splitlines() == [
        "001/AB456  2014-15  Example Ltd",
        "     2   3 Dec 2014  EPS15  live  ICR 8  a.gff  VOID",
        "        tax_month 8; smp_recovered 500.00; sap_recovered 200.00",
        "123/AB456  2014-15  Example Ltd",
        "     1   3 Dec 2014  EPS15  live  ICR 7  a.gff",
        "        tax_month 8; smp_recovered 500.00; sap_recovered 200.00",
    ]
    [entry] = json.loads(run("ledger", "list", *named, "--scheme", "123/ab456", "--format", "json").stdout)
    assert (entry["sent"], entry["totals"]["smp_recovered"]) == ("2014-12-03", "500.00")
    assert run("ledger", "list", *named, "--year", "2026-27").stdout == "Nothing is recorded for that.\n"


@pytest.mark.parametrize(("other", "status"), [(SHEETS / "clean.csv", 1), (SHEETS / "absent", 2)])
def test_add_goes_on_after_a_file_that_it_cannot_record(other, status, tmp_path):
    result = run("ledger", "add", other, CASES / "allowance-only.edi", "--ledger", tmp_path / "ledger")
    assert (result.exit_code, other.name in result.stderr) == (status, True)
    assert len(run("ledger", "list", "--ledger", tmp_path / "ledger").stdout.splitlines()) == 2


@pytest.mark.parametrize("form", ["gff", "edifact", "xml"])
def test_a_warning_has_its_line_and_client(ledger, form):
    content = written("2", form, tax_month=9, smp_recovered=Decimal(1), accounts_office_reference="123PA99999999")
    result = run("check", "-", "--today", TODAY, "--ledger", ledger.path, stdin=content)
    doubts = found(content, ledger=ledger)
    assert [each.code for each in doubts] == ["reference-changed", "year-to-date-fell"]
    assert all(each.value.encode() in content.splitlines()[each.line - 1] for each in doubts)
    assert all("123/AB456" in line for line in result.stdout.splitlines() if ": warning: " in line)


def test_a_warning_about_a_whole_message_is_at_its_start(ledger):
    first = written("7", paye_reference="OTHER")
    [warning] = found(first + written(), ledger=ledger)
    assert (warning.code, warning.line) == ("already-sent", len(first.splitlines()) + 1)


def test_a_warning_in_a_sheet_has_its_row(ledger):
    ledger.add(rti_edi.write(rti_edi.read(SHEETS / "clean.csv"), "gff", envelope=ADDRESS, today=TODAY))
    assert [
        (each.code, each.line) for each in found(SHEETS / "clean.csv", ledger=ledger) if each.code == "already-sent"
    ] == [
        ("already-sent", 2),
        ("already-sent", 3),
    ]


def test_an_item_that_convert_sets_is_held_against_the_history(ledger):
    arguments = ("convert", "-", "--to", "gff", "--today", TODAY, "--ledger", ledger.path, "--set", "smp_recovered=1")
    assert "has fallen to £1" in run(*arguments, stdin=written("2", tax_month=9)).stderr


def test_explain_claims_only_the_messages_that_a_rule_covers():
    assert set(re.findall("EPS|FPS|NVR", run("explain", "year-to-date-fell").stdout)) == {"EPS"}


def test_adding_a_return_that_our_check_rejects_records_it_with_a_warning(ledger, tmp_path):
    (path := tmp_path / "faulty.gff").write_bytes(written("2", scheme_ceased=True))
    with pytest.warns(rti_edi.RtiWarning, match="Entry 2 was recorded, but our check rejects it.*date-ceased-missing"):
        assert len(ledger.add(path)) == 1
    result = run("ledger", "add", path, "--ledger", tmp_path / "other")
    assert (result.exit_code, "our check rejects it" in result.stderr) == (0, True)


def test_a_return_is_checked_as_at_the_day_it_was_sent(tmp_path):
    content = written(scheme_ceased=True, date_ceased=TODAY)
    with warnings.catch_warnings(action="error"):
        Ledger(tmp_path / "own date").add(content)
        Ledger(tmp_path / "no date").add(FIXTURES / "ledger" / "history-nil-eps.xml")
    with pytest.warns(rti_edi.RtiWarning, match="ceased-in-future"):
        Ledger(tmp_path / "earlier").add(content, sent=date(2014, 12, 2))


def test_the_environment_names_the_ledger_unless_the_option_does(ledger, tmp_path):
    env = {"RTI_EDI_LEDGER": str(ledger.path)}
    assert "ICR 1" in run("ledger", "list", env=env).stdout
    assert "already sent" in run("check", "-", "--today", TODAY, stdin=written(), env=env).stdout
    converted = run("convert", "-", "--to", "gff", "--today", TODAY, stdin=written(tax_month=9), env=env)
    assert rti_edi.read(converted.stdout_bytes)[0].envelope.icr == "2"
    assert "There is no ledger" in run("ledger", "list", "--ledger", tmp_path / "other", env=env).stderr
    unset = run("check", "-", "--today", TODAY, stdin=written(), env={"RTI_EDI_LEDGER": ""})
    assert (unset.exit_code, "already sent" in unset.stdout) == (0, False)
