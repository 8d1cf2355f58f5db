"""Turns a caller's arguments into the engine's options."""

import re
from collections.abc import Iterable, Mapping, Set
from datetime import UTC, date, datetime, timedelta
from typing import Literal

import attrs

from rti_edi.api.own_rules import Rules, catalogue_for
from rti_edi.codec.options import Options
from rti_edi.engine.wording import nearest
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option, Remedy

Today = date | Literal["sent"] | None
Columns = Mapping[str, str | None] | None  # by a sheet's own heading, the item under it; None or "" passes it over


def now() -> datetime:
    """The time in the UK, to the second and without its zone."""
    import zoneinfo

    try:
        moment = datetime.now(zoneinfo.ZoneInfo("Europe/London"))
    except zoneinfo.ZoneInfoNotFoundError:
        moment = _in_uk(datetime.now(UTC))
    return moment.replace(tzinfo=None, microsecond=0)


def _in_uk(utc: datetime) -> datetime:
    """For a computer with no time zones. Summer time starts and ends at 01:00 UTC on a month's last Sunday."""

    def change_in(month: int) -> datetime:
        last_day = datetime(utc.year, month, 31, 1, tzinfo=UTC)
        return last_day - timedelta(days=last_day.isoweekday() % 7)

    return utc + timedelta(hours=1) if change_in(3) <= utc < change_in(10) else utc


def parse_today(text: str) -> Today:
    if text == "sent":
        return "sent"
    try:
        if re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
            return date.fromisoformat(text)
    except ValueError:
        pass
    remedy = Remedy(Option.TODAY, "Give a real date as YYYY-MM-DD, or the word sent ({option}).")
    raise UsageError("That is not a date.", remedy=remedy)


def parse_settings(given: Iterable[str]) -> dict[str, str]:
    settings = {}
    for name, equals, value in (each.partition("=") for each in given):
        if not equals:
            remedy = Remedy(Option.SET, "Give each item as NAME=VALUE ({option}).")
            raise UsageError("An item has no value.", remedy=remedy)
        settings[name] = value
    return settings


def parse_columns(given: Iterable[str]) -> dict[str, str]:
    """A heading may hold an equals sign, and an item's name never does."""
    columns: dict[str, str] = {}
    for heading, _, item in (each.rpartition("=") for each in given):
        if not heading.strip():
            remedy = Remedy(Option.COLUMN, "Give each as HEADING=ITEM, or as HEADING= to pass it over ({option}).")
            raise UsageError("A column needs its heading and an equals sign.", remedy=remedy)
        if columns.setdefault(heading, item.strip()) != item.strip():
            remedy = Remedy(Option.COLUMN, "Give it one ({option}).")
            raise UsageError(f"The column {heading} is given two meanings.", remedy=remedy)
    return columns


def options_for(today: Today, ignore: Iterable[str] = (), rules: Rules = (), advice: bool = False) -> Options:
    catalogue = catalogue_for(rules).using(advice=advice)
    ignored, waivers = _parse_ignore([ignore] if isinstance(ignore, str) else map(str, ignore))
    _require_known(ignored | waivers.keys(), catalogue)
    options = Options(catalogue=catalogue, ignore=ignored, waivers=waivers)
    if today is None:
        return attrs.evolve(options, today=now().date(), clock=True)
    if today == "sent":
        return options
    if not isinstance(today, date) or isinstance(today, datetime):
        raise UsageError(f"today must be a date with no time, or 'sent', not {today!r}.")
    return attrs.evolve(options, today=today)


def with_sheet(options: Options, sheet: str | None, columns: Columns) -> Options:
    """The options, with how to read a workbook or CSV."""
    if not columns:
        return attrs.evolve(options, sheet=sheet)
    if not isinstance(columns, Mapping) or not all(
        isinstance(heading, str) and isinstance(item, str | None) for heading, item in columns.items()
    ):
        raise UsageError('columns must map headings to items, such as {"Client": "employer_name", "Notes": None}.')
    from rti_edi.intake.sheets.headings import require_known_columns

    options = attrs.evolve(options, sheet=sheet, columns={heading: item or "" for heading, item in columns.items()})
    require_known_columns(options)
    return options


def _parse_ignore(given: Iterable[str]) -> tuple[frozenset[str], dict[str, frozenset[str]]]:
    """The codes that are waived for everyone; and for each that is given as ``CODE@WHO``, for whom."""
    ignored: set[str] = set()
    waivers: dict[str, frozenset[str]] = {}
    for code, at, who in (each.partition("@") for each in given):
        if not at:
            ignored.add(code)
        elif who:
            waivers[code] = waivers.get(code, frozenset()) | {who}
        else:
            raise UsageError(f"{code}@ needs a payroll ID or a PAYE scheme after it, such as {code}@123/AB456.")
    return frozenset(ignored), waivers


def _require_known(names: Set[str], catalogue: Catalogue) -> None:
    """A code is known whether or not its rule is to be run."""
    known: set[str] = set()
    for each in (catalogue, catalogue.using(advice=True, history=True)) if names else ():
        for manifest in each.manifests():
            for ruleset in each.dialects(manifest):
                for clause in (*ruleset.clauses(), *ruleset.faults.values()):
                    known.update((clause.rule, clause.code))
            if names <= known:
                return
    for name in sorted(names - known):
        raise UsageError(f"There is no rule or code {name} to ignore.{nearest(name, known)}")
