"""Seeded random problems, for benchmarks and exercises."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from rrmodels import quantities
from rrmodels.errors import InputError, located
from rrmodels.problem.garbage_collection import gc_paused
from rrmodels.problem.sizes import MAX_COMPONENTS, MAX_RESOURCES, MAX_SUBSYSTEMS, MAX_UNITS
from rrmodels.problem.system import Problem
from rrsolvers.arrays import Floats

_RESOURCE_NAMES = ("cost", "weight", "volume", "power", "heat")
_MAX_GENERATED_AMOUNTS = 20_000_000
_LEAST_RELIABILITY = Decimal("0.001")  # failure probabilities are written with five digits


@gc_paused()
def generate(
    subsystems: int = 14,
    *,
    seed: int = 0,
    components: int = 4,
    resources: int = 2,
    max_units: int = 6,
    decimals: int = 0,
    reliability: tuple[float, float] = (0.8, 0.99),
    detector: float | None = None,
    budget: float = 2.5,
    correlated: bool = False,
    distinct: int | None = None,
) -> Problem:
    """Make a feasible series problem. The same arguments always give the same problem.

    Parameters
    ----------
    subsystems, components, resources, max_units
        The problem's size. `components` and `max_units` are for each subsystem.
    decimals
        Decimal places of the amounts, which lie between 1 and 10.
    reliability
        The range of unit reliabilities. Failure probabilities are log-uniform within it.
    detector
        The reliability of a free detector, which allows standby.
    budget
        Each limit, as a multiple of what one unit of an average component in each subsystem uses.
    correlated
        Whether the first resource rises with reliability, which makes choices harder to separate.
    distinct
        Repeat this many different subsystems, instead of making each one different.
    """
    kinds = subsystems if distinct is None else distinct
    for name, value, least, most in (
        ("subsystems", subsystems, 1, MAX_SUBSYSTEMS),
        ("components", components, 1, MAX_COMPONENTS),
        ("resources", resources, 1, MAX_RESOURCES),
        ("max_units", max_units, 1, MAX_UNITS),
        ("decimals", decimals, 0, 9),
        ("distinct", kinds, 1, subsystems),
        ("seed", seed, 0, 2**64),
    ):
        if not isinstance(value, int | np.integer) or not least <= value <= most:
            raise InputError(f"{name}: expected a whole number from {least} to {most:,}")
    if subsystems * components * resources > _MAX_GENERATED_AMOUNTS:
        raise InputError(
            f"subsystems x components x resources may be at most {_MAX_GENERATED_AMOUNTS:,}"
        )
    with located("budget"):
        budget = quantities.positive(budget)

    random = np.random.default_rng(seed)
    quality = random.random((kinds, components))
    size = random.random((kinds, components, resources))
    if correlated:
        size[..., 0] = 0.9 * quality + 0.1 * size[..., 0]
    scale = 10**decimals
    kind = np.arange(subsystems) % kinds
    use = (scale + (size * (9 * scale + 1)).astype(np.int64))[kind]
    failure = _failure_probabilities(quality, reliability)[kind]
    # The first components always fit, so that the problem has a design.
    limits = np.maximum(np.floor(budget * use.sum(axis=(0, 1)) / components), use[:, 0].sum(axis=0))

    names = [*_RESOURCE_NAMES, *(f"resource{i + 1}" for i in range(5, resources))][:resources]

    def amounts(steps: list[float]) -> dict[str, Any]:
        exact = (Decimal(int(step)).scaleb(-decimals) if decimals else step for step in steps)
        return dict(zip(names, exact, strict=True))

    def subsystem(i: int) -> dict[str, Any]:
        candidates = zip(failure[i].tolist(), use[i].tolist(), strict=True)
        return {
            "name": f"s{i + 1}",
            "max_units": max_units,
            "components": [
                {"name": f"c{j + 1}", "failure_probability": f"{q:.5g}", "uses": amounts(steps)}
                for j, (q, steps) in enumerate(candidates)
            ],
        }

    document: dict[str, Any] = {
        "name": f"Generated problem, seed {seed}",
        "limits": amounts(limits.tolist()),
        "detector": None if detector is None else {"reliability": detector},
        "subsystems": [subsystem(i) for i in range(subsystems)],
    }
    return Problem(**document)


def _failure_probabilities(quality: Floats, reliability: tuple[float, float]) -> Floats:
    with located("reliability"):
        worst, best = map(quantities.probability, reliability)
        if not _LEAST_RELIABILITY <= worst <= best < 1:
            raise InputError("expected the lower value first, and both from 0.001 to below 1")
    return np.exp((1 - quality) * math.log(1 - worst) + quality * math.log(1 - best))
