"""Whole-process times of everyday commands, beside a bare Python that imports NumPy."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time

import manual

RRMODELS = [sys.executable, "-m", "rrmodels"]
COMMANDS = (
    "--help",
    "solve kompsat2",
    "solve kompsat2 --method highs",
    "solve kompsat2 --method pulp",
    "solve kompsat2 --method pyomo",
    "solve kompsat2 --report design.html",
)


def seconds(words: list[str], repeats: int) -> float:
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(repeats):
            started = time.perf_counter()
            subprocess.run(words, check=True, capture_output=True, cwd=folder)
            times.append(time.perf_counter() - started)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one run each; leave the manual alone")
    quick = parser.parse_args().quick
    repeats = 1 if quick else 7
    times = {'python -c "import numpy"': seconds([sys.executable, "-c", "import numpy"], repeats)}
    baseline = min(times.values())
    for command in COMMANDS:
        times[f"rrmodels {command}"] = seconds(RRMODELS + command.split(), repeats)
    rows = [[f"`{name}`", f"{took:.2f}", f"{took / baseline:.1f}"] for name, took in times.items()]
    text = "\n\n".join(
        [
            "## Start-up",
            f"`python benchmarks/startup.py`. The median of {repeats} fresh processes.",
            manual.machine("scipy", "pyomo", "pulp"),
            manual.table(["Command", "Seconds", "Ratio to the first"], rows),
        ]
    )
    print(text)
    if not quick:
        manual.publish("startup", text)


if __name__ == "__main__":
    main()
