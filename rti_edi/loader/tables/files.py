"""Reads the TOML files of ruleset folders and merges them, so that later files override earlier ones."""

import functools
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import tomli

from rti_edi.engine.items import Value
from rti_edi.loader.tables.mistakes import Keys, TableError, typed
from rti_edi.loader.tables.specs import OWN, Spec, Table, Tables
from rti_edi.model.errors import RulesetError

_PACKAGE = Path(__file__).parents[2]
ROOT = _PACKAGE / "_rulesets" if (_PACKAGE / "_rulesets").is_dir() else _PACKAGE.parent / "rulesets"  # built-in folders
DIALECTS = ("edi", "xml")
MANIFEST = "ruleset.toml"
_DIALECT_KEYS = frozenset([*DIALECTS, "only"])
_SECTIONS_WITH_FINDINGS = ("rules", "keys", "checks")
# Any other section would change how the authority's own rules work, or would have no effect.
_CAN_BE_ADDED = ("rules", "keys", "totals", "firsts", "values", "constants", "groups", "rates")


class TableFile(NamedTuple):
    path: Path
    table: Table  # as it applies to one dialect
    is_own: bool  # whether the file is a user's
    only_adds: bool


class _ListEdit(Spec):
    after: str | None = None
    add: list[Value] = []
    drop: list[str] = []


