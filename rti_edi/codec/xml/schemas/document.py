"""A whole document as an lxml tree, with the position of each element.

lxml knows only an element's line, and enforces none of our limits. So our own parser reads the bytes first. It applies
the limits, and records the position of each element by its number in document order.
"""

import re
from array import array
from collections.abc import Iterable, Iterator

from lxml import etree

from rti_edi.loader.schemas.spec import schema_files_spec
from rti_edi.model.secrets import HIDDEN
from rti_edi.syntax import limits, xml
from rti_edi.syntax.xml_parser import Parser, refuse_deep_nesting, refuse_long_token

Element = etree._Element
Position = tuple[int, int, int]  # line, column and byte offset

_TOO_LARGE = (
    f"HMRC's schema files are run on a whole document in memory, so it may have at most {limits.WHOLE_XML_SIZE:,} bytes"
    f" and {limits.WHOLE_XML_ELEMENTS:,} elements. Split the return."
)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def text_of(element: Element) -> str:
    """Return an element's own text, without any comments in it."""
    return (element.text or "") + "".join(child.tail or "" for child in element)


def find_all(within: Element, path: str) -> Iterator[Element]:
    """Find the elements at a path of local names, which may start at any depth."""
    return within.iterfind(".//" + re.sub("(^|/)", r"\1{*}", path))


def find_text(within: Element, path: str) -> str | None:
    """Return the trimmed text of the first element at a path, or None if there is none or it is empty."""
    return next((text_of(element).strip() or None for element in find_all(within, path)), None)


class WholeDocument:
    """A parsed document. Any password is removed from the tree, so that no rule can quote it.

    Attributes:
        root: The root element.
        the_return: The element that HMRC's schema describes, or None if the document lacks it.

    Raises:
        XmlRefused: The document exceeds a limit, or is not well formed.
    """

    def __init__(self, content: bytes, namespace: str) -> None:
        if len(content) > limits.WHOLE_XML_SIZE:
            raise xml.XmlRefused("limit-exceeded", _TOO_LARGE)
        self._positions = _PositionRecorder(content).positions
        try:
            self.root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
        except etree.XMLSyntaxError as error:
            raise xml.XmlRefused("malformed-xml", f"The XML is not well formed: {error.msg}.") from None
        spec = schema_files_spec()
        self.the_return = next(self.root.iter(f"{{{namespace}}}{spec.return_element}"), None)
        for password in find_all(self.root, spec.paths.password):
            if etree.QName(password).namespace != namespace:
                password.text, password[:] = HIDDEN, []

    @property
    def is_bare(self) -> bool:
        """Whether the return has no GovTalk envelope."""
        return self.the_return is self.root

    def in_envelope(self) -> Element:
        """Return the root of the GovTalk message.

        A return with no envelope is put in an empty one, because HMRC's rules would otherwise match nothing.
        """
        if self.is_bare and self.root.getparent() is None:
            spec = schema_files_spec()
            etree.SubElement(etree.Element(spec.envelope), spec.body).append(self.root)
        return self.root.getroottree().getroot()

    def positions_of(self, elements: Iterable[Element]) -> dict[Element, Position]:
        """Return the position of each element's text, or of its start tag if it has children or no text."""
        wanted, recorded = set(elements), self._positions
        return {
            element: (recorded[3 * number], recorded[3 * number + 1], recorded[3 * number + 2])
            for number, element in enumerate(self.root.iter("*"))
            if element in wanted
        }


class _PositionRecorder:
    def __init__(self, content: bytes) -> None:
        self.positions = array("L")  # three numbers for each element
        self._depth = 0
        self._text_length = 0  # since the last tag
        self._text_position: Position | None = None
        self._is_leaf = False  # the last tag was a start tag
        parser = Parser()
        self._expat = parser.expat
        parser.expat.StartElementHandler, parser.expat.EndElementHandler = self._start, self._end
        parser.expat.CharacterDataHandler = self._text
        parser.read([content])

    def _start(self, name: str, attributes: object) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            refuse_deep_nesting()
        if len(self.positions) >= 3 * limits.WHOLE_XML_ELEMENTS:
            raise xml.XmlRefused("limit-exceeded", _TOO_LARGE)
        self.positions.extend(xml.position(self._expat))
        self._is_leaf, self._text_position, self._text_length = True, None, 0

    def _text(self, text: str) -> None:
        if self._is_leaf and self._text_position is None:
            self._text_position = xml.position(self._expat)
        self._text_length += len(text)
        if self._text_length > limits.TOKEN_LENGTH:
            refuse_long_token()

    def _end(self, name: str) -> None:
        self._depth -= 1
        if self._is_leaf and self._text_position:
            self.positions[-3], self.positions[-2], self.positions[-1] = self._text_position
        self._is_leaf, self._text_length = False, 0
