"""The commands of docs/bureau.md run, and print what it shows."""

import shlex

from tests.support import run
from tests.support.docs import blocks

PAGE = "docs/bureau.md"


def ran(command):
    result = run(*shlex.split(command.removeprefix("$ "))[1:], env={"RTI_EDI_PASSWORD": "secret"})
    assert result.exit_code == 0, result.output
    return result.stdout


def test_a_bureau_s_month(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, sheet in zip(("november.csv", "december.csv"), blocks(PAGE, "csv"), strict=True):
        (tmp_path / name).write_text(sheet, encoding="utf-8")
    for command in "".join(blocks(PAGE, "sh")).splitlines():
        ran(command)
    for session in blocks(PAGE, "console"):
        command, _, shown = session.partition("\n")
        assert ran(command).startswith(shown)
