"""Builds transitions. A transition is the cached effect of the tags between two text nodes.

It consists of the steps that store values, and the next state. For example:

    </Fore><Sur>        add the text just read to the forenames; a Sur element is now open

``TransitionBuilder`` computes a transition by following the layout's automaton, as the validator does. A transition
depends only on the previous state and the tags, so a few hundred are enough for a whole payroll. Tags with a fault of
structure have no transition.
"""

import enum
from collections.abc import Mapping
from typing import NamedTuple

from rti_edi.loader.xml.layout import UNBOUNDED, Node


class NeedsFullParse(Exception):
    """Raised when the fast path cannot read an element. Nothing has been changed, and the validator will read it."""


class State(NamedTuple):
    """The innermost open element."""

    node: Node
    parent: "State | None" = None  # None for the top element
    last: Node | None = None  # its last child
    in_a_row: int = 0  # how often the last child has come in a row; counted only if the layout sets a maximum


class Action(enum.Enum):
    VALUE = enum.auto()  # store a text's value
    REPEATED_VALUE = enum.auto()  # add it to a list
    WRAPPER = enum.auto()  # note that a wrapper is there
    OPEN = enum.auto()  # open a scope
    CLOSE = enum.auto()
    GAP = enum.auto()  # the text is between elements, so it may be only white space and comments
    START = enum.auto()  # START and END are used only to work out positions
    END = enum.auto()


class OutlineStep(NamedTuple):
    action: Action
    node: Node
    fixed_text: str | None = None  # the text of an attribute or an empty element; None takes the next text
    offset: int = 0  # the offset of a start tag in its piece of markup


class Transition(NamedTuple):
    steps: tuple[OutlineStep, ...]
    state: State | None  # None once the top element has ended
    last: Node | None  # the top element's last child, once the top element has ended
    canonical: str  # the tags in canonical form


class TransitionBuilder:
    def __init__(self, state: State, *, after_text: bool) -> None:
        self._state: State | None = state
        self._last: Node | None = None
        self._has_text = after_text and state.node.item is not None
        self._steps = [OutlineStep(Action.GAP, state.node)] if after_text and not self._has_text else []

    def transition(self, canonical: str = "") -> Transition:
        return Transition(tuple(self._steps), self._state, self._last, canonical)

    @property
    def innermost(self) -> State:
        if self._state is None:
            raise NeedsFullParse
        return self._state

    def start(self, name: str, attributes: Mapping[str, str | None], offset: int = 0) -> None:
        parent = self.innermost
        node = (parent.last.follow if parent.last else parent.node.first).get(name)
        if node is None or node.opaque:
            raise NeedsFullParse
        is_bounded = 1 < node.most < UNBOUNDED
        in_a_row = parent.in_a_row + 1 if is_bounded and node is parent.last else 1
        if in_a_row > node.most:
            raise NeedsFullParse
        self._state = State(node, State(parent.node, parent.parent, node, in_a_row))
        self._steps.append(OutlineStep(Action.START, node, offset=offset))
        if node.scope:
            self._steps.append(OutlineStep(Action.OPEN, node))
        elif node.key is None:
            self._steps.append(OutlineStep(Action.WRAPPER, node))
        self._attributes(node.attributes, attributes)

    def end(self) -> None:
        node, parent, last, _ = self.innermost
        if node.item:
            action = Action.REPEATED_VALUE if node.many and not node.scope else Action.VALUE
            self._steps.append(OutlineStep(action, node, None if self._has_text else ""))
            self._has_text = False
        elif not (last.may_be_last if last else node.may_be_childless):
            raise NeedsFullParse
        self._state, self._last = parent, last
        if parent:
            if node.scope:
                self._steps.append(OutlineStep(Action.CLOSE, node))
            self._steps.append(OutlineStep(Action.END, node))

    def _attributes(self, declared: dict[str, Node], given: Mapping[str, str | None]) -> None:
        is_complete = all(name in given for name, node in declared.items() if node.least)
        if not is_complete or not given.keys() <= declared.keys():
            raise NeedsFullParse
        self._steps += [OutlineStep(Action.VALUE, declared[name], text) for name, text in given.items()]
