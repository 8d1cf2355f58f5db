"""Finds the outline for a file's markup, or for the shape of some data. Each is drawn once, and kept within a bound."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

from rti_edi.codec.xml import markup, runs
from rti_edi.codec.xml.drawing import Accept, Drawing, NeedsFullParse, Outline
from rti_edi.codec.xml.markup import Markup, Tag
from rti_edi.codec.xml.runs import Shape, Start, Text
from rti_edi.engine.items import Item
from rti_edi.loader.xml_layout import Node
from rti_edi.syntax.xml import qualified

_MOST_STEPS = 50_000  # in the outlines that are kept; each takes about 500 bytes
_LONGEST_SHAPE = 5000
_TEXTS_REMEMBERED = 256  # for each item: dates, codes and names come again and again
_SELDOM_REPEATED = ("money", "decimal")
_WORTH_COMPILING = 200  # elements, after which each item gets a regular expression


class MarkupOutline(NamedTuple):
    outline: Outline
    fixed_texts: list[str]  # of attributes and empty elements; they are numbered after the data
    gaps: list[int]  # the data that stand among elements, and so may hold only comments and white space
    canonical: list[str]  # the pieces of the content's markup, in canonical form
    is_canonical: bool  # the markup is written so already


class Outlines:
    """Where there is no outline, asking for one raises ``NeedsFullParse``."""

    def __init__(self, *, remember_texts: bool) -> None:
        self._remember_texts = remember_texts
        self._of_markup: dict[tuple[Node, Markup], MarkupOutline] = {}
        self._of_shape: dict[Shape, Outline] = {}
        self._steps_kept = 0
        self._asked = itertools.count(1)
        self._accept_with(lambda item: item.accept)

    def of_markup(self, top: Node, pieces: Markup) -> MarkupOutline:
        self._count()
        found = self._of_markup.get((top, pieces))
        if found is None:
            found = _MarkupReader(Drawing(top, self._accept_for), top, pieces).read()
            self._make_room(len(found.outline.steps) + sum(map(len, pieces)) // 100)
            self._of_markup[top, pieces] = found
        return found

    def of_shape(self, shape: Shape) -> Outline:
        self._count()
        found = self._of_shape.get(shape)
        if found is None:
            found = _draw_shape(shape, self._accept_for)
            self._make_room(len(shape))
            self._of_shape[shape] = found
        return found

    def _count(self) -> None:
        if next(self._asked) == _WORTH_COMPILING:
            from rti_edi.loader.patterns import acceptor

            self._accept_with(lambda item: acceptor(item, "xml"))

    def _accept_with(self, accept_for: Callable[[Item], Accept]) -> None:
        def remembering(item: Item) -> Accept:
            accept = accept_for(item)
            return accept if item.type in _SELDOM_REPEATED else functools.lru_cache(_TEXTS_REMEMBERED)(accept)

        self._accept_for = functools.cache(remembering if self._remember_texts else accept_for)
        self._forget()

    def _make_room(self, steps: int) -> None:
        if self._steps_kept + steps > _MOST_STEPS:
            self._forget()
        self._steps_kept += steps

    def _forget(self) -> None:
        self._of_markup.clear()
        self._of_shape.clear()
        self._steps_kept = 0


def _draw_shape(shape: Shape, accept_for: Callable[[Item], Accept]) -> Outline:
    top = shape[0]
    if not isinstance(top, Node) or len(shape) > _LONGEST_SHAPE:
        raise NeedsFullParse
    drawing = Drawing(top, accept_for)
    for event in runs.events(shape[1:], itertools.count()):
        if isinstance(event, Start):
            drawing.start(event.node.name, event.attributes)
        elif isinstance(event, Text):
            drawing.innermost.text = event.text
        else:
            drawing.end()
    return drawing.outline()


class _MarkupReader:
    """Tells a drawing of an element's tags. Only the first one's prefix is known, so any other is refused."""

    def __init__(self, drawing: Drawing, top: Node, pieces: Markup) -> None:
        self._drawing = drawing
        self._top = top
        self._pieces = [*(piece + ">" for piece in pieces[:-1]), pieces[-1]]
        self._prefix = ""
        self._open: list[str] = []  # the names of the open elements, as written
        self._offset = 0  # how much markup came before the present piece
        self._fixed_texts: list[str] = []
        self._gaps: list[int] = []

    def read(self) -> MarkupOutline:
        canonical = []
        for number, piece in enumerate(self._pieces):
            tags = markup.tags(piece)
            if number:
                self._data(number - 1)
            else:
                tags = self._after_top(tags)
            for tag in tags:
                self._tag(tag, number)
            canonical.append("".join([tag.canonical for tag in tags]))
            self._offset += len(piece)
        outline = self._drawing.outline()
        name = self._prefix + self._top.local
        is_canonical = f"<{name}>{''.join(canonical)}" == "".join(self._pieces)
        canonical[-1] = canonical[-1].removesuffix(f"</{name}>")
        return MarkupOutline(outline, self._fixed_texts, self._gaps, canonical, is_canonical)

    def _after_top(self, tags: tuple[Tag, ...]) -> tuple[Tag, ...]:
        self._prefix = tags[0].name.removesuffix(self._top.local)
        self._open.append(tags[0].name)
        return tags[1:]

    def _data(self, number: int) -> None:
        spot = self._drawing.innermost
        if spot.node.item:
            spot.text, spot.text_offset = number, self._offset
        else:
            self._gaps.append(number)

    def _tag(self, tag: Tag, piece: int) -> None:
        if self._drawing.innermost.node.item and tag.follows_space:
            raise NeedsFullParse
        if tag.opens:
            self._start(tag, piece)
        if tag.closes:
            self._end(tag)

    def _start(self, tag: Tag, piece: int) -> None:
        if not tag.name.startswith(self._prefix):
            raise NeedsFullParse
        name = qualified(self._top.namespace, tag.name.removeprefix(self._prefix))
        attributes = {key: self._fixed(text) for key, text in tag.attributes.items()} if tag.attributes else {}
        self._drawing.start(name, attributes, piece, self._offset + tag.offset)
        self._open.append(tag.name)

    def _end(self, tag: Tag) -> None:
        if tag.name != self._open.pop():
            raise NeedsFullParse
        spot = self._drawing.innermost
        if spot.node.item and spot.text is None:
            spot.text = self._fixed("")
        self._drawing.end()

    def _fixed(self, text: str) -> int:
        self._fixed_texts.append(text)
        return len(self._pieces) - 1 + len(self._fixed_texts) - 1
