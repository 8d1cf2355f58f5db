"""The one family of exceptions, and the one warning."""

from collections.abc import Iterable

from rti_edi.model.findings import Finding


class RtiError(Exception):
    """The base of every error of this library. ``findings`` holds the faults behind it, if there are any."""

    def __init__(self, message: str, findings: Iterable[Finding] = ()) -> None:
        super().__init__(message)
        self.findings = tuple(findings)


class ReadError(RtiError):
    """The input could not be decoded into messages."""


class WriteError(RtiError):
    """A message was not accepted, or the target cannot hold it."""


class UsageError(RtiError, ValueError):
    """An argument makes no sense, such as an unknown rule to ignore."""


class RulesetError(RtiError):
    """A ruleset's tables contradict themselves."""


class RtiWarning(UserWarning):
    """``write`` left something out that the target has no place for, or wrote a placeholder."""
