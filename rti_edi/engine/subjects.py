"""Works out whom a finding is about: the employee or other entry, and the person's name."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from attrs import evolve

from rti_edi.engine.scopes import MALFORMED_PREFIX, POSITION, Scope, Stack, Template, Values
from rti_edi.model.findings import FieldPath, Finding


class Identity(NamedTuple):
    """How reports name one occurrence of a scope.

    Attributes:
        subject: Its position and ID, such as "Employee 2, payroll ID E002".
        person: The person's name.
    """

    subject: str | None = None
    person: str | None = None

    def applied_to(self, finding: Finding) -> Finding:
        """Return the finding with this identity. Whatever an inner scope has already named is kept."""
        return evolve(finding, subject=finding.subject or self.subject, person=finding.person or self.person)


def identify(scope: Scope, stack: Stack) -> Identity:
    """Name the innermost occurrence on the stack. A faulty name or ID is shown as it was written."""
    stack = [*stack[:-1], _as_written(scope, stack[-1])]

    def first_filled(templates: Iterable[Template]) -> str | None:
        return next(filter(None, (template.fill(stack) for template in templates)), None)

    return Identity(first_filled(scope.subjects), first_filled(scope.persons))


def named_by_location(findings: Iterable[Finding], root: Scope, values: Values) -> Iterator[Finding]:
    """Give a subject to each finding that has a location but no subject yet.

    Unknown keys and values of the wrong type are found before any scope is opened, so they are named afterwards.

    Args:
        findings: The findings of one message that came as data.
        root: The message's outermost scope.
        values: The message's values.
    """
    identities: dict[FieldPath, Identity] = {}
    for finding in findings:
        if finding.location and finding.subject is None:
            for path, scope, stack in reversed(list(_occurrences_around(finding.location, root, values))):
                if path not in identities:
                    identities[path] = identify(scope, stack)
                finding = identities[path].applied_to(finding)
        yield finding


def _occurrences_around(location: FieldPath, scope: Scope, values: Values) -> Iterator[tuple[FieldPath, Scope, Stack]]:
    """Yield the path, scope and stack of each named occurrence that contains a location, outermost first."""
    stack, depth = [values], 0
    while depth < len(location) and (member := scope.members.get(str(location[depth]))) and member.scope:
        scope, inner, position = member.scope, stack[-1].get(str(location[depth])), 0
        depth += 1
        if member.many:
            index = location[depth] if depth < len(location) else None
            if not (isinstance(index, int) and isinstance(inner, list) and index < len(inner)):
                return
            inner, position = inner[index], index + 1
            depth += 1
        stack = [*stack, {**(inner or {}), POSITION: position}]
        if scope.subjects:
            yield location[:depth], scope, stack


def _as_written(scope: Scope, values: Values) -> Values:
    """Return a copy of a scope's values that includes the values which failed their format checks.

    Expressions normally cannot read such values, but a finding should still show a name that has a bad character. A
    value that is blank, or that could not be parsed at all, stays missing.
    """
    copy: Values = {}
    for stored_key, value in values.items():
        key = stored_key.removeprefix(MALFORMED_PREFIX)
        if value is None or (isinstance(value, str) and not value.strip()):
            continue
        member = scope.members.get(key)
        if member and member.scope and not member.scope.streamed:
            inner = member.scope
            value = [_as_written(inner, each or {}) for each in value] if member.many else _as_written(inner, value)
        copy[key] = value
    return copy
