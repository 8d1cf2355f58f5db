"""Reads one XML document: finds its ruleset from its first elements, then streams it through the validator."""

import functools
import itertools
from collections.abc import Callable, Iterator
from xml.parsers.expat import XMLParserType

from rti_edi.codec.readings import apply_settings, build_envelope, refusal, summarised
from rti_edi.codec.xml.feeder import Feeder
from rti_edi.codec.xml.frames import Frame
from rti_edi.codec.xml.validator import Validator
from rti_edi.model.findings import Excerpt
from rti_edi.rules.judge import Judge, Options, Place, Reading
from rti_edi.rules.scopes import plain
from rti_edi.rules.wording import listed
from rti_edi.ruleset import catalogue
from rti_edi.ruleset.compiled import Manifest, Ruleset
from rti_edi.syntax import limits, xml

_LONGEST_EXCERPT = 200


class _Recognised(Exception):
    pass


def read_xml(read: Callable[[int], bytes], options: Options) -> Iterator[Reading]:
    chunks = itertools.chain(iter(functools.partial(read, limits.CHUNK), b""), [b""])
    head: list[bytes] = []
    found = _recognise(chunks, head, options)
    if isinstance(found, Reading):
        yield found
    else:
        yield _Document(catalogue.load(found, "xml"), options).read(itertools.chain(head, chunks))


def _position(parser: XMLParserType) -> tuple[int, int, int]:
    return parser.CurrentLineNumber, parser.CurrentColumnNumber + 1, max(parser.CurrentByteIndex, 0)


def _recognise(chunks: Iterator[bytes], head: list[bytes], options: Options) -> Manifest | Reading:
    """Parse until an element belongs to a ruleset. The chunks that this takes are left in ``head``."""
    parser = xml.new_parser()
    namespaces: set[str] = {""}
    found: list[Manifest | Reading] = []

    def start(name: str, attributes: object) -> None:
        namespace = xml.split(name)[0]
        if namespace in namespaces:
            return
        namespaces.add(namespace)
        found.extend(manifest for manifest in catalogue.manifests() if manifest.namespace == namespace)
        if not found and (relatives := catalogue.relatives(namespace)):
            titles = listed([manifest.title for manifest in relatives], "and")
            message = f"There are no rules here for this message or year, only for: {titles}."
            found.append(refusal(options, "unsupported-message", message, Place(*_position(parser), value=namespace)))
        if found:
            raise _Recognised

    parser.StartElementHandler = start
    try:
        for chunk in chunks:
            head.append(chunk)
            xml.feed(parser, chunk)
            if sum(map(len, head)) > limits.TOKEN_LENGTH:
                break
    except _Recognised:
        return found[0]
    except xml.Refused as refused:
        return refusal(options, refused.code, refused.message, Place(*_position(parser)))
    return refusal(options, "unknown-document", place=Place(1, 1, 0))


class _Document:
    def __init__(self, ruleset: Ruleset, options: Options) -> None:
        self._ruleset = ruleset
        self._options = options
        self._judge = Judge(options, ruleset.faults)
        self._parser = parser = xml.new_parser()
        self._validator = Validator(ruleset, self._judge, functools.partial(_position, parser), _locate, dated=False)
        self._feeder = Feeder(parser, self._validator, ruleset, self._judge)

    def read(self, chunks: Iterator[bytes]) -> Reading:
        ruleset, values = self._ruleset, self._validator.values
        try:
            for chunk in chunks:
                self._feeder.feed(chunk)
        except xml.Refused as refused:
            self._judge.fault(refused.code, refused.message, Place(*_position(self._parser)))
        else:
            apply_settings(ruleset, values, self._options)
            self._validator.finish()
        envelope = ruleset.envelope_of(values)
        reading = summarised(ruleset, values, mode=envelope.get("mode"))
        if self._options.keep:
            reading = reading._replace(
                data=plain(values),
                envelope=build_envelope(envelope) if envelope else None,
                syntax="xml",
                left_behind=ruleset.left_behind(values),
            )
        return self._judge.conclude(reading)


def _locate(frame: Frame) -> Place:
    """The excerpt is rebuilt from the element, since a whole document may be one line."""
    name, value = frame.node.local, frame.shown()
    if frame.node.item is None:
        excerpt = Excerpt(text=f"<{name}>", start=1, end=len(name) + 1)
    else:
        shown = (value or "")[:_LONGEST_EXCERPT]
        is_attribute = frame.parent is not None and frame.node in frame.parent.node.attributes.values()
        before, after = (f'{name}="', '"') if is_attribute else (f"<{name}>", f"</{name}>")
        excerpt = Excerpt(text=before + shown + after, start=len(before), end=len(before) + len(shown))
    line, column, offset = frame.where
    return Place(line, column, offset, frame.path(), value, excerpt)
