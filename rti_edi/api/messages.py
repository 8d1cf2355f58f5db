"""``read`` and ``write``."""

import io
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args

import attrs

from rti_edi.api.converting import Conversion, repaired_source, time_of_writing
from rti_edi.api.options import Columns, Today, options_for, with_sheet
from rti_edi.api.own_rules import Rules, Schemas, catalogue_for
from rti_edi.api.sources import Message, Source, wanted_readings, with_only
from rti_edi.codec.options import Options
from rti_edi.codec.type_filter import Only
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import counted, listed
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.envelope import Envelope
from rti_edi.model.eps import Eps
from rti_edi.model.errors import ReadError, RtiWarning, UsageError, WriteError
from rti_edi.model.findings import Finding
from rti_edi.model.fps import Fps, Nvr
from rti_edi.model.message import from_data

if TYPE_CHECKING:
    from rti_edi.api.ledger import LedgerOrPath

ReadMessage = Any  # an Eps, Fps, Nvr or dictionary; Any spares the caller a cast

_CLASSES = {cls.type: cls for cls in (Eps, Fps, Nvr)}
_MOST_FINDINGS_QUOTED = 3


def read(
    source: Source,
    *,
    sheet: str | None = None,
    repair: bool = False,
    rules: Rules = (),
    columns: Columns = None,
    only: Only = (),
) -> list[ReadMessage]:
    """Read the messages of a source, without checking them against HMRC's rules.

    Anything that is repaired, changed or discarded while reading is reported as an ``RtiWarning``.

    Args:
        source: A path, bytes, a binary file, a message, or an iterable of messages.
        sheet: The name of the sheet to read, if a workbook has several.
        repair: Whether to first repair damage that a file can suffer in transit, such as wrapped lines.
        rules: One or more folders of your own rule tables.
        columns: For a sheet with its own headings, the item name for each heading, or None to skip that column.
        only: One or more message types, such as "EPS15", or "EPS" for any year. Messages of other types are skipped,
            and one ``RtiWarning`` counts them.

    Returns:
        An ``Eps``, ``Fps`` or ``Nvr`` for each return, and a dictionary for any other kind of message.

    Raises:
        ReadError: A value cannot be decoded, or the message class has no field for it.
        UsageError: An argument is invalid, or one of your rule tables is faulty.
        OSError: The file cannot be opened.
    """
    options = with_sheet(Options(catalogue=catalogue_for(rules), keep=True, purpose=Purpose.READ), sheet, columns)
    options = with_only(options, only)
    source, repairs = repaired_source(source, options.catalogue) if repair else (source, [])
    _warn(note for note in repairs if not note.routine)
    messages = []
    for index, reading in wanted_readings(source, options):
        messages.append(_message_of(reading, index, options.catalogue))
        _warn(f"Message {index}: {finding.message}" for finding in reading.findings)
    _warn(note for note in repairs if note.routine)  # routine repairs are reported only if reading succeeded
    _warn(_skipped_notes(options))
    return messages


