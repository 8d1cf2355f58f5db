"""Checks against a ledger: a large employer's year of employments, and many entries for one scheme."""

import warnings
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from random import Random

import rti_edi
from rti_edi.ledger.facts import facts_of
from rti_edi.ledger.store import opened
from rti_edi.loader.catalogue import built_in
from rti_edi.model.message import to_data
from rti_edi.testing.payroll import run_year
from tools.benchmarks.measure import Bench, Row, make, memory, ours, ratio, run

EMPLOYEES, ENTRIES = 20_000, 1_000
LAST_DAY = date(2027, 4, 5)
EPS15_DAY = date(2014, 12, 3)


def _payday(fps: rti_edi.Fps) -> date:
    return fps.employees[0].employments[0].payment.payment_date


def _envelope(day: date) -> rti_edi.Envelope:
    return rti_edi.Envelope(sender="BUREAU", mode="live", password="none", prepared=datetime.combine(day, time(9)))


def _write_year(ledger: Path, last: Path, employees: int) -> None:
    """The largest FPS of month 12 goes to a file. Those before it are recorded from their values, which is quicker."""
    catalogue = built_in().using(history=True)
    ruleset = catalogue.load(catalogue.named("FPS27"))
    for fps in run_year(Random(1), "2026-27", employees=employees, frequencies=("M1",)):
        day = _payday(fps)
        if day >= date(2027, 3, 6) and len(fps.employees) > employees // 2:
            last.write_bytes(rti_edi.write(fps, "xml", envelope=_envelope(day), today=day))
            return
        with opened(ledger, write=True, create=True) as store:
            store.payments.start_keeping()
            store.record(facts_of(ruleset, to_data(fps), _envelope(day), day))


def year(bench: Bench) -> Iterator[Row]:
    """``--strict`` makes a false alarm stop the run."""
    ledger, path = bench.folder / "year.ledger", bench.folder / "march.xml"
    make(_write_year, ledger, path, bench.size(EMPLOYEES))
    check = ("check", path, "--today", "sent")
    plain, with_history = bench.in_turn(ours(*check, "--no-advice"), ours(*check, "--ledger", ledger, "--strict"))
    yield ratio("FPS, 20,000 employees: advice with the year's history", with_history, plain, most=3)
    yield memory("  its memory", with_history, most=100)

    added = run(ours("ledger", "add", path, "--ledger", ledger))
    yield ratio("  adding it to the ledger", added, plain)
    yield memory("  its memory", added)
    yield Row("  the ledger, with twelve months", ledger.stat().st_size / 2**20, " MB")

    again = ours(*check, "--ledger", ledger)
    plain, recorded, no_advice = bench.in_turn(
        ours(*check, "--no-advice"), again, ours(*check, "--ledger", ledger, "--no-advice")
    )
    yield ratio("  checking it again, which needs its digest", recorded, plain, most=3)
    yield memory("  its memory", recorded, most=100)
    yield ratio("  the same with --no-advice", no_advice, plain)
    yield memory("  its memory", no_advice, most=100)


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


MEASURES = (year, entries)
