"""Judges a message that came as data, exactly as if it had been written to the wire and read back."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple, get_args

import attrs

from rti_edi.codec.coercion import coerce, moment, public_keys, typed_settings, why_unknown
from rti_edi.codec.options import Options
from rti_edi.codec.readings import build_envelope, refusal, summarised
from rti_edi.engine.items import Item
from rti_edi.engine.judge import Judge
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import PLACES, Member, Scope, Values, flawed, plain, store
from rti_edi.engine.wording import format_value, listed, nearest
from rti_edi.loader.compiled import Manifest, Ruleset
from rti_edi.model.envelope import Agent, Envelope, Mode
from rti_edi.model.message import to_data
from rti_edi.model.places import Place
from rti_edi.model.secrets import mask_numbers

Path = tuple[str | int, ...]
_STAND_IN = {"mode": "test", "sender": "-", "password": "-"}  # so that a message can be judged before it is addressed


def path_text(path: Path) -> str:
    """
    >>> path_text((0, "employees", 2, "nino"))
    '$[0].employees[2].nino'
    """
    return "$" + "".join(f"[{step}]" if isinstance(step, int) else f".{step[:100]}" for step in path)


def _by_path(path: Path) -> Place:
    return Place(path=path_text(path))


class Entry(NamedTuple):
    """One message as data, with what its source knows about it."""

    data: Any
    locate: Callable[[Path], Place] = _by_path
    faults: tuple[tuple[str, str, Place], ...] = ()  # a code, a message and a place


def read_entry(entry: Entry, options: Options) -> Reading:
    manifest = _choose(entry, options)
    if isinstance(manifest, Reading):
        judge = Judge(options, options.catalogue.general_faults())
        for fault in entry.faults:
            judge.fault(*fault)
        return judge.conclude(manifest)
    return _EntryReader(entry, options.catalogue.load(manifest, options.target), options).read()


def _choose(entry: Entry, options: Options) -> Manifest | Reading:
    if not isinstance(entry.data, Mapping):
        return refusal(options, "wrong-type", "A message must be an object of items.", entry.locate(()))
    kind, year = entry.data.get("type") or options.catalogue.default_type, entry.data.get("tax_year")
    year = options.settings.get("tax_year", year)
    known = options.catalogue.of_type(kind) if isinstance(kind, str) else []
    if not known:
        types = listed(dict.fromkeys(each.type for each in options.catalogue.manifests()))
        return refusal(options, "unknown-message-type", f"The type must be {types}.", entry.locate(("type",)))
    manifest = options.catalogue.find(kind, year)
    if manifest is None:
        years, place = [each.tax_year or "" for each in known], entry.locate(("tax_year",))
        named = re.fullmatch("([0-9]{4})-([0-9]{2})", year) if isinstance(year, str) else None
        if named and (int(named[1]) + 1) % 100 == int(named[2]):
            message = f"There are no rules here for the {kind} of {year}, only for {listed(years, 'and')}."
            return refusal(options, "unsupported-message", message, place._replace(value=year), type=kind)
        return refusal(options, "unknown-tax-year", f"tax_year must be given, as {listed(years)}.", place)
    if options.target and options.target not in manifest.syntaxes:
        message = f"{manifest.title} cannot be written as {options.target}, only as {listed(manifest.syntaxes)}."
        return refusal(options, "cannot-be-written", message, entry.locate(()), type=manifest.name)
    return manifest


class _EntryReader:
    def __init__(self, entry: Entry, ruleset: Ruleset, options: Options) -> None:
        self._entry = entry
        self._ruleset = ruleset
        self._options = options
        self._judge = Judge(attrs.evolve(options, settings={}), ruleset.faults)

    def read(self) -> Reading:
        ruleset, judge, options = self._ruleset, self._judge, self._options
        for fault in self._entry.faults:
            judge.fault(*fault)
        given = {key: value for key, value in self._entry.data.items() if key not in ("type", "envelope")}
        given |= typed_settings(ruleset, options.settings)
        envelope = self._envelope(self._entry.data.get("envelope"))
        envelope |= self._envelope(options.envelope)
        values = self._scope(ruleset.root, given, ())

        prepared = envelope.get("prepared")
        sent = ruleset.summary("sent", [values]) or (prepared.date() if prepared else None)
        if ruleset.has_own_date:
            judge.date_from(sent)
        defaults = _defaults(ruleset, judge.today)
        if ruleset.dialect == "edi":
            self._as_edi(defaults | values)
        else:
            from rti_edi.codec.xml.emitter import judge_as_xml

            written = {key: value for key, value in values.items() if not options.target or key not in ruleset.drops}
            judge_as_xml(ruleset, written, _STAND_IN | envelope, judge, self._entry.locate)

        values = plain(values)
        reading = summarised(ruleset, values, mode=envelope.get("mode"), icr=envelope.get("icr"))
        if options.keep:
            data = plain(defaults) | values if options.target else values
            reading = reading._replace(data=data, envelope=build_envelope(envelope) if envelope else None)
        return judge.conclude(reading)

    def _scope(self, scope: Scope, data: Mapping[Any, Any], path: Path) -> Values:
        """The typed values. One that cannot be read is None, so that it still counts as present."""
        values, known = {}, public_keys(scope)
        for key, value in data.items():
            here = (*path, str(key))
            if value is None:
                continue
            if key not in known:
                if self._judge.is_spent:
                    self._judge.readable = False
                else:
                    self._judge.fault(*why_unknown(self._ruleset, scope, str(key)), self._entry.locate(here))
                continue
            member = scope.members[key]
            try:
                if not member.many:
                    typed = self._one(member, value, here)
                elif isinstance(value, list | tuple):
                    typed = [self._each(member, each, (*here, at)) for at, each in enumerate(value)] or None
                else:
                    raise ValueError("must be a list")
                if typed is not None:
                    values[key] = typed
            except ValueError as error:
                self._unreadable(member.item, here, value, error)
                values[key] = [None] if member.many else None
        return values

    def _each(self, member: Member, value: Any, path: Path) -> Any:
        try:
            return self._one(member, value, path)
        except ValueError as error:
            self._unreadable(member.item, path, value, error)
            return None

    def _one(self, member: Member, value: Any, path: Path) -> Any:
        if member.scope:
            if not isinstance(value, Mapping):
                raise ValueError("must be an object of items")
            return self._scope(member.scope, value, path)
        assert member.item
        typed = coerce(member.item, value)
        if self._options.observe and typed is not None:
            place = self._entry.locate(path)
            self._options.observe(
                place, place.path or str(path[-1]), f"{member.item.label}: {member.item.shown(format_value(typed))}"
            )
        return typed

    def _unreadable(self, item: Item | None, path: Path, value: Any, error: ValueError) -> None:
        place = self._entry.locate(path)
        if item is None:
            self._judge.fault("wrong-type", f"{path_text(path)[2:]} {error}.", place)
            return
        scalar = isinstance(value, str | float | date) or (isinstance(value, int) and abs(value) < 10**100)
        text = str(value) if scalar or hasattr(value, "as_tuple") else None
        self._judge.add(item.unreadable, f"{item.label} {error}.", place._replace(value=text and item.shown(text)))

    def _as_edi(self, typed: Values) -> None:
        judge = self._judge
        places: dict[str, tuple[Path, str | None]] = {"": ((), None)}
        values: Values = {PLACES: places, **judge.given()}
        for name, value in typed.items():
            if value is None:
                values[flawed(name)] = None
                continue
            item = self._ruleset.items[name]
            places[name] = ((name,), item.shown(str(value).lower() if isinstance(value, bool) else str(value)))
            verdict = item.judge(item.spell(value))
            for clause, message in verdict.faults:
                judge.add(clause._replace(readable=True), message, self._locate(places[name]))
            store(values, name, verdict)
        if self._ruleset.has_watches:
            from rti_edi.engine.watches import run_watches

            run_watches(self._ruleset.root, [values], judge, self._locate)
        judge.apply(self._ruleset.root, [values], self._locate)

    def _locate(self, stored: tuple[Path, str | None]) -> Place:
        return self._entry.locate(stored[0])._replace(value=stored[1])

    def _envelope(self, given: Any) -> Values:
        if isinstance(given, Envelope):
            return self._fields(Envelope, to_data(given), ("envelope",))
        if isinstance(given, Mapping) and given.get("password") is not None:
            message = "A password is never read from a file of data: remove it."
            self._judge.fault("unknown-item", message, self._entry.locate(("envelope", "password")))
            given = {**given, "password": None}
        return {} if given is None else self._fields(Envelope, given, ("envelope",))

    def _fields(self, cls: type, given: Any, path: Path) -> Values:
        if not isinstance(given, Mapping):
            self._judge.fault("wrong-type", f"{path[-1]} must be an object.", self._entry.locate(path))
            return {}
        known, fields = attrs.fields_dict(cls), {}
        for key, value in given.items():
            here = (*path, str(key))
            if key not in known:
                message = f"{mask_numbers(str(key)[:100])} is not a field of {path[-1]}.{nearest(str(key), known)}"
                self._judge.fault("unknown-item", message, self._entry.locate(here))
            elif value is not None:
                try:
                    is_agent = Agent in get_args(known[key].type)
                    fields[key] = self._fields(Agent, value, here) if is_agent else _field(known[key], value)
                except ValueError as error:
                    self._judge.fault("wrong-type", f"The envelope's {key} {error}.", self._entry.locate(here))
        return fields


def _field(field: "attrs.Attribute[Any]", value: Any) -> Any:
    if field.name == "prepared":
        return moment(value)
    if field.name == "mode" and value not in get_args(Mode):
        raise ValueError(f"must be {listed(get_args(Mode))}")
    if field.default == ():
        if not isinstance(value, list | tuple) or not all(isinstance(each, str) for each in value):
            raise ValueError("must be a list of text")
        return list(value)
    if not isinstance(value, str):
        raise ValueError("must be text, in quotes")
    return value


def _defaults(ruleset: Ruleset, today: date | None) -> Values:
    """What is written for the items that data may leave out. With no date they are None, which counts as present."""
    names = (name for name, item in ruleset.items.items() if item.defaults_to_today)
    return dict.fromkeys(names, today)
