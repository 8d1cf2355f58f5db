"""The measures of docs/performance.md. The exit status is 1 if a target is missed.

An area is a module of this package that has ``MEASURES``: functions that take a ``Bench`` and yield rows.
"""

import argparse
import compileall
import importlib
import pkgutil
import sys
import tempfile
import time
from pathlib import Path

from tools.benchmarks.measure import ROOT, Bench, Measure


def _measures() -> dict[str, Measure]:
    """Every measure, by the name ``area.function``."""
    found = {}
    for area in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if area.name != "__main__":
            module = importlib.import_module(f"tools.benchmarks.{area.name}")
            for measure in getattr(module, "MEASURES", ()):
                found[f"{area.name}.{measure.__name__}"] = measure
    return found


def _is_named(measure: str, wanted: str) -> bool:
    return wanted in (measure, measure.partition(".")[0])


def main() -> None:
    measures = _measures()
    parser = argparse.ArgumentParser(prog="tools/bench", description="The measures of docs/performance.md.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"an area, or any of {', '.join(measures)}")
    parser.add_argument("--runs", type=int, default=3, help="how many runs each median is taken from")
    parser.add_argument("--long-run", type=float, default=8, help="do not repeat a run of more seconds than this")
    parser.add_argument("--scale", type=float, default=1, help="a smaller input, such as 0.1, for a rough figure")
    arguments = parser.parse_args()
    for wanted in arguments.names:
        if not any(_is_named(name, wanted) for name in measures):
            parser.error(f"there is no area or measure {wanted}")

    compileall.compile_dir(ROOT / "rti_edi", quiet=1)  # as an installer does, and has done for the peers
    all_met = True
    for name, measure in measures.items():
        if arguments.names and not any(_is_named(name, wanted) for wanted in arguments.names):
            continue
        started = time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            for row in measure(Bench(Path(folder), arguments.runs, arguments.scale, arguments.long_run)):
                print(row, flush=True)
                all_met = all_met and row.is_met
        print(f"({name} took {time.monotonic() - started:.0f} s)", file=sys.stderr)
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
