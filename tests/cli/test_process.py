"""The command as a whole process: pipes, signals, full disks, and what it loads."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import CASES, ROOT, TODAY
from tools.benchmarks import edi_input

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these need Linux's devices and signals")


def start(*arguments, **options):
    command = [sys.executable, "-m", "rti_edi", *map(str, arguments), "--today", str(TODAY)]
    return subprocess.Popen(command, cwd=ROOT, **{"stderr": subprocess.PIPE, **options})


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "long.gff"
    edi_input.write_gff(path, 1500)
    return path


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_ends_it_quietly(long_file, unbuffered):
    with start(
        "check", long_file, stdout=subprocess.PIPE, env=os.environ | {"PYTHONUNBUFFERED": unbuffered}
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 2)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_under_standard_output_is_one_line(unbuffered):
    with Path("/dev/full").open("wb") as full:
        process = start(
            "check", CASES / "every-item.edi", stdout=full, env=os.environ | {"PYTHONUNBUFFERED": unbuffered}
        )
    assert (process.communicate()[1], process.returncode) == (b"rti-edi: No space left on device\n", 2)


def test_a_disk_that_fills_leaves_the_earlier_file_and_no_other(long_file, tmp_path):
    import resource

    (tmp_path / "report").write_text("earlier")
    process = start(
        *("check", long_file, "-o", tmp_path / "report"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (process.communicate()[1], process.returncode) == (b"rti-edi: File too large\n", 2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("command", [["check"], ["convert", "--to", "json"]])
def test_ctrl_c_is_one_line_and_leaves_no_file(tmp_path, command):
    default_handling = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with start(*command, "-", "-o", tmp_path / "out", stdin=subprocess.PIPE, **default_handling) as process:
        process.stdin.write(b"[" + b" " * 500_000)  # more than a pipe holds, so it is being read
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"rti-edi: interrupted\n", 130)
    assert list(tmp_path.iterdir()) == []


def test_a_plain_check_imports_nothing_heavy():
    process = start("check", CASES / "every-item.edi", stdout=subprocess.PIPE, env=os.environ | {"PYTHONVERBOSE": "1"})
    lines = process.communicate()[1].decode().splitlines()
    imported = {line.split("'")[1].split(".")[0] for line in lines if line.startswith("import '")}
    heavy = {"rich", "lxml", "pydifact", "openpyxl", "python_calamine", "jinja2", "stdnum", "pycountry", "sqlite3"}
    assert (process.returncode, "click" in imported, imported & (heavy | {"fastapi", "hypothesis"})) == (0, True, set())
