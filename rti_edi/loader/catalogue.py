"""Finds and compiles the rulesets available to one caller: the built-in ones, and those in the caller's folders.

A built-in ruleset is compiled when it is first needed, so checking one type of message loads no other type's tables.
Every ruleset that a user's folder affects is compiled and verified at once, so a faulty table is refused before
anything is checked.

The tables of a ruleset are merged in this order:

1. the built-in folders that it extends;
2. the built-in folders that apply to it (advice and history);
3. the user's folders that it extends, which may change any of the above;
4. the user's folders that apply to it, which may only add.

Threads share a catalogue without a lock. Two threads may compile the same ruleset at once. Both then use the copy that
was finished first.
"""

import functools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from rti_edi.engine.items import Clause
from rti_edi.loader.compiled import Ruleset
from rti_edi.loader.rules import build_faults
from rti_edi.loader.tables import files as tables
from rti_edi.loader.tables.files import ROOT, TableFile
from rti_edi.loader.tables.manifests import DIALECT_OF, Manifest, lineage, manifest_in, own_folders, verify_own
from rti_edi.loader.tables.mistakes import TableError, typed
from rti_edi.loader.tables.specs import FaultSpec, Tables
from rti_edi.model.caching import cached_property
from rti_edi.model.errors import RulesetError

if TYPE_CHECKING:
    from rti_edi.loader.schemas.library import ReturnFiles, SchemaLibrary

# The name of the ruleset for returns that have only HMRC's schema files. A user's ruleset cannot have this name.
ANY_RETURN = "GovTalk return"
_ANY_RETURN_FOLDER = "govtalk-return"


