"""Runs in processes of their own, so that a crash costs one run and no more.

A pool from the standard library would not do: one dead worker breaks all of its pending work, and
it either forks a process that has threads or imports the user's script a second time.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, as_completed, wait
from contextlib import suppress
from dataclasses import dataclass, replace

import cloudpickle

from rrmodels.studies.records import Run
from rrmodels.studies.running import Task, explanation, perform

#: A run that ignores its time limit is ended after ten times as long and this many seconds more.
GRACE = 60.0

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from rrmodels.studies.processes import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Parcel:
    """A pickled task. Only the process that runs it opens it."""

    content: bytes
    failure: Run
    patience: float | None

    @classmethod
    def of(cls, task: Task) -> "Parcel":
        limit = task.method.time_limit
        patience = limit and min(10 * limit + GRACE, threading.TIMEOUT_MAX)
        return cls(cloudpickle.dumps(task), task.failure, patience)


def on_processes(tasks: Iterable[Task], workers: int) -> Generator[Run, None, None]:
    """The runs, as they finish."""
    pool = Pool()
    pending: set[Future[Run]] = set()
    with ThreadPoolExecutor(workers) as threads:
        try:
            for task in tasks:
                pending.add(threads.submit(pool.perform, Parcel.of(task)))
                if len(pending) >= 2 * workers:
                    done, pending = wait(pending, return_when=FIRST_COMPLETED)
                    yield from (future.result() for future in done)
            yield from (future.result() for future in as_completed(pending))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            pool.close()


class Pool:
    """Worker processes, started as threads need them and replaced when they die."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def perform(self, parcel: Parcel) -> Run:
        with self._lock:
            if self._closed:
                return parcel.failure
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
        try:
            return worker.perform(parcel)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.process.poll() is None and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
        self.release()

    def release(self) -> None:
        """End the processes that have nothing to do."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()


class _Worker:
    def __init__(self) -> None:
        # In a session of its own, so that Ctrl-C reaches only the study, which then ends it.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,
        )
        self._ready = False

    def perform(self, parcel: Parcel) -> Run:
        if not self._ready and not self._exchange(sys.path):
            raise RuntimeError("a worker process could not start")
        self._ready = True
        watchdog = threading.Timer(parcel.patience or threading.TIMEOUT_MAX, self.process.kill)
        watchdog.daemon = True
        watchdog.start()
        run = self._exchange(parcel)
        overdue = run is None and not watchdog.is_alive()
        watchdog.cancel()
        if isinstance(run, Run):
            return run
        self.process.kill()
        code = self.process.wait()
        cause = f"signal {-code}" if code < 0 else f"exit status {code}"
        error = "it ran far past its time limit" if overdue else f"its process ended with {cause}"
        return replace(parcel.failure, error=error)

    def close(self) -> None:
        self.process.kill()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()
        self.process.wait()

    def _exchange(self, message: object) -> object:
        """The worker's reply, or None if it has died."""
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(timeout=5)
        return None


def serve() -> None:
    """A worker's life: parcels in, runs out. What a heuristic prints goes to standard error."""
    parcels: queue.SimpleQueue[Parcel] = queue.SimpleQueue()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def listen() -> None:
        try:
            while True:
                parcels.put(pickle.load(requests))
        finally:
            os._exit(0)  # the study is gone, and even a run that never returns must go with it

    threading.Thread(target=listen, daemon=True).start()
    reply: object = "ready"
    while True:
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except BrokenPipeError:
            os._exit(0)
        parcel = parcels.get()
        try:
            reply = perform(pickle.loads(parcel.content))
        except Exception as error:
            reply = replace(parcel.failure, error=f"cannot load the method: {explanation(error)}")
        sys.stdout.flush()
