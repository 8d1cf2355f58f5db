"""Finds the place of the value that a failed rule asks to have changed."""

from collections.abc import Callable
from typing import Any

from rti_edi.engine.scopes import PLACES, Rule, Stack
from rti_edi.model.places import NOWHERE, Place

Stored = Any  # a place, in whatever cheap form its codec keeps among the values
Locate = Callable[[Stored], Place]


def place_of(rule: Rule, stack: Stack, locate: Locate) -> Place:
    """A value that is absent has the line of what asked for it.

    It has its own path too, if the stored place of its scope has the method ``inside(keys, near)``, which gives the
    stored place that the value would have.
    """
    values, keys = stack[-1 - rule.blames_outer], rule.blames
    while len(keys) > 1 and isinstance(values.get(keys[0]), dict):
        values, keys = values[keys[0]], keys[1:]
    places = values.get(PLACES, {})
    key = keys[-1] if keys else ""
    if key in places and len(keys) <= 1 and not rule.blames_list:
        return locate(places[key])
    near = next((places[name] for name in (key, *rule.test.names, "") if name in places), None)
    if near is None:
        return NOWHERE
    if keys and hasattr(scope := places.get(""), "inside"):
        return locate(scope.inside(keys, near))._replace(value=None, excerpt=None)
    return locate(near)._replace(value=None)
