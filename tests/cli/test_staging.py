"""A batch of XML appears whole or not at all, however the command is stopped."""

import json
import os
import signal
import stat
import subprocess
import sys

import pytest

from tests.support import CASES, FIXTURES, ROOT, TODAY, run

COUNT = 6
FLAGS = ("--to", "xml", "--sender", "ID", "--mode", "test", "--today", "2026-12-24")
PASSWORD = {"RTI_EDI_PASSWORD": "hunter2"}

# Runs the command, and sends it a signal just before the fourth time that it opens or moves a document.
SIGNALLING = """
import os, signal, sys
from rti_edi.cli import main
wanted, number, seen = sys.argv.pop(1), int(sys.argv.pop(1)), []
def hook(event, arguments):
    if event == wanted and str(arguments[0]).endswith(".xml"):
        seen.append(event)
        if len(seen) == 4:
            os.kill(os.getpid(), number)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(hook)
main()
"""

posix_only = pytest.mark.skipif(os.name != "posix", reason="this needs POSIX signals or modes")


@pytest.fixture
def batch(tmp_path_factory):
    [eps] = json.loads((FIXTURES / "xml/eps27.json").read_bytes())
    path = tmp_path_factory.mktemp("input") / "batch.json"
    path.write_text(json.dumps([eps | {"paye_reference": f"A{number}"} for number in range(COUNT)]))
    return path


def convert(batch, folder, *flags, env=None):
    return run("convert", batch, *FLAGS, "-o", folder, *flags, env=env)


def stopped(batch, folder, event, number):
    command = [sys.executable, "-c", SIGNALLING, event, str(int(number)), "convert", batch, *FLAGS, "-o", folder]
    return subprocess.run(command, cwd=ROOT, capture_output=True, timeout=120)


def everything(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@posix_only
@pytest.mark.parametrize(
    ("name", "event", "signal_name", "status", "words"),
    [
        ("new", "open", "SIGTERM", 143, b"terminated"),
        ("", "os.rename", "SIGTERM", 143, b"terminated"),
        ("", "os.rename", "SIGINT", 130, b"interrupted"),
    ],
)
def test_sigterm_and_ctrl_c_leave_nothing(batch, tmp_path, name, event, signal_name, status, words):
    process = stopped(batch, tmp_path / name, event, getattr(signal, signal_name))
    assert (process.returncode, process.stderr.splitlines()[-1]) == (status, b"rti-edi: " + words)
    assert everything(tmp_path) == {}


@posix_only
@pytest.mark.parametrize(
    ("exists", "event", "in_place"), [(False, "open", 0), (True, "open", 0), (True, "os.rename", 3)]
)
def test_after_sigkill_the_same_command_finishes_the_batch(batch, tmp_path, exists, event, in_place):
    whole, cut = tmp_path / "whole", tmp_path / "cut"
    (cut / "out" if exists else cut).mkdir(parents=True)
    assert convert(batch, whole / "out").exit_code == 0

    assert stopped(batch, cut / "out", event, signal.SIGKILL).returncode == -signal.SIGKILL
    assert ((cut / "out").exists(), len(list(cut.glob("out/*.xml")))) == (exists, in_place)
    if in_place:
        assert "only part of a batch" in run("check", cut / "out").stderr

    assert convert(batch, cut / "out").exit_code == 0
    assert everything(cut) == everything(whole)


@posix_only
def test_of_four_commands_at_once_one_writes_the_batch(batch, tmp_path):
    command = [sys.executable, "-m", "rti_edi", "convert", batch, *FLAGS, "-o", tmp_path]
    processes = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(4)]
    assert (sorted(process.wait() for process in processes), len(everything(tmp_path))) == ([0, 2, 2, 2], COUNT)


def test_a_whole_batch_is_not_written_again(batch, tmp_path):
    assert convert(batch, tmp_path).exit_code == 0
    result = convert(batch, tmp_path)
    assert (result.exit_code, "never overwritten" in result.stderr, len(everything(tmp_path))) == (2, True, COUNT)


def test_part_of_another_batch_is_not_completed(batch, tmp_path):
    assert convert(batch, tmp_path).exit_code == 0
    min(tmp_path.iterdir()).unlink()
    before = everything(tmp_path)
    assert convert(batch, tmp_path, "--set", "smp_recovered=9999").exit_code == 2
    assert everything(tmp_path) == before


def test_a_folder_that_cannot_be_made_is_named(batch, tmp_path):
    (tmp_path / "file").touch()
    result = convert(batch, tmp_path / "file" / "out")
    assert (result.exit_code, f"rti-edi: {tmp_path / 'file' / 'out'}: " in result.stderr) == (2, True)


@posix_only
class TestAFileThatHoldsAPassword:
    @pytest.fixture(autouse=True)
    def usual_umask(self):
        earlier = os.umask(0o022)
        yield
        os.umask(earlier)

    @pytest.mark.parametrize(("env", "mode"), [(PASSWORD, 0o600), ({"RTI_EDI_PASSWORD": None}, 0o644)])
    def test_in_a_batch_is_its_owners_alone(self, batch, tmp_path, env, mode):
        convert(batch, tmp_path, env=env)
        assert [mode_of(path) for path in tmp_path.iterdir()] == [mode] * COUNT

    def test_does_not_take_the_mode_of_the_file_that_it_replaces(self, tmp_path):
        (tmp_path / "eps.xml").touch(0o644)
        assert convert(FIXTURES / "xml/eps27.json", tmp_path / "eps.xml", env=PASSWORD).exit_code == 0
        assert mode_of(tmp_path / "eps.xml") == 0o600

    @pytest.mark.parametrize(("form", "mode"), [("edifact", 0o600), ("gff", 0o644), ("json", 0o644)])
    def test_may_have_it_from_the_input(self, tmp_path, form, mode):
        source = (CASES / "every-item.edi").read_bytes().replace(b"+2++EPS15", b"+2+hunter2+EPS15")
        run("convert", "-", "--to", form, "--today", TODAY, "-o", tmp_path / "out", stdin=source)
        assert (mode_of(tmp_path / "out"), b"hunter2" in (tmp_path / "out").read_bytes()) == (mode, mode == 0o600)


@pytest.mark.parametrize("command", [["check"], ["show"], ["convert", "--to", "json"]])
def test_a_read_only_file_is_not_replaced(tmp_path, command):
    (tmp_path / "kept").write_text("kept")
    (tmp_path / "kept").chmod(0o444)
    result = run(*command, CASES / "every-item.edi", "--today", TODAY, "-o", tmp_path / "kept")
    assert (result.exit_code, "is read-only" in result.stderr, everything(tmp_path)) == (2, True, {"kept": b"kept"})
