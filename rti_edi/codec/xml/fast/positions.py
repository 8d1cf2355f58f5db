"""Records the position of each element within an outline. A position and an element's texts can build a frame."""

from collections import Counter
from collections.abc import Iterator

from rti_edi.codec.xml.fast.transitions import Action, OutlineStep, Transition
from rti_edi.codec.xml.open_scopes import PlaceKey
from rti_edi.loader.xml.layout import Node


class Position:
    """The position of an element or an attribute. Offsets count the characters of markup only, not of text."""

    __slots__ = ("index", "node", "offset", "parent", "piece", "text", "text_offset")

    def __init__(self, node: Node, parent: "Position | None", index: int = 0, piece: int = 0, offset: int = 0) -> None:
        self.node = node
        self.parent = parent
        self.index = index  # which occurrence it is, from 1, if it can repeat
        self.piece = piece  # the index of the piece of markup that holds the start tag
        self.offset = offset  # the offset of the start tag
        self.text: int | None = None  # the number of its text
        self.text_offset: int | None = None  # the offset of its character data, if it has any


class Positions:
    """The positions in one outline.

    Args:
        top: The outline's outermost element.
        transitions: The outline's transitions.
        numbers: The text number of each value, in document order.
        lengths: The length of each piece of markup.
    """

    def __init__(
        self, top: Node, transitions: list[Transition], numbers: Iterator[int], lengths: Iterator[int]
    ) -> None:
        self._position = Position(top, None)  # the innermost open element
        self.of_text: dict[int, Position] = {}
        self.of_scope: list[dict[PlaceKey, Position]] = [{"": self._position}]  # by scope number, then by key
        if top.scope is None:
            self.of_scope[0][top.local] = self._position
        self._scopes = [(self.of_scope[0], Counter[str]())]  # the open scopes, with a count of each key
        offset = 0
        for piece, transition in enumerate(transitions):
            for step in transition.steps:
                self._take(step, piece, offset, numbers)
            offset += next(lengths, 0)

    def _take(self, step: OutlineStep, piece: int, offset: int, numbers: Iterator[int]) -> None:
        node, position = step.node, self._position
        places, counts = self._scopes[-1]
        match step.action:
            case Action.START:
                key = node.key or node.local
                counts[key] += 1
                self._position = Position(node, position, counts[key] if node.many else 0, piece, offset + step.offset)
                places.setdefault(key, self._position)
            case Action.END:
                self._position = position.parent or position
            case Action.OPEN:
                self.of_scope.append({"": position})
                self._scopes.append((self.of_scope[-1], Counter()))
            case Action.CLOSE:
                self._scopes.pop()
            case Action.VALUE | Action.REPEATED_VALUE:
                if node.is_attribute:
                    position = Position(node, position, 0, position.piece, position.offset)
                elif step.fixed_text is None:
                    position.text_offset = offset
                position.text = next(numbers)
                self.of_text[position.text] = position
                places.setdefault(
                    node.text_key if step.action is Action.VALUE else (node.text_key, position.index), position
                )
