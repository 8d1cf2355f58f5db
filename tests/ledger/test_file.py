"""The ledger's file: its format, and what other processes can do to it."""

import contextlib
import shutil
import sqlite3
import stat
import subprocess
import sys
from datetime import date

import attrs
import pytest

import rti_edi
from rti_edi import Ledger
from rti_edi.ledger.store import opened
from tests.support import CASES, FIXTURES, ROOT, TODAY, codes, findings, run

KEPT = FIXTURES / "ledger"
SAMPLE = CASES / "every-item.gff"


@pytest.fixture
def kept(tmp_path):
    return Ledger(shutil.copy(KEPT / "format-1.ledger", tmp_path))


def execute(path, script):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def python(script, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script, *arguments], cwd=ROOT, text=True, **pipes)


def test_a_ledger_of_format_1_opens_and_still_knows_its_messages(kept):
    assert [(each.number, each.type, each.icr, each.void) for each in kept.entries()] == [
        (1, "EPS15", "41", False),
        (3, "EPS27", None, False),
        (2, "EPS15", "42", True),
    ]
    assert codes(rti_edi.check(KEPT / "sent.gff", today=TODAY, ledger=kept), None) == [
        "already-sent",
        "sent-and-voided",
    ]
    with pytest.warns(rti_edi.RtiWarning, match="Entry 2 is void"):
        assert kept.add(KEPT / "sent.gff") == kept.add(KEPT / "sent.xml") == []
    figures = [attrs.evolve(eps, envelope=None) for eps in rti_edi.read(KEPT / "sent.xml")]
    assert codes(rti_edi.check(figures, today=date(2026, 12, 3), ledger=kept), None) == ["already-sent"]
    assert kept.next_icr("BUREAU") == "43"


@pytest.mark.parametrize("name", ["history-november.xml", "request.xml", "ceased.xml"])
def test_a_message_whose_employees_are_streamed_has_the_digest_that_format_1_gave_it(name):
    """In the last, a key that sorts before the employees comes after them."""
    report = rti_edi.check(KEPT / name, today=date(2026, 12, 24), ledger=KEPT / "format-1-fps.ledger")
    [finding] = findings(report)
    assert finding.message.startswith("This was sent as" if name == "ceased.xml" else "This message was already sent")


def test_a_ledger_of_format_2_opens_and_still_knows_its_messages_and_people(tmp_path):
    """It is that of format 1, after ``ledger add history-november.xml --employees``."""
    kept, new = Ledger(shutil.copy(KEPT / "format-2.ledger", tmp_path)), Ledger(tmp_path / "new")
    files, today = (KEPT / "history-november.xml", KEPT / "history-december-new-id.xml"), date(2026, 12, 24)
    [november], [december] = (rti_edi.check(path, today=today, ledger=kept).results for path in files)
    assert [finding.code for finding in november.findings] == ["already-sent"]
    assert [each.code for each in december.advice] == [
        "payroll-id-changed-unmarked",  # she is known by her NINO
        "start-date-sent-again",  # and he by his name
        "total-restated",
    ]
    assert kept.path.read_bytes() == (KEPT / "format-2.ledger").read_bytes()
    assert (new.next_icr("BUREAU"), kept.next_icr("BUREAU")) == ("1", "43")
    assert (version(kept), len(kept.entries()), schema(kept)) == (3, 4, schema(new))


def version(ledger):
    return int.from_bytes(ledger.path.read_bytes()[60:64])


