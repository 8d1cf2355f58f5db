"""An outline is the moves of a whole element, joined into one flat list of instructions with their texts numbered.

``Outlines`` finds the one for a file's markup, or for the shape of some data. Most elements have a structure that has
been met before, and get its outline at once. A new structure nearly always has only moves that have been met before,
and is joined from them. Both are kept within a bound.
"""

import functools
import itertools
from collections.abc import Callable, Iterator

from rti_edi.codec.xml import runs
from rti_edi.codec.xml.fast import markup
from rti_edi.codec.xml.fast.markup import Markup
from rti_edi.codec.xml.fast.moves import Action, Move, MoveMaker, NeedsFullParse, State
from rti_edi.codec.xml.fast.spots import Spots
from rti_edi.codec.xml.runs import Shape, Start, Text
from rti_edi.engine.items import Item, Value
from rti_edi.engine.scopes import malformed_key
from rti_edi.loader.xml.layout import Node
from rti_edi.model.caching import cached_property
from rti_edi.syntax.xml import qualified

Accept = Callable[[str], Value]  # gives None for text that has a fault
Instruction = tuple[Action, str, Accept, int, Node]  # the number is of a text, or of a scope
_DataTags = tuple[tuple[Node, tuple[str, ...]] | None, ...]  # a node with the names of its attributes; None for an end

_MOST_KEPT = 50_000  # steps, in the moves and outlines that are kept; each takes about 200 bytes
_LONGEST_SHAPE = 5000
_TEXTS_REMEMBERED = 256  # for each item: dates, codes and names come again and again
_SELDOM_REPEATED = ("money", "decimal")
_WORTH_COMPILING = 200  # elements, after which each item gets a regular expression
_VALUE, _REPEATED_VALUE, _START, _END = Action.VALUE, Action.REPEATED_VALUE, Action.START, Action.END


class Outline:
    """``texts`` is how many an element has. ``pieces`` are its markup, each whole, if it is from a file."""

    def __init__(
        self, top: Node, moves: list[Move], texts: int, accept_for: Callable[[Item], Accept], pieces: Markup = ()
    ) -> None:
        if moves[-1].state is not None:
            raise NeedsFullParse
        self._top, self._moves, self._pieces = top, moves, pieces
        self.last = moves[-1].last  # the top element's last child
        self.instructions: list[Instruction] = []  # for its content, in the order of the document
        self.fixed_texts: list[str] = []  # of a file's attributes and empty elements; they are numbered after the rest
        self.gaps: list[int] = []
        self._number(texts, accept_for)
        self.canonical = [move.canonical for move in moves]
        self.is_canonical = tuple(self.canonical) == pieces

    def _number(self, texts: int, accept_for: Callable[[Item], Accept]) -> None:
        next_text, next_scope = itertools.count(), itertools.count(1)
        add = self.instructions.append
        for move in self._moves:
            for action, node, fixed_text, _ in move.steps:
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
    def spots(self) -> Spots:
        numbers = (number for action, _, _, number, _ in self.instructions if action in (_VALUE, _REPEATED_VALUE))
        return Spots(self._top, self._moves, numbers, map(len, self._pieces))