class Catalogue:
    """Finds and compiles rulesets.

    Args:
        folders: The user's own folders of rules.
        schemas: The user's folders of HMRC's schema files.
        advice: Whether to include the rules that give advice.
        history: Whether to include the rules that read a ledger.
    """

    def __init__(
        self,
        folders: Iterable[str | os.PathLike[str]] = (),
        schemas: Iterable[Path] = (),
        *,
        advice: bool = False,
        history: bool = False,
    ) -> None:
        self.folders = tuple(map(Path, folders))
        self.schemas = tuple(schemas)
        self._schema_library: SchemaLibrary | None = None
        if self.schemas:
            from rti_edi.loader.schemas import library

            self._schema_library = library.SchemaLibrary(self.schemas)
        self.advice = advice
        self.history = history
        self._compiled: dict[tuple[str, str], Ruleset] = {}
        self._variants = {(advice, history): self}  # shared with every catalogue that ``using`` returns
        self._own = [manifest_in(folder, is_own=True) for folder in own_folders(self.folders)]
        if self._own:
            verify_own(self._known)
            # Also verify with all the built-in rules, so that a clash is found whichever command is run.
            for variant in dict.fromkeys([self, self.using(advice=True, history=True)]):
                variant._verify()

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self.folders, self.schemas, self.advice, self.history)

    def using(self, *, advice: bool | None = None, history: bool | None = None) -> "Catalogue":
        """Return a catalogue of the same folders, with advice or history switched on or off."""
        wanted = (self.advice if advice is None else advice, self.history if history is None else history)
        if wanted not in self._variants:
            variant = Catalogue(advice=wanted[0], history=wanted[1])
            variant.folders, variant._own, variant._variants = self.folders, self._own, self._variants
            variant.schemas, variant._schema_library = self.schemas, self._schema_library
            self._variants.setdefault(wanted, variant)
        return self._variants[wanted]

    # Choosing a ruleset

    @cached_property
    def _known(self) -> list[Manifest]:
        return [*_built_in_manifests(), *self._own]

    @cached_property
    def _rulesets(self) -> dict[str, Manifest]:
        return {manifest.name: manifest for manifest in self._known if manifest.name}

    @cached_property
    def _by_type(self) -> dict[str, list[Manifest]]:
        by_type: dict[str, list[Manifest]] = {}
        for manifest in sorted(self.manifests(), key=lambda manifest: manifest.tax_year or ""):
            by_type.setdefault(manifest.type, []).append(manifest)
        return by_type

    @cached_property
    def default_type(self) -> str:
        """The message type to assume for data that does not name one."""
        return next(manifest.type for manifest in self.manifests() if manifest.default)

    def manifests(self) -> Iterator[Manifest]:
        """Iterate over the manifest of every ruleset: first the built-in ones in folder order, then the user's."""
        return iter(self._rulesets.values())

    def named(self, name: str) -> Manifest:
        return _any_return() if name == ANY_RETURN else self._rulesets[name]

    def schema_files(self, namespace: str) -> "ReturnFiles | None":
        """Return HMRC's compiled files for a namespace, if the user has given them."""
        return self._schema_library.files_for(namespace) if self._schema_library else None

    def of_type(self, message_type: str) -> list[Manifest]:
        """Return the manifests of one message type, in order of tax year."""
        return list(self._by_type.get(message_type, ()))

    def find(self, message_type: str, tax_year: str | None) -> Manifest | None:
        return next((m for m in self.of_type(message_type) if m.tax_year in (tax_year, None)), None)

    def relatives(self, namespace: str) -> list[Manifest]:
        """Return the rulesets that are most closely related to a namespace that has no ruleset.

        The list is empty if the namespace is not in a known family of messages.
        """
        families = (m.family for m in self._known if m.family and namespace.startswith(m.family))
        family = max(families, key=len, default=None)
        if family is None:
            return []
        message = family + namespace.removeprefix(family).split("/")[0] + "/"
        same_message = [m for m in self.manifests() if m.namespace.startswith(message)]
        return same_message or [m for m in self.manifests() if m.namespace.startswith(family)]

    def years_with(self, ruleset: Ruleset, path: tuple[str, ...], key: str) -> list[str]:
        """Return the tax years in which this message type has an item, to help a user who sent it in another year."""
        return [
            manifest.tax_year
            for manifest in self.of_type(ruleset.manifest.type)
            if manifest.tax_year and any(s.path == path and key in s.members for s in self.load(manifest).root.walk())
        ]

    # Compiling a ruleset

    def load(self, manifest: Manifest, syntax: str | None = None) -> Ruleset:
        """Return a ruleset compiled for one syntax, by default the first syntax in its manifest."""
        key = (manifest.name, DIALECT_OF[syntax or manifest.syntaxes[0]])
        if key not in self._compiled:
            self._compiled.setdefault(key, self._compile(manifest, key[1]))
        return self._compiled[key]

    def dialects(self, manifest: Manifest) -> list[Ruleset]:
        return list(dict.fromkeys(self.load(manifest, syntax) for syntax in manifest.syntaxes))

    def general_faults(self) -> dict[str, Clause]:
        """The faults that can be found before any ruleset is chosen."""
        return _general_faults()

    def _compile(self, manifest: Manifest, dialect: str) -> Ruleset:
        folders = self._folders_of(manifest)
        files = [file for folder, adds in folders.items() for file in self._files_in(folder, dialect, adds)]
        try:
            has_own = any(folder.is_own for folder in folders)
            ruleset = Ruleset(manifest, dialect, typed(tables.gather(files), Tables), self, verify=has_own)
            if has_own:
                _refuse_lost_faults(ruleset, files)
                _refuse_shared_codes(ruleset, files)
        except TableError as error:
            raise RulesetError(_located(error, manifest, files)) from None
        return ruleset

    @staticmethod
    def _files_in(folder: Manifest, dialect: str, adds: bool) -> Iterator[TableFile]:
        return tables.files_in(folder.folder, dialect, folder.is_own, only_adds=adds)

    def _folders_of(self, manifest: Manifest) -> dict[Manifest, bool]:
        """Return the folders of a ruleset in merge order, each mapped to whether it may only add rules."""
        extended = list(lineage(manifest, self._known))
        # Built-in advice and history rules need the items of the built-in rulesets of their type.
        extends_built_in = any(each.type == manifest.type and not each.is_own for each in extended)
        met = {need for need, is_met in (("advice", self.advice), ("history", self.history)) if is_met}
        added = [
            folder
            for each in self._known
            if met.issuperset(each.needs) and _applies(each, manifest) and (each.is_own or extends_built_in)
            for folder in lineage(each, self._known)
            if folder not in extended
        ]
        in_order = sorted([*extended, *added], key=lambda folder: folder.is_own)
        return {folder: folder not in extended for folder in in_order}

    def _verify(self) -> None:
        for manifest in self.manifests():
            if manifest.is_own or any(_applies(each, manifest) for each in self._own):
                self.dialects(manifest)


