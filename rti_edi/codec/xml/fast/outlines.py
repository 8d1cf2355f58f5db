"""Builds and caches outlines, which tell the fast path how to read an element of a given structure.

An outline joins the transitions of a whole element into one flat list of instructions, with numbered texts.

``Outlines`` looks up the outline for a file's markup, or for the skeleton of some data. Most elements have a structure
that was seen before, so their outline is cached. The outline of a new structure is built from transitions, which are
nearly always cached too. The size of both caches is limited.
"""

import functools
import itertools
from collections.abc import Callable, Iterator

from rti_edi.codec.xml import sections
from rti_edi.codec.xml.fast import markup
from rti_edi.codec.xml.fast.markup import Markup
from rti_edi.codec.xml.fast.positions import Positions
from rti_edi.codec.xml.fast.transitions import Action, NeedsFullParse, State, Transition, TransitionBuilder
from rti_edi.codec.xml.sections import Skeleton, Start, Text
from rti_edi.engine.items import Item, Value
from rti_edi.engine.scopes import malformed_key
from rti_edi.loader.xml.layout import Node
from rti_edi.model.caching import cached_property
from rti_edi.syntax.xml import qualified

Accept = Callable[[str], Value]  # gives None for text that has a fault
Instruction = tuple[Action, str, Accept, int, Node]  # the int is the number of a text or of a scope
_DataTags = tuple[tuple[Node, tuple[str, ...]] | None, ...]  # a node with the names of its attributes; None for an end

_MOST_CACHED_STEPS = 50_000  # in all cached transitions and outlines; each takes about 200 bytes
_LONGEST_SKELETON = 5000
_TEXTS_REMEMBERED = 256  # for each item, because dates, codes and names are often repeated
_SELDOM_REPEATED = ("money", "decimal")
_VALUE, _REPEATED_VALUE, _START, _END = Action.VALUE, Action.REPEATED_VALUE, Action.START, Action.END


class Outline:
    """The instructions for one structure. ``texts`` counts its texts, and ``pieces`` is its markup in a file."""

    def __init__(
        self,
        top: Node,
        transitions: list[Transition],
        texts: int,
        accept_for: Callable[[Item], Accept],
        pieces: Markup = (),
    ) -> None:
        if transitions[-1].state is not None:
            raise NeedsFullParse
        self._top, self._transitions = top, transitions
        self._piece_lengths = tuple(map(len, pieces))
        self.last = transitions[-1].last  # the top element's last child
        self.instructions: list[Instruction] = []  # for its content, in the order of the document
        self.fixed_texts: list[str] = []  # texts of attributes and empty elements, numbered after the other texts
        self.gaps: list[int] = []
        self._number(texts, accept_for)
        self.canonical = [transition.canonical for transition in transitions]
        self.is_canonical = tuple(self.canonical) == pieces

    def _number(self, texts: int, accept_for: Callable[[Item], Accept]) -> None:
        next_text, next_scope = itertools.count(), itertools.count(1)
        add = self.instructions.append
        for transition in self._transitions:
            for action, node, fixed_text, _ in transition.steps:
                if action is _START or action is _END:
                    continue
                if action is _VALUE or action is _REPEATED_VALUE:
                    assert node.item
                    number = next(next_text) if fixed_text is None else texts + self._fixed(fixed_text)
                    add((action, node.text_key, accept_for(node.item), number, node))
                elif action is Action.GAP:
                    self.gaps.append(next(next_text))
                else:
                    scope_number = next(next_scope) if action is Action.OPEN else 0
                    add((action, malformed_key(node.local), str, scope_number, node))

    def _fixed(self, text: str) -> int:
        self.fixed_texts.append(text)
        return len(self.fixed_texts) - 1

    @cached_property
    def positions(self) -> Positions:
        numbers = (number for action, _, _, number, _ in self.instructions if action in (_VALUE, _REPEATED_VALUE))
        return Positions(self._top, self._transitions, numbers, iter(self._piece_lengths))


