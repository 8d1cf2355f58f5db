"""Expat, held to our limits. It knows the line, column and byte of every event, fetches nothing, and takes no DTD.

Bytes go through two steps. ``admit`` passes on each chunk that is safe to parse, and when it is asked for the next it
checks what the last one cost. ``parse`` gives bytes to expat, in whatever pieces the caller likes. In between, the
parser holds the bytes that expat has not finished with: they are how a token is measured, and a bad character named.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NoReturn
from xml.parsers import expat

from rti_edi.syntax import limits
from rti_edi.syntax.xml import NOT_IN_XML, SEPARATOR, XmlRefused

# Expat copies a namespace into the name of every attribute of a tag before any handler can object. So a long one is
# sought in the bytes.
_LONG_NAMESPACE = re.compile(
    rb"""xmlns(?<=\sxmlns)(?::[^\s=<>]*+)?\s*+=\s*+(?:"[^"<]{%d}|'[^'<]{%d})""" % ((limits.NAMESPACE_LENGTH + 1,) * 2)
)
_WITHOUT_MARKUP = bytes.maketrans(b"<&]", b"   ")
_UTF_16 = {b"\xff\xfe": "utf-16-le", b"<\0": "utf-16-le", b"\xfe\xff": "utf-16-be", b"\0<": "utf-16-be"}
_OF_AN_EARLY_END = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)
_CURES = {
    expat.errors.XML_ERROR_INVALID_TOKEN: " Write & as &amp; and < as &lt;, and check that the file is in the encoding"
    " that it declares (UTF-8 if it declares none).",
    expat.errors.XML_ERROR_UNDEFINED_ENTITY: " Only &amp; &lt; &gt; &quot; &apos; and numbered references are known.",
    expat.errors.XML_ERROR_BAD_CHAR_REF: " XML cannot hold a control character, even by its number. Remove it.",
    expat.errors.XML_ERROR_MISPLACED_XML_PI: " Nothing may come before <?xml, not even a blank line.",
    expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: " A file holds one document.",
}


class Parser:
    """Set handlers on ``expat``, then ``read``. Whatever is wrong with the XML is ``XmlRefused``."""

    def __init__(self) -> None:
        self.expat = expat.ParserCreate(namespace_separator=SEPARATOR)
        self.expat.namespace_prefixes = True
        self.expat.StartDoctypeDeclHandler = _refuse_doctype
        self.expat.XmlDeclHandler = self._declare
        self.expat.StartNamespaceDeclHandler = lambda prefix, namespace: None  # so that they are counted as names
        _parse_at_once(self.expat)
        self.encoding = "utf-8"
        self.fed = 0  # how many bytes expat has been given
        self._held = b""
        self._held_from = 0  # the offset of the first byte that is held
        self._names_checked = 0

    def read(self, chunks: Iterable[bytes]) -> None:
        """Parse a whole document."""
        for chunk in self.admit(chunks):
            self.parse(chunk)
        self.close()

    def admit(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """The same bytes, in chunks of a bounded size, until a limit is passed."""
        for whole in chunks:
            for start in range(0, len(whole), limits.CHUNK):
                chunk = whole[start : start + limits.CHUNK]
                self._held += chunk
                if not self.fed:
                    self.encoding = _UTF_16.get(self._held[:2], self.encoding)
                if found := _LONG_NAMESPACE.search(self._held.replace(b"\0", b"")):  # without its zeros, UTF-16 matches
                    yield chunk[: max(found.start() - (len(self._held) - len(chunk)), 0)]
                    _refuse(f"A namespace is longer than {limits.NAMESPACE_LENGTH:,} characters.")
                yield chunk
                self._check_names()
                self._check_token()

    def parse(self, data: bytes) -> None:
        """Parse the next of the admitted bytes."""
        try:
            self.expat.Parse(data, False)
        except expat.ExpatError as error:
            raise self._malformed(error) from error
        except (LookupError, ValueError) as error:
            if self.expat.ErrorCode != expat.errors.codes[expat.errors.XML_ERROR_UNKNOWN_ENCODING]:
                raise
            message = "The declared encoding cannot be read. Save the file as UTF-8."
            raise XmlRefused("wrong-encoding", message) from error
        self.fed += len(data)

    def pass_over(self, data: bytes) -> None:
        """Keep count of the lines and columns of an element's content and end tag, which have been read by other means.

        The caller vouches that the content is well formed. Expat gets it as plain text, which it reads much faster.
        """
        parser, end_tag = self.expat, data.rindex(b"<")
        end, text = parser.EndElementHandler, parser.CharacterDataHandler
        parser.EndElementHandler = parser.CharacterDataHandler = None
        self.parse(data[:end_tag].translate(_WITHOUT_MARKUP) + data[end_tag:])
        parser.EndElementHandler, parser.CharacterDataHandler = end, text

    def close(self) -> None:
        try:
            self.expat.Parse(b"", True)
        except expat.ExpatError as error:
            if expat.errors.messages[error.code] in _OF_AN_EARLY_END:
                raise XmlRefused("cut-off") from error
            raise self._malformed(error) from error  # in bytes that expat had put off parsing

    def unfinished(self) -> int:
        """How many of the bytes that expat has been given are in a token whose end has not come."""
        return self.fed - max(self.expat.CurrentByteIndex, self._held_from)

    def _declare(self, version: str, encoding: str | None, standalone: int) -> None:
        if encoding and self.encoding not in _UTF_16.values():
            self.encoding = encoding.lower()

    def _check_token(self) -> None:
        unfinished = self.unfinished()
        finished_at = self.fed - unfinished
        self._held, self._held_from = self._held[finished_at - self._held_from :], finished_at
        if unfinished > limits.TOKEN_LENGTH * (2 if _defers_parsing() else 1):
            refuse_long_token()

    def _check_names(self) -> None:
        """Python's binding keeps one copy of each name, prefix and namespace that it has given to a handler."""
        names = self.expat.intern
        if len(names) > limits.DISTINCT_NAMES:
            _refuse(f"There are more than {limits.DISTINCT_NAMES:,} different names, prefixes and namespaces.")
        for name in itertools.islice(names, self._names_checked, None):
            if name and max(map(len, name.split(SEPARATOR))) > limits.NAME_LENGTH:
                _refuse(f"A name is longer than {limits.NAME_LENGTH:,} characters.")
        self._names_checked = len(names)

    def _malformed(self, error: expat.ExpatError) -> XmlRefused:
        cause, fault = expat.errors.messages[error.code], None
        if cause == expat.errors.XML_ERROR_INVALID_TOKEN:
            at = self.expat.ErrorByteIndex - self._held_from
            fault = _character_fault(self._held[at : at + 4], self.encoding)
        fault = fault or f"{cause}.{_CURES.get(cause, '')}"
        return XmlRefused("malformed-xml", f"The XML is not well formed: {fault}")


