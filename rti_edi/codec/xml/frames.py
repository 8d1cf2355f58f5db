"""The open elements of a document. A frame is also the place of a value, kept until its scope's rules have run."""

from collections.abc import Iterator
from typing import Any

from rti_edi.loader.xml_layout import Node


class Frame:
    __slots__ = ("count", "expects", "index", "last", "node", "parent", "since", "skipped", "text", "where")

    def __init__(self, node: Node, parent: "Frame | None", where: Any, index: int = 0) -> None:
        self.node = node
        self.parent = parent
        self.where = where  # of the tag; once there is text, of the text
        self.index = index  # which occurrence it is, from 1, if it can repeat
        self.text: str | None = ""  # None for a value that data held, and that could not be read
        self.expects = node.first
        self.last: Node | None = None
        self.count = 0  # of ``last``, in a row
        self.since = 0  # how many findings there were when it opened
        self.skipped: list[tuple[Node, Any]] | None = None  # required children passed over, and where

    def lineage(self) -> Iterator["Frame"]:
        """From the root element to this one."""
        if self.parent:
            yield from self.parent.lineage()
            yield self

    def line(self) -> int | None:
        return self.where[0] if self.where else None

    def path(self) -> str:
        steps = []
        for frame in self.lineage():
            at = "@" if frame.parent and frame.node in frame.parent.node.attributes.values() else ""
            steps.append(f"/{at}{frame.node.local}" + (f"[{frame.index}]" if frame.index else ""))
        return "".join(steps)

    def shown(self) -> str | None:
        item = self.node.item
        return item.shown(self.text) if item and self.text else None
