"""Build the option table, and keep what is needed to read a solver's choice."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rrmodels.display import numbers
from rrmodels.errors import InputError
from rrmodels.options.amounts import amounts_of, fit_column, use_column, whole_steps
from rrmodels.options.catalog import Catalog, catalog_of
from rrmodels.options.configurations import Configurations
from rrmodels.options.enumeration import counts_of, enumerate_configurations, with_omissions
from rrmodels.options.losses import objective_losses
from rrmodels.options.mixing import with_mixes
from rrmodels.options.strategy_rule import apply_rule, depends_on_limits
from rrmodels.problem import Objective, Problem
from rrmodels.reliability import interruption
from rrmodels.reliability.probabilities import loss_of_success
from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.table import Table

#: The loss of a reliability near 1e-300. Worse options are tabulated at this, to keep sums finite.
LOSS_CEILING = 690.0

#: A target is met within this fraction of its loss. Two units of 0.9 must meet a target of 0.99
#: however the last bit of each logarithm is rounded.
TARGET_ALLOWANCE = 1e-12


class NoOptionError(InputError):
    """No option of a subsystem reaches its `min_reliability`, so the problem is infeasible."""

    def __init__(self, message: str, subsystem: str = "", best_loss: float = math.inf) -> None:
        super().__init__(message)
        self.subsystem = subsystem
        self.best_loss = best_loss


@dataclass(frozen=True, eq=False)
class Options:
    """A problem's option table, with the meaning of its rows and columns.

    Attributes
    ----------
    resources
        The table's columns: the resources that are limited or minimized.
    steps
        The amount that one unit of each column stands for.
    greatest
        The most that any design uses, by column: a limit above it never binds.
    rounded
        The columns whose amounts had too many digits for the table, and were rounded down.
    coefficient_error
        The greatest estimated relative error of any loss. None if all are closed forms.
    limit_specific
        Whether the critical-count rule may allow other options under narrower limits.
    """

    catalog: Catalog
    configurations: Configurations
    table: Table
    resources: tuple[str, ...]
    steps: tuple[Fraction, ...]
    greatest: tuple[int, ...]
    rounded: Bools
    coefficient_error: float | None = None
    limit_specific: bool = False

    @property
    def problem(self) -> Problem:
        return self.catalog.problem

    def amount(self, resource: int, units: float) -> Fraction:
        """A value in one of the table's columns, as an amount of that resource."""
        return Fraction(units) * self.steps[resource]

    def table_within(self, limits: Mapping[str, int | Decimal]) -> Table:
        """The table under these limits alone.

        Counts that only the problem's own limits bounded do not grow with larger ones.
        """
        limit = [
            min(whole_steps(limits[name], step), most) if name in limits else most
            for name, step, most in zip(self.resources, self.steps, self.greatest, strict=True)
        ]
        return replace(self.table, limit=np.array(limit, dtype=np.int64))


def tabulate(
    problem: Problem, *, prune: bool = True, checkpoint: Callable[[], None] | None = None
) -> Options:
    """List every option of a problem, with its loss and its use of each resource.

    Parameters
    ----------
    prune
        Whether to leave out dominated mixes. That loses no optimum under any limits, but it may
        under constraints of another kind, and it hides next-best designs.
    checkpoint
        Called often during long steps, and may raise to give up.
    """
    with interruption.interruptible(checkpoint):
        return _tabulate(problem, prune)


def _tabulate(problem: Problem, prune: bool) -> Options:
    catalog = catalog_of(problem)
    minimized = problem.objective.minimize
    resources = tuple(
        name for name in problem.resources if name in problem.limits or name == minimized
    )
    amounts = [amounts_of(catalog, name) for name in resources]
    counts = counts_of(catalog, amounts)
    configurations = enumerate_configurations(catalog, counts, len(amounts))
    configurations = with_mixes(catalog, configurations, counts, amounts, prune)
    configurations = with_omissions(catalog, configurations)
    loss, error = objective_losses(catalog, configurations)
    limit_specific = False
    if problem.strategy_rule == "critical_count":
        kept, crosses_once = apply_rule(catalog, configurations, loss)
        limit_specific = not crosses_once and depends_on_limits(problem)
        configurations, loss = configurations[kept], loss[kept]
    if any(subsystem.min_reliability for subsystem in problem.subsystems):
        kept = _reaches_min_reliability(catalog, configurations, loss)
        configurations, loss = configurations[kept], loss[kept]

    owner = catalog.owner[configurations.component]
    start = _starts(catalog, owner)
    use = np.empty((len(loss), len(resources)), dtype=np.int64)
    steps, greatest, limit = [], [], []
    for column, resource in enumerate(amounts):
        exact = [use_column(catalog, part, resource) for part in configurations.batches()]
        use[:, column], coarser, most = fit_column(np.concatenate(exact), start)
        steps.append(resource.step * coarser)
        greatest.append(most)
        limit.append(most if resource.limit is None else min(resource.limit // coarser, most))
    interruption.checkpoint(len(loss))
    table = Table(
        start=start,
        loss=np.minimum(loss, LOSS_CEILING),
        use=use,
        limit=np.array(limit, dtype=np.int64),
        component=configurations.component - catalog.first[owner],
        units=configurations.units,
        minimize=None if minimized is None else resources.index(minimized),
        max_loss=math.inf if minimized is None else max_loss(problem.objective),
        structure=catalog.structure,
    )
    rounded = np.array([step != each.step for step, each in zip(steps, amounts, strict=True)], bool)
    columns = resources, tuple(steps), tuple(greatest), rounded
    return Options(catalog, configurations, table, *columns, error, limit_specific)


def max_loss(objective: Objective) -> float:
    """The greatest loss that meets the target; infinite without one."""
    return acceptable_loss(objective.least_acceptable)


def acceptable_loss(target: Decimal | None) -> float:
    """The greatest loss that meets a target or a minimum reliability."""
    return loss_of_success(target) * (1 + TARGET_ALLOWANCE) if target else math.inf


def _starts(catalog: Catalog, owner: Ints) -> Ints:
    start = np.searchsorted(owner, np.arange(len(catalog.required) + 1))
    for i in np.flatnonzero(start[1:] == start[:-1])[:1]:
        raise InputError(
            f"subsystem {catalog.problem.subsystems[i].name!r}: the strategy 'mixed' needs two "
            "spares or more, one active and one cold; allow more units, or another strategy"
        )
    return start


def _reaches_min_reliability(
    catalog: Catalog, configurations: Configurations, loss: Floats
) -> Bools:
    subsystems, owner = catalog.problem.subsystems, catalog.owner[configurations.component]
    acceptable = np.array([acceptable_loss(each.min_reliability) for each in subsystems])
    best = np.minimum.reduceat(loss, _starts(catalog, owner)[:-1])
    for i in np.flatnonzero(best > acceptable)[:1]:
        subsystem = subsystems[i]
        reach = numbers.probability(math.exp(-best[i]), -math.expm1(-best[i]))
        scope = "" if subsystem.most_units else " within the limits"
        raise NoOptionError(
            f"subsystem {subsystem.name!r} cannot reach its min_reliability of "
            f"{subsystem.min_reliability}: the best option{scope} gives {reach}",
            subsystem.name,
            float(best[i]),
        )
    return loss <= acceptable[owner]
