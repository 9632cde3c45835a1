"""The study file: one JSON object a line, first the experiment, then each optimum and run."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pydantic

from rrmodels.errors import InputError, located
from rrmodels.files.atomic import JSON_SUFFIXES, check_suffix, check_writable, write_text
from rrmodels.files.text import check_format
from rrmodels.studies.methods import PLUG_IN
from rrmodels.studies.records import Case, Experiment, RunRecord

FORMAT = 1
_START_AGAIN = "its runs stay in the file, and a new study needs another one"


@dataclass(frozen=True)
class _Line:
    """Any line but the first has one of these: more seeds, a case that is solved, or a run."""

    seeds: tuple[int, ...] | None = None
    case: tuple[int, Case] | None = None
    run: RunRecord | None = None


@dataclass
class StudyLog:
    """A study so far. With a `path`, each addition is on disk before it counts."""

    experiment: Experiment
    path: Path | None = None
    runs: dict[tuple[int, str, int], RunRecord] = field(default_factory=dict)

    def add_case(self, index: int, case: Case) -> None:
        self._add(_Line(case=(index, case)))

    def add_run(self, run: RunRecord) -> None:
        self._add(_Line(run=run))

    def _add(self, line: _Line) -> None:
        if self.path is not None:
            record = {key: value for key, value in asdict(line).items() if value is not None}
            with _file_errors("write"), self.path.open("ab") as file:
                file.write(f"{json.dumps(record, allow_nan=False)}\n".encode())
                file.flush()
                os.fsync(file.fileno())
        self._apply(line)

    def _apply(self, line: _Line) -> None:
        experiment = self.experiment
        if line.seeds is not None:
            self.experiment = replace(experiment, seeds=line.seeds)
        elif line.case is not None and 0 <= (index := line.case[0]) < len(experiment.cases):
            cases = (*experiment.cases[:index], line.case[1], *experiment.cases[index + 1 :])
            self.experiment = replace(experiment, cases=cases)
        elif (
            (run := line.run)
            and 0 <= run.case < len(experiment.cases)
            and run.method in experiment.labels
        ):
            self.runs.setdefault(run.key, run)
        else:
            raise InputError("the line does not belong to this study")


def open_log(experiment: Experiment, path: str | os.PathLike[str] | None) -> StudyLog:
    """Begin a study, or resume the same one from its file."""
    if path is None:
        return StudyLog(experiment)
    check_writable(path)
    if not Path(path).exists() or not Path(path).stat().st_size:
        check_suffix(path, JSON_SUFFIXES)
        write_text(path, json.dumps({"format": FORMAT, "study": asdict(experiment)}) + "\n")
        return StudyLog(experiment, Path(path))
    log, intact = read_log(path)
    with located(path):
        _require_same(log.experiment, experiment)
        with _file_errors("write"), Path(path).open("r+b") as file:
            file.truncate(intact)
            file.seek(intact - 1)
            if file.read(1) != b"\n":
                file.write(b"\n")
        log.path = Path(path)
        if experiment.seeds != log.experiment.seeds:
            log._add(_Line(seeds=experiment.seeds))
    return log


def read_log(path: str | os.PathLike[str]) -> tuple[StudyLog, int]:
    """The study, and how many bytes of the file hold it. A truncated last line is left out."""
    with located(path), _file_errors("read"), Path(path).open("rb") as file:
        first = file.readline(2**28)
        log, intact = StudyLog(_experiment_in(first)), len(first)
        lines = pydantic.TypeAdapter(_Line)
        for number, text in enumerate(file, 2):
            if not text.endswith(b"\n") and _object_in(text) is None:
                break  # a last line that lacks only its line end, as an editor leaves it, is kept
            intact += len(text)
            with located(f"line {number}"):
                try:
                    if text.strip():
                        log._apply(lines.validate_python(json.loads(text)))
                except (ValueError, RecursionError):
                    raise InputError("the line is damaged; delete it to go on without it") from None
    return log, intact


def _object_in(line: bytes) -> dict[str, Any] | None:
    try:
        document = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) else None


def _experiment_in(line: bytes) -> Experiment:
    document = _object_in(line) or {}
    check_format(document, FORMAT)
    with suppress(pydantic.ValidationError):
        experiment = pydantic.TypeAdapter(Experiment).validate_python(document.get("study"))
        if all(isinstance(method.get("label"), str) for method in experiment.methods):
            return experiment
    raise InputError("this is not a study file")


def _require_same(saved: Experiment, experiment: Experiment) -> None:
    if saved.version != experiment.version:
        raise InputError(f"the study was begun with rrmodels {saved.version}; {_START_AGAIN}")
    if [case.fingerprint for case in saved.cases] != [
        case.fingerprint for case in experiment.cases
    ]:
        raise InputError(f"the study is of other problems or limits; {_START_AGAIN}")
    if saved.labels != experiment.labels:
        raise InputError(f"the study is of the methods {', '.join(saved.labels)}; {_START_AGAIN}")
    for before, now in zip(saved.methods, experiment.methods, strict=True):
        for key in (key for key in now if before.get(key) != now[key]):
            was = f"{key} {before.get(key)}, not {now[key]}"
            if key == "method":
                is_old = str(before.get(key)).startswith("#") and PLUG_IN not in before[key]
                was = "code that this release cannot check" if is_old else "other code or data"
            raise InputError(f"the study ran {now['label']} with {was}; {_START_AGAIN}")
    if not set(saved.seeds) <= set(experiment.seeds):
        raise InputError(f"the study has seeds that are now left out; {_START_AGAIN}")


@contextmanager
def _file_errors(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} the study file: {error.strerror or error}") from None
