"""Checks against a ledger that has many entries for one scheme."""

import warnings
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

import rti_edi
from tools.benchmarks.measure import Bench, Row, make, ours, ratio, run

ENTRIES = 1_000
EPS15_DAY = date(2014, 12, 3)


def _write_returns(path: Path, count: int, first_icr: int) -> None:
    """An interchange for each, since one may hold a scheme only once."""
    returns = [
        rti_edi.Eps(
            employer_name="Example Ltd",
            office_number="123",
            paye_reference="AB456",
            accounts_office_reference="123PA00012345",
            tax_year="2014-15",
            tax_month=8,
            smp_recovered=Decimal(number),
        )
        for number in range(first_icr, first_icr + count)
    ]
    envelope = rti_edi.Envelope(sender="BUREAU", mode="live", icr=str(first_icr))
    with warnings.catch_warnings(action="ignore"):
        path.write_bytes(rti_edi.write(returns, "gff", envelope=envelope, today=EPS15_DAY))


def entries(bench: Bench) -> Iterator[Row]:
    costs = []
    for count in (bench.size(ENTRIES), 10 * bench.size(ENTRIES)):
        ledger, sent, new = (bench.folder / f"{count}.{suffix}" for suffix in ("ledger", "sent", "new"))
        make(_write_returns, sent, count, 1)
        make(_write_returns, new, count, count + 1)
        checks = (ours("check", path, "--today", EPS15_DAY, "--ledger", ledger) for path in (new, sent))
        costs.append([run(ours("ledger", "add", sent, "--ledger", ledger)), *bench.in_turn(*checks)])
    jobs = ("adding them", "checking as many new ones", "checking them again")
    for job, small, large in zip(jobs, *costs, strict=True):
        yield ratio(f"Ten times the entries in one scheme: {job}", large, small, most=12)


MEASURES = (entries,)
