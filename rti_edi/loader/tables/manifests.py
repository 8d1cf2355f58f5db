"""Reads each folder's manifest, ``ruleset.toml``, which is enough to choose a ruleset without reading its tables."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

from rti_edi.engine.wording import nearest
from rti_edi.loader.tables import files as tables
from rti_edi.loader.tables.mistakes import TableError, typed
from rti_edi.loader.tables.specs import Spec
from rti_edi.model.errors import RulesetError

DIALECT_OF = {"gff": "edi", "edifact": "edi", "xml": "xml"}


class ManifestSpec(Spec):
    """The keys of ``ruleset.toml``.

    A folder with ``name`` is a ruleset. A folder with ``applies_to`` adds rules to other rulesets. A folder with
    neither holds tables for other folders to extend.
    """

    name: str = ""
    title: str = ""
    type: str = ""
    tax_year: str | None = None
    extends: tuple[str, ...] = ()
    syntaxes: tuple[Literal["gff", "edifact", "xml"], ...] = ()
    namespace: str = ""
    family: str = ""  # the namespace prefix of related messages, including those that have no ruleset
    paths: tuple[str, ...] = ()  # element paths, from the root or from "*", that identify it in any namespace
    bundled: bool = False  # whether it may arrive in a zip with other files
    default: bool = False  # whether data that names no type has this type
    ack: bool = False  # whether it is answered by an acknowledgement
    applies_to: tuple[str, ...] = ()  # names of rulesets, or types of message
    needs: tuple[Literal["advice", "history"], ...] = ()  # its rules are added only if these are in use


class Manifest(ManifestSpec, kw_only=True, eq=False):
    folder: Path
    is_own: bool  # whether the folder is a user's

    def mistake(self, key: str, cause: str) -> RulesetError:
        return RulesetError(f"{self.folder / tables.MANIFEST}: {key}: {cause}")


def manifest_in(folder: Path, is_own: bool = False) -> Manifest:
    path = folder / tables.MANIFEST
    try:
        spec = typed(tables.read(path), ManifestSpec)
    except TableError as error:
        raise RulesetError(f"{path}: {error}") from None
    return Manifest(**{name: getattr(spec, name) for name in spec.__struct_fields__}, folder=folder, is_own=is_own)


def own_folders(given: Iterable[Path]) -> list[Path]:
    """Return the rule folders among the given folders and their direct sub-folders.

    A folder that has tables but no manifest is an error, so that no table is silently ignored.
    """
    found: dict[Path, Path] = {}
    for top in given:
        if not top.is_dir():
            raise RulesetError(f"{top} is not a folder of rules.")
        try:
            inside = sorted(each for each in top.iterdir() if each.is_dir() and not each.name.startswith("."))
        except OSError as error:
            raise RulesetError(f"{top} cannot be read: {error.strerror}.") from None
        if (top / tables.MANIFEST).is_file():
            inside = [each for each in inside if each.name not in tables.DIALECTS or (each / tables.MANIFEST).is_file()]
        with_tables = [folder for folder in (top, *inside) if any(folder.glob("*.toml"))]
        for folder in with_tables or [top]:
            if not (folder / tables.MANIFEST).is_file():
                remedy = 'Add one that says which rulesets its rules are for, such as applies_to = ["EPS"].'
                raise RulesetError(f"{folder} has no {tables.MANIFEST}. {remedy}")
            found.setdefault(folder.resolve(), folder)
    return list(found.values())


def lineage(manifest: Manifest, known: list[Manifest], within: tuple[Manifest, ...] = ()) -> Iterator[Manifest]:
    """Yield every folder that a folder extends, most distant first, and then the folder itself. A folder may repeat."""
    if manifest in within:
        raise manifest.mistake("extends", "It extends itself, through another folder.")
    for name in manifest.extends:
        yield from lineage(_extended(manifest, name, known), known, (*within, manifest))
    yield manifest


def _extended(manifest: Manifest, name: str, known: list[Manifest]) -> Manifest:
    if manifest.is_own:
        visible = [each for each in known if each is not manifest and not each.applies_to]
    else:
        visible = [each for each in known if not each.is_own]
    found = [each for each in visible if name and name in (each.folder.name, each.name)]
    if not found:
        guess = nearest(name, [each.folder.name for each in visible])
        raise manifest.mistake("extends", f"There is no ruleset in a folder named {name}.{guess}")
    if len(found) > 1:
        raise manifest.mistake("extends", f"{name} could be {found[0].folder} or {found[1].folder}. Rename yours.")
    return found[0]


def verify_own(known: list[Manifest]) -> None:
    """Refuse a user's manifest that is incomplete, that clashes with another, or that would have no effect."""
    extended = {each for manifest in known if manifest.is_own for each in list(lineage(manifest, known))[:-1]}
    rulesets = [each for each in known if each.name]
    for manifest in known:
        if not manifest.is_own:
            continue
        if manifest.applies_to:
            _verify_addition(manifest, rulesets)
        elif manifest.name:
            _verify_ruleset(manifest, [each for each in rulesets if each is not manifest])
        elif manifest not in extended:
            raise manifest.mistake("applies_to", "Give applies_to to add rules, or name to define a ruleset.")


