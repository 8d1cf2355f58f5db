"""Builds the EDI layout: the form of every record in each syntax, and the steps in which a message has them.

Whatever the codec could not read and write back whole is refused here. docs/edi-layout.md explains every key.
"""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Literal

from attrs import define
from msgspec import Meta
from msgspec.structs import replace

from rti_edi.engine.items import Item
from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import listed
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.mistakes import TableError, at_key, in_table, look_up, typed
from rti_edi.loader.specs import ItemSpec, Positive, Spec, Tables, Text
from rti_edi.syntax import limits
from rti_edi.syntax.edifact import MOST_COMPONENTS, EdifactForm, is_segment_tag
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Form, Slot

Job = Literal["interchange_header", "message_header", "message_trailer", "interchange_trailer"]

_ADDRESS = ("type", "sender", "recipient", "test", "date", "time", "icr")
_ENVELOPES: dict[
    str, dict[Job, tuple[str, tuple[str, ...]]]
] = {  # what the readers need: for each job, the tag and the roles of its record
    "gff": {"interchange_header": ("****", _ADDRESS)},
    "edifact": {
        "interchange_header": ("UNB", (*_ADDRESS, "password")),
        "message_header": ("UNH", ("reference", "type")),
        "message_trailer": ("UNT", ("count", "reference")),
        "interchange_trailer": ("UNZ", ("count", "icr")),
    },
}
_TYPES_OF_ROLE = {  # any other is text
    "date": ("date", "short_date"),
    "time": ("time", "short_time"),
    "count": ("integer",),
    "icr": ("text", "integer"),
}
_FIXED_TEXT = re.compile(r"(?! )(?:(?!['+:?{}])[ -~])*(?<! )")
_NO_GROUPS = "Repeating groups are not supported in EDI"


class _InterchangeSpec(Spec):
    recipient: Text
    other_types: str
    fields: dict[str, ItemSpec]


class GffRecordSpec(Spec):
    length: Annotated[int, Meta(ge=1, lt=limits.RECORD_LENGTH)]
    columns: dict[Annotated[str, Meta(pattern=r"^[0-9]{1,6}(-[0-9]{1,6})?\Z")], str] = {}
    zero_filled: list[Literal["value", "icr"]] = []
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
    after: str | None = None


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
        try:
            re.compile(interchange.other_types)
        except (re.error, OverflowError) as error:
            raise TableError(f"It is not a regular expression: {error}.", "other_types") from None
    with in_table(syntax):
        own = typed(tables.gff, _GffSpec) if syntax == "gff" else typed(tables.edifact, _EdifactSpec)
        forms = {}
        for tag, record in own.records.items():
            with at_key("records", tag):
                forms[tag] = _segment(tag, record) if isinstance(record, SegmentSpec) else _gff_record(tag, record)
        envelope = _envelope(syntax, own.envelope, forms)
    fields = {}
    for role, spec in (interchange.fields | own.fields).items():
        with in_table(syntax if role in own.fields else "interchange", "fields", role):
            fields[role] = _field(role, spec, builder)
    for role in ("discarded", *(role for form in envelope.values() for role in _roles(form))):
        if role not in fields:
            with in_table("interchange", "fields"):
                raise TableError(f"It needs {role}, here or in {syntax}.fields.")
    with in_table("steps"):
        in_body = {tag: form for tag, form in forms.items() if form not in envelope.values()}
        steps = _steps(syntax, typed(tables.steps, dict[str, _StepSpec]), in_body, items)
    names = [item.name for step in steps for _, item in step.entries() if item]
    return EdiLayout(syntax, forms, envelope, fields, steps, interchange.recipient, interchange.other_types, names)


# Records


def _roles(form: Form) -> list[str]:
    return [slot.role for slot in form.slots if slot.role]


def _slots(texts: Mapping[tuple[int, int], str], zero_filled: Collection[str] = ()) -> list[Slot]:
    slots: list[Slot] = []
    for position, text in texts.items():
        if named := re.fullmatch(r"\{(\w+)\}", text):
            if any(slot.role == named[1] for slot in slots):
                raise TableError(f"It has {text} twice.")
            slots.append(Slot(position, role=named[1], zero_filled=named[1] in zero_filled))
        else:
            slots.append(Slot(position, fixed=tuple(map(_fixed_text, text.split("|")))))
    return slots


