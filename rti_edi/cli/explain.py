"""``rti-edi explain``"""

import re
import textwrap
from collections.abc import Iterator

import click

from rti_edi.engine.items import Clause
from rti_edi.engine.wording import nearest
from rti_edi.model.errors import UsageError
from rti_edi.report import reference


@click.command()
@click.argument("name", required=False, metavar="[RULE_OR_CODE]")
def explain(name: str | None) -> None:
    """Say what a rule demands, and where it sits in each syntax.

    Give a rule's number, a code, or an item's name. With none, list the rules.

    \b
    Examples:
      rti-edi explain 137A
      rti-edi explain 7911
      rti-edi explain no-payment-ends-too-late
    """
    click.echo("\n".join(_explanation(name) if name else _listing()))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")


def _explanation(name: str) -> Iterator[str]:
    found, offline = reference.matching(name), reference.unchecked().get(name)
    if not found and not offline:
        known = {n for each in reference.rulesets() for c in (*each.clauses(), *each.faults.values()) for n in c[:2]}
        raise UsageError(f"There is no rule, code or item {name}.{nearest(name, known)}")
    if offline:
        yield from (
            f"Rule {name}",
            _wrapped(offline),
            _wrapped("It needs HMRC's records, so it cannot be checked offline."),
            "",
        )
    for clause, rulesets in found.items():
        source = f"; source: {clause.source}" if clause.source else ""
        yield f"{clause.code}: rule {clause.rule}, Level {clause.level} {clause.severity}{source}"
        yield _wrapped(clause.demands)
        yield _wrapped(f"Applies to {', '.join(map(reference.heading, rulesets))}.")
        if clause.item:
            kin = [each for each in reference.rulesets() if each.name in {ruleset.name for ruleset in rulesets}]
            places = dict.fromkeys(place for each in kin for place in reference.places(each, clause.item))
            yield f"  Item {clause.item}"
            yield from (f"    {place}" for place in places)
        yield ""


def _in_order(clause: Clause) -> list[str]:
    return [part.zfill(6) if part.isdigit() else part or " " for part in re.findall(r"\d+|\D+", clause.rule)]


def _listing() -> Iterator[str]:
    listed: set[tuple[str, str]] = set()
    for ruleset in reference.rulesets():
        yield f"{reference.heading(ruleset)}: {ruleset.manifest.title}"
        for clause in sorted((*reference.numbered(ruleset), *ruleset.faults.values()), key=_in_order):
            if (clause.rule, clause.code) not in listed:
                listed.add((clause.rule, clause.code))
                yield f"  {clause.rule:<10} {clause.code}"
        yield ""
    yield "Each is listed under the first ruleset that has it. For what one demands: rti-edi explain RULE_OR_CODE"
