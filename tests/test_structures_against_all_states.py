"""Networks, shared blocks and cut sets, from the user's keys to the figures and the optimum."""

import itertools
import random

import pytest

import rrmodels
from tests.stated_structures import (
    failed_states,
    probability_of,
    problem_of,
    random_blocks,
    random_network,
)

NETWORKS = list(itertools.product(["two", "several", "all"], [False, True]))
FORMS = [("network", kind) for kind in NETWORKS] + [("blocks", k) for k in (None, *NETWORKS[:2])]


def random_problem(form, kind, seed, **keys):
    draw = random.Random(f"{form} {kind} {seed}")
    if form == "blocks":
        return problem_of(draw, *random_blocks(draw, network=kind), **keys)
    return problem_of(draw, random_network(draw, [f"x{i}" for i in range(3, 8)], *kind), **keys)


def figures(problem):
    components = [subsystem.components[0] for subsystem in problem.subsystems]
    return [float(c.failure_probability) for c in components], [c.uses for c in components]


@pytest.mark.parametrize(("form", "kind"), FORMS, ids=str)
def test_evaluation(form, kind):
    for seed in range(12):
        problem = random_problem(form, kind, seed)
        failed, evaluation = failed_states(problem), rrmodels.evaluate(problem)
        expected = probability_of(failed, figures(problem)[0])
        assert evaluation.unreliability == pytest.approx(expected, rel=1e-12), problem.to_dict()
        never_matter = [
            repr(subsystem.name)
            for i, subsystem in enumerate(problem.subsystems)
            if all((*state[:i], True, *state[i + 1 :]) in failed for state in failed)
        ]
        noted = [note.partition("never depends on ")[2] for note in evaluation.notes]
        assert list(filter(None, noted)) == [", ".join(never_matter) + "."] * bool(never_matter)


@pytest.mark.parametrize(("form", "kind"), FORMS, ids=str)
def test_both_objectives(form, kind):
    for seed in range(3):
        problem = random_problem(form, kind, seed, choices=True)
        failed, (probabilities, uses) = failed_states(problem), figures(problem)
        designs = [
            (
                sum(n * use["cost"] for n, use in zip(counts, uses, strict=True)),
                probability_of(failed, [q**n for q, n in zip(probabilities, counts, strict=True)]),
            )
            for counts in itertools.product(*(range(s.min_units, 3) for s in problem.subsystems))
        ]
        budget = round(1.3 * sum(use["cost"] for use in uses))
        least = min(q for cost, q in designs if cost <= budget)
        result = rrmodels.solve(problem.with_changes(limits={"cost": budget}))
        assert result.status == "optimal"
        assert result.unreliability == pytest.approx(least, rel=1e-9), problem.to_dict()
        allowed = least + (1 - least) * 0.0123
        result = rrmodels.solve(problem.with_changes(minimize="cost", target=1 - allowed))
        assert result.status == "optimal"
        assert result.used["cost"] == min(cost for cost, q in designs if q <= allowed)


@pytest.mark.parametrize("suffix", ["xml", "toml", "json"])
def test_a_saved_structure_means_the_same(suffix, tmp_path):
    for seed in range(15):
        kind = None if suffix == "xml" else NETWORKS[seed % len(NETWORKS)]
        problem = random_problem("blocks", kind, seed)
        rrmodels.save(problem, path := tmp_path / f"saved.{suffix}")
        loaded = rrmodels.load(path)
        assert loaded.subsystems == problem.subsystems
        assert failed_states(loaded) == failed_states(problem)
