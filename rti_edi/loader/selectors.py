"""Finds the scopes that the ``in`` key of a table refers to."""

from rti_edi.engine.scopes import Scope
from rti_edi.loader.tables.mistakes import TableError, look_up


class Selector:
    def __init__(self, root: Scope) -> None:
        self.root = root
        self._by_structure: dict[str, list[Scope]] = {}
        for scope in root.walk():
            self._by_structure.setdefault(scope.structure, []).append(scope)

    def scopes(self, names: str | list[str]) -> list[Scope]:
        """Return the scopes that a name, or any name in a list, refers to.

        ``Structure`` means every use of that structure. ``Structure.key.key`` means one part inside each use.
        """
        if not names and names != "":
            raise TableError("The list of structures is empty.", "in")
        if not isinstance(names, str):
            return [scope for name in names for scope in self.scopes(name)]
        structure, *keys = names.split(".")
        found: list[Scope] = look_up(self._by_structure, structure, "structure with a key")
        for key in keys:
            parts = ({name: each.scope for name, each in scope.members.items() if each.scope} for scope in found)
            found = [look_up(each, key, f"part of {structure}") for each in parts]
        return found
