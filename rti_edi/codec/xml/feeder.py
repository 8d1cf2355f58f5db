"""Feeds bytes to the parser, and the parser's events to the validator and the digest."""

import functools
from xml.parsers.expat import XMLParserType

from rti_edi.codec.xml.validator import Validator
from rti_edi.rules.judge import Judge
from rti_edi.ruleset.compiled import Ruleset
from rti_edi.syntax import limits, xml
from rti_edi.syntax.canonical import Canonical


class Feeder:
    def __init__(self, parser: XMLParserType, validator: Validator, ruleset: Ruleset, judge: Judge) -> None:
        self._parser = parser
        self._validator = validator
        self._digest = digest = ruleset.xml.digest
        self._canonical = Canonical(digest.over, digest.carrier) if digest else None
        self._fed = 0
        self._connect()

    def _connect(self) -> None:
        parser, validator, canonical = self._parser, self._validator, self._canonical
        unprefixed = functools.lru_cache(maxsize=4096)(lambda name: xml.qualified(*xml.split(name)[:2]))
        if canonical is None:
            parser.StartElementHandler = lambda name, attributes: validator.start(unprefixed(name), attributes)
            parser.EndElementHandler = lambda name: validator.end()
            parser.CharacterDataHandler = validator.text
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
        xml.feed(self._parser, chunk)
        self._fed += len(chunk)
        unfinished = self._fed - self._parser.CurrentByteIndex if chunk else 0
        if max(unfinished, len(self._validator.frame.text or "")) > limits.TOKEN_LENGTH:
            message = f"A tag, comment or value is longer than {limits.TOKEN_LENGTH:,} characters."
            raise xml.Refused("limit-exceeded", message)
        if self._canonical and self._digest:
            self._canonical.flush()
            if not chunk and (digests := self._canonical.digests()):
                values = self._validator.values
                values[self._digest.key], values[self._digest.key_with_comments] = digests
