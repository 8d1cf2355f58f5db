"""Finds rulesets. Each is read when it is first needed, so checking one message loads no other's tables."""

import functools
from collections.abc import Iterator
from pathlib import Path

from rti_edi.engine.items import Clause
from rti_edi.loader import tables
from rti_edi.loader.compiled import DIALECT_OF, Manifest, Ruleset
from rti_edi.loader.rules import build_faults
from rti_edi.model.errors import RulesetError

_PACKAGE = Path(__file__).parent.parent
ROOT = _PACKAGE / "_rulesets" if (_PACKAGE / "_rulesets").is_dir() else _PACKAGE.parent / "rulesets"


@functools.cache
def manifest_in(folder: Path) -> Manifest:
    if not (folder / tables.MANIFEST).is_file():
        raise RulesetError(f"There is no ruleset in {folder}")
    table = tables.read(folder / tables.MANIFEST)
    tables.allow(table, Manifest._fields[1:], str(folder / tables.MANIFEST))
    return Manifest(folder, **{**table, **{key: tuple(table.get(key, ())) for key in ("extends", "syntaxes", "paths")}})


@functools.cache
def _folders(root: Path) -> list[Path]:
    return sorted(path.parent for path in root.glob(f"*/{tables.MANIFEST}"))


def manifests() -> Iterator[Manifest]:
    """Every ruleset that judges a message, in the order of their folders."""
    return (manifest for manifest in map(manifest_in, _folders(ROOT)) if manifest.name)


def named(name: str) -> Manifest:
    return next(manifest for manifest in manifests() if manifest.name == name)


def of_type(message_type: str) -> list[Manifest]:
    return [manifest for manifest in manifests() if manifest.type == message_type]


def find(message_type: str, tax_year: str | None) -> Manifest | None:
    return next((m for m in manifests() if m.type == message_type and m.tax_year in (tax_year, None)), None)


def relatives(namespace: str) -> list[Manifest]:
    """For a real message that we have no rules for, the rulesets nearest to it. Otherwise nothing."""
    families = (manifest.family for manifest in map(manifest_in, _folders(ROOT)))
    family = next((each for each in families if each and namespace.startswith(each)), None)
    if family is None:
        return []
    message = family + namespace.removeprefix(family).split("/")[0] + "/"
    return [m for m in manifests() if m.namespace.startswith(message)] or [
        m for m in manifests() if m.namespace.startswith(family)
    ]


def for_edi(syntax: str) -> Ruleset:
    """The EDI channel has one ruleset."""
    return load(next(manifest for manifest in manifests() if syntax in manifest.syntaxes), syntax)


def load(manifest: Manifest, syntax: str | None = None) -> Ruleset:
    """The ruleset as it judges one syntax: by default, its first."""
    return _compile(manifest, DIALECT_OF[syntax or manifest.syntaxes[0]])


def dialects(manifest: Manifest) -> list[Ruleset]:
    return list(dict.fromkeys(load(manifest, syntax) for syntax in manifest.syntaxes))


@functools.cache
def _compile(manifest: Manifest, dialect: str) -> Ruleset:
    return Ruleset(manifest, dialect, tables.gather(dict.fromkeys(_lineage(manifest)), dialect))


def _lineage(manifest: Manifest) -> Iterator[Path]:
    for name in manifest.extends:
        yield from _lineage(manifest_in(manifest.folder.parent / name))
    yield manifest.folder


@functools.cache
def general_faults() -> dict[str, Clause]:
    """The faults that can be found before any ruleset is chosen."""
    return build_faults(tables.gather([ROOT / "common"], "xml")["faults"])


def years_with(ruleset: Ruleset, path: tuple[str, ...], key: str) -> list[str]:
    """The tax years in which this type of message has an item, for the user who sent it in another."""
    return [
        manifest.tax_year
        for manifest in of_type(ruleset.manifest.type)
        if manifest.tax_year and any(s.path == path and key in s.members for s in load(manifest).root.walk())
    ]
