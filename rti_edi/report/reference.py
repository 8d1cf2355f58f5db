"""Looks up rules, items and layouts in the tables, for ``explain`` and for the reference pages."""

import enum
import re
from collections.abc import Iterator

from rti_edi.engine.items import Clause, Item
from rti_edi.loader.catalogue import Catalogue
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.edi.layout import EdiLayout
from rti_edi.loader.edi.steps import Step
from rti_edi.loader.tables.manifests import DIALECT_OF
from rti_edi.loader.xml.layout import Node
from rti_edi.model.caching import cached_property
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Form, Slot

Clauses = dict[Clause, list[Ruleset]]  # maps each clause to the rulesets that have it


class Origin(enum.Enum):
    """Who defined a rule and when it runs. Each value is a heading, and the members are in display order."""

    PUBLISHED = "Rules"
    OWN = "Your own rules"
    LEDGER = "Checks against a ledger"
    ADVICE = "Advice"
    LEDGER_ADVICE = "Advice from a ledger"


class Reference:
    """An index of every clause in a catalogue, including those of advice and of the ledger."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue.using(advice=True, history=True)
        self._without_ledger: dict[Ruleset, set[str]] = {}

    @cached_property
    def rulesets(self) -> list[Ruleset]:
        return [ruleset for manifest in self.catalogue.manifests() for ruleset in self.catalogue.dialects(manifest)]

    @cached_property
    def clauses(self) -> Clauses:
        found: Clauses = {}
        for ruleset in self.rulesets:
            for clause in dict.fromkeys(_all_clauses(ruleset)):
                found.setdefault(clause, []).append(ruleset)
        return found

    @cached_property
    def unchecked(self) -> dict[str, str]:
        """The authority's errors that cannot be found offline, by number."""
        return {number: words for ruleset in self.rulesets for number, words in ruleset.tables.unchecked.items()}

    def origin(self, clause: Clause, ruleset: Ruleset) -> Origin:
        needs_ledger = clause.rule == "ledger" or clause.code not in self._codes_without_ledger(ruleset)
        if clause.severity == "advice":
            return Origin.LEDGER_ADVICE if needs_ledger else Origin.ADVICE
        if needs_ledger:
            return Origin.LEDGER
        return Origin.OWN if clause.rule == "own" else Origin.PUBLISHED

    def _codes_without_ledger(self, ruleset: Ruleset) -> set[str]:
        if ruleset not in self._without_ledger:
            dialects = self.catalogue.using(history=False).dialects(ruleset.manifest)
            same = next(each for each in dialects if each.dialect == ruleset.dialect)
            self._without_ledger[ruleset] = {clause.code for clause in _all_clauses(same)}
        return self._without_ledger[ruleset]

    def named(self, name: str) -> Clauses:
        """The clauses that have this rule, code or item."""
        return {
            clause: rulesets
            for clause, rulesets in self.clauses.items()
            if name.lower() in (clause.rule.lower(), clause.code.lower(), (clause.item or "").lower())
        }

    def in_section(self, section: str) -> Clauses:
        """The clauses that come from this section of a guide, or from one within it."""
        cites = re.compile(rf"(^|, | and ){re.escape(section)}(\.[0-9.]+)?($|,| and )", re.IGNORECASE)
        return {clause: rulesets for clause, rulesets in self.clauses.items() if cites.search(clause.source)}

    def elements(self) -> Iterator[tuple[Ruleset, str, Node]]:
        """Every XML element and attribute, with its path."""
        for ruleset in self.rulesets:
            for path, node in _nodes(ruleset):
                yield ruleset, path, node

    def records(self) -> Iterator[tuple[Ruleset, EdiLayout, Form]]:
        """Every EDIFACT segment and GFF record."""
        for ruleset in self.rulesets:
            for layout in edi_layouts(ruleset):
                for form in layout.forms.values():
                    yield ruleset, layout, form


def merged(clauses: Clauses) -> Clauses:
    """Merge the copies of a rule that is repeated for many items. The source is kept only if all copies agree."""
    alike: dict[tuple[object, ...], list[Clause]] = {}
    for clause in clauses:
        alike.setdefault((clause.code, clause.rule, clause.level, clause.severity, clause.demands), []).append(clause)
    found: Clauses = {}
    for first, *others in alike.values():
        source = first.source if all(other.source == first.source for other in others) else ""
        rulesets = dict.fromkeys(ruleset for clause in (first, *others) for ruleset in clauses[clause])
        found[first._replace(source=source)] = list(rulesets)
    return found


def _all_clauses(ruleset: Ruleset) -> Iterator[Clause]:
    yield from ruleset.clauses()
    yield from ruleset.faults.values()


def _nodes(ruleset: Ruleset) -> Iterator[tuple[str, Node]]:
    """The elements below the root that we write. Other roots only wrap the same elements."""
    if ruleset.dialect == "xml":
        yield from next(iter(ruleset.xml.roots.values())).walk()


def edi_layouts(ruleset: Ruleset) -> list[EdiLayout]:
    syntaxes = ruleset.manifest.syntaxes if ruleset.dialect == "edi" else ()
    return [ruleset.edi(syntax) for syntax in syntaxes if DIALECT_OF[syntax] == "edi"]


def places(ruleset: Ruleset, item: str) -> list[str]:
    """Where an item sits in each syntax of the ruleset's dialect."""
    found = [f"XML: {path}" for path, node in _nodes(ruleset) if node.item and node.item.name == item]
    for layout in edi_layouts(ruleset):
        for step in layout.steps:
            for qualifier, each in step.entries():
                if each and each.name == item:
                    found.append(f"{layout.syntax.upper()}: {_place(step, qualifier, each)}")
    return list(dict.fromkeys(found))


def _place(step: Step, qualifier: str, item: Item) -> str:
    form = step.forms[-1]
    if not isinstance(form, GffForm):
        return step.describe(qualifier, item)
    first, last = next(slot.position for slot in form.slots if slot.role == "value")
    return f"{step.describe(qualifier, item)}, columns {first} to {last}"


def outline(form: Form) -> str:
    """A record's layout, with ``{name}`` for a value, and ``a|b`` for the texts allowed."""
    if isinstance(form, GffForm):
        parts = [f"{_columns(slot)} {_content(slot)}" for slot in form.slots if _content(slot)]
        return f"{form.length} columns: {', '.join(parts)}"
    elements: dict[int, list[str]] = {}
    for slot in form.slots:
        elements.setdefault(slot.position[0], []).append(_content(slot))
    return "+".join([form.tag, *map(":".join, elements.values())]) + "'"


def _content(slot: Slot) -> str:
    return f"{{{slot.role}}}" if slot.role else "|".join(slot.fixed)


def _columns(slot: Slot) -> str:
    first, last = slot.position
    return str(first) if first == last else f"{first}-{last}"


def rules_of(ruleset: Ruleset) -> list[Clause]:
    """The clauses that compare several values, as opposed to the facets of a single value."""
    clauses = []
    for scope in ruleset.root.walk():
        clauses += [rule.clause for rule in scope.rules]
        clauses += [watch.clause for _, watch in scope.watches if watch.clause]
    return list(dict.fromkeys(clauses))
