"""The commands of docs/bureau.md run in order, and print what it shows. Returns are sent only to the stand-in."""

import re
import shlex
import shutil
from datetime import date

from rti_edi.testing import StandIn
from tests.support import FIXTURES, ROOT, run
from tests.support.docs import blocks

PAGE = "docs/bureau.md"


def test_a_bureau_s_month(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FIXTURES / "bureau" / "april", "april")
    for name, sheet in zip(("clients.csv", "nil.csv"), blocks(PAGE, "csv"), strict=True):
        (tmp_path / name).write_text(sheet, encoding="utf-8")
    page = (ROOT / PAGE).read_text(encoding="utf-8")

    with StandIn(today=date(2026, 5, 8)) as gateway:

        def ran(command):
            arguments = shlex.split(command.removeprefix("$ "))[1:]
            arguments += ["--gateway", gateway.url] if arguments[0] == "submit" else []
            return run(*arguments, env={"RTI_EDI_PASSWORD": "secret"})

        for language, text in re.findall(r"^```(sh|console)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
            if language == "console":
                command, _, shown = text.partition("\n")
                assert ran(command).stdout[: len(shown)] == shown
            else:
                for command in text.splitlines():
                    result = ran(command)
                    assert result.exit_code == 0, result.output
        assert len(gateway.filed) == 2
    assert '<strong id="to-pay">£995.62</strong>' in (tmp_path / "bakery.html").read_text(encoding="utf-8")
