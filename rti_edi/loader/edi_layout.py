"""Builds the EDI layout: the form of every record in each syntax, and the steps in which a message has them."""

from collections.abc import Mapping

from attrs import define

from rti_edi.engine.items import Item
from rti_edi.loader.items import ItemBuilder
from rti_edi.loader.tables import Table, allow, look_up
from rti_edi.model.errors import RulesetError
from rti_edi.syntax.edifact import EdifactForm
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Form, Slot

_STEP_KEYS = (
    *("gff", "edifact", "label", "source", "qualifier", "item", "items"),
    *("under", "optional", "any_order", "fixed", "most"),
)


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
        return {**self.fixed, **(item.table.get("fixed", {}) if item else {}), "qualifier": qualifier}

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


def build_edi(syntax: str, tables: Table, items: Mapping[str, Item], builder: ItemBuilder) -> EdiLayout:
    own = tables[syntax]
    allow(own, ("records", "envelope", "fields"), syntax)
    forms = {tag: _FORMS[syntax](tag, entry) for tag, entry in own["records"].items()}
    fields = {**tables["interchange"]["fields"], **own.get("fields", {})}
    return EdiLayout(
        syntax=syntax,
        forms=forms,
        envelope={job: look_up(forms, tag, "record") for job, tag in own["envelope"].items()},
        fields={role: builder.build(f"_{role}", {"rule": "structure", "level": 1, **e}) for role, e in fields.items()},
        steps=_steps(syntax, tables["steps"], forms, items),
        recipient=tables["interchange"]["recipient"],
        other_types=tables["interchange"]["other_types"],
    )


def _slot(position: tuple[int, int], text: str, zero_filled: bool = False) -> Slot:
    if text.startswith("{"):
        return Slot(position, role=text.strip("{}"), zero_filled=zero_filled)
    return Slot(position, fixed=tuple(text.split("|")))


def _gff_form(tag: str, entry: Table) -> Form:
    allow(entry, ("length", "columns", "zero_filled", "source"), f"Record {tag}")
    slots = [Slot((1, len(tag)), fixed=(tag,))]
    for columns, text in entry.get("columns", {}).items():
        first, _, last = columns.partition("-")
        slots.append(_slot((int(first), int(last or first)), text, text.strip("{}") in entry.get("zero_filled", ())))
    try:
        return GffForm(tag, entry["length"], slots)
    except ValueError as error:
        raise RulesetError(str(error)) from error


def _edifact_form(tag: str, entry: Table) -> Form:
    allow(entry, ("elements", "source"), f"Segment {tag}")
    elements = enumerate(entry["elements"].split("+"), 1)
    return EdifactForm(tag, [_slot((e, c), text) for e, each in elements for c, text in enumerate(each.split(":"))])


_FORMS = {"gff": _gff_form, "edifact": _edifact_form}


def _steps(syntax: str, tables: Table, forms: dict[str, Form], items: Mapping[str, Item]) -> list[Step]:
    steps: dict[str, Step] = {}
    unplaced = dict(items)

    def place(name: str) -> Item:
        if name in items and name not in unplaced:
            raise RulesetError(f"Item {name} has two places in the layout")
        look_up(unplaced, name, "item")
        return unplaced.pop(name)

    rank, in_any_order = 0, False
    for name, entry in tables.items():
        allow(entry, _STEP_KEYS, f"Step {name}")
        under = look_up(steps, entry["under"], "earlier step") if "under" in entry else None
        joins = entry.get("any_order", False) or (in_any_order and under is not None)
        rank += not (joins and in_any_order)
        in_any_order = joins
        steps[name] = Step(
            label=entry["label"],
            forms=tuple(look_up(forms, tag, "record") for tag in entry[syntax]),
            rank=rank,
            qualifier=entry.get("qualifier", ""),
            item=place(entry["item"]) if "item" in entry else None,
            items={qualifier: place(item) for qualifier, item in entry.get("items", {}).items()},
            under=under,
            optional=entry.get("optional", False),
            fixed=entry.get("fixed", {}),
            most=entry.get("most"),
        )
    used = [(step.forms[0].tag, qualifier) for step in steps.values() for qualifier, _ in step.entries()]
    if twice := next((pair for pair in used if used.count(pair) > 1), None):
        raise RulesetError("{} has the qualifier {} twice".format(*twice))
    if unplaced:
        raise RulesetError(f"Item {next(iter(unplaced))} has no place in {syntax}")
    return list(steps.values())
