"""Builds a message's nested data from the rows of a sheet, and finds the cell that any part of the data came from.

An EPS is one row. An FPS has three levels: the return, its employees, and their employments. Each row is one
employment, and repeats the details of its employee and its return.
"""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import attrs

from rti_edi.engine.scopes import Values
from rti_edi.intake.sheets.columns import Columns
from rti_edi.intake.sheets.faults import fault
from rti_edi.intake.sheets.fields import Field
from rti_edi.intake.sheets.grid import cell_and_heading, cell_name
from rti_edi.intake.sheets.headings import Vocabulary
from rti_edi.intake.sheets.rows import UNREAD, RowValues
from rti_edi.model.findings import FieldPath, Finding
from rti_edi.model.places import Place


class RowOrigin(NamedTuple):
    """Where a row's values came from."""

    number: int
    columns: Columns
    shared_cells: Mapping[str, int]

    def column_of(self, name: str) -> int | None:
        return self.shared_cells.get(name) or self.columns.of_items.get(name)


@attrs.define
class Group:
    """A return, an employee or an employment.

    Attributes:
        origin: The first row of the group.
        values: The group's own values, by the names of their columns.
        index: The group's position in the group that holds it.
        members: The groups of the next level, in order.
    """

    origin: RowOrigin
    values: dict[str, object]
    index: int = 0
    members: "list[Group]" = attrs.Factory(list)
    _members_by_key: "dict[Hashable, Group]" = attrs.Factory(dict)

    def member(self, key: Hashable | None, origin: RowOrigin, values: dict[str, object]) -> "Group":
        """Return the member with this key, adding it if it is new. A key of None always adds a member."""
        member = self._members_by_key.get(key)
        if member is None:
            member = Group(origin, values, len(self.members))
            self.members.append(member)
            if key is not None:
                self._members_by_key[key] = member
        return member


class GroupedRows:
    """The rows of one message."""

    def __init__(self, vocab: Vocabulary) -> None:
        self._vocab = vocab
        self._lists = [level.holds for level in vocab.spec.levels]
        self.root: Group | None = None

    def add(self, columns: Columns, row: RowValues) -> tuple[list[FieldPath], list[Finding]]:
        """Add a row.

        Returns:
            The path in the data of each group that the row belongs to, outermost first, and a finding for each value
            in which the row disagrees with an earlier row of the same group.
        """
        origin, levels = RowOrigin(row.number, columns, row.shared_cells), self._by_level(row)
        labels = [row.data.get(name) for name in self._vocab.group_columns]
        group = self.root = self.root or Group(origin, levels[0])
        paths: list[FieldPath] = [()]
        faults: list[Finding] = []
        for level, key in enumerate(self._lists):
            # A row that names its group need not repeat the group's details.
            if levels[level] != group.values and (levels[level] or labels[level] is None):
                faults += self._disagreements(level, group, origin, levels[level])
            if not any(levels[level + 1 :]):
                break  # a return with no employees, or an employee with no employment
            group = group.member(self._key(level + 1, labels, levels[level + 1]), origin, levels[level + 1])
            paths.append((*paths[-1], key, group.index))
        return paths, faults

    def _by_level(self, row: RowValues) -> list[dict[str, object]]:
        levels: list[dict[str, object]] = [{} for _ in range(len(self._lists) + 1)]
        fields = self._vocab.fields
        for name, value in row.data.items():
            field = fields.get(name)
            # Unless the item is a true flag, False means the same as a blank, and must not create a group around it.
            if field and (value is not False or field.item.type in ("flag", "boolean")):
                levels[field.level][name] = value
        return levels

    def _key(self, level: int, labels: list[object], values: dict[str, object]) -> Hashable | None:
        if level == len(labels):
            return None  # every row is a new employment
        if isinstance(labels[level], str):
            return labels[level]
        return tuple(sorted(values.items())) if values and UNREAD not in values.values() else None

    def _disagreements(self, level: int, group: Group, row: RowOrigin, values: dict[str, object]) -> Iterator[Finding]:
        for name in group.values | values:
            earlier, later = group.values.get(name), values.get(name)
            if earlier == later or UNREAD in (earlier, later):
                continue
            column, first_column = row.column_of(name), group.origin.column_of(name)
            cell = cell_and_heading(row.number, column, row.columns.titles[column]) if column else f"Row {row.number}"
            first = cell_name(group.origin.number, first_column) if first_column else f"row {group.origin.number}"
            part, field = self._vocab.group_columns[level], self._vocab.fields[name]
            message = (
                f"{cell} {'is blank, unlike' if later is None else 'differs from'} {first}, but both rows are for the "
                f"same {part}. Give the same {field.label} in every row of the {part}, or give the rows different "
                f"numbers in a column headed {part}."
            )
            shown = None if later is None else field.item.shown(str(later))
            place = Place(row.number, column or 1, path=name, value=shown)
            yield fault("rows-disagree", message, place, item=field.item)

    def data(self) -> Values:
        """Return the message as nested data, like that of JSON."""
        assert self.root
        return {"type": self._vocab.type, **self._data_of(self.root, 0)}

    def _data_of(self, group: Group, level: int) -> Values:
        data: Values = _with_lists(self._tree(group.values))
        if group.members:
            data[self._lists[level]] = [self._data_of(member, level + 1) for member in group.members]
        return data

    def _tree(self, values: Mapping[str, object]) -> dict[str | int, object]:
        """Nest values by their fields' paths. A list is a dictionary here, since its columns may have gaps."""
        tree: dict[str | int, object] = {}
        for name, value in values.items():
            path, branch = self._vocab.fields[name].path, tree
            for step in path[:-1]:
                branch = branch.get(step) or branch.setdefault(step, {})  # type: ignore[assignment]
            branch[path[-1]] = value
        return tree

    def find(self, path: FieldPath) -> tuple[RowOrigin, Field | None]:
        """Return the row and the field for a path in the data, whether or not the path has a value."""
        assert self.root
        group, level = self.root, 0
        while len(path) > 1 and self._lists[level : level + 1] == [path[0]] and int(path[1]) < len(group.members):
            group, level, path = group.members[int(path[1])], level + 1, path[2:]
        # Blank columns of a list were skipped, so each index is turned back into the one that its column has.
        steps: list[str | int] = []
        branch: object = self._tree(group.values)
        for step in path:
            filled = branch if isinstance(branch, dict) else {}
            steps.append(sorted(filled)[step] if isinstance(step, int) and step < len(filled) else step)
            branch = filled.get(steps[-1])
        return group.origin, self._field_for(level, tuple(steps), group)

    def _field_for(self, level: int, path: FieldPath, group: Group) -> Field | None:
        """Return the field at a path. For a list or a group, return its first field that has a value or a column."""
        if not path:
            return None
        if field := self._vocab.field_at(level, path) or self._vocab.field_at(level, (*path, 0)):
            return field
        candidates = (self._vocab.fields.get(name) for name in (*group.values, *group.origin.columns.of_items))
        return next(
            (each for each in candidates if each and (each.level, each.path[: len(path)]) == (level, path)), None
        )


def _with_lists(tree: dict[str | int, object]) -> Values:
    """Turn each dictionary with whole numbers as keys into a list, in place."""
    for key, branch in tree.items():
        if type(branch) is dict:
            _with_lists(branch)
            if isinstance(next(iter(branch)), int):
                tree[key] = [branch[index] for index in sorted(branch)]
    return tree  # type: ignore[return-value]
