"""Feeds bytes to the parser, and the parser's events to the validator and the digest.

If the layout has streamed elements, such as employees, the bytes are fed in pieces so that the fast path can be used:

1. The bytes are parsed up to what looks like the start tag of a streamed element. That text could be in a comment or in
the wrong place, so it counts only if the validator opened a streamed element at exactly that offset.
2. The bytes from there to the end tag are offered to the fast path, after waiting for the next chunk if necessary. If
the fast path reads the element, the parser only counts its lines and columns. Otherwise the bytes are parsed as usual,
and any streamed elements inside them are offered in turn.
"""

import functools
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rti_edi.codec.error_budget import too_many_faulty_elements
from rti_edi.codec.xml.validator import Validator
from rti_edi.loader.xml.layout import XmlLayout
from rti_edi.model.caching import cached_property
from rti_edi.syntax import limits, xml
from rti_edi.syntax.canonical import Canonical
from rti_edi.syntax.xml_parser import Parser, refuse_long_token

if TYPE_CHECKING:
    from rti_edi.codec.xml.fast.reader import XmlFastPath

_LONG_TOKEN = 1000  # bytes; expat rescans an unfinished token with each piece, so a long one is fed in whole chunks
_REST_OF_END_TAG = re.compile(rb"\s*>")


class Feeder:
    def __init__(self, parser: Parser, validator: Validator, *, use_fast_path: bool) -> None:
        self._parser = parser
        self._validator = validator
        ruleset = validator.scopes.ruleset
        self._digest = digest = ruleset.xml.digest
        self._canonical = Canonical(digest.over, digest.carrier) if digest else None
        self._streamed_tag = streamed_tag(ruleset.xml) if use_fast_path else None
        self._opened = b""  # the start tag of a streamed element, if that is the last thing parsed
        self._waiting = b""  # the bytes of that element that have arrived and are not yet parsed
        self._connect()

    def _connect(self) -> None:
        expat, validator, canonical = self._parser.expat, self._validator, self._canonical
        unprefixed = functools.cache(lambda name: xml.qualified(*xml.split(name)[:2]))
        if canonical is None:
            expat.StartElementHandler = lambda name, attributes: validator.start(unprefixed(name), attributes)
            expat.EndElementHandler, expat.CharacterDataHandler = validator.end, validator.text
            return

        def start(name: str, attributes: dict[str, str]) -> None:
            canonical.start(name, attributes)
            validator.start(unprefixed(name), attributes)

        def end(name: str) -> None:
            canonical.end()
            validator.end()

        def text(data: str) -> None:
            canonical.text(data)
            validator.text(data)

        canonical.connect(expat)
        expat.StartElementHandler, expat.EndElementHandler, expat.CharacterDataHandler = start, end, text

    def read(self, chunks: Iterable[bytes]) -> None:
        """Parse the whole document, and store its digests in the message's values."""
        try:
            for chunk in self._parser.admit(chunks):
                self._feed(chunk)
                if len(self._validator.frame.whole_text() or "") > limits.TOKEN_LENGTH:
                    refuse_long_token()
                if self._validator.faulty_elements > limits.FAULTY_ELEMENTS:
                    message = f"{too_many_faulty_elements('file')} The rest of it was not read."
                    raise xml.XmlRefused("limit-exceeded", message)
                if self._canonical:
                    self._canonical.flush()
        finally:
            if self._waiting:  # the document has ended, or passed a limit, inside a streamed element
                self._parser.parse(self._waiting)
        self._parser.close()
        if self._digest and self._canonical and (digests := self._canonical.digests()):
            values = self._validator.scopes.values
            values[self._digest.key], values[self._digest.key_with_comments] = digests

    def _feed(self, chunk: bytes) -> None:
        parser, data, done = self._parser, self._waiting + chunk, 0
        self._waiting = b""
        while self._streamed_tag:
            if self._opened:
                end = _end_of_element(data, done, self._opened)
                if end is None and len(data) - done < limits.CHUNK:
                    self._waiting = data[done:]
                    return
                if end and self._try_fast_path(data[done:end]):
                    done = end
                self._opened = b""
            elif parser.unfinished() > _LONG_TOKEN:
                break
            tag = self._streamed_tag.search(data, done)
            if tag is None:
                break
            parser.parse(data[done : tag.end()])
            done = tag.end()
            if self._validator.has_opened_streamed(at=parser.fed - len(tag[0])):
                self._opened = tag[0]
        parser.parse(data[done:])

    def _try_fast_path(self, rest: bytes) -> bool:
        """Offer the fast path the element that has just opened. ``rest`` is its content and its end tag."""
        encoding = self._parser.encoding
        try:
            source = (self._opened + rest).decode(encoding)
        except UnicodeDecodeError:
            return False  # the parser will report it
        form = self._fast_path.read(source, encoding)
        if form is None:
            return False
        if self._canonical:
            self._canonical.end_with(*form)
        self._parser.pass_over(rest)
        return True

    @cached_property
    def _fast_path(self) -> "XmlFastPath":
        from rti_edi.codec.xml.fast.outlines import Outlines
        from rti_edi.codec.xml.fast.reader import XmlFastPath

        return XmlFastPath(self._validator, Outlines(remember_texts=True))


def streamed_tag(layout: XmlLayout) -> re.Pattern[bytes] | None:
    """Return a pattern for the start tag, without attributes, of any streamed element."""
    names = "|".join(map(re.escape, layout.streamed_names))
    return re.compile(rf"<(?:[\w.-]++:)?(?:{names})>".encode()) if names else None


def _end_of_element(data: bytes, start: int, start_tag: bytes) -> int | None:
    """Return the offset just after the matching end tag, or None if there is none within one chunk of ``start``."""
    opening, limit = b"</" + start_tag[1:-1], start + limits.CHUNK
    while (start := data.find(opening, start, limit)) >= 0:
        start += len(opening)
        if rest := _REST_OF_END_TAG.match(data, start):
            return rest.end()
    return None
