"""Builds the EDI layout: the form of every record in each syntax, and the steps in which a message has them."""

from collections.abc import Mapping
from typing import Annotated, Literal

from attrs import define
from msgspec import Meta
from msgspec.structs import replace

from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Values
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.specs import ItemSpec, Positive, Spec, Tables, Text
from rti_edi.syntax.edifact import EdifactForm
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Form, Slot

Job = Literal["interchange_header", "message_header", "message_trailer", "interchange_trailer"]


class _InterchangeSpec(Spec):
    recipient: Text
    other_types: str
    fields: dict[str, ItemSpec]


class GffRecordSpec(Spec):
    length: Positive
    columns: dict[Annotated[str, Meta(pattern=r"^[0-9]{1,6}(-[0-9]{1,6})?\Z")], str] = {}
    zero_filled: list[str] = []
    source: str = ""


class SegmentSpec(Spec):
    elements: Text
    source: str = ""


class _GffSpec(Spec):
    records: dict[str, GffRecordSpec]
    envelope: dict[Job, str]
    fields: dict[str, ItemSpec] = {}


class _EdifactSpec(Spec):
    records: dict[str, SegmentSpec]
    envelope: dict[Job, str]
    fields: dict[str, ItemSpec] = {}


class _StepSpec(Spec):
    label: Text
    gff: list[str] = []
    edifact: list[str] = []
    source: str = ""
    qualifier: str = ""
    item: str | None = None
    items: dict[str, str] = {}
    under: str | None = None
    optional: bool = False
    any_order: bool = False
    fixed: dict[str, str] = {}
    most: Positive | None = None


@define(eq=False, repr=False)
class Step:
    """A place in a message. It is one record, or a run of records that qualifiers tell apart.

    Either may take two records on the wire, of which the second carries the value.
    """

    label: str
    forms: tuple[Form, ...]
    rank: int  # steps of one rank may come in any order
    qualifier: str
    item: Item | None
    items: dict[str, Item]  # a run's items, by qualifier
    under: "Step | None"  # the record that a run must follow
    optional: bool
    fixed: Mapping[str, str]
    most: int | None

    def roles(self, qualifier: str, item: Item | None) -> dict[str, str]:
        """What the step's records hold for an item, apart from its value."""
        return {**self.fixed, **(item.fixed if item else {}), "qualifier": qualifier}

    def entries(self) -> list[tuple[str, Item | None]]:
        return [*self.items.items()] or [(self.qualifier, self.item)]

    def describe(self, qualifier: str, item: Item | None = None) -> str:
        roles = {**self.roles(qualifier, item), "value": "…" if item else ""}
        return ", then ".join(form.describe(roles) for form in self.forms)


@define(eq=False, repr=False)
class EdiLayout:
    syntax: str
    forms: dict[str, Form]
    envelope: dict[str, Form]  # by job: interchange_header, message_header, message_trailer, interchange_trailer
    fields: dict[str, Item]  # the envelope's values, by role
    steps: list[Step]
    recipient: str
    other_types: str  # a pattern for the message types that are real, but not this ruleset's
    item_names: list[str]  # in the order in which they are written

    def in_order(self, values: Values) -> Values:
        """The values in the layout's order, whatever order they came in."""
        return {name: values[name] for name in self.item_names if name in values}

    def is_nearly_empty(self, records: int) -> bool:
        """Whether so few records are little more than a header. No message that the layout allows is."""
        if records >= len(self.steps) // 2:
            return False
        entries = [(step, item) for step in self.steps for _, item in step.entries() if not step.optional]
        return records < sum(len(step.forms) for step, item in entries if not step.items or (item and item.required))


def build_edi(syntax: str, tables: Tables, items: Mapping[str, Item], builder: ItemBuilder) -> EdiLayout:
    with in_table("interchange"):
        interchange = typed(tables.interchange, _InterchangeSpec)
    with in_table(syntax):
        own = typed(tables.gff, _GffSpec) if syntax == "gff" else typed(tables.edifact, _EdifactSpec)
        forms = {tag: _form(tag, spec) for tag, spec in own.records.items()}
        with at_key("envelope"):
            envelope = {str(job): look_up(forms, tag, "record") for job, tag in own.envelope.items()}
    fields = {}
    for role, spec in (interchange.fields | own.fields).items():
        with in_table(syntax if role in own.fields else "interchange", "fields", role):
            fields[role] = builder.build(
                f"_{role}", replace(spec, rule=spec.rule or "structure", level=spec.level or 1)
            )
    with in_table("steps"):
        steps = _steps(syntax, typed(tables.steps, dict[str, _StepSpec]), forms, items)
    names = [item.name for step in steps for _, item in step.entries() if item]
    return EdiLayout(syntax, forms, envelope, fields, steps, interchange.recipient, interchange.other_types, names)


def _slot(position: tuple[int, int], text: str, zero_filled: bool = False) -> Slot:
    if text.startswith("{"):
        return Slot(position, role=text.strip("{}"), zero_filled=zero_filled)
    return Slot(position, fixed=tuple(text.split("|")))


def _form(tag: str, spec: GffRecordSpec | SegmentSpec) -> Form:
    if isinstance(spec, SegmentSpec):
        elements = enumerate(spec.elements.split("+"), 1)
        slots = [_slot((e, c), text) for e, each in elements for c, text in enumerate(each.split(":"))]
        return EdifactForm(tag, slots)
    slots = [Slot((1, len(tag)), fixed=(tag,))]
    for columns, text in spec.columns.items():
        first, _, last = columns.partition("-")
        slots.append(_slot((int(first), int(last or first)), text, text.strip("{}") in spec.zero_filled))
    try:
        return GffForm(tag, spec.length, slots)
    except ValueError as error:
        raise TableError(str(error), "records", tag) from error


def _steps(syntax: str, specs: dict[str, _StepSpec], forms: dict[str, Form], items: Mapping[str, Item]) -> list[Step]:
    steps: dict[str, Step] = {}
    unplaced = dict(items)

    def place(name: str) -> Item:
        if name in items and name not in unplaced:
            raise TableError(f"Item {name} has two places in the layout")
        look_up(unplaced, name, "item")
        return unplaced.pop(name)

    rank, in_any_order = 0, False
    for name, spec in specs.items():
        with at_key(name):
            tags = spec.gff if syntax == "gff" else spec.edifact
            if len(tags) not in (1, 2):
                raise TableError("A step has one record or two", syntax)
            under = look_up(steps, spec.under, "earlier step") if spec.under else None
            joins = spec.any_order or (in_any_order and under is not None)
            if not (joins and in_any_order):
                rank += 1
            in_any_order = joins
            steps[name] = Step(
                label=spec.label,
                forms=tuple(look_up(forms, tag, "record") for tag in tags),
                rank=rank,
                qualifier=spec.qualifier,
                item=place(spec.item) if spec.item else None,
                items={qualifier: place(item) for qualifier, item in spec.items.items()},
                under=under,
                optional=spec.optional,
                fixed=spec.fixed,
                most=spec.most,
            )
    used = [(step.forms[0].tag, qualifier) for step in steps.values() for qualifier, _ in step.entries()]
    if twice := next((pair for pair in used if used.count(pair) > 1), None):
        raise TableError("{} has the qualifier {} twice".format(*twice))
    if unplaced:
        with in_table("items", next(iter(unplaced))):
            raise TableError(f"Item {next(iter(unplaced))} has no place in {syntax}")
    return list(steps.values())
