"""One pass over the stages: from the dear end, and if that grows wide, from the cheap end too."""

import math
from dataclasses import dataclass

from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.core.frontier import Frontier
from rrsolvers.core.join import best_pair
from rrsolvers.core.stages import Stages
from rrsolvers.knapsack import EPSILON

#: A join costs as much as several stages, so it pays only for this many states and stages.
JOIN_STATES = 200
JOIN_STAGES = 12


@dataclass(frozen=True, eq=False)
class Swept:
    """The best choice that a pass found, and what it leaves open.

    Attributes
    ----------
    crowded_out
        The least bound of a state dropped for want of space, or of time.
    rounding
        The fraction by which a choice that lost a comparison may really be the better one.
    """

    choice: Ints | None
    crowded_out: float = math.inf
    rounding: float = 0.0


def sweep(stages: Stages, goal: float, width: int, control: Control, *, exact: bool) -> Swept:
    """Seek the best choice below `goal`, holding at most `width` states at each end.

    An `exact` pass compares losses without rounding, and is several times slower.
    """
    front = Frontier(stages, stages.order, goal, exact=exact)
    while front.depth < len(stages.order):
        left = len(stages.order) - front.depth
        if len(front) >= JOIN_STATES and left >= JOIN_STAGES and not exact:
            return _meet_in_the_middle(stages, front, goal, width, control)
        front.advance(width, control)
        if not len(front):
            return Swept(None, front.crowded_out)
    rounding = 0.0 if exact else _rounding(stages)
    return Swept(stages.choice(front.picks(front.best())), front.crowded_out, rounding)


def _meet_in_the_middle(
    stages: Stages, front: Frontier, goal: float, width: int, control: Control
) -> Swept:
    back = Frontier(stages, stages.order[::-1], goal)
    while len(front) and len(back) and front.depth + back.depth < len(stages.order):
        # Hardly any cheap stage is ruled out, so the back stops short of being crowded.
        end = back if len(back) < min(len(front), width // 2) else front
        end.advance(width, control)
    pair = None
    if len(front) and len(back):
        pair = best_pair(stages, front.states, back.states, goal, control)
    crowded_out = 0.0 if control.stopped else min(front.crowded_out, back.crowded_out)
    if pair is None:
        return Swept(None, crowded_out)
    picks = front.picks(pair[0]) + back.picks(pair[1])
    return Swept(stages.choice(picks), crowded_out, _rounding(stages))


def _rounding(stages: Stages) -> float:
    return (len(stages.order) + 4) * EPSILON
