"""Runs HMRC's schema and then its Schematron on a return, and adds their faults to the return's reading."""

import functools
import io
import itertools
import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import NamedTuple

import attrs
from lxml import etree

from rti_edi.codec.options import Options
from rti_edi.codec.readings import refusal
from rti_edi.codec.xml.data_feeder import PLACEHOLDER_ENVELOPE
from rti_edi.codec.xml.recognition import Recognised
from rti_edi.codec.xml.schemas.describing import Describer
from rti_edi.codec.xml.schemas.document import Element, WholeDocument
from rti_edi.codec.xml.schemas.values import values_of
from rti_edi.codec.xml.writer import write_xml
from rti_edi.engine.items import Clause
from rti_edi.engine.judge import MOST_FINDINGS, Judge
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import shortened
from rti_edi.loader.catalogue import ANY_RETURN
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.schemas.library import ReturnFiles
from rti_edi.loader.schemas.schematron import Schematron
from rti_edi.loader.schemas.spec import schema_files_spec
from rti_edi.loader.schemas.xml_schema import SchemaFault
from rti_edi.model.message import to_data
from rti_edi.model.places import Place
from rti_edi.syntax import limits
from rti_edi.syntax.xml import XmlRefused

_LIBXML2_MESSAGE = re.compile(
    r"Element '(?P<element>[^']*)'(?:, attribute '(?P<attribute>[^']*)')?: (?:\[facet '\w+'\] )?(?P<cause>.*)",
    re.DOTALL,
)
_PREFIXED_STEP = re.compile(r"(?<=/)([^/\[]+:[^/\[]+)")
_FAULTS_OF_STRUCTURE = ("unknown-element", "element-incomplete", "unknown-attribute", "attribute-on-value")
_NO_DATE = "HMRC's business rules were not run, because they need a date and this return has none."


class _Fault(NamedTuple):
    clause: Clause
    message: str
    element: Element
    attribute: str | None = None
    shows_value: bool = True  # False for an element that the schema does not know, which could hold a secret


def read_and_check(
    found: Recognised,
    chunks: Iterator[bytes],
    files: ReturnFiles,
    options: Options,
    read_with_ruleset: Callable[..., Iterator[Reading]],
) -> Iterator[Reading]:
    """Read an XML file with its ruleset, and add the findings of HMRC's files.

    Args:
        found: The ruleset and namespace of the document.
        chunks: The document.
        files: HMRC's files for that namespace.
        options: How to judge the document.
        read_with_ruleset: Reads chunks with our own tables. Its keyword arguments are values to supply to them.
    """
    ruleset, is_any_return = options.catalogue.load(found.manifest, "xml"), found.manifest.name == ANY_RETURN
    held = io.BytesIO()
    while held.tell() <= limits.WHOLE_XML_SIZE and (chunk := next(chunks, b"")):
        held.write(chunk)
    content = held.getvalue()

    @functools.cache
    def parsed() -> WholeDocument | XmlRefused:
        try:
            return WholeDocument(content, found.namespace)
        except XmlRefused as refused:
            return refused

    if is_any_return and isinstance(document := parsed(), XmlRefused) and document.code == "limit-exceeded":
        yield refusal(options, document.code, document.message)
        return
    values = values_of(document) if is_any_return and isinstance(document := parsed(), WholeDocument) else {}
    for reading in read_with_ruleset(itertools.chain([content], chunks), **values):
        if is_any_return:
            reading = reading._replace(message_class=shortened(values.get("message_class", "")) or None)
        elif reading.status != "Accepted" or options.settings or options.purpose is Purpose.READ:
            yield reading  # a message that is given settings is checked afterwards, as data
            continue
        if isinstance(document := parsed(), XmlRefused):
            judge = Judge(options, ruleset.faults)
            if all(finding.code != document.code for finding in reading.findings):
                judge.fault(document.code, document.message)
            yield judge.conclude(reading)
        elif options.purpose is Purpose.READ:
            yield reading
        else:
            yield _check(reading, document, files, ruleset, options, lambda place: place)


def check_data(reading: Reading, start: Place, files: ReturnFiles, ruleset: Ruleset, options: Options) -> Reading:
    """Return the reading of a message given as data, with the findings of HMRC's files added.

    The message is written as XML in memory. Each finding has a path in that XML, and the position of ``start``,
    which is where the message starts in the user's own file.
    """
    envelope = PLACEHOLDER_ENVELOPE | (to_data(reading.envelope) if reading.envelope else {})
    values = {key: value for key, value in (reading.data or {}).items() if key not in ruleset.drops}
    judge, out = Judge(options, ruleset.faults), io.BytesIO()
    try:
        write_xml(ruleset, values, envelope, reading.today or date.min, out)
        document = WholeDocument(out.getvalue(), ruleset.manifest.namespace)
    except XmlRefused as refused:
        judge.fault(refused.code, refused.message, start)
    except ValueError as error:
        judge.fault("cannot-be-written", str(error), start)
    else:

        def in_data(place: Place) -> Place:
            return place._replace(line=start.line, column=start.column, offset=start.offset)

        return _check(reading, document, files, ruleset, options, in_data)
    return judge.conclude(reading)


