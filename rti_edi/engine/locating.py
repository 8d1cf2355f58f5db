"""Finds the position in the file of the value that a failed rule asks the user to change."""

from collections.abc import Callable
from typing import Any

from rti_edi.engine.scopes import PLACES, Rule, Stack
from rti_edi.model.places import NOWHERE, Place

Stored = Any  # a position, in the compact form that its codec stores among the values
Locate = Callable[[Stored], Place]


def place_of(rule: Rule, stack: Stack, locate: Locate) -> Place:
    """Return the position of the value that a failed rule points at.

    A missing value has no position of its own, so it gets the line of a related value that the rule read, or the line
    of its scope. It still gets its own path if the scope's stored position has a method ``inside(keys, near)``, which
    returns the stored position that the value would have had, and which can say where the value should be added.
    """
    values, keys = stack[-1 - rule.target_levels_out], rule.target_path
    while len(keys) > 1 and isinstance(values.get(keys[0]), dict):
        values, keys = values[keys[0]], keys[1:]
    places = values.get(PLACES, {})
    key = keys[-1] if keys else ""
    if key in places and len(keys) <= 1 and not rule.targets_list:
        return locate(places[key])
    for name in (key, *rule.test.names, ""):
        if (near := places.get(name)) is not None:
            break
    else:
        return NOWHERE
    if keys and hasattr(scope := places.get(""), "inside"):
        absent = scope.inside(keys, near)
        place = locate(absent)._replace(value=None, excerpt=None)
        return place._replace(directions=absent.directions(scope, places))
    place = locate(near)
    return place if place.value is None else place._replace(value=None)
