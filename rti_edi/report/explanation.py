"""The output of ``explain``, which describes a rule, an item, a record or an element by its name."""

import re
import textwrap
from collections.abc import Iterable, Iterator

from rti_edi.engine.items import Clause
from rti_edi.engine.wording import counted, listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.gateway import gateway_spec
from rti_edi.model.errors import UsageError
from rti_edi.report.formats import ADVICE_IS_OURS
from rti_edi.report.reference import Clauses, Origin, Reference, merged, outline, places, rules_of

_WIDTH = 100
_MOST_ITEMS = 4  # that are each given with their layout; a number that many items share gets only its rules
_MOST_LISTED = 10  # suggestions, or the places of one element


def explanation(reference: Reference, name: str) -> list[str]:
    """Describe everything that has a name.

    A section of a guide is tried last, because a section's number, such as 4, can also be a rule's.

    Args:
        reference: The rulesets to search.
        name: A rule number, code, item, segment tag, element or section.

    Returns:
        The paragraphs to print.

    Raises:
        UsageError: Nothing has that name.
    """
    name = name.strip()
    clauses = reference.named(name)
    paragraphs = [*_describe_gateway_errors(reference, name), *_describe_records(reference, name)]
    if not clauses:
        clauses, elements = _describe_elements(reference, name)
        paragraphs += elements
    paragraphs += _describe_clauses(reference, clauses)
    if not paragraphs and (clauses := reference.in_section(name)):
        paragraphs = [_paragraph(f"Section {name}", _rules(reference, clauses))]
    if not paragraphs:
        raise UsageError(
            f"There is no rule, code, item, segment, element or section {name}.{_suggestion(reference, name)}"
        )
    return paragraphs


def listing(reference: Reference) -> list[str]:
    """List each code under the first ruleset that has it.

    XML's format checks are left out, because many of them share each rule number.
    """
    seen: set[tuple[str, str]] = set()
    paragraphs = []
    for ruleset in reference.rulesets:
        numbered = ruleset.clauses() if ruleset.dialect == "edi" else rules_of(ruleset)
        lines: dict[Origin, list[str]] = {}
        for clause in sorted((*numbered, *ruleset.faults.values()), key=_by_number):
            if (clause.rule, clause.code) not in seen:
                seen.add((clause.rule, clause.code))
                lines.setdefault(reference.origin(clause, ruleset), []).append(f"{clause.rule:<10} {clause.code}")
        body = lines.pop(Origin.PUBLISHED, [])
        for origin in filter(lines.__contains__, Origin):
            body += [f"{origin.value}:", *_indented(lines[origin])]
        paragraphs.append(_paragraph(f"{_applies_to([ruleset])}: {ruleset.manifest.title}", body))
    gateway = gateway_spec()
    sending = [f"{number:<10} {error.code}" for number, error in gateway.errors.items()]
    sending += [f"{fault.rule:<10} {code}" for code, fault in gateway.faults.items()]
    return [*paragraphs, _paragraph("Sending: HMRC's errors, and our own", sending)]


# Rules and items


def _describe_clauses(reference: Reference, clauses: Clauses) -> Iterator[str]:
    by_item: dict[str | None, Clauses] = {}
    for clause, rulesets in clauses.items():
        by_item.setdefault(clause.item, {})[clause] = rulesets
    if len(by_item) > _MOST_ITEMS:
        items = _wrapped(f"Items: {', '.join(filter(None, by_item))}")
        yield "\n".join([*_rules(reference, clauses), *items])
        return
    for item, about_it in by_item.items():
        rules = _rules(reference, about_it)
        yield _describe_item(reference, item, about_it, rules) if item else "\n".join(rules)


def _describe_item(reference: Reference, name: str, clauses: Clauses, rules: list[str]) -> str:
    """Describe where an item goes in each syntax, followed by its rules."""
    messages = {ruleset.name for rulesets in clauses.values() for ruleset in rulesets}
    rulesets = [ruleset for ruleset in reference.rulesets if ruleset.name in messages]
    items = [ruleset.items[name] for ruleset in rulesets if name in ruleset.items]
    lines = list(dict.fromkeys(place for ruleset in rulesets for place in places(ruleset, name)))
    meanings = {code: words for item in items for code, words in item.meanings.items()}
    if meanings:
        width = max(map(len, meanings))
        lines += ["Values:", *_indented(f"{code:<{width}}  {words}" for code, words in meanings.items())]
    return _paragraph(f"Item {name}: {items[0].label}" if items else f"Item {name}", [*lines, *rules])


def _rules(reference: Reference, clauses: Clauses) -> list[str]:
    """Return a line for each clause, under headings that give its origin and the messages that it applies to."""
    groups: dict[Origin, dict[str, list[Clause]]] = {origin: {} for origin in Origin}
    for clause, rulesets in merged(clauses).items():
        is_general = len(rulesets) == len(reference.rulesets)
        messages = "any input" if is_general else _applies_to(rulesets)
        groups[reference.origin(clause, rulesets[0])].setdefault(messages, []).append(clause)
    lines = []
    for origin, by_messages in groups.items():
        for messages, members in by_messages.items():
            lines += [f"{origin.value}, for {messages}:", *_indented(map(_rule, members))]
    if groups[Origin.ADVICE] or groups[Origin.LEDGER_ADVICE]:
        lines.append(ADVICE_IS_OURS)
    return lines


