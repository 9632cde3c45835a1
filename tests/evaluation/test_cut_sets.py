"""An evaluation's leading minimal cut sets, against all subsets."""

import itertools
import math
import random

import pytest

from rrmodels import Problem, evaluate

NAMES = "abcdefg"


def random_block(rng, depth):
    if not depth:
        return rng.choice(NAMES)
    parts = [random_block(rng, rng.randrange(depth)) for _ in range(rng.randint(2, 3))]
    return {"required": rng.randint(1, len(parts)), "of": parts}


def works(block, failed):
    if isinstance(block, str):
        return block not in failed
    return sum(works(part, failed) for part in block["of"]) >= block["required"]


@pytest.mark.parametrize("seed", range(40))
def test_cut_sets_of_the_subsystems_that_are_built(seed):
    rng = random.Random(seed)
    everything = {"required": rng.randint(3, 7), "of": list(NAMES)}
    structure = {"required": rng.randint(1, 2), "of": [random_block(rng, 3), everything]}
    if not seed % 10:
        structure = {"required": 7, "of": list(NAMES)}
    failure = {name: rng.uniform(0.01, 0.5) for name in NAMES}
    omitted = set(rng.sample(NAMES, seed % 4))
    subsystems = [
        {"name": name, "min_units": 0, "components": [{"name": "u", "failure_probability": q}]}
        for name, q in failure.items()
    ]
    design = [{"subsystem": name, "units": int(name not in omitted)} for name in NAMES]
    evaluation = evaluate(Problem(subsystems=subsystems, structure=structure), design)

    built = sorted(set(NAMES) - omitted)
    minimal = [
        (math.prod(map(failure.get, cut)), list(cut))
        for size in range(len(built) + 1)
        for cut in itertools.combinations(built, size)
        if not works(structure, failed := {*cut, *omitted})
        and all(works(structure, failed - {name}) for name in cut)
    ]
    assert evaluation.to_dict()["cut_sets"] == [
        {"subsystems": cut, "probability": pytest.approx(probability)}
        for probability, cut in sorted(minimal, reverse=True)[:10]
    ]
    assert evaluation.mttf is None
