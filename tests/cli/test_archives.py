"""Folders of EDI files that mix message types: --only, a report for each file, and ICRs across files."""

import csv
import json
from pathlib import Path

import pytest

import rti_edi
from tests.support import FIXTURES, TODAY, run
from tests.support.edi_samples import EDIFACT, GFF, changed, edifact, gff, interchange, message
from tests.support.properties import fast_path, written
from tests.support.schema_files import FPS24, in_2023_24, write_pack

FPS = interchange(message(kind="FPS15"), message(reference=2, kind="FPS15"), icr=8, kind="FPS15")
MIXED = {"edifact": FPS + EDIFACT, "gff": gff(icr=8, kind="FPS15") + gff(icr=9, kind="FPS15") + GFF}
NOTE = "Passed over 2 messages of another type: 2 FPS15."
each_syntax = pytest.mark.parametrize("mixed", MIXED.values(), ids=MIXED)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode("latin-1"))
    return name


def check(*arguments):
    return run("check", *arguments, "--today", TODAY, "--no-advice")


def codes(*arguments):
    results = json.loads(check(*arguments, "--format", "json").stdout)["results"]
    return [[finding["code"] for finding in result["findings"]] for result in results]


def rows(text):
    return list(csv.DictReader(text.removeprefix("\ufeff").splitlines()))


@each_syntax
@pytest.mark.parametrize("only", ["EPS15", "eps15", "EPS"])
def test_only_passes_over_other_types_and_keeps_each_message_number(mixed, only):
    done = check(save("a", mixed), "--only", only, "--format", "json")
    assert (done.exit_code, done.stderr) == (0, f"rti-edi: note: {NOTE}\n")
    assert [(each["index"], each["status"]) for each in json.loads(done.stdout)["results"]] == [(3, "Accepted")]


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_one_note_counts_the_messages_of_every_file(jobs):
    orders = interchange(message(kind="ORDERS"), icr=9, kind="ORDERS")
    done = check(save("a", FPS + EDIFACT), save("b", FPS), save("c", orders), "--only", "EPS15", "--jobs", jobs)
    assert done.stderr == "rti-edi: note: Passed over 5 messages of other types: 4 FPS15 and 1 ORDERS.\n"
    assert done.exit_code == 0


@each_syntax
def test_only_in_python(mixed):
    data, ledger = mixed.encode("latin-1"), rti_edi.Ledger("sent.ledger")
    for function in (rti_edi.read, ledger.add):
        with pytest.raises(rti_edi.ReadError, match='only="EPS15"'):
            function(data)
        with pytest.warns(rti_edi.RtiWarning, match=NOTE):
            assert [each.employer_name for each in function(data, only="EPS15")] == ["EXAMPLE LTD"]
    with pytest.warns(rti_edi.RtiWarning, match=NOTE):
        assert rti_edi.check(data, today=TODAY, only=["EPS15"]).accepted
    assert written(data, "json", only="EPS15").count(b"EXAMPLE LTD") == 1


@each_syntax
def test_only_in_the_other_commands(mixed):
    file = save("a", mixed)
    refused = run("ledger", "add", file, "--ledger", "sent.ledger")
    assert (refused.exit_code, "give --only EPS15." in refused.stderr) == (1, True)
    for command, expected in (
        (("ledger", "add", "--ledger", "sent.ledger"), "recorded 1 message"),
        (("convert", "--to", "gff", "--today", TODAY), "NAD1B EXAMPLE LTD"),
        (("show", "--today", TODAY), "EXAMPLE LTD"),
    ):
        done = run(*command, file, "--only", "EPS15")
        assert (done.exit_code, done.stderr.count(NOTE)) == (0, 1)
        assert expected in done.stdout
        assert "FPS15" not in done.stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (changed(FPS, "UNZ+2", "UNZ+3") + EDIFACT, [[]]),
        (FPS + changed(EDIFACT, "UNZ+1", "UNZ+3"), [["wrong-message-count"]]),
        (interchange(message(kind="FPS15"), message(reference=2)), [["mixed-message-types"]]),
        (
            EDIFACT + "junk'" + interchange(message(kind="FPS15"), icr=8, kind="FPS15"),
            [[], ["stray-text", "unsupported-message"]],
        ),
    ],
    ids=["another envelope", "its own envelope", "a shared envelope", "text that could be anything"],
)
def test_a_fault_that_may_concern_a_wanted_message_is_still_reported(text, expected):
    assert codes(save("a", text), "--only", "EPS15") == expected


@pytest.mark.parametrize(
    "command", [("check",), ("show",), ("convert", "--to", "json"), ("ledger", "add", "--ledger", "sent.ledger")]
)
@pytest.mark.parametrize(("only", "words"), [("EPS15", "no message of type EPS15"), ("ESP15", "Did you mean")])
def test_it_is_an_error_if_nothing_is_wanted(command, only, words):
    done = run(*command, save("a", FPS), "--only", only)
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_a_setting_need_not_suit_the_types_that_are_passed_over():
    fps = FIXTURES / "advice/dummy-nino.xml"
    data = save("fps.json", written(fps, "json", envelope=None))
    done = check(fps, data, save("a", EDIFACT), "--only", "EPS15", "--set", "tax_month=8", "--format", "json")
    assert [each["type"] for each in json.loads(done.stdout)["results"]] == ["EPS15"]


