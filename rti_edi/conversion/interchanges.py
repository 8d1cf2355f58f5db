"""Writes messages as EDI, and gives each interchange and each message its reference.

In GFF, each message is an interchange of its own. In EDIFACT, consecutive messages with the same type and envelope
share an interchange. An interchange control reference (ICR) is never written twice for one sender, and a message
reference is never written twice in one interchange.
"""

import itertools
from typing import IO

import attrs

from rti_edi.codec.edi.writer import EdiWriter
from rti_edi.conversion.plan import Plan, ask_for, is_blank
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.model.envelope import Envelope
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option


@attrs.define
class _OpenInterchange:
    writer: EdiWriter
    source: Envelope  # the envelope that its messages were read with
    icr: str
    references: set[str] = attrs.Factory(set)  # the references of the messages written so far


class EdiTarget:
    """Writes messages as GFF or EDIFACT, opening and closing interchanges as needed."""

    def __init__(self, plan: Plan, out: IO[bytes]) -> None:
        self._plan = plan
        self._out = out
        self._writers: dict[str, EdiWriter] = {}  # by ruleset
        self._open: _OpenInterchange | None = None
        self._used: set[tuple[str | None, str]] = set()  # each sender and ICR that was taken from the input

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> None:
        plan, writer = self._plan, self._writer_for(manifest)
        plan.require_address(envelope)
        interchange = self._open
        if interchange and not (
            _holds_several(writer) and interchange.writer is writer and interchange.source == envelope
        ):
            interchange = None
        own = reading.reference.rstrip(" ") if reading.reference and reading.syntax == plan.target else None
        reference = _unused_reference(own, interchange.references if interchange else set())
        # built first, so that no interchange is opened for a refused message
        records = writer.message(values, reference)
        interchange = interchange or self._begin(writer, envelope)
        interchange.references.add(reference)
        self._write(writer, records)
        if own and reference != own:
            plan.note("Replaced a message reference that was already used in its interchange")
        plan.drop_fields(envelope, "sender_role", routine=True)
        plan.drop_fields(envelope, "agent")
        if _holds_several(writer):
            plan.holds_password |= bool(envelope.password)
        else:
            plan.drop_fields(envelope, "password")

    def close(self) -> None:
        if ending := self._open:
            self._write(ending.writer, ending.writer.trailer(ending.icr, len(ending.references)))
        self._open = None

    def _writer_for(self, manifest: Manifest) -> EdiWriter:
        if manifest.name not in self._writers:
            syntax = self._plan.target
            self._writers[manifest.name] = EdiWriter(self._plan.catalogue.load(manifest, syntax), syntax)
        return self._writers[manifest.name]

    def _begin(self, writer: EdiWriter, envelope: Envelope) -> _OpenInterchange:
        """Close the open interchange, if there is one, and write the header of a new one."""
        plan = self._plan
        if envelope.mode == "test-in-live":
            raise ask_for(Option.MODE, "EDI has no test-in-live.", "Choose live or test ({option}).")
        prepared = envelope.prepared or plan.now.replace(second=0)
        if prepared.microsecond or prepared.tzinfo or (prepared.second and _holds_several(writer)):
            plan.dropped("the seconds or the zone of the time of preparation")
        plan.last_icr = icr = self._next_icr(writer, envelope)
        try:
            header = writer.header(attrs.evolve(envelope, icr=icr, prepared=prepared))
        except ValueError as error:
            raise UsageError(f"The envelope cannot be written as {plan.target}. {error}") from error
        self.close()
        self._write(writer, header)
        self._open = _OpenInterchange(writer, envelope, icr)
        return self._open

    def _next_icr(self, writer: EdiWriter, envelope: Envelope) -> str:
        plan = self._plan
        if plan.next_icr:
            return plan.next_icr(envelope.sender or "")
        if plan.envelope.icr:
            return counted_up(plan.last_icr) if plan.last_icr else plan.envelope.icr
        if not envelope.icr or is_blank(envelope.icr):
            raise ask_for(Option.ICR, "The interchange control reference is not known, and is never guessed.")
        key = (
            envelope.sender,
            envelope.icr if _holds_several(writer) else envelope.icr.lstrip("0"),
        )  # GFF pads with zeros
        if key in self._used:
            cause = f"Two interchanges would have the reference {envelope.icr}."
            raise ask_for(Option.ICR, cause, "Give the first reference, and the rest will count up from it ({option}).")
        self._used.add(key)
        return envelope.icr

    def _write(self, writer: EdiWriter, records: list[str]) -> None:
        end = "\n" if self._plan.line_breaks and _holds_several(writer) else ""
        self._out.write("".join(record + end for record in records).encode("latin-1"))


def _holds_several(writer: EdiWriter) -> bool:
    """Return whether one interchange can hold several messages, as in EDIFACT."""
    return "message_header" in writer.layout.envelope


def _unused_reference(own: str | None, used: set[str]) -> str:
    """Return the message's own reference if it is unused, or else the first unused number from its position onwards.

    >>> _unused_reference("A7", {"1"}), _unused_reference("2", {"2"})
    ('A7', '3')
    """
    if own and own not in used:
        return own
    return next(each for each in map(str, itertools.count(len(used) + 1)) if each not in used)


def counted_up(icr: str) -> str:
    """Return the next interchange control reference.

    >>> counted_up("A009")
    'A010'
    """
    stem = icr.rstrip("0123456789")
    if stem == icr:
        cause = f"There are several interchanges, and the reference {icr} has no number to count up from."
        raise ask_for(Option.ICR, cause, "End it with one ({option}).")
    return stem + str(int(icr[len(stem) :]) + 1).zfill(len(icr) - len(stem))
