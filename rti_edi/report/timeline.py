"""Lays out the timeline that the HTML report draws for a date finding: the allowed days, the wrong day, and today."""

import contextlib
import re
from datetime import date
from typing import NamedTuple

from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted
from rti_edi.model.findings import Finding

_DATE = re.compile("[0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MARGIN = 10  # per cent of the line left free on each side, so that an open-ended range can extend into it
_NARROWEST = 0.8  # per cent of the line, so that a range of one day is still visible


class DateMark(NamedTuple):
    label: str
    day: date
    at: float


class Timeline(NamedTuple):
    """Everything needed to draw one timeline. Positions and widths are percentages of the line's length.

    Attributes:
        allowed: The allowed days, in words.
        start: Where the band of allowed days starts.
        width: The width of that band.
        fault: The day that is outside the band.
        missed_by: How far outside it is, in words, such as "3 days too late".
        today: Today's position. None if today is itself the wrong day.
    """

    allowed: str
    start: float
    width: float
    fault: DateMark
    missed_by: str
    today: DateMark | None  # unless today is itself the fault


def timeline_of(finding: Finding, today: date | None) -> Timeline | None:
    """Lay out a finding's timeline, or return None if the finding is not about a day outside an allowed range."""
    first, last = finding.window or (None, None)
    given = _date_in(finding.value)
    judged = given or today
    if judged is None or (first and last and first > last):
        return None
    if first and judged < first:
        missed_by = f"{counted((first - judged).days, 'day')} too early"
    elif last and judged > last:
        missed_by = f"{counted((judged - last).days, 'day')} too late"
    else:
        return None
    days = [day for day in (first, last, judged, today) if day]

    def place(day: date) -> float:
        return round(_MARGIN + (100 - 2 * _MARGIN) * ((day - min(days)) / (max(days) - min(days))), 1)

    start, end = place(first) if first else 0, place(last) if last else 100
    return Timeline(
        allowed=_in_words(first, last),
        start=start,
        width=round(max(end - start, _NARROWEST), 1),
        fault=DateMark("Date given" if given else "Today", judged, place(judged)),
        missed_by=missed_by,
        today=DateMark("Today", today, place(today)) if given and today else None,
    )


def _date_in(value: str | None) -> date | None:
    if value and _DATE.fullmatch(value):
        with contextlib.suppress(ValueError):
            return date.fromisoformat(value)
    return None


def _in_words(first: date | None, last: date | None) -> str:
    if first and last:
        return f"{format_date(first)} only" if first == last else f"{format_date(first)} to {format_date(last)}"
    return f"{format_date(first)} or later" if first else f"{format_date(last or date.max)} or earlier"
