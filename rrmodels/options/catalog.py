"""A problem flattened into arrays, so that all of its options are computed at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rrmodels.problem import Component, Detector, Lifetime, Problem
from rrmodels.problem.lifetime import constant_rate
from rrmodels.problem.structure import gate_of
from rrmodels.reliability.chance import Chance, loss_of_failure, loss_of_success
from rrmodels.reliability.redundancy import stages_remain
from rrsolvers.structure import Gate
from rrsolvers.table import Floats, Ints


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Erlang lifetimes: `stages` at `rate` each. An exponential lifetime has one stage."""

    rate: Floats
    stages: Ints

    def loss(self, time: float) -> Floats:
        """-ln of each one's reliability at this time."""
        loss = self.rate * time
        if (staged := self.stages > 1).any():
            survival: Chance = stages_remain(self.stages[staged], loss[staged])
            loss[staged] = survival.loss
        return loss


@dataclass(frozen=True, eq=False)
class Catalog:
    """Every component of every subsystem, in one numbering.

    Attributes
    ----------
    mission_time
        In hours. A problem that gives only probabilities lasts one unit of time.
    first
        Subsystem i has components ``first[i]`` to ``first[i + 1] - 1``.
    owner
        Each component's subsystem.
    detectors
        The problem's detector, if any, and then those of single subsystems.
    detector
        Each subsystem's index into `detectors`, or -1.
    """

    problem: Problem
    mission_time: float
    structure: Gate | None
    required: Ints
    first: Ints
    owner: Ints
    components: list[Component]
    lifetimes: Lifetimes
    detectors: list[Detector]
    detector_lifetimes: Lifetimes
    detector: Ints


def catalog_of(problem: Problem) -> Catalog:
    subsystems = problem.subsystems
    components = [component for subsystem in subsystems for component in subsystem.components]
    sizes = [len(subsystem.components) for subsystem in subsystems]
    detectors = [] if problem.detector is None else [problem.detector]
    detector = np.full(len(subsystems), len(detectors) - 1)
    for i, subsystem in enumerate(subsystems):
        if subsystem.detector is not None:
            detector[i] = len(detectors)
            detectors.append(subsystem.detector)
    mission_time = problem.mission_time or 1.0
    reference_time = problem.reference_time or mission_time
    return Catalog(
        problem=problem,
        mission_time=mission_time,
        structure=gate_of(problem),
        required=np.array([subsystem.required for subsystem in subsystems]),
        first=np.cumsum([0, *sizes]),
        owner=np.repeat(np.arange(len(sizes)), sizes),
        components=components,
        lifetimes=_lifetimes(components, reference_time),
        detectors=detectors,
        detector_lifetimes=_lifetimes(detectors, reference_time),
        detector=detector,
    )


def _lifetimes(lifetimes: Sequence[Lifetime], reference_time: float) -> Lifetimes:
    return Lifetimes(
        rate=np.array([_rate(lifetime, reference_time) for lifetime in lifetimes], dtype=float),
        stages=np.array([each.erlang.shape if each.erlang else 1 for each in lifetimes], np.int64),
    )


def _rate(lifetime: Lifetime, reference_time: float) -> float:
    if lifetime.failure_probability is not None:
        return loss_of_failure(lifetime.failure_probability) / reference_time
    if lifetime.reliability is not None:
        return loss_of_success(lifetime.reliability) / reference_time
    rate = lifetime.erlang.rate if lifetime.erlang else constant_rate(lifetime)
    assert rate is not None
    return rate
