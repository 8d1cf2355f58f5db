"""Suggests the option that would help with a fault.

The same option is a flag on the command line, an argument in Python and a control on the page. Lower layers therefore
give a ``Remedy``, and each front end supplies a ``Naming`` function that puts the option into its own words.
"""

import enum
from collections.abc import Callable
from typing import NamedTuple


class Option(enum.StrEnum):
    """The options that a remedy can suggest."""

    COLUMN = enum.auto()
    EMPLOYEES = enum.auto()
    FORCE = enum.auto()
    FORMAT = enum.auto()
    ICR = enum.auto()
    IGNORE = enum.auto()
    LEDGER = enum.auto()
    LIVE = enum.auto()
    MODE = enum.auto()
    ONLY = enum.auto()
    PASSWORD = enum.auto()
    RENEW_IRMARK = enum.auto()
    REPAIR = enum.auto()
    RESEND = enum.auto()
    RULES = enum.auto()
    SCHEMAS = enum.auto()
    SENDER = enum.auto()
    SET = enum.auto()
    SHEET = enum.auto()
    STRICT = enum.auto()
    TODAY = enum.auto()
    UNDO_VOID = enum.auto()


class Remedy(NamedTuple):
    """A suggestion to use an option.

    Attributes:
        option: The option to use.
        sentence: The suggestion, with "{option}" in place of the front end's name for the option.
        value: The value to give the option, if that is known.
        otherwise: An alternative, which is suggested after this one.
    """

    option: Option
    sentence: str
    value: str = ""
    otherwise: "Remedy | None" = None

    def in_words(self, naming: "Naming") -> str:
        """Return the sentence with a leading space, or "" if the front end has no such option."""
        name = naming(self)
        if name is None:
            return ""
        words = " " + self.sentence.replace("{option}", name)
        return words + self.otherwise.in_words(naming) if self.otherwise else words

    def reworded(self, message: str, naming: "Naming") -> str:
        """Take a message that ends with this remedy worded for Python, and word the remedy for another front end."""
        return message.removesuffix(self.in_words(in_python)) + self.in_words(naming)


Naming = Callable[[Remedy], str | None]


class Note(NamedTuple):
    """Information about what a command did, such as what it repaired or dropped.

    A ``Finding`` is about a fault in a message, and is part of its result. A note is about the job, and is shown beside
    the results.

    Attributes:
        text: What was done.
        remedy: An option that would change it.
        routine: True if this always happens in such a job, and so needs no attention.
    """

    text: str
    remedy: Remedy | None = None
    routine: bool = False

    def worded(self, naming: Naming) -> str:
        return self.text + self.remedy.in_words(naming) if self.remedy else self.text

    def __str__(self) -> str:
        return self.worded(in_python)


def in_python(remedy: Remedy) -> str | None:
    """Name a remedy's option as an argument of the library's functions, or return None if there is no such argument."""
    match remedy.option:
        case Option.SET:
            return None
        case Option.ICR | Option.MODE | Option.PASSWORD | Option.SENDER:
            return f"Envelope({remedy.option}=...)"
        case Option.EMPLOYEES | Option.FORCE | Option.LIVE | Option.STRICT:
            return f"{remedy.option}=True"
        case Option.RENEW_IRMARK:
            return 'write(..., "xml", renew_irmark=True)'
        case Option.REPAIR:
            return "read(..., repair=True)"
        case Option.UNDO_VOID:
            return f"void({remedy.value}, undo=True)"
        case Option.COLUMN if remedy.value:
            heading, _, item = remedy.value.rpartition("=")
            return f'columns={{"{heading}": "{item}"}}'
        case Option.COLUMN:
            return "columns="
    return f'{remedy.option}="{remedy.value}"' if remedy.value else f"{remedy.option}="
