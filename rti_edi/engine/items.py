"""An item is one value of a message: a type, its spelling on the wire, and facets that the text must meet."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from attrs import frozen

from rti_edi.model.findings import Severity, Window
from rti_edi.model.secrets import HIDDEN, mask

XML_SPACE = " \t\r\n"


class Clause(NamedTuple):
    """One thing that can be wrong, as reports and ``explain`` name it."""

    code: str
    rule: str
    level: int
    demands: str
    source: str = ""
    item: str | None = None
    severity: Severity = "error"
    readable: bool = True  # false where the fault means that data was lost in reading
    repairable: bool = False  # true for damage in transit that cannot have changed a value
    window: Window | None = None


class Facet(NamedTuple):
    """A demand on one value. ``holds`` and ``explain`` take its text and what that text means."""

    name: str
    limit: Any
    clause: Clause
    holds: Callable[[str, Any], object]
    explain: Callable[[str, Any], str]
    kind: Literal["shape", "size", "range"]  # rules still read a value that is only out of range


class Verdict(NamedTuple):
    value: Any  # None where the text cannot be read at all
    faults: list[tuple[Clause, str]]
    malformed: bool


@frozen(kw_only=True, eq=False)
class Item:
    name: str
    label: str
    type: str
    rule: str
    source: str
    parse: Callable[[str], Any]  # raises ValueError
    spell: Callable[[Any], str]
    trims: bool  # XML ignores white space around numbers and dates
    facets: tuple[Facet, ...]
    unreadable: Clause
    missing: Clause
    empty: Clause | None
    hint: str
    secret: str | None
    table: dict[str, Any]  # the item's entry in the ruleset, with its type's entries merged in

    def accept(self, text: str) -> Any:
        """The value of faultless text, or None. This is all that a fast path asks."""
        if self.trims:
            text = text.strip(XML_SPACE)
        if not text and self.empty:
            return None
        try:
            value = self.parse(text)
        except ValueError:
            return None
        for facet in self.facets:
            if not facet.holds(text, value):
                return None
        return value

    def judge(self, text: str) -> Verdict:
        """The value of any text, and every clause that it fails."""
        if self.trims:
            text = text.strip(XML_SPACE)
        try:
            value = self.parse(text)
        except ValueError:
            value = None
        if not text and self.empty:
            cure = "Fill it in, or leave it out altogether if it is optional."
            return Verdict(value, [(self.empty, f"{self.label} is empty. {cure}")], malformed=True)
        if value is None:
            shapes = (f.clause for f in self.facets if f.kind == "shape" and not f.holds(text, None))
            clause = next(shapes, self.unreadable)._replace(readable=False)
            return Verdict(None, [(clause, self._with_hint(clause.demands))], malformed=True)
        failed = [facet for facet in self.facets if not facet.holds(text, value)]
        # One bad character fails several facets of shape, and the first says it best.
        malformed = [f for f in failed if f.kind == "shape"][:1] + [f for f in failed if f.kind == "size"]
        failed = malformed or failed
        faults = [
            (f.clause, self._with_hint(f.clause.demands if self.secret else f.explain(text, value))) for f in failed
        ]
        return Verdict(value, faults, malformed=bool(malformed))

    def _with_hint(self, sentence: str) -> str:
        return f"{sentence} {self.hint}" if self.hint else sentence

    def shown(self, text: str) -> str:
        """The text as a report may show it."""
        if self.secret:
            return HIDDEN if self.secret == "hidden" else mask(text)
        return text

    def clauses(self) -> list[Clause]:
        """What can be wrong with the value where it is present."""
        clauses = [facet.clause for facet in self.facets]
        if self.type not in ("text", "trimmed") and all(clause.code != self.unreadable.code for clause in clauses):
            clauses.append(self.unreadable)
        return [*clauses, self.empty] if self.empty else clauses
