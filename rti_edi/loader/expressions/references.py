"""What a name in an expression stands for, and the Python that reads it.

A name is, in this order: a loop's variable, ``today``, a constant, a key or named value of the nearest scope that has
it, or one of the values that every message is given. At run time ``stack`` has the values of each open scope, so a key
of the scope at some depth is read from ``stack[depth]``.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import NamedTuple

from attrs import Factory, define

from rti_edi.engine.items import Value
from rti_edi.engine.scopes import HISTORY, POSITION, TODAY_IS_SENT, Member, NamedValue, Scope, malformed_key
from rti_edi.engine.wording import nearest
from rti_edi.loader.expressions import kinds
from rti_edi.loader.expressions.kinds import DATE, FLAG, MOMENT, UNKNOWN, WHOLE, Kind

_DATE_PARTS = ("year", "month", "day")
_NEVER_NONE = (bool, int, str, Decimal)
_GIVEN = {"history": (HISTORY, UNKNOWN), "today_is_sent": (TODAY_IS_SENT, FLAG)}


@define
class Names:
    """What the expressions of one ruleset can name."""

    groups: Mapping[str, list[str]]
    namespace: dict[str, Value]  # the globals of the compiled code
    verifies: bool  # every check is made, and at once
    constants: dict[str, Value] = Factory(dict)
    kinds: dict[str, Kind] = Factory(dict)  # of the constants
    values: dict[tuple[Scope, str], Callable[[], tuple[NamedValue, Kind]]] = Factory(dict)  # compiled on first use
    firsts: dict[tuple[Scope, str], Kind] = Factory(dict)
    greatest: dict[str, Kind] = Factory(dict)  # the totals that keep their greatest value, and not a sum
    stand_ins: dict[Member, Kind] = Factory(dict)  # the kinds of members that are no item's

    def share(self, value: Value) -> str:
        """The name by which compiled code reaches an object."""
        name = f"shared_{id(value)}"
        self.namespace[name] = value
        return name


class Code(NamedTuple):
    """``text`` raises ``Absent``. A name, or a chain of them, can also be read in ways that do not."""

    text: str
    kind: Kind = UNKNOWN
    or_none: str = ""  # the value, or None
    holder: str = ""  # for a key of a scope: the values that would hold it, or none
    key: str = ""
    stack: str = ""  # for a part of a message: the values of each scope down to it


class References:
    """Those of one expression. It notes what they read, by which a codec knows when the rule can be run or skipped."""

    def __init__(self, names: Names, scope: Scope) -> None:
        self._names = names
        self.scopes = [scope]  # outermost first
        while self.scopes[0].parent:
            self.scopes.insert(0, self.scopes[0].parent)
        self.variables: dict[str, Code] = {}  # of the loops that are open
        self.keys_read: list[str] = []
        self.reads_today = False
        self.about_presence = False
        self.reads_values = False

    def depth_of(self, slot: str, words: str) -> int:
        for depth, scope in reversed(list(enumerate(self.scopes))):
            if slot in scope.members:
                self.keys_read.append(slot)
                return depth
        raise ValueError(f"{words} is not known here")

    def name(self, name: str) -> Code:
        if name in self.variables:
            return self.variables[name]
        if name == "today":
            self.reads_today = True
            return Code("today", DATE, or_none="today")
        if name in self._names.constants:
            value = self._names.constants[name]
            shared = self._names.share(value)
            return Code("absent()" if value is None else shared, self._names.kinds[name], or_none=shared)
        for depth, scope in reversed(list(enumerate(self.scopes))):
            if (scope, name) in self._names.values:
                return self._named_value(scope, name, "stack")
            if name in scope.members:
                self.keys_read.append(name)
                return _key_of(f"stack[{depth}]", name, self._kind_of(scope, name), f"stack[:{depth + 1}]")
        if name in _GIVEN:
            self.keys_read.append(_GIVEN[name][0])
            return _key_of("stack[0]", *_GIVEN[name], "")
        known = [key for scope in self.scopes for key in scope.members if key[0] != "_"]
        known += [key for scope, key in self._names.values if scope in self.scopes]
        raise ValueError(f"{name} is not known here.{nearest(name, [*known, *self._names.constants])}")

    def _kind_of(self, scope: Scope, key: str) -> Kind:
        member = scope.members[key]
        return WHOLE if key == POSITION else self._names.stand_ins.get(member) or kinds.of_member(member)

    def _named_value(self, scope: Scope, name: str, stack: str) -> Code:
        named, kind = self._names.values[scope, name]()
        self.keys_read += named.expression.names
        self.reads_today |= named.expression.reads_today
        self.about_presence |= named.expression.about_presence
        self.reads_values = True
        shared = self._names.share(named)
        found = f"{shared}.find({stack}, today)"
        if stack != "stack" or not named.can_be_kept:
            return Code(f"known({found})", kind, or_none=found)
        values, slot = f"stack[{named.depth}]", repr(named.slot)
        is_known = f"{values}.get({slot}) is not None or {found} is not None"  # a value that is kept takes no call
        or_none = f"({values}[{slot}] if {slot} in {values} else {found})"
        return Code(f"({values}[{slot}] if {is_known} else absent())", kind, or_none=or_none)

    def part(self, owner: Code, name: str, owner_words: str) -> Code:
        scope, record = owner.kind.scope, owner.kind.record
        or_none = owner.or_none or owner.text
        if scope and (scope, name) in self._names.values and owner.stack:
            found = self._named_value(scope, name, owner.stack)
            return found._replace(or_none=f"(None if {or_none} is None else {found.or_none})")
        if scope and name in scope.members:
            kind = self._kind_of(scope, name)
            if owner.text == owner.or_none:
                return _key_of(owner.text, name, kind, owner.stack)
            found = _key_of(f"({or_none} or NOTHING)", name, kind, owner.stack)
            text = found.text if owner.holder else f"read({owner.text}, {name!r})"
            return found._replace(text=text, stack=_stack_of(kind, owner.stack, text))
        if record and name in kinds.fields_of(record):
            annotation, text = kinds.fields_of(record)[name], f"{owner.text}.{name}"
            text = text if annotation in _NEVER_NONE else f"known({text})"
            return Code(text, kinds.of_annotation(annotation), or_none=f"getattr({or_none}, {name!r}, None)")
        if name in _DATE_PARTS and owner.kind in (DATE, MOMENT, UNKNOWN):
            return Code(f"{owner.text}.{name}", WHOLE, or_none=f"getattr({or_none}, {name!r}, None)")
        parts = scope.members if scope else kinds.fields_of(record) if record else ()
        raise ValueError(f"{owner_words} has no part named {name}.{nearest(name, parts)}")


def _key_of(holder: str, key: str, kind: Kind, stack: str) -> Code:
    """``stack`` is that of the scope that has the key."""
    text = f"({holder}[{key!r}] if {key!r} in {holder} else absent())"
    return Code(text, kind, f"{holder}.get({key!r})", holder, key, _stack_of(kind, stack, text))


def _stack_of(kind: Kind, outer: str, text: str) -> str:
    """A part's stack ends with its own values. For a list of parts, the loop adds those of each."""
    return f"[*{outer}, {text}]" if outer and kind.scope else outer


def is_present(code: Code) -> str:
    if code.holder:
        return f"{code.key!r} in {code.holder} or {malformed_key(code.key)!r} in {code.holder}"
    return f"{code.or_none} is not None"
