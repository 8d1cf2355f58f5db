"""Places for the fast path. Nearly none is ever asked for, so each is worked out from the element's text on demand."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rti_edi.codec.xml.fast import markup
from rti_edi.codec.xml.fast.outlines import Outline
from rti_edi.codec.xml.fast.spots import Spot
from rti_edi.codec.xml.frames import Frame, StoredPlace, Where
from rti_edi.codec.xml.open_scopes import PlaceKey


class WholeElement(NamedTuple):
    """One element that the fast path has read."""

    top: Frame
    outline: Outline
    texts: list[str]  # by the numbers that its outline gives them
    source: str = ""  # in a file: its text, from its start tag to its end tag
    encoding: str = ""
    data: Sequence[str] = ()  # its character data, as written

    def frame(self, spot: Spot) -> Frame:
        """The frame that the validator would have made."""
        if spot.parent is None:
            return self.top
        frame = Frame(spot.node, self._lineage(spot.parent), self._where(spot), spot.index)
        if spot.text is not None:
            frame.text = self.texts[spot.text]
        return frame

    def frame_of_text(self, number: int) -> Frame:
        return self.frame(self.outline.spots.of_text[number])

    def line(self, spot: Spot) -> int | None:
        if self.top.where is None:
            return None
        return self.top.where[0] + markup.with_line_feeds(self._before(spot)).count("\n")

    def _lineage(self, spot: Spot) -> Frame:
        """A frame that serves only for its path."""
        return Frame(spot.node, self._lineage(spot.parent), None, spot.index) if spot.parent else self.top

    def _before(self, spot: Spot) -> str:
        """The source as far as a spot's text; or with none, as far as its tag."""
        data_before = sum(map(len, self.data[: spot.piece]))
        if spot.text is not None and spot.text_offset is not None:
            start = markup.start_of_text(self.data[spot.text])
            if start is not None:
                return self.source[: data_before + spot.text_offset + start]
        return self.source[: data_before + spot.offset]

    def _where(self, spot: Spot) -> Where:
        if self.top.where is None:
            return None
        line, column, offset = self.top.where
        before = self._before(spot)
        lines = markup.with_line_feeds(before).split("\n")
        column = len(lines[-1]) + (column if len(lines) == 1 else 0)
        return line + len(lines) - 1, column, offset + len(before.encode(self.encoding))


class PlaceInElement:
    __slots__ = ("_element", "_spot")

    def __init__(self, element: WholeElement, spot: Spot) -> None:
        self._element = element
        self._spot = spot

    def frame(self) -> Frame:
        return self._element.frame(self._spot)

    def line(self) -> int | None:
        return self._element.line(self._spot)

    def inside(self, keys: Sequence[str], near: StoredPlace) -> Frame:
        return self.frame().inside(keys, near)


class Places(Mapping[PlaceKey, PlaceInElement]):
    """Those of one scope."""

    __slots__ = ("_element", "_scope")

    def __init__(self, element: WholeElement, scope: int) -> None:
        self._element = element
        self._scope = scope  # its number in the outline

    @property
    def _spots(self) -> dict[PlaceKey, Spot]:
        return self._element.outline.spots.of_scope[self._scope]

    def __getitem__(self, key: PlaceKey) -> PlaceInElement:
        return PlaceInElement(self._element, self._spots[key])

    def __iter__(self) -> Iterator[PlaceKey]:
        return iter(self._spots)

    def __len__(self) -> int:
        return len(self._spots)
