"""The fast path, which reads a whole element at once, such as an employee, with no event for each tag and text.

Employees differ in their texts, but most share their structure. So the structure is separated from the texts: by
``markup`` for a file, and by the emitter for data. The structure is the key of a cached outline (``outlines``), whose
instructions say where each text's value is stored.

The fast path decides whether it can read an element before it changes any state. An element with a fault of structure
is left to the validator. Otherwise the fast path uses the validator's own ``OpenScopes``, in document order, so faulty
values and rules are judged once, by the same code on both paths. Places are worked out only when a finding needs one
(``places``). A property test checks that the two paths give equal results.
"""

from typing import NamedTuple, cast

from rti_edi.codec.xml.fast import markup
from rti_edi.codec.xml.fast.outlines import Outlines
from rti_edi.codec.xml.fast.places import Places, WholeElement
from rti_edi.codec.xml.fast.transitions import Action, NeedsFullParse
from rti_edi.codec.xml.sections import Section
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.items import XML_SPACE
from rti_edi.engine.scopes import PLACES
from rti_edi.syntax.xml import interleaved

# Looking up an enumeration's member is slow, and the loop below would do it for every element.
_VALUE, _REPEATED_VALUE, _WRAPPER, _OPEN = Action.VALUE, Action.REPEATED_VALUE, Action.WRAPPER, Action.OPEN


class CanonicalForm(NamedTuple):
    without_comments: str
    with_comments: str | None  # None if it has none


class XmlFastPath:
    """Reads a whole element whose start tag the validator has just handled.

    Each method either reads the element and ends it, or changes nothing.
    """

    def __init__(self, validator: Validator, outlines: Outlines) -> None:
        self._validator = validator
        self._outlines = outlines

    def read(self, source: str, encoding: str) -> CanonicalForm | None:
        """Read an element from its source text. Return its canonical form, or None if the validator must read it."""
        top = self._validator.frame
        pieces, data = markup.split(source)
        try:
            outline = self._outlines.of_markup(top.node, pieces)
            decoded = markup.decode(data)
        except NeedsFullParse:
            return None
        for gap in outline.gaps:
            if decoded.texts[gap].strip(XML_SPACE):
                return None
        self._follow(WholeElement(top, outline, decoded.texts + outline.fixed_texts, source, encoding, data))
        is_as_written = outline.is_canonical and decoded.with_comments is data
        with_comments = source if is_as_written else interleaved(outline.canonical, decoded.with_comments)
        if decoded.canonical is decoded.with_comments:
            return CanonicalForm(with_comments, None)
        return CanonicalForm(interleaved(outline.canonical, decoded.canonical), with_comments)

    def read_section(self, section: Section) -> bool:
        """Read an element that was generated from data. Return False if the validator must read it."""
        if None in section.texts:
            return False
        try:
            outline = self._outlines.of_skeleton(section.skeleton, len(section.texts))
        except NeedsFullParse:
            return False
        self._follow(WholeElement(self._validator.frame, outline, cast("list[str]", section.texts)))
        return True

    def _follow(self, element: WholeElement) -> None:
        """Carry out the outline's instructions to store the element's values, and then end the element."""
        validator, scopes, texts = self._validator, self._validator.scopes, element.texts
        values = scopes.stack[-1]
        values[PLACES] = Places(element, 0)
        for action, key, accept, number, node in element.outline.instructions:
            if action is _VALUE:
                value = accept(texts[number])
                if value is None:
                    validator.take_faulty(element.frame_of_text(number), many=False)
                else:
                    values[key] = value
            elif action is _WRAPPER:
                values[key] = None
            elif action is _REPEATED_VALUE:
                value = accept(texts[number])
                if value is None:
                    validator.take_faulty(element.frame_of_text(number), many=True)
                else:
                    values.setdefault(key, []).append(value)
            elif action is _OPEN:
                values = scopes.open(node, Places(element, number))
            else:
                values = scopes.close(node)
        element.top.last = element.outline.last
        validator.end()
