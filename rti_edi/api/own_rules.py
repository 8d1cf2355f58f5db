"""The catalogue for a caller's own folders of rules."""

import functools
import os
from collections.abc import Iterable
from pathlib import Path

from rti_edi.loader.catalogue import Catalogue, built_in
from rti_edi.loader.tables.manifests import own_folders
from rti_edi.model.errors import UsageError

Folder = str | os.PathLike[str]
Rules = Folder | Iterable[Folder] | None


def catalogue_for(rules: Rules) -> Catalogue:
    """Return the catalogue for some folders. Their tables are compiled again only if a file has changed."""
    try:
        given = [rules] if isinstance(rules, str | os.PathLike) else rules or ()
        folders = tuple(Path(each).absolute() for each in given)
    except TypeError:
        raise UsageError("rules must be a folder, or a list of folders.") from None
    if not folders:
        return built_in()
    paths = [path for folder in own_folders(folders) for glob in ("*.toml", "*/*.toml") for path in folder.glob(glob)]
    try:
        return _compiled(folders, frozenset((path, path.read_bytes()) for path in paths))
    except OSError:
        return Catalogue(folders)  # raises an error that names the unreadable file, if that file is needed


@functools.lru_cache(maxsize=16)
def _compiled(folders: tuple[Path, ...], contents: frozenset[tuple[Path, bytes]]) -> Catalogue:
    return Catalogue(folders)