def write(
    messages: Message | Iterable[Message] | Source,
    to: Literal["gff", "edifact", "xml", "json", "csv", "xlsx"],
    *,
    envelope: Envelope | None = None,
    today: Today = None,
    ignore: Iterable[str] = (),
    force: bool = False,
    line_breaks: bool = False,
    ledger: "LedgerOrPath | None" = None,
    rules: Rules = (),
    renew_irmark: bool = False,
    schemas: Schemas = (),
    only: Only = (),
) -> bytes:
    """Check messages, and then write them in a file format.

    Each value that the format cannot hold, and each finding of a message that is written, is reported as an
    ``RtiWarning``.

    Args:
        messages: A message, an iterable of messages, or a path, bytes or binary file to convert. XML takes only one
            message, because each message is a separate document.
        to: The format to write.
        envelope: The sender, mode and other routing details. Each field that is set overrides the message's own.
        today: The day on which HMRC would receive the messages, or ``"sent"`` for each message's own date. The default
            is today's date in the UK.
        ignore: Rule numbers or codes to waive.
        force: Whether to write a message even if the check rejects it.
        line_breaks: Whether to end each EDIFACT segment with a line break.
        ledger: A ledger, or its location. The ledger issues the interchange control references (ICRs), starting from
            the envelope's ICR if that is higher.
        rules: One or more folders of your own rule tables.
        renew_irmark: Whether to compute a new IRmark for an XML file that was edited by hand.
        schemas: One or more folders of the .xsd and .sch files that HMRC publishes. They are run on the XML that
            is written.
        only: One or more message types. Messages of other types are skipped, and one ``RtiWarning`` counts them.

    Returns:
        The content of the file.

    Raises:
        WriteError: A message is not accepted and ``force`` is false, or the format cannot hold the message.
        UsageError: An argument is invalid, or one of your rule tables is faulty.
    """
    if to not in TARGETS:
        raise UsageError(f"Messages can be written as {listed(TARGETS)}, not as {to!r}.")
    if not isinstance(envelope, Envelope | None):
        raise UsageError("envelope must be an Envelope.")
    options = with_only(options_for(today, ignore, rules, schemas=schemas), only)
    plan = Plan(
        target=to,
        now=time_of_writing(options),
        envelope=envelope or Envelope(),
        force=force,
        line_breaks=line_breaks,
        renew_irmark=renew_irmark,
    )
    if ledger is not None:
        from rti_edi.api.ledger import writing_with

        options = writing_with(ledger, options, plan)
    spool = io.BytesIO()
    conversion = Conversion(options, plan, spool)
    findings = {result.index: result.findings for result in conversion.run([(None, messages)]) if result.findings}
    count = conversion.summary.messages
    if not count:
        raise WriteError(" ".join(["There are no messages to write.", *_skipped_notes(options)]))
    if conversion.left_out:
        causes = [cause for result in conversion.left_out for cause in _causes(findings.get(result.index, ()))]
        opening = f"{counted(len(conversion.left_out), 'message')} of {count:,} cannot be written."
        raise WriteError(_error_message(opening, causes), causes)
    if to == "xml" and count > 1:
        raise UsageError("Each XML message is a document of its own: write them one at a time.")
    _warn(f"Message {index}: {finding.message}" for index in findings for finding in findings[index])
    _warn(conversion.notes())
    _warn(_skipped_notes(options))
    return spool.getvalue()


def _skipped_notes(options: Options) -> list[str]:
    note = options.only and options.only.note()
    return [note] if note else []


def _message_of(reading: Reading, index: int, catalogue: Catalogue) -> ReadMessage:
    if reading.data is None or not reading.readable:
        causes = _causes(reading.findings)
        raise ReadError(_error_message(f"Message {index} cannot be read.", causes), causes)
    manifest = catalogue.named(reading.type or "")
    cls = _CLASSES.get(manifest.type)
    if cls is None:
        return {"type": manifest.type, **reading.data}
    try:
        return from_data(cls, {**reading.data, "envelope": reading.envelope})
    except TypeError:
        lacking = list(dict.fromkeys(_without_field(cls, reading.data)))
        if not lacking:
            raise
    raise ReadError(
        f"Message {index} cannot be read into the typed classes: {manifest.name} has items that they lack "
        f'({listed(lacking, "and")}). Take it as plain data, with json.loads(write(source, "json", rules=...)). '
        "check and write take such dictionaries too."
    )


def _without_field(cls: type, data: Values) -> Iterable[str]:
    """Yield the name of each item in the data that the class has no field for."""
    fields = attrs.fields_dict(cls)
    for name, value in data.items():
        if name not in fields:
            yield f"{cls.__name__}.{name}"
            continue
        for part in filter(attrs.has, get_args(fields[name].type)):
            for each in value if isinstance(value, list) else [value]:
                yield from _without_field(part, each)


def _warn(sentences: Iterable[object]) -> None:
    for sentence in sentences:
        warnings.warn(str(sentence), RtiWarning, stacklevel=3)


def _causes(findings: Sequence[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == "error"] or list(findings)


def _error_message(opening: str, findings: list[Finding]) -> str:
    sentences = [opening, *(finding.message for finding in findings[:_MOST_FINDINGS_QUOTED])]
    if len(findings) > _MOST_FINDINGS_QUOTED:
        sentences.append(f"There are {len(findings) - _MOST_FINDINGS_QUOTED:,} more findings.")
    return " ".join(sentences)
