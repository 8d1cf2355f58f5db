"""The forms that can be written. ``add`` gives the next bytes, or raises ValueError if the form cannot hold a value."""

import json
import re
import textwrap
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, Protocol

import attrs

from rti_edi.codec.edi.writer import EdiWriter
from rti_edi.conversion.plan import Plan
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Manifest
from rti_edi.model.envelope import Envelope
from rti_edi.model.errors import UsageError
from rti_edi.model.message import to_data


class Target(Protocol):
    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> bytes: ...
    def close(self) -> bytes: ...


def _drop_fields(plan: Plan, envelope: Envelope, *names: str) -> None:
    for name in names:
        if getattr(envelope, name) is not None:
            plan.dropped(f"the envelope's {name}")


class JsonTarget:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._count = 0
        self._source: Envelope | None = None
        self._icr: str | None = None

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> bytes:
        _drop_fields(self._plan, envelope, "password")
        if self._plan.envelope.icr and envelope != self._source:
            self._source, self._icr = envelope, _counted_up(self._icr) if self._icr else self._plan.envelope.icr
        fields = to_data(attrs.evolve(envelope, password=None, icr=self._icr or envelope.icr))
        message = {"type": manifest.type, **({"envelope": fields} if fields else {}), **values}
        text = json.dumps(message, indent=2, ensure_ascii=False, default=_spelt)
        # These are legal in JSON, but a terminal would obey them.
        text = re.sub("[\x7f-\x9f\u2028-\u202e]", lambda found: f"\\u{ord(found[0]):04x}", text)
        self._count += 1
        return (("[\n" if self._count == 1 else ",\n") + textwrap.indent(text, "  ")).encode(
            "utf-8", "backslashreplace"
        )

    def close(self) -> bytes:
        return b"\n]\n" if self._count else b""


def _spelt(value: date | Decimal | Any) -> str:
    return format(value, "f") if isinstance(value, Decimal) else value.isoformat()


class XmlTarget:
    """Each message is a document of its own."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> bytes:
        from rti_edi.codec.xml.writer import write_xml

        plan, ruleset = self._plan, self._plan.catalogue.load(manifest, "xml")
        fields = to_data(envelope)
        if ruleset.tables.envelope:
            plan.require_address(envelope)
            _drop_fields(plan, envelope, "recipient", "icr")
        if ruleset.xml.placeholder_password and not envelope.password:
            if envelope.mode != "test" and not plan.force:
                raise UsageError(
                    "The live service needs the password: set RTI_EDI_PASSWORD, or force a placeholder (--force)."
                )
            plan.note("No password was given, so a marked placeholder was written: replace it before sending")
            fields["password"] = ruleset.xml.placeholder_password
        for name in filter(values.__contains__, ruleset.drops):
            plan.dropped(name)
        kept = {key: value for key, value in values.items() if key not in ruleset.drops}
        return write_xml(ruleset, kept, fields, reading.today or plan.now.date())

    def close(self) -> bytes:
        return b""


class EdiTarget:
    """In GFF each message is an interchange. In EDIFACT, neighbours with the same envelope share one."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._writer = EdiWriter(plan.catalogue.for_edi(plan.target), plan.target)
        self._shares = "message_header" in self._writer.layout.envelope
        self._source: Envelope | None = None  # the envelope of the open interchange, as its messages came
        self._icr: str | None = None
        self._messages = 0
        self._used: set[str] = set()

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> bytes:
        self._plan.require_address(envelope)
        joins = self._shares and envelope == self._source
        kept = reading.reference if reading.syntax == self._plan.target else None
        message = self._writer.message(values, kept or str(self._messages + 1 if joins else 1))
        opening = b"" if joins else self.close() + self._open(envelope)
        self._messages += 1
        _drop_fields(self._plan, envelope, "sender_role", "agent", *(() if self._shares else ("password",)))
        return opening + self._bytes(message)

    def _open(self, envelope: Envelope) -> bytes:
        plan = self._plan
        if envelope.mode == "test-in-live":
            raise UsageError("EDI has no test-in-live. Choose live or test (--mode).")
        prepared = envelope.prepared or plan.now.replace(second=0)
        if prepared.microsecond or prepared.tzinfo or (prepared.second and self._shares):
            plan.dropped("the seconds or the zone of the time of preparation")
        self._source, self._icr, self._messages = envelope, self._next_icr(envelope), 0
        try:
            return self._bytes(self._writer.header(attrs.evolve(envelope, icr=self._icr, prepared=prepared)))
        except ValueError as error:
            raise UsageError(f"The envelope cannot be written as {plan.target}. {error}") from error

    def _next_icr(self, envelope: Envelope) -> str:
        plan = self._plan
        if plan.next_icr:
            return plan.next_icr(envelope.sender or "")
        if plan.envelope.icr:
            return _counted_up(self._icr) if self._icr else plan.envelope.icr
        if not envelope.icr:
            raise UsageError("The interchange control reference is not known, and is never guessed. Give it (--icr).")
        key = f"{envelope.sender}\n{envelope.icr if self._shares else envelope.icr.lstrip('0')}"
        if key in self._used:
            raise UsageError(
                f"Two interchanges would have the reference {envelope.icr}. Give the first of a run (--icr)."
            )
        self._used.add(key)
        return envelope.icr

    def close(self) -> bytes:
        return self._bytes(self._writer.trailer(self._icr, self._messages)) if self._source else b""

    def _bytes(self, records: list[str]) -> bytes:
        end = "\n" if self._plan.line_breaks and self._shares else ""
        return "".join(record + end for record in records).encode("latin-1")


def _counted_up(icr: str) -> str:
    """
    >>> _counted_up("A009")
    'A010'
    """
    stem = icr.rstrip("0123456789")
    if stem == icr:
        raise UsageError(f"There are several interchanges, and the reference {icr} has no number to count up from.")
    return stem + str(int(icr[len(stem) :]) + 1).zfill(len(icr) - len(stem))


def _csv_target(plan: Plan) -> Target:
    from rti_edi.conversion.sheet import CsvTarget

    return CsvTarget(plan)


TARGETS: dict[str, Callable[[Plan], Target]] = {
    "gff": EdiTarget,
    "edifact": EdiTarget,
    "xml": XmlTarget,
    "json": JsonTarget,
    "csv": _csv_target,
}
