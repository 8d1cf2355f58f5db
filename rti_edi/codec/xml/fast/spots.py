"""Where each element of an outline stands. With one element's texts, that is enough to work out any of its frames."""

from collections import Counter
from collections.abc import Iterator

from rti_edi.codec.xml.fast.moves import Action, Move, OutlineStep
from rti_edi.codec.xml.open_scopes import PlaceKey
from rti_edi.loader.xml.layout import Node


class Spot:
    """An element or an attribute. Its offsets count only markup."""

    __slots__ = ("index", "node", "offset", "parent", "piece", "text", "text_offset")

    def __init__(self, node: Node, parent: "Spot | None", index: int = 0, piece: int = 0, offset: int = 0) -> None:
        self.node = node
        self.parent = parent
        self.index = index  # which occurrence it is, from 1, if it can repeat
        self.piece = piece  # of the markup, in which its start tag is
        self.offset = offset  # of that tag
        self.text: int | None = None  # the number of its text
        self.text_offset: int | None = None  # of its character data, if it has any


class Spots:
    """``numbers`` are those of the values' texts in turn, and ``lengths`` those of the pieces of markup."""

    def __init__(self, top: Node, moves: list[Move], numbers: Iterator[int], lengths: Iterator[int]) -> None:
        self._spot = Spot(top, None)  # the innermost that is open
        self.of_text: dict[int, Spot] = {}
        self.of_scope: list[dict[PlaceKey, Spot]] = [{"": self._spot}]  # for each, the places that the validator keeps
        if top.scope is None:
            self.of_scope[0][top.local] = self._spot
        self._scopes = [(self.of_scope[0], Counter[str]())]  # those that are open, with how often each key has come
        offset = 0
        for piece, move in enumerate(moves):
            for step in move.steps:
                self._take(step, piece, offset, numbers)
            offset += next(lengths, 0)

    def _take(self, step: OutlineStep, piece: int, offset: int, numbers: Iterator[int]) -> None:
        node, spot = step.node, self._spot
        places, counts = self._scopes[-1]
        match step.action:
            case Action.START:
                key = node.key or node.local
                counts[key] += 1
                self._spot = Spot(node, spot, counts[key] if node.many else 0, piece, offset + step.offset)
                places.setdefault(key, self._spot)
            case Action.END:
                self._spot = spot.parent or spot
            case Action.OPEN:
                self.of_scope.append({"": spot})
                self._scopes.append((self.of_scope[-1], Counter()))
            case Action.CLOSE:
                self._scopes.pop()
            case Action.VALUE | Action.REPEATED_VALUE:
                if node.is_attribute:
                    spot = Spot(node, spot, 0, spot.piece, spot.offset)
                elif step.fixed_text is None:
                    spot.text_offset = offset
                spot.text = next(numbers)
                self.of_text[spot.text] = spot
                places.setdefault(node.text_key if step.action is Action.VALUE else (node.text_key, spot.index), spot)
