"""The mission times at which the best design changes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.sweep.candidates import Candidate, label_of

#: The best design at a time, or None if no design is then feasible.
Best = Callable[[float], Candidate | None]

#: The best design is looked up at this many times besides the stated ones.
CHECKS = 32
#: A change is located to this fraction of its time.
PRECISION = 1e-9


@dataclass(frozen=True)
class Change:
    """At `time`, in hours, the design `after` takes over. None stands for no feasible design."""

    time: float
    before: str | None
    after: str | None


def changes_of(best: Best, times: Sequence[float]) -> Iterator[Change]:
    """Follow the best design from the first of the times to the last.

    Where two designs cross, `best` is asked again on both sides, and any third design that beats
    them there is followed in its turn.
    """
    checks = sorted({*times, *np.geomspace(times[0], times[-1], CHECKS + 2)[1:-1].tolist()})
    now, holder = checks[0], best(checks[0])
    for check in checks[1:]:
        ahead = [(check, best(check))]
        while ahead:
            then, rival = ahead[-1]
            if not beats(rival, holder, then):
                now = ahead.pop()[0]
                continue
            early, late = _crossing(holder, rival, now, then)
            if now < early and beats(third := best(early), holder, early):
                ahead.append((early, third))
                continue
            successor = third if beats(third := best(late), rival, late) else rival
            yield Change(late, label_of(holder), label_of(successor))
            now, holder = late, successor


def best_among(candidates: Sequence[Candidate]) -> Best:
    def best(time: float) -> Candidate | None:
        return min([None, *candidates], key=lambda each: _standing(each, time))

    return best


def beats(
    rival: Candidate | None, holder: Candidate | None, time: float, margin: float = PROMISED_GAP
) -> bool:
    if rival is holder:
        return False
    tier, amount, loss = _standing(holder, time)
    return _standing(rival, time) < (tier, amount, loss * (1 - margin))


def _standing(candidate: Candidate | None, time: float) -> tuple[int, float, float]:
    """The lesser is the better. Having no design is better than having an infeasible one."""
    if candidate is None:
        return 1, 0.0, 0.0
    loss, feasible = candidate.at(time)
    return (0, candidate.amount, loss) if feasible else (2, 0.0, 0.0)


def _crossing(
    holder: Candidate | None, rival: Candidate | None, early: float, late: float
) -> tuple[float, float]:
    """By bisection, because a design's standing jumps when it falls below a target."""
    while late - early > PRECISION * late:
        middle = math.sqrt(early * late)
        early, late = (early, middle) if beats(rival, holder, middle, 0.0) else (middle, late)
    return early, late