def read(path: Path) -> Table:
    try:
        return _parsed(path.read_bytes())
    except OSError as error:
        raise RulesetError(f"{path}: It cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise RulesetError(f"{path}: It must be saved as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise RulesetError(f"{path}: It is not valid TOML: {error}.") from None


@functools.lru_cache(maxsize=256)
def _parsed(content: bytes) -> Table:
    """Parse a file's content. The result is cached and shared between rulesets, so callers must not change it."""
    return tomli.loads(content.decode("utf-8-sig"), parse_float=Decimal)


def paths_in(folder: Path, dialect: str) -> list[Path]:
    paths = (*sorted(folder.glob("*.toml")), *sorted(folder.glob(f"{dialect}/*.toml")))
    return [path for path in paths if path.name != MANIFEST and not path.name.startswith(".")]


def files_in(folder: Path, dialect: str, is_own: bool = False, only_adds: bool = False) -> Iterator[TableFile]:
    for path in paths_in(folder, dialect):
        try:
            table = _for_dialect_each(read(path), dialect)
        except TableError as error:
            raise RulesetError(f"{path}: {error}") from None
        yield TableFile(path, table, is_own, only_adds)


def gather(files: Iterable[TableFile]) -> Table:
    """Merge the tables of these files into one. A later file overrides an earlier one, where that is allowed."""
    tables: Table = {}
    earlier: list[TableFile] = []
    for file in files:
        try:
            if file.is_own:
                _refuse_clashes(file, tables, earlier)
            tables = merge(tables, _marked_as_own(file, tables) if file.is_own else file.table)
        except TableError as error:
            raise RulesetError(f"{file.path}: {error}") from None
        earlier.append(file)
    return tables


def file_with(files: list[TableFile], keys: Keys) -> TableFile:
    """Return the file that defines the longest prefix of ``keys``. If several do, return the last."""

    def keys_held(file: TableFile) -> int:
        table: object = file.table
        for held, key in enumerate(keys):
            if not isinstance(table, dict) or key not in table:
                return held
            table = table[key]
        return len(keys)

    return max(reversed(files), key=keys_held)


def _refuse_clashes(file: TableFile, tables: Table, earlier: list[TableFile]) -> None:
    """Refuse a user's file that redefines a key of another file in the same folder.

    This ensures that the order of file names never matters. A file that may only add rules may not redefine the key of
    any earlier file.
    """
    beside = [each for each in earlier if each.path.parent == file.path.parent]
    for section, entries in file.table.items():
        if file.only_adds and section in tables and not isinstance(entries, dict):
            raise TableError("Added rules may not replace or remove a section.", section)
        for name in entries if isinstance(entries, dict) else ():
            rivals = earlier if file.only_adds else beside
            rival = next((each for each in rivals if _clash(each.table.get(section), entries, name, file)), None)
            if rival:
                raise TableError(f"This clashes with the same key in {rival.path}. Rename one of them.", section, name)
        if file.only_adds and section in Tables.__struct_fields__ and section not in _CAN_BE_ADDED:
            raise TableError(f"A folder with applies_to may have only these: {', '.join(_CAN_BE_ADDED)}.", section)


def _clash(earlier: object, later: Table, name: str, file: TableFile) -> bool:
    if not isinstance(earlier, dict) or name not in earlier:
        return False
    if file.only_adds or not (isinstance(earlier[name], dict) and isinstance(later[name], dict)):
        return True
    return any(_clash(earlier[name], later[name], key, file) for key in later[name])


def _marked_as_own(file: TableFile, tables: Table) -> Table:
    """Return a user's table, with a default rule number and source on each new rule, key and check."""
    marked = dict(file.table)
    defaults = {"rule": OWN, "source": f"{file.path.parent.name}/{file.path.name}"}
    for section in _SECTIONS_WITH_FINDINGS:
        entries, inherited = marked.get(section), tables.get(section, {})
        if isinstance(entries, dict) and isinstance(inherited, dict):
            new = {name: each for name, each in entries.items() if name not in inherited and isinstance(each, dict)}
            marked[section] = entries | {name: defaults | entry for name, entry in new.items()}
    return marked


def _for_dialect_each(table: Table, dialect: str) -> Table:
    resolved = {}
    for key, value in table.items():
        try:
            resolved[key] = _for_dialect(value, dialect) if isinstance(value, dict | list) else value
        except TableError as error:
            raise TableError(error.cause, key, *error.keys) from None
    return resolved


def _for_dialect(value: Value, dialect: str) -> Value:
    """Apply the entries that are for this dialect, and drop those that are for the other."""
    if isinstance(value, list):
        entries = (_for_dialect(each, dialect) for each in value)
        return [each for each in entries if each is not False]
    if not isinstance(value, dict):
        return value
    if _DIALECT_KEYS.isdisjoint(value):
        return _for_dialect_each(value, dialect)
    if value.get("only", dialect) not in DIALECTS:
        raise TableError("It must be edi or xml.", "only")
    if value.get("only", dialect) != dialect:
        return False
    if not isinstance(own := value.get(dialect, {}), dict):
        raise TableError("This key is kept for a table of what differs in that dialect.", dialect)
    general = {key: each for key, each in value.items() if key not in _DIALECT_KEYS}
    return _for_dialect_each(general, dialect) | own


def merge(earlier: Table, later: Table) -> Table:
    """Return a new table in which ``later`` overrides ``earlier``.

    Nested tables are merged key by key. The value ``false`` removes a key, and a table with the keys ``add`` and
    ``drop`` edits a list.
    """
    merged = dict(earlier)
    for key, value in later.items():
        old = merged.get(key)
        try:
            if value is False:
                merged.pop(key, None)
            elif isinstance(old, list) and _is_edit(value):
                merged[key] = _edited(old, typed(value if isinstance(value, list) else [value], list[_ListEdit]))
            elif isinstance(value, dict):
                merged[key] = merge(old if isinstance(old, dict) else {}, value)
            else:
                merged[key] = value
        except TableError as error:
            raise TableError(error.cause, key, *error.keys) from None
    return merged


def _is_edit(value: object) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and ("add" in first or "drop" in first)


def _edited(entries: list[Value], edits: list[_ListEdit]) -> list[Value]:
    """Apply edits to a list. An entry is named by its first word, so ``after = "Name"`` finds ``"Name?: type"``."""

    def index(name: str) -> int:
        for at, entry in enumerate(entries):
            if isinstance(entry, str) and entry.partition(" ")[0].partition("{")[0].rstrip("?*+:") == name:
                return at
        raise TableError(f"It has no entry {name} to edit.")

    entries = list(entries)
    for edit in edits:
        at = len(entries) if edit.after is None else index(edit.after) + 1
        entries[at:at] = edit.add
        for name in edit.drop:
            del entries[index(name)]
    return entries
