"""The commands, run in this process."""

import json
import os
import shutil

import pytest

from rti_edi.cli import progress
from tests.support import CASES, TODAY, run

ON_THE_DAY = ("--today", TODAY)
GOOD, BAD, MIXED = CASES / "every-item.edi", CASES / "ceased-tomorrow.gff", CASES / "bureau-one-bad.gff"

posix_only = pytest.mark.skipif(os.name != "posix", reason="this needs POSIX links or modes")


def files_in(result):
    return [each["file"] for each in json.loads(result.stdout)["results"]]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ([GOOD], 0),
        ([GOOD, BAD], 1),
        ([CASES / "mixed-rti-types.gff"], 1),
        ([BAD, "--ignore", "119"], 0),
        ([BAD, "--ignore", "999"], 2),
        ([GOOD, "--today", "3/12/2014"], 2),
        ([GOOD, "--today", "2014-02-30"], 2),
        ([GOOD, "--today", "sent"], 0),
        (["absent.edi"], 2),
        ([], 2),
    ],
)
def test_the_exit_status_tells_accepted_from_rejected_from_not_done(arguments, status):
    assert run("check", *ON_THE_DAY, *arguments).exit_code == status


def test_an_unreadable_path_does_not_stop_the_batch():
    result = run("check", "absent.edi", GOOD, "--format", "json", *ON_THE_DAY)
    assert (result.exit_code, files_in(result)) == (2, [str(GOOD)])
    assert result.stderr == "rti-edi: absent.edi: No such file or directory\n"


def test_a_dash_is_standard_input():
    assert run("check", "-", *ON_THE_DAY, stdin=GOOD.read_bytes()).exit_code == 0


def test_a_folder_is_checked_in_order_without_its_hidden_files(tmp_path):
    assert run("check", tmp_path).exit_code == 2
    (tmp_path / "old").mkdir()
    for name in ("b.txt", "a", ".hidden", "old/c.edi"):
        shutil.copy(GOOD, tmp_path / name)
    result = run("check", tmp_path, "--format", "json", *ON_THE_DAY)
    assert files_in(result) == [str(tmp_path / name) for name in ("a", "b.txt", "old/c.edi")]


@pytest.mark.parametrize("form", ["text", "csv", "json"])
def test_jobs_give_the_same_report_in_the_same_order(form):
    arguments = ("check", MIXED, "absent.edi", GOOD, BAD, "--format", form, *ON_THE_DAY)
    alone, together = run(*arguments), run(*arguments, "--jobs", 2)
    assert (together.stdout, together.stderr, together.exit_code) == (alone.stdout, alone.stderr, 2)


def test_the_acknowledgement_starts_with_the_mark_that_excel_needs(tmp_path):
    result = run("check", GOOD, "--format", "csv", "-o", tmp_path / "ack.csv", *ON_THE_DAY)
    assert result.stdout == ""
    assert (tmp_path / "ack.csv").read_bytes().startswith(b"\xef\xbb\xbfFile,Level,Status,")


@posix_only
@pytest.mark.parametrize("command", [["check"], ["show"], ["convert", "--to", "json"]])
def test_an_input_is_never_the_output(tmp_path, command):
    shutil.copy(GOOD, tmp_path / "in.edi")
    (tmp_path / "link").symlink_to(tmp_path / "in.edi")
    assert run(*command, tmp_path / "in.edi", "-o", tmp_path / "link").exit_code == 2
    assert (tmp_path / "in.edi").read_bytes() == GOOD.read_bytes()


def test_an_output_that_cannot_be_made_is_named(tmp_path):
    report = tmp_path / "absent" / "report"
    result = run("check", GOOD, "-o", report)
    assert (result.exit_code, result.stderr) == (2, f"rti-edi: {report}: No such file or directory\n")


