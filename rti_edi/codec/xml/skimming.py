"""The fast path for layouts with keys and totals: judges one streamed element, such as a transaction, from its text.

It runs the same automaton, items, watches and rules as the validator, and only ever accepts. At anything but plain,
faultless content it takes back what it added to the totals and keys, and the validator reads the element, so findings
have one source. It keeps no values, so it serves only a check. A property test holds the two equal.
"""

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.parsers.expat import XMLParserType

from rti_edi.codec.xml import feeder
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import PLACES, POSITION, Values
from rti_edi.engine.watches import Watcher
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.xml_layout import Node
from rti_edi.model.places import NOWHERE
from rti_edi.syntax.xml import qualified

_MOST_REMEMBERED, _LONGEST_REMEMBERED = 20_000, 40
_Tokens = Iterator[re.Match[str]]


class _Doubt(Exception):
    pass


@functools.lru_cache(maxsize=8)
def _tokeniser(prefix: str) -> Callable[[str], _Tokens]:
    """A token is a plain start tag, with any text and end tag after it; an end tag; or any other character."""
    end = "</[^>]++>"  # the parser checks that it matches
    text = r"(?:[^<&\r]++|&amp;)++"
    return re.compile(rf"[ \t\n]*+(?:<{re.escape(prefix)}([\w-]++)>(?:({text}){end})?|{end}|(.))", re.DOTALL).finditer


class SkimmingFeeder(feeder.Feeder):
    def __init__(self, parser: XMLParserType, validator: Validator, ruleset: Ruleset, judge: Judge) -> None:
        super().__init__(parser, validator, ruleset, judge)
        self._streamed_tag = feeder.streamed_tag(ruleset)
        self._encoding = "utf-8"
        self._accepted: dict[tuple[Node, str], Any] = {}
        self._namespace = ""
        parser.XmlDeclHandler = self._declared

    def _declared(self, version: str, encoding: str | None, standalone: int) -> None:
        self._encoding = "utf-8" if (encoding or "utf-8").lower() == "utf-8" else "ascii"

    def _accepts(self, prefix: str, content: bytes) -> bool:
        frame, judge = self._validator.frame, Judge(self._judge.options, self._judge.faults)

        def line_of(token: re.Match[str]) -> int:
            return int(frame.where[0]) + token.string.count("\n", 0, token.start(1))

        watcher = Watcher(judge, lambda token: NOWHERE, line_of, undo=[])
        stack = [*self._validator.open_values()[:-1], {PLACES: {}, POSITION: frame.index}]
        self._namespace = qualified(frame.node.namespace, "")
        try:
            tokens = _tokeniser(prefix)(content.decode(self._encoding).replace("\r\n", "\n") + "</end>")
            self._walk(tokens, frame.node, stack, watcher)
            if next(tokens, None) is None and not (judge.findings or watcher.waiting):
                self._validator.let_go()
                return True
        except (_Doubt, UnicodeError):
            pass
        watcher.take_back()
        return False

    def _walk(self, tokens: _Tokens, parent: Node, stack: list[Values], watcher: Watcher) -> None:
        """Read an element's content into the innermost values, as far as its end tag, and judge it."""
        values, namespace, accepted = stack[-1], self._namespace, self._accepted
        places = values[PLACES]
        expects, last = parent.first, None
        for token in tokens:
            name, text, other = token.groups()
            if name is None:
                break
            last = node = expects.get(namespace + name)
            if node is None:
                raise _Doubt
            expects = node.follow
            if text is None:
                self._open(tokens, node, stack, watcher)
                continue
            value = accepted.get((node, text))
            values[node.text_key] = self._accept(node, text) if value is None else value
            places[node.text_key] = token
        else:
            raise _Doubt
        scope = parent.scope
        if other or not scope or not (last.may_be_last if last else parent.may_be_childless):
            raise _Doubt
        for trigger, watch in scope.watches:
            if trigger in values:
                watch.run(stack, watcher)
        if scope.rules and scope.failures(stack, self._judge.today):
            raise _Doubt

    def _open(self, tokens: _Tokens, node: Node, stack: list[Values], watcher: Watcher) -> None:
        if node.scope is None or node.key is None or node.item or node.attributes:
            raise _Doubt
        values: Values = {PLACES: {}, POSITION: 0}
        if node.many:
            occurrences = stack[-1].setdefault(node.key, [])
            occurrences.append(values)
            values[POSITION] = len(occurrences)
            if len(occurrences) > node.most:
                raise _Doubt
        else:
            stack[-1][node.key] = values
        stack.append(values)
        self._walk(tokens, node, stack, watcher)
        stack.pop()

    def _accept(self, node: Node, text: str) -> Any:
        value = node.item.accept(text.replace("&amp;", "&")) if node.item and node.is_plain else None
        if value is None:
            raise _Doubt
        # Dates, codes and references come again and again, and what was faultless once still is.
        if len(self._accepted) == _MOST_REMEMBERED:
            self._accepted.clear()
        if len(text) < _LONGEST_REMEMBERED:
            self._accepted[node, text] = value
        return value
