"""The time to write and to verify certificates for the 384 network cases.

    python benchmarks/structure_certificates.py FOLDER [--quick]

FOLDER is as for networks.py.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from manual import machine, publish, table
from networks import TOLERANCE, Case, problem_of, read_cases

import rrmodels

HEADERS = ["Subsystems", "Cases", "Write (s)", "Verify (s)", "Tree nodes", "Size (kB)"]
#: A quick run takes every so many cases, and so many of those with the most components.
QUICK_STEP, QUICK_LARGEST = 24, 8


@dataclass(frozen=True)
class Run:
    subsystems: int
    writing: float
    verifying: float
    nodes: int
    kilobytes: float


def measure(case: Case, file: Path) -> Run:
    problem = problem_of(case)
    result = rrmodels.solve(problem)
    started = time.process_time()
    certificate = rrmodels.certify(problem, result)
    certificate.save(file)
    written = time.process_time()
    verdict = rrmodels.verify(problem, file)
    verified = time.process_time()
    if (verdict.reliability or 0) < float(case.row["best_known"]) - TOLERANCE:
        raise SystemExit(f"{case.name}: rejected, or below the best known. {verdict}")
    nodes = sum(map(len, certificate.to_dict()["structure"]["trees"].values()))
    kilobytes = file.stat().st_size / 1000
    return Run(case.subsystems, written - started, verified - written, nodes, kilobytes)


def _row(label: str, runs: list[Run]) -> list[str]:
    def figures(key: str, style: str) -> str:
        values = [getattr(run, key) for run in runs]
        return f"{median(values):{style}} / {max(values):{style}}"

    styles = {"writing": ".2f", "verifying": ".2f", "nodes": ",.0f", "kilobytes": ",.0f"}
    return [label, str(len(runs)), *map(figures, styles, styles.values())]


def report(runs: list[Run]) -> str:
    sizes = sorted({run.subsystems for run in runs})
    rows = [_row(str(size), [run for run in runs if run.subsystems == size]) for size in sizes]
    return f"""## Certificates for networks

`python benchmarks/structure_certificates.py FOLDER` certifies {len(runs)} [network
cases](#networks), and every certificate is accepted. Figures are median / worst, and times are CPU
seconds. *Write* includes one full check, and *verify* includes reading the certificate.

{table(HEADERS, [*rows, _row("all", runs)])}

{machine("python-flint")}"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--quick", action="store_true", help="a sample with the largest; only prints"
    )
    arguments = parser.parse_args()
    try:
        cases = sorted(read_cases(arguments.folder), key=lambda case: case.reliability.size)
    except OSError as error:
        parser.error(str(error))
    if arguments.quick:
        cases = cases[:-QUICK_LARGEST:QUICK_STEP] + cases[-QUICK_LARGEST:]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "certificate.json"
        measure(cases[0], file)  # imports are not timed
        text = report([measure(case, file) for case in cases])
    print(text)
    if not arguments.quick:
        publish("structure-certificates", text)


if __name__ == "__main__":
    main()