def dump(ledger, *tables):
    with contextlib.closing(sqlite3.connect(ledger.path)) as connection:
        return [connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_reading_a_ledger_of_format_1_leaves_it_as_it_is(kept):
    before = (kept.path.read_bytes(), kept.path.stat().st_mtime_ns)
    commands = [("check", KEPT / "sent.gff", "--today", TODAY), ("check", KEPT / "ceased.xml", "--today", "2026-12-24")]
    commands += [("ledger", "list"), ("ledger", "due", "--year", "2026-27", "--month", 8)]
    commands += [("convert", KEPT / "sent.xml", "--to", "json", "--today", "2026-12-03")]
    assert [run(*command, "--ledger", kept.path).exit_code for command in commands] == [0] * 5
    assert (kept.path.read_bytes(), kept.path.stat().st_mtime_ns) == before
    assert list(kept.path.parent.iterdir()) == [kept.path]


def test_its_first_write_upgrades_it_whole_to_the_tables_of_a_new_ledger(kept, tmp_path):
    rows, new = dump(kept, "messages", "counters"), Ledger(tmp_path / "new")
    kept.void(2)
    new.next_icr("BUREAU")
    assert (version(kept), dump(kept, "messages", "counters")) == (3, rows)
    assert schema(kept) == schema(new)


def schema(ledger):
    [rows] = dump(ledger, "sqlite_master")
    return {name: sql and " ".join(sql.split()) for _, name, _, _, sql in rows}


def test_a_write_that_fails_does_not_upgrade_it(kept):
    before = kept.path.read_bytes()
    with pytest.raises(rti_edi.UsageError, match="no entry 9"):
        kept.void(1, 9)
    assert kept.path.read_bytes() == before


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_a_new_ledger_is_for_its_owner_only(tmp_path):
    Ledger(tmp_path / "added").add(SAMPLE)
    Ledger(tmp_path / "counted").next_icr("BUREAU")
    assert [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()] == [0o600] * 2


def test_a_ledger_in_a_folder_that_is_not_there_is_an_error_that_names_it(tmp_path):
    with pytest.raises(rti_edi.RtiError, match=r"typo.*cannot be made"):
        Ledger(tmp_path / "typo" / "ledger").add(SAMPLE)


def test_a_check_that_is_half_done_keeps_no_writer_waiting(kept):
    results = rti_edi.iter_check(KEPT / "sent.gff", today=TODAY, ledger=kept)
    next(results)
    assert kept.next_icr("BUREAU") == "43"
    assert [finding.code for finding in next(results).findings] == ["sent-and-voided"]


FOREIGN = {
    "text": lambda path: path.write_text("employer_name,office_number\n" * 10),
    "one byte": lambda path: path.write_text("\n"),
    "database": lambda path: execute(path, "CREATE TABLE messages (x)"),
    "database with a log": lambda path: execute(path, "PRAGMA journal_mode = WAL; CREATE TABLE t (x)"),
    "newer": lambda path: execute(shutil.copy(KEPT / "format-1.ledger", path), "PRAGMA user_version = 4"),
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_foreign_or_newer_file_is_refused_untouched(kind, tmp_path):
    FOREIGN[kind](path := tmp_path / "file")
    before = (path.read_bytes(), path.stat().st_mtime_ns)
    commands = [("check", SAMPLE), ("convert", SAMPLE, "--to", "gff"), ("ledger", "add", SAMPLE)]
    for command in (*commands, ("ledger", "list"), ("ledger", "void", 1)):
        result = run(*command, "--ledger", path)
        assert (result.exit_code, result.stdout) == (2, "")
        assert ("has format 4" if kind == "newer" else "is not a ledger") in result.stderr
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_folder_or_a_damaged_ledger_is_an_error_that_names_it(kept, tmp_path):
    kept.path.write_bytes(kept.path.read_bytes()[:5000])
    for path in (tmp_path, kept.path):
        with pytest.raises(rti_edi.RtiError, match=path.name):
            Ledger(path).entries()


def test_reading_never_makes_a_ledger(tmp_path):
    result = run("check", SAMPLE, "--ledger", tmp_path / "typo")
    assert (result.exit_code, "There is no ledger" in result.stderr, list(tmp_path.iterdir())) == (2, True, [])
    (empty := tmp_path / "empty").touch()
    assert (Ledger(empty).entries(), empty.read_bytes()) == ([], b"")


@pytest.mark.parametrize("command", [("check", SAMPLE), ("ledger", "list"), ("ledger", "add", SAMPLE)])
def test_a_ledger_of_zero_bytes_gets_a_note(tmp_path, command):
    (path := tmp_path / "ledger").touch()
    assert run(*command, "--ledger", path).stderr.count("is an empty file") == 1


def test_adding_to_a_ledger_of_zero_bytes_warns_once(tmp_path):
    (path := tmp_path / "ledger").touch()
    with pytest.warns(rti_edi.RtiWarning, match="is an empty file") as warned:
        assert [len(Ledger(path).add(SAMPLE)) for _ in range(2)] == [1, 0]
    assert len(warned) == 1


def test_a_commit_is_flushed_to_the_disk_itself(kept):
    with opened(kept.path, write=True) as store:
        assert [store.connection.value(f"PRAGMA {name}") for name in ("synchronous", "fullfsync")] == [3, 1]


STOP_MID_WRITE = """
import sys
from pathlib import Path
from rti_edi.ledger.store import opened
with opened(Path(sys.argv[1]), write=True) as store:
    store.set_void(1, True)
    for sender in range(300):  # more than SQLite holds in memory, so the file itself is half written
        store.next_icr(str(sender) * 5000, None)
    print(flush=True), input()
"""


def test_killing_the_first_write_loses_no_entry_and_leaves_no_half_upgrade(kept):
    entries, content = kept.entries(), kept.path.read_bytes()
    with python(STOP_MID_WRITE, kept.path) as process:
        process.stdout.readline()
        process.kill()
    assert kept.path.read_bytes() != content
    assert kept.entries() == entries
    assert kept.path.read_bytes() == content
    assert (kept.next_icr("BUREAU"), version(kept), kept.entries()) == ("43", 3, entries)