@functools.cache
def built_in() -> Catalogue:
    """Return the catalogue that has only the built-in rulesets."""
    return Catalogue()


@functools.lru_cache(maxsize=8)
def _unpickled(folders: tuple[Path, ...], schemas: tuple[Path, ...], advice: bool, history: bool) -> Catalogue:
    """Rebuild a catalogue in a worker process. The cache makes each worker compile the tables only once."""
    return (Catalogue(folders, schemas) if folders or schemas else built_in()).using(advice=advice, history=history)


@functools.cache
def _built_in_manifests() -> list[Manifest]:
    return [manifest_in(path.parent) for path in sorted(ROOT.glob(f"*/{tables.MANIFEST}"))]


@functools.cache
def _any_return() -> Manifest:
    folder = next(manifest for manifest in _built_in_manifests() if manifest.folder.name == _ANY_RETURN_FOLDER)
    return replace(folder, name=ANY_RETURN, type=ANY_RETURN, syntaxes=("xml",))


@functools.cache
def _general_faults() -> dict[str, Clause]:
    return build_faults(typed(tables.gather(tables.files_in(ROOT / "common", "xml"))["faults"], dict[str, FaultSpec]))


def _applies(addition: Manifest, ruleset: Manifest) -> bool:
    return ruleset.name in addition.applies_to or ruleset.type in addition.applies_to


def _refuse_lost_faults(ruleset: Ruleset, files: list[TableFile]) -> None:
    """Refuse a ruleset that lacks one of the faults that the engine itself reports."""
    ours = [*tables.files_in(ROOT / "common", ruleset.dialect), *(file for file in files if not file.is_own)]
    for code in tables.gather(ours).get("faults", {}):
        if code not in ruleset.faults:
            raise TableError("Every ruleset needs this fault. Extend common, and do not remove it.", "faults", code)


def _refuse_shared_codes(ruleset: Ruleset, files: list[TableFile]) -> None:
    """Refuse a user's rule whose code is already in use, because waiving one rule would then waive both."""
    added = {name: file for file in files if file.is_own and file.only_adds for name in file.table.get("rules", {})}
    others = {clause.code for clause in (*ruleset.value_clauses(), *ruleset.faults.values())}
    for name, file in added.items():
        other_codes = (codes for other, codes in ruleset.codes.items() if added.get(other) is not file)
        if shared := ruleset.codes.get(name, set()) & others.union(*other_codes):
            raise TableError(f"The code {min(shared)} is already another rule's. Choose another.", "rules", name)


def _located(error: TableError, manifest: Manifest, files: list[TableFile]) -> str:
    """Return the message for a table error, starting with the path of the file that caused it."""
    if not error.keys and all(file.is_own for file in files):
        cause = error.cause if files else "It has no tables."
        return str(manifest.mistake("extends", f"{cause} Extend a ruleset, or common at the least."))
    file = tables.file_with(files, error.keys)
    own = list(dict.fromkeys(str(each.path) for each in files if each.is_own))
    context = f"in {manifest.name}" if file.is_own or not own else f"in {manifest.name}, with {', '.join(own)}"
    return f"{file.path}: {error} ({context})"
