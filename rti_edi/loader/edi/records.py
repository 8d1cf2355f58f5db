"""Builds ``[gff.records]`` and ``[edifact.records]``: the form of each kind of record."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Literal

from msgspec import Meta

from rti_edi.loader.tables.mistakes import TableError
from rti_edi.loader.tables.specs import Spec, Text
from rti_edi.syntax import limits
from rti_edi.syntax.edifact import MOST_COMPONENTS, EdifactForm, is_segment_tag
from rti_edi.syntax.gff import GffForm
from rti_edi.syntax.records import Form, Slot

_FIXED_TEXT = re.compile(r"(?! )(?:(?!['+:?{}])[ -~])*(?<! )")


class GffRecordSpec(Spec):
    length: Annotated[int, Meta(ge=1, lt=limits.RECORD_LENGTH)]
    columns: dict[Annotated[str, Meta(pattern=r"^[0-9]{1,6}(-[0-9]{1,6})?\Z")], str] = {}
    zero_filled: list[Literal["value", "icr"]] = []
    source: str = ""


class SegmentSpec(Spec):
    elements: Text
    source: str = ""


def roles_of(form: Form) -> list[str]:
    return [slot.role for slot in form.slots if slot.role]


def _slots(texts: Mapping[tuple[int, int], str], zero_filled: Collection[str] = ()) -> list[Slot]:
    slots: list[Slot] = []
    for position, text in texts.items():
        if named := re.fullmatch(r"\{(\w+)\}", text):
            if any(slot.role == named[1] for slot in slots):
                raise TableError(f"It has {text} twice.")
            slots.append(Slot(position, role=named[1], zero_filled=named[1] in zero_filled))
        else:
            slots.append(Slot(position, fixed=tuple(map(fixed_text, text.split("|")))))
    return slots


def fixed_text(text: str) -> str:
    if not _FIXED_TEXT.fullmatch(text):
        raise TableError(f"{text!r} must be plain ASCII, with none of ' + : ? {{ }} and no space at either end.")
    return text


def build_segment(tag: str, spec: SegmentSpec) -> Form:
    if not is_segment_tag(tag) or tag == "UNA":
        raise TableError("A segment's tag is three capital letters, and not UNA.")
    texts = {}
    for element, components in enumerate(spec.elements.split("+"), 1):
        for component, text in enumerate(components.split(":")):
            texts[element, component] = text
    if len(texts) >= MOST_COMPONENTS:
        raise TableError(f"A segment must have fewer than {MOST_COMPONENTS} components.", "elements")
    return EdifactForm(tag, _slots(texts))


def build_gff_record(tag: str, spec: GffRecordSpec) -> Form:
    texts = {}
    for columns, text in spec.columns.items():
        first, _, last = columns.partition("-")
        texts[int(first), int(last or first)] = text
    runs_into_a_field = len(tag) < 5 and any(first == len(tag) + 1 for first, _ in texts)
    if tag != "****" and (runs_into_a_field or not re.fullmatch("[A-Z0-9]{1,5}", tag)):
        raise TableError("A record's tag is five capitals or digits, or fewer with a blank column after them.")
    slots = _slots(texts, spec.zero_filled)
    for slot in slots:
        require_room(slot, *slot.fixed)
    try:
        return GffForm(tag, spec.length, [Slot((1, len(tag)), fixed=(tag,)), *slots])
    except ValueError as error:
        raise TableError(str(error)) from error


def require_room(slot: Slot, *texts: str) -> None:
    first, last = slot.position
    for text in texts:
        if first <= last < first + len(text) - 1:
            raise TableError(f"{text!r} does not fit in columns {first} to {last}.")
