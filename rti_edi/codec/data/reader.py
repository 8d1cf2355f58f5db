"""Chooses the ruleset for a message that came as data, and checks the message in that ruleset's dialect."""

import re
from collections.abc import Mapping
from datetime import date

import attrs

from rti_edi.codec.coercion import typed_settings
from rti_edi.codec.data.entry import Entry
from rti_edi.codec.data.envelope import ENVELOPE, read_envelope
from rti_edi.codec.data.values import ValueReader
from rti_edi.codec.options import Options
from rti_edi.codec.readings import build_envelope, refusal, summarised
from rti_edi.engine.items import Value
from rti_edi.engine.judge import Judge
from rti_edi.engine.options import Purpose
from rti_edi.engine.reading import Reading
from rti_edi.engine.scopes import PLACES, Values, malformed_key, plain, store
from rti_edi.engine.subjects import named_by_location
from rti_edi.engine.wording import listed, nearest
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.tables.manifests import Manifest
from rti_edi.model.findings import FieldPath
from rti_edi.model.places import Place
from rti_edi.model.remedies import Option, Remedy

_TYPE, _YEAR = "type", "tax_year"  # the keys that choose a ruleset
_KEYS_OF_A_REPORT = {"format_version", "results"}


def read_entry(entry: Entry, options: Options) -> Reading:
    """Check one message.

    Args:
        entry: The message, and the means to locate its fields.
        options: The options of the check.

    Returns:
        Its reading. A message that is not an object, or has no ruleset, gives a reading that says so.
    """
    entry = entry.with_locations()
    if not isinstance(entry.data, Mapping):
        return refusal(options, "wrong-type", "A message must be an object of items.", entry.locate(()))
    chosen = _choose(entry.data, entry, options)
    if isinstance(chosen, Manifest):
        return _read_with_ruleset(entry.data, entry, options.catalogue.load(chosen, options.target), options)
    judge = Judge(options, options.catalogue.general_faults())
    for fault in entry.faults:
        judge.fault(*fault)
    named = unjudged(entry.data, options)
    return judge.conclude(chosen._replace(paye_scheme=named.paye_scheme, employer_name=named.employer_name))


def _read_with_ruleset(data: Mapping[str, object], entry: Entry, ruleset: Ruleset, options: Options) -> Reading:
    """Judge a message by its ruleset.

    If the message is accepted and the user has supplied HMRC's schema files, check it with those files too.
    """
    is_return = ruleset.dialect == "xml" and ruleset.xml.digest and options.purpose is Purpose.CHECK
    files = options.catalogue.schema_files(ruleset.manifest.namespace) if is_return else None
    if files is None:
        return _EntryReader(entry, ruleset, options).read(data)
    from rti_edi.codec.xml.schemas.checking import check_data

    reading = _EntryReader(entry, ruleset, attrs.evolve(options, keep=True)).read(data)
    return check_data(reading, entry.locate(()), files, ruleset, options) if reading.status == "Accepted" else reading


def unjudged(data: Mapping[str, object], options: Options) -> Reading:
    """Return a reading with only the PAYE scheme and employer name, for a message that no ruleset can check."""
    known = _manifests_of_type(data, options)
    if not known:
        return Reading()
    texts = {key: value for key, value in data.items() if isinstance(value, str)}
    ruleset = options.catalogue.load(known[-1])
    members = ruleset.root.members
    stack = [{key: text for key, text in texts.items() if key in members and _holds_text(ruleset, key)}]
    return Reading(
        paye_scheme=ruleset.summary("paye_scheme", stack), employer_name=ruleset.summary("employer_name", stack)
    )


def _holds_text(ruleset: Ruleset, key: str) -> bool:
    member = ruleset.root.members[key]
    return member.item is not None and member.item.type == "text" and not member.many


def _manifests_of_type(data: Mapping[str, object], options: Options) -> list[Manifest]:
    kind = data.get(_TYPE) or options.catalogue.default_type
    return options.catalogue.of_type(kind) if isinstance(kind, str) else []


def _choose(data: Mapping[str, object], entry: Entry, options: Options) -> Manifest | Reading:
    """Return the manifest for a message's type and year. If there is none, return a reading that explains why."""
    known = _manifests_of_type(data, options)
    if not known:
        return _without_type(data.get(_TYPE), entry.locate((_TYPE,)), options)
    year = options.settings.get(_YEAR, data.get(_YEAR))
    manifest = next((each for each in known if each.tax_year in (year, None)), None)
    if manifest is None and data.keys() >= _KEYS_OF_A_REPORT:
        message = "This is a report that rti-edi wrote, not a message. Check the file that it is about."
        return refusal(options, "no-message", message, entry.locate(()))
    if manifest is None:
        return _without_year(year, known, entry.locate((_YEAR,)), options)
    if options.target and options.target not in manifest.syntaxes:
        message = f"{manifest.title} cannot be written as {options.target}, only as {listed(manifest.syntaxes)}."
        return refusal(options, "cannot-be-written", message, entry.locate(()), type=manifest.name)
    return manifest


def _without_type(given: object, place: Place, options: Options) -> Reading:
    types = list(dict.fromkeys(each.type for each in options.catalogue.manifests()))
    text = given if isinstance(given, str) else ""
    message = f"The type must be {listed(types)}.{nearest(text, types)}"
    return refusal(options, "unknown-message-type", message, place._replace(value=text or None), item=_TYPE)


