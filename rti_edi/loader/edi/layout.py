"""Builds the EDI layout: the form of each record, and the order of the records in a message.

A layout that the codec could not read and write without loss is refused here. docs/edi-layout.md explains every key.
"""

import re
from collections.abc import Mapping
from typing import Literal

from attrs import define
from msgspec.structs import replace

from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import listed
from rti_edi.loader.edi.records import (
    GffRecordSpec,
    SegmentSpec,
    build_gff_record,
    build_segment,
    roles_of,
)
from rti_edi.loader.edi.steps import Step, StepSpec, build_steps
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.tables.specs import ItemSpec, Spec, Tables, Text
from rti_edi.syntax.records import Form

Job = Literal["interchange_header", "message_header", "message_trailer", "interchange_trailer"]

_ADDRESS = ("type", "sender", "recipient", "test", "date", "time", "icr")
# The envelope records that the readers need in each syntax: the tag of each, and the names of its values.
_ENVELOPES: dict[str, dict[Job, tuple[str, tuple[str, ...]]]] = {
    "gff": {"interchange_header": ("****", _ADDRESS)},
    "edifact": {
        "interchange_header": ("UNB", (*_ADDRESS, "password")),
        "message_header": ("UNH", ("reference", "type")),
        "message_trailer": ("UNT", ("count", "reference")),
        "interchange_trailer": ("UNZ", ("count", "icr")),
    },
}
_TYPES_OF_ROLE = {  # every other envelope value is text
    "date": ("date", "short_date"),
    "time": ("time", "short_time"),
    "count": ("integer",),
    "icr": ("text", "integer"),
}


class _InterchangeSpec(Spec):
    recipient: Text
    other_types: str
    fields: dict[str, ItemSpec]


class _GffSpec(Spec):
    records: dict[str, GffRecordSpec]
    envelope: dict[Job, str]
    fields: dict[str, ItemSpec] = {}


class _EdifactSpec(Spec):
    records: dict[str, SegmentSpec]
    envelope: dict[Job, str]
    fields: dict[str, ItemSpec] = {}


@define(eq=False, repr=False)
class EdiLayout:
    """The layout of one message type in one syntax.

    Attributes:
        syntax: "gff" or "edifact".
        forms: The form of each record, by its tag.
        envelope: The forms of the headers and trailers, by ``Job``.
        fields: The items that describe the envelope's values, by role.
        steps: The steps of a message, in order.
        recipient: The recipient to write if the envelope names none.
        other_types: A regular expression for the other message types that HMRC accepts by EDI.
        item_names: The names of the items, in the order in which they are written.
    """

    syntax: str
    forms: dict[str, Form]
    envelope: dict[str, Form]
    fields: dict[str, Item]
    steps: list[Step]
    recipient: str
    other_types: str
    item_names: list[str]

    def in_order(self, values: Values) -> Values:
        """Sort values into the order of the layout."""
        return {name: values[name] for name in self.item_names if name in values}

    def is_nearly_empty(self, records: int) -> bool:
        """Whether a message with this many records has little more than a header. No valid message is so short."""
        if records >= len(self.steps) // 2:
            return False
        entries = [(step, item) for step in self.steps for _, item in step.entries() if not step.optional]
        return records < sum(len(step.forms) for step, item in entries if not step.items or (item and item.required))


def build_edi(syntax: str, tables: Tables, items: Mapping[str, Item], builder: ItemBuilder) -> EdiLayout:
    with in_table("interchange"):
        interchange = typed(tables.interchange, _InterchangeSpec)
        try:
            re.compile(interchange.other_types)
        except (re.error, OverflowError) as error:
            raise TableError(f"It is not a regular expression: {error}.", "other_types") from None
    with in_table(syntax):
        own = typed(tables.gff, _GffSpec) if syntax == "gff" else typed(tables.edifact, _EdifactSpec)
        forms = {}
        for tag, record in own.records.items():
            with at_key("records", tag):
                forms[tag] = (
                    build_segment(tag, record) if isinstance(record, SegmentSpec) else build_gff_record(tag, record)
                )
        envelope = _envelope(syntax, own.envelope, forms)
    fields = {}
    for role, spec in (interchange.fields | own.fields).items():
        with in_table(syntax if role in own.fields else "interchange", "fields", role):
            fields[role] = _field(role, spec, builder)
    for role in ("discarded", *(role for form in envelope.values() for role in roles_of(form))):
        if role not in fields:
            with in_table("interchange", "fields"):
                raise TableError(f"It needs {role}, here or in {syntax}.fields.")
    with in_table("steps"):
        in_body = {tag: form for tag, form in forms.items() if form not in envelope.values()}
        steps = build_steps(syntax, typed(tables.steps, dict[str, StepSpec]), in_body, items)
    names = [item.name for step in steps for _, item in step.entries() if item]
    return EdiLayout(syntax, forms, envelope, fields, steps, interchange.recipient, interchange.other_types, names)


def _envelope(syntax: str, tags: Mapping[Job, str], forms: Mapping[str, Form]) -> dict[str, Form]:
    wanted = _ENVELOPES[syntax]
    if tags != {job: tag for job, (tag, _) in wanted.items()}:
        jobs = (f'{job} = "{tag}"' for job, (tag, _) in wanted.items())
        raise TableError(f"It must have exactly {listed(jobs, 'and')}.", "envelope")
    envelope: dict[str, Form] = {}
    for job, (tag, roles) in wanted.items():
        with at_key("records", tag):
            envelope[job] = look_up(forms, tag, "record")
            if set(roles_of(envelope[job])) != set(roles):
                raise TableError(f"Its values must be {listed(roles, 'and')}.")
    return envelope


def _field(role: str, spec: ItemSpec, builder: ItemBuilder) -> Item:
    spec = replace(spec, rule=spec.rule or "structure", level=spec.level or 1, required=not spec.may_be_empty)
    field = builder.build(f"_{role}", spec)
    types = _TYPES_OF_ROLE.get(role, ("text",))
    if field.type not in types:
        raise TableError(f"It must be {listed(types)}.", "type")
    return field
