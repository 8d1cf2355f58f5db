"""A bureau's list of clients as CSV, and a large employer's FPS as CSV and XLSX."""

import csv
import random
from collections.abc import Iterator
from pathlib import Path

from tools.benchmarks import fps_input
from tools.benchmarks.measure import Bench, Row, make, memory, ours, ratio, run

TODAY = "2026-12-24"
ROWS = 20_000
_HEADINGS = (
    *("Employer Name", "PAYE Scheme", "Accounts Office Reference", "Tax Year", "Tax Month"),
    *("SMP Recovered", "NIC Compensation on SMP", "SPP Recovered", "NIC Compensation on SPP"),
    *("Employment Allowance Indicator", "Account Holder Name", "Account Number", "Branch Sort Code"),
)


def _client(number: int, chance: random.Random) -> list[str]:
    def recovered(odds: float) -> list[str]:
        pence = chance.randrange(10_000, 900_000)
        amounts = (pence, pence * 9 // 100)
        return [f"{each // 100}.{each % 100:02}" for each in amounts] if chance.random() < odds else ["", ""]

    name, office = f"Example {number} Ltd", f"{chance.randint(1, 999):03}"
    bank = [name, f"{chance.randrange(10**8):08}", f"{chance.randrange(10**6):06}"]
    return [
        *(name, f"{office}/AB{number}", f"{office}PA{number:08}", "2026/27", "9"),
        *recovered(1),
        *recovered(0.3),
        chance.choice(["Yes", "", ""]),
        *(bank if chance.random() < 0.2 else ["", "", ""]),
    ]


def write(path: Path, rows: int) -> None:
    chance = random.Random(1)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([_HEADINGS, *(_client(number, chance) for number in range(rows))])


def speed(bench: Bench) -> Iterator[Row]:
    path = bench.folder / "clients.csv"
    make(write, path, bench.size(ROWS))
    command = ours("check", path, "--today", TODAY, "--format", "csv")
    [cost] = bench.in_turn(command)
    yield Row("CSV, 20,000 rows", cost.seconds, " s")
    yield memory("  its memory", cost, most=100)


def payments(bench: Bench) -> Iterator[Row]:
    source, paths = bench.folder / "fps.xml", [bench.folder / f"fps.{form}" for form in ("json", "csv", "xlsx")]
    make(fps_input.write, source, bench.size(ROWS))
    for path in paths:
        run(ours("convert", source, "--today", fps_input.TODAY, "--to", path.suffix[1:], "-o", path))
    checks = (ours("check", path, "--today", fps_input.TODAY, "--format", "csv") for path in paths)
    as_json, *as_sheets = bench.in_turn(*checks)
    for form, cost in zip(("CSV", "XLSX"), as_sheets, strict=True):
        yield ratio(f"An FPS of 20,000 payments as {form}, against the same as JSON", cost, as_json, most=3)
        yield memory("  its memory", cost, most=250)


MEASURES = (speed, payments)
