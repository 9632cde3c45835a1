"""LP and MPS files, which are read back and checked before they are handed over."""

import json
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import highspy
import numpy as np

from rrmodels.errors import InputError
from rrmodels.files.atomic import replacing
from rrmodels.formulations.program import Program
from rrmodels.problem import Problem
from rrmodels.solving.models import program_for
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.highs import rows
from rrsolvers.highs.engine import quiet_highs
from rrsolvers.highs.rows import Row
from rrsolvers.highs.runs import binary_program, choice_in, set_costs

_COMMENT = {".lp": "\\", ".mps": "*"}
_READ_BACK_SECONDS = 10.0
_LONGEST_NAME = 200  # some readers limit a line's length


def export(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write the scaled binary program as an LP or MPS file, for any other solver.

    Comments at its head explain the variables and the objective. The file is read back into HiGHS
    at default settings; a design that only tolerances let in is cut off by a further row. If the
    optimum cannot be confirmed that way in some seconds, a warning says so.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _COMMENT:
        raise InputError(f"{path}: the file's name must end in .lp or .mps")
    program, control = program_for(problem), Control(_READ_BACK_SECONDS)
    with replacing(path) as scratch:
        cuts: list[Row] = []
        while True:
            _write(program, cuts, scratch, _COMMENT[suffix])
            finished, choice = _read_back(program, scratch, control)
            broken = [] if choice is None else rows.covers(program.table, choice, with_target=True)
            if not broken or control.stopped:
                break
            cuts += broken
    if doubt := _doubt(program, finished and not broken, choice):
        warnings.warn(f"{path} is written, but {doubt}", stacklevel=2)


def _write(program: Program, cuts: list[Row], path: Path, comment: str) -> None:
    table = program.table
    highs = binary_program(table, [*program.constraints, *cuts])
    set_costs(highs, program.objective, np.arange(len(table.loss)))
    lp = highs.getLp()
    lp.model_name_ = "redundancy_allocation"
    lp.col_names_ = program.names
    lp.row_names_ = [
        *(f"one_option_{i + 1}" for i in range(table.subsystems)),
        *(f"limit_{r + 1}" for r in range(len(program.limits))),
        *(["target"] if program.target else []),
        *(f"cut_{c + 1}" for c in range(len(cuts))),
    ]
    highs.passModel(lp)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError("HiGHS could not write it")
    legend = "".join(f"{comment} {line}\n" for line in _legend(program))
    path.write_bytes(legend.encode("ascii") + path.read_bytes())


def _legend(program: Program) -> Iterator[str]:
    def quoted(name: str) -> str:
        return json.dumps(
            name[: _LONGEST_NAME // 6] if not name.isascii() else name[:_LONGEST_NAME]
        )

    options, objective = program.options, program.objective
    problem, minimized = options.problem, program.table.minimize
    step = 1.0 if minimized is None else float(options.steps[minimized])
    meaning = quoted(problem.objective.minimize or "") if minimized is not None else None
    yield f"rrmodels binary program, format 1, for {quoted(problem.name)}"
    yield "y_i_j_p_s = 1: subsystem i has p units of component j, under strategy s"
    yield (
        f"{meaning or f'-ln({problem.objective.measure})'} = "
        f"{float(objective.offset * step)!r} + {float(objective.unit * step)!r} * objective"
    )
    for r, resource in enumerate(options.resources, start=1):
        yield f"limit_{r}: {quoted(resource)}"
    for i, subsystem in enumerate(problem.subsystems, start=1):
        yield f"subsystem {i}: {quoted(subsystem.name)}"
        for j, component in enumerate(subsystem.components, start=1):
            yield f"  component {j}: {quoted(component.name)}"


def _read_back(program: Program, path: Path, control: Control) -> tuple[bool, Ints | None]:
    """Whether HiGHS, at its default settings, finishes with the file; and its choice."""
    highs = quiet_highs()
    highs.setOptionValue("time_limit", control.remaining)
    highs.readModel(str(path))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible, None
    value = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    return True, choice_in(program.table, np.array([value[name] for name in program.names]))


def _doubt(program: Program, finished: bool, choice: Ints | None) -> str | None:
    reference, rank = program.reference, program.table.rank
    assert reference is not None
    if not finished or reference.status not in ("optimal", "infeasible"):
        return f"its optimum was not confirmed within {_READ_BACK_SECONDS:g} s"
    if choice is None and reference.choice is None:
        return None
    if choice is None or reference.choice is None or rank(choice)[0] > reference.bound * (1 + 1e-9):
        return "HiGHS at its default settings does not reach the proved optimum on it"
    return None
