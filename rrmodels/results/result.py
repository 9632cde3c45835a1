"""The answer of every method."""

import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from rrmodels.display.blocks import Block, Displayed
from rrmodels.files.atomic import write_json
from rrmodels.results.design import Design
from rrsolvers.outcome import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1


@dataclass(frozen=True)
class Shortfall:
    """One change that would let an infeasible problem be met, with all else as it is.

    `resource` names a limit, or is None for the target. `nearest` would do in place of `stated`,
    and `proved` says that nothing nearer would.
    """

    resource: str | None
    stated: int | float
    nearest: int | float
    proved: bool


@dataclass(frozen=True)
class Milestone:
    """A heuristic's best `objective` so far: a loss, or an amount of the minimized resource."""

    evaluations: int
    seconds: float
    objective: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Displayed):
    """A design, its figures, and what is proved of it. Absent values are None.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proved. `feasible` has a design but no proof. `unknown` has
        neither.
    bound
        No design is better than this: a value of the measure, or of the minimized resource.
    gap
        The distance to the bound, as a fraction of `loss` or of the minimized resource.
    loss
        -ln of the measure. It keeps its digits where the reliability rounds to 1 or to 0.
    side_constraints
        Whether the status holds only under constraints that were added to a Pyomo or PuLP model.
    shortfalls
        For an infeasible problem, the nearest limits or target that would do.
    coefficient_error
        Where reliabilities come from numerical integration, the relative error of their losses.
    """

    status: Status
    method: str
    reliability: float | None = None
    unreliability: float | None = None
    bound: int | float | None = None
    gap: float | None = None
    used: dict[str, int | float] | None = None
    design: Design | None = None
    seconds: float
    availability: float | None = None
    unavailability: float | None = None
    loss: float | None = None
    problem: str = ""
    mission_time: float | None = None
    limits: dict[str, int | float] = field(default_factory=dict)
    measure: Literal["reliability", "availability"] = "reliability"
    minimize: str | None = None
    target: float | None = None
    max_unreliability: float | None = None
    side_constraints: bool = False
    shortfalls: tuple[Shortfall, ...] = ()
    coefficient_error: float | None = None
    evaluations: int | None = None
    history: tuple[Milestone, ...] = ()
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            **{each.name: getattr(self, each.name) for each in fields(self)},
            "design": self.design and [option.to_dict() for option in self.design],
            "shortfalls": [asdict(shortfall) for shortfall in self.shortfalls],
            "history": [asdict(milestone) for milestone in self.history],
            "notes": list(self.notes),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON, which `load_result` and `evaluate` read."""
        write_json(path, self.to_dict())

    def plot(self) -> "Figure":
        """Failure shares, and use against the limits, as a matplotlib figure."""
        from rrmodels.results.plots import overview

        return overview(self)

    def __repr__(self) -> str:
        shown = ("status", "method", self.measure, "used")
        return f"Result({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"

    def _blocks(self) -> Iterator[Block]:
        from rrmodels.results.summary import result_blocks

        return result_blocks(self)
