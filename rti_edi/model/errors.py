"""The one family of exceptions, and the one warning."""

from collections.abc import Iterable

from rti_edi.model.findings import Finding
from rti_edi.model.remedies import Naming, Remedy, in_python


class RtiError(Exception):
    """The base of every error of this library. ``findings`` holds the faults behind it, if there are any."""

    def __init__(self, message: str, findings: Iterable[Finding] = (), remedy: Remedy | None = None) -> None:
        super().__init__(message + remedy.in_words(in_python) if remedy else message)
        self.findings = tuple(findings)
        self.remedy = remedy

    def worded(self, naming: Naming) -> str:
        """The message, with its remedy in the words of another front end."""
        return self.remedy.reworded(str(self), naming) if self.remedy else str(self)


class ReadError(RtiError):
    """The input could not be decoded into messages."""


class WriteError(RtiError):
    """A message was not accepted, or the target cannot hold it."""


class UsageError(RtiError, ValueError):
    """An argument makes no sense, such as an unknown rule to ignore."""


class RulesetError(UsageError):
    """A table is faulty, or clashes with another."""


class RtiWarning(UserWarning):
    """``write`` left something out that the target has no place for, or wrote a placeholder."""