class Outlines:
    """A cache of outlines. Its methods raise ``NeedsFullParse`` for a structure that the fast path cannot read."""

    def __init__(self, *, remember_texts: bool) -> None:
        self._outlines: dict[tuple[Node, Markup] | Skeleton, Outline] = {}
        self._transitions: dict[tuple[State, str | None, str | _DataTags], Transition] = {}
        self._pieces: dict[str, str] = {}  # one copy of each piece of markup, which the keys of many outlines share
        self._cache_size = 0
        self._accept_for = functools.cache(lambda item: _accept_function(item, remember_texts))

    def of_markup(self, top: Node, split: Markup) -> Outline:
        if outline := self._outlines.get((top, split)):
            return outline
        outline = self._join_markup(top, split)
        return self._keep((top, tuple(self._pieces.setdefault(piece, piece) for piece in split)), outline)

    def of_skeleton(self, skeleton: Skeleton, texts: int) -> Outline:
        return self._outlines.get(skeleton) or self._keep(skeleton, self._join_skeleton(skeleton, texts))

    def _keep(self, key: tuple[Node, Markup] | Skeleton, outline: Outline) -> Outline:
        self._reserve_cache(len(outline.instructions) + sum(map(len, outline.canonical)) // 100)
        self._outlines[key] = outline
        return outline

    def _join_markup(self, top: Node, split: Markup) -> Outline:
        pieces = (*(piece + ">" for piece in split[:-1]), split[-1])
        prefix = pieces[0][1 : pieces[0].index(">")].removesuffix(top.local)
        transitions: list[Transition] = []
        for piece in pieces:
            state = _state_after(transitions, top)
            key = (state, prefix if transitions else None, piece)
            transition = self._transitions.get(key)
            if transition is None:
                self._reserve_cache(len(piece))
                transition = self._transitions[key] = _transition_of_markup(
                    state, piece, prefix, top.namespace, is_first=not transitions
                )
            transitions.append(transition)
        return Outline(top, transitions, len(pieces) - 1, self._accept_for, pieces)

    def _join_skeleton(self, skeleton: Skeleton, texts: int) -> Outline:
        top = skeleton[0]
        if not isinstance(top, Node) or len(skeleton) > _LONGEST_SKELETON:
            raise NeedsFullParse
        transitions: list[Transition] = []
        for tags in _tags_between_texts(skeleton[1:]):
            state = _state_after(transitions, top)
            key = (state, "" if transitions else None, tags)
            transition = self._transitions.get(key)
            if transition is None:
                self._reserve_cache(len(tags))
                transition = self._transitions[key] = _transition_of_data(state, tags, is_first=not transitions)
            transitions.append(transition)
        return Outline(top, transitions, texts, self._accept_for)

    def _reserve_cache(self, size: int) -> None:
        if self._cache_size + size > _MOST_CACHED_STEPS:
            self._outlines.clear()
            self._transitions.clear()
            self._pieces.clear()
            self._cache_size = 0
        self._cache_size += size


def _accept_function(item: Item, remember_texts: bool) -> Accept:
    if remember_texts and item.type not in _SELDOM_REPEATED:
        return functools.lru_cache(_TEXTS_REMEMBERED)(item.accept)
    return item.accept


def _state_after(transitions: list[Transition], top: Node) -> State:
    state = transitions[-1].state if transitions else State(top)
    if state is None or top.item or top.attributes:
        raise NeedsFullParse
    return state


def _transition_of_markup(state: State, piece: str, prefix: str, namespace: str, *, is_first: bool) -> Transition:
    """Build the transition for a piece of markup. Every tag must have the prefix of the top element."""
    builder, tags = TransitionBuilder(state, after_text=not is_first), markup.tags(piece)
    for tag in tags[1:] if is_first else tags:
        if not tag.name.startswith(prefix) or (tag.follows_space and builder.innermost.node.item):
            raise NeedsFullParse
        local = tag.name.removeprefix(prefix)
        if tag.opens:
            builder.start(qualified(namespace, local), tag.attributes, tag.offset)
        if tag.closes:
            if local != builder.innermost.node.local:
                raise NeedsFullParse
            builder.end()
    return builder.transition("".join(tag.canonical for tag in tags))


def _tags_between_texts(skeleton: Skeleton) -> Iterator[_DataTags]:
    tags: list[tuple[Node, tuple[str, ...]] | None] = []
    for event in sections.events(skeleton, itertools.repeat(None)):
        if isinstance(event, Text):
            yield tuple(tags)
            tags.clear()
        else:
            tags.append((event.node, tuple(event.attributes)) if isinstance(event, Start) else None)
    yield tuple(tags)


def _transition_of_data(state: State, tags: _DataTags, *, is_first: bool) -> Transition:
    builder = TransitionBuilder(state, after_text=not is_first)
    for tag in tags:
        if tag is None:
            builder.end()
        else:
            builder.start(tag[0].name, dict.fromkeys(tag[1]))
    return builder.transition()
