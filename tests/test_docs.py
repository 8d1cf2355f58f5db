"""The docs say what the product does."""

import re

import pytest

from rti_edi.engine.functions import FUNCTIONS
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.tables import specs
from rti_edi.loader.tables.manifests import ManifestSpec
from tests.support import ROOT, run
from tests.support.docs import blocks
from tests.support.own_rules import added_rules
from tools import reference_pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_is_not_stale():
    on_disk = {path.name: path.read_text(encoding="utf-8") for path in reference_pages.FOLDER.iterdir()}
    assert on_disk == reference_pages.pages(), "run tools/reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_first_command_accepts_an_eps15_file(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = run(*blocks("README.md", "sh")[0].splitlines()[0].split()[1:])
    assert (outcome.exit_code, outcome.stdout.count("(EPS15, ")) == (0, 2)


def test_the_readme_shows_real_input_with_its_real_report_and_acknowledgement(monkeypatch):
    monkeypatch.chdir(ROOT)
    command, _, report = blocks("README.md", "console")[0].partition("\n")
    arguments = command.split()[2:]
    assert blocks("README.md", "edifact")[0] in (ROOT / arguments[1]).read_text()
    assert run(*arguments).stdout == report
    assert run(*arguments, "--format", "csv").stdout.removeprefix("\ufeff") == blocks("README.md", "csv")[0]


def test_every_key_of_a_table_is_explained():
    page = (ROOT / "docs" / "rulesets.md").read_text(encoding="utf-8")
    explained = {word for quoted in re.findall("`([^`\n]+)`", page) for word in re.findall(r"\w+", quoted)}
    specs_with_keys = [each for each in vars(specs).values() if isinstance(each, type) and issubclass(each, specs.Spec)]
    keys = {key for spec in (*specs_with_keys, ManifestSpec) for key in spec.__struct_encode_fields__}
    assert {*keys, *FUNCTIONS} - explained == set()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(monkeypatch, page):
    monkeypatch.chdir(ROOT)
    examples = blocks(page, "python")
    assert examples
    for example in examples:
        exec(example, {})


def test_the_house_rules_in_the_docs_load(tmp_path):
    rules = [block for block in blocks("docs/own-rules.md", "toml") if block.startswith("[rules.")]
    folders = [
        added_rules(tmp_path, rule, "FPS" if "\nin = " in rule else "EPS", name=str(n)) for n, rule in enumerate(rules)
    ]
    catalogue = Catalogue(folders)
    latest = [catalogue.load(catalogue.of_type(kind)[-1]) for kind in ("EPS", "FPS")]
    assert len({each.code for ruleset in latest for each in ruleset.clauses() if each.rule == "own"}) == len(rules) > 1
