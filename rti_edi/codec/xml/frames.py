"""Defines frames, which represent the open elements of a document.

After its element ends, a frame is kept as the place of the value until the scope's rules have run.
"""

from collections.abc import Container, Iterator, Sequence
from typing import Protocol

from rti_edi.loader.xml.layout import ANY, OTHER, Node
from rti_edi.model.findings import Excerpt

Where = tuple[int, int, int] | None  # a line, a column from 0, and a byte offset; None if it is not from a file

_LONGEST_EXCERPT = 200


def excerpt_of(name: str, value: str | None, is_attribute: bool = False) -> Excerpt:
    """Build an excerpt that marks a value, or the element's name if there is no value.

    The source line is not quoted, because a whole document may be on one line.
    """
    name = name[:_LONGEST_EXCERPT]
    if value is None:
        return Excerpt(text=f"<{name}>", start=1, end=len(name) + 1)
    value = value[:_LONGEST_EXCERPT]
    before, after = (f'{name}="', '"') if is_attribute else (f"<{name}>", f"</{name}>")
    return Excerpt(text=before + value + after, start=len(before), end=len(before) + len(value))


class StoredPlace(Protocol):
    """The place of a value, as a scope stores it under ``PLACES``."""

    def frame(self) -> "Frame": ...
    def line(self) -> int | None: ...


class Frame:
    """One element of a document: its node in the layout, its position, its text and the children seen so far."""

    __slots__ = ("count", "expects", "index", "last", "more_text", "node", "parent", "skipped", "text", "where")

    def __init__(self, node: Node, parent: "Frame | None", where: Where, index: int = 0) -> None:
        self.node = node
        self.parent = parent
        self.where = where  # the position of the text, or of the start tag if there is no text
        self.index = index  # which occurrence it is, from 1, if it can repeat
        self.text: str | None = ""  # None if the message came as data and this value could not be read
        self.more_text: list[str] | None = None  # the parser gives text a line at a time
        self.expects = node.first
        self.last: Node | None = None
        self.count = 0  # how often ``last`` has come in a row
        self.skipped: dict[Node, Where] | None = None  # required children that were skipped, and their positions

    def whole_text(self) -> str | None:
        if self.more_text:
            self.text, self.more_text = "".join([self.text or "", *self.more_text]), None
        return self.text

    def lineage(self) -> Iterator["Frame"]:
        """Yield the frames from the root element down to this one."""
        if self.parent:
            yield from self.parent.lineage()
            yield self

    def frame(self) -> "Frame":
        return self

    def line(self) -> int | None:
        return self.where[0] if self.where else None

    def inside(self, keys: Sequence[str], near: StoredPlace) -> "Frame":
        """Return a frame for an absent value below this element, with the position of ``near``."""
        frame, where = self, near.frame().where
        for key in keys:
            for node in frame.node.way_to(key) or ():
                frame = Frame(node, frame, where)
        return frame

    def directions(self, scope: StoredPlace, present: Container[str]) -> str | None:
        """Return a sentence that says where this absent element goes in a file.

        Args:
            scope: The element that opened the scope which lacks this one.
            present: The keys of the values and wrappers that the scope has.

        Returns:
            The sentence, or None if the element is present after all, or the message did not come from an XML file.
        """

        def is_present(node: Node) -> bool:
            return (node.key or node.local) in present

        below_scope = list(self.lineage())[len(list(scope.frame().lineage())) :]
        outermost = next((frame for frame in below_scope if not is_present(frame.node)), None)
        if outermost is None or outermost.parent is None or self.where is None:
            return None
        node, parent = outermost.node, outermost.parent.node
        if node.is_attribute:
            return f"{node.local} is an attribute of {parent.local}."
        earlier = [each.local for each in parent.children[: parent.children.index(node)] if is_present(each)]
        position = f"inside {parent.local}, after {earlier[-1]}" if earlier else f"first inside {parent.local}"
        if earlier and earlier[-1] in (ANY, OTHER):  # the layout does not name the element before it
            position = f"inside {parent.local}"
        if outermost is self:
            return f"{node.local} goes {position}."
        return f"{self.node.local} is part of {node.local}, which goes {position}."

    def path(self) -> str:
        steps = []
        for frame in self.lineage():
            at = "@" if frame.node.is_attribute else ""
            steps.append(f"/{at}{frame.node.local}" + (f"[{frame.index}]" if frame.index else ""))
        return "".join(steps)

    def shown(self) -> str | None:
        item, text = self.node.item, self.whole_text()
        return item.shown(text) if item and text else None
