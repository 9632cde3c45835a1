import itertools

import numpy as np
import pytest

from rrsolvers.network import modules
from rrsolvers.structure import subsystems_in
from tests.solvers.network.structures import parallel, random_structure, series, works


@pytest.mark.parametrize("seed", range(40))
def test_modules_share_no_subsystem_and_work_when_the_structure_does(seed):
    gate = random_structure(np.random.default_rng(seed), 6)
    parts = modules.in_series(modules.simplified(gate))
    assert sorted(each for part in parts for each in subsystems_in(part)) == list(range(6))
    for state in itertools.product((False, True), repeat=6):
        assert works(series(*parts), state) == works(gate, state)


def test_subsystems_on_every_path_stand_in_series():
    paths = parallel(series(0, 1, 3, 4), series(0, 2, 3, 4))
    assert modules.in_series(modules.simplified(paths)) == [parallel(1, 2), 0, 3, 4]


def test_blocks_that_share_subsystems_through_a_chain_form_one_module():
    chain = [parallel(each, each + 1) for each in range(3000)]
    evens_first = [*chain[::2], *chain[1::2]]
    module, alone = modules.in_series(series(*evens_first, 3001))
    assert (set(module.parts), alone) == (set(chain), 3001)
