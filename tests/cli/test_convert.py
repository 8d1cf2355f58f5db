"""What ``convert`` takes, what it refuses, and what it says."""

import re
import shutil

import attrs
import pytest

import rti_edi
from rti_edi.conversion.targets import JsonTarget
from tests.support import CASES, FIXTURES, TODAY, run

ON_THE_DAY = ("--today", TODAY)
GOOD, MIXED = CASES / "every-item.edi", CASES / "bureau-one-bad.gff"
AS_XML = ("--to", "xml", "--sender", "ID", "--mode", "test", *ON_THE_DAY)


class TestAFolder:
    @pytest.fixture
    def clients(self, tmp_path):
        (tmp_path / "clients/late").mkdir(parents=True)
        for name in ("a.edi", "late/a.edi", ".hidden"):
            shutil.copy(GOOD, tmp_path / "clients" / name)
        return tmp_path / "clients"

    def test_becomes_one_file_whose_references_count_on(self, clients):
        result = run("convert", clients, "--to", "gff", "--icr", 7, *ON_THE_DAY)
        assert [each.envelope.icr for each in rti_edi.read(result.stdout_bytes)] == ["7", "8"]

    def test_becomes_documents_that_are_numbered_across_its_files(self, clients, tmp_path):
        assert run("convert", clients, *AS_XML, "-o", tmp_path / "out").exit_code == 0
        names = sorted(path.name for path in (tmp_path / "out").iterdir())
        assert names == ["EPS15-123_AZ12345-1.xml", "EPS15-123_AZ12345-2.xml"]

    def test_of_one_message_still_becomes_a_folder(self, clients, tmp_path):
        assert run("convert", clients / "late", *AS_XML, "-o", tmp_path / "out").exit_code == 0
        assert (tmp_path / "out").is_dir()

    def test_may_hold_the_folder_of_output_which_is_not_read(self, clients):
        (clients / "out").mkdir()
        (clients / "out/note.txt").write_text("no message")
        assert run("convert", clients, *AS_XML, "-o", clients / "out").exit_code == 0
        assert run("convert", clients, *AS_XML, "-o", clients).exit_code == 2

    def test_is_written_whole_or_not_at_all(self, clients, tmp_path):
        shutil.copy(MIXED, clients)
        result = run("convert", clients, *AS_XML, "-o", tmp_path / "out")
        assert (result.exit_code, f"{clients / MIXED.name}: message 2" in result.stderr) == (1, True)
        assert run("convert", GOOD, "absent", *AS_XML, "-o", tmp_path / "out").exit_code == 2
        assert not (tmp_path / "out").exists()


def test_those_left_out_are_listed_by_name():
    sheet = (FIXTURES / "spreadsheets/clean.csv").read_bytes().replace(b"2014-15", b"2014-16", 1)
    result = run("convert", "-", "--to", "json", "--accepted-only", *ON_THE_DAY, stdin=sheet)
    assert result.stderr.splitlines()[-2:] == [
        "rti-edi: -: Left out message 1 (012/AB123, O'Neil & Daughters Ltd).",
        "rti-edi: Wrote 1 of 2.",
    ]


@pytest.mark.parametrize("form", ["gff", "edifact", "xml", "json", "csv"])
@pytest.mark.parametrize("field", ["sender", "recipient", "icr"])
def test_an_address_of_spaces_is_refused_for_any_target(form, field):
    result = run("convert", GOOD, "--to", form, f"--{field}", " ", "--force", *ON_THE_DAY)
    assert (result.exit_code, result.stdout) == (2, "")
    with pytest.raises(rti_edi.UsageError):
        rti_edi.write(GOOD, form, envelope=rti_edi.Envelope(**{field: " "}), today=TODAY)


def test_a_messages_own_sender_of_spaces_is_no_sender():
    [eps] = rti_edi.read(FIXTURES / "xml/eps15.xml")
    own = attrs.evolve(eps, envelope=rti_edi.Envelope(sender=" ", mode="test"))
    with pytest.raises(rti_edi.UsageError, match="sender is not known"):
        rti_edi.write(own, "xml", today=TODAY, force=True)


@pytest.mark.parametrize(
    ("given", "written"),
    [(["1", "1", "1"], ["1", "2", "3"]), (["2", "2", "3"], ["2", "3", "4"]), (["B", "A"], ["B", "A"])],
)
def test_a_message_reference_is_never_written_twice(given, written):
    head, message, _ = re.split(r"(UNH.*UNT\+\d+\+1')", GOOD.read_text(encoding="latin-1"))
    messages = "".join(re.sub(r"(UNH\+|UNT\+\d+\+)1", rf"\g<1>{reference}", message) for reference in given)
    result = run("convert", "-", "--to", "edifact", *ON_THE_DAY, stdin=f"{head}{messages}UNZ+{len(given)}+2'")
    assert [each.reference for each in rti_edi.check(result.stdout_bytes, today=TODAY).results] == written
    assert ("Replaced a message reference" in result.stderr) == (given != written)


@pytest.mark.parametrize(("flags", "keeps"), [([], True), (["--sender", "OTHER"], False)])
def test_a_password_stays_with_its_sender(flags, keeps):
    source = GOOD.read_bytes().replace(b"+2++EPS15", b"+2+hunter2+EPS15")
    result = run("convert", "-", "--to", "edifact", *flags, *ON_THE_DAY, stdin=source)
    assert ("hunter2" in result.stdout, "another sender's" in result.stderr) == (keeps, not keeps)


def test_what_xml_never_holds_is_a_note_and_not_a_warning():
    lines = run("convert", GOOD, *AS_XML, env={"RTI_EDI_PASSWORD": "hunter2"}).stderr.splitlines()
    assert "rti-edi: note: Dropped employer_name, for which xml has no place." in lines
    assert [line for line in lines if "warning" in line] == []


@pytest.mark.parametrize(("path", "status"), [(GOOD, 0), (CASES / "ceased-tomorrow.edi", 1)])
def test_repair_is_claimed_only_when_something_is_written(path, status):
    result = run(
        "convert", "-", "--to", "edifact", "--repair", *ON_THE_DAY, stdin=path.read_bytes()[len("UNA:+.? '") :]
    )
    assert (result.exit_code, "Repaired" in result.stderr) == (status, status == 0)


def test_a_message_that_fails_half_written_leaves_no_bytes(monkeypatch):
    add = JsonTarget.add

    def failing_on_the_second(self, manifest, values, envelope, reading):
        add(self, manifest, values, envelope, reading)
        if reading.status == "Rejected":
            raise ValueError("It cannot be held.")

    monkeypatch.setattr(JsonTarget, "add", failing_on_the_second)
    result = run("convert", MIXED, "--to", "json", "--force", *ON_THE_DAY)
    assert (result.exit_code, len(rti_edi.read(result.stdout_bytes))) == (1, 2)
