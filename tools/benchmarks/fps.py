"""A large employer's FPS."""

from collections.abc import Iterator
from pathlib import Path

from tools.benchmarks import fps_input
from tools.benchmarks.measure import SHARED, Bench, Command, Row, make, memory, ours, python, ratio, run

EMPLOYEES = 20_000
_ORACLE = SHARED / "rti-xml" / "oracle.py"
_WRITE = """
import datetime, pickle, sys, attrs, rti_edi
with open(sys.argv[1], "rb") as file:
    fps, *employees = (pickle.load(file) for _ in iter(lambda: file.peek(1), b""))
fps = attrs.evolve(fps, employees=tuple(employees))
if sys.argv[2:]:
    rti_edi.write(fps, "xml", today=datetime.date.fromisoformat(sys.argv[2]))
"""


def _check(path: Path, status: int = 0) -> Command:
    return ours("check", path, "--today", fps_input.TODAY, "--format", "csv", "--no-advice", status=status)


def _on_one_line(bench: Bench, spelling: str = "plain") -> Path:
    path = bench.folder / f"{spelling}.xml"
    make(fps_input.write, path, bench.size(EMPLOYEES), False, False, spelling)
    return path


def speed(bench: Bench) -> Iterator[Row]:
    if not _ORACLE.is_file():
        print("HMRC's schema and Schematron are not beside the checkout, so there is no peer for the FPS.")
        return
    path = _on_one_line(bench)
    fps, peer = bench.in_turn(_check(path), python(_ORACLE, fps_input.TODAY, path))
    yield ratio("FPS, 20,000 employees, not indented: faster than HMRC's rules on lxml", peer, fps, least=12)


def spellings(bench: Bench) -> Iterator[Row]:
    plain, *others = bench.in_turn(*(_check(_on_one_line(bench, each)) for each in fps_input.SPELLINGS))
    for spelling, cost in zip(list(fps_input.SPELLINGS)[1:], others, strict=True):
        yield ratio(f"The same with {spelling} in every employee, against plain", cost, plain, most=1.3)


def shapes(bench: Bench) -> Iterator[Row]:
    """The worst case of the fast path, which draws an outline for each arrangement of elements."""
    varied = bench.folder / "varied.xml"
    make(fps_input.write, varied, bench.size(EMPLOYEES), False, False, "plain", True)
    plain, cost = bench.in_turn(_check(_on_one_line(bench)), _check(varied))
    yield ratio("The same with hardly two employees alike in their elements, against plain", cost, plain)
    yield memory("  its memory", cost)


def writing(bench: Bench) -> Iterator[Row]:
    path, data, objects = _on_one_line(bench), bench.folder / "fps.json", bench.folder / "fps.pickle"
    run(ours("convert", path, "--today", fps_input.TODAY, "--to", "json", "-o", data))
    to_xml = ours("convert", data, "--today", fps_input.TODAY, "--to", "xml", "-o", bench.folder / "written.xml")
    converting, checking = bench.in_turn(to_xml, _check(path))
    yield ratio("That FPS from JSON to XML, against checking its XML", converting, checking, most=3)
    yield memory("  its memory", converting, most=250)
    make(fps_input.write_objects, path, objects)
    loaded, written = run(python("-c", _WRITE, objects)), run(python("-c", _WRITE, objects, fps_input.TODAY))
    detail = f"{written.megabytes:.0f} MB and {loaded.megabytes:.0f} MB"
    yield Row(
        "Through write, beyond the caller's objects", written.megabytes - loaded.megabytes, " MB", detail, most=150
    )


def growth(bench: Bench) -> Iterator[Row]:
    employees, small, large = bench.size(EMPLOYEES), bench.folder / "small.xml", bench.folder / "large.xml"
    for kind, faulty in (("accepted", False), ("a fault in every employee", True)):
        make(fps_input.write, small, employees, faulty)
        make(fps_input.write, large, 5 * employees, faulty)
        before, after = run(_check(small, int(faulty))), run(_check(large, int(faulty)))
        yield ratio(f"Five times the employees, {kind}", after, before, most=6)
        yield memory("  its memory", after, most=200)


MEASURES = (speed, spellings, shapes, writing, growth)