def _character_fault(data: bytes, encoding: str) -> str | None:
    """What is wrong with the character that these bytes start with, if XML can hold it nowhere."""
    try:
        character = data.decode(encoding)[:1]
    except UnicodeDecodeError as error:
        if error.start == 0:
            name = encoding.upper()
            return (
                f"the byte {data[0]:02X} is not {name}. Save the file as {name}, or declare the encoding that it has."
            )
        character = data[: error.start].decode(encoding)[:1]
    if not re.match(f"[{NOT_IN_XML}]", character):
        return None
    kind = "a control character" if character < " " else "not a character"
    return f"U+{ord(character):04X} ({kind}) cannot be in XML. Remove it."


def refuse_long_token() -> NoReturn:
    _refuse(f"A tag, comment or value is longer than {limits.TOKEN_LENGTH:,} characters.")


def refuse_deep_nesting() -> NoReturn:
    _refuse(f"Elements are nested more than {limits.NESTING} deep.")


def _refuse(message: str) -> NoReturn:
    raise XmlRefused("limit-exceeded", message)


def _refuse_doctype(*_: object) -> NoReturn:
    raise XmlRefused("doctype-refused")


def _parse_at_once(parser: expat.XMLParserType) -> None:
    """From 2.6, expat leaves an unfinished token until it has twice the bytes. The limit on a token does that job."""
    if hasattr(parser, "SetReparseDeferralEnabled"):
        parser.SetReparseDeferralEnabled(False)


@functools.cache
def _defers_parsing() -> bool:
    """True for a new expat under a Python too old to ask it not to. It may then be a token's length behind."""
    parser, names = expat.ParserCreate(), list[str]()
    _parse_at_once(parser)
    parser.StartElementHandler = lambda name, attributes: names.append(name)
    parser.Parse(b"<unfinished", False)
    parser.Parse(b">", False)
    return not names
