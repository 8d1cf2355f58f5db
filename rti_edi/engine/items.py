"""An item is one value of a message: a type, its spelling on the wire, and facets that the text must meet."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from attrs import frozen

from rti_edi.model.findings import DateRange, Severity
from rti_edi.model.remedies import Remedy
from rti_edi.model.secrets import HIDDEN, mask, mask_account_numbers

XML_SPACE = " \t\r\n"
Value = Any  # of an item or an expression: text, a number, a date and so on, as the tables decide
FieldNames = tuple[tuple[str, str], ...]  # names on the wire, each with the name of that field in data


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
    window: DateRange | None = None
    remedy: Remedy | None = None
    once: bool = False  # it is reported once in a message
    fields: FieldNames = ()  # those that its sentences have

    def in_field_names(self, message: str) -> str:
        for on_wire, field in self.fields:
            message = re.sub(rf"\b{re.escape(on_wire)}\b", field, message)
        return message


class Facet(NamedTuple):
    """A demand on one value. ``holds`` and ``explain`` take its text and what that text means."""

    name: str
    limit: Value
    clause: Clause
    holds: Callable[[str, Value], object]
    explain: Callable[[str, Value], str]
    kind: Literal["shape", "size", "range"]  # rules still read a value that is only out of range


class Verdict(NamedTuple):
    value: Value  # None where the text cannot be read at all
    faults: list[tuple[Clause, str]]
    malformed: bool


@frozen(kw_only=True, eq=False)
class Item:
    name: str
    label: str
    type: str
    rule: str
    source: str
    parse: Callable[[str], Value]  # raises ValueError
    spell: Callable[[Value], str]
    trims: bool  # XML ignores white space around numbers and dates
    blank_is_empty: bool  # in EDI, spaces alone are no text
    facets: tuple[Facet, ...]
    unreadable: Clause
    missing: Clause
    empty: Clause | None
    hint: str
    secret: str | None
    masks_numbers: bool  # it is no secret, but an account number may have been put in it by mistake
    code: str  # how the codes of its clauses start
    required: bool  # in EDI. In XML, the layout says
    defaults_to_today: bool  # in data
    fixed: Mapping[str, str]  # in EDI, what its records hold besides its value, by role
    meanings: Mapping[str, str]  # of a coded value, by its text

    def limit(self, facet: str) -> Value:
        """What a facet such as ``values`` or ``max_length`` allows, or None if the item lacks it."""
        return next((each.limit for each in self.facets if each.name == facet), None)

    def accept(self, text: str) -> Value:
        """The value of faultless text, or None. This is all that a fast path asks."""
        if self.trims:
            text = text.strip(XML_SPACE)
        if self.empty and not (text.strip(" ") if self.blank_is_empty else text):
            return None
        try:
            value = self.parse(text)
        except ValueError:
            return None
        for facet in self.facets:
            if not facet.holds(text, value):
                return None
        return value

    def judge(self, text: str, required: bool = False) -> Verdict:
        """The value of any text, and every clause that it fails. ``required`` says that the layout demands it here."""
        if self.trims:
            text = text.strip(XML_SPACE)
        try:
            value = self.parse(text)
        except ValueError:
            value = None
        if self.empty and not (text.strip(" ") if self.blank_is_empty else text):
            cure = "Fill it in, or leave it out altogether if it is optional."
            if required or self.required:
                cure = "Fill it in, since it must be given."
            return Verdict(value, [(self.empty, f"{self.label} is empty. {cure}")], malformed=True)
        if value is None:
            shapes = (f.clause for f in self.facets if f.kind == "shape" and not f.holds(text, None))
            clause = next(shapes, self.unreadable)._replace(readable=False)
            return Verdict(None, [(clause, self._with_hint(clause.demands))], malformed=True)
        failed = [facet for facet in self.facets if not facet.holds(text, value)]
        if not failed:
            return Verdict(value, [], malformed=False)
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
        return mask_account_numbers(text) if self.masks_numbers else text

    def clauses(self) -> list[Clause]:
        """What can be wrong with the value where it is present."""
        clauses = [facet.clause for facet in self.facets]
        if self.type not in ("text", "trimmed") and all(clause.code != self.unreadable.code for clause in clauses):
            clauses.append(self.unreadable)
        return [*clauses, self.empty] if self.empty else clauses
