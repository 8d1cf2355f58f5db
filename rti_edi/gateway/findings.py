"""Turns HMRC's errors, and the faults that sending itself finds, into findings."""

from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve

from rti_edi.engine.items import Clause
from rti_edi.engine.scopes import POSITION, Values
from rti_edi.gateway.locations import Located, Locations
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.gateway import gateway_spec
from rti_edi.loader.xml.layout import Node
from rti_edi.model.findings import Finding
from rti_edi.model.remedies import Remedy, in_python
from rti_edi.model.submission import ReplyError


def fault(code: str, detail: str = "", option_value: str = "") -> Finding:
    """Build the finding for one of the faults in ``rulesets/gateway/faults.toml``.

    Args:
        code: The fault's code.
        detail: A sentence about this case, which goes before the table's sentence.
        option_value: The value to suggest for the option in the fault's remedy.
    """
    spec = gateway_spec().faults[code]
    remedy = Remedy(spec.remedy.option, spec.remedy.sentence, option_value) if spec.remedy else None
    message = f"{detail} {spec.demands}".lstrip() + (remedy.in_words(in_python) if remedy else "")
    return Finding(severity=spec.severity, level=1, rule=spec.rule, code=code, message=message, remedy=remedy)


def findings_of(errors: Sequence[ReplyError], sent: bytes, ruleset: Ruleset | None, data: Values) -> list[Finding]:
    """Build a finding for each of HMRC's errors, with its position in the file.

    Args:
        errors: The errors in HMRC's reply.
        sent: The file that was sent.
        ruleset: The file's ruleset, if it has one, which explains HMRC's numbers.
        data: The file's values, which are used to name the employee.
    """
    locations = Locations(sent, [error.location for error in errors])
    clauses: dict[str, list[Clause]] = {}  # by HMRC's number
    for clause in dict.fromkeys(ruleset.clauses() if ruleset else ()):
        clauses.setdefault(clause.rule, []).append(clause)
    findings = []
    for error in errors:
        located = locations.find(error.location)
        steps = _in_layout(located, ruleset) if located else []
        last = steps[-1].node if steps else None
        item = last.item.name if last and last.item and not last.is_inline else None
        finding = _explained(error, item, clauses.get(error.number, []), ruleset)
        finding = evolve(finding, path="".join(map(str, steps)) or error.location or None)
        if located:
            finding = evolve(finding, line=located.line, column=located.column, offset=located.offset)
        findings.append(_with_subject(finding, steps, data))
    return findings


def _explained(error: ReplyError, item: str | None, clauses: list[Clause], ruleset: Ruleset | None) -> Finding:
    """Return a finding that has HMRC's text for an error, followed by our explanation.

    Many items share each schema error number, so ``item`` is used to choose among ``clauses``.
    """
    code, ours, level = "hmrc-error", "", 2
    same_item = [clause for clause in clauses if item and clause.item == item]
    if known := gateway_spec().errors.get(error.number):
        code, ours, level = known.code, f"{known.explanation} {known.remedy}", 1
    elif ruleset and error.number in ruleset.tables.unchecked:
        ours = ruleset.tables.unchecked[error.number]
    elif len(same_item or clauses) == 1:
        [clause] = same_item or clauses
        code, ours, level, item = clause.code, clause.demands, clause.level, item or clause.item
    if not ours:
        ours = "Correct what it names. If that is not clear, give HMRC's online services helpdesk this number."
    theirs = f'HMRC says: "{error.text}"' if error.text else "HMRC gave no explanation."
    rule = error.number or "hmrc"
    return Finding(severity="error", level=level, rule=rule, code=code, item=item, message=f"{theirs} {ours}")


class _PathStep(NamedTuple):
    name: str
    position: int
    node: Node | None  # None for an element that the layout lacks

    def __str__(self) -> str:
        """Format the step as ``check`` does, with a position only if the element can repeat."""
        repeats = self.position > 1 or (self.node and self.node.many)
        return f"/{self.name}[{self.position}]" if repeats else f"/{self.name}"


def _in_layout(located: Located, ruleset: Ruleset | None) -> list[_PathStep]:
    nodes = list(ruleset.xml.roots.values()) if ruleset else []
    steps = []
    for name, position in located.path:
        node = next((each for each in nodes if each.local == name), None)
        nodes = node.children if node else []
        steps.append(_PathStep(name, position, node))
    return steps


def _with_subject(finding: Finding, steps: list[_PathStep], data: Values) -> Finding:
    """Name the finding's subject as ``check`` would, from the innermost enclosing scope that has a name."""
    stack = [data]
    for _, position, node in steps:
        if node is None or node.scope is None or node.key is None:
            continue
        held = stack[-1].get(node.key)
        occurrences = held if isinstance(held, list) else [held]
        if position > len(occurrences) or not isinstance(values := occurrences[position - 1], dict):
            break
        stack.append({**values, POSITION: position})
        subject = next(filter(None, (template.fill(stack) for template in node.scope.subjects)), None)
        finding = evolve(finding, subject=subject or finding.subject)
    return finding
