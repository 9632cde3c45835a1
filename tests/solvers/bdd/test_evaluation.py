import math

import mpmath
import numpy as np
import pytest

from rrsolvers.bdd import Bdd, TooLargeError, bdd_of, decompose, diagram
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate
from tests.solvers.network.structures import BRIDGE, parallel, random_structure, reliability, series


@pytest.mark.parametrize("exponents", [(-2, 0), (-30, -10), (-25, 0), (0.5, 1.5)])
@pytest.mark.parametrize("seed", range(12))
def test_loss_and_importance_match_a_sum_over_all_states(seed, exponents):
    rng = np.random.default_rng(seed)
    count = 1 + seed % 6
    gate = random_structure(rng, count)
    losses = 10 ** rng.uniform(*exponents, size=count)
    with mpmath.workdps(250):
        r = [mpmath.exp(-mpmath.mpf(loss)) for loss in losses]
        loss = float(-mpmath.log(reliability(gate, r)))
        importance = [
            float(
                reliability(gate, [*r[:i], 1, *r[i + 1 :]])
                - reliability(gate, [*r[:i], 0, *r[i + 1 :]])
            )
            for i in range(count)
        ]
    assert Bdd(gate).loss(losses) == pytest.approx(loss, rel=1e-13, abs=0)
    assert Bdd(gate).importance(losses) == pytest.approx(importance, rel=1e-13, abs=1e-240)


def test_leading_axes_are_kept_across_batches():
    losses = np.random.default_rng(0).exponential(size=(3, 20_000, 5))
    bridge = Bdd(BRIDGE)
    assert bridge.loss(losses)[2, -1] == pytest.approx(bridge.loss(losses[2, -1]), rel=1e-14)
    assert bridge.importance(losses)[2, -1] == pytest.approx(bridge.importance(losses[2, -1]))
    assert bridge.loss(losses[0, 0]).shape == ()
    assert bridge.loss(np.empty((0, 5))).shape == (0,)


def test_perfect_and_dead_subsystems():
    dead = math.inf
    losses = np.array([[0, dead, dead, 0, 0], [0, dead, dead, 0, dead], [0, dead, dead, 0, 2]])
    assert Bdd(BRIDGE).loss(losses).tolist() == [0, dead, 2]
    assert Bdd(BRIDGE).importance(losses[0]).tolist() == [1, 0, 0, 1, 1]


def test_a_reliability_too_small_for_a_float_keeps_its_loss():
    loss = Bdd(parallel(0, 1)).loss(np.array([2000.0, 2000.0]))
    assert loss == pytest.approx(2000 - math.log(2), rel=1e-15)


def test_wide_and_deep_structures():
    long = Bdd(series(*range(3000)))
    assert long.loss(np.full(3000, 1e-9)) == pytest.approx(3e-6, rel=1e-12, abs=0)
    assert long.importance(np.full(3000, 1e-3)) == pytest.approx(math.exp(-2.999))

    vote = Bdd(Gate(26, tuple(range(51))))
    assert vote.loss(np.full(51, math.log(2))) == pytest.approx(math.log(2))

    nested = series(0)
    for subsystem in range(1, 2000):
        nested = series(subsystem, nested)
    assert Bdd(nested).loss(np.ones(2000)) == pytest.approx(2000)


def test_the_better_of_two_orders_is_used():
    first_halves_first = parallel(
        series(*range(0, 40, 2)), *map(series, range(0, 40, 2), range(1, 40, 2))
    )
    assert Bdd(first_halves_first).size < 200


def test_a_diagram_past_the_node_bound_is_refused(monkeypatch):
    monkeypatch.setattr(diagram, "MAX_NODES", 1000)
    with pytest.raises(TooLargeError, match="1,000 nodes"):
        Bdd(Gate(50, tuple(range(100))))


def test_a_small_structure_is_compiled_after_the_time_limit(monkeypatch):
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", math.inf)
    assert bdd_of(parallel(0, 1), Control(0)).size == 3


def test_compilation_stops_within_a_gate_and_can_be_repeated(monkeypatch):
    class StopsAtThirdPoll(Control):
        polls = 0

        @property
        def stopped(self):
            self.polls += 1
            return self.polls >= 3

    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", -1)
    vote = Gate(20, tuple(range(39)))
    decompose(vote)  # so that all the polls are within the gate
    with pytest.raises(StoppedError):
        bdd_of(vote, StopsAtThirdPoll())
    assert bdd_of(vote).loss(np.full(39, math.log(2))) == pytest.approx(math.log(2))
    assert bdd_of(vote, Control(0)) is bdd_of(vote)


@pytest.mark.parametrize("scale", [1e-9, 0.3, 900])
def test_a_design_has_the_same_loss_alone_as_in_a_batch(scale):
    losses = np.random.default_rng(0).exponential(scale, size=(50, 5))
    bridge = Bdd(BRIDGE)
    assert [float(bridge.loss(row)) for row in losses] == bridge.loss(losses).tolist()


def test_importance_regains_its_digits_after_a_stop():
    losses = np.array([1e-3, 1e-20, 1e-20])
    compiled = Bdd(series(0, parallel(1, 2)))
    exact = [1, 1e-20 * math.exp(-1e-3), 1e-20 * math.exp(-1e-3)]
    assert compiled.importance(losses, Control(0)) == pytest.approx(exact, abs=1e-15)
    assert compiled.importance(losses) == pytest.approx(exact, rel=1e-13, abs=0)
