"""Reads one XML document: finds its ruleset from its first elements, then streams it through the validator."""

import functools
import itertools
from collections.abc import Callable, Iterator

from rti_edi.codec.options import Options
from rti_edi.codec.readings import apply_settings, build_envelope, summarised
from rti_edi.codec.xml.feeder import Feeder
from rti_edi.codec.xml.frames import Frame
from rti_edi.codec.xml.recognition import Recognised, recognise
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values, plain
from rti_edi.model.findings import Excerpt
from rti_edi.model.places import Place
from rti_edi.syntax import limits, xml

_LONGEST_EXCERPT = 200


def chunks_of(read: Callable[[int], bytes]) -> Iterator[bytes]:
    """The last is empty."""
    return itertools.chain(iter(functools.partial(read, limits.CHUNK), b""), [b""])


def read_xml(read: Callable[[int], bytes], options: Options, facts: Values | None = None) -> Iterator[Reading]:
    """``facts`` are what is known of the file from outside it, for the rulesets that ask."""
    chunks, head = chunks_of(read), list[bytes]()
    found = recognise(chunks, head, options)
    if isinstance(found, Reading):
        yield found
    else:
        first_tag = b"".join(head[:100])[:_LONGEST_EXCERPT].partition(b">")
        facts = {"_first_tag": (first_tag[0] + first_tag[1]).decode("latin-1"), **(facts or {})}
        yield from _Document(found, options, facts).read(itertools.chain(head, chunks))


class _Document:
    def __init__(self, found: Recognised, options: Options, facts: Values) -> None:
        ruleset = options.catalogue.load(found.manifest, "xml")
        known = {key: facts[key] for key in ruleset.xml.supplied if key in facts}
        if ruleset.xml.own_names:
            from rti_edi.loader import document_names

            known |= document_names.names_of(ruleset, found.root, found.namespace)
            ruleset = document_names.with_names(ruleset, known)
        self._ruleset = ruleset
        self._options = options
        self._judge = judge = Judge(options, ruleset.faults)
        self._parser = parser = xml.new_parser()
        self._instructions: dict[str, None] = {}
        here = functools.partial(xml.raw_position, parser)
        self._readings: Callable[[], Iterator[Reading]] = self._only_reading
        if ruleset.xml.each:
            from rti_edi.codec.xml.batch import BatchValidator

            batch = BatchValidator(ruleset, judge, options, here, _locate, reading_of=self._reading_of)
            self._validator: Validator = batch
            self._readings = batch.readings
        else:
            self._validator = Validator(ruleset, judge, options, here, _locate, date_is_known=False)
        self._validator.values |= known
        feeder = Feeder
        if ruleset.xml.nested and not (options.keep or options.observe):
            from rti_edi.codec.xml.skimming import SkimmingFeeder

            feeder = SkimmingFeeder
        self._feeder = feeder(parser, self._validator, ruleset, judge)
        if options.keep and ruleset.xml.nested:
            self._record_extras()

    def _record_extras(self) -> None:
        """Keep extension elements, and note the instructions outside them, for which data has no place."""
        from rti_edi.syntax.fragments import Recorder

        def instruction(target: str, text: str) -> None:
            if not self._validator.skipping and len(self._instructions) < 10:
                self._instructions[f"the instruction <?{target[:40]}?>"] = None

        xml.listen(self._parser, "ProcessingInstruction", instruction)
        Recorder(self._parser, self._validator.is_at_extension, self._validator.keep_extension)

    def read(self, chunks: Iterator[bytes]) -> Iterator[Reading]:
        try:
            for chunk in chunks:
                self._feeder.feed(chunk)
        except xml.XmlRefused as refused:
            self._judge.fault(refused.code, refused.message, Place(*xml.position(self._parser)))
        else:
            apply_settings(self._ruleset, self._validator.values, self._options)
            self._validator.finish()
        return self._readings()

    def _only_reading(self) -> Iterator[Reading]:
        yield self._judge.conclude(self._reading_of(self._validator.values))

    def _reading_of(self, values: Values) -> Reading:
        ruleset = self._ruleset
        envelope = ruleset.envelope_of(values)
        reading = summarised(ruleset, values, mode=envelope.get("mode"))
        if not self._options.keep:
            return reading
        return reading._replace(
            data=plain(values),
            envelope=build_envelope(envelope) if envelope else None,
            syntax="xml",
            left_behind=(*ruleset.left_behind(values), *self._instructions),
        )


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
    return Place(line, column + 1, offset, frame.path(), value, excerpt)
