"""Rejection, and the bound on the effort of a check."""

import math
import time
from dataclasses import dataclass

#: Steps are counted, not timed, so that every machine reaches the same verdict. A step takes
#: roughly a tenth of a microsecond.
MAX_STEPS = 10**9


class RejectedError(Exception):
    """The certificate does not establish its claim. The message says why."""


class ProofTooLargeError(RejectedError):
    """The check would take more steps or memory than it may."""


@dataclass
class StepBudget:
    """Only the writer sets a `deadline`, which is a reading of `time.perf_counter`."""

    allowed: int = MAX_STEPS
    deadline: float = math.inf
    spent: int = 0

    def spend(self, steps: int) -> None:
        """Count steps that are about to be taken."""
        self.spent += steps
        if self.spent > self.allowed:
            raise ProofTooLargeError(f"the proof does not end within {self.allowed:,} steps")
        if time.perf_counter() >= self.deadline:
            raise TimeoutError
