"""The docs say what the product does."""

import re

import pytest

from tests.support import ROOT, run
from tools import reference_pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_is_not_stale():
    on_disk = {path.name: path.read_text(encoding="utf-8") for path in reference_pages.FOLDER.iterdir()}
    assert on_disk == reference_pages.pages(), "run tools/reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def test_the_readme_shows_a_real_report_and_a_first_command_that_accepts(monkeypatch):
    monkeypatch.chdir(ROOT)
    command, _, report = blocks("README.md", "console")[0].partition("\n")
    assert run(*command.split()[2:]).stdout == report
    assert run(*blocks("README.md", "sh")[0].splitlines()[0].split()[1:]).exit_code == 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(monkeypatch, page):
    monkeypatch.chdir(ROOT)
    examples = blocks(page, "python")
    assert examples
    for example in examples:
        exec(example, {})
