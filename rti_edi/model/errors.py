"""The exceptions and the warning that the library raises."""

from collections.abc import Iterable

from rti_edi.model.findings import Finding
from rti_edi.model.remedies import Naming, Remedy, in_python


class RtiError(Exception):
    """The base class of every error that this library raises.

    Args:
        message: What went wrong.
        findings: The faults that caused the error, if any. They are kept in the attribute ``findings``.
        remedy: An option that would avoid the error, if there is one. It is added to the message.
    """

    def __init__(self, message: str, findings: Iterable[Finding] = (), remedy: Remedy | None = None) -> None:
        super().__init__(message + remedy.in_words(in_python) if remedy else message)
        self.findings = tuple(findings)
        self.remedy = remedy

    def worded(self, naming: Naming) -> str:
        """Return the message, with its remedy named as another front end names it.

        Args:
            naming: A function that gives the front end's name for the remedy's option.

        Returns:
            The message for that front end.
        """
        return self.remedy.reworded(str(self), naming) if self.remedy else str(self)


class ReadError(RtiError):
    """The input could not be decoded into messages."""


class WriteError(RtiError):
    """A message was not accepted, or the chosen format cannot hold it."""


class UsageError(RtiError, ValueError):
    """An argument is invalid, such as an unknown rule to ignore."""


class RulesetError(UsageError):
    """A table is faulty, or clashes with another."""


class RtiWarning(UserWarning):
    """Something was changed or left out in reading or writing, or a message was written in spite of a finding."""
