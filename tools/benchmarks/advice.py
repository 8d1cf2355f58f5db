"""What advice adds to the time of checking an FPS."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from random import Random

import rti_edi
from rti_edi.testing.payroll import run_year
from tools.benchmarks.measure import Bench, Row, make, memory, ours, ratio

EMPLOYEES = 20_000
TAX_YEAR, MONTH = "2026-27", 3
TODAY = date(2026, 6, 20)  # the earliest payday that the month can have, so the return is not late


def _write(path: Path, employees: int) -> None:
    """A correct monthly payroll, with its joiners, leavers and directors."""
    for fps in run_year(Random(1), TAX_YEAR, employees=employees, frequencies=["M1"]):
        if fps.employees[0].employments[0].payment.month_number == MONTH:
            envelope = rti_edi.Envelope(sender="EXAMPLE", password="none", mode="test")
            path.write_bytes(rti_edi.write(fps, "xml", envelope=envelope, today=TODAY))
            return


def fps(bench: Bench) -> Iterator[Row]:
    path = bench.folder / "fps.xml"
    make(_write, path, bench.size(EMPLOYEES))
    check = ("check", path, "--today", TODAY, "--strict")  # any advice would fail the run
    advised, plain = bench.in_turn(ours(*check), ours(*check, "--no-advice"))
    yield ratio("FPS of a correct payroll with advice, against --no-advice", advised, plain, most=1.8)
    yield memory("  its memory", advised, most=100)


MEASURES = (fps,)