def _rule(clause: Clause) -> str:
    facts = [] if clause.severity == "advice" else [f"rule {clause.rule}, Level {clause.level} {clause.severity}"]
    if clause.source:
        facts.append(f"source: {clause.source}")
    return f"{clause.code}: {clause.demands}" + (f" [{'; '.join(facts)}]" if facts else "")


def _applies_to(rulesets: Iterable[Ruleset]) -> str:
    """Name some rulesets by dialect, as in "EPS15 in EDI; EPS15 and EPS27 in XML"."""
    names: dict[str, dict[str, None]] = {}
    for ruleset in rulesets:
        names.setdefault(ruleset.dialect, {})[ruleset.name] = None
    return "; ".join(f"{listed(each, 'and')} in {dialect.upper()}" for dialect, each in names.items())


def _by_number(clause: Clause) -> list[str]:
    """A sort key that compares digits as numbers, so that rule 92 comes before 137A."""
    return [part.zfill(6) if part.isdigit() else part for part in re.findall(r"\d+|\D+", clause.rule)]


# Records, elements and the gateway


def _describe_records(reference: Reference, name: str) -> Iterator[str]:
    """Describe the records with this tag. A segment's tag also finds its GFF records, such as MOA1 for MOA."""
    tag = name.upper()
    for ruleset, layout, form in reference.records():
        if form.tag != tag and not (len(tag) == 3 and form.tag.startswith(tag)):
            continue
        lines = [outline(form)]
        lines += [f"It is the {job.replace('_', ' ')}." for job, each in layout.envelope.items() if each is form]
        entries = [(step, *entry) for step in layout.steps if form in step.forms for entry in step.entries()]
        uses = [
            (step.describe(qualifier, item), f"{item.name}: {item.label}" if item else step.label)
            for step, qualifier, item in entries
        ]
        lines += [f"{use:<{max(len(each) for each, _ in uses)}}  {meaning}" for use, meaning in uses]
        yield _paragraph(f"{form.tag}, in {ruleset.name} as {layout.syntax.upper()}", lines)


def _describe_elements(reference: Reference, name: str) -> tuple[Clauses, list[str]]:
    """Return the clauses of the items that elements of this name hold, and paragraphs about such elements with no item.

    The name may be the end of a path, such as ``NoPaymentDates/To``.
    """
    ending = "/" + name.strip("</@>").lower().replace("/@", "/")
    clauses: Clauses = {}
    others: dict[tuple[str, str], list[Ruleset]] = {}
    for ruleset, path, node in reference.elements():
        if not path.lower().replace("/@", "/").endswith(ending):
            continue
        if node.item and node.item.missing.item:
            clauses |= {key: each for key, each in reference.named(node.item.name).items() if ruleset in each}
        elif node.item:
            demands = " ".join(clause.demands for clause in node.item.clauses())
            others.setdefault((path, demands), []).append(ruleset)
        else:
            children = ", ".join(dict.fromkeys(child.local for child in node.children))
            others.setdefault((path, children and f"It holds {children}."), []).append(ruleset)
    paragraphs = [
        _paragraph(f"{path}, in {listed(dict.fromkeys(each.name for each in rulesets), 'and')}", _wrapped(words))
        for (path, words), rulesets in list(others.items())[:_MOST_LISTED]
    ]
    if len(others) > _MOST_LISTED:
        rest = counted(len(others) - _MOST_LISTED, "more place")
        paragraphs.append(f"And in {rest}. To choose one, give its parent too, as in Parent/{name}.")
    return clauses, paragraphs


def _describe_gateway_errors(reference: Reference, name: str) -> Iterator[str]:
    gateway = gateway_spec()
    for number, error in gateway.errors.items():
        if name.lower() in (number, error.code):
            lines = _wrapped(f"{error.explanation} {error.remedy} [source: {error.source}]")
            yield _paragraph(f"Error {number} from HMRC's gateway: {error.code}", lines)
    if fault := gateway.faults.get(name.lower()):
        yield _paragraph(f"In sending: {name.lower()}", _wrapped(f"{fault.demands} [{fault.severity}]"))
    if name in reference.unchecked and name not in gateway.errors:
        words = f"{reference.unchecked[name]} It needs HMRC's records, so it cannot be checked offline."
        yield _paragraph(f"Rule {name}", _wrapped(words))


def _suggestion(reference: Reference, name: str) -> str:
    """Suggest the names that start with this one, or else the most similar. Similar numbers are unrelated, so none is
    suggested.
    """
    gateway = gateway_spec()
    known = [each for clause in reference.clauses for each in (clause.item, clause.code, clause.rule) if each]
    known += [*reference.unchecked, *gateway.errors, *gateway.faults, *(each.code for each in gateway.errors.values())]
    known += [form.tag for _, _, form in reference.records()]
    known += [node.local for _, _, node in reference.elements()]
    starting = sorted({each for each in known if each.lower().startswith(name.lower())}, key=lambda n: (len(n), n))
    if len(starting) > _MOST_LISTED:
        return f" Did you mean {', '.join(starting[:_MOST_LISTED])}, or one of {len(starting) - _MOST_LISTED:,} more?"
    if starting:
        return f" Did you mean {listed(starting)}?"
    return "" if name.replace(".", "").isdigit() else nearest(name, known)


def _paragraph(heading: str, lines: Iterable[str]) -> str:
    return "\n".join([heading, *_indented(lines)])


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH - 2)
