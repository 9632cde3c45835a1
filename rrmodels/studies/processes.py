"""Runs in local worker processes, so that a crash or a hang costs one run and no more."""

import itertools
import math
import pickle
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import cloudpickle

from rrmodels.errors import InputError
from rrmodels.studies.execution import Task, error_line, execute
from rrmodels.studies.records import RunRecord
from rrsolvers.workers import POLL_SECONDS, Caller, CrashError, Pool, StartError

#: A run that ignores its time limit is killed after ten times as long and this many seconds more.
GRACE = 60.0


@dataclass(frozen=True)
class PickledTask:
    """A task that only the process which runs it unpickles, with its timeout in seconds."""

    content: bytes
    failure: RunRecord
    timeout: float

    @classmethod
    def of(cls, task: Task) -> "PickledTask":
        timeout = 10 * (task.method.time_limit or math.inf) + GRACE
        return cls(cloudpickle.dumps(task), task.failure, timeout)


class StudyWorkers:
    """The worker processes of one study on one machine. Threads may share them."""

    def __init__(self) -> None:
        self.pool = Pool()
        self._cancelled = threading.Event()

    def execute(self, task: PickledTask) -> RunRecord:
        def stop(seconds: float) -> bool:
            return self._cancelled.is_set() or seconds > task.timeout

        if self._cancelled.is_set():
            return task.failure
        try:
            run = self.pool.call(_execute_in_worker, task, stop=stop)
        except CrashError as error:
            return replace(task.failure, error=str(error))
        except StartError as error:
            raise InputError(f"{error}; with workers=0, runs stay in this process") from None
        if self._cancelled.is_set():
            self.pool.close()
        return run or replace(task.failure, error="it ran far past its time limit")

    def cancel(self) -> None:
        """End every worker, busy or idle."""
        self._cancelled.set()
        self.pool.close()


def on_processes(tasks: Iterable[Task], count: int) -> Generator[RunRecord, None, None]:
    """The runs, as they finish on `count` workers."""
    workers, waiting = StudyWorkers(), map(PickledTask.of, tasks)
    pending: set[Future[RunRecord]] = set()
    with ThreadPoolExecutor(count) as threads:
        try:
            while True:
                for task in itertools.islice(waiting, 2 * count - len(pending)):
                    pending.add(threads.submit(workers.execute, task))
                if not pending:
                    return
                # On Windows, Ctrl-C would not interrupt a wait without a timeout.
                done, pending = wait(pending, POLL_SECONDS, FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            workers.cancel()


def _execute_in_worker(_: Caller, task: PickledTask) -> RunRecord:
    try:
        return execute(pickle.loads(task.content))
    except Exception as error:
        return replace(task.failure, error=f"cannot load the method: {error_line(error)}")
