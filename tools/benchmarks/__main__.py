"""The measures of docs/performance.md. The exit status is 1 if a target is missed."""

import argparse
import compileall
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.benchmarks import edi_input, fps_input, saf_t_input
from tools.benchmarks.measure import Command, in_turn, make, ours, report, run

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
MESSAGES, EMPLOYEES, TRANSACTIONS = 30_000, 20_000, 17_500
_PYDIFACT = """
import sys, warnings, pathlib, pydifact.segmentcollection as collection
warnings.simplefilter("ignore")
collection.Interchange.from_str(pathlib.Path(sys.argv[1]).read_text("latin-1"))
"""
_XMLSCHEMA = "import sys, xmlschema; xmlschema.XMLSchema(sys.argv[1]).validate(sys.argv[2])"
_LXML = "import sys; from lxml.etree import *; XMLSchema(parse(sys.argv[1])).assertValid(parse(sys.argv[2]))"


def _times(ours: float, theirs: float) -> str:
    return f"{ours:.2f} s and {theirs:.2f} s"


def edi(folder: Path, runs: int) -> Iterator[bool]:
    def check(path: Path, form: str = "csv") -> Command:
        return ours("check", path, "--today", edi_input.TODAY, "--format", form)

    def convert(path: Path) -> Command:
        return ours("convert", path, "--today", edi_input.TODAY, "--to", "gff", "--icr", "1", "--accepted-only")

    small, large, flat = folder / "small.edi", folder / "large.edi", folder / "small.gff"
    make(edi_input.write_edifact, small, MESSAGES, MESSAGES)
    make(edi_input.write_gff, flat, MESSAGES)
    edifact, gff, peer = in_turn(runs, (check(small), 1), (check(flat), 1), (("-c", _PYDIFACT, small), 0))
    yield report(
        "EDIFACT, 30,000 messages: faster than pydifact's parse", peer / edifact, "x", _times(edifact, peer), least=10
    )
    yield report("The same as GFF, against our EDIFACT time", gff / edifact, "x", _times(gff, edifact), most=1.5)

    make(edi_input.write_edifact, folder / "one.edi", 1, 1)
    imports = ("-c", "import attrs, pydifact.segmentcollection")
    one, peer = in_turn(5 * runs, (check(folder / "one.edi", "text"), 0), (imports, 0))
    yield report("One message, against importing attrs and pydifact", one / peer, "x", _times(one, peer), most=3)

    for shape, is_one in (("one interchange", True), ("an interchange a message", False)):
        make(edi_input.write_edifact, small, MESSAGES, MESSAGES if is_one else 1)
        make(edi_input.write_edifact, large, 10 * MESSAGES, 10 * MESSAGES if is_one else 1)
        jobs = {f"check {form}": (check(small, form), check(large, form)) for form in ("csv", "json", "text")}
        for job, (on_small, on_large) in {**jobs, "convert": (convert(small), convert(large))}.items():
            [before], after = in_turn(runs, (on_small, 1)), run(on_large, 1)
            yield report(
                f"Ten times the input, {shape}, {job}",
                after.seconds / before,
                "x",
                _times(after.seconds, before),
                most=12,
            )
            yield report("  its memory", after.megabytes, " MB", "", most=100)


def xml(folder: Path, runs: int) -> Iterator[bool]:
    def check(path: Path) -> Command:
        return ours("check", path, "--today", fps_input.TODAY, "--format", "csv")

    small, large, oracle = folder / "small.xml", folder / "large.xml", SHARED / "rti-xml" / "oracle.py"
    make(fps_input.write, small, EMPLOYEES)
    if oracle.is_file():
        fps, peer = in_turn(runs, (check(small), 0), ((oracle, fps_input.TODAY, small), 0))
        yield report(
            "FPS, 20,000 employees: faster than HMRC's rules on lxml", peer / fps, "x", _times(fps, peer), least=6
        )
    else:
        print("HMRC's schema and Schematron are not beside the checkout, so there is no peer for the FPS.")
    for kind, faulty in (("accepted", False), ("a fault in every employee", True)):
        make(fps_input.write, small, EMPLOYEES, faulty)
        make(fps_input.write, large, 5 * EMPLOYEES, faulty)
        before, after = run(check(small), faulty), run(check(large), faulty)
        yield report(
            f"Five times the employees, {kind}",
            after.seconds / before.seconds,
            "x",
            _times(after.seconds, before.seconds),
            most=6,
        )
        yield report("  its memory", after.megabytes, " MB", "", most=200)


def audit(folder: Path, runs: int) -> Iterator[bool]:
    small, large, schema = folder / "small.xml", folder / "large.xml", SHARED / "audit" / "saf-t" / "schema.xsd"
    make(saf_t_input.write, small, TRANSACTIONS)
    make(saf_t_input.write, large, 10 * TRANSACTIONS)
    peers = [(("-c", script, schema, small), 0) for script in (_XMLSCHEMA, _LXML) if schema.is_file()]
    saf_t, *theirs = in_turn(runs, (ours("check", small), 0), *peers)
    if theirs:
        yield report("SAF-T, 20 MB: faster than xmlschema", theirs[0] / saf_t, "x", _times(saf_t, theirs[0]), least=5)
        yield report("  slower than lxml's schema validation", saf_t / theirs[1], "x", _times(saf_t, theirs[1]))
    else:
        print("The official schema is not beside the checkout, so there is no peer for SAF-T.")
    after = run(ours("check", large))
    yield report("Ten times the SAF-T, 200 MB", after.seconds / saf_t, "x", _times(after.seconds, saf_t), most=12)
    yield report("  its memory", after.megabytes, " MB", "", most=300)


SUITES = {"edi": edi, "xml": xml, "audit": audit}


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - SUITES.keys():
        parser.error(f"there is no suite {unknown.pop()}")
    compileall.compile_dir(ROOT / "rti_edi", quiet=1)  # as an installer does, and has done for the peers
    with tempfile.TemporaryDirectory() as folder:
        met = [each for name in arguments.suites or SUITES for each in SUITES[name](Path(folder), arguments.runs)]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