def _verify_addition(manifest: Manifest, rulesets: list[Manifest]) -> None:
    for key in ManifestSpec.__struct_fields__:
        if getattr(manifest, key) and key not in ("applies_to", "needs", "extends", "title"):
            raise manifest.mistake(key, "This key defines a new ruleset, so it cannot be used with applies_to.")
    if not manifest.extends and not any(tables.paths_in(manifest.folder, dialect) for dialect in tables.DIALECTS):
        raise manifest.mistake("applies_to", "The folder has no rules. Put them in a file whose name ends in .toml.")
    names = {name for each in rulesets for name in (each.name, each.type)}
    for name in manifest.applies_to:
        if name not in names:
            raise manifest.mistake("applies_to", f"There is no ruleset or type named {name}.{nearest(name, names)}")


def _verify_ruleset(manifest: Manifest, others: list[Manifest]) -> None:
    for key in ("title", "type", "syntaxes"):
        if not getattr(manifest, key):
            raise manifest.mistake(key, "A ruleset needs this.")
    for key in ("name", "type"):
        if not re.fullmatch("[A-Za-z0-9][A-Za-z0-9_-]{0,39}", getattr(manifest, key)):
            raise manifest.mistake(key, "It may have up to 40 letters, digits and hyphens.")
    for key in ("needs", "default"):
        if getattr(manifest, key):
            raise manifest.mistake(key, "This key is only for built-in rulesets.")
    if manifest.tax_year is not None and not is_tax_year(manifest.tax_year):
        raise manifest.mistake("tax_year", "It must be like 2027-28.")
    if "xml" in manifest.syntaxes and not (manifest.namespace or manifest.paths):
        raise manifest.mistake("namespace", "An XML ruleset needs namespace or paths, to recognise its documents.")
    if re.search(r'[\s"<>{}\\^`|]', manifest.namespace) or not manifest.namespace.isprintable():
        raise manifest.mistake("namespace", "It must be a URI.")
    for other in others:
        if shared := _shared_key(manifest, other):
            raise manifest.mistake(shared, f"This clashes with {other.name}, in {other.folder}.")


def _shared_key(one: Manifest, other: Manifest) -> str | None:
    """Return the manifest key, if any, that would make a message match both rulesets."""
    if one.name.lower() == other.name.lower():
        return "name"
    if one.type == other.type and (one.tax_year == other.tax_year or None in (one.tax_year, other.tax_year)):
        return "tax_year"
    if one.namespace and one.namespace == other.namespace:
        return "namespace"
    return None if set(one.paths).isdisjoint(other.paths) else "paths"


def is_tax_year(text: str) -> bool:
    """Return whether the text names a tax year, as two consecutive years in the form ``2026-27``.

    >>> is_tax_year("2099-00"), is_tax_year("2026-28")
    (True, False)
    """
    years = re.fullmatch("([1-9][0-9]{3})-([0-9]{2})", text)
    return years is not None and (int(years[1]) + 1) % 100 == int(years[2])
