"""Generates the pages of docs/reference/ from the tables."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from rti_edi.engine.items import Clause, Item
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi.steps import Step
from rti_edi.loader.gateway import gateway_spec
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.report.reference import Clauses, Origin, Reference, edi_layouts, merged, outline, places, rules_of
from tools import api_reference

FOLDER = Path(__file__).parent.parent / "docs" / "reference"
_NOTICE = "Generated from `rulesets/` by `tools/reference`. Change the tables, not this page."


def _plain(text: object) -> str:
    return re.sub(r"([\\|*_<>\[\]`$])", r"\\\1", str(text))


def _code(text: str) -> str:
    return "`{}`".format(text.replace("|", "\\|")) if text else ""


def _table(title: str, headings: Iterable[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    headings, lines = list(headings), [f"| {' | '.join(row)} |" for row in rows]
    if lines:
        yield from (f"## {title}", "", f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines, "")


def _clauses(title: str, clauses: Iterable[Clause]) -> Iterator[str]:
    rows = ((c.rule, _code(c.code), f"{c.level}, {c.severity}", _plain(c.demands), _plain(c.source)) for c in clauses)
    return _table(title, ("Rule", "Code", "Level", "Demand", "Source"), dict.fromkeys(rows))


def _demands(item: Item) -> str:
    """List an item's facets with their code suffixes, except the character set that every item shares."""
    clauses = [facet.clause for facet in item.facets if facet.name != "repertoire"]
    if item.type != "text" and not item.limit("pattern"):
        clauses.append(item.unreadable)
    stem = len(item.code)
    return "; ".join(f"{_plain(c.demands.removeprefix(item.label).strip(' .'))} (`{c.code[stem:]}`)" for c in clauses)


def _items(ruleset: Ruleset) -> Iterator[str]:
    def row(item: Item) -> tuple[str, ...]:
        where = [re.sub(r"XML: .*?/IRenvelope/\w+/|XML: ", "", each) for each in places(ruleset, item.name)]
        rule = item.rule if item.rule != item.name else ""
        return _code(item.name), rule, _plain(item.label), "<br>".join(map(_code, where)), _demands(item)

    headings = ("Item", "Number", "Label", "Place", "Demands, and the ends of their codes")
    return _table(f"Items in {ruleset.dialect.upper()}", headings, map(row, ruleset.items.values()))


def _example(step: Step) -> str:
    qualifier, item = step.entries()[-1]
    return step.describe("…" if step.items else qualifier, item)


def _layouts(ruleset: Ruleset) -> Iterator[str]:
    for layout in edi_layouts(ruleset):
        forms = ((_code(tag), _code(outline(form))) for tag, form in layout.forms.items())
        yield from _table(f"Records in {layout.syntax.upper()}", ("Tag", "Layout"), forms)
    steps = zip(ruleset.edi("gff").steps, ruleset.edi("edifact").steps, strict=True)
    rows = (
        (
            pair[0].label,
            *(_code(_example(s)) for s in pair),
            ", ".join(pair[0].items),
        )
        for pair in steps
    )
    yield from _table("Order of a message", ("Part", "GFF", "EDIFACT", "Qualifiers"), rows)


def _meanings(ruleset: Ruleset) -> Iterator[str]:
    rows = (
        (_code(item.name), _code(value), _plain(words))
        for item in ruleset.items.values()
        for value, words in item.meanings.items()
    )
    return _table(f"Coded values in {ruleset.dialect.upper()}", ("Item", "Value", "Meaning"), rows)


def _advice(title: str, clauses: Iterable[Clause]) -> Iterator[str]:
    rows = ((_code(clause.code), _plain(clause.demands), _plain(clause.source)) for clause in clauses)
    return _table(title, ("Code", "What is expected", "Source"), dict.fromkeys(rows))


def _page(reference: Reference, manifest: Manifest) -> Iterator[str]:
    """Yield the lines of one ruleset's page.

    The published rules of each dialect come first. The project's own rules follow once, because they are the same in
    every dialect.
    """
    yield from (f"# {manifest.name}: {manifest.title}", "", _NOTICE, "")
    ours: dict[Origin, Clauses] = {origin: {} for origin in Origin}
    for ruleset in reference.catalogue.dialects(manifest):
        published = []
        for clause in rules_of(ruleset):
            origin = reference.origin(clause, ruleset)
            if origin is Origin.PUBLISHED:
                published.append(clause)
            else:
                ours[origin][clause] = [ruleset]
        for clause in ruleset.faults.values():
            origin = reference.origin(clause, ruleset)
            if origin is not Origin.PUBLISHED and clause.code not in reference.catalogue.general_faults():
                ours[origin][clause] = [ruleset]
        yield from _items(ruleset)
        yield from _meanings(ruleset)
        yield from _clauses(f"Rules in {ruleset.dialect.upper()}", published)
        if ruleset.dialect == "edi":
            yield from _layouts(ruleset)
    yield from _clauses(Origin.LEDGER.value, merged(ours[Origin.LEDGER]))
    for origin in (Origin.ADVICE, Origin.LEDGER_ADVICE):
        yield from _advice(origin.value, merged(ours[origin]))


def _sending() -> Iterator[str]:
    gateway = gateway_spec()
    errors = (
        (number, _code(error.code), _plain(error.explanation), _plain(error.remedy))
        for number, error in gateway.errors.items()
    )
    yield from _table("Errors from HMRC's gateway", ("Number", "Code", "Meaning", "Remedy"), errors)
    faults = ((_code(code), fault.severity, _plain(fault.demands)) for code, fault in gateway.faults.items())
    yield from _table("Faults in sending", ("Code", "Severity", "Demand"), faults)


def _index(reference: Reference, manifests: list[Manifest]) -> Iterator[str]:
    def faults(ruleset: Ruleset) -> list[Clause]:
        needs_ledger = (Origin.LEDGER, Origin.LEDGER_ADVICE)
        return [clause for clause in ruleset.faults.values() if reference.origin(clause, ruleset) not in needs_ledger]

    yield from ("# Reference", "", _NOTICE, "", "The library is described in the [API reference](api.md).", "")
    rows = ((f"[{m.name}]({m.folder.name}.md)", m.title, ", ".join(m.syntaxes)) for m in manifests)
    yield from _table("Rulesets", ("Name", "For", "Syntaxes"), rows)
    in_edi, in_xml = reference.catalogue.dialects(manifests[0])
    only_in_xml = (clause for clause in faults(in_xml) if clause.code not in in_edi.faults)
    yield from _clauses("Faults of any input, and of EDI", faults(in_edi))
    yield from _clauses("Faults of XML, with the numbers that they have in HMRC's messages", only_in_xml)
    yield from _sending()


def pages() -> dict[str, str]:
    reference = Reference(built_in())
    manifests = list(reference.catalogue.manifests())
    lines = {"README.md": _index(reference, manifests)}
    lines |= {f"{manifest.folder.name}.md": _page(reference, manifest) for manifest in manifests}
    return {name: "\n".join(page) for name, page in lines.items()} | {"api.md": api_reference.page()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
