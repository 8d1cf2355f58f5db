"""``read`` and ``write``."""

import functools
import warnings
from collections.abc import Iterable
from datetime import datetime, time
from typing import TYPE_CHECKING, Any, Literal

from rti_edi.api.options import Today, now, options_for
from rti_edi.api.sources import Message, Source, content_of, readings
from rti_edi.codec.options import Options
from rti_edi.conversion.pipeline import convert
from rti_edi.conversion.plan import Plan
from rti_edi.conversion.targets import TARGETS
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.wording import counted, listed
from rti_edi.model.envelope import Envelope
from rti_edi.model.eps import Eps
from rti_edi.model.errors import ReadError, RtiWarning, UsageError, WriteError
from rti_edi.model.findings import Finding
from rti_edi.model.fps import Fps, Nvr
from rti_edi.model.message import from_data

if TYPE_CHECKING:
    from rti_edi.api.ledger import LedgerOrPath

_CLASSES = {cls.type: cls for cls in (Eps, Fps, Nvr)}


def read(source: Source, *, sheet: str | None = None, repair: bool = False) -> list[Any]:
    """The messages of a source: an ``Eps``, ``Fps`` or ``Nvr`` for each return, and plain data for anything else.

    The date and the rules play no part. Raises ``ReadError`` only if a value could not be decoded. ``sheet``
    chooses among those of a workbook. ``repair`` first mends damage in transit. Whatever is mended, changed or
    discarded in reading is told in an ``RtiWarning``.
    """
    if repair:
        source, notes = repaired_source(source)
        for note in notes:
            warnings.warn(note, RtiWarning, stacklevel=2)
    messages: list[Any] = []
    options = Options(keep=True, purpose=Purpose.READ, sheet=sheet)
    for index, reading in enumerate(readings(source, options), 1):
        if reading.data is None or not reading.readable:
            causes = _causes(reading)
            raise ReadError(_told(f"Message {index} cannot be read.", causes), causes)
        for finding in reading.findings:
            warnings.warn(f"Message {index}: {finding.message}", RtiWarning, stacklevel=2)
        kind = options.catalogue.named(reading.type or "").type
        if kind in _CLASSES:
            messages.append(from_data(_CLASSES[kind], {**reading.data, "envelope": reading.envelope}))
        else:
            messages.append({"type": kind, **reading.data})
    return messages


def write(
    messages: Message | Iterable[Message],
    to: Literal["gff", "edifact", "xml", "json", "csv"],
    *,
    envelope: Envelope | None = None,
    today: Today = None,
    ignore: Iterable[str] = (),
    force: bool = False,
    line_breaks: bool = False,
    ledger: "LedgerOrPath | None" = None,
) -> bytes:
    """Check messages, then write them. XML takes one message, since each is a document.

    ``envelope`` overrides each message's own, field by field. Raises ``WriteError`` if a message is not accepted
    (unless ``force``), or if the target cannot hold it. What is dropped, and each finding of a message that is written,
    is told in an ``RtiWarning``. A ``ledger`` issues the ICRs, from the envelope's if that is higher.
    """
    if to not in TARGETS:
        raise UsageError(f"Messages can be written as {listed(TARGETS)}, not as {to!r}.")
    if not isinstance(envelope, Envelope | None):
        raise UsageError("envelope must be an Envelope.")
    options = options_for(today, ignore)
    plan = Plan(
        target=to, now=time_of_writing(options), envelope=envelope or Envelope(), force=force, line_breaks=line_breaks
    )
    if ledger is not None:
        from rti_edi.api.ledger import writing_with

        options = writing_with(ledger, options, plan)
    parts, count = [], 0
    doubts: list[str] = []
    causes: list[Finding] = []
    for reading, content in convert(functools.partial(readings, messages), options, plan):
        count += reading is not None
        if content is not None:
            parts.append(content)
            doubts += [f"Message {count}: {each.message}" for each in reading.findings] if reading else []
        elif reading:
            causes += _causes(reading)
    written = len(parts) - 1
    if not count:
        raise WriteError("There are no messages to write.")
    if written < count:
        raise WriteError(
            _told(f"{counted(count - written, 'message')} of {count:,} cannot be written.", causes), causes
        )
    if to == "xml" and count > 1:
        raise UsageError("Each XML message is a document of its own: write them one at a time.")
    for note in (*doubts, *plan.notes()):
        warnings.warn(note, RtiWarning, stacklevel=2)
    return b"".join(parts)


def repaired_source(source: Source) -> tuple[Source, list[str]]:
    from rti_edi.conversion.repair import repaired

    content = content_of(source)
    return (source, []) if content is None else repaired(content)


def time_of_writing(options: Options) -> datetime:
    """Now; or if another day was chosen, its start, so that the same call writes the same bytes."""
    return datetime.combine(options.today, time()) if options.today and not options.clock else now()


def _causes(reading: Reading) -> list[Finding]:
    return [finding for finding in reading.findings if finding.severity == "error"] or list(reading.findings)


def _told(opening: str, findings: list[Finding]) -> str:
    more = [f"There are {len(findings) - 3:,} more findings."] if len(findings) > 3 else []
    return " ".join([opening, *(finding.message for finding in findings[:3]), *more])
