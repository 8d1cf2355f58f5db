"""Reads a ruleset's TOML files, and lays them over those of the rulesets that it extends."""

import tomllib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from rti_edi.engine.wording import nearest
from rti_edi.model.errors import RulesetError

Table = dict[str, Any]
DIALECTS = ("edi", "xml")
MANIFEST = "ruleset.toml"


def read(path: Path) -> Table:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8"))
    except tomllib.TOMLDecodeError as error:
        raise RulesetError(f"{path}: {error}") from error


def gather(folders: Iterable[Path], dialect: str) -> Table:
    """The tables of these folders as one, for one dialect. Later folders win."""
    tables: Table = {}
    for folder in folders:
        for path in (*sorted(folder.glob("*.toml")), *sorted(folder.glob(f"{dialect}/*.toml"))):
            if path.name != MANIFEST:
                tables = merge(tables, {name: _resolve(table, dialect) for name, table in read(path).items()})
    return tables


def _resolve(value: Any, dialect: str) -> Any:
    """Apply the entries that are for this dialect, and drop those that are for the other."""
    if isinstance(value, list):
        return [_resolve(each, dialect) for each in value]
    if not isinstance(value, dict):
        return value
    if value.get("only", dialect) != dialect:
        return False
    general = {key: _resolve(each, dialect) for key, each in value.items() if key not in (*DIALECTS, "only")}
    return {**general, **value.get(dialect, {})}


def merge(earlier: Table, later: Table) -> Table:
    """Tables merge key by key, ``false`` removes a key, and a table of ``add`` and ``drop`` edits a list."""
    merged = dict(earlier)
    for key, value in later.items():
        old = merged.get(key)
        if value is False:
            merged.pop(key, None)
        elif isinstance(old, list) and _is_edit(value):
            merged[key] = _edited(old, value if isinstance(value, list) else [value], key)
        elif isinstance(value, dict):
            merged[key] = merge(old if isinstance(old, dict) else {}, value)
        else:
            merged[key] = value
    return merged


def _is_edit(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and ("add" in first or "drop" in first)


def _edited(entries: list[Any], edits: list[Table], where: str) -> list[Any]:
    """Entries are named by their first word, so ``after = "Name"`` finds ``"Name?: type"``."""

    def index(name: str) -> int:
        for at, entry in enumerate(entries):
            if isinstance(entry, str) and entry.split()[0].split("{")[0].rstrip("?*+:") == name:
                return at
        raise RulesetError(f"{where} has no entry {name} to edit")

    entries = list(entries)
    for edit in edits:
        allow(edit, ("after", "add", "drop"), where)
        at = index(edit["after"]) + 1 if "after" in edit else len(entries)
        entries[at:at] = edit.get("add", [])
        for name in edit.get("drop", []):
            del entries[index(name)]
    return entries


def allow(table: Table, keys: Collection[str], where: str) -> None:
    """A misspelt key would silently weaken a check, so it is an error."""
    for key in table:
        if key not in keys:
            raise RulesetError(f"{where} has an unknown key, {key}.{nearest(key, keys)}")


def look_up(table: Table, name: str, kind: str) -> Any:
    if name not in table:
        raise RulesetError(f"There is no {kind} named {name}.{nearest(name, table)}")
    return table[name]
