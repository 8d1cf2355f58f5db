"""The base class of returns, and conversion between the message classes and the engine's plain dictionaries."""

import functools
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar, get_args

import attrs

from rti_edi.model.envelope import Envelope

T = TypeVar("T")


@attrs.frozen(kw_only=True)
class Return:
    """The items common to the EPS, the FPS and the NVR."""

    type: ClassVar[str]

    envelope: Envelope | None = attrs.field(default=None, eq=False)
    vendor_id: str | None = None
    product_name: str | None = None
    product_version: str | None = None
    office_number: str | None = None
    paye_reference: str | None = None
    accounts_office_reference: str | None = None


def to_data(instance: Any) -> dict[str, Any]:
    """Return the fields that are set, as nested dictionaries and lists."""
    data = {"type": instance.type} if isinstance(instance, Return) else {}
    for field in attrs.fields(type(instance)):
        value = getattr(instance, field.name)
        if value is not None and value != ():
            data[field.name] = _unwrap(value)
    return data


def _unwrap(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_unwrap(each) for each in value]
    return to_data(value) if attrs.has(type(value)) else value


def from_data(cls: type[T], data: Mapping[str, Any]) -> T:
    """Build ``cls`` and its parts from values that the engine has read."""
    parts = _parts(cls)  # type: ignore[arg-type]
    return cls(**{name: _wrap(parts.get(name), value) for name, value in data.items()})


def _wrap(part: type | None, value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_wrap(part, each) for each in value)
    return from_data(part, value) if part and isinstance(value, dict) else value


@functools.cache
def _parts(cls: Any) -> dict[str, type]:
    """Map each field that holds ``Part | None`` or ``tuple[Part, ...]`` to the class ``Part``."""
    return {field.name: arg for field in attrs.fields(cls) for arg in get_args(field.type) if attrs.has(arg)}
