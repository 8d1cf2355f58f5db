"""Validates a message given as data, by feeding the validator the elements that the writer would write."""

import functools
from collections.abc import Callable, Iterator
from datetime import date

from rti_edi.codec.xml import sections
from rti_edi.codec.xml.emitter import emit
from rti_edi.codec.xml.fast.outlines import Outlines
from rti_edi.codec.xml.fast.reader import XmlFastPath
from rti_edi.codec.xml.open_scopes import OpenScopes
from rti_edi.codec.xml.sections import Section, Start, Text
from rti_edi.codec.xml.validator import Validator
from rti_edi.engine.judge import Judge
from rti_edi.engine.options import JudgeOptions, Purpose
from rti_edi.engine.scopes import Expression, Values, malformed_key
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.tables.specs import Nested
from rti_edi.loader.xml.layout import Node
from rti_edi.model.places import NOWHERE, Place

PLACEHOLDER_ENVELOPE = {"mode": "test", "sender": "-", "password": "-"}  # for data with no envelope
_IS_UNADDRESSED = "_is_unaddressed"  # tells the envelope's rules that the envelope is the placeholder


def judge_as_xml(
    ruleset: Ruleset,
    values: Values,
    envelope: Values,
    judge: Judge,
    locate: Callable[[tuple[str]], Place],
    validator_for: Callable[[Ruleset], Validator],
) -> None:
    """Judge a message as it would be written. ``locate`` returns the place of a top-level key of the data."""
    if ruleset.xml.own_names:
        ruleset = _with_data_names(ruleset, values, judge, locate)
    validator = validator_for(ruleset)
    known = validator.scopes.values
    known |= {key: values[key] for key in ruleset.xml.own_names.values() if values.get(key)}
    if not (envelope.get("mode") and envelope.get("sender")):
        known[_IS_UNADDRESSED] = True
    valid = _with_faulty_values_marked(ruleset, values)
    if envelope or _IS_UNADDRESSED not in ruleset.xml.supplied:
        _feed(validator, values | ruleset.derive(valid, PLACEHOLDER_ENVELOPE | envelope, judge.today))
        return
    # If there is no envelope at all, as in each row of a sheet, the placeholder envelope is judged only when one of the
    # message's items is written inside it.
    root = max(reversed(ruleset.xml.roots.values()), key=lambda each: len(each.keys.intersection(values)))
    constant, varying = _derived_from_placeholder(ruleset, root, judge.today)
    _feed(validator, values | constant | ruleset.derive(valid, PLACEHOLDER_ENVELOPE, judge.today, only=varying), root)


def own_date(ruleset: Ruleset, values: Values) -> date | None:
    """Return the date that the ruleset derives from a message's content, such as an FPS's last payment date."""
    if not ruleset.has_watches:
        return None
    judge = Judge(JudgeOptions(purpose=Purpose.READ), ruleset.faults)
    _feed(Validator(OpenScopes(ruleset, judge, lambda frame: NOWHERE, keep=False)), values)
    return judge.sent


def _with_data_names(ruleset: Ruleset, values: Values, judge: Judge, locate: Callable[[tuple[str]], Place]) -> Ruleset:
    """Return the ruleset for the root name and namespace that the data asks for. Invalid names are reported."""
    from rti_edi.codec.xml.document_names import with_names

    valid = {}
    for key in ruleset.xml.own_names.values():
        item = ruleset.root.members[key].item
        if item and values.get(key) is not None:
            faults = item.judge(values[key]).faults
            for clause, message in faults:
                judge.add(clause, message, locate((key,))._replace(value=values[key]))
            valid[key] = None if faults else values[key]
    return with_names(ruleset, valid)


def _with_faulty_values_marked(ruleset: Ruleset, values: Values) -> Values:
    """Mark the faulty values, so that nothing is derived from them and each fault is reported only once."""
    valid = dict(values)
    for key in _sources_of_derived(ruleset).intersection(values):
        value, member = values[key], ruleset.root.members[key]
        if value is None or (member.item and not member.many and member.item.accept(member.item.spell(value)) is None):
            valid[malformed_key(key)] = valid.pop(key)
    return valid


@functools.lru_cache(maxsize=16)
def _sources_of_derived(ruleset: Ruleset) -> frozenset[str]:
    return frozenset(_names_in(ruleset.derived))


@functools.lru_cache(maxsize=16)
def _derived_from_placeholder(ruleset: Ruleset, root: Node, today: date | None) -> tuple[Values, list[str]]:
    """Return the derived values that are the same for every message with no envelope, and the keys of the others."""
    members = ruleset.root.members.keys()
    held = [key for key in ruleset.derived if key in root.keys]
    varying = [key for key in held if not members.isdisjoint(_names_in(ruleset.derived[key]))]
    return ruleset.derive({}, PLACEHOLDER_ENVELOPE, today, only=[key for key in held if key not in varying]), varying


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
    """Return the cache of outlines. It is shared between messages, so it must not keep any message's texts."""
    return Outlines(remember_texts=False)


def _take(validator: Validator, fast_path: XmlFastPath, section: Section) -> None:
    """Pass one section to the validator as events, unless the fast path can read the whole section."""
    events = sections.events(section.skeleton, section.texts)
    for at, event in enumerate(events):
        if isinstance(event, Start) and event.node.opaque:
            validator.start(_name_of_fragment(next(events)), {})
        elif isinstance(event, Start):
            validator.start(event.node.name, event.attributes)
            if at == 0 and validator.frame.node is event.node and fast_path.read_section(section):
                return
        elif isinstance(event, Text):
            validator.text(event.text)
        else:
            validator.end()


def _name_of_fragment(event: object) -> str:
    """Return the name of an extension element, which data holds as XML text. Its content is not judged."""
    from rti_edi.syntax import fragments

    assert isinstance(event, Text)
    return fragments.parse(event.text)[0]
