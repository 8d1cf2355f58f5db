"""Reads one XML document: finds its ruleset from its first elements, then streams it through the validator."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from datetime import date

from rti_edi.codec.options import Options
from rti_edi.codec.readings import apply_settings, build_envelope, refusal, summarised
from rti_edi.codec.xml.feeder import Feeder
from rti_edi.codec.xml.frames import Frame, excerpt_of
from rti_edi.codec.xml.open_scopes import OpenScopes
from rti_edi.codec.xml.recognition import Recognised, recognise
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values, plain
from rti_edi.model.places import Place
from rti_edi.syntax import limits, xml
from rti_edi.syntax.xml_parser import Parser

_LONGEST_FIRST_TAG = 200


def chunks_of(read: Callable[[int], bytes]) -> Iterator[bytes]:
    return iter(functools.partial(read, limits.CHUNK), b"")


def read_xml(read: Callable[[int], bytes], options: Options, facts: Values | None = None) -> Iterator[Reading]:
    """Yield a reading for each message of a document.

    Args:
        read: Returns the next bytes of the document.
        options: How to read and judge it.
        facts: Values from outside the document that a ruleset may ask for, such as the other files in its zip.
    """
    rest, head = chunks_of(read), list[bytes]()
    found = recognise(rest, head, options)
    if isinstance(found, Reading):
        yield found
        return
    first_tag = b"".join(head[:100])[:_LONGEST_FIRST_TAG].partition(b">")
    facts = {"_first_tag": (first_tag[0] + first_tag[1]).decode("latin-1"), **(facts or {})}
    chunks, catalogue = itertools.chain(head, rest), options.catalogue
    if (
        catalogue.schemas
        and catalogue.load(found.manifest, "xml").xml.digest
        and (files := catalogue.schema_files(found.namespace))
    ):
        from rti_edi.codec.xml.schemas.checking import read_and_check

        yield from read_and_check(
            found, chunks, files, options, functools.partial(_read_with_ruleset, found, options, facts)
        )
    else:
        yield from _read_with_ruleset(found, options, facts, chunks)


def _read_with_ruleset(
    found: Recognised, options: Options, facts: Values, chunks: Iterator[bytes], **more_facts: object
) -> Iterator[Reading]:
    facts = facts | more_facts
    document = _DocumentReader(found, options, facts)
    if not document.needs_date_first():
        yield from document.read(chunks)
        return

    import tempfile

    # The document's date may come after the elements whose rules need it. So the document is first read as far as the
    # date, and is then read again from the start.
    with tempfile.SpooledTemporaryFile(limits.TOKEN_LENGTH) as copy:
        dating = _DocumentReader(found, Options(catalogue=options.catalogue, purpose=Purpose.READ), facts)
        document.scopes.set_sent_date(dating.own_date(_copied(chunks, copy.write)))
        copy.seek(0)
        yield from document.read(itertools.chain(chunks_of(copy.read), chunks))


def _copied(chunks: Iterator[bytes], write: Callable[[bytes], object]) -> Iterator[bytes]:
    for chunk in chunks:
        write(chunk)
        yield chunk


class _DocumentReader:
    def __init__(self, found: Recognised, options: Options, facts: Values) -> None:
        ruleset = options.catalogue.load(found.manifest, "xml")
        known = {key: facts[key] for key in ruleset.xml.supplied if key in facts}
        if ruleset.xml.own_names:
            from rti_edi.codec.xml import document_names

            known |= document_names.names_of(ruleset, found.root, found.namespace)
            ruleset = document_names.with_names(ruleset, known)
        self._ruleset = ruleset
        self._options = options
        self._judge = judge = Judge(options, ruleset.faults)
        self._parser = parser = Parser()
        self._instructions: dict[str, None] = {}
        self._readings: Callable[[], Iterator[Reading]] = self._only_reading
        if ruleset.xml.each:
            from rti_edi.codec.xml.batch import BatchScopes

            batch = BatchScopes(ruleset, judge, _locate, self._reading_of, keep=options.keep)
            self.scopes: OpenScopes = batch
            self._readings = batch.readings
        else:
            self.scopes = OpenScopes(ruleset, judge, _locate, keep=options.keep)
        self.scopes.values |= known
        self._validator = Validator(self.scopes, functools.partial(xml.raw_position, parser.expat), options.observe)
        records_extras = options.keep and ruleset.xml.nested
        self._feeder = Feeder(parser, self._validator, use_fast_path=not (options.observe or records_extras))
        if records_extras:
            self._record_extras()

    def _record_extras(self) -> None:
        """Keep extension elements, and note the processing instructions outside them, which data cannot hold."""
        from rti_edi.syntax.fragments import Recorder

        def instruction(target: str, text: str) -> None:
            if not self._validator.skipping and len(self._instructions) < 10:
                self._instructions[f"the instruction <?{target[:40]}?>"] = None

        xml.listen(self._parser.expat, "ProcessingInstruction", instruction)
        Recorder(self._parser.expat, self._validator.is_at_extension, self._validator.keep_extension)

    def needs_date_first(self) -> bool:
        """Return whether the document's date must be found before the document is judged.

        That is so if it is judged as of its own date, and has streamed elements, which are judged before its end.
        """
        is_judged_as_sent = self._options.today is None and self._options.purpose is Purpose.CHECK
        return is_judged_as_sent and self._ruleset.has_own_date and bool(self._ruleset.xml.streamed_names)

    def own_date(self, chunks: Iterable[bytes]) -> date | None:
        """Read until the document's date is known. A stated date always comes before the first streamed element."""
        self._parse(itertools.takewhile(lambda _: self._judge.sent is None, chunks))
        return self._judge.sent or self._ruleset.summary("sent", self.scopes.stack)

    def read(self, chunks: Iterable[bytes]) -> Iterator[Reading]:
        if self._parse(chunks):
            apply_settings(self._ruleset, self.scopes.values, self._options)
            self._validator.finish()
        readings = self._readings()
        return itertools.chain([next(readings)._replace(faulty_elements=self._validator.faulty_elements)], readings)

    def _parse(self, chunks: Iterable[bytes]) -> bool:
        """Parse the document, and return whether it was read to its end. If it was not, report why."""
        try:
            self._feeder.read(chunks)
        except xml.XmlRefused as refused:
            self._report_refusal(refused)
            return False
        return True

    def _report_refusal(self, refused: xml.XmlRefused) -> None:
        """Report why reading stopped. If the list of errors is full, this finding replaces the last error."""
        judge, place = self._judge, Place(*xml.position(self._parser.expat))
        judge.fault(refused.code, refused.message, place)
        if judge.has_too_many_errors:
            last = max(index for index, finding in enumerate(judge.findings) if finding.severity == "error")
            [judge.findings[last]] = refusal(self._options, refused.code, refused.message, place).findings

    def _only_reading(self) -> Iterator[Reading]:
        yield self._judge.conclude(self._reading_of(self.scopes.values))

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
    node, value = frame.node, frame.shown()
    excerpt = excerpt_of(node.local, (value or "") if node.item else None, node.is_attribute)
    assert frame.where
    line, column, offset = frame.where
    return Place(line, column + 1, offset, frame.path(), value, excerpt)
