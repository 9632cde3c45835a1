"""A subsystem, its candidate components and its detector."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, StrictBool

from rrmodels.errors import InputError, suggestion
from rrmodels.problem.lifetime import Lifetime, is_probability
from rrmodels.problem.record import record
from rrmodels.problem.sizes import MAX_COMPONENTS, MAX_UNITS
from rrmodels.quantities import (
    Amount,
    Amounts,
    Count,
    CountFromZero,
    Name,
    Probability,
    ProbabilityOrList,
)

Strategy = Literal["none", "active", "standby", "mixed", "warm"]

#: The strategies that switch spares in, and so need and are charged for a detector.
SWITCHED = frozenset({"standby", "mixed", "warm"})


def between_one_and(most: int, things: str) -> BeforeValidator:
    """Check a list's length before any of its entries is built."""

    def check(entries: Any) -> Any:
        if isinstance(entries, Iterable) and not isinstance(entries, str | dict | list | tuple):
            entries = tuple(entries)
        if isinstance(entries, list | tuple) and not 1 <= len(entries) <= most:
            raise InputError(f"expected from 1 to {most:,} {things}, got {len(entries):,}")
        return entries

    return BeforeValidator(check)


def require_distinct(names: list[str], things: str) -> None:
    if len(set(names)) < len(names):
        repeated = Counter(names).most_common(1)[0][0]
        raise InputError(f"two {things} are named {repeated!r}; names must differ")


@record
class Component(Lifetime):
    """One kind of unit that a subsystem may be built from.

    It takes exactly one lifetime key, such as `reliability`, `fit`, `mtbf` or `weibull`.

    Attributes
    ----------
    reliability
        One unit's, or a list of the subsystem's reliability with 1, 2, 3 ... units.
    uses
        Each resource's amount per unit, or a list of the totals for 1, 2, 3 ... units.
    forbidden
        Rules the component out.
    max_units
        The most units of this component, alone or in a mix. The subsystem's own range holds too.
    """

    name: Name
    reliability: ProbabilityOrList | None = None  # type: ignore[assignment]
    uses: dict[Name, Amounts] = field(default_factory=dict)
    forbidden: StrictBool = False
    max_units: CountFromZero | None = None

    @property
    def most_units(self) -> int | None:
        """The greatest count that `max_units` and a list of reliabilities allow."""
        if not isinstance(self.reliability, tuple):
            return self.max_units
        listed = len(self.reliability)
        return listed if self.max_units is None else min(listed, self.max_units)


@record
class Detector(Lifetime):
    """What detects a failure and switches a spare in. It takes one lifetime key.

    Attributes
    ----------
    uses
        Charged once to each subsystem that switches spares.
    model
        It must work for the whole mission (`once`), at each switch-over (`per_switch`), or until
        the last switch-over (`continuous`). Under `per_switch`, a stated probability is per demand.
    """

    uses: dict[Name, Amount] = field(default_factory=dict)
    model: Literal["once", "per_switch", "continuous"] = "once"

    @property
    def is_per_demand(self) -> bool:
        """Whether it states a probability for each switch-over, which is the same at every time."""
        return self.model == "per_switch" and is_probability(self)