def test_a_long_run_shows_progress_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress.Progress([str(GOOD)], shown=True) as bar, GOOD.open("rb") as file:
        assert bar.watching(file).read(10_000) == GOOD.read_bytes()
    assert "100%" in capsys.readouterr().err


def test_a_failed_conversion_leaves_the_output_as_it_was(tmp_path):
    (tmp_path / "out").write_text("earlier")
    result = run("convert", MIXED, "--to", "edifact", "-o", tmp_path / "out", *ON_THE_DAY)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "office-number-format" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@posix_only
def test_a_conversion_replaces_the_output_and_keeps_its_permissions(tmp_path):
    (tmp_path / "out").touch(0o600)
    assert run("convert", GOOD, "--to", "edifact", "-o", tmp_path / "out", *ON_THE_DAY).exit_code == 0
    assert ((tmp_path / "out").read_bytes(), (tmp_path / "out").stat().st_mode & 0o777) == (GOOD.read_bytes(), 0o600)


@pytest.mark.parametrize(("flags", "messages"), [(["--accepted-only"], 2), (["--force"], 3), ([], 0)])
def test_accepted_only_and_force_write_and_still_exit_1(flags, messages):
    result = run("convert", MIXED, "--to", "edifact", *flags, *ON_THE_DAY)
    assert (result.exit_code, result.stdout.count("UNH+")) == (1, messages)


def test_json_needs_only_readable_values():
    assert len(json.loads(run("convert", MIXED, "--to", "json", *ON_THE_DAY).stdout)) == 3
    assert run("convert", CASES / "amount-in-pounds.edi", "--to", "json", "--force", *ON_THE_DAY).stdout == ""


def test_flags_win_over_the_inputs_envelope():
    flags = ("--sender", "NEW", "--recipient", "GATE", "--icr", "41", "--mode", "live")
    assert "+NEW+GATE+141203:0730+41++EPS15'" in run("convert", GOOD, "--to", "edifact", *flags, *ON_THE_DAY).stdout


@pytest.mark.parametrize("source", ["bad-office-number-1.edi", "every-item.json"])
def test_set_supplies_overrides_or_removes_an_item(source):
    settings = ["office_number=456", "sap_recovered=1.5", "final_submission=yes", "vendor_id="]
    result = run("convert", CASES / source, "--to", "edifact", *(f"--set={each}" for each in settings), *ON_THE_DAY)
    assert result.exit_code == 0
    assert all(part in result.stdout for part in ("17:2:IR:456'", "ZZZ:150'", "221:2:IR:Y'"))
    assert "++49:" not in result.stdout


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--set", "office_number=1"], 1, "three digits"),
        (["--set", "ofice_number=1"], 2, "Did you mean office_number"),
        (["--set", "sap_recovered=1.001"], 2, "fraction of a penny"),
        (["--set", "office_number"], 2, "NAME=VALUE"),
        (["--force", "--accepted-only"], 2, "contradict"),
    ],
)
def test_a_bad_flag_writes_nothing(flags, status, cause):
    result = run("convert", GOOD, "--to", "gff", *flags, *ON_THE_DAY)
    assert (result.exit_code, result.stdout) == (status, "")
    assert cause in result.stderr


def test_show_prints_each_record_beside_its_meaning_and_hides_secrets():
    result = run("show", "-", *ON_THE_DAY, stdin=GOOD.read_bytes().replace(b"+2++EPS15", b"+2+hunter2+EPS15"))
    assert result.exit_code == 0
    assert ["MOA+ZZZ:12400", "SMP", "Recovered:", "124.00"] in [line.split()[1:] for line in result.stdout.splitlines()]
    assert "hunter2" not in result.stdout
    assert "00345678" not in result.stdout


@pytest.mark.parametrize("command", [[], ["check"], ["convert"], ["explain"], ["show"]])
def test_help_shows_examples(command):
    assert "Examples:" in run(*command, "--help").stdout


def test_an_unknown_command_is_a_usage_error():
    assert run("send").exit_code == 2
