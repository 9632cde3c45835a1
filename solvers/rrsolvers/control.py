"""The time limit, Ctrl-C and progress of a running solve."""

import copy
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Called with the method's name, the best objective so far (None without a design) and the bound.
Progress = Callable[[str, float | None, float], None]
#: Work without which there is no design at all may take this long, whatever the time limit.
GRACE_SECONDS = 1.0


class StoppedError(Exception):
    """The time limit or Ctrl-C ended a step that has no partial result."""


class Control:
    """Tells a solver when to stop. Solvers poll `stopped`, then return the best that they have."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self._started = time.perf_counter()
        self._deadline = math.inf if time_limit is None else self._started + time_limit
        self._progress = progress
        self._interrupt = threading.Event()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left; infinite without a time limit."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - time.perf_counter())

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def stopped(self) -> bool:
        return self.remaining == 0.0

    def check(self) -> None:
        """Abandon a step whose partial result is of no use, if it is time to stop."""
        if self.stopped:
            raise StoppedError

    def check_after_grace(self) -> None:
        """As `check`, but not within the first `GRACE_SECONDS`."""
        if self.elapsed > GRACE_SECONDS:
            self.check()

    def interrupt(self) -> None:
        self._interrupt.set()

    def report(self, method: str, objective: float | None, bound: float) -> None:
        """Announce progress, in the units of `Outcome.bound`."""
        if self._progress is not None:
            self._progress(method, objective, bound)

    def portion(self, seconds: float, *, quiet: bool = False) -> "Control":
        """A control for one stage of the work, which stops sooner and shares Ctrl-C.

        A `quiet` stage reports nothing: its objective is not the user's.
        """
        stage = Control(min(seconds, self.remaining), None if quiet else self._progress)
        stage._interrupt = self._interrupt
        return stage

    def reporting_to(self, progress: Progress) -> "Control":
        """This control, with a progress callback."""
        watched = copy.copy(self)
        watched._progress = progress
        return watched

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises, as usual.

        Python delivers Ctrl-C as SIGINT on Windows too, and only to the main thread.
        """
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def request_stop(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
