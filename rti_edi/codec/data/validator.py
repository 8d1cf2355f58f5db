"""The XML validator, with findings that name the fields of the data instead of the elements that they would become."""

import re
from collections.abc import Iterator

from rti_edi.codec.data.entry import Locator
from rti_edi.codec.data.envelope import ENVELOPE
from rti_edi.codec.xml import recovery
from rti_edi.codec.xml.frames import Frame, Where
from rti_edi.codec.xml.open_scopes import OpenScopes
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.items import Clause, Verdict
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import Expression
from rti_edi.engine.wording import listed
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Group, Node
from rti_edi.model.findings import FieldPath
from rti_edi.model.places import Place

_ENVELOPE_FIELD = re.compile(rf"\b{ENVELOPE}(\.\w+)+")


class DataValidator(Validator):
    def __init__(self, ruleset: Ruleset, judge: Judge, locate: Locator) -> None:
        def place(frame: Frame) -> Place:
            return locate(_path(ruleset, frame))._replace(value=frame.shown())

        super().__init__(OpenScopes(ruleset, judge, place, keep=False, is_dated=True))

    def report_value(self, frame: Frame, verdict: Verdict) -> None:
        item = frame.node.item
        assert item
        for clause, message in verdict.faults:
            if clause is item.empty and (frame.node.least or frame.node.content):
                message = f"{self._described(frame)} must be given{self._required_with(frame)}, and must not be empty."
            elif frame.node.is_inline:  # its label is the element's name, which data does not have
                message = message.replace(item.label, self._described(frame), 1)
            self._add(clause, message, frame)

    def report_too_many(self, frame: Frame) -> None:
        message = f"{self._field(frame)} may have at most {frame.node.most} entries."
        self._add(self.scopes.judge.faults["element-repeated"], message, frame)

    def report_misplaced(self, frame: Frame, node: Node, last: Node) -> None:
        """Report two fields that cannot both be given.

        Fields in data have no order, so a misplaced field always means that two branches of a choice were given.
        """
        assert frame.parent
        one, other = (self._first_field(frame.parent, each) for each in (node, last))
        message = f"{self._field(one)} and {self._field(other)} cannot both be given: keep one."
        self._add(self.scopes.judge.faults[recovery.why_misplaced(node, last)[0]], message, one)

    def report_missing_attribute(self, frame: Frame, node: Node) -> None:
        attribute = Frame(node, frame, None)
        because = f" with {self._field(frame)}" if frame.node.item else ""
        message = f"{self._described(attribute)} must be given{because}."
        self._add(self.scopes.judge.faults["attribute-missing"], message, attribute)

    def report_missing(self, parent: Frame, node: Node, where: Where, code: str) -> None:
        rivals = {each.local: each for each in recovery.alternatives(parent.node, node)}
        fields = [self._first_field(parent, each) for each in rivals.values()]
        fields.sort(key=lambda each: not self._is_expected(each))
        clause = self.scopes.judge.faults[code]
        if node.item and not node.is_inline and len(fields) == 1:
            clause = clause._replace(code=node.item.missing.code)
        wanted = listed(dict.fromkeys(map(self._described, fields)))
        self._add(clause, f"{wanted} must be given{self._required_with(fields[0])}.", fields[0])

    def _add(self, clause: Clause, message: str, frame: Frame) -> None:
        field = self._field(frame)
        item = clause.item or (None if field == ENVELOPE else field)
        self.scopes.judge.add(clause._replace(item=item), message, self.scopes.locate(frame))

    def _field(self, frame: Frame) -> str:
        path = _path(self.scopes.ruleset, frame)
        return next((step for step in reversed(path) if isinstance(step, str)), frame.node.local)

    def _described(self, frame: Frame) -> str:
        field, item = self._field(frame), frame.node.item
        if item is None or frame.node.is_inline or item.label == field:
            return field
        return f"{item.label} ({field})"

    def _first_field(self, parent: Frame, node: Node) -> Frame:
        """Return the frame of the field that a finding about this element should name.

        A wrapper element has no field, so its first given or required child is named instead.
        """
        frame = Frame(node, parent, None)
        if node.key or node.item or not node.children:
            return frame
        inner = min(node.children, key=lambda child: (not self._given(child.keys), not child.least))
        return self._first_field(frame, inner)

    def _given(self, keys: frozenset[str]) -> list[str]:
        """Return those of these keys that have a valid value in the innermost scope."""
        return [key for key in self.scopes.stack[-1] if key in keys and not key.startswith("_")]

    def _is_expected(self, frame: Frame) -> bool:
        """Whether the tables prefer this branch of a choice, given the other values."""
        scopes = (each.node.scope for each in reversed(list(frame.lineage())[:-1]))
        scope = next(filter(None, scopes), self.scopes.ruleset.root)
        condition = scope.expects.get(frame.node.key or "")
        return bool(condition and condition.evaluate(self.scopes.stack, self.scopes.judge.today))

    def _required_with(self, frame: Frame) -> str:
        """If a field is required only because another is given, return words such as " with student_loan_recovered"."""
        if _path(self.scopes.ruleset, frame)[:1] == (ENVELOPE,):
            return ""  # the envelope's keys in XML differ from its field names
        for keys in _optional_parts_around(frame):
            if given := self._given(keys):
                return f" with {given[0]}"
        return ""


def _optional_parts_around(frame: Frame) -> Iterator[frozenset[str]]:
    """Yield the keys of each optional element or group that contains this element within its scope, innermost first."""
    while frame.parent:
        if frame.node.content and not frame.node.least and not frame.node.scope:
            yield frame.node.keys
        if frame.parent.node.content:
            yield from _optional_groups(frame.parent.node.content, frame.node)
        if frame.parent.node.scope:
            return
        frame = frame.parent


def _optional_groups(group: Group, node: Node) -> Iterator[frozenset[str]]:
    if node in group.nodes():
        for part in group.parts:
            if isinstance(part, Group):
                yield from _optional_groups(part, node)
        if not group.least:
            yield group.keys


def _path(ruleset: Ruleset, frame: Frame) -> FieldPath:
    path: list[str | int] = []
    for each in frame.lineage():
        if each.node.key:
            path += [each.node.key, each.index - 1] if each.index else [each.node.key]
    if frame.node.text_key and frame.node.key != frame.node.text_key:
        path.append(frame.node.text_key)
    is_derived = bool(path) and str(path[0]).startswith("_")
    return _origin(ruleset, path) if is_derived else tuple(path)


def _origin(ruleset: Ruleset, path: list[str | int]) -> FieldPath:
    """Return the field of the message or its envelope from which a value in the XML header is derived."""
    derived, rest = ruleset.derived, list(path)
    while rest and not isinstance(derived, Expression):
        try:
            derived = derived[rest.pop(0)]
        except (LookupError, TypeError):
            return (ENVELOPE,)
    if not isinstance(derived, Expression):
        return (ENVELOPE,)
    if field := _ENVELOPE_FIELD.search(derived.source):
        return (*field[0].split("."), *rest)
    members = ruleset.root.members
    return (next((name for name in derived.names if name in members and not name.startswith("_")), ENVELOPE),)
