"""HiGHS in a worker process: hard stops, crashes and Ctrl-C."""

import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from rrsolvers import highs, workers
from rrsolvers.control import Control
from rrsolvers.highs import engine, runs, worker
from tests.tables import assert_optimal, make_table

TABLE = make_table([[(0.5, [1]), (0.1, [2]), (0.01, [3])]] * 3, [7])
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or fork")


def knapsack():
    """The maximum is 10 + 9, with the last two items. The LP relaxation's is 10 + 11."""
    model = engine.quiet_highs()
    x, y, z = model.addBinaries(3)
    model.addConstr(3 * x + 2 * y + 2 * z <= 4)
    model.setObjective(10 + 8.5 * x + 5 * y + 4 * z, highspy.ObjSense.kMaximize)
    return model


def market_split():
    """Equality knapsacks that branch and bound needs hours for; the slack is minimized."""
    model, weights = engine.quiet_highs(), np.random.default_rng(0).integers(100, size=(6, 50))
    x = model.addBinaries(50)
    for row in weights:
        model.addConstr((row * x).sum() + model.addVariable(obj=1) == int(row.sum()) // 2)
    return model


@pytest.fixture
def after_first_report(monkeypatch):
    """Put in HiGHS's place a program that reports an incumbent and then runs a statement."""

    def install(statement):
        source = (
            "import os, time, numpy\n"
            "caller.report({'values': numpy.eye(3)[1], 'incumbent': 2.0, 'bound': 1.0})\n"
        )
        monkeypatch.setattr(worker, "_arrays", lambda _: [source + statement])
        monkeypatch.setattr(worker, "_solve_in_worker", execute)

    return install


def execute(caller, model, *_):
    exec(model[0], {"caller": caller})


def process_id(_):
    return os.getpid()


def test_a_model_is_solved_at_its_own_sense_offset_and_options():
    answer = runs.solve_at_defaults(model := knapsack(), Control())
    assert (answer.ending, answer.bound) == ("optimal", pytest.approx(19))
    assert answer.values == pytest.approx([0, 1, 1])
    model.setOptionValue("solve_relaxation", True)
    model.setOptionValue("threads", 3)
    answer = runs.solve_at_defaults(model, Control())
    assert (answer.bound, answer.values) == (-math.inf, pytest.approx([1, 0.5, 0]))


def test_every_option_is_carried_over():
    model = engine.quiet_highs()
    for name, value in engine.PROOF_OPTIONS.items():
        model.setOptionValue(name, value)
    assert engine.PROOF_OPTIONS.items() <= engine.options_of(model).items()


def test_a_time_limit_ends_a_hard_model():
    assert runs.solve_at_defaults(market_split(), Control(0.2)).ending == "stopped"


def test_highs_that_stops_when_asked_keeps_its_worker(monkeypatch):
    monkeypatch.setattr(worker, "_GRACE", 600)
    before = worker._pool.call(process_id, stop=lambda _: False)
    answer = worker.solve(market_split(), {}, None, Control(), lambda best, _: best < math.inf)
    assert (answer.ending, len(answer.values)) == ("stopped", 56)
    assert worker._pool.call(process_id, stop=lambda _: False) == before != os.getpid()


def test_highs_that_hangs_is_killed_and_its_incumbent_kept(after_first_report):
    after_first_report("time.sleep(1e6)")
    answer = worker.solve(knapsack(), {}, None, Control(), lambda _, bound: bound == 1)
    assert (answer.ending, answer.bound, answer.values.tolist()) == ("stopped", 1, [0, 1, 0])


@pytest.mark.parametrize(
    "statement", ["raise MemoryError", pytest.param("os.kill(os.getpid(), 9)", marks=posix)]
)
def test_a_worker_without_memory_is_a_memory_error(after_first_report, statement):
    after_first_report(statement)
    with pytest.raises(MemoryError):
        runs.solve_at_defaults(knapsack(), Control())


def test_a_crash_is_announced_and_proves_nothing(after_first_report):
    after_first_report("os._exit(7)")
    with pytest.warns(UserWarning, match="HiGHS did not finish: .* exit status 7"):
        answer = runs.solve_at_defaults(knapsack(), Control())
    assert (answer.ending, answer.values.tolist()) == ("stopped", [0, 1, 0])


def test_an_exit_status_of_windows_is_shown_as_windows_does():
    assert str(workers.CrashError(0xC0000005)).endswith("exit status 0xc0000005")


@pytest.mark.parametrize(
    "fault", [(workers, "_BOOTSTRAP", "pass"), (sys, "executable", None), (sys, "frozen", True)]
)
def test_without_a_worker_highs_runs_here_with_a_warning(monkeypatch, fault):
    monkeypatch.setattr(worker, "_pool", workers.Pool())
    monkeypatch.setattr(*fault, raising=False)
    with pytest.warns(UserWarning, match="HiGHS runs in this process"):
        assert_optimal(TABLE, highs.solve(TABLE, Control()))


def test_threads_solve_side_by_side():
    with ThreadPoolExecutor(2) as threads:
        for outcome in threads.map(lambda _: highs.solve(TABLE, Control()), range(6)):
            assert_optimal(TABLE, outcome)


@posix
def test_a_forked_child_starts_its_own_worker():
    script = """
import os, sys
from rrsolvers.workers import Pool
from tests.solvers.test_highs_worker import process_id
pool = Pool()
worker = lambda: pool.call(process_id, stop=lambda _: False)
first = worker()
if not os.fork():
    sys.exit(worker() == first)
assert os.wait()[1] == 0 and worker() == first
"""
    subprocess.run([sys.executable, "-c", script], check=True, env=importing_as_here())


def importing_as_here():
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


@posix
def test_ctrl_c_for_the_whole_process_group_keeps_the_incumbent():
    """A console sends Ctrl-C to the workers too, on Windows whatever their session."""
    script = """
import math, os, signal
from rrsolvers.control import Control
from rrsolvers.highs import worker
from tests.solvers.test_highs_worker import market_split
signal.signal(signal.SIGINT, signal.default_int_handler)
control, worker._GRACE = Control(), 600
def watch(incumbent, bound):
    if incumbent < math.inf:
        os.killpg(0, signal.SIGINT)
with control.catching_interrupt():
    answer = worker.solve(market_split(), {}, None, control, watch)
print(answer.ending, len(answer.values), len(worker._pool._idle))
"""
    command, environment = [sys.executable, "-c", script], importing_as_here()
    ended = subprocess.run(command, capture_output=True, env=environment, start_new_session=True)
    assert (ended.stdout.split(), ended.stderr) == ([b"stopped", b"56", b"1"], b"")


def test_a_model_that_needs_its_options_to_load_is_solved():
    model = engine.quiet_highs()
    model.setOptionValue("large_matrix_value", 1e18)
    model.addConstr(1e16 * model.addBinary(obj=-1) <= 5e15)
    assert runs.solve_at_defaults(model, Control()).values.tolist() == [0]


def test_an_empty_model_starts_a_worker():
    runs.solve_at_defaults(engine.quiet_highs(), Control())
    assert worker._pool._idle
