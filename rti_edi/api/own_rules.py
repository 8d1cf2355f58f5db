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
    """The tables are compiled again only if one of their files has changed."""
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
        return Catalogue(folders)  # which says what cannot be read, if it is needed


@functools.lru_cache(maxsize=16)
def _compiled(folders: tuple[Path, ...], contents: frozenset[tuple[Path, bytes]]) -> Catalogue:
    return Catalogue(folders)
