"""One pass of dynamic programming: forward over the stages, and backward too if it grows wide."""

import math
from typing import NamedTuple

from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.core.beam import Beam
from rrsolvers.core.meet_in_the_middle import best_pair
from rrsolvers.core.stages import Stages
from rrsolvers.knapsack import EPSILON

#: Pairing two beams costs as much as several stages, so it needs this many states and stages.
MIN_STATES_TO_MEET, MIN_STAGES_TO_MEET = 200, 12


class PassResult(NamedTuple):
    """The best choice that a pass found, and what it leaves unproved.

    Attributes
    ----------
    dropped_bound
        The least bound of a state that was dropped for want of width, or of time.
    rounding
        The fraction by which a choice that lost a comparison may really be the better one.
    """

    choice: Ints | None
    dropped_bound: float = math.inf
    rounding: float = 0.0


def run_pass(
    stages: Stages, cutoff: float, width: int, control: Control, *, exact: bool
) -> PassResult:
    """Seek the best choice below `cutoff`, holding at most `width` states in each direction.

    An `exact` pass compares losses without rounding, and is several times slower.
    """
    count = len(stages.order)
    rounding = 0.0 if exact else (count + 4) * EPSILON
    forward = Beam(stages, stages.order, cutoff, control, exact=exact)
    while len(forward) and (left := count - forward.depth):
        if len(forward) >= MIN_STATES_TO_MEET and left >= MIN_STAGES_TO_MEET and not exact:
            break
        forward.advance(width)
    if not len(forward):
        return PassResult(None, forward.dropped_bound)
    if forward.depth == count:
        choice = stages.choice(forward.options(forward.best()))
        return PassResult(choice, forward.dropped_bound, rounding)

    backward = Beam(stages, stages.order[::-1], cutoff, control)
    while len(forward) and len(backward) and forward.depth + backward.depth < count:
        # Bounds prune little in the last stages, so the backward beam stops short of its width.
        beam = backward if len(backward) < min(len(forward), width // 2) else forward
        beam.advance(width)
    pair = None
    if len(forward) and len(backward):
        pair = best_pair(stages, forward.states, backward.states, cutoff, control)
    dropped_bound = 0.0 if control.stopped else min(forward.dropped_bound, backward.dropped_bound)
    if pair is None:
        return PassResult(None, dropped_bound)
    choice = stages.choice(forward.options(pair[0]) + backward.options(pair[1]))
    return PassResult(choice, dropped_bound, rounding)
