"""``check`` and ``iter_check``."""

from collections.abc import Iterable, Iterator

from rti_edi.api.options import Today, options_for
from rti_edi.api.sources import Source, name_of, readings
from rti_edi.model.findings import Result
from rti_edi.report.formats import Report
from rti_edi.rules.judge import Options


def check(source: Source, *, today: Today = None, ignore: Iterable[str] = ()) -> Report:
    """Judge every message of a path, bytes, a binary file, or some messages. Content never raises.

    ``today`` is the day on which HMRC would receive them: a date, ``"sent"`` for each message's own, or by default
    the date in the UK. ``ignore`` names rules or codes whose errors become warnings.
    """
    return Report(results=tuple(iter_check(source, today=today, ignore=ignore)))


def iter_check(source: Source, *, today: Today = None, ignore: Iterable[str] = ()) -> Iterator[Result]:
    """As ``check``, a result at a time and in flat memory. Each result is final when it is yielded."""
    return results(source, name_of(source), options_for(today, ignore))


def results(source: Source, name: str | None, options: Options) -> Iterator[Result]:
    for index, reading in enumerate(readings(source, options), 1):
        yield reading.result(name, index)
