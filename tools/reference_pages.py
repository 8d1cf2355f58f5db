"""The pages of docs/reference/, drawn from the tables."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from rti_edi.engine.items import Clause, Item
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import Manifest, Ruleset
from rti_edi.loader.edi_layout import Step
from rti_edi.report import reference

FOLDER = Path(__file__).parent.parent / "docs" / "reference"
_NOTICE = "Written from `rulesets/` by `tools/reference`. Change the tables, not this page."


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
    """Its facets in one cell, each with the end of its code. The channel's character set is the same for all."""
    clauses = [facet.clause for facet in item.facets if facet.name != "repertoire"]
    clauses += [item.unreadable] if item.type != "text" and not item.limit("pattern") else []
    stem = len(item.code)
    return "; ".join(f"{_plain(c.demands.removeprefix(item.label).strip(' .'))} (`{c.code[stem:]}`)" for c in clauses)


def _items(ruleset: Ruleset) -> Iterator[str]:
    def row(item: Item) -> tuple[str, ...]:
        places = [re.sub(r"XML: .*?/IRenvelope/\w+/|XML: ", "", each) for each in reference.places(ruleset, item.name)]
        rule = item.rule if item.rule != item.name else ""
        return _code(item.name), rule, _plain(item.label), "<br>".join(map(_code, places)), _demands(item)

    headings = ("Item", "Number", "Label", "Place", "Demands, and the ends of their codes")
    return _table(f"Items in {ruleset.dialect.upper()}", headings, map(row, ruleset.items.values()))


def _outline(step: Step) -> str:
    qualifier, item = step.entries()[-1]
    return step.describe("…" if step.items else qualifier, item)


def _layouts(ruleset: Ruleset) -> Iterator[str]:
    def columns(record: dict[str, dict[str, str]]) -> str:
        return ", ".join(f"{span} {_code(text)}" for span, text in record.get("columns", {}).items())

    gff, edifact = (getattr(ruleset.tables, syntax)["records"].items() for syntax in ("gff", "edifact"))
    yield from _table(
        "GFF records", ("Tag", "Length", "Columns"), ((_code(t), str(r["length"]), columns(r)) for t, r in gff)
    )
    yield from _table(
        "EDIFACT segments", ("Segment",), ([_code(f"{tag}+{each['elements']}'")] for tag, each in edifact)
    )
    steps = zip(ruleset.edi("gff").steps, ruleset.edi("edifact").steps, strict=True)
    rows = (
        (
            pair[0].label,
            *(_code(_outline(s)) for s in pair),
            ", ".join(pair[0].items),
        )
        for pair in steps
    )
    yield from _table("Order of a message", ("Part", "GFF", "EDIFACT", "Qualifiers"), rows)


def _page(manifest: Manifest) -> Iterator[str]:
    yield from (f"# {manifest.name}: {manifest.title}", "", _NOTICE, "")
    for ruleset in built_in().dialects(manifest):
        rules = (rule.clause for scope in ruleset.root.walk() for rule in scope.rules)
        yield from _items(ruleset)
        yield from _clauses(f"Rules in {ruleset.dialect.upper()}", rules)
        yield from _layouts(ruleset) if ruleset.dialect == "edi" else ()


def _index(manifests: list[Manifest]) -> Iterator[str]:
    yield from ("# Reference", "", _NOTICE, "")
    rows = ((f"[{m.name}]({m.folder.name}.md)", m.title, ", ".join(m.syntaxes)) for m in manifests)
    yield from _table("Rulesets", ("Name", "For", "Syntaxes"), rows)
    in_edi, in_xml = built_in().dialects(manifests[0])
    only_in_xml = (clause for code, clause in in_xml.faults.items() if code not in in_edi.faults)
    yield from _clauses("Faults of any input, and of EDI", in_edi.faults.values())
    yield from _clauses("Faults of XML, with the numbers that they have in HMRC's messages", only_in_xml)


def pages() -> dict[str, str]:
    manifests = list(built_in().manifests())
    lines = {"README.md": _index(manifests), **{f"{each.folder.name}.md": _page(each) for each in manifests}}
    return {name: "\n".join(page) for name, page in lines.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
