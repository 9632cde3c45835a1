"""The CPU time to load tables of growing size.

Run as ``python benchmarks/tables.py [ROWS ...]``. It prints a Markdown table.
"""

import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import rrmodels

Lines = Callable[[int, random.Random], Iterator[str]]


def alternatives(rows: int, rng: random.Random) -> Iterator[str]:
    yield "Subsystem,Component,MTBF [h],Cost,Mass [kg],Max units"
    for i in range(rows):
        figures = rng.randint(10**4, 10**6), rng.randint(1, 999), rng.randint(1, 999) / 10
        yield "s{},c{},{},{},{},4".format(i // 4, i % 4, *figures)


def parts_list(rows: int, rng: random.Random) -> Iterator[str]:
    yield "Level,Name,Qty,FIT,Description"
    for i in range(rows):
        level = 1 if i % 100 == 0 else 2 if i % 10 == 1 else 3
        fit = f"{rng.uniform(0.1, 90):.3f}" if level == 3 else ""
        yield f"{level},item {i},{rng.randint(1, 4)},{fit},drawing A-{i}"


def fleet(rows: int, rng: random.Random) -> Iterator[str]:
    yield "Equipment,Fuel,Rating MW,MTTF [h],MTTR [h]"
    for i in range(rows):
        mttf = rng.randint(400, 400_000) if i % 10 else 0
        yield f"unit {i},gas,{rng.randint(5, 900)},{mttf},{rng.randint(5, 150)}"


CASES: dict[str, tuple[Lines, dict[str, Any]]] = {
    "Alternatives, four to a subsystem": (alternatives, {"mission_time": 1000}),
    "Parts list of three levels": (parts_list, {"mission_time": 1000, "rows": "parts"}),
    "Fleet, a tenth of it skipped": (fleet, {"skip_incomplete_rows": True}),
    "The same, refused with all its faults": (fleet, {}),
}


def seconds(lines: Lines, rows: int, arguments: dict[str, Any], *, is_refused: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text("\n".join(lines(rows, random.Random(1))), encoding="utf-8")
        start = time.process_time()
        with suppress(*[rrmodels.InputError] * is_refused):
            rrmodels.load_table(path, **arguments)
        return time.process_time() - start


def main() -> None:
    sizes = [int(text) for text in sys.argv[1:]] or [1_000, 10_000, 100_000]
    print("| Table |", " | ".join(f"{rows:,} rows" for rows in sizes), "|")
    print("|---|" + "---:|" * len(sizes))
    for name, (lines, arguments) in CASES.items():
        times = (seconds(lines, rows, arguments, is_refused=not arguments) for rows in sizes)
        print(f"| {name} |", " | ".join(f"{each:.2f} s" for each in times), "|")


if __name__ == "__main__":
    main()
