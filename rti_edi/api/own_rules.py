"""The catalogue for a caller's own folders of rules, and of HMRC's schema files."""

import functools
import os
from collections.abc import Iterable
from pathlib import Path

from rti_edi.engine.wording import listed
from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.loader.tables.manifests import own_folders
from rti_edi.model.errors import UsageError
from rti_edi.model.remedies import Note, Option, Remedy

Folder = str | os.PathLike[str]
Rules = Folder | Iterable[Folder] | None
Schemas = Folder | Iterable[Folder] | None


def catalogue_for(rules: Rules, schemas: Schemas = ()) -> Catalogue:
    """Return the catalogue for some folders. Their files are compiled again only if one has changed."""
    folders, schema_folders = _as_paths(rules, "rules"), _as_paths(schemas, "schemas")
    if not folders and not schema_folders:
        return built_in()
    paths = [path for folder in own_folders(folders) for glob in ("*.toml", "*/*.toml") for path in folder.glob(glob)]
    if schema_folders:
        from rti_edi.loader.schemas.folders import Folders

        paths += Folders(schema_folders).paths
    try:
        return _compiled(folders, schema_folders, frozenset((path, path.read_bytes()) for path in paths))
    except OSError:
        return Catalogue(folders, schema_folders)  # raises an error that names the unreadable file, if it is needed


def note_on_assumed_rules(catalogue: Catalogue, types: Iterable[str | None]) -> Note | None:
    """Return a note if any of these types of result is a user's own year of a return, checked without HMRC's files."""
    checked = set(types)
    names = [
        manifest.name
        for manifest in catalogue.manifests()
        if manifest.is_own
        and manifest.name in checked
        and manifest.tax_year
        and "xml" in manifest.syntaxes
        and catalogue.load(manifest, "xml").xml.digest
        and not catalogue.schema_files(manifest.namespace)
    ]
    if not names:
        return None
    remedy = Remedy(Option.SCHEMAS, "To check by HMRC's own schema files too, give their folder with {option}.")
    text = f"HMRC's rules for {listed(names, 'and')} were assumed to be as your ruleset states or inherits them."
    return Note(text, remedy)


def _as_paths(folders: Rules | Schemas, argument: str) -> tuple[Path, ...]:
    try:
        given = [folders] if isinstance(folders, str | os.PathLike) else folders or ()
        return tuple(Path(each).absolute() for each in given)
    except TypeError:
        raise UsageError(f"{argument} must be a folder, or a list of folders.") from None


@functools.lru_cache(maxsize=16)
def _compiled(
    folders: tuple[Path, ...], schemas: tuple[Path, ...], contents: frozenset[tuple[Path, bytes]]
) -> Catalogue:
    return Catalogue(folders, schemas)
