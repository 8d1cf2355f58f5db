"""Turns a message's values into XML elements by following the layout, for the validator or the writer.

The elements are delivered in sections. A section ends before and after each streamed element, so each employee is one
section, and memory use does not grow with the size of the message.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Set
from typing import NamedTuple

from rti_edi.codec.xml.sections import Marker, Section, Skeleton
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Group, Node

_Keys = tuple[str, ...]  # the keys that one occurrence of a scope has
_Field = tuple[str, Callable[[Value], str]]  # a key, and the function that turns its value into text


class _Step(NamedTuple):
    """Consecutive elements that depend only on which keys a scope has: wrappers, and values that do not repeat."""

    skeleton: Skeleton
    fields: tuple[_Field, ...]  # one for each text
    then: Node | Group | None = None  # a list, scope or extension that follows, and depends on its value


def emit(ruleset: Ruleset, values: Values, take: Callable[[Section], None], root: Node | None = None) -> None:
    """Call ``take`` with each section of the message, in document order."""
    emitter = _Emitter(take)
    emitter.structure(root or root_for(ruleset, values), values)
    emitter.end_section()


def root_for(ruleset: Ruleset, values: Values) -> Node:
    """Return the first root element that can hold the largest number of these values."""
    return max(ruleset.xml.roots.values(), key=lambda root: len(root.keys.intersection(values)))


class _Emitter:
    def __init__(self, take: Callable[[Section], None]) -> None:
        self._take = take
        self._skeleton: list[Node | Marker] = []
        self._texts: list[str | None] = []

    def end_section(self, is_streamed: bool = False) -> None:
        if self._skeleton:
            section = Section(tuple(self._skeleton), self._texts.copy(), is_streamed)
            self._skeleton.clear()
            self._texts.clear()
            self._take(section)

    def structure(self, node: Node, values: Values) -> None:
        """Emit the root, or one occurrence of an element that has its own scope."""
        self._follow(_steps_for(node, tuple(values)), values)

    def _follow(self, steps: tuple[_Step, ...], values: Values) -> None:
        for skeleton, fields, then in steps:
            self._skeleton += skeleton
            self._texts += [None if (value := values.get(key, "")) is None else spell(value) for key, spell in fields]
            if isinstance(then, Group):
                self._repeating_group(then, values)
            elif then is not None:
                for each in values[then.key or ""] if then.many else [values[then.key or ""]]:
                    self._occurrence(then, each)

    def _occurrence(self, node: Node, value: Value) -> None:
        if node.scope is None:
            if value is not None or not node.opaque:
                self._skeleton.append(node)
                self._texts.append(value if value is None or node.opaque else _field(node)[1](value))
        elif value is None:
            self._skeleton += [node, Marker.TEXT, Marker.END]
            self._texts.append(None)
        elif node.scope.streamed:
            self.end_section()
            self.structure(node, value)
            self.end_section(is_streamed=self._skeleton[0] is node)
        else:
            self.structure(node, value)

    def _repeating_group(self, group: Group, values: Values) -> None:
        """Emit a repeating group. The data has one list for each key, and occurrence n takes entry n of each list."""
        lists = {key: values[key] for key in group.keys if key in values}
        steps = _merged(_flattened(group._replace(most=1), lists.keys()))
        for at in range(max(map(len, lists.values()), default=0)):
            self._follow(steps, {key: each[at : at + 1] for key, each in lists.items()})


def _field(node: Node) -> _Field:
    assert node.item
    return node.text_key, node.item.spell


@functools.lru_cache(maxsize=4096)
def _steps_for(node: Node, keys: _Keys) -> tuple[_Step, ...]:
    return _merged(_with_content(node, set(keys)))


def _merged(pieces: Iterable[_Step]) -> tuple[_Step, ...]:
    """Merge consecutive steps, except after a step that has a ``then``."""
    joined = [_Step((), ())]
    for piece in pieces:
        if joined[-1].then is None:
            joined[-1] = _Step(joined[-1].skeleton + piece.skeleton, joined[-1].fields + piece.fields, piece.then)
        else:
            joined.append(piece)
    return tuple(joined)


def _with_content(node: Node, keys: Set[str]) -> Iterator[_Step]:
    assert node.content
    attributes = [each for each in node.attributes.values() if each.key in keys]
    yield _Step((node, *attributes), tuple(map(_field, attributes)))
    if node.item:
        yield _Step((Marker.TEXT,), (_field(node) if node.text_key in keys else (node.text_key, str),))
    yield from _flattened(node.content, keys)
    yield _Step((Marker.END,), ())


def _flattened(part: Node | Group, keys: Set[str]) -> Iterator[_Step]:
    """Yield the steps for one part of the layout, for a scope that has these keys."""
    is_given = not part.keys.isdisjoint(keys)
    if isinstance(part, Group):
        if part.most > 1:
            yield _Step((), (), then=part)
        elif is_given or (part.least and not part.choice):
            for each in _chosen(part, keys) if part.choice else part.parts:
                yield from _flattened(each, keys)
    elif part.key is None:
        # A required wrapper is emitted even when empty, so that the finding names the item that it lacks.
        if (is_given or part.least) and not part.opaque:
            yield from _with_content(part, keys)
    elif is_given:
        yield _Step((part,), (_field(part),)) if part.is_plain else _Step((), (), then=part)


def _chosen(choice: Group, keys: Set[str]) -> list[Node | Group]:
    """Return the branches of a choice to emit.

    The branch that holds the most keys is always chosen. Any branch that holds other given keys is chosen too, so that
    the validator reports the conflict.
    """
    best = max(choice.parts, key=lambda part: len(part.keys & keys))
    return [part for part in choice.parts if part is best or (part.keys - best.keys) & keys]
