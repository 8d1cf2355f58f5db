"""Builds ``[steps]``: the records of an EDI message in order, and the place of each item among them."""

from collections.abc import Mapping

from attrs import define

from rti_edi.engine.items import Item
from rti_edi.loader.edi.records import fixed_text, require_room, roles_of
from rti_edi.loader.tables.mistakes import TableError, at_key, in_table, look_up
from rti_edi.loader.tables.specs import Positive, Spec, Text
from rti_edi.model.caching import cached_property
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Form

_NO_GROUPS = "Repeating groups are not supported in EDI"


class StepSpec(Spec):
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


@define(eq=False, repr=False, slots=False)
class Step:
    """One position in a message: a fixed record, or a series of records that differ by their qualifiers.

    Attributes:
        label: The step's name in findings.
        forms: The form of its record. Where a pair of records is used, the second carries the value.
        rank: The step's position. Steps with the same rank may come in any order.
        qualifier: The qualifier of a fixed record.
        item: The item that a fixed record carries, if any.
        items: The items of a series, by qualifier. It is empty for a fixed record.
        under: The fixed record that a series must follow.
        optional: Whether a fixed record may be left out.
        fixed: The fixed text for other roles in the records, such as a date format.
        most: The greatest number of entries that a series may have.
        has_series: Whether some series is under this fixed record.
    """

    label: str
    forms: tuple[Form, ...]
    rank: int
    qualifier: str
    item: Item | None
    items: dict[str, Item]
    under: "Step | None"
    optional: bool
    fixed: Mapping[str, str]
    most: int | None
    has_series: bool = False

    @cached_property
    def fixed_texts(self) -> dict[str, dict[str, str]]:
        """For each qualifier, the text that the record's other roles must have. With no item, the value is empty."""
        return {
            qualifier: {**self.fixed, **(item.fixed if item else {"value": ""})} for qualifier, item in self.entries()
        }

    @cached_property
    def secrets(self) -> list[Item]:
        return [item for _, item in self.entries() if item and item.secret]

    def roles(self, qualifier: str, item: Item | None) -> dict[str, str]:
        """The text of each role in the step's records for one item, apart from the value."""
        return {**self.fixed, **(item.fixed if item else {}), "qualifier": qualifier}

    def entries(self) -> list[tuple[str, Item | None]]:
        """Each qualifier that the step can have, with its item."""
        return [*self.items.items()] or [(self.qualifier, self.item)]

    @cached_property
    def outline(self) -> str:
        """The description of a fixed record, with its own qualifier and item."""
        return self.describe(self.qualifier, self.item)

    def describe(self, qualifier: str, item: Item | None = None) -> str:
        """The step's records as they would look in a file, with "…" for the value."""
        roles = {**self.roles(qualifier, item), "value": "…" if item else ""}
        return ", then ".join(form.describe(roles) for form in self.forms)


def build_steps(
    syntax: str, specs: dict[str, StepSpec], forms: dict[str, Form], items: Mapping[str, Item]
) -> list[Step]:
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
            if under:
                under.has_series = True
    _verify_ends(steps)
    if unplaced:
        with in_table("items", next(iter(unplaced))):
            raise TableError(f"Item {next(iter(unplaced))} has no place in {syntax}")
    return list(steps.values())


def _in_order(specs: Mapping[str, StepSpec]) -> list[str]:
    """Order the steps as they are listed, moving those that have an ``after`` key."""
    names: list[str] = []
    for name, spec in specs.items():
        if spec.after is None:
            names.append(name)
        else:
            with at_key(name, "after"):
                position = look_up({each: at for at, each in enumerate(names)}, spec.after, "earlier step")
            names.insert(position + 1, name)
    return names


def _verify_place(step: Step, spec: StepSpec, earlier: list[Step]) -> None:
    if step.items and (step.item or step.qualifier):
        raise TableError("A series has items, by their qualifiers, and no item or qualifier of its own.", "items")
    if step.most and not step.items:
        raise TableError(f"{_NO_GROUPS}: a record that is not part of a series comes once.", "most")
    if step.under is None:
        return
    if step.under.items or not step.items:
        raise TableError(f"{_NO_GROUPS}: only a series can be under another step, which must be one record.", "under")
    if step.under not in (earlier[-1], earlier[-1].under):
        raise TableError("A series must follow the step that it is under, or another series that is under it.", "under")
    if spec.any_order:
        raise TableError("A series moves with the step that it is under, so set any_order on that step.", "any_order")


def _verify_roles(step: Step) -> None:
    """Check that every role in a step's records has a fixed text, which the writer writes and the reader expects."""
    first, last = step.forms[0], step.forms[-1]
    if step.items and "qualifier" not in roles_of(first):
        raise TableError(f"{first.tag} has no {{qualifier}} to tell the items of a series apart.")
    if first is not last and ("value" in roles_of(first) or "qualifier" in roles_of(last)):
        raise TableError("Of two records, only the first may have a {qualifier}, and only the second a {value}.")
    for qualifier, item in step.entries():
        roles = step.roles(qualifier, item)
        if item and "value" not in roles_of(last):
            raise TableError(f"{last.tag} has no {{value}} to hold {item.name}.")
        if "value" in roles or (step.items and not qualifier):
            raise TableError("A value cannot be fixed, nor the qualifier of an item blank.")
        for form in step.forms:
            for slot in form.slots:
                if slot.zero_filled and not (item and item.type in ("integer", "money")):
                    raise TableError(f"{form.tag} is filled with zeros, so it can hold only a number.")
                if slot.role and slot.role != "value":
                    text = fixed_text(look_up(roles, slot.role, f"fixed text for {form.tag}"))
                    if isinstance(form, GffForm):
                        require_room(slot, text)


def _verify_tags(step: Step, earlier: list[Step]) -> None:
    """Check that a record's tag and qualifier identify exactly one step."""
    first = step.forms[0]
    for other in (*earlier, step):
        if first in other.forms[1:] or other.forms[0] in step.forms[1:]:
            raise TableError("No record can be both the first of a step and the second of one.")
        if other is step or other.forms[0] is not first:
            continue
        if bool(other.items) != bool(step.items) or (step.items and other.forms != step.forms):
            raise TableError(f"The steps that start with {first.tag} must all be series of the same records, or none.")
        if "qualifier" not in roles_of(first):
            raise TableError(f"{first.tag} has no {{qualifier}} to tell its steps apart.")
        if shared := dict(other.entries()).keys() & dict(step.entries()).keys():
            raise TableError(f"{first.tag} has the qualifier {min(shared)} twice")


def _verify_ends(steps: Mapping[str, Step]) -> None:
    """Check that the first and last records can mark the ends of a message, because a flat file has no trailer."""
    if len(steps) < 2:
        raise TableError("A message needs a first step and a last.")
    first, *_, last = steps
    for name in (first, last):
        step = steps[name]
        rivals = [each for each in steps.values() if each.forms[0] is step.forms[0] or each.rank == step.rank]
        if step.items or step.optional or len(step.forms) > 1 or len(rivals) > 1:
            message = "The first and last steps must each be one mandatory record, with a tag and a place of its own."
            raise TableError(f"{message} A new step goes between them: say which step it comes after.", name)