class Outlines:
    """Where there is no outline, asking for one raises ``NeedsFullParse``."""

    def __init__(self, *, remember_texts: bool) -> None:
        self._remember_texts = remember_texts
        self._outlines: dict[tuple[Node, Markup] | Shape, Outline] = {}
        self._moves: dict[tuple[State, str | None, str | _DataTags], Move] = {}
        self._kept = 0
        self._asked = itertools.count(1)
        self._accept_with(lambda item: item.accept)

    def of_markup(self, top: Node, split: Markup) -> Outline:
        return self._known((top, split)) or self._keep((top, split), self._join_markup(top, split))

    def of_shape(self, shape: Shape, texts: int) -> Outline:
        return self._known(shape) or self._keep(shape, self._join_shape(shape, texts))

    def _known(self, key: tuple[Node, Markup] | Shape) -> Outline | None:
        if next(self._asked) == _WORTH_COMPILING:
            from rti_edi.loader.patterns import acceptor

            self._accept_with(lambda item: acceptor(item, "xml"))
        return self._outlines.get(key)

    def _keep(self, key: tuple[Node, Markup] | Shape, outline: Outline) -> Outline:
        self._make_room(len(outline.instructions) + sum(map(len, outline.canonical)) // 100)
        self._outlines[key] = outline
        return outline

    def _join_markup(self, top: Node, split: Markup) -> Outline:
        pieces = (*(piece + ">" for piece in split[:-1]), split[-1])
        prefix = pieces[0][1 : pieces[0].index(">")].removesuffix(top.local)
        moves: list[Move] = []
        for piece in pieces:
            state = _state_after(moves, top)
            key = (state, prefix if moves else None, piece)
            move = self._moves.get(key)
            if move is None:
                self._make_room(len(piece))
                move = self._moves[key] = _move_of_markup(state, piece, prefix, top.namespace, is_first=not moves)
            moves.append(move)
        return Outline(top, moves, len(pieces) - 1, self._accept_for, pieces)

    def _join_shape(self, shape: Shape, texts: int) -> Outline:
        top = shape[0]
        if not isinstance(top, Node) or len(shape) > _LONGEST_SHAPE:
            raise NeedsFullParse
        moves: list[Move] = []
        for tags in _tags_between_texts(shape[1:]):
            state = _state_after(moves, top)
            key = (state, "" if moves else None, tags)
            move = self._moves.get(key)
            if move is None:
                self._make_room(len(tags))
                move = self._moves[key] = _move_of_data(state, tags, is_first=not moves)
            moves.append(move)
        return Outline(top, moves, texts, self._accept_for)

    def _accept_with(self, accept_for: Callable[[Item], Accept]) -> None:
        def remembering(item: Item) -> Accept:
            accept = accept_for(item)
            return accept if item.type in _SELDOM_REPEATED else functools.lru_cache(_TEXTS_REMEMBERED)(accept)

        self._accept_for = functools.cache(remembering if self._remember_texts else accept_for)
        self._outlines.clear()

    def _make_room(self, size: int) -> None:
        if self._kept + size > _MOST_KEPT:
            self._outlines.clear()
            self._moves.clear()
            self._kept = 0
        self._kept += size


def _state_after(moves: list[Move], top: Node) -> State:
    state = moves[-1].state if moves else State(top)
    if state is None or top.item or top.attributes:
        raise NeedsFullParse
    return state


def _move_of_markup(state: State, piece: str, prefix: str, namespace: str, *, is_first: bool) -> Move:
    """Only the top element's prefix and namespace are known, so any other is refused."""
    maker, tags = MoveMaker(state, after_text=not is_first), markup.tags(piece)
    for tag in tags[1:] if is_first else tags:
        if not tag.name.startswith(prefix) or (tag.follows_space and maker.innermost.node.item):
            raise NeedsFullParse
        local = tag.name.removeprefix(prefix)
        if tag.opens:
            maker.start(qualified(namespace, local), tag.attributes, tag.offset)
        if tag.closes:
            if local != maker.innermost.node.local:
                raise NeedsFullParse
            maker.end()
    return maker.move("".join(tag.canonical for tag in tags))


def _tags_between_texts(shape: Shape) -> Iterator[_DataTags]:
    tags: list[tuple[Node, tuple[str, ...]] | None] = []
    for event in runs.events(shape, itertools.repeat(None)):
        if isinstance(event, Text):
            yield tuple(tags)
            tags.clear()
        else:
            tags.append((event.node, tuple(event.attributes)) if isinstance(event, Start) else None)
    yield tuple(tags)


def _move_of_data(state: State, tags: _DataTags, *, is_first: bool) -> Move:
    maker = MoveMaker(state, after_text=not is_first)
    for tag in tags:
        if tag is None:
            maker.end()
        else:
            maker.start(tag[0].name, dict.fromkeys(tag[1]))
    return maker.move()
