"""Walks the layout with a message's values, and emits its elements: to the validator, or to the writer."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

from rti_edi.codec.xml.frames import Frame
from rti_edi.codec.xml.open_scopes import OpenScopes
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import Values, flawed
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml_layout import Group, Node
from rti_edi.model.places import Place


class Sink(Protocol):
    def start(self, name: str, attributes: Mapping[str, str | None]) -> None: ...
    def text(self, text: str | None) -> None: ...
    def end(self) -> None: ...
    def embed(self, name: str, fragment: str) -> None: ...


def emit(ruleset: Ruleset, values: Values, sink: Sink) -> None:
    _element(root_for(ruleset, values), None, values, sink)


def root_for(ruleset: Ruleset, values: Values) -> Node:
    """The first root that holds as much as any of what is given."""
    return max(ruleset.xml.roots.values(), key=lambda root: len(root.keys & values.keys()))


def _element(node: Node, value: Any, values: Values, sink: Sink) -> None:
    """Emit one occurrence. ``value`` is its own, if it has a key; ``values`` are those of the scope around it."""
    if node.opaque:
        if value is not None:
            from rti_edi.syntax import fragments

            sink.embed(*fragments.parse(value))
        return
    if node.content is None:
        sink.start(node.name, {})
        sink.text(_spelt(node, value))
    elif node.scope and value is None:
        sink.start(node.name, {})
        sink.text(None)
    else:
        own = value if node.scope else values
        given = (each for each in node.attributes.values() if each.key in own)
        sink.start(node.name, {each.name: _spelt(each, own[each.text_key]) for each in given})
        if node.item:
            sink.text(_spelt(node, own[node.text_key]) if node.text_key in own else "")
        for child, each in _children(node.content, own):
            _element(child, each, own, sink)
    sink.end()


def _spelt(node: Node, value: Any) -> str | None:
    return None if value is None or node.item is None else node.item.spell(value)


def _children(part: Node | Group, values: Values) -> Iterator[tuple[Node, Any]]:
    given = not part.keys.isdisjoint(values)
    if isinstance(part, Node):
        if part.key is None:
            # A required wrapper is emitted even when empty, so that the finding names the item that it lacks.
            yield from [(part, None)] if (given or part.least) and not part.opaque else []
        elif given:
            yield from ((part, each) for each in (values[part.key] if part.many else [values[part.key]]))
    elif part.most > 1:
        lists = {key: values[key] for key in part.keys if key in values}
        for at in range(max(map(len, lists.values()), default=0)):
            yield from _children(part._replace(most=1), {key: each[at : at + 1] for key, each in lists.items()})
    elif given or (part.least and not part.choice):
        for each in _chosen(part, values) if part.choice else part.parts:
            yield from _children(each, values)


def _chosen(choice: Group, values: Values) -> list[Node | Group]:
    """The branch that holds most of what is given; and any other that holds the rest, so that the clash is found."""
    best = max(choice.parts, key=lambda part: len(part.keys & values.keys()))
    return [part for part in choice.parts if part is best or (part.keys - best.keys) & values.keys()]


def _is_sound(ruleset: Ruleset, key: str, value: Any) -> bool:
    member = ruleset.root.members[key]
    if value is None or member.item is None or member.many:
        return value is not None
    return member.item.accept(member.item.spell(value)) is not None


def _with_data_names(ruleset: Ruleset, values: Values, judge: Judge, locate: Callable[[tuple[str]], Place]) -> Ruleset:
    """The ruleset for the root and namespace that data asks for, as far as XML can have them."""
    from rti_edi.loader.document_names import with_names

    sound = {}
    for key in ruleset.xml.own_names.values():
        item = ruleset.root.members[key].item
        if item and values.get(key) is not None:
            faults = item.judge(values[key]).faults
            for clause, message in faults:
                judge.add(clause, message, locate((key,))._replace(value=values[key]))
            sound[key] = None if faults else values[key]
    return with_names(ruleset, sound)


def judge_as_xml(
    ruleset: Ruleset, values: Values, envelope: Values, judge: Judge, locate: Callable[[tuple[str | int, ...]], Place]
) -> None:
    def place(frame: Frame) -> Place:
        path: list[str | int] = []
        for each in frame.lineage():
            if each.node.key:
                path += [each.node.key, each.index - 1] if each.index else [each.node.key]
        if frame.node.text_key and frame.node.key != frame.node.text_key:
            path.append(frame.node.text_key)
        derived = path and str(path[0]).startswith("_")
        return locate(("envelope",) if derived else tuple(path))._replace(value=frame.shown())

    if ruleset.xml.own_names:
        ruleset = _with_data_names(ruleset, values, judge, locate)
    validator = Validator(OpenScopes(ruleset, judge, place, keep=False, is_dated=True))
    validator.scopes.values |= {key: values[key] for key in ruleset.xml.own_names.values() if values.get(key)}
    # Nothing is derived from a faulty value, or its fault would be reported twice.
    sound = {key if _is_sound(ruleset, key, value) else flawed(key): value for key, value in values.items()}
    emit(ruleset, values | ruleset.derive(sound, envelope, judge.today), validator)
    validator.finish()
