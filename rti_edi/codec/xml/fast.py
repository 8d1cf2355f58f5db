"""The fast path: reads one streamed element, such as an employee, from its text and not from the parser's events.

Employees differ in their data, but few differ in their markup. So the text is split in two (``markup``), the markup
finds its outline (``outline``), and the outline's steps put each datum's value where it belongs.

All that could make it stand aside is settled before anything is changed. From then on it works through the validator's
own ``OpenScopes``, in the order of the document. So a faulty value and every kind of rule are judged by the same code
on either path, and only once. Their places are worked out if they are asked for (``located``). A fault of structure is
left to the validator. A property test holds the two equal.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

from rti_edi.codec.xml import markup, outline
from rti_edi.codec.xml.located import Element, Places
from rti_edi.codec.xml.markup import Decoded, Markup, NeedsFullParse
from rti_edi.codec.xml.outline import Accept, Action, Outline
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.items import XML_SPACE, Item
from rti_edi.engine.scopes import PLACES
from rti_edi.loader.xml_layout import Node

_MOST_MARKUP = 1_500_000  # characters, in the outlines that are kept; they take about 30 bytes each
_TEXTS_REMEMBERED = 256  # for each item: dates, codes and many amounts come again and again
_WORTH_COMPILING = 200  # elements, after which each item gets a regular expression


class Content(NamedTuple):
    """An element's content in canonical form."""

    canonical: str
    with_comments: str | None  # None if it has none


class FastPath:
    """Serves one document, and keeps nothing beyond it."""

    def __init__(self, validator: Validator) -> None:
        self._validator = validator
        self._elements_read = 0
        self._outlines: dict[tuple[Node, Markup], Outline] = {}
        self._markup_kept = 0
        self._accept_for = _remembering(lambda item: item.accept)

    def read(self, source: str, encoding: str) -> Content | None:
        """Read the element that the validator has just started, and end it; or do nothing, and give None.

        ``source`` is the element's text, from its start tag to its end tag.
        """
        top = self._validator.frame
        pieces, data = markup.split(source)
        try:
            drawn = self._outlines.get((top.node, pieces)) or self._draw(top.node, pieces)
            decoded = markup.decode(data)
        except NeedsFullParse:
            return None
        for gap in drawn.gaps:
            if decoded.texts[gap].strip(XML_SPACE):
                return None
        self._follow(drawn, Element(top, source, encoding, data, decoded.texts + drawn.fixed_texts))
        top.last = drawn.last
        self._validator.end()
        self._elements_read += 1
        if self._elements_read == _WORTH_COMPILING:
            self._compile_items()
        return _content(drawn, decoded)

    def _follow(self, drawn: Outline, element: Element) -> None:
        scopes, texts = self._validator.scopes, element.texts
        values = scopes.stack[-1]
        values[PLACES] = Places(element, drawn.top)
        for action, key, accept, text, spot in drawn.steps:
            if action is _VALUE:
                value = accept(texts[text])
                if value is None:
                    self._validator.take_faulty(element.frame(spot), many=False)
                else:
                    values[key] = value
            elif action is _WRAPPER:
                values[key] = None
            elif action is _REPEATED_VALUE:
                value = accept(texts[text])
                if value is None:
                    self._validator.take_faulty(element.frame(spot), many=True)
                else:
                    values.setdefault(key, []).append(value)
            elif action is _OPEN:
                values = scopes.open(spot.node, Places(element, spot), spot.index)
            else:
                values = scopes.close(spot.node)

    def _draw(self, node: Node, pieces: Markup) -> Outline:
        drawn = outline.draw(pieces, node, self._accept_for)
        if self._markup_kept > _MOST_MARKUP:
            self._forget_outlines()
        self._outlines[node, pieces] = drawn
        self._markup_kept += sum(map(len, pieces))
        return drawn

    def _forget_outlines(self) -> None:
        self._outlines.clear()
        self._markup_kept = 0

    def _compile_items(self) -> None:
        from rti_edi.loader.patterns import acceptor

        self._accept_for = _remembering(lambda item: acceptor(item, "xml"))
        self._forget_outlines()


# Looking up an enumeration's member is slow, and there is a step for each element.
_VALUE, _REPEATED_VALUE, _WRAPPER, _OPEN = Action.VALUE, Action.REPEATED_VALUE, Action.WRAPPER, Action.OPEN


def _remembering(accept_for: Callable[[Item], Accept]) -> Callable[[Item], Accept]:
    """Make one function for each item, which remembers the texts that it met last."""
    return functools.cache(lambda item: functools.lru_cache(_TEXTS_REMEMBERED)(accept_for(item)))


def _content(drawn: Outline, decoded: Decoded) -> Content:
    canonical = markup.joined(drawn.canonical, decoded.canonical)
    if decoded.with_comments is decoded.canonical:
        return Content(canonical, None)
    return Content(canonical, markup.joined(drawn.canonical, decoded.with_comments))
