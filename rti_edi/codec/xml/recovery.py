"""What to make of an element that the layout does not expect where it stands."""

import functools
from collections import deque
from collections.abc import Callable

from rti_edi.codec.xml.frames import Frame
from rti_edi.engine.wording import listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml_layout import ANY, OTHER, Node
from rti_edi.syntax.xml import split


def wildcard(frame: Frame, name: str) -> Node | None:
    other = frame.expects.get(OTHER)
    return frame.expects.get(ANY) or (other if other and split(name)[0] not in ("", other.namespace) else None)


def shortest_way(expects: dict[str, Node], goal: Callable[[Node], bool]) -> list[Node] | None:
    """The fewest elements that lead from here to one that meets the goal, that one included."""
    ways = deque([node] for node in expects.values())
    reached = set(expects.values())
    while ways:
        way = ways.popleft()
        if goal(way[-1]):
            return way
        ways.extend([*way, node] for node in way[-1].follow.values() if node not in reached)
        reached.update(way[-1].follow.values())
    return None


def alternatives(parent: Node, missing: Node) -> list[str]:
    """The names of the elements that could stand in place of a missing one, its own included."""
    offers = (each for each in (parent.first, *(child.follow for child in parent.children)) if missing in each.values())
    same = (node for node in next(offers).values() if node.least and node.may_be_last == missing.may_be_last)
    rivals = [node for node in same if not _leads_to(node, missing) and not _leads_to(missing, node)]
    return list(dict.fromkeys(node.local for node in (missing, *rivals)))


def _leads_to(earlier: Node, later: Node) -> bool:
    return shortest_way(earlier.follow, lambda node: node is later) is not None


def why_misplaced(frame: Frame, node: Node) -> tuple[str, str]:
    """The code and the message for a known child that cannot follow the last one."""
    assert frame.last
    if _leads_to(node, frame.last):
        return "element-out-of-order", f"{node.local} is out of order: it belongs before {frame.last.local}."
    return "elements-conflict", f"{node.local} and {frame.last.local} cannot both be given: keep one."


def why_unknown(ruleset: Ruleset, parent: Node, name: str) -> str:
    namespace, local, _ = split(name)
    if twin := next((child for child in parent.children if child.local == local), None):
        wanted = f"the namespace {twin.namespace}" if twin.namespace else "no namespace"
        return f"{local} must be in {wanted}; it is in {namespace or 'none'}."
    if not parent.name:
        return f"The document must start with {listed(child.local for child in parent.children)}."
    if any(child.name == OTHER and namespace not in ("", child.namespace) for child in parent.children):
        return f"{parent.local} may hold one element of another namespace, after all of its own; {local} is misplaced."
    years = [
        manifest.tax_year
        for manifest in ruleset.catalogue.of_type(ruleset.manifest.type)
        if manifest.tax_year and (parent.local, local) in _pairs(ruleset.catalogue.load(manifest, "xml"))
    ]
    if years:
        return f"{local} is not an element in {ruleset.manifest.tax_year}: it is in {listed(years, 'and')}."
    known = [child.local for child in parent.children if child.name not in (ANY, OTHER)]
    return f"{local} is not an element of {parent.local}.{nearest(local, known)}"


@functools.cache
def _pairs(ruleset: Ruleset) -> set[tuple[str, str]]:
    nodes = (node for root in ruleset.xml.roots.values() for _, node in root.walk())
    return {(node.local, child.local) for node in nodes for child in node.children}
