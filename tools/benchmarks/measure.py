"""Runs whole processes in turn, and compares their CPU time and peak memory."""

import multiprocessing
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


class Command(NamedTuple):
    """A process to measure. The benchmark stops if it exits with another status, since it then did other work."""

    arguments: tuple[object, ...]
    status: int = 0
    program: str = sys.executable


class Cost(NamedTuple):
    seconds: float  # user and system
    megabytes: float  # peak resident size


class Row(NamedTuple):
    """A figure, and the bounds that it must keep."""

    title: str
    figure: float
    unit: str
    detail: str = ""
    least: float | None = None
    most: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.least is None or self.figure >= self.least) and (self.most is None or self.figure <= self.most)

    def __str__(self) -> str:
        target = verdict = ""
        if self.least is not None:
            target = f"at least {self.least:g}{self.unit}"
        if self.most is not None:
            target = f"at most {self.most:.3g}{self.unit}"
        if target:
            verdict = "met" if self.is_met else "SHORT"
        places = 2 if self.figure < 10 else 1
        return f"{self.title:<70} {self.figure:>6.{places}f}{self.unit:<3}  {target:<15} {verdict:<5}  {self.detail}"


def ours(*arguments: object, status: int = 0) -> Command:
    """``rti-edi`` with these arguments."""
    return Command(("-m", "rti_edi", *arguments), status)


def python(*arguments: object, status: int = 0) -> Command:
    """``python`` with these arguments: a peer, or a script that calls our functions."""
    return Command(arguments, status)


def ratio(title: str, cost: Cost, base: Cost, *, least: float | None = None, most: float | None = None) -> Row:
    """The CPU time of ``cost``, as a multiple of that of ``base``."""
    return Row(title, cost.seconds / base.seconds, "x", f"{cost.seconds:.2f} s and {base.seconds:.2f} s", least, most)


def memory(title: str, cost: Cost, *, most: float | None = None) -> Row:
    return Row(title, cost.megabytes, " MB", most=most)


def run(command: Command) -> Cost:
    """The cost of one run."""
    arguments = [command.program, *map(str, command.arguments)]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    process = subprocess.Popen(
        arguments, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, code, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(code)
    if process.returncode != command.status:
        sys.exit(f"{' '.join(arguments)} ended with {process.returncode}, not {command.status}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def make(writer: Callable[..., object], *arguments: object) -> None:
    """Write input in another process. This one must stay small, because a child inherits its peak memory."""
    process = multiprocessing.Process(target=writer, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit("The input could not be made")


class Bench(NamedTuple):
    """What a measure is given."""

    folder: Path  # empty, and removed afterwards
    runs: int
    scale: float
    long_run: float  # seconds; a command that takes longer is run only once

    def size(self, full: int) -> int:
        """How many messages, employees or rows to make, where a full run has this many."""
        return max(1, round(full * self.scale))

    def in_turn(self, *commands: Command, runs: int | None = None) -> list[Cost]:
        """Return each command's median time and highest memory.

        The commands take turns, so that a slow period of the machine affects them all. A command that takes many
        seconds is not repeated, because its one run already averages out such periods.
        """
        samples = [[run(command)] for command in commands]
        for _ in range((runs or self.runs) - 1):
            for command, costs in zip(commands, samples, strict=True):
                if runs or costs[0].seconds < self.long_run:
                    costs.append(run(command))
        return [
            Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
            for costs in samples
        ]


Measure = Callable[[Bench], Iterator[Row]]
