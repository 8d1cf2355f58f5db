"""A large employer's FPS."""

from collections.abc import Iterator
from pathlib import Path

from tools.benchmarks import fps_input
from tools.benchmarks.measure import SHARED, Bench, Command, Row, make, memory, ours, python, ratio, run

EMPLOYEES = 20_000
_ORACLE = SHARED / "rti-xml" / "oracle.py"


def _check(path: Path, status: int = 0) -> Command:
    return ours("check", path, "--today", fps_input.TODAY, "--format", "csv", status=status)


def speed(bench: Bench) -> Iterator[Row]:
    if not _ORACLE.is_file():
        print("HMRC's schema and Schematron are not beside the checkout, so there is no peer for the FPS.")
        return
    path = bench.folder / "fps.xml"
    make(fps_input.write, path, bench.size(EMPLOYEES))
    fps, peer = bench.in_turn(_check(path), python(_ORACLE, fps_input.TODAY, path))
    yield ratio("FPS, 20,000 employees: faster than HMRC's rules on lxml", peer, fps, least=6)


def growth(bench: Bench) -> Iterator[Row]:
    employees, small, large = bench.size(EMPLOYEES), bench.folder / "small.xml", bench.folder / "large.xml"
    for kind, faulty in (("accepted", False), ("a fault in every employee", True)):
        make(fps_input.write, small, employees, faulty)
        make(fps_input.write, large, 5 * employees, faulty)
        before, after = run(_check(small, int(faulty))), run(_check(large, int(faulty)))
        yield ratio(f"Five times the employees, {kind}", after, before, most=6)
        yield memory("  its memory", after, most=200)


MEASURES = (speed, growth)
