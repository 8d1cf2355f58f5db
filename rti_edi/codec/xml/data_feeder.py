"""Feeds a message that came as data to the validator, as the elements that it would be written as."""

import functools
from collections.abc import Callable, Iterator
from datetime import date

from rti_edi.codec.xml import runs
from rti_edi.codec.xml.emitter import emit
from rti_edi.codec.xml.fast.outlines import Outlines
from rti_edi.codec.xml.fast.reader import XmlFastPath
from rti_edi.codec.xml.open_scopes import OpenScopes
from rti_edi.codec.xml.runs import Run, Start, Text
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.options import JudgeOptions, Purpose
from rti_edi.engine.scopes import Expression, Values, malformed_key
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.tables.specs import Nested
from rti_edi.loader.xml.layout import Node
from rti_edi.model.places import NOWHERE, Place

_STAND_IN = {"mode": "test", "sender": "-", "password": "-"}  # so that a message can be judged before it is addressed
_IS_UNADDRESSED = "_is_unaddressed"  # tells the rules about an envelope that this one is a stand-in


def judge_as_xml(
    ruleset: Ruleset,
    values: Values,
    envelope: Values,
    judge: Judge,
    locate: Callable[[tuple[str]], Place],
    validator_for: Callable[[Ruleset], Validator],
) -> None:
    """Judge a message as it would be written. ``locate`` finds a key of the message itself."""
    if ruleset.xml.own_names:
        ruleset = _with_data_names(ruleset, values, judge, locate)
    validator = validator_for(ruleset)
    known = validator.scopes.values
    known |= {key: values[key] for key in ruleset.xml.own_names.values() if values.get(key)}
    if not (envelope.get("mode") and envelope.get("sender")):
        known[_IS_UNADDRESSED] = True
    sound = _sound(ruleset, values)
    if envelope or _IS_UNADDRESSED not in ruleset.xml.supplied:
        _feed(validator, values | ruleset.derive(sound, _STAND_IN | envelope, judge.today))
        return
    # With no envelope at all, as in each row of a sheet, the stand-in is judged only if some item goes in it.
    root = max(reversed(ruleset.xml.roots.values()), key=lambda each: len(each.keys.intersection(values)))
    alike, varying = _derived_from_stand_in(ruleset, root, judge.today)
    _feed(validator, values | alike | ruleset.derive(sound, _STAND_IN, judge.today, only=varying), root)


def own_date(ruleset: Ruleset, values: Values) -> date | None:
    """The date of a message that states none, where its tables gather one from its content."""
    if not ruleset.has_watches:
        return None
    judge = Judge(JudgeOptions(purpose=Purpose.READ), ruleset.faults)
    _feed(Validator(OpenScopes(ruleset, judge, lambda frame: NOWHERE, keep=False)), values)
    return judge.sent


def _with_data_names(ruleset: Ruleset, values: Values, judge: Judge, locate: Callable[[tuple[str]], Place]) -> Ruleset:
    """The ruleset for the root and namespace that data asks for, as far as XML can have them."""
    from rti_edi.loader.document_names import with_names

    sound = {}
    for key in ruleset.xml.own_names.values():
        item = ruleset.root.members[key].item
        if item and values.get(key) is not None:
            faults = item.judge(values[key]).faults
            for clause, message in faults:
                judge.add(clause, message, locate((key,))._replace(value=values[key]))
            sound[key] = None if faults else values[key]
    return with_names(ruleset, sound)


def _sound(ruleset: Ruleset, values: Values) -> Values:
    """The values, with the faulty ones marked. Nothing is derived from those, or a fault would be reported twice."""
    sound = dict(values)
    for key in _sources_of_derived(ruleset).intersection(values):
        value, member = values[key], ruleset.root.members[key]
        if value is None or (member.item and not member.many and member.item.accept(member.item.spell(value)) is None):
            sound[malformed_key(key)] = sound.pop(key)
    return sound


@functools.lru_cache(maxsize=16)
def _sources_of_derived(ruleset: Ruleset) -> frozenset[str]:
    return frozenset(_names_in(ruleset.derived))


@functools.lru_cache(maxsize=16)
def _derived_from_stand_in(ruleset: Ruleset, root: Node, today: date | None) -> tuple[Values, list[str]]:
    """What is derived alike for every message with no envelope, and the keys of the rest."""
    members = ruleset.root.members.keys()
    held = [key for key in ruleset.derived if key in root.keys]
    varying = [key for key in held if not members.isdisjoint(_names_in(ruleset.derived[key]))]
    return ruleset.derive({}, _STAND_IN, today, only=[key for key in held if key not in varying]), varying


def _names_in(entry: Nested) -> Iterator[str]:
    if isinstance(entry, Expression):
        yield from entry.names
    else:
        for each in entry.values() if isinstance(entry, dict) else entry:
            yield from _names_in(each)


def _feed(validator: Validator, values: Values, root: Node | None = None) -> None:
    ruleset = validator.scopes.ruleset
    fast_path = XmlFastPath(validator, _outlines_for(ruleset))
    emit(ruleset, values, functools.partial(_take, validator, fast_path), root)
    validator.finish()


@functools.lru_cache(maxsize=16)
def _outlines_for(ruleset: Ruleset) -> Outlines:
    """They outlive a message, since a sheet has one in each row. So they remember none of its texts."""
    return Outlines(remember_texts=False)


def _take(validator: Validator, fast_path: XmlFastPath, run: Run) -> None:
    events = runs.events(run.shape, run.texts)
    for at, event in enumerate(events):
        if isinstance(event, Start) and event.node.opaque:
            validator.start(_name_of_fragment(next(events)), {})
        elif isinstance(event, Start):
            validator.start(event.node.name, event.attributes)
            if at == 0 and validator.frame.node is event.node and fast_path.read_run(run):
                return
        elif isinstance(event, Text):
            validator.text(event.text)
        else:
            validator.end()


def _name_of_fragment(event: object) -> str:
    """An extension comes whole, as text, and its content is not judged."""
    from rti_edi.syntax import fragments

    assert isinstance(event, Text)
    return fragments.parse(event.text)[0]
