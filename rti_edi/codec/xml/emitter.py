"""Walks the layout with a message's values, and gives out its elements in runs: to be judged, or to be written.

A run ends before and after each streamed element. So an employee is a run of their own, and memory stays flat.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Set
from typing import NamedTuple

from rti_edi.codec.xml.runs import Mark, Run, Shape
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml.layout import Group, Node

_Keys = tuple[str, ...]  # those that one occurrence of a scope has
_Field = tuple[str, Callable[[Value], str]]  # a key, and how its value is spelt


class _Stretch(NamedTuple):
    """Elements that the keys of a scope settle by themselves: its wrappers, and its values that come once."""

    shape: Shape
    fields: tuple[_Field, ...]  # one for each text
    then: Node | Group | None = None  # what follows them, and depends on its value: a list, a scope or an extension


def emit(ruleset: Ruleset, values: Values, take: Callable[[Run], None], root: Node | None = None) -> None:
    emitter = _Emitter(take)
    emitter.structure(root or root_for(ruleset, values), values)
    emitter.end_run()


def root_for(ruleset: Ruleset, values: Values) -> Node:
    """The first root that holds as much as any of what is given."""
    return max(ruleset.xml.roots.values(), key=lambda root: len(root.keys.intersection(values)))


class _Emitter:
    def __init__(self, take: Callable[[Run], None]) -> None:
        self._take = take
        self._shape: list[Node | Mark] = []
        self._texts: list[str | None] = []

    def end_run(self, is_streamed: bool = False) -> None:
        if self._shape:
            run = Run(tuple(self._shape), self._texts.copy(), is_streamed)
            self._shape.clear()
            self._texts.clear()
            self._take(run)

    def structure(self, node: Node, values: Values) -> None:
        """One occurrence of a node that has a scope of its own, or is the root."""
        self._follow(_stretches_of(node, tuple(values)), values)

    def _follow(self, stretches: tuple[_Stretch, ...], values: Values) -> None:
        for shape, fields, then in stretches:
            self._shape += shape
            self._texts += [None if (value := values.get(key, "")) is None else spell(value) for key, spell in fields]
            if isinstance(then, Group):
                self._repeating_group(then, values)
            elif then is not None:
                for each in values[then.key or ""] if then.many else [values[then.key or ""]]:
                    self._occurrence(then, each)

    def _occurrence(self, node: Node, value: Value) -> None:
        if node.scope is None:
            if value is not None or not node.opaque:
                self._shape.append(node)
                self._texts.append(value if value is None or node.opaque else _field(node)[1](value))
        elif value is None:
            self._shape += [node, Mark.TEXT, Mark.END]
            self._texts.append(None)
        elif node.scope.streamed:
            self.end_run()
            self.structure(node, value)
            self.end_run(is_streamed=self._shape[0] is node)
        else:
            self.structure(node, value)

    def _repeating_group(self, group: Group, values: Values) -> None:
        """Data has a list for each of the group's keys, and they are taken in step."""
        lists = {key: values[key] for key in group.keys if key in values}
        stretches = _in_stretches(_flattened(group._replace(most=1), lists.keys()))
        for at in range(max(map(len, lists.values()), default=0)):
            self._follow(stretches, {key: each[at : at + 1] for key, each in lists.items()})


def _field(node: Node) -> _Field:
    assert node.item
    return node.text_key, node.item.spell


@functools.lru_cache(maxsize=4096)
def _stretches_of(node: Node, keys: _Keys) -> tuple[_Stretch, ...]:
    return _in_stretches(_with_content(node, set(keys)))


def _in_stretches(pieces: Iterable[_Stretch]) -> tuple[_Stretch, ...]:
    """Join each piece to the one before it, unless something comes between them."""
    joined = [_Stretch((), ())]
    for piece in pieces:
        if joined[-1].then is None:
            joined[-1] = _Stretch(joined[-1].shape + piece.shape, joined[-1].fields + piece.fields, piece.then)
        else:
            joined.append(piece)
    return tuple(joined)


def _with_content(node: Node, keys: Set[str]) -> Iterator[_Stretch]:
    assert node.content
    attributes = [each for each in node.attributes.values() if each.key in keys]
    yield _Stretch((node, *attributes), tuple(map(_field, attributes)))
    if node.item:
        yield _Stretch((Mark.TEXT,), (_field(node) if node.text_key in keys else (node.text_key, str),))
    yield from _flattened(node.content, keys)
    yield _Stretch((Mark.END,), ())


def _flattened(part: Node | Group, keys: Set[str]) -> Iterator[_Stretch]:
    """What to emit of a part of the layout, where these keys are given."""
    is_given = not part.keys.isdisjoint(keys)
    if isinstance(part, Group):
        if part.most > 1:
            yield _Stretch((), (), then=part)
        elif is_given or (part.least and not part.choice):
            for each in _chosen(part, keys) if part.choice else part.parts:
                yield from _flattened(each, keys)
    elif part.key is None:
        # A required wrapper is emitted even when empty, so that the finding names the item that it lacks.
        if (is_given or part.least) and not part.opaque:
            yield from _with_content(part, keys)
    elif is_given:
        yield _Stretch((part,), (_field(part),)) if part.is_plain else _Stretch((), (), then=part)


def _chosen(choice: Group, keys: Set[str]) -> list[Node | Group]:
    """The branch that holds most of what is given; and any other that holds the rest, so that the clash is found."""
    best = max(choice.parts, key=lambda part: len(part.keys & keys))
    return [part for part in choice.parts if part is best or (part.keys - best.keys) & keys]
