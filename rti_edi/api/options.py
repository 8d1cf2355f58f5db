"""Turns a caller's arguments into the engine's options."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from typing import Literal

from rti_edi.engine.options import Options
from rti_edi.engine.wording import nearest
from rti_edi.loader import catalogue
from rti_edi.model.errors import UsageError

Today = date | Literal["sent"] | None


def now() -> datetime:
    """The time in the UK, to the second and without its zone."""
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
    raise UsageError("Give a real date as YYYY-MM-DD, or the word sent (--today).")


def parse_settings(given: Iterable[str]) -> dict[str, str]:
    settings = {}
    for name, equals, value in (each.partition("=") for each in given):
        if not equals:
            raise UsageError("Give each item as NAME=VALUE (--set).")
        settings[name] = value
    return settings


def options_for(today: Today, ignore: Iterable[str] = ()) -> Options:
    ignored = frozenset([ignore] if isinstance(ignore, str) else map(str, ignore))
    _require_known(ignored)
    if today is None:
        return Options(today=now().date(), clock=True, ignore=ignored)
    if today == "sent":
        return Options(ignore=ignored)
    if not isinstance(today, date) or isinstance(today, datetime):
        raise UsageError(f"today must be a date with no time, or 'sent', not {today!r}.")
    return Options(today=today, ignore=ignored)


def _require_known(names: frozenset[str]) -> None:
    known: set[str] = set()
    for manifest in catalogue.manifests() if names else ():
        for ruleset in catalogue.dialects(manifest):
            for clause in (*ruleset.clauses(), *ruleset.faults.values()):
                known.update((clause.rule, clause.code))
        if names <= known:
            return
    for name in sorted(names - known):
        raise UsageError(f"There is no rule or code {name} to ignore.{nearest(name, known)}")