@record
class Subsystem:
    """A k-out-of-n group of units, where k is `required` and n is to be chosen.

    Attributes
    ----------
    name, components
        The candidate components, with distinct names.
    required
        The units that must work.
    units, min_units, max_units
        A fixed count, or its range. Without a maximum, the limits bound the count. With
        `min_units = 0` the subsystem may be left out: it then counts as failed, and uses nothing.
    strategies
        How spares may be held. The default is active, and standby too if there is a detector.
    detector
        Replaces the problem's detector.
    mixing
        Whether active units may be of different components.
    fixed_component
        The name of the only component that may be used.
    min_reliability
        The least acceptable reliability (or availability) of this subsystem alone.
    dormant_fraction
        A warm spare's failure rate, as a fraction of the working rate.
    common_cause
        The beta factor: the share of a unit's hazard that fails all active units at once.
    common_cause_strikes_spares
        Whether the common cause fails waiting standby spares too. By default they escape it.
    """

    name: Name
    required: Count = 1
    units: Count | None = None
    min_units: CountFromZero | None = None
    max_units: Count | None = None
    strategies: tuple[Strategy, ...] | None = None
    mixing: StrictBool = False
    fixed_component: Name | None = None
    min_reliability: Probability | None = None
    dormant_fraction: Probability | None = None
    common_cause: Probability | None = None
    common_cause_strikes_spares: StrictBool = False
    detector: Detector | None = None
    components: Annotated[tuple[Component, ...], between_one_and(MAX_COMPONENTS, "components")]

    def __post_init__(self) -> None:
        self._check_counts()
        self._check_components()
        if self.strategies == ():
            raise InputError('strategies: the list is empty; for no spares write ["none"]')
        if self.common_cause_strikes_spares and self.common_cause is None:
            raise InputError("common_cause_strikes_spares needs common_cause, the beta factor")

    @property
    def is_optional(self) -> bool:
        """Whether a design may leave the subsystem out."""
        return self.min_units == 0

    @property
    def fewest_units(self) -> int:
        """The smallest count with which it can be built."""
        return self.units or max(self.required, self.min_units or 1)

    @property
    def most_units(self) -> int | None:
        return self.units or self.max_units

    def allows(self, component: Component) -> bool:
        """Whether no key rules the component out: `forbidden`, `fixed_component` or a cap of 0."""
        usable = not component.forbidden and component.max_units != 0
        return usable and self.fixed_component in (None, component.name)

    def _check_counts(self) -> None:
        if self.units and (self.min_units is not None or self.max_units):
            raise InputError("units fixes the count, so leave out min_units and max_units")
        most, most_key = self.most_units, "units" if self.units else "max_units"
        for key, fewest in (("required", self.required), ("min_units", self.min_units)):
            if most and fewest and fewest > most:
                raise InputError(f"{key} = {fewest} is above {most_key} = {most}")
        if (most or self.fewest_units) > MAX_UNITS:
            raise InputError(f"a subsystem may have at most {MAX_UNITS:,} units")
        if self.strategies == ("none",) and self.fewest_units > self.required:
            raise InputError(f"{self.fewest_units} units include spares, which need a strategy")

    def _check_components(self) -> None:
        names = [component.name for component in self.components]
        require_distinct(names, "components")
        if self.fixed_component is not None and self.fixed_component not in names:
            raise InputError(
                f"fixed_component: no component is named {self.fixed_component!r}; "
                + suggestion(self.fixed_component, names)
            )
        if not any(map(self.allows, self.components)):
            capped = " or has max_units = 0" * any(x.max_units == 0 for x in self.components)
            raise InputError(f"every component that could be used is forbidden{capped}")
        for component in self.components:
            for resource, use in component.uses.items():
                if isinstance(use, tuple):
                    self._check_listed_use(component, resource, len(use))
        if self.fewest_units > 1:
            self._check_caps()

    def _check_listed_use(self, component: Component, resource: str, listed: int) -> None:
        needed, cap = self.most_units or self.fewest_units, component.most_units
        if listed < (needed := needed if cap is None else min(needed, cap)):
            raise InputError(
                f"component {component.name!r} lists its {resource} for {listed} units, "
                f"but the subsystem may have {needed}"
            )

    def _check_caps(self) -> None:
        caps = [each.most_units or MAX_UNITS for each in filter(self.allows, self.components)]
        if (most := sum(caps) if self.mixing else max(caps)) < self.fewest_units:
            hint = "; mixing = true lets them add up" * (sum(caps) >= self.fewest_units)
            raise InputError(
                f"it needs {self.fewest_units} units, but the max_units or listed reliabilities "
                f"of its components allow at most {most}{hint}"
            )
