"""Lays out a date fault on a line: the days that were allowed, the day that missed them, and today."""

import contextlib
import re
from datetime import date
from typing import NamedTuple

from rti_edi.engine.calendar import format_date
from rti_edi.engine.wording import counted
from rti_edi.model.findings import Finding

_DATE = re.compile("[0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MARGIN = 10  # per cent of the line on each side, into which a window with no end runs on
_NARROWEST = 0.8  # so that a window of one day can be seen


class DateMark(NamedTuple):
    label: str
    day: date
    at: float


class Timeline(NamedTuple):
    """Places and widths are percentages of the line."""

    allowed: str
    start: float
    width: float
    fault: DateMark
    missed_by: str
    today: DateMark | None  # unless today is itself the fault


def timeline_of(finding: Finding, today: date | None) -> Timeline | None:
    """None unless some days were allowed, and the day that was judged is not one of them."""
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
