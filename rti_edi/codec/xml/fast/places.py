"""Finds the places of values that the fast path has read. Few are needed, so each is calculated on demand."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rti_edi.codec.xml.fast import markup
from rti_edi.codec.xml.fast.outlines import Outline
from rti_edi.codec.xml.fast.positions import Position
from rti_edi.codec.xml.frames import Frame, StoredPlace, Where
from rti_edi.codec.xml.open_scopes import PlaceKey


class WholeElement(NamedTuple):
    """One element that the fast path has read."""

    top: Frame
    outline: Outline
    texts: list[str]  # indexed by the text numbers of the outline
    source: str = ""  # the element as written in the file, from its start tag to its end tag
    encoding: str = ""
    data: Sequence[str] = ()  # its character data, as written

    def frame(self, position: Position) -> Frame:
        """Build the frame that the validator would have made for the element at this position."""
        if position.parent is None:
            return self.top
        frame = Frame(position.node, self._lineage(position.parent), self._where(position), position.index)
        if position.text is not None:
            frame.text = self.texts[position.text]
        return frame

    def frame_of_text(self, number: int) -> Frame:
        return self.frame(self.outline.positions.of_text[number])

    def line(self, position: Position) -> int | None:
        if self.top.where is None:
            return None
        return self.top.where[0] + markup.with_line_feeds(self._before(position)).count("\n")

    def _lineage(self, position: Position) -> Frame:
        """Return a frame with no position, which is used only to build a path."""
        return (
            Frame(position.node, self._lineage(position.parent), None, position.index) if position.parent else self.top
        )

    def _before(self, position: Position) -> str:
        """Return the source up to an element's text, or up to its start tag if it has no text."""
        data_before = sum(map(len, self.data[: position.piece]))
        if position.text is not None and position.text_offset is not None:
            start = markup.start_of_text(self.data[position.text])
            if start is not None:
                return self.source[: data_before + position.text_offset + start]
        return self.source[: data_before + position.offset]

    def _where(self, position: Position) -> Where:
        if self.top.where is None:
            return None
        line, column, offset = self.top.where
        before = self._before(position)
        lines = markup.with_line_feeds(before).split("\n")
        column = len(lines[-1]) + (column if len(lines) == 1 else 0)
        return line + len(lines) - 1, column, offset + len(before.encode(self.encoding))


class PlaceInElement:
    __slots__ = ("_element", "_position")

    def __init__(self, element: WholeElement, position: Position) -> None:
        self._element = element
        self._position = position

    def frame(self) -> Frame:
        return self._element.frame(self._position)

    def line(self) -> int | None:
        return self._element.line(self._position)

    def inside(self, keys: Sequence[str], near: StoredPlace) -> Frame:
        return self.frame().inside(keys, near)


class Places(Mapping[PlaceKey, PlaceInElement]):
    """The places of the values of one scope, by key."""

    __slots__ = ("_element", "_scope")

    def __init__(self, element: WholeElement, scope: int) -> None:
        self._element = element
        self._scope = scope  # its number in the outline

    @property
    def _positions(self) -> dict[PlaceKey, Position]:
        return self._element.outline.positions.of_scope[self._scope]

    def __getitem__(self, key: PlaceKey) -> PlaceInElement:
        return PlaceInElement(self._element, self._positions[key])

    def __iter__(self) -> Iterator[PlaceKey]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
