"""How to read and judge."""

import enum
from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

from rti_edi.engine.reading import Reading
from rti_edi.model.envelope import Envelope
from rti_edi.model.places import Place


class Purpose(enum.Enum):
    CHECK = enum.auto()  # a verdict is wanted
    READ = enum.auto()  # values are wanted: of the findings, only losses and the warnings of reading are kept


class Options(NamedTuple):
    """How to read and judge."""

    today: date | None = None  # None stands for each message's own date
    clock: bool = False  # ``today`` came from the clock, and was not chosen
    ignore: frozenset[str] = frozenset()
    keep: bool = False  # give each message's values and envelope with its verdict
    purpose: Purpose = Purpose.CHECK
    target: str | None = None  # the syntax by whose rules data is judged, if not its ruleset's first
    settings: Mapping[str, str] = {}  # items that the user supplies or overrides, as typed
    envelope: Envelope | None = None  # overrides the envelope of data, field by field
    observe: Callable[[Place, str, str], None] | None = None  # is told each record and its meaning
    sheet: str | None = None  # the one to read, of a workbook with several
    review: Callable[[Reading, "Options"], Reading] | None = None  # holds each message against a ledger
