"""Supports formats that have no fixed namespace or root name, by rebuilding the ruleset with a document's names."""

import functools

from msgspec.structs import replace

from rti_edi.engine.scopes import Values
from rti_edi.loader.compiled import Ruleset
from rti_edi.syntax.xml import split


def names_of(ruleset: Ruleset, root: str, namespace: str) -> Values:
    """Return the values that record a document's root element and namespace in its data.

    A root that is in another namespace is recorded as ``{namespace}Name``.
    """
    own_names, (root_namespace, local, _) = ruleset.xml.own_names, split(root)
    name = local if root_namespace == namespace else f"{{{root_namespace}}}{local}"
    usual = next(iter(ruleset.xml.roots.values())).local
    found = {"root": None if name == usual else name, "namespace": namespace or None}
    return {key: found[what] for what, key in own_names.items() if found[what]}


def with_names(ruleset: Ruleset, values: Values) -> Ruleset:
    """Return the ruleset, rebuilt for any root name or namespace that ``values`` has."""
    root, namespace = (values.get(ruleset.xml.own_names.get(what, "")) for what in ("root", "namespace"))
    return _rebuilt(ruleset, root, namespace or "") if root or namespace else ruleset


@functools.lru_cache(maxsize=8)
def _rebuilt(ruleset: Ruleset, root: str | None, namespace: str) -> Ruleset:
    document = ruleset.tables.document | ({"root_name": root} if root else {})
    manifest, tables = replace(ruleset.manifest, namespace=namespace), replace(ruleset.tables, document=document)
    return Ruleset(manifest, "xml", tables, ruleset.catalogue)
