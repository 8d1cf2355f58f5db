"""Runs whole processes in turn, and compares their CPU time."""

import multiprocessing
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

Command = Sequence[object]


class Cost(NamedTuple):
    seconds: float  # user and system
    megabytes: float


def ours(*arguments: object) -> Command:
    return ("-m", "rti_edi", *arguments)


def run(command: Command, status: int = 0) -> Cost:
    """The cost of one Python process. It must end with this status, or the figure would mean nothing."""
    process = subprocess.Popen(
        [sys.executable, *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, code, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(code)
    if process.returncode != status:
        sys.exit(f"{command} ended with {process.returncode}, not {status}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def in_turn(runs: int, *commands: tuple[Command, int]) -> list[float]:
    """The median CPU time of each command. They take turns, so a slow spell of the machine falls on all."""
    rounds = [[run(*command).seconds for command in commands] for _ in range(runs)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def make(writer: Callable[..., Any], *arguments: object) -> None:
    """Write input in another process: a child's peak memory starts from its parent's."""
    process = multiprocessing.Process(target=writer, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit("The input could not be made")


def report(measure: str, figure: float, unit: str, detail: str, least: float = 0, most: float | None = None) -> bool:
    met = least <= figure <= (most or figure)
    target = f"at most {most:g}{unit}" if most else f"at least {least:g}{unit}" if least else ""
    verdict = "" if not target else "met" if met else "SHORT"
    print(
        f"{measure:<62} {figure:>6.{2 if figure < 10 else 1}f}{unit:<3}  {target:<15} {verdict:<5}  {detail}",
        flush=True,
    )
    return met
