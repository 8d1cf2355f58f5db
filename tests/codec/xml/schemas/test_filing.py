"""Sending and recording returns that have no ruleset, and the option on each command."""

import json

import httpx
import pytest
from lxml import etree

import rti_edi
from rti_edi.testing.stand_in import StandIn
from rti_edi.web.app import create_app
from tests.support import FIXTURES, run
from tests.support.browser import serving
from tests.support.schema_files import EPS24, EPS27, FPS24, MILEAGE, PACK, a_year_with_no_ruleset, mileage, write_pack
from tests.support.sending import LIVE, codes, irmarks, recovery, weekly
from tests.support.xml_documents import TODAY, XML, find, signed

pytestmark = pytest.mark.filterwarnings("ignore::rti_edi.RtiWarning")


@pytest.fixture
def packs(tmp_path, monkeypatch):
    monkeypatch.delenv("RTI_EDI_PASSWORD", raising=False)
    return [PACK, write_pack(tmp_path / "hmrc", FPS24), write_pack(tmp_path / "hmrc", EPS24)]


@pytest.fixture
def ledger(tmp_path):
    return rti_edi.Ledger(tmp_path / "sent.ledger")


@pytest.fixture
def gateway(packs):
    with StandIn(today=TODAY, poll_interval=0, schemas=packs) as stand_in:
        yield stand_in


@pytest.fixture
def submit(packs, ledger, gateway):
    return lambda *files, **options: rti_edi.submit(
        files, ledger=ledger, gateway=gateway.url, today=TODAY, schemas=packs, **options
    )


def rearranged(document):
    """The same return with no indentation, and with its employees in the other order."""
    root = etree.fromstring(document, etree.XMLParser(remove_blank_text=True))
    first = find(root, "Employee")
    first.getnext().addnext(first)
    return signed(root)


def test_a_return_is_filed_once_however_it_is_laid_out(submit, gateway, ledger):
    original, changed = mileage(), mileage({"Miles": "121"})
    [first] = submit(original)
    assert (first.state, first.type, first.paye_scheme) == ("accepted", "EXAMPLE-MILEAGE", "123/AB456")
    submit(original)
    submit(rearranged(original))
    submit(changed)
    assert gateway.filed == irmarks(original, changed)
    assert [(each.type, each.tax_year) for each in ledger.entries()] == [("EXAMPLE-MILEAGE", "2026-27")] * 2


def test_a_lost_reply_does_not_file_a_return_twice(submit, gateway):
    gateway.simulate("lose-reply")
    submit(mileage())
    [again] = submit(mileage())
    assert (again.state, gateway.filed) == ("accepted", irmarks(mileage()))


def test_a_return_that_was_added_by_hand_is_recognised(submit, gateway, ledger):
    assert len(ledger.add(mileage(), schemas=PACK)) == 1
    assert ledger.add(rearranged(mileage()), schemas=PACK) == []
    [result] = rti_edi.check(mileage(), today=TODAY, ledger=ledger, schemas=PACK).results
    assert [finding.code for finding in result.findings] == ["already-sent"]
    submit(mileage())
    assert gateway.filed == []


def test_the_ledger_keeps_no_trace_of_bank_details_or_people(ledger):
    ledger.add(mileage(), schemas=PACK, employees=True)
    assert ledger.add(mileage({"AccountNo": "87654321"}), schemas=PACK) == []
    stored = ledger.path.read_bytes()
    assert [word for word in (b"00012345", b"Sample", b"not-a-real-password") if word in stored] == []


def test_a_return_that_the_files_reject_is_not_sent(submit, gateway):
    [submission] = submit(mileage({"Miles": "10000"}))
    assert (submission.state, "hmrc-schema" in codes(submission), gateway.requests) == ("not-sent", True, [])


def test_the_stand_in_rejects_by_the_files_and_its_error_is_placed(submit, gateway):
    [submission] = submit(mileage({"Employee[2]/Date": "2026-12-25"}), ignore=["9901"])
    [error] = [finding for finding in submission.findings if finding.rule == "9901" and not finding.ignored]
    assert (submission.state, gateway.filed) == ("rejected", [])
    assert "<Date>2026-12-10" in MILEAGE.read_text().splitlines()[error.line - 1]


def test_a_stand_in_without_the_files_takes_a_return_with_a_right_irmark(packs, ledger):
    fps = a_year_with_no_ruleset(weekly(1))
    files = [fps, fps.replace(b"<TotalTax>2", b"<TotalTax>3")]
    with StandIn(today=TODAY, poll_interval=0) as plain:
        sent = rti_edi.submit(files, ledger=ledger, gateway=plain.url, today=TODAY, schemas=packs, ignore=["2021"])
    assert [submission.state for submission in sent] == ["accepted", "rejected"]


def test_an_earlier_year_s_returns_are_sent_in_order(submit, gateway):
    fpss = [weekly(1), weekly(1, tax=25, corrects=True), weekly(2), weekly(10)]
    epss = [recovery(100, month=2), recovery(300, month=10)]
    fpss, epss = (list(map(a_year_with_no_ruleset, each)) for each in (fpss, epss))
    assert {submission.state for submission in submit(*reversed(fpss), *reversed(epss))} == {"accepted"}
    for queue in (irmarks(*fpss), irmarks(*epss)):
        assert [mark for mark in gateway.filed if mark in queue] == queue


