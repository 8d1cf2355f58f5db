"""The measures of docs/performance.md. The exit status is 1 if a target is missed.

An area is a module of this package that has ``MEASURES``: functions that take a ``Bench`` and yield rows.
"""

import argparse
import compileall
import functools
import importlib
import pkgutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tools.benchmarks.measure import ROOT, Bench, Measure

# These long measures compare rti-edi with itself, so a busy neighbour affects both sides of each ratio alike. They run
# side by side, longest first, after each of the others has had the machine to itself.
_SIDE_BY_SIDE = (
    *("edi.growth", "account.bureau", "history.entries", "fps.growth"),
    *("audit.growth", "fps.shapes", "sheets.speed", "sending.batch"),
)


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
    parser.add_argument("--jobs", type=int, default=2, help="how many of the long measures run at once")
    parser.add_argument("--scale", type=float, default=1, help="a smaller input, such as 0.1, for a rough figure")
    arguments = parser.parse_args()
    for wanted in arguments.names:
        if not any(_is_named(name, wanted) for name in measures):
            parser.error(f"there is no area or measure {wanted}")

    compileall.compile_dir(ROOT / "rti_edi", quiet=1)  # as an installer does, and has done for the peers
    chosen = [name for name in measures if not arguments.names or any(_is_named(name, n) for n in arguments.names)]
    side_by_side = [name for name in _SIDE_BY_SIDE if name in chosen]
    take = functools.partial(_take, runs=arguments.runs, scale=arguments.scale, long_run=arguments.long_run)
    all_met = True
    for names, workers in (([name for name in chosen if name not in side_by_side], 1), (side_by_side, arguments.jobs)):
        with ProcessPoolExecutor(workers) as pool:
            for text, is_met in pool.map(take, names):
                print(text, flush=True)
                all_met = all_met and is_met
    sys.exit(0 if all_met else 1)


def _take(name: str, runs: int, scale: float, long_run: float) -> tuple[str, bool]:
    """Take one measure. Return its rows as text, and whether they all meet their targets."""
    started, lines, is_met = time.monotonic(), [], True
    with tempfile.TemporaryDirectory() as folder:
        try:
            for row in _measures()[name](Bench(Path(folder), runs, scale, long_run)):
                lines.append(str(row))
                is_met = is_met and row.is_met
        except SystemExit as stop:  # a command failed, but the other measures are still worth taking
            lines.append(f"FAILED: {stop}")
            is_met = False
    return "\n".join([f"{name} ({time.monotonic() - started:.0f} s)", *lines, ""]), is_met


if __name__ == "__main__":
    main()
