"""The expat parser with our limits. It reports the position of every event, fetches nothing, and refuses a DTD.

Expat decodes the document. Bytes reach it in two steps. ``admit`` yields each chunk that is safe to parse, and checks
the limits again before it yields the next. ``parse`` gives those bytes to expat, in pieces of any size. The bytes of an
unfinished token are kept in a buffer, to measure the token and to name an invalid character.
"""

import codecs
import functools
import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import NoReturn
from xml.parsers import expat

from rti_edi.syntax import limits
from rti_edi.syntax.xml import NOT_IN_XML, SEPARATOR, XmlRefused

# Expat copies a namespace into the name of every attribute of a tag before any handler can object. So the bytes are
# searched for a long namespace before they are parsed.
_LONG_NAMESPACE = re.compile(
    rb"""xmlns(?<=\sxmlns)(?::[^\s=<>]*+)?\s*+=\s*+(?:"[^"<]{%d}|'[^'<]{%d})""" % ((limits.NAMESPACE_LENGTH + 1,) * 2)
)
_WITHOUT_MARKUP = bytes.maketrans(b"<&]", b"   ")
_ERRORS_OF_TRUNCATION = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)
_REMEDIES = {
    expat.errors.XML_ERROR_INVALID_TOKEN: " Write & as &amp; and < as &lt;, and check that the file is in the encoding"
    " that it declares (UTF-8 if it declares none).",
    expat.errors.XML_ERROR_UNDEFINED_ENTITY: " Only &amp; &lt; &gt; &quot; &apos; and numbered references are known.",
    expat.errors.XML_ERROR_BAD_CHAR_REF: " XML cannot hold a control character, even by its number. Remove it.",
    expat.errors.XML_ERROR_MISPLACED_XML_PI: " Nothing may come before <?xml, not even a blank line.",
    expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: " A file holds one document.",
}


class Parser:
    """Set handlers on ``expat``, then call ``read``. Any fault in the XML raises ``XmlRefused``.

    Attributes:
        expat: The underlying parser.
        encoding: The Python name of the document's encoding, once parsing has begun.
        fed: The number of bytes that expat has been given.
    """

    def __init__(self) -> None:
        self.expat = expat.ParserCreate(namespace_separator=SEPARATOR)
        self.expat.namespace_prefixes = True
        self.expat.StartDoctypeDeclHandler = _refuse_doctype
        self.expat.XmlDeclHandler = self._declare
        self.expat.StartNamespaceDeclHandler = lambda prefix, namespace: None  # so that they are counted as names
        _parse_at_once(self.expat)
        self.encoding = "utf-8"
        self.fed = 0  # how many bytes expat has been given
        self._buffer = b""
        self._buffer_offset = 0  # the offset in the document of the buffer's first byte
        self._names_checked = 0

    def read(self, chunks: Iterable[bytes]) -> None:
        """Parse a whole document."""
        for chunk in self.admit(chunks):
            self.parse(chunk)
        self.close()

    def admit(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Yield the same bytes in chunks of a limited size. Raise ``XmlRefused`` when a limit is exceeded."""
        for whole in chunks:
            for start in range(0, len(whole), limits.CHUNK):
                chunk = whole[start : start + limits.CHUNK]
                self._buffer += chunk
                if not self.fed:
                    # Expat does not report whether it chose UTF-8 or UTF-16. JSON has the same rule as XML.
                    self.encoding = json.detect_encoding(self._buffer.lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16))
                if found := _LONG_NAMESPACE.search(self._buffer.replace(b"\0", b"")):  # without zeros, for UTF-16
                    yield chunk[: max(found.start() - (len(self._buffer) - len(chunk)), 0)]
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
        """Count the lines and columns of an element's content and end tag, without reporting any events.

        The caller must already have checked that the content is well formed. Expat gets it with the markup blanked out,
        which is much faster to parse.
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
            if expat.errors.messages[error.code] in _ERRORS_OF_TRUNCATION:
                raise XmlRefused("cut-off") from error
            raise self._malformed(error) from error  # in bytes that expat had put off parsing

    def unfinished(self) -> int:
        """Return the number of bytes that expat has been given of a token that has not yet ended."""
        return self.fed - max(self.expat.CurrentByteIndex, self._buffer_offset)

    def _declare(self, version: str, encoding: str | None, standalone: int) -> None:
        if encoding and self.encoding == "utf-8":
            self.encoding = encoding.lower()

    def _check_token(self) -> None:
        unfinished = self.unfinished()
        finished_at = self.fed - unfinished
        self._buffer, self._buffer_offset = self._buffer[finished_at - self._buffer_offset :], finished_at
        if unfinished > limits.TOKEN_LENGTH * (2 if _defers_parsing() else 1):
            refuse_long_token()

    def _check_names(self) -> None:
        """Limit the names in the document. Python keeps every name, prefix and namespace that a handler gets."""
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
            at = self.expat.ErrorByteIndex - self._buffer_offset
            fault = _character_fault(self._buffer[at : at + 4], self.encoding)
        fault = fault or f"{cause}.{_REMEDIES.get(cause, '')}"
        return XmlRefused("malformed-xml", f"The XML is not well formed: {fault}")


def _character_fault(data: bytes, encoding: str) -> str | None:
    """Describe the character at the start of ``data``, if it is wrongly encoded or is never allowed in XML."""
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
    """Stop expat 2.6 and later from deferring the parsing of unfinished tokens.

    Expat defers them as a protection against very long tokens. Our limit on a token's length protects us as well.
    """
    if hasattr(parser, "SetReparseDeferralEnabled"):
        parser.SetReparseDeferralEnabled(False)


@functools.cache
def _defers_parsing() -> bool:
    """Whether expat defers unfinished tokens, and this Python is too old to turn that off."""
    parser, names = expat.ParserCreate(), list[str]()
    _parse_at_once(parser)
    parser.StartElementHandler = lambda name, attributes: names.append(name)
    parser.Parse(b"<unfinished", False)
    parser.Parse(b">", False)
    return not names
