"""Converts the values of a data message to the types of their items, and reports those that cannot be converted."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from rti_edi.codec.coercion import COERCIONS, why_unknown
from rti_edi.codec.data.entry import Entry, path_text
from rti_edi.codec.options import Options
from rti_edi.engine.items import Item, Value
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import Member, Scope, Values
from rti_edi.engine.wording import format_value
from rti_edi.loader.compiled import Ruleset
from rti_edi.model.findings import FieldPath

_LARGEST_SHOWN = 10**100  # str() raises an error for a very large integer


class ValueReader:
    """Reads the values of one message.

    A value given as None is treated as absent. An unreadable value is stored as None, so that it still counts as
    present and is not also reported as missing.
    """

    def __init__(self, entry: Entry, ruleset: Ruleset, judge: Judge, options: Options) -> None:
        self._entry = entry
        self._ruleset = ruleset
        self._judge = judge
        self._observe = options.observe
        self.is_whole = True  # every value could be read

    def read(self, scope: Scope, data: Mapping[str, object], path: FieldPath = ()) -> Values:
        values: Values = {}
        members = scope.members
        for key, value in data.items():
            if value is None:
                continue
            member = members.get(key)
            if member is None or key[0] == "_" or not (member.item or member.scope):
                self._unknown(scope, str(key), path)
                continue
            try:
                if member.many:
                    typed = self._list(member, value, (*path, key))
                elif member.item and not self._observe:  # the usual case, inlined for speed
                    typed = COERCIONS[member.item.type](value)
                else:
                    typed = self._one(member, value, (*path, key))
            except ValueError as error:
                self._unreadable(member.item, (*path, key), value, error)
                values[key] = [None] if member.many else None
            else:
                if typed is not None:
                    values[key] = typed
        return values

    def _list(self, member: Member, given: object, path: FieldPath) -> list[Value] | None:
        if not isinstance(given, (list, tuple)):
            raise ValueError("must be a list")
        entries = given if self._entry.disposable and isinstance(given, list) else list(given)
        for at, value in enumerate(entries):
            try:
                entries[at] = self._one(member, value, (*path, at))
            except ValueError as error:
                self._unreadable(member.item, (*path, at), value, error)
                entries[at] = None
        return entries or None

    def _one(self, member: Member, value: object, path: FieldPath) -> Value:
        if member.scope:
            if not isinstance(value, (dict, Mapping)):
                raise ValueError("must be an object of items")
            return self.read(member.scope, value, path)
        item = member.item
        assert item
        typed = COERCIONS[item.type](value)
        if self._observe and typed is not None:
            place = self._entry.locate(path)
            self._observe(place, place.path or str(path[-1]), f"{item.label}: {item.shown(format_value(typed))}")
        return typed

    def _unknown(self, scope: Scope, key: str, path: FieldPath) -> None:
        if self._judge.has_too_many_errors:
            self._judge.readable = False
        else:
            self._judge.fault(*why_unknown(self._ruleset, scope, key), self._entry.locate((*path, key)))

    def _unreadable(self, item: Item | None, path: FieldPath, value: object, error: ValueError) -> None:
        self.is_whole = False
        place = self._entry.locate(path)
        if item is None:
            clause = self._judge.faults["wrong-type"]
            field = next(step for step in reversed(path) if isinstance(step, str))
            self._judge.add(clause._replace(item=field), f"{path_text(path)[2:]} {error}.", place)
            return
        is_scalar = isinstance(value, str | float | date | Decimal) or (
            isinstance(value, int) and abs(value) < _LARGEST_SHOWN
        )
        shown = item.shown(str(value)) if is_scalar else None
        self._judge.add(item.unreadable, f"{item.label} {error}.", place._replace(value=shown or None))
