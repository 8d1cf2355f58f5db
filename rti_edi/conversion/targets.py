"""The output formats. Each has a target class, which writes one message at a time to a seekable binary file."""

import itertools
import json
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import IO, Protocol

import attrs

from rti_edi.conversion.interchanges import EdiTarget, counted_up
from rti_edi.conversion.plan import Plan
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import Values
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.model.envelope import Envelope
from rti_edi.model.errors import UsageError
from rti_edi.model.message import to_data
from rti_edi.model.remedies import Option, Remedy

_TOKENS_AT_ONCE = 10_000
_OBEYED_BY_TERMINALS = re.compile("[\x7f-\x9f\u2028-\u202e]")  # JSON allows these unescaped


class Target(Protocol):
    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> None:
        """Write one message.

        Raises:
            ValueError: The format cannot hold one of its values. The caller then removes any partial output.
        """

    def close(self) -> None: ...


class JsonTarget:
    def __init__(self, plan: Plan, out: IO[bytes]) -> None:
        self._plan = plan
        self._out = out
        self._count = 0
        self._source: Envelope | None = None  # the original envelope of the last message

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> None:
        plan = self._plan
        plan.drop_fields(envelope, "password")
        if plan.envelope.icr and envelope != self._source:
            self._source = envelope
            plan.last_icr = counted_up(plan.last_icr) if plan.last_icr else plan.envelope.icr
        message: Values = {"type": manifest.type}
        if fields := to_data(attrs.evolve(envelope, password=None, icr=plan.last_icr or envelope.icr)):
            message["envelope"] = fields
        self._out.write(b",\n  " if self._count else b"[\n  ")
        tokens = json.JSONEncoder(indent=2, ensure_ascii=False, default=_as_json_text).iterencode(message | values)
        while text := "".join(itertools.islice(tokens, _TOKENS_AT_ONCE)):
            text = _OBEYED_BY_TERMINALS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
            self._out.write(text.replace("\n", "\n  ").encode("utf-8", "backslashreplace"))
        self._count += 1

    def close(self) -> None:
        if self._count:
            self._out.write(b"\n]\n")


def _as_json_text(value: date | Decimal) -> str:
    return format(value, "f") if isinstance(value, Decimal) else value.isoformat()


class XmlTarget:
    """Writes each message as a separate XML document, one after another."""

    def __init__(self, plan: Plan, out: IO[bytes]) -> None:
        self._plan = plan
        self._out = out

    def add(self, manifest: Manifest, values: Values, envelope: Envelope, reading: Reading) -> None:
        from rti_edi.codec.xml.writer import write_xml

        plan, ruleset = self._plan, self._plan.catalogue.load(manifest, "xml")
        fields = to_data(envelope)
        if ruleset.tables.envelope:
            plan.require_address(envelope)
            plan.drop_fields(envelope, "recipient", "icr", routine=True)
            plan.holds_password |= bool(envelope.password)
        if ruleset.xml.placeholder_password and not envelope.password:
            self._allow_placeholder(envelope)
            fields["password"] = ruleset.xml.placeholder_password
        for name in ruleset.drops:
            if name in values:
                plan.dropped(name, routine=True)
        kept = {key: value for key, value in values.items() if key not in ruleset.drops}
        write_xml(ruleset, kept, fields, reading.today or plan.now.date(), self._out)

    def _allow_placeholder(self, envelope: Envelope) -> None:
        """Note that a placeholder password is used. Raise ``UsageError`` unless this is a test, or is forced."""
        if envelope.mode != "test" and not self._plan.force:
            force = Remedy(Option.FORCE, "Or force a placeholder ({option}).")
            remedy = Remedy(Option.PASSWORD, "Set {option}.", otherwise=force)
            raise UsageError("The live service needs the password.", remedy=remedy)
        self._plan.note("No password was given, so a marked placeholder was written: replace it before sending")

    def close(self) -> None:
        pass


def _sheet_target(plan: Plan, out: IO[bytes]) -> Target:
    from rti_edi.conversion.sheet import SheetTarget  # imported only when a sheet is written

    return SheetTarget(plan, out)


TARGETS: dict[str, Callable[[Plan, IO[bytes]], Target]] = {
    "gff": EdiTarget,
    "edifact": EdiTarget,
    "xml": XmlTarget,
    "json": JsonTarget,
    "csv": _sheet_target,
    "xlsx": _sheet_target,
}
