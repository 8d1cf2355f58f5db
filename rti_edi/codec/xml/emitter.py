"""Walks the layout with a message's values, and gives out its elements in runs: to be judged, or to be written.

A run ends before and after each streamed element. So an employee is a run of their own, and memory stays flat.
"""

import functools
from collections.abc import Callable, Iterator, Set

from rti_edi.codec.xml.runs import Mark, Run
from rti_edi.engine.items import Value
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml_layout import Group, Node

_Keys = tuple[str, ...]  # those that one occurrence of a scope has
_TEXT, _END = Mark.TEXT, Mark.END  # looking up an enumeration's member is slow


def emit(ruleset: Ruleset, values: Values, take: Callable[[Run], None]) -> None:
    emitter = _Emitter(take)
    emitter.structure(root_for(ruleset, values), values, tuple(values))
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

    def structure(self, node: Node, values: Values, keys: _Keys) -> None:
        """``values`` are those of the node's own scope; or for a wrapper, of the scope around it."""
        self._shape.append(node)
        for attribute in node.attributes.values():
            if attribute.key in values:
                self._value(attribute, values[attribute.text_key])
        if node.item:
            self._shape.append(_TEXT)
            self._texts.append(_spelt(node, values[node.text_key]) if node.text_key in values else "")
        self._parts(_children(node, keys), values, keys)
        self._shape.append(_END)

    def _parts(self, parts: tuple[Node | Group, ...], values: Values, keys: _Keys) -> None:
        shape, texts = self._shape, self._texts
        for part in parts:
            if isinstance(part, Group):
                self._repeating_group(part, values)
            elif part.is_plain:  # as ``_value``, for most elements
                value = values[part.text_key]
                shape.append(part)
                texts.append(None if value is None or part.item is None else part.item.spell(value))
            elif part.key is None:
                self.structure(part, values, keys)
            else:
                for each in values[part.key] if part.many else [values[part.key]]:
                    self._occurrence(part, each)

    def _occurrence(self, node: Node, value: Value) -> None:
        if node.scope is None:
            if value is not None or not node.opaque:
                self._value(node, value)
        elif value is None:
            self._shape += [node, _TEXT, _END]
            self._texts.append(None)
        elif node.scope.streamed:
            self.end_run()
            self.structure(node, value, tuple(value))
            self.end_run(is_streamed=self._shape[0] is node)
        else:
            self.structure(node, value, tuple(value))

    def _value(self, node: Node, value: Value) -> None:
        self._shape.append(node)
        self._texts.append(value if node.opaque else _spelt(node, value))

    def _repeating_group(self, group: Group, values: Values) -> None:
        """Data has a list for each of the group's keys, and they are taken in step."""
        lists = {key: values[key] for key in group.keys if key in values}
        parts = tuple(_given(group._replace(most=1), lists.keys()))
        for at in range(max(map(len, lists.values()), default=0)):
            self._parts(parts, {key: each[at : at + 1] for key, each in lists.items()}, tuple(lists))


def _spelt(node: Node, value: Value) -> str | None:
    return None if value is None or node.item is None else node.item.spell(value)


@functools.lru_cache(maxsize=4096)
def _children(node: Node, keys: _Keys) -> tuple[Node | Group, ...]:
    assert node.content
    return tuple(_given(node.content, set(keys)))


def _given(part: Node | Group, keys: Set[str]) -> Iterator[Node | Group]:
    """The nodes to emit where these keys are given; and as it is, any group that repeats."""
    is_given = not part.keys.isdisjoint(keys)
    if isinstance(part, Node):
        # A required wrapper is emitted even when empty, so that the finding names the item that it lacks.
        if is_given or (part.key is None and part.least and not part.opaque):
            yield part
    elif part.most > 1:
        yield part
    elif is_given or (part.least and not part.choice):
        for each in _chosen(part, keys) if part.choice else part.parts:
            yield from _given(each, keys)


def _chosen(choice: Group, keys: Set[str]) -> list[Node | Group]:
    """The branch that holds most of what is given; and any other that holds the rest, so that the clash is found."""
    best = max(choice.parts, key=lambda part: len(part.keys & keys))
    return [part for part in choice.parts if part is best or (part.keys - best.keys) & keys]