def _check(
    reading: Reading,
    document: WholeDocument,
    files: ReturnFiles,
    ruleset: Ruleset,
    options: Options,
    relocate: Callable[[Place], Place],
) -> Reading:
    the_return, judge = document.the_return, Judge(options, ruleset.faults)
    if the_return is None:
        return reading
    faults = [_schema_fault(each, the_return, ruleset) for each in files.schema.faults(the_return, MOST_FINDINGS + 1)]
    _report(faults, document, reading, judge, relocate)
    checked = judge.conclude(reading)
    # As at HMRC, the rules run only on a valid return. A fault that the user has waived does not stop them.
    if any(each.code == "hmrc-schema" and not each.ignored for each in checked.findings):
        return checked
    if files.schematron and reading.today:
        _report(_failed_rules(files.schematron, document, reading.today, ruleset), document, reading, judge, relocate)
    elif checked.status == "Accepted":
        judge.fault("business-rules-not-checked", _NO_DATE if files.schematron else "")
    return judge.conclude(reading)


def _schema_fault(fault: SchemaFault, the_return: Element, ruleset: Ruleset) -> _Fault:
    parts = _LIBXML2_MESSAGE.match(fault.message)
    cause, attribute = (parts["cause"], parts["attribute"]) if parts else (fault.message, None)
    kind = schema_files_spec().errors.get("missing_child" if cause.startswith("Missing child") else fault.type, "")
    numbered = ruleset.tables.facets.get(kind) or ruleset.tables.faults.get(kind)
    clause = ruleset.faults["hmrc-schema"]
    if numbered and numbered.rule:
        clause = clause._replace(rule=numbered.rule)

    message = f"{parts['element']}{f'/@{attribute}' if attribute else ''}: {cause}" if parts else cause
    # Any other namespace stays in the message, since it is probably the cause of the fault.
    message = message.replace(f"{{{etree.QName(the_return).namespace}}}", "")
    message = re.sub(r"\( (.*?) \)", r"\1", message) if "Expected is" in message else message
    element = _element_at(the_return, fault.path)
    return _Fault(clause, message, element, attribute, shows_value=kind not in _FAULTS_OF_STRUCTURE)


def _failed_rules(schematron: Schematron, document: WholeDocument, today: date, ruleset: Ruleset) -> list[_Fault]:
    envelope, clause = document.in_envelope(), ruleset.faults["hmrc-rule"]
    failures = [each for each in schematron.failures(envelope, today) if not (document.is_bare and each.reads_envelope)]
    faults = []
    for failure in failures[: MOST_FINDINGS + 1]:
        element = document.root if failure.element in document.root.iterancestors() else failure.element
        numbered = clause._replace(rule=failure.number or clause.rule)
        faults.append(_Fault(numbered, failure.message or clause.demands, element, failure.attribute))
    return faults


def _element_at(the_return: Element, path: str) -> Element:
    """Find the element of a schema fault. libxml2's path starts at the return, and uses the document's own prefixes."""
    found = the_return.xpath(_PREFIXED_STEP.sub(r"*[name()='\1']", re.sub("^/[^/]*", ".", path)) or ".")
    return found[0] if isinstance(found, list) and found and isinstance(found[0], Element) else the_return


def _report(
    faults: list[_Fault], document: WholeDocument, ours: Reading, judge: Judge, relocate: Callable[[Place], Place]
) -> None:
    """Add each fault to the judge's findings, except those that our own rules also found and the user waived."""
    if not faults:
        return
    waived = {(finding.rule, finding.value) for finding in ours.findings if finding.ignored}
    waived_rules = {rule for rule, _ in waived}
    describer, positions = Describer(document.root), document.positions_of(fault.element for fault in faults)
    for clause, message, element, attribute, shows_value in faults:
        if clause.rule in waived_rules and clause.code == "hmrc-rule":
            continue
        line, column, offset = positions[element]
        place = describer.place(element, attribute, shows_value)._replace(line=line, column=column, offset=offset)
        if clause.code == "hmrc-schema" and (clause.rule, place.value) in waived:
            continue
        count = len(judge.findings)
        judge.add(clause, describer.masked(message), relocate(place))
        if len(judge.findings) > count:
            subject, person = describer.subject(element)
            judge.findings[-1] = attrs.evolve(judge.findings[-1], subject=subject, person=person)
    judge.truncated |= len(faults) > MOST_FINDINGS
