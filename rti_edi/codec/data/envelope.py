"""Reads the envelope of a data message, which is a dictionary from a file or an ``Envelope`` from Python."""

from collections.abc import Mapping
from typing import get_args

import attrs

from rti_edi.codec.coercion import moment
from rti_edi.codec.data.entry import Locator
from rti_edi.engine.judge import Judge
from rti_edi.engine.scopes import Values
from rti_edi.engine.wording import listed, nearest
from rti_edi.model.envelope import Agent, Envelope, Mode
from rti_edi.model.findings import FieldPath
from rti_edi.model.message import to_data
from rti_edi.model.secrets import mask_numbers

ENVELOPE = "envelope"


def read_envelope(given: object, judge: Judge, locate: Locator) -> Values:
    """Return the envelope's fields that are set and readable. Any other field is reported to the judge."""
    if given is None:
        return {}
    if isinstance(given, Envelope):
        given = to_data(given)
    elif isinstance(given, Mapping) and given.get("password") is not None:
        message = "A password is never read from a file of data: remove it."
        judge.fault("unknown-item", message, locate((ENVELOPE, "password")))
        given = {**given, "password": None}
    return _fields(Envelope, given, (ENVELOPE,), judge, locate)


def _fields(cls: type[Envelope | Agent], given: object, path: FieldPath, judge: Judge, locate: Locator) -> Values:
    if not isinstance(given, Mapping):
        judge.fault("wrong-type", f"{path[-1]} must be an object.", locate(path))
        return {}
    known = attrs.fields_dict(cls)
    fields: Values = {}
    for key, value in given.items():
        here = (*path, str(key))
        if key not in known:
            message = f"{mask_numbers(str(key)[:100])} is not a field of {path[-1]}.{nearest(str(key), known)}"
            judge.fault("unknown-item", message, locate(here))
        elif value is None:
            continue
        elif key == "agent":
            fields[key] = _fields(Agent, value, here, judge, locate)
        else:
            try:
                fields[key] = _field(key, value, is_list=known[key].default == ())
            except ValueError as error:
                clause = judge.faults["wrong-type"]._replace(item=key)
                judge.add(clause, f"The envelope's {key} {error}.", locate(here))
    return fields


def _field(name: str, value: object, is_list: bool) -> object:
    if name == "prepared":
        return moment(value)
    if name == "mode" and value not in get_args(Mode):
        raise ValueError(f"must be {listed(get_args(Mode))}")
    if is_list:
        if not isinstance(value, list | tuple) or not all(isinstance(each, str) for each in value):
            raise ValueError("must be a list of text")
        return list(value)
    if not isinstance(value, str):
        raise ValueError("must be text, in quotes")
    return value
