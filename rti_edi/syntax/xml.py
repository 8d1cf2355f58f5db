"""XML is read by expat, which knows the line, column and byte of every event. It fetches nothing, and takes no DTD."""

import operator
from collections.abc import Callable
from typing import Any, NoReturn
from xml.parsers import expat

SEPARATOR = "\x1f"
SCHEMA_INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"


class XmlRefused(Exception):
    """The document is not read any further. ``code`` names the fault."""

    def __init__(self, code: str, message: str = "") -> None:
        self.code = code
        self.message = message


def qualified(namespace: str, local: str) -> str:
    return f"{namespace}{SEPARATOR}{local}" if namespace else local


def split(name: str) -> tuple[str, str, str]:
    """The namespace, local name and prefix of a name from the parser."""
    parts = name.split(SEPARATOR)
    return ("", name, "") if len(parts) == 1 else (parts[0], parts[1], "".join(parts[2:]))


def new_parser() -> expat.XMLParserType:
    parser = expat.ParserCreate(namespace_separator=SEPARATOR)
    parser.namespace_prefixes = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    return parser


# As ``position``, but with the column counted from 0. It is asked at every element, so it runs no Python.
raw_position = operator.attrgetter("CurrentLineNumber", "CurrentColumnNumber", "CurrentByteIndex")


def position(parser: expat.XMLParserType) -> tuple[int, int, int]:
    """The line, column and offset of the present event."""
    return parser.CurrentLineNumber, parser.CurrentColumnNumber + 1, max(parser.CurrentByteIndex, 0)


def listen(parser: expat.XMLParserType, event: str, listener: Callable[..., object]) -> None:
    """Have the parser call ``listener`` after its present handler of an event, such as ``StartElement``."""
    handler = getattr(parser, f"{event}Handler")

    def both(*arguments: Any) -> None:
        handler(*arguments)
        listener(*arguments)

    setattr(parser, f"{event}Handler", both if handler else listener)


def _refuse_doctype(*_: object) -> NoReturn:
    raise XmlRefused("doctype-refused")


def feed(parser: expat.XMLParserType, chunk: bytes) -> None:
    """Parse a chunk; an empty one ends the document. Whatever is wrong with the XML is ``XmlRefused``."""
    try:
        parser.Parse(chunk, not chunk)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        if not chunk:
            raise XmlRefused("cut-off") from error
        raise XmlRefused("malformed-xml", f"The XML is not well formed: {cause}.{_CURES.get(cause, '')}") from error
    except (LookupError, ValueError) as error:
        if parser.ErrorCode != expat.errors.codes[expat.errors.XML_ERROR_UNKNOWN_ENCODING]:
            raise
        raise XmlRefused("wrong-encoding", "The declared encoding cannot be read. Save the file as UTF-8.") from error


_CURES = {
    expat.errors.XML_ERROR_INVALID_TOKEN: " Write & as &amp; and < as &lt;, and check that the file is in the encoding"
    " that it declares (UTF-8 if it declares none).",
    expat.errors.XML_ERROR_UNDEFINED_ENTITY: " Only &amp; &lt; &gt; &quot; &apos; and numbered references are known.",
    expat.errors.XML_ERROR_MISPLACED_XML_PI: " Nothing may come before <?xml, not even a blank line.",
    expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: " A file holds one document.",
}
