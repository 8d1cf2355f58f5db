"""EPS15 in EDIFACT and GFF."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from tools.benchmarks import edi_input
from tools.benchmarks.edi_input import Kind
from tools.benchmarks.measure import ROOT, Bench, Command, Row, make, memory, ours, python, ratio

MESSAGES = 30_000
CALLS = 5_000
_WARM_UP = 100
_NODE_MODULES = ROOT / ".venv-bench" / "node_modules"
_PYDIFACT = """
import sys, warnings, pathlib, pydifact.segmentcollection as collection
warnings.simplefilter("ignore")
collection.Interchange.from_str(pathlib.Path(sys.argv[1]).read_text("latin-1"))
"""
_NPM_EDIFACT = """
const [folder, file] = process.argv.slice(1);
const Parser = require(`${folder}/parser.js`), Validator = require(`${folder}/validator.js`);
const parser = new Parser(new Validator());
parser.encoding("UNOC");
parser.write(require("fs").readFileSync(file, "latin1"));
parser.end();
"""
_EACH_INTERCHANGE = """
import datetime, pathlib, sys, warnings, {}
warnings.simplefilter("ignore")
for text in pathlib.Path(sys.argv[1]).read_bytes().split(b"UNA:")[1 : int(sys.argv[2]) + 1]:
    data = b"UNA:" + text
    {}
"""
_OUR_CALL = ("rti_edi", f"rti_edi.check(data, today=datetime.date.fromisoformat({edi_input.TODAY!r}))")
_PYDIFACT_CALL = ("pydifact.segmentcollection as collection", "collection.Interchange.from_str(data.decode('latin-1'))")


def _check(path: Path, form: str = "csv", status: int = 1) -> Command:
    return ours("check", path, "--today", edi_input.TODAY, "--format", form, status=status)


def _convert(path: Path) -> Command:
    return ours("convert", path, "--today", edi_input.TODAY, "--to", "gff", "--icr", "1", "--accepted-only", status=1)


def _pydifact(path: Path) -> Command:
    return python("-c", _PYDIFACT, path)


def _write_both(bench: Bench, messages: int, kind: Kind) -> tuple[Path, Path]:
    """Write the same messages as EDIFACT and as GFF."""
    edifact, gff = bench.folder / "bureau.edi", bench.folder / "bureau.gff"
    make(edi_input.write_edifact, edifact, messages, messages, kind)
    make(edi_input.write_gff, gff, messages, kind)
    return edifact, gff


def usual(bench: Bench) -> Iterator[Row]:
    edifact, gff = _write_both(bench, bench.size(MESSAGES), Kind.USUAL)
    commands = [_check(edifact), _check(gff), _check(edifact, "text"), _pydifact(edifact)]
    if has_npm_peer := (_NODE_MODULES / "edifact").is_dir() and shutil.which("node"):
        commands.append(Command(("-e", _NPM_EDIFACT, _NODE_MODULES / "edifact", edifact), program="node"))
    as_csv, on_gff, as_text, peer, *npm = bench.in_turn(*commands)
    yield ratio("EDIFACT, 1% faulty, as CSV: faster than pydifact's parse", peer, as_csv, least=12)
    yield ratio("  as text, with 1.6 pieces of advice a message", peer, as_text)
    yield ratio("  GFF as CSV, against our EDIFACT time", on_gff, as_csv, most=1.5)
    if has_npm_peer:
        yield ratio("  EDIFACT as CSV: slower than the parse by npm's edifact", as_csv, npm[0])
    else:
        print("Node or its edifact package is not installed, so that row was skipped.")


def advised(bench: Bench) -> Iterator[Row]:
    messages, path = bench.size(MESSAGES), bench.folder / "advised.edi"
    make(edi_input.write_edifact, path, messages, messages, Kind.ADVISED)
    default = ours("check", path, "--today", edi_input.TODAY)
    as_text, as_json, peer = bench.in_turn(default, _check(path, "json", status=0), _pydifact(path))
    yield ratio("EDIFACT, a piece of advice in each, default report: faster than pydifact", peer, as_text, least=7)
    yield ratio("  the same as JSON", peer, as_json, least=7)


def unusual(bench: Bench) -> Iterator[Row]:
    for title, kind, status, least, gff_title in (
        ("valid, in any legal order", Kind.SHUFFLED, 0, 10, "the same as GFF"),
        ("a faulty value or date in each", Kind.FAULTY, 1, 3, "the same as GFF"),
        ("no UNS+S in any message", Kind.MALFORMED, 1, 2.5, "GFF with its padding stripped"),
    ):
        edifact, gff = _write_both(bench, bench.size(MESSAGES), kind)
        checks = (_check(path, status=status) for path in (edifact, gff))
        on_edifact, on_gff, peer = bench.in_turn(*checks, _pydifact(edifact))
        yield ratio(f"EDIFACT, {title}: faster than pydifact's parse", peer, on_edifact, least=least)
        yield ratio(f"  {gff_title}, against that EDIFACT time", on_gff, on_edifact, most=1.5)


def one_message_a_call(bench: Bench) -> Iterator[Row]:
    """The time of a process that only warms up is subtracted, on both sides."""
    calls, path = bench.size(CALLS), bench.folder / "singles.edi"
    make(edi_input.write_edifact, path, _WARM_UP + calls, 1)
    scripts = [_EACH_INTERCHANGE.format(*each) for each in (_OUR_CALL, _PYDIFACT_CALL)]
    costs = bench.in_turn(*(python("-c", each, path, n) for each in scripts for n in (_WARM_UP, _WARM_UP + calls)))
    check, parse = (full._replace(seconds=full.seconds - warm.seconds) for warm, full in (costs[:2], costs[2:]))
    yield ratio("rti_edi.check on one message, warm: faster than pydifact's parse", parse, check, least=3)


def start_up(bench: Bench) -> Iterator[Row]:
    make(edi_input.write_edifact, bench.folder / "one.edi", 1, 1)
    check = _check(bench.folder / "one.edi", "text", status=0)
    imports = python("-c", "import attrs, pydifact.segmentcollection")
    one, peer = bench.in_turn(check, imports, runs=5 * bench.runs)
    yield ratio("One message, against importing attrs and pydifact", one, peer, most=3)


def growth(bench: Bench) -> Iterator[Row]:
    """What the reader keeps depends on the interchanges, and what an output keeps does not, so each is run once."""
    messages, small, large = bench.size(MESSAGES), bench.folder / "small.edi", bench.folder / "large.edi"
    jobs = {f"check {form}": (_check(small, form), _check(large, form)) for form in ("csv", "json", "text")}
    jobs["convert"] = (_convert(small), _convert(large))
    for layout, is_one, own_jobs in (
        ("one interchange", True, ("check text", "convert")),
        ("an interchange a message", False, ("check csv", "check json")),
    ):
        make(edi_input.write_edifact, small, messages, messages if is_one else 1)
        make(edi_input.write_edifact, large, 10 * messages, 10 * messages if is_one else 1)
        for job in own_jobs:
            before, after = bench.in_turn(*jobs[job])
            yield ratio(f"Ten times the input, {layout}, {job}", after, before, most=12)
            yield memory("  its memory", after, most=100)


MEASURES = (usual, advised, unusual, one_message_a_call, start_up, growth)