def test_a_fault_in_every_wanted_message_is_said_once_for_each_file():
    faulty = FPS + changed(EDIFACT, "+7+QWJKVXZQ", "+6+QWJKVXZQ")
    assert check(save("a", faulty), save("b", faulty), "--only", "EPS15").stdout.count(": error: ") == 2


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_folder_gets_a_report_for_each_file(jobs):
    save("in/a.edi", EDIFACT)
    save("in/a.gff", changed(gff(icr=8), "20141130", "20141131"))
    for _ in range(2):  # the second time, the reports are inside the input folder
        assert check("in", "--format", "csv", "-o", "in/acks/", "--jobs", jobs).exit_code == 1
        reports = {path.name: rows(path.read_text("utf-8")) for path in Path("in/acks").iterdir()}
        assert {name: [row["Status"] for row in found] for name, found in reports.items()} == {
            "a.edi.csv": ["Accepted"],
            "a.gff.csv": ["Rejected"],
        }


def test_files_with_one_name_keep_their_folders():
    assert check(save("in/apr/eps", EDIFACT), save("in/may/eps", GFF), "-o", "acks/").exit_code == 0
    assert sorted(path.as_posix() for path in Path("acks").glob("*/*")) == ["acks/apr/eps.txt", "acks/may/eps.txt"]


def test_an_unreadable_file_does_not_stop_the_other_reports():
    assert check("absent", save("a", EDIFACT), "-o", "acks/").exit_code == 2
    assert [path.name for path in Path("acks").iterdir()] == ["a.txt"]


@pytest.mark.parametrize(
    ("command", "name"), [(("check",), "a.edi.txt"), (("show",), "a.edi.txt"), (("convert", "--to", "gff"), "a.gff")]
)
def test_a_name_that_ends_in_a_slash_is_a_folder(command, name):
    arguments = (*command, save("a.edi", EDIFACT), "--today", TODAY, "-o")
    assert run(*arguments, "out/").exit_code == 0
    assert "EXAMPLE LTD" in Path("out", name).read_text("utf-8")
    assert run(*arguments, save("taken", "kept") + "/").exit_code == 2
    assert Path("taken").read_text("utf-8") == "kept"


def test_convert_overwrites_nothing_in_a_folder():
    save("out/a.gff", "kept")
    assert run("convert", save("a.edi", EDIFACT), "--to", "gff", "--today", TODAY, "-o", "out/").exit_code == 2
    assert Path("out/a.gff").read_text("utf-8") == "kept"


@pytest.mark.parametrize("first", [EDIFACT, GFF], ids=["edifact", "gff"])
@pytest.mark.parametrize(("second", "column"), [(EDIFACT, 45), (GFF, 108)], ids=["edifact", "gff"])
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_icr_in_two_files_is_a_warning_unless_the_messages_are_the_same(first, second, column, jobs):
    files = save("a", first), save("copy", second), save("other", changed(second, "12400", "12500"))
    assert codes(*files, "--jobs", jobs) == [[], [], ["icr-in-another-file"]]
    with fast_path():
        done = check(*files, "--jobs", jobs)
    assert done.exit_code == 0
    assert f"other:1:{column}: warning: a has the same sender" in done.stdout


def test_another_sender_or_icr_is_no_clash_and_a_repeat_in_one_file_is_said_once():
    other = changed(edifact(), "12400", "12500")
    files = save("a", EDIFACT + other), save("b", changed(other, "SENDER", "ANOTHER")), save("c", gff(icr=8))
    assert codes(*files) == [[], ["icr-repeated"], [], []]


def test_an_unchecked_message_has_no_level_in_the_acknowledgement():
    row = rows(check(save("a", FPS), "--format", "csv").stdout)[0]
    assert (row["Status"], row["Code"], row["Level"], row["Error Type"]) == (
        "Unsupported",
        "unsupported-message",
        "",
        "",
    )


def test_the_payslip_ack_names_the_right_format_for_a_return():
    assert "use --format csv." in check(save("a", EDIFACT), "--format", "ack").stdout


@pytest.mark.parametrize("only", ["FPS", "HMRC-PAYE-RTI-FPS"])
@pytest.mark.parametrize("suffix", [b"", b"-TIL"])
def test_only_keeps_an_fps_of_a_year_that_has_schema_files_and_no_ruleset(only, suffix):
    earlier = in_2023_24("fps27").replace(b"HMRC-PAYE-RTI-FPS", b"HMRC-PAYE-RTI-FPS" + suffix)
    files = [save("earlier.xml", earlier), FIXTURES / "xml" / "fps27.xml", FIXTURES / "xml" / "eps27.xml"]
    done = check(*files, "--only", only, "--schemas", write_pack(Path("pack"), FPS24), "--format", "json")
    types = [each["type"] for each in json.loads(done.stdout)["results"]]
    assert types == [f"HMRC-PAYE-RTI-FPS{suffix.decode()}", "FPS27"]


def test_only_keeps_a_return_whose_class_is_missing():
    damaged = save("a.xml", in_2023_24("fps27").replace(b"HMRC-PAYE-RTI-FPS", b""))
    assert check(damaged, "--only", "FPS", "--schemas", write_pack(Path("pack"), FPS24)).exit_code == 1
