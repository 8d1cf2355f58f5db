"""HMRC's errors, and the faults of sending, as findings."""

from collections.abc import Sequence

from attrs import evolve

from rti_edi.engine.items import Clause
from rti_edi.gateway.locations import Located, Locations
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.gateway import gateway_spec
from rti_edi.loader.xml_layout import Node
from rti_edi.model.findings import Finding
from rti_edi.model.remedies import Remedy, in_python
from rti_edi.model.submission import ReplyError


def fault(code: str, first: str = "", value: str = "") -> Finding:
    """``first`` is said before the table's sentence, and ``value`` is what to give the option of its remedy."""
    spec = gateway_spec().faults[code]
    remedy = Remedy(spec.remedy.option, spec.remedy.sentence, value) if spec.remedy else None
    message = f"{first} {spec.demands}".lstrip() + (remedy.in_words(in_python) if remedy else "")
    return Finding(severity=spec.severity, level=1, rule=spec.rule, code=code, message=message, remedy=remedy)


def findings_of(
    errors: Sequence[ReplyError], sent: bytes | None = None, ruleset: Ruleset | None = None
) -> list[Finding]:
    """With the file that was ``sent`` each has its line and employee, and with its ``ruleset`` our explanation."""
    locations = Locations(sent, [error.location for error in errors]) if sent and errors else None
    clauses: dict[str, list[Clause]] = {}  # by HMRC's number
    for clause in dict.fromkeys(ruleset.clauses() if ruleset and errors else ()):
        clauses.setdefault(clause.rule, []).append(clause)
    findings = []
    for error in errors:
        located = locations.find(error.location) if locations else None
        path, item = _path_and_item(located, ruleset) if located else (error.location or None, None)
        finding = _explained(error, item, clauses.get(error.number, []), ruleset)
        finding = evolve(finding, path=path)
        if located:
            subject = str(located.employee) if located.employee else None
            finding = evolve(finding, line=located.line, column=located.column, offset=located.offset, subject=subject)
        findings.append(finding)
    return findings


def _explained(error: ReplyError, item: str | None, clauses: list[Clause], ruleset: Ruleset | None) -> Finding:
    """A schema's number is shared by many items, so it is explained only by a clause of the item at fault."""
    code, ours, level = "hmrc-error", "", 2
    same_item = [clause for clause in clauses if item and clause.item == item]
    if known := gateway_spec().errors.get(error.number):
        code, ours, level = known.code, f"{known.explanation} {known.cure}", 1
    elif ruleset and error.number in ruleset.tables.unchecked:
        ours = ruleset.tables.unchecked[error.number]
    elif len(same_item or clauses) == 1:
        [clause] = same_item or clauses
        code, ours, level, item = clause.code, clause.demands, clause.level, item or clause.item
    if not ours:
        ours = "Put right what it names; if that is not clear, give HMRC's online services helpdesk this number."
    theirs = f'HMRC says: "{error.text}"' if error.text else "HMRC gave no words."
    rule = error.number or "hmrc"
    return Finding(severity="error", level=level, rule=rule, code=code, item=item, message=f"{theirs} {ours}")


def _path_and_item(located: Located, ruleset: Ruleset | None) -> tuple[str, str | None]:
    """The path as a check would give it, with a position only on what can repeat."""
    nodes: list[Node] = list(ruleset.xml.roots.values()) if ruleset else []
    path, node = "", None
    for name, position in located.path:
        node = next((each for each in nodes if each.local == name), None)
        nodes = node.children if node else []
        path += f"/{name}[{position}]" if position > 1 or (node and node.many) else f"/{name}"
    return path, node.item.name if node and node.item and not node.is_inline else None
