"""The options that mix components, built up one component at a time.

A partial mix is dropped when another uses no more of any resource, is at least as likely to have
j units working for every j up to k, and can be completed by whatever completes the first. That
holds for any limits, objective and structure.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from rrmodels.errors import InputError
from rrmodels.options.amounts import Amounts
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import ACTIVE, NONE, Configurations, Mixes
from rrmodels.options.enumeration import Counts, budgets, require_room
from rrmodels.options.pareto import undominated
from rrmodels.problem.sizes import MAX_UNITS
from rrmodels.reliability import counts
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats, Ints

#: In one subsystem: the most mixes weighed when a component is added, and the most that may stay.
MAX_CANDIDATES = 1_000_000
MAX_UNDOMINATED = 20_000
#: Candidates times the numbers held for each: one for each component, and k + 1 probabilities.
MAX_CELLS = 30_000_000
#: Fewer partial mixes than this are extended sooner than they are pruned.
_WORTH_PRUNING = 200


@dataclass(frozen=True, eq=False)
class _Rules:
    """What one subsystem's mixes must obey. `budget` is by resource, and empty with max_units."""

    name: str
    required: int
    fewest: int
    most: int
    budget: dict[int, int]


class _Partial(NamedTuple):
    """Mixes of the components so far, one in each column."""

    units: Ints
    total: Ints
    use: NDArray[Any]
    working: Floats

    def keep(self, mixes: Ints) -> "_Partial":
        return _Partial(
            self.units[:, mixes], self.total[mixes], self.use[:, mixes], self.working[:, mixes]
        )


def with_mixes(
    catalog: Catalog,
    singles: Configurations,
    bounds: Counts,
    amounts: list[Amounts],
    unit_loss: Floats,
    prune: bool,
    checkpoint: Callable[[], None],
) -> Configurations:
    """The single-component options, and the mixes of every subsystem that allows them."""
    budget = {
        column: budgets(catalog, resource, bounds.fewest)
        for column, resource in enumerate(amounts)
        if resource.limit is not None
    }
    unit, found, options = Probabilities.of_loss(unit_loss), [], len(singles.units)
    for i in catalog.mixing:
        checkpoint()
        rules = _rules(catalog, i, {column: left[i] for column, left in budget.items()})
        components = np.arange(catalog.first[i], catalog.first[i + 1])
        components = components[catalog.allowed[components]]
        if len(components) > 1 and rules.fewest <= rules.most > 1:
            units = _mixes(rules, components, bounds.most, amounts, unit, prune)
            found.append(_compact(components, units))
            require_room(options := options + len(units), len(amounts))
    return _merged(catalog, singles, found) if found else singles


def _rules(catalog: Catalog, i: int, budget: dict[int, int]) -> _Rules:
    subsystem = catalog.problem.subsystems[i]
    has_spares = "active" in catalog.problem.strategies_of(subsystem)
    most = subsystem.most_units if has_spares else subsystem.required
    return _Rules(
        subsystem.name,
        subsystem.required,
        subsystem.fewest_units,
        most or MAX_UNITS,
        {} if most else budget,
    )


def _mixes(
    rules: _Rules,
    components: Ints,
    most: Ints,
    amounts: list[Amounts],
    unit: Probabilities,
    prune: bool,
) -> Ints:
    """Mixes by components: the units of each."""
    nothing = np.zeros((len(amounts), 1), dtype=np.int64)
    partial = _Partial(nothing[:0], np.zeros(1, np.int64), nothing, np.eye(rules.required + 1, 1))
    for component in components:
        if prune and len(partial.total) > _WORTH_PRUNING:
            partial = _pruned(rules, partial, _promise(rules, partial))
        units = np.arange(min(most[component], rules.most) + 1)
        same = np.full_like(units, component)
        use = np.array([resource.of_units(same, units) for resource in amounts])
        working = counts.working(unit.at(same), units, rules.required)
        added = _Partial(units[None], units, use.reshape(-1, len(units)), working)
        partial = _extended(rules, partial, added)
    partial = partial.keep(np.flatnonzero(partial.total >= rules.fewest))
    if prune:
        too_few = counts.within(partial.working).at(-1)
        partial = _pruned(rules, partial, [Probabilities(too_few.fails, too_few.works).loss])
    return partial.units.T[np.count_nonzero(partial.units, axis=0) > 1]


def _extended(rules: _Rules, partial: _Partial, added: _Partial) -> _Partial:
    """Every partial mix with every count of one more component, as far as the rules allow."""
    if len(partial.total) * len(added.total) > MAX_CELLS:
        _refuse(rules, f"more than {MAX_CANDIDATES:,} mixes to weigh")
    total = partial.total[:, None] + added.total
    fits = total <= rules.most
    for column, budget in rules.budget.items():
        fits &= partial.use[column, :, None] + added.use[column] <= budget
    # The smallest mixes stay even if they do not fit, so that infeasibility can be explained.
    old, new = np.nonzero(fits | (total <= rules.fewest))
    most = min(MAX_CANDIDATES, MAX_CELLS // (len(partial.units) + rules.required + 2))
    if len(old) > most:
        _refuse(rules, f"more than {most:,} mixes to weigh")
    return _Partial(
        np.vstack([partial.units[:, old], new]),
        total[old, new],
        partial.use[:, old] + added.use[:, new],
        counts.add(partial.working[:, old], added.working[:, new]),
    )


def _promise(rules: _Rules, partial: _Partial) -> list[NDArray[Any]]:
    """What makes one partial mix a better start than another, resources aside."""
    too_few = counts.within(partial.working)
    criteria = [
        *Probabilities(too_few.fails, too_few.works).loss,
        -np.minimum(partial.total, rules.fewest),
    ]
    return criteria if rules.budget else [*criteria, partial.total]


def _pruned(rules: _Rules, partial: _Partial, criteria: list[NDArray[Any]]) -> _Partial:
    kept = undominated([*criteria, *partial.use], MAX_UNDOMINATED)
    if kept is None:
        _refuse(rules, f"more than {MAX_UNDOMINATED:,} mixes of which none beats another")
    return partial.keep(kept)


def _refuse(rules: _Rules, excess: str) -> NoReturn:
    raise InputError(
        f"subsystem {rules.name!r}: mixing gives {excess}; set a lower max_units, or offer fewer "
        "components"
    )


def _compact(components: Ints, units: Ints) -> Mixes:
    """Move each mix's unused components to the end, and drop the columns that no mix needs."""
    width = np.count_nonzero(units, axis=1).max(initial=1)
    order = np.argsort(units == 0, axis=1, kind="stable")[:, :width]
    return Mixes(components[order], np.take_along_axis(units, order, axis=1))


def _merged(catalog: Catalog, singles: Configurations, found: list[Mixes]) -> Configurations:
    ends = np.cumsum([len(each.units) for each in found])
    members = np.zeros((2, ends[-1], max(each.units.shape[1] for each in found)), dtype=np.int64)
    for end, each in zip(ends, found, strict=True):
        members[:, end - len(each.units) : end, : each.units.shape[1]] = each
    mixes, mix = Mixes(*members), np.arange(ends[-1])
    component, units = mixes.component[mix, mixes.units.argmax(axis=1)], mixes.units.sum(axis=1)
    configurations = Configurations(
        np.append(singles.component, component),
        np.append(singles.units, units),
        np.append(singles.strategy, np.where(units > catalog.required_of(component), ACTIVE, NONE)),
        np.append(singles.active_units, np.zeros_like(mix)),
        np.append(singles.mix, mix),
        mixes,
    )
    return configurations[np.argsort(catalog.owner[configurations.component], kind="stable")]
