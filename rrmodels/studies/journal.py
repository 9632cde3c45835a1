"""The study file: one JSON object a line, the plan first, then optima and runs as they come."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pydantic

from rrmodels.errors import InputError, located
from rrmodels.files.atomic import check_writable, write_text
from rrmodels.files.text import check_format
from rrmodels.studies.records import Case, Plan, Run

FORMAT = 1
_START_AGAIN = "to start a new study, choose another file"


@dataclass(frozen=True)
class _Line:
    """Any line but the first has one of these: more seeds, a case that is solved, or a run."""

    seeds: tuple[int, ...] | None = None
    case: tuple[int, Case] | None = None
    run: Run | None = None


@dataclass
class Journal:
    """A study so far. With a `path`, each addition is on disk before it counts."""

    plan: Plan
    path: Path | None = None
    runs: dict[tuple[int, str, int], Run] = field(default_factory=dict)

    def add_case(self, index: int, case: Case) -> None:
        self._add(_Line(case=(index, case)))

    def add_run(self, run: Run) -> None:
        self._add(_Line(run=run))

    def _add(self, line: _Line) -> None:
        if self.path is not None:
            record = {key: value for key, value in asdict(line).items() if value is not None}
            with _reporting("write"), self.path.open("ab") as file:
                file.write(f"{json.dumps(record, allow_nan=False)}\n".encode())
                file.flush()
                os.fsync(file.fileno())
        self._apply(line)

    def _apply(self, line: _Line) -> None:
        plan = self.plan
        if line.seeds is not None:
            self.plan = replace(plan, seeds=line.seeds)
        elif line.case is not None and 0 <= (index := line.case[0]) < len(plan.cases):
            cases = (*plan.cases[:index], line.case[1], *plan.cases[index + 1 :])
            self.plan = replace(plan, cases=cases)
        elif (run := line.run) and 0 <= run.case < len(plan.cases) and run.method in plan.labels:
            self.runs.setdefault(run.key, run)
        else:
            raise InputError("this is no part of the study")


def open_journal(plan: Plan, path: str | os.PathLike[str] | None) -> Journal:
    """Begin the study, or take up the same one where it stopped."""
    if path is None:
        return Journal(plan)
    check_writable(path)
    if not Path(path).exists() or not Path(path).stat().st_size:
        write_text(path, json.dumps({"format": FORMAT, "study": asdict(plan)}) + "\n")
        return Journal(plan, Path(path))
    journal, intact = read_journal(path)
    with located(path):
        _require_same(journal.plan, plan)
        with _reporting("write"), Path(path).open("r+b") as file:
            file.truncate(intact)
            file.seek(intact - 1)
            if file.read(1) != b"\n":
                file.write(b"\n")
        journal.path = Path(path)
        if plan.seeds != journal.plan.seeds:
            journal._add(_Line(seeds=plan.seeds))
    return journal


def read_journal(path: str | os.PathLike[str]) -> tuple[Journal, int]:
    """The study, and how many bytes of the file hold it. A last line that is cut short is not."""
    with located(path), _reporting("read"), Path(path).open("rb") as file:
        first = file.readline(2**28)
        journal, intact = Journal(_plan_in(first)), len(first)
        lines = pydantic.TypeAdapter(_Line)
        for number, text in enumerate(file, 2):
            if not text.endswith(b"\n") and not _is_whole(text):
                break
            intact += len(text)
            with located(f"line {number}"):
                try:
                    if text.strip():
                        journal._apply(lines.validate_python(json.loads(text)))
                except (ValueError, RecursionError):
                    raise InputError("the line is damaged; delete it to go on without it") from None
    return journal, intact


def _is_whole(line: bytes) -> bool:
    """Whether a last line lacks only its line end, as an editor may leave it."""
    try:
        return isinstance(json.loads(line), dict)
    except (ValueError, RecursionError):
        return False


def _plan_in(line: bytes) -> Plan:
    try:
        document: Any = json.loads(line)
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict):
        check_format(document, FORMAT)
        try:
            plan = pydantic.TypeAdapter(Plan).validate_python(document.get("study"))
        except pydantic.ValidationError:
            pass
        else:
            if all(isinstance(method.get("label"), str) for method in plan.methods):
                return plan
    raise InputError("this is not a study file")


def _require_same(saved: Plan, plan: Plan) -> None:
    if saved.version != plan.version:
        raise InputError(f"the study was begun with rrmodels {saved.version}; {_START_AGAIN}")
    if [case.fingerprint for case in saved.cases] != [case.fingerprint for case in plan.cases]:
        raise InputError(f"the study is of other problems or limits; {_START_AGAIN}")
    if saved.labels != plan.labels:
        raise InputError(f"the study is of the methods {', '.join(saved.labels)}; {_START_AGAIN}")
    for before, now in zip(saved.methods, plan.methods, strict=True):
        for key in (key for key in now if before.get(key) != now[key]):
            was = "other code" if key == "method" else f"{key} {before.get(key)}, not {now[key]}"
            raise InputError(f"the study ran {now['label']} with {was}; {_START_AGAIN}")
    if not set(saved.seeds) <= set(plan.seeds):
        raise InputError(f"the study has seeds that are now left out; {_START_AGAIN}")


@contextmanager
def _reporting(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} the study file: {error.strerror or error}") from None