def _without_year(year: object, known: list[Manifest], place: Place, options: Options) -> Reading:
    kind, years = known[0].type, [each.tax_year or "" for each in known]
    named = re.fullmatch("([0-9]{4})-([0-9]{2})", year) if isinstance(year, str) else None
    if named and (int(named[1]) + 1) % 100 == int(named[2]):
        message = f"There are no rules here for the {kind} of {year}, only for {listed(years, 'and')}."
        return refusal(options, "unsupported-message", message, place._replace(value=named[0]), item=_YEAR, type=kind)
    remedy = Remedy(Option.SET, "To give every message the same, use {option}.", f"{_YEAR}={years[-1]}")
    message = f"{_YEAR} must be given, as {listed(years)}."
    return refusal(options, "unknown-tax-year", message, place, remedy if year is None else None, item=_YEAR)


class _EntryReader:
    def __init__(self, entry: Entry, ruleset: Ruleset, options: Options) -> None:
        self._entry = entry
        self._ruleset = ruleset
        self._options = options
        # Settings replace the message's own values below, so the judge must report their faults too.
        judged_with = attrs.evolve(options, settings={}) if options.settings else options
        self._judge = Judge(judged_with, ruleset.faults, uses_field_names=True)

    def read(self, data: Mapping[str, object]) -> Reading:
        ruleset, judge, options = self._ruleset, self._judge, self._options
        for fault in self._entry.faults:
            judge.fault(*fault)
        given = {key: value for key, value in data.items() if key not in (_TYPE, ENVELOPE)}
        if options.has_settings_for(ruleset.name):
            given |= typed_settings(ruleset, options.settings)
        envelope = read_envelope(data.get(ENVELOPE), judge, self._entry.locate)
        envelope |= read_envelope(options.envelope, judge, self._entry.locate)
        reader = ValueReader(self._entry, ruleset, judge, options)
        values = reader.read(ruleset.root, given)

        if ruleset.has_own_date:
            judge.set_sent_date(self._own_date(values, envelope))
        if options.history is not None:
            judge.sent_in = build_envelope(envelope)
        defaults = self._defaults()
        if ruleset.dialect == "edi":
            self._as_edi(defaults | values)
        else:
            self._as_xml(values, envelope)
        if judge.findings:
            judge.findings[:] = named_by_location(judge.findings, ruleset.root, values)

        if not reader.is_whole:
            values = plain(values)
        reading = summarised(ruleset, values, mode=envelope.get("mode"), icr=envelope.get("icr"))
        if options.keep:
            kept = plain(defaults) | values if options.target else values
            reading = reading._replace(data=kept, envelope=build_envelope(envelope) if envelope else None)
        return judge.conclude(reading)

    def _own_date(self, values: Values, envelope: Values) -> date | None:
        ruleset, options = self._ruleset, self._options
        prepared = envelope.get("prepared")
        sent: date | None = ruleset.summary("sent", [values]) or (prepared.date() if prepared else None)
        if sent is None and options.today is None and options.purpose is Purpose.CHECK and ruleset.dialect == "xml":
            from rti_edi.codec.xml.data_feeder import own_date

            return own_date(ruleset, values)
        return sent

    def _defaults(self) -> Values:
        """Return the date items that data may leave out, each set to today.

        If today is unknown, each value is None, which still counts as present.
        """
        if self._ruleset.dialect != "edi" and not self._options.target:
            return {}
        return {name: self._judge.today for name, item in self._ruleset.items.items() if item.defaults_to_today}

    def _as_xml(self, values: Values, envelope: Values) -> None:
        from rti_edi.codec.data.validator import DataValidator
        from rti_edi.codec.xml.data_feeder import judge_as_xml

        judge, locate = self._judge, self._entry.locate

        if self._options.target:
            values = {key: value for key, value in values.items() if key not in self._ruleset.drops}
        judge_as_xml(self._ruleset, values, envelope, judge, locate, lambda each: DataValidator(each, judge, locate))

    def _as_edi(self, typed: Values) -> None:
        """Check the values as EDI. Each value's stored place is its name, which ``locate`` turns into a real place."""
        ruleset, judge = self._ruleset, self._judge

        def locate(name: str) -> Place:
            path: FieldPath = (name,) if name else ()
            value = typed.get(name)
            shown = None if value is None else ruleset.items[name].shown(_as_given(value))
            return self._entry.locate(path)._replace(value=shown)

        values: Values = {PLACES: {name: name for name in ("", *ruleset.items)}, **judge.initial_values()}
        judge.open_history(ruleset.name, values)
        for name, value in typed.items():
            if value is None:
                values[malformed_key(name)] = None
                continue
            item = ruleset.items[name]
            verdict = item.judge(item.spell(value))
            for clause, message in verdict.faults:
                if clause is item.empty and item.required:
                    message = f"{item.label} must be given, and must not be empty."
                judge.add(clause._replace(readable=True), message, locate(name))
            store(values, name, verdict)
        if ruleset.has_watches:
            from rti_edi.engine.watches import run_watches

            run_watches(ruleset.root, [values], judge, locate)
        judge.apply(ruleset.root, [values], locate)


def _as_given(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
