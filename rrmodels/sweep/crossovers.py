"""The mission times at which the best design changes, located by bisection."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.sweep.candidates import Candidate, Candidates

#: The best design at a time, or None if no design is then feasible.
BestAt = Callable[[float], Candidate | None]

#: The best design is looked up at this many times besides the stated ones.
SAMPLES = 32
#: A change is located to this fraction of its time.
PRECISION = 1e-9


@dataclass(frozen=True)
class Change:
    """From `time`, in hours, the design `after` is best. None stands for no feasible design."""

    time: float
    before: str | None
    after: str | None


def changes_of(candidates: Candidates, best_at: BestAt, times: Sequence[float]) -> Iterator[Change]:
    """Follow the best design from the first of the times to the last.

    Where two designs cross, the best is looked up again on both sides, and any third design that is
    better there is followed in its turn.
    """

    def is_better(
        new: Candidate | None, old: Candidate | None, time: float, margin: float = PROMISED_GAP
    ) -> bool:
        if new is old:
            return False
        tier, amount, loss = merit(candidates, old, time)
        return merit(candidates, new, time) < (tier, amount, loss * (1 - margin))

    samples = sorted({*times, *np.geomspace(times[0], times[-1], SAMPLES + 2)[1:-1].tolist()})
    now, current = samples[0], best_at(samples[0])
    for sample in samples[1:]:
        ahead = [(sample, best_at(sample))]
        while ahead:
            early, (late, successor) = now, ahead[-1]
            if not is_better(successor, current, late):
                now = ahead.pop()[0]
                continue
            # Not a root finder: the merit jumps where a design becomes feasible or infeasible.
            while late - early > PRECISION * late:
                middle = math.sqrt(early * late)
                crossed = is_better(successor, current, middle, margin=0.0)
                early, late = (early, middle) if crossed else (middle, late)
            if now < early and is_better(third := best_at(early), current, early):
                ahead.append((early, third))
                continue
            successor = third if is_better(third := best_at(late), successor, late) else successor
            yield Change(late, *(each.label if each else None for each in (current, successor)))
            now, current = late, successor


def merit(candidates: Candidates, each: Candidate | None, time: float) -> tuple[int, float, float]:
    """A sort key, best first. Having no design is better than having an infeasible one."""
    if each is None:
        return 1, 0.0, 0.0
    loss, feasible = candidates.evaluate(each, time)
    return (0, each.amount, loss) if feasible else (2, 0.0, 0.0)
