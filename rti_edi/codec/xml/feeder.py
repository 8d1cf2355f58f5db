"""Feeds bytes to the parser, and the parser's events to the validator and the digest."""

import functools
import re
from xml.parsers.expat import XMLParserType

from rti_edi.codec.xml import fast
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.loader.compiled import Ruleset
from rti_edi.syntax import limits, xml
from rti_edi.syntax.canonical import Canonical


class Feeder:
    def __init__(self, parser: XMLParserType, validator: Validator, ruleset: Ruleset, judge: Judge) -> None:
        self._parser = parser
        self._validator = validator
        self._digest = digest = ruleset.xml.digest
        self._canonical = Canonical(digest.over, digest.carrier) if digest else None
        self._judge = judge
        self._fed = 0
        self._waiting = b""  # an element that the fast path will try once its end has come
        self._streamed_tag = streamed_tag(ruleset) if digest and not validator.options.observe else None
        self._connect()

    def _connect(self) -> None:
        parser, validator, canonical = self._parser, self._validator, self._canonical
        unprefixed = functools.lru_cache(maxsize=4096)(lambda name: xml.qualified(*xml.split(name)[:2]))
        if canonical is None:
            parser.StartElementHandler = lambda name, attributes: validator.start(unprefixed(name), attributes)
            parser.EndElementHandler, parser.CharacterDataHandler = validator.end, validator.text
            if not self._validator.options.keep:  # then nothing needs prefixes
                parser.namespace_prefixes, parser.StartElementHandler = False, validator.start
            return

        def start(name: str, attributes: dict[str, str]) -> None:
            canonical.start(name, attributes)
            validator.start(unprefixed(name), attributes)

        def end(name: str) -> None:
            canonical.end(name)
            validator.end()

        def text(data: str) -> None:
            canonical.text(data)
            validator.text(data)

        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        parser.StartNamespaceDeclHandler = canonical.declare
        parser.CommentHandler = canonical.comment
        parser.ProcessingInstructionHandler = canonical.instruction

    def feed(self, chunk: bytes) -> None:
        """Parse a chunk. An empty one ends the document, and gives the message its digests."""
        data, self._waiting = self._waiting + chunk, b""
        self._parse(self._after_whole_elements(data, more_to_come=bool(chunk)))
        if not chunk:
            xml.feed(self._parser, b"")
        unfinished = self._fed - self._parser.CurrentByteIndex if chunk else 0
        if max(unfinished, len(self._validator.frame.text or "")) > limits.TOKEN_LENGTH:
            message = f"A tag, comment or value is longer than {limits.TOKEN_LENGTH:,} characters."
            raise xml.XmlRefused("limit-exceeded", message)
        if self._canonical and self._digest:
            self._canonical.flush()
            if not chunk and (digests := self._canonical.digests()):
                values = self._validator.values
                values[self._digest.key], values[self._digest.key_with_comments] = digests

    def _parse(self, data: bytes) -> None:
        if data:
            xml.feed(self._parser, data)
            self._fed += len(data)

    def _after_whole_elements(self, data: bytes, more_to_come: bool) -> bytes:
        """Offer the fast path each streamed element that is whole in ``data``, and give what is still to parse."""
        done = 0
        while self._streamed_tag and (tag := self._streamed_tag.search(data, done)):
            end = data.find(b"</" + tag[0][1:], tag.end())
            if end < 0:
                if more_to_come and len(data) - tag.start() < limits.CHUNK:
                    data, self._waiting = data[: tag.start()], data[tag.start() :]
                break
            self._parse(data[done : tag.end()])
            done = end if self._read_quickly(tag, data[tag.end() : end]) else tag.end()
        return data[done:]

    def _read_quickly(self, tag: re.Match[bytes], content: bytes) -> bool:
        parser, frame = self._parser, self._validator.frame
        # The tag may have been in a comment or in the wrong place: it counts only if it has just opened a frame.
        has_opened = frame.node.scope and frame.node.scope.streamed and frame.where[2] == self._fed - len(tag[0])
        if not (has_opened and self._accepts(tag[1].decode(), content)):
            return False
        # The parser still reads it, to count lines and to see that it is well formed.
        handlers = parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler
        parser.StartElementHandler = parser.EndElementHandler = parser.CharacterDataHandler = None
        self._parse(content)
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = handlers
        return True

    def _accepts(self, prefix: str, content: bytes) -> bool:
        """Take the content of the element that has just opened, if it is faultless."""
        validator, today = self._validator, self._judge.today
        if today is None:
            return False
        canonical = fast.read_content(content, prefix, validator.frame, validator.open_values(), today)
        if canonical is not None and self._canonical:
            self._canonical.verbatim(canonical)
        return canonical is not None


@functools.cache
def streamed_tag(ruleset: Ruleset) -> re.Pattern[bytes] | None:
    """The plain start tag of any streamed element, with its prefix as a group."""
    nodes = (node for root in ruleset.xml.roots.values() for _, node in root.walk())
    names = "|".join({re.escape(node.local) for node in nodes if node.scope and node.scope.streamed})
    return re.compile(rf"<((?:\w+:)?)(?:{names})>".encode()) if names else None