def test_an_older_fps_gets_a_warning_unless_it_is_a_correction(submit):
    submit(a_year_with_no_ruleset(weekly(10)))
    for corrects in (True, False):
        [submission] = submit(a_year_with_no_ruleset(weekly(2, corrects=corrects)))
        assert ("older-than-one-sent" in codes(submission)) is not corrects


def test_an_eps_for_an_earlier_month_gets_a_warning(submit):
    submit(a_year_with_no_ruleset(recovery(300, month=10)))
    [submission] = submit(a_year_with_no_ruleset(recovery(100, month=2)))
    assert "older-than-one-sent" in codes(submission)


def test_due_says_that_an_earlier_year_s_employments_are_not_kept(packs, ledger):
    ledger.add(a_year_with_no_ruleset(weekly(1, live=True)), schemas=packs, employees=True)
    [first], [second] = ledger.due("2023-24", 1), ledger.due("2023-24", 2)
    assert (first.paye_scheme, first.filed, first.due, first.to_pay) == ("123/AB456", True, None, None)
    assert "no ruleset for entry 1" in first.note
    assert "employments" in first.note
    assert (second.filed, second.due) == (False, None)
    with pytest.raises(rti_edi.UsageError, match="no rules here"):
        ledger.due("2022-23", 1)
    shown = run("ledger", "due", "--ledger", ledger.path, "--year", "2023-24", "--month", 1)
    assert (shown.exit_code, "no ruleset for entry 1" in shown.stdout) == (0, True)


def test_other_returns_take_no_part_in_what_is_due(ledger):
    ledger.add(mileage(LIVE), schemas=PACK)
    assert (ledger.due("2026-27", 1), ledger.outstanding(today=TODAY)) == ([], [])


def test_each_command_takes_the_folder(tmp_path, gateway, monkeypatch):
    monkeypatch.setenv("RTI_EDI_PASSWORD", "another-made-up-password")
    given = ("--schemas", PACK, "--today", TODAY)
    unmarked, marked = tmp_path / "unmarked.xml", tmp_path / "marked.xml"
    unmarked.write_bytes(mileage({"IRmark": None}))
    report = run("check", MILEAGE, unmarked, *given, "--jobs", 2, "--format", "json")
    assert [each["status"] for each in json.loads(report.stdout)["results"]] == ["Accepted", "Rejected"]
    assert run("convert", unmarked, "--to", "xml", "--renew-irmark", *given, "-o", marked).exit_code == 0
    assert run("submit", marked, *given, "--gateway", gateway.url, "--ledger", tmp_path / "a.ledger").exit_code == 0
    added = run("ledger", "add", marked, "--schemas", PACK, "--ledger", tmp_path / "b.ledger")
    assert (added.exit_code, "recorded 1 message" in added.stdout) == (0, True)
    assert "with --schemas." in run("check", "-", stdin=a_year_with_no_ruleset(weekly(1))).stdout


def test_the_server_checks_with_the_folder():
    with serving(create_app(schemas=[str(PACK)])) as url, httpx.Client(base_url=url, trust_env=False) as client:
        reply = client.post("/check", files={"file": ("a.xml", mileage({"Miles": "10000"}))}, timeout=60)
    [result] = reply.json()["results"]
    assert (result["type"], [each["code"] for each in result["findings"]]) == ("EXAMPLE-MILEAGE", ["hmrc-schema"])


@pytest.mark.parametrize("command", [("check",), ("check", "--jobs", 2), ("convert", "--to", "json")])
def test_the_command_notes_once_that_a_user_s_year_had_its_rules_assumed(tmp_path, command):
    [eps] = json.loads((XML / "eps27.json").read_text())
    for name in "ab":
        (tmp_path / f"{name}.json").write_text(json.dumps(eps | {"tax_year": "2027-28"}))
    given = (*command, "--rules", FIXTURES / "own-rules" / "eps28", "--today", "2027-12-24")
    files = (tmp_path / "a.json", tmp_path / "b.json")
    assumed = run(*given, *files)
    assert (assumed.stderr.count("rules for EPS28 were assumed"), "assumed" in assumed.stdout) == (1, False)
    pack = write_pack(tmp_path / "hmrc", EPS27.replace("26-27", "27-28"))
    assert "assumed" not in run(*given, *files, "--schemas", pack).stderr
    assert "assumed" not in run(*given, XML / "eps27.xml").stderr


@pytest.mark.parametrize("name", ["fps27", "eps27"])
def test_an_earlier_years_return_is_recorded_in_that_year_whatever_its_period_end(name, packs, ledger):
    root = etree.fromstring(a_year_with_no_ruleset((FIXTURES / "xml" / f"{name}.xml").read_bytes()))
    find(root, "PeriodEnd").text = "2027-04-05"
    ledger.add(signed(root), schemas=packs)
    assert [entry.tax_year for entry in ledger.entries()] == ["2023-24"]
