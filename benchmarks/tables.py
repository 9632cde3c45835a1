"""The CPU time to load tables of growing size."""

import argparse
import csv
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import manual
import openpyxl

from rrmodels import InputError, load_table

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


SKIP = {"skip_incomplete_rows": True}
#: Each table's lines, its file's suffix and the arguments. With none, the table is refused.
CASES: dict[str, tuple[Lines, str, dict[str, Any]]] = {
    "Alternatives, four to a subsystem": (alternatives, ".csv", {"mission_time": 1000}),
    "The same as a workbook": (alternatives, ".xlsx", {"mission_time": 1000}),
    "Parts list of three levels": (parts_list, ".csv", {"mission_time": 1000, "rows": "parts"}),
    "Fleet, a tenth of it skipped": (fleet, ".csv", SKIP),
    "The same, refused with all its faults": (fleet, ".csv", {}),
}


def write_workbook(lines: list[str], path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in csv.reader(lines):
        sheet.append([float(text) if text[:1].isdigit() else text for text in row])
    book.save(path)


def seconds(lines: list[str], suffix: str, arguments: dict[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table" + suffix)
        if suffix == ".xlsx":
            write_workbook(lines, path)
        else:
            path.write_text("\n".join(lines), encoding="utf-8")
        start = time.process_time()
        with suppress(*([] if arguments else [InputError])):
            load_table(path, **arguments)
        return time.process_time() - start


def splitting_seconds(lines: list[str]) -> float:
    start = time.process_time()
    for _ in range(10):
        for _ in csv.reader(lines):
            pass
    return (time.process_time() - start) / 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small tables; leave the manual alone")
    quick = parser.parse_args().quick
    sizes = [100, 2_000] if quick else [1_000, 10_000, 100_000]
    rows = []
    for name, (make, suffix, arguments) in CASES.items():
        tables = [list(make(size, random.Random(1))) for size in sizes]
        times = [seconds(lines, suffix, arguments) for lines in tables]
        ratio = times[-1] / max(splitting_seconds(tables[-1]), 1e-6)
        rows.append([name, *(f"{each:.2f}" for each in times), f"{ratio:.0f}"])
    text = "\n\n".join(
        [
            "## Loading tables",
            "`python benchmarks/tables.py`. CPU seconds of one call of `load_table` on a seeded "
            "random table, from the file to the checked problem. The ratio compares the largest "
            "with `csv.reader` merely splitting the same rows. A refused table is read again with "
            "the suggested flags.",
            manual.machine("pydantic"),
            manual.table(["Table", *(f"{size:,} rows" for size in sizes), "Ratio"], rows),
        ]
    )
    print(text)
    if not quick:
        manual.publish("tables", text)


if __name__ == "__main__":
    main()
