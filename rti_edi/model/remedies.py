"""Which of a user's options would help. Lower layers say which; each front end has its own name for it."""

import enum
from collections.abc import Callable
from typing import NamedTuple


class Option(enum.StrEnum):
    COLUMN = enum.auto()
    FORCE = enum.auto()
    ICR = enum.auto()
    IGNORE = enum.auto()
    LEDGER = enum.auto()
    LIVE = enum.auto()
    MODE = enum.auto()
    PASSWORD = enum.auto()
    RENEW_IRMARK = enum.auto()
    REPAIR = enum.auto()
    RESEND = enum.auto()
    RULES = enum.auto()
    SENDER = enum.auto()
    SET = enum.auto()
    SHEET = enum.auto()
    STRICT = enum.auto()
    TODAY = enum.auto()
    UNDO_VOID = enum.auto()


class Remedy(NamedTuple):
    option: Option
    sentence: str  # with "{option}" where the front end's name for it goes
    value: str = ""  # what to give the option, if that is known
    otherwise: "Remedy | None" = None  # a second choice, said after the first

    def in_words(self, naming: "Naming") -> str:
        """The sentence with a space before it, or nothing if the front end has no such option."""
        name = naming(self)
        if name is None:
            return ""
        words = " " + self.sentence.replace("{option}", name)
        return words + self.otherwise.in_words(naming) if self.otherwise else words

    def reworded(self, message: str, naming: "Naming") -> str:
        """A message that has this remedy in Python's words, with it in another front end's."""
        return message.removesuffix(self.in_words(in_python)) + self.in_words(naming)


Naming = Callable[[Remedy], str | None]


class Note(NamedTuple):
    """Something said beside the results, such as what was repaired or dropped."""

    text: str
    remedy: Remedy | None = None
    routine: bool = False  # it happens whenever this job is done, and needs no attention

    def worded(self, naming: Naming) -> str:
        return self.text + self.remedy.in_words(naming) if self.remedy else self.text

    def __str__(self) -> str:
        return self.worded(in_python)


def in_python(remedy: Remedy) -> str | None:
    """The argument of one of the library's functions."""
    match remedy.option:
        case Option.SET:
            return None
        case Option.ICR | Option.MODE | Option.PASSWORD | Option.SENDER:
            return f"Envelope({remedy.option}=...)"
        case Option.FORCE | Option.LIVE | Option.STRICT:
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
