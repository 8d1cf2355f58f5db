"""Diagnoses an element that the layout does not expect at its position, so that reading can continue."""

import functools
from collections import deque
from collections.abc import Callable

from rti_edi.codec.xml.frames import Frame
from rti_edi.engine.wording import listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import ANY, OTHER, Node, XmlLayout
from rti_edi.syntax.xml import split

_MOST_PARENTS_NAMED = 3


def wildcard(frame: Frame, name: str) -> Node | None:
    """Return the wildcard node that allows an element of this name at this point, or None."""
    other = frame.expects.get(OTHER)
    return frame.expects.get(ANY) or (other if other and split(name)[0] not in ("", other.namespace) else None)


def shortest_way(expects: dict[str, Node], goal: Callable[[Node], bool]) -> list[Node] | None:
    """Return the shortest sequence of elements that can come next, and that ends with one that meets ``goal``."""
    ways = deque([node] for node in expects.values())
    reached = set(expects.values())
    while ways:
        way = ways.popleft()
        if goal(way[-1]):
            return way
        ways.extend([*way, node] for node in way[-1].follow.values() if node not in reached)
        reached.update(way[-1].follow.values())
    return None


def alternatives(parent: Node, node: Node) -> list[Node]:
    """Return ``node``, followed by the other children of ``parent`` that could be given in its place."""
    states = (parent.first, *(child.follow for child in parent.children))
    offered = next((state.values() for state in states if node in state.values()), ())
    same = (each for each in offered if each is not node and each.least and each.may_be_last == node.may_be_last)
    return [node, *(each for each in same if not _leads_to(each, node) and not _leads_to(node, each))]


def _leads_to(earlier: Node, later: Node) -> bool:
    return shortest_way(earlier.follow, lambda node: node is later) is not None


def why_misplaced(node: Node, last: Node) -> tuple[str, str]:
    """Return the code and the message for a known child that cannot follow the previous child."""
    if _leads_to(node, last):
        return "element-out-of-order", f"{node.local} is out of order: it belongs before {last.local}."
    return "elements-conflict", f"{node.local} and {last.local} cannot both be given: keep one."


def child_that_holds(layout: XmlLayout, parent: Node, name: str) -> Node | None:
    """Return the child of ``parent`` that may hold the element ``name``, if there is exactly one."""
    parents = {lineage[-2] for lineage in layout.lineages.get(name, ()) if lineage[-3:-2] == (parent,)}
    return parents.pop() if len(parents) == 1 else None


def why_unknown(ruleset: Ruleset, parent: Node, name: str) -> str:
    """Return a message that explains why ``parent`` cannot hold the element ``name``, with a hint if possible."""
    namespace, local, _ = split(name)
    if same_name := next((child for child in parent.children if child.local == local), None):
        wanted = f"the namespace {same_name.namespace}" if same_name.namespace else "no namespace"
        return f"{local} must be in {wanted}; it is in {namespace or 'none'}."
    if not parent.name:
        return f"The document must start with {listed(child.local for child in parent.children)}."
    if any(child.name == OTHER and namespace not in ("", child.namespace) for child in parent.children):
        return f"{parent.local} may hold one element of another namespace, after all of its own; {local} is misplaced."
    if years := _years_with(ruleset, parent.local, local):
        return f"{local} is not an element in {ruleset.manifest.tax_year}: it is in {listed(years, 'and')}."
    if 0 < len(parents := _nearest_parents(ruleset.xml, parent, name)) <= _MOST_PARENTS_NAMED:
        return f"{local} is not an element of {parent.local}. It belongs inside {listed(parents)}."
    known = [child.local for child in parent.children if child.name not in (ANY, OTHER)]
    return f"{local} is not an element of {parent.local}.{nearest(local, known)}"


def _years_with(ruleset: Ruleset, parent: str, child: str) -> list[str]:
    """Return the tax years in which this type of message allows the element ``child`` inside ``parent``."""
    catalogue = ruleset.catalogue
    return [
        manifest.tax_year
        for manifest in catalogue.of_type(ruleset.manifest.type)
        if manifest.tax_year and (parent, child) in _pairs(catalogue.load(manifest, "xml").xml)
    ]


def _nearest_parents(layout: XmlLayout, parent: Node, name: str) -> list[str]:
    """Return the names of the elements nearest to ``parent`` in the layout that may hold the element ``name``."""
    here = set(next(lineage for lineage in layout.lineages[parent.name] if lineage[-1] is parent))
    distances = {lineage[-2]: len(here ^ set(lineage[:-1])) for lineage in layout.lineages.get(name, ())}
    least = min(distances.values(), default=0)
    return list(dict.fromkeys(node.local for node, distance in distances.items() if distance == least and node.name))


@functools.lru_cache(maxsize=32)
def _pairs(layout: XmlLayout) -> set[tuple[str, str]]:
    """The local names of each parent and child."""
    return {(node.local, child.local) for _, node in layout.document.walk() for child in node.children}
