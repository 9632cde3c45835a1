"""The ways in which a check ends early, and the bound on its work."""

from dataclasses import dataclass

#: Work is counted, not timed, so every machine reaches the same verdict. A step is roughly a
#: tenth of a microsecond.
MAX_WORK = 10**9


class RejectedError(Exception):
    """The certificate does not establish its claim. The message says why."""


class TooLargeError(RejectedError):
    """The check would take more work or memory than it may."""


@dataclass
class Budget:
    allowed: int = MAX_WORK
    spent: int = 0

    def spend(self, steps: int) -> None:
        """Count work that is about to be done."""
        self.spent += steps
        if self.spent > self.allowed:
            raise TooLargeError(f"the proof does not end within {self.allowed:,} steps of work")
