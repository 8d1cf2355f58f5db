"""Resolves the names in an expression, and writes the Python code that reads them.

A name is looked up in this order: a loop variable, ``today``, a constant, a key or named value of the nearest scope
that has it, and the values that every message starts with. At run time ``stack`` holds the values of each open scope,
so a key of the scope at a given depth is read from ``stack[depth]``.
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
    """Everything that the expressions of one ruleset can refer to by name."""

    groups: Mapping[str, list[str]]
    namespace: dict[str, Value]  # the globals of the compiled code
    verifies: bool  # whether to compile and check everything at once
    constants: dict[str, Value] = Factory(dict)
    kinds: dict[str, Kind] = Factory(dict)  # the kind of each constant
    values: dict[tuple[Scope, str], Callable[[], tuple[NamedValue, Kind]]] = Factory(dict)  # compiled on first use
    firsts: dict[tuple[Scope, str], Kind] = Factory(dict)
    greatest: dict[str, Kind] = Factory(dict)  # the totals that keep their greatest value, and not a sum
    stand_ins: dict[Member, Kind] = Factory(dict)  # the kind of each member that is not an item

    def share(self, value: Value) -> str:
        """Add an object to the globals of the compiled code, and return its name there."""
        name = f"shared_{id(value)}"
        self.namespace[name] = value
        return name


class Code(NamedTuple):
    """The Python source for part of an expression.

    ``text`` raises ``Absent`` for a missing value. For a name, the other fields give ways to read it that do not raise.
    """

    text: str
    kind: Kind = UNKNOWN
    or_none: str = ""  # code that gives the value, or None if it is missing
    holder: str = ""  # for a key of a scope, code for the dictionary that would hold it
    key: str = ""
    stack: str = ""  # for a part of a message, code for the values of each scope down to it


class References:
    """Resolves the names in one expression.

    It also records what the expression reads, so that a codec knows when to skip the rule.
    """

    def __init__(self, names: Names, scope: Scope) -> None:
        self._names = names
        self.scopes = [scope]  # outermost first
        while self.scopes[0].parent:
            self.scopes.insert(0, self.scopes[0].parent)
        self.variables: dict[str, Code] = {}  # the variables of the enclosing loops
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
        self.keys_read += dict.fromkeys(named.expression.names)
        self.reads_today |= named.expression.reads_today
        self.about_presence |= named.expression.about_presence
        self.reads_values = True
        shared = self._names.share(named)
        found = f"{shared}.find({stack}, today)"
        if stack != "stack" or not named.can_be_kept:
            return Code(f"known({found})", kind, or_none=found)
        values, slot = f"stack[{named.depth}]", repr(named.slot)
        is_known = f"{values}.get({slot}) is not None or {found} is not None"  # a cached value needs no call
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
    """Return the code that reads a key. ``stack`` is the code for the stack of the scope that has the key."""
    text = f"({holder}[{key!r}] if {key!r} in {holder} else absent())"
    return Code(text, kind, f"{holder}.get({key!r})", holder, key, _stack_of(kind, stack, text))


def _stack_of(kind: Kind, outer: str, text: str) -> str:
    """Return the code for the stack of a part. For a list of parts, the loop adds each entry's values later."""
    return f"[*{outer}, {text}]" if outer and kind.scope else outer


def is_present(code: Code) -> str:
    if code.holder:
        return f"{code.key!r} in {code.holder} or {malformed_key(code.key)!r} in {code.holder}"
    return f"{code.or_none} is not None"
