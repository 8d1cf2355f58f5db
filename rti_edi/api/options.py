"""Turns a caller's arguments into the engine's options."""

import re
from collections.abc import Iterable, Mapping, Set
from datetime import date, datetime
from typing import Literal

import attrs

from rti_edi.api.own_rules import Rules, Schemas, catalogue_for
from rti_edi.codec.options import Options
from rti_edi.engine.wording import nearest
from rti_edi.loader.catalogue import Catalogue
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Option, Remedy

Today = date | Literal["sent"] | None
Columns = Mapping[str, str | None] | None  # maps a sheet's heading to an item; None or "" skips the column


def now() -> datetime:
    """Return the current time in the UK, to the second, as a naive datetime."""
    import zoneinfo

    return datetime.now(zoneinfo.ZoneInfo("Europe/London")).replace(tzinfo=None, microsecond=0)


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
        settings[name] = _as_tax_year(value) if name == "tax_year" else value
    return settings


def _as_tax_year(text: str) -> str:
    """Convert any spelling of a tax year that a sheet accepts, such as 2026/27, to the form 2026-27.

    Other text is returned unchanged, so that the check reports it.
    """
    from rti_edi.intake.sheets import cells

    try:
        return cells.year(text)
    except cells.UnreadableCell:
        return text


def parse_columns(given: Iterable[str]) -> dict[str, str]:
    """Parse ``HEADING=ITEM`` pairs. The last equals sign separates the two, because a heading may contain one."""
    columns: dict[str, str] = {}
    for heading, _, item in (each.rpartition("=") for each in given):
        if not heading.strip():
            remedy = Remedy(Option.COLUMN, "Write HEADING=ITEM, or HEADING= to skip the column ({option}).")
            raise UsageError("A column needs its heading and an equals sign.", remedy=remedy)
        if columns.setdefault(heading, item.strip()) != item.strip():
            remedy = Remedy(Option.COLUMN, "Give each heading only once ({option}).")
            raise UsageError(f"The column {heading} is given two meanings.", remedy=remedy)
    return columns


def options_for(
    today: Today, ignore: Iterable[str] = (), rules: Rules = (), advice: bool = False, schemas: Schemas = ()
) -> Options:
    catalogue = catalogue_for(rules, schemas).using(advice=advice)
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
    """Return the options with the choice of sheet and columns added."""
    if not columns:
        return attrs.evolve(options, sheet=sheet)
    if not isinstance(columns, Mapping) or not all(
        isinstance(heading, str) and isinstance(item, str | None) for heading, item in columns.items()
    ):
        raise UsageError('columns must map headings to items, such as {"Client": "employer_name", "Notes": None}.')
    from rti_edi.intake.sheets.choices import require_known_items

    options = attrs.evolve(options, sheet=sheet, columns={heading: item or "" for heading, item in columns.items()})
    require_known_items(options)
    return options


def _parse_ignore(given: Iterable[str]) -> tuple[frozenset[str], dict[str, frozenset[str]]]:
    """Split the ``ignore`` arguments into two results.

    The first is the set of codes to waive for everyone. The second maps each code that was given as ``CODE@WHO`` to the
    payroll IDs or PAYE schemes to waive it for.
    """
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
    """Refuse an unknown rule or code. Advice and ledger codes count as known even when their rules are switched off."""
    # HMRC's schema files may have error numbers that no ruleset has.
    known = {name for name in names if catalogue.schemas and name.isdigit()}
    for each in (catalogue, catalogue.using(advice=True, history=True)) if names else ():
        for manifest in each.manifests():
            for ruleset in each.dialects(manifest):
                for clause in (*ruleset.clauses(), *ruleset.faults.values()):
                    known.update((clause.rule, clause.code))
            if names <= known:
                return
    for name in sorted(names - known):
        raise UsageError(f"There is no rule or code {name} to ignore.{nearest(name, known)}")
