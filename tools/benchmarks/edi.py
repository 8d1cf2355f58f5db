"""EPS15 in EDIFACT and GFF."""

from collections.abc import Iterator
from pathlib import Path

from tools.benchmarks import edi_input
from tools.benchmarks.edi_input import Kind
from tools.benchmarks.measure import Bench, Command, Row, make, memory, ours, python, ratio, run

MESSAGES = 30_000
_PYDIFACT = """
import sys, warnings, pathlib, pydifact.segmentcollection as collection
warnings.simplefilter("ignore")
collection.Interchange.from_str(pathlib.Path(sys.argv[1]).read_text("latin-1"))
"""


def _check(path: Path, form: str = "csv", status: int = 1) -> Command:
    return ours("check", path, "--today", edi_input.TODAY, "--format", form, status=status)


def _convert(path: Path) -> Command:
    return ours("convert", path, "--today", edi_input.TODAY, "--to", "gff", "--icr", "1", "--accepted-only", status=1)


def speed(bench: Bench) -> Iterator[Row]:
    messages, edifact, gff = bench.size(MESSAGES), bench.folder / "bureau.edi", bench.folder / "bureau.gff"
    for title, kind, status, least in (
        ("in the guide's order, 1% faulty", Kind.USUAL, 1, 12),
        ("valid, in any legal order", Kind.SHUFFLED, 0, 10),
        ("a faulty value or date in each", Kind.FAULTY, 1, 3),
    ):
        make(edi_input.write_edifact, edifact, messages, messages, kind)
        make(edi_input.write_gff, gff, messages, kind)
        checks = (_check(path, status=status) for path in (edifact, gff))
        on_edifact, on_gff, peer = bench.in_turn(*checks, python("-c", _PYDIFACT, edifact))
        yield ratio(f"EDIFACT, {title}: faster than pydifact's parse", peer, on_edifact, least=least)
        yield ratio("  the same as GFF, against our EDIFACT time", on_gff, on_edifact, most=1.5)


def start_up(bench: Bench) -> Iterator[Row]:
    make(edi_input.write_edifact, bench.folder / "one.edi", 1, 1)
    check = _check(bench.folder / "one.edi", "text", status=0)
    imports = python("-c", "import attrs, pydifact.segmentcollection")
    one, peer = bench.in_turn(check, imports, runs=5 * bench.runs)
    yield ratio("One message, against importing attrs and pydifact", one, peer, most=3)


def growth(bench: Bench) -> Iterator[Row]:
    messages, small, large = bench.size(MESSAGES), bench.folder / "small.edi", bench.folder / "large.edi"
    for shape, is_one in (("one interchange", True), ("an interchange a message", False)):
        make(edi_input.write_edifact, small, messages, messages if is_one else 1)
        make(edi_input.write_edifact, large, 10 * messages, 10 * messages if is_one else 1)
        jobs = {f"check {form}": (_check(small, form), _check(large, form)) for form in ("csv", "json", "text")}
        jobs["convert"] = (_convert(small), _convert(large))
        for job, (on_small, on_large) in jobs.items():
            [before], after = bench.in_turn(on_small), run(on_large)
            yield ratio(f"Ten times the input, {shape}, {job}", after, before, most=12)
            yield memory("  its memory", after, most=100)


MEASURES = (speed, start_up, growth)