def _fixed_text(text: str) -> str:
    if not _FIXED_TEXT.fullmatch(text):
        raise TableError(f"{text!r} must be plain ASCII, with none of ' + : ? {{ }} and no space at either end.")
    return text


def _segment(tag: str, spec: SegmentSpec) -> Form:
    if not is_segment_tag(tag) or tag == "UNA":
        raise TableError("A segment's tag is three capital letters, and not UNA.")
    texts = {}
    for element, components in enumerate(spec.elements.split("+"), 1):
        for component, text in enumerate(components.split(":")):
            texts[element, component] = text
    if len(texts) >= MOST_COMPONENTS:
        raise TableError(f"A segment must have fewer than {MOST_COMPONENTS} components.", "elements")
    return EdifactForm(tag, _slots(texts))


def _gff_record(tag: str, spec: GffRecordSpec) -> Form:
    texts = {}
    for columns, text in spec.columns.items():
        first, _, last = columns.partition("-")
        texts[int(first), int(last or first)] = text
    runs_into_a_field = len(tag) < 5 and any(first == len(tag) + 1 for first, _ in texts)
    if tag != "****" and (runs_into_a_field or not re.fullmatch("[A-Z0-9]{1,5}", tag)):
        raise TableError("A record's tag is five capitals or digits, or fewer with a blank column after them.")
    slots = _slots(texts, spec.zero_filled)
    for slot in slots:
        _require_room(slot, *slot.fixed)
    try:
        return GffForm(tag, spec.length, [Slot((1, len(tag)), fixed=(tag,)), *slots])
    except ValueError as error:
        raise TableError(str(error)) from error


def _require_room(slot: Slot, *texts: str) -> None:
    first, last = slot.position
    for text in texts:
        if first <= last < first + len(text) - 1:
            raise TableError(f"{text!r} does not fit in columns {first} to {last}.")


def _envelope(syntax: str, tags: Mapping[Job, str], forms: Mapping[str, Form]) -> dict[str, Form]:
    wanted = _ENVELOPES[syntax]
    if tags != {job: tag for job, (tag, _) in wanted.items()}:
        jobs = (f'{job} = "{tag}"' for job, (tag, _) in wanted.items())
        raise TableError(f"It must have exactly {listed(jobs, 'and')}.", "envelope")
    envelope: dict[str, Form] = {}
    for job, (tag, roles) in wanted.items():
        with at_key("records", tag):
            envelope[job] = look_up(forms, tag, "record")
            if set(_roles(envelope[job])) != set(roles):
                raise TableError(f"Its values must be {listed(roles, 'and')}.")
    return envelope


def _field(role: str, spec: ItemSpec, builder: ItemBuilder) -> Item:
    field = builder.build(f"_{role}", replace(spec, rule=spec.rule or "structure", level=spec.level or 1))
    types = _TYPES_OF_ROLE.get(role, ("text",))
    if field.type not in types:
        raise TableError(f"It must be {listed(types)}.", "type")
    return field


# Steps


def _steps(syntax: str, specs: dict[str, _StepSpec], forms: dict[str, Form], items: Mapping[str, Item]) -> list[Step]:
    steps: dict[str, Step] = {}
    unplaced = dict(items)

    def place(name: str) -> Item:
        if name in items and name not in unplaced:
            raise TableError(f"Item {name} has two places in the layout")
        look_up(unplaced, name, "item")
        return unplaced.pop(name)

    rank, in_any_order = 0, False
    for name in _in_order(specs):
        spec = specs[name]
        with at_key(name):
            tags = spec.gff if syntax == "gff" else spec.edifact
            if len(tags) not in (1, 2):
                raise TableError("A step has one record or two", syntax)
            under = look_up(steps, spec.under, "earlier step") if spec.under else None
            joins = spec.any_order or (in_any_order and under is not None)
            if not (joins and in_any_order):
                rank += 1
            in_any_order = joins
            step = Step(
                label=spec.label,
                forms=tuple(look_up(forms, tag, "record of a message") for tag in tags),
                rank=rank,
                qualifier=spec.qualifier,
                item=place(spec.item) if spec.item else None,
                items={qualifier: place(item) for qualifier, item in spec.items.items()},
                under=under,
                optional=spec.optional,
                fixed=spec.fixed,
                most=spec.most,
            )
            _verify_place(step, spec, list(steps.values()))
            _verify_roles(step)
            _verify_tags(step, list(steps.values()))
            steps[name] = step
    _verify_ends(steps)
    if unplaced:
        with in_table("items", next(iter(unplaced))):
            raise TableError(f"Item {next(iter(unplaced))} has no place in {syntax}")
    return list(steps.values())


