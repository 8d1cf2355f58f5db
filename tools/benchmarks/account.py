"""A bureau's reports: how their time grows with the number of clients, and how it compares with recording the year."""

import warnings
from collections.abc import Iterator
from datetime import datetime, time
from pathlib import Path
from random import Random

import rti_edi
from rti_edi.codec.xml.marks import renewed
from rti_edi.loader.catalogue import built_in
from rti_edi.testing.payroll import run_year
from tools.benchmarks.measure import Bench, Row, make, ours, ratio, run

CLIENTS, EMPLOYEES = 50, 20
_DIFFERENT_PAYROLLS = 10


def _year_as_xml(seed: int) -> Iterator[bytes]:
    for fps in run_year(Random(seed), "2026-27", employees=EMPLOYEES, frequencies=("M1",)):
        day = fps.employees[0].employments[0].payment.payment_date
        prepared = datetime.combine(day, time(9))
        envelope = rti_edi.Envelope(sender="BUREAU", mode="live", password="none", prepared=prepared)
        with warnings.catch_warnings(action="ignore"):
            xml = rti_edi.write(fps, "xml", envelope=envelope, today=day)
        yield xml


def _write_returns(folder: Path, clients: int) -> None:
    """A year of monthly FPSs for each client. Clients share payrolls, which changes nothing that is measured."""
    folder.mkdir()
    years = [list(_year_as_xml(seed)) for seed in range(_DIFFERENT_PAYROLLS)]
    for client in range(clients):
        for number, xml in enumerate(years[client % len(years)]):
            own = renewed(xml.replace(b">AB456<", f">C{client}<".encode()), built_in())
            (folder / f"{client}-{number}.xml").write_bytes(own)


def bureau(bench: Bench) -> Iterator[Row]:
    """``outstanding`` must exit with 0, so a false alarm stops the run."""
    costs = []
    for clients in (bench.size(CLIENTS), 10 * bench.size(CLIENTS)):
        folder, ledger = bench.folder / str(clients), bench.folder / f"{clients}.ledger"
        make(_write_returns, folder, clients)
        added = run(ours("ledger", "add", folder, "--employees", "--ledger", ledger))
        outstanding = ours("ledger", "outstanding", "--today", "2027-04-20", "--ledger", ledger)
        due = ours("ledger", "due", "--year", "2026-27", "--month", 12, "--ledger", ledger)
        costs.append(bench.in_turn(outstanding, due))
    for command, small, large in zip(("outstanding", "due"), *costs, strict=True):
        yield ratio(f"ledger {command}: 500 clients of 20 employees, against 50", large, small, most=12)
        yield ratio("  against adding their returns", large, added, most=1)


MEASURES = (bureau,)
