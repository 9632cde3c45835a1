"""The time limit and Ctrl-C in tabulation, compilation and diagnosis. No test reads a clock."""

import numpy as np
import pytest

import rrmodels
from rrmodels.options import tabulate
from rrmodels.options.configurations import rows_of
from rrmodels.reliability import interruption
from rrmodels.solving.final_check import checked_result
from rrsolvers.control import Control, StoppedError
from rrsolvers.outcome import Outcome
from tests.options.single import problem_of
from tests.problems import simple

UNIT = {"mtbf": 3, "mttr": 0.1, "uses": {"cost": 1}}
OTHER = {"mtbf": 5, "mttr": 0.1, "uses": {"cost": 2}}
WEARING = {"weibull": {"scale": 2, "shape": 2}, "uses": {"cost": 1}}
ERLANG = {"erlang": {"rate": 1, "shape": 2}, "uses": {"cost": 1}}
DETECTOR = {"reliability": 0.9}


@pytest.mark.parametrize(
    ("lifetimes", "keys"),
    [
        ([UNIT, OTHER], {"mixing": True, "required": 4000, "max_units": 5000}),
        ([WEARING], {"detector": DETECTOR, "max_units": 400}),
        ([ERLANG], {"detector": DETECTOR, "required": 2, "max_units": 9000}),
        ([UNIT] * 26, {"detector": DETECTOR, "max_units": 10_000}),
        ([UNIT], {"detector": DETECTOR, "max_units": 10_000, "measure": "availability"}),
    ],
)
def test_one_slow_subsystem_is_stopped_midway(lifetimes, keys):
    countdown = iter(range(5))

    def stop_soon():
        if next(countdown, None) is None:
            raise StoppedError

    with pytest.raises(StoppedError):
        tabulate(problem_of(lifetimes, **keys), checkpoint=stop_soon)


def test_a_stopped_control_ends_only_its_own_tabulation(monkeypatch):
    problem = problem_of(WEARING, detector=DETECTOR, max_units=2)
    options = len(
        tabulate(problem, checkpoint=Control(0).check_after_grace).table.loss
    )  # within the grace period
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 0)
    with pytest.raises(StoppedError):
        tabulate(problem, checkpoint=Control(0).check_after_grace)
    assert len(tabulate(problem).table.loss) == options


@pytest.mark.parametrize(
    ("lifetimes", "keys", "rule"),
    [
        ([UNIT, ERLANG, WEARING], {"strategies": ["active", "standby", "mixed"]}, "critical_count"),
        ([UNIT, OTHER], {"mixing": True, "required": 2}, "best"),
        ([UNIT, OTHER], {"measure": "availability"}, "critical_count"),
        ([UNIT, OTHER], {"detector": {**DETECTOR, "model": "continuous"}}, "best"),
    ],
)
def test_batches_do_not_change_the_table(lifetimes, keys, rule, monkeypatch):
    keys = {"detector": DETECTOR, "limits": {"cost": 5}, **keys}
    problem = problem_of(lifetimes, **keys).with_changes(strategy_rule=rule)
    whole = tabulate(problem)
    monkeypatch.setattr(interruption, "BATCH", 1)
    monkeypatch.setattr("rrmodels.options.configurations.BATCH", 14 if len(lifetimes) > 2 else 8)
    parts = tabulate(problem)
    assert rows_of(parts.catalog, parts.configurations) == rows_of(
        whole.catalog, whole.configurations
    )
    assert np.array_equal(parts.table.loss, whole.table.loss)
    assert np.array_equal(parts.table.use, whole.table.use)


def test_compiling_a_structure_is_stopped(monkeypatch):
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 0)
    names = [f"s{i + 1}" for i in range(200)]
    problem = simple(*[(0.9, 1, {"units": 1})] * 200, structure={"required": 100, "of": names})
    result = rrmodels.solve(problem, time_limit=0)
    assert (result.status, result.notes) == ("unknown", ("Stopped at the time limit.",))


def test_a_stopped_diagnosis_says_so(monkeypatch):
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 0)
    options = tabulate(simple((0.9, 2, {}), limits={"cost": 1}))
    result = checked_result(options, Outcome("infeasible", "test"), Control(0))
    assert (result.status, result.shortfalls) == ("infeasible", ())
    assert result.notes == ("Stopped at the time limit. The diagnosis may be incomplete.",)
