"""What the tables say about a rule, for ``explain`` and for the reference in the docs."""

from collections.abc import Iterator

from rti_edi.engine.items import Clause
from rti_edi.loader.catalogue import built_in
from rti_edi.loader.compiled import DIALECT_OF, Ruleset
from rti_edi.syntax.gff import GffForm


def rulesets() -> Iterator[Ruleset]:
    return (ruleset for manifest in built_in().manifests() for ruleset in built_in().dialects(manifest))


def heading(ruleset: Ruleset) -> str:
    return f"{ruleset.name} in {ruleset.dialect.upper()}"


def places(ruleset: Ruleset, item: str) -> list[str]:
    """Where an item sits in each syntax of the ruleset's dialect."""
    if ruleset.dialect == "xml":
        nodes = [each for root in list(ruleset.xml.roots.values())[:1] for each in root.walk()]
        return list(dict.fromkeys(f"XML: {path}" for path, node in nodes if node.item and node.item.name == item))
    found = []
    for syntax in (each for each in ruleset.manifest.syntaxes if DIALECT_OF[each] == "edi"):
        for step in ruleset.edi(syntax).steps:
            for qualifier, each in step.entries():
                if each and each.name == item:
                    form = step.forms[-1]
                    value = next(slot.position for slot in form.slots if slot.role == "value")
                    columns = ", columns {} to {}".format(*value) if isinstance(form, GffForm) else ""
                    found.append(f"{syntax.upper()}: {step.describe(qualifier, each)}{columns}")
    return found


def matching(name: str) -> dict[Clause, list[Ruleset]]:
    """The clauses that have this rule, code or item, each with the rulesets that have it."""
    found: dict[Clause, list[Ruleset]] = {}
    for ruleset in rulesets():
        for clause in dict.fromkeys((*ruleset.clauses(), *ruleset.faults.values())):
            if name.lower() in (clause.rule.lower(), clause.code, (clause.item or "").lower()):
                found.setdefault(clause, []).append(ruleset)
    return found


def unchecked() -> dict[str, str]:
    """The authority's errors that cannot be found offline."""
    return {number: words for ruleset in rulesets() for number, words in ruleset.tables.unchecked.items()}


def numbered(ruleset: Ruleset) -> list[Clause]:
    """The clauses that an authority numbers one by one. In XML that leaves out facets, which share their numbers."""
    if ruleset.dialect == "edi":
        return list(dict.fromkeys(ruleset.clauses()))
    return list(dict.fromkeys(rule.clause for scope in ruleset.root.walk() for rule in scope.rules))
