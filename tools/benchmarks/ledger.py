"""A large employer's year of employments, in SQLite and in PostgreSQL."""

import shutil
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path
from random import Random

import rti_edi
from rti_edi.ledger.facts import facts_of
from rti_edi.ledger.store import opened
from rti_edi.loader.catalogue import built_in
from rti_edi.model.message import to_data
from rti_edi.testing.payroll import run_year
from tools.benchmarks.measure import Bench, Command, Cost, Row, make, memory, ours, ratio, run
from tools.postgres_server import Server, programs

EMPLOYEES = 20_000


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


def _server_seconds(server: Server | None) -> float:
    """Return how long the server has spent on statements. This is added to the client's CPU time."""
    if server is None:
        return 0
    return float(server.psql("SELECT active_time / 1000 FROM pg_stat_database WHERE datname = 'postgres'"))


def _rows(bench: Bench, path: Path, ledger: Path | str, server: Server | None = None) -> Iterator[Row]:
    check = ("check", path, "--today", "sent")
    name, most = ("PostgreSQL", 4) if server else ("SQLite", 3)

    def compared(command: Command, runs: int) -> tuple[Cost, Cost]:
        """Return the command's cost, and that of a plain check that takes turns with it."""
        before = _server_seconds(server)
        cost, plain = bench.in_turn(command, ours(*check, "--no-advice"), runs=runs)
        return cost._replace(seconds=cost.seconds + (_server_seconds(server) - before) / runs), plain

    # With --strict, a false alarm stops the benchmark.
    cost, plain = compared(ours(*check, "--ledger", ledger, "--strict"), bench.runs)
    yield ratio(f"FPS, 20,000 employees: advice with a year's history in {name}", cost, plain, most=most)
    yield memory("  its memory", cost, most=100)
    cost, plain = compared(ours("ledger", "add", path, "--ledger", ledger), 1)
    yield ratio("  adding it to the ledger", cost, plain)
    yield memory("  its memory", cost, most=100)
    cost, plain = compared(ours(*check, "--ledger", ledger), bench.runs)
    yield ratio("  checking it again, which needs its digest", cost, plain, most=most)
    yield memory("  its memory", cost, most=100)


def year(bench: Bench) -> Iterator[Row]:
    ledger, path = bench.folder / "year.ledger", bench.folder / "march.xml"
    make(_write_year, ledger, path, bench.size(EMPLOYEES))
    unchanged = shutil.copy(ledger, bench.folder / "copy.ledger")
    yield from _rows(bench, path, ledger)
    yield Row("  the ledger, with twelve months", ledger.stat().st_size / 2**20, " MB")
    if not programs():
        print("PostgreSQL's initdb is not installed, so its rows were skipped.")
        return
    with Server() as server:
        url = server.url()
        run(ours("ledger", "copy", unchanged, url))
        server.psql("VACUUM ANALYZE")  # as the server would do by itself within minutes
        yield from _rows(bench, path, url, server)


MEASURES = (year,)
