"""Whatever stops a command is one line and status 2, and nothing waits for ever."""

import errno
import os
import signal
import subprocess
import sys
import zoneinfo
from datetime import UTC, datetime
from pathlib import Path

import pytest
from click.testing import CliRunner
from freezegun import freeze_time

from rti_edi.api.options import now
from rti_edi.cli import main
from tests.support import CASES, FIXTURES, ROOT, TODAY, run
from tools.benchmarks import edi_input

GOOD = CASES / "every-item.edi"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="this needs Linux's signals, limits or /proc")


def command(*arguments):
    return [sys.executable, "-m", "rti_edi", *map(str, arguments)]


def failing_with(monkeypatch, error, *arguments):
    def fail(*_):
        raise error

    monkeypatch.setattr("rti_edi.api.sources.read_stream", fail)
    return CliRunner().invoke(main, [*arguments, str(GOOD)])


@pytest.mark.parametrize("arguments", [["check"], ["show"], ["convert", "--to", "json"]], ids=lambda each: each[0])
@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "not enough memory"),
        (RecursionError("two\nlines"), "Unexpected error (RecursionError: two\\nlines; test_failures.py, line "),
        (KeyError("00345678"), "KeyError: '******78'"),
    ],
)
def test_an_unexpected_exception_is_one_line_and_no_verdict(monkeypatch, arguments, error, words):
    result = failing_with(monkeypatch, error, *arguments)
    [line] = result.stderr.splitlines()
    assert (result.exit_code, words in line) == (2, True)


@pytest.mark.parametrize("arguments", [["check"], ["convert", "--to", "json"]], ids=lambda each: each[0])
def test_a_full_temporary_folder_is_not_blamed_on_the_input(monkeypatch, arguments):
    result = failing_with(monkeypatch, OSError(errno.ENOSPC, "No space left on device"), *arguments)
    assert (result.exit_code, "The temporary folder" in result.stderr, GOOD.name in result.stderr) == (2, True, False)


@linux_only
@pytest.mark.parametrize("arguments", [["check"], ["check", GOOD, "--jobs", 2], ["convert", "--to", "gff", "--icr", 1]])
def test_temporary_files_that_really_cannot_grow_are_one_line(tmp_path, arguments):
    import resource

    edi_input.write_edifact(tmp_path / "long.edi", 2500, 2500)
    process = subprocess.run(
        command(*arguments, tmp_path / "long.edi", "--today", TODAY, "--no-advice"),
        cwd=ROOT,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "TMPDIR": str(tmp_path)},
    )
    [line] = process.stderr.decode().splitlines()
    assert (process.returncode, line.startswith(f"rti-edi: The temporary folder {tmp_path} has no room")) == (2, True)


@linux_only
def test_an_input_that_fails_while_it_is_read_is_named_and_the_batch_goes_on():
    result = run("check", "/proc/self/mem", GOOD, "--today", TODAY)  # its first page is never mapped
    assert (result.exit_code, result.stderr) == (2, "rti-edi: /proc/self/mem: Input/output error\n")
    assert "1 accepted" in result.stdout


@linux_only
@pytest.mark.parametrize(("descriptor", "path"), [(0, "-"), (1, GOOD)])
def test_a_closed_standard_stream_is_one_line(descriptor, path):
    process = subprocess.run(
        command("check", path), cwd=ROOT, stderr=subprocess.PIPE, preexec_fn=lambda: os.close(descriptor)
    )
    [line] = process.stderr.splitlines()
    assert (process.returncode, b"is closed" in line) == (2, True)


@linux_only
class TestWorkers:
    @pytest.fixture
    def busy(self, tmp_path):
        """The command and the ID of a worker, which is waiting to read a pipe."""
        pipe, temporary = tmp_path / "pipe", tmp_path / "temporary"
        os.mkfifo(pipe)
        temporary.mkdir()
        with (
            subprocess.Popen(
                command("check", pipe, GOOD, "--jobs", 2),
                cwd=ROOT,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | {"TMPDIR": str(temporary)},
            ) as process,
            pipe.open("wb") as writer,
        ):
            writer.write(b"[" + b" " * 500_000)  # more than a pipe holds, so it is being read
            writer.flush()
            yield process, next(pid for pid in self.descendants(process.pid) if self.has_open(pid, pipe))
            process.kill()
        assert list(temporary.glob("tmp*")) == []

    def descendants(self, pid):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in map(int, children.read_text().split()):
                yield from (child, *self.descendants(child))

    def has_open(self, pid, path):
        return any(os.path.realpath(link) == str(path) for link in Path(f"/proc/{pid}/fd").iterdir())

    def test_one_that_dies_ends_the_check(self, busy):
        process, worker = busy
        os.kill(worker, signal.SIGKILL)
        [line] = process.communicate(timeout=60)[1].splitlines()
        assert (process.returncode, b"A worker process died" in line) == (2, True)

    def test_sigterm_ends_them(self, busy):
        process, _ = busy
        process.terminate()
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"rti-edi: terminated\n", 143)

    def test_they_do_not_outlive_a_command_that_is_killed(self, busy):
        process, _ = busy
        process.kill()
        process.communicate(timeout=60)  # which waits for every process that shares its output
        assert process.returncode == -signal.SIGKILL


@pytest.mark.parametrize(
    "arguments",
    [["explain"], ["explain", "137A"], ["convert", "--help"], ["show", "--help"], ["check", "zoë’s.xml"]],  # noqa: RUF001
    ids=" ".join,
)
def test_a_console_that_lacks_a_character_gets_it_spelt_out(arguments):
    result = CliRunner(charset="latin-1").invoke(main, arguments)
    assert (result.exit_code, "Unexpected" in result.stderr) == (2 if "check" in arguments else 0, False)


def test_a_real_latin_1_console_shows_help():
    process = subprocess.run(
        command("convert", "--help"), cwd=ROOT, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "latin-1"}
    )
    assert (process.returncode, b"Bureau\\u2026" in process.stdout) == (0, True)


class TestWithNoTimeZones:
    @pytest.fixture(autouse=True)
    def no_system_database(self):
        zoneinfo.reset_tzpath([])
        zoneinfo.ZoneInfo.clear_cache()
        yield
        zoneinfo.reset_tzpath()

    @pytest.mark.parametrize(
        ("utc", "uk"),
        [
            ("2026-03-29 00:59:59", "2026-03-29 00:59:59"),
            ("2026-03-29 01:00:00", "2026-03-29 02:00:00"),
            ("2026-04-05 23:30:00", "2026-04-06 00:30:00"),
            ("2026-10-25 00:59:59", "2026-10-25 01:59:59"),
            ("2026-10-25 01:00:00", "2026-10-25 01:00:00"),
            ("2027-10-30 23:30:00", "2027-10-31 00:30:00"),
        ],
    )
    def test_the_time_is_still_the_uks(self, utc, uk):
        with freeze_time(datetime.fromisoformat(utc).replace(tzinfo=UTC)):
            assert str(now()) == uk

    def test_check_works(self):
        with freeze_time("2026-12-24"):
            assert run("check", FIXTURES / "xml/eps27.xml").exit_code == 0
