"""Mixes of components: the published optima, and what pruning may and may not drop."""

import csv
import dataclasses
import math
from importlib.resources import files

import numpy as np
import pytest

import rrmodels
from rrmodels.options import tabulate
from rrmodels.options.configurations import from_rows, rows_of
from tests.options.single import problem_of


def components(seed, count, resources=("cost", "weight")):
    rng = np.random.default_rng(seed)
    return [
        {
            "failure_probability": float(10 ** rng.uniform(-3, -0.1)),
            "uses": {name: int(rng.integers(1, 12)) for name in resources},
        }
        for _ in range(count)
    ]


def test_fyffe_with_mixing_at_all_33_weights():
    fyffe = rrmodels.load("fyffe")
    subsystems = [dataclasses.replace(each, mixing=True) for each in fyffe.subsystems]
    problem = dataclasses.replace(fyffe, subsystems=subsystems)
    optima = list(csv.DictReader((files("rrinstances") / "optima.csv").read_text().splitlines()))
    assert len(optima) == 33
    for row in optima:
        result = rrmodels.solve(problem.with_changes(limits={"weight": row["weight"]}))
        assert result.status == "optimal"
        assert result.reliability == pytest.approx(float(row["fyffe with mixing"]), abs=1e-9)


def test_unpruned_table_holds_every_multiset_once():
    problem = problem_of(components(0, 6), mixing=True, required=2, max_units=8)
    options = tabulate(problem, prune=False)
    rows = rows_of(options.catalog, options.configurations)
    assert len({tuple(row.counts.items()) for row in rows}) == len(rows) == math.comb(14, 6) - 7
    assert all((row.strategy == "none") == (sum(row.counts.values()) == 2) for row in rows)
    assert rows_of(options.catalog, from_rows(options.catalog, rows)) == rows
    for row, component, units in zip(
        rows, options.table.component, options.table.units, strict=True
    ):
        assert (row.counts[component], units) == (
            max(row.counts.values()),
            sum(row.counts.values()),
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "keys",
    [
        {"max_units": 8},
        {"max_units": 8, "required": 3},
        {"units": 7, "required": 2},
        {"min_units": 5, "max_units": 7},
        {"min_units": 4, "required": 2},
        {},
    ],
)
def test_whatever_is_pruned_is_beaten_by_something_kept(seed, keys):
    lifetimes = components(seed, 6)
    lifetimes[1]["uses"]["cost"] = [9, 12, 11, 20, 21, 22, 30, 31]
    problem = problem_of(lifetimes, mixing=True, limits={"cost": 40, "weight": 35}, **keys)
    every, kept = tabulate(problem, prune=False).table, tabulate(problem).table
    assert len(kept.loss) < len(every.loss) / 2
    if "units" not in keys and "max_units" not in keys:
        every = every.keep(np.flatnonzero((every.use <= every.limit).all(axis=1)))
    no_worse = kept.loss[:, None] <= every.loss * (1 + 1e-13)
    assert (no_worse & (kept.use[:, None] <= every.use).all(axis=2)).any(axis=0).all()


def test_a_mix_can_be_the_only_design_that_fits():
    lifetimes = [
        {"reliability": 0.9, "uses": {"cost": 1, "weight": 3}},
        {"reliability": 0.8, "uses": {"cost": 3, "weight": 1}},
    ]
    problem = problem_of(lifetimes, mixing=True, required=2, limits={"cost": 4, "weight": 4})
    (option,) = rrmodels.solve(problem).design
    assert (option.components, option.strategy) == ({"a": 1, "b": 1}, "none")
    assert option.reliability == pytest.approx(0.72)
    assert rrmodels.solve(problem.with_changes(limits={"cost": 3})).status == "infeasible"


def test_amounts_beyond_64_bits_are_pruned_exactly():
    lifetimes = [
        {"reliability": 0.9, "uses": {"cost": 10**25 + 1}},
        {"reliability": 0.1, "uses": {"cost": 10**24}},
    ]
    problem = problem_of(lifetimes, mixing=True, limits={"cost": 225 * 10**23})
    assert rrmodels.solve(problem).design[0].components == {"a": 2, "b": 2}


@pytest.mark.parametrize("prune", [True, False])
def test_too_many_mixes_are_refused(prune):
    lifetimes = [{"reliability": 0.01, "uses": {"cost": j, "weight": 9 - j}} for j in range(4)]
    problem = problem_of(lifetimes, mixing=True, max_units=2000, limits={"cost": 9, "weight": 9})
    with pytest.raises(rrmodels.InputError, match=r"subsystem 's': mixing gives more than .*max_u"):
        tabulate(problem, prune=prune)
