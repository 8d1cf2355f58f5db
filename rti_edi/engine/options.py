"""How to judge."""

import enum
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

from attrs import frozen

if TYPE_CHECKING:
    from rti_edi.engine.history import History


class Purpose(enum.Enum):
    CHECK = enum.auto()  # a verdict is wanted
    READ = enum.auto()  # values are wanted: of the findings, only losses and the warnings of reading are kept


@frozen(kw_only=True, eq=False, repr=False)
class JudgeOptions:
    today: date | None = None  # None stands for each message's own date
    clock: bool = False  # ``today`` came from the clock, and was not chosen
    ignore: frozenset[str] = frozenset()  # rules and codes that are waived for everyone
    waivers: Mapping[str, frozenset[str]] = {}  # by rule or code, the IDs and schemes that it is waived for
    purpose: Purpose = Purpose.CHECK
    settings: Mapping[str, str] = {}  # items that the user supplies or overrides, as typed
    history: "History | None" = None  # what was sent before, which expressions name as ``history``
