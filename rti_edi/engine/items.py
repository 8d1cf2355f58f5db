"""An item is one field of a message. It has a type, a spelling in the file, and facets that its text must meet."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from attrs import frozen

from rti_edi.model.findings import DateRange, Severity
from rti_edi.model.remedies import Remedy
from rti_edi.model.secrets import HIDDEN, mask, mask_account_numbers

XML_SPACE = " \t\r\n"
Value = Any  # the value of an item or expression: text, a number, a date and so on, as the tables decide
FieldNames = tuple[tuple[str, str], ...]  # pairs of an element name or label and its field name


class Clause(NamedTuple):
    """One kind of fault, with the code and rule number that reports and ``explain`` show for it.

    Attributes:
        code: Our name for the fault.
        rule: The authority's number for the rule.
        level: 1 for a fault of syntax or format, and 2 for a business rule.
        demands: What the rule requires, as a sentence.
        source: Where the rule is published.
        item: The name of the item concerned, if there is one.
        severity: Whether the fault is an error, a warning or advice.
        readable: False if the fault means that data was lost in reading.
        window: For a rule about a date, the range of dates that it allows.
        remedy: An option that the user can give to avoid the fault.
        once: Whether the fault is reported at most once in a message.
        fields: The fields that its messages mention.
        is_own: Whether the rule is a user's own, and not the authority's or this library's.
    """

    code: str
    rule: str
    level: int
    demands: str
    source: str = ""
    item: str | None = None
    severity: Severity = "error"
    readable: bool = True
    window: DateRange | None = None
    remedy: Remedy | None = None
    once: bool = False
    fields: FieldNames = ()
    is_own: bool = False

    def in_field_names(self, message: str) -> str:
        """Replace element names and labels in a message with the field names that JSON, sheets and Python use."""
        for on_wire, field in self.fields:
            message = re.sub(rf"\b{re.escape(on_wire)}\b", field, message)
        return message


class Facet(NamedTuple):
    """A constraint on one value, such as a maximum length.

    ``holds`` and ``explain`` both take the value's text and the parsed value.
    """

    name: str
    limit: Value
    clause: Clause
    holds: Callable[[str, Value], object]
    explain: Callable[[str, Value], str]
    kind: Literal["shape", "size", "range"]  # rules still read a value that is only out of range


class Verdict(NamedTuple):
    """The outcome of checking one value: the parsed value, and each failed clause with its message."""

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
    blank_is_empty: bool  # in EDI, a value of only spaces counts as empty
    facets: tuple[Facet, ...]
    unreadable: Clause
    missing: Clause
    empty: Clause | None
    hint: str
    secret: str | None
    masks_numbers: bool  # the item is not secret, but may hold an account number by mistake
    code: str  # the prefix of the codes of its clauses
    required: bool  # used for EDI only; in XML the layout decides
    defaults_to_today: bool  # when JSON, a sheet or a Python object leaves it out
    fixed: Mapping[str, str]  # in EDI, the constant fields of the item's record, by role
    meanings: Mapping[str, str]  # for a coded value, the meaning of each code

    def limit(self, facet: str) -> Value:
        """What a facet such as ``values`` or ``max_length`` allows, or None if the item lacks it."""
        return next((each.limit for each in self.facets if each.name == facet), None)

    def accept(self, text: str) -> Value:
        """Return the parsed value if the text is valid, and otherwise None. Use ``judge`` to learn what is wrong."""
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
        """Parse any text, and list every clause that it fails. ``required`` is whether the layout requires the item
        here.
        """
        if self.trims:
            text = text.strip(XML_SPACE)
        try:
            value = self.parse(text)
        except ValueError:
            value = None
        if self.empty and not (text.strip(" ") if self.blank_is_empty else text):
            remedy = "Fill it in, or leave it out altogether if it is optional."
            if required or self.required:
                remedy = "Fill it in, since it must be given."
            return Verdict(value, [(self.empty, f"{self.label} is empty. {remedy}")], malformed=True)
        if value is None:
            shapes = (f.clause for f in self.facets if f.kind == "shape" and not f.holds(text, None))
            clause = next(shapes, self.unreadable)._replace(readable=False)
            return Verdict(None, [(clause, self._with_hint(clause.demands))], malformed=True)
        failed = [facet for facet in self.facets if not facet.holds(text, value)]
        if not failed:
            return Verdict(value, [], malformed=False)
        # One bad character can fail several format facets. The first gives the clearest message.
        malformed = [f for f in failed if f.kind == "shape"][:1] + [f for f in failed if f.kind == "size"]
        failed = malformed or failed
        faults = [
            (f.clause, self._with_hint(f.clause.demands if self.secret else f.explain(text, value))) for f in failed
        ]
        if malformed and (hint := self._hint_about_spaces(text)):
            faults = [(clause, f"{message} {hint}") for clause, message in faults]
        return Verdict(value, faults, malformed=bool(malformed))

    def _hint_about_spaces(self, text: str) -> str | None:
        """Return a hint if the text would be valid without its spaces.

        Spaces between words are needed in a name or an address. So only a value that is at least one third digits,
        such as an IBAN, is tried without its inner spaces.
        """
        trimmed, packed = text.strip(), "".join(text.split())
        if trimmed != text and self.accept(trimmed) is not None:
            return "Remove the spaces around it."
        is_code = not any(map(str.islower, packed)) and 3 * sum(map(str.isdigit, packed)) >= len(packed)
        return "Remove the spaces." if packed != text and is_code and self.accept(packed) is not None else None

    def _with_hint(self, sentence: str) -> str:
        return f"{sentence} {self.hint}" if self.hint else sentence

    def shown(self, text: str) -> str:
        """Return the text as a report may show it, with secrets and account numbers masked."""
        if self.secret:
            return HIDDEN if self.secret == "hidden" else mask(text)
        return mask_account_numbers(text) if self.masks_numbers else text

    def clauses(self) -> list[Clause]:
        """List the faults that the value can have when it is present."""
        clauses = [facet.clause for facet in self.facets]
        if self.type not in ("text", "trimmed") and all(clause.code != self.unreadable.code for clause in clauses):
            clauses.append(self.unreadable)
        return [*clauses, self.empty] if self.empty else clauses
