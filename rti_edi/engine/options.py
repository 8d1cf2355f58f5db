"""The options that control how a message is judged."""

import enum
from collections.abc import Callable, Mapping
from datetime import date
from typing import TYPE_CHECKING

from attrs import frozen

if TYPE_CHECKING:
    from rti_edi.engine.history import History
    from rti_edi.engine.scopes import Stack


class Purpose(enum.Enum):
    CHECK = enum.auto()  # the caller wants a verdict
    READ = enum.auto()  # the caller wants the values, so only lost data and warnings about reading are reported


@frozen(kw_only=True, eq=False, repr=False)
class JudgeOptions:
    """The options that the rule engine reads.

    Attributes:
        today: The date that date rules compare with. None means each message's own date.
        clock: Whether ``today`` came from the system clock and was not chosen by the user.
        ignore: The rules and codes that are waived for everyone.
        waivers: For a rule or code, the payroll IDs and PAYE schemes that it is waived for.
        purpose: Whether the caller wants a verdict or only the values.
        settings: Item values that the user supplies or overrides, as the user typed them.
        history: The returns that were sent earlier. Expressions refer to it as ``history``.
        pack: When values are kept, this is called with the ruleset's name and the stack as each member of a streamed
            list ends. What it returns is kept in place of that member's values.
    """

    today: date | None = None
    clock: bool = False
    ignore: frozenset[str] = frozenset()
    waivers: Mapping[str, frozenset[str]] = {}
    purpose: Purpose = Purpose.CHECK
    settings: Mapping[str, str] = {}
    history: "History | None" = None
    pack: "Callable[[str, Stack], object] | None" = None