def _in_order(specs: Mapping[str, _StepSpec]) -> list[str]:
    """Steps come as they are listed, apart from those that name the step that they come ``after``."""
    names: list[str] = []
    for name, spec in specs.items():
        if spec.after is None:
            names.append(name)
        else:
            with at_key(name, "after"):
                position = look_up({each: at for at, each in enumerate(names)}, spec.after, "earlier step")
            names.insert(position + 1, name)
    return names


def _verify_place(step: Step, spec: _StepSpec, earlier: list[Step]) -> None:
    if step.items and (step.item or step.qualifier):
        raise TableError("A run has items, by their qualifiers, and no item or qualifier of its own.", "items")
    if step.most and not step.items:
        raise TableError(f"{_NO_GROUPS}: a record that is not of a run comes once.", "most")
    if step.under is None:
        return
    if step.under.items or not step.items:
        raise TableError(f"{_NO_GROUPS}: only a run can be under another step, which must be one record.", "under")
    if step.under not in (earlier[-1], earlier[-1].under):
        raise TableError("A run must follow the step that it is under, or another run that is under it.", "under")
    if spec.any_order:
        raise TableError("A run goes wherever the step that it is under goes.", "any_order")


def _verify_roles(step: Step) -> None:
    """Each place in a step's records must be filled in writing and held to something in reading."""
    first, last = step.forms[0], step.forms[-1]
    if step.items and "qualifier" not in _roles(first):
        raise TableError(f"{first.tag} has no {{qualifier}} to tell the items of a run apart.")
    if first is not last and ("value" in _roles(first) or "qualifier" in _roles(last)):
        raise TableError("Of two records, only the first may have a {qualifier}, and only the second a {value}.")
    for qualifier, item in step.entries():
        roles = step.roles(qualifier, item)
        if item and "value" not in _roles(last):
            raise TableError(f"{last.tag} has no {{value}} to hold {item.name}.")
        if "value" in roles or (step.items and not qualifier):
            raise TableError("A value cannot be fixed, nor the qualifier of an item blank.")
        for form in step.forms:
            for slot in form.slots:
                if slot.zero_filled and not (item and item.type in ("integer", "money")):
                    raise TableError(f"{form.tag} is filled with zeros, so it can hold only a number.")
                if slot.role and slot.role != "value":
                    text = _fixed_text(look_up(roles, slot.role, f"fixed text for {form.tag}"))
                    if isinstance(form, GffForm):
                        _require_room(slot, text)


def _verify_tags(step: Step, earlier: list[Step]) -> None:
    """A record's tag and qualifier must say which step it belongs to."""
    first = step.forms[0]
    for other in (*earlier, step):
        if first in other.forms[1:] or other.forms[0] in step.forms[1:]:
            raise TableError("No record can be both the first of a step and the second of one.")
        if other is step or other.forms[0] is not first:
            continue
        if bool(other.items) != bool(step.items) or (step.items and other.forms != step.forms):
            raise TableError(f"The steps that start with {first.tag} must all be runs of the same records, or none.")
        if "qualifier" not in _roles(first):
            raise TableError(f"{first.tag} has no {{qualifier}} to tell its steps apart.")
        if shared := dict(other.entries()).keys() & dict(step.entries()).keys():
            raise TableError(f"{first.tag} has the qualifier {min(shared)} twice")


def _verify_ends(steps: Mapping[str, Step]) -> None:
    """A flat file has no trailer, so its first and last records show where a message starts and ends."""
    if len(steps) < 2:
        raise TableError("A message needs a first step and a last.")
    first, *_, last = steps
    for name in (first, last):
        step = steps[name]
        rivals = [each for each in steps.values() if each.forms[0] is step.forms[0] or each.rank == step.rank]
        if step.items or step.optional or len(step.forms) > 1 or len(rivals) > 1:
            message = "The first and last steps must each be one mandatory record, with a tag and a place of its own."
            raise TableError(f"{message} A new step goes between them: say which step it comes after.", name)
