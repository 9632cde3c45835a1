"""Function calls in reusable worker processes, which can be killed at any moment.

Nothing here is particular to one platform. Workers are new interpreters, talk over binary pipes,
disregard Ctrl-C and exit when their parent's pipe closes. The parent waits only in short steps,
because on Windows Ctrl-C does not interrupt a wait.

Two libraries were tried. With loky 3.7 a crash failed the pool's other calls too. Pebble 5.2, when
it does not fork, ran the user's script again in each worker and could not send a lambda. Neither
has a channel for progress, and the busy workers of both outlived a killed parent.
"""

import atexit
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NamedTuple, TypeVar

_T = TypeVar("_T")

POLL_SECONDS = 0.05
#: The exit status of a worker that cannot hold its request.
_NO_MEMORY = 112
#: Workers run side by side, and NumPy imports faster without a thread pool.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# Ctrl-C reaches every process of a console, and is for the parent to act on. A handler that does
# nothing, unlike SIG_IGN, is not inherited by the programs that a worker starts.
_BOOTSTRAP = (
    "import signal, sys; signal.signal(signal.SIGINT, lambda *_: None); "
    "sys.path[:], sys.argv[1:] = sys.argv[1:], []; from rrsolvers.workers import serve; serve()"
)


class StartError(RuntimeError):
    """No worker process could be started."""


class CrashError(RuntimeError):
    """A worker ended during a call. `out_of_memory` says that it ended as it then would."""

    def __init__(self, status: int) -> None:
        names = {-each.value: f"signal {each.name}" for each in signal.Signals}
        # Windows gives a crash an exit status such as 0xc0000005.
        cause = names.get(status, f"exit status {hex(status) if status > 255 else status}")
        self.out_of_memory = status == _NO_MEMORY or cause == "signal SIGKILL"
        hint = ", probably for lack of memory" if self.out_of_memory else ""
        super().__init__(f"its process ended with {cause}{hint}")


class Caller(NamedTuple):
    """The calling process, as a function in a worker sees it."""

    report: Callable[[Any], None]
    wants_stop: Callable[[], bool]


class Pool:
    """Workers that are started as calls need them, and reused. Threads may share a pool."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []

    def call(
        self,
        function: Callable[..., _T],
        *arguments: object,
        stop: Callable[[float], bool],
        progress: Callable[[Any], None] = lambda _: None,
        grace: float = 0.0,
    ) -> _T | None:
        """Return, or raise, what ``function(caller, *arguments)`` does in a worker.

        `progress` is given what the function reports. `stop` is polled with the seconds for which
        the function has run. Once it is true, the function has `grace` seconds to return; after
        that the worker is killed, and the result is None.
        """
        request, worker = pickle.dumps((function, arguments)), self._take()
        try:
            kind, content = worker.call(request, stop, progress, grace)
        except BaseException:
            worker.close()
            raise
        if kind == "returned":
            self._idle.append(worker)
            return content
        worker.close()
        if kind == "raised":
            raise content
        return None

    def close(self) -> None:
        """End the idle workers."""
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    def _take(self) -> "_Worker":
        with suppress(IndexError):
            # To a forked child, its parent's workers look dead, so it starts its own.
            while (worker := self._idle.pop()).process.poll() is not None:
                worker.close()
            return worker
        return _Worker()


class _Worker:
    def __init__(self) -> None:
        if getattr(sys, "frozen", False):
            raise StartError("a frozen application has no interpreter for a worker process")
        command = [sys.executable or "", "-P", "-c", _BOOTSTRAP, *map(str, sys.path)]
        pipe, environment = subprocess.PIPE, _ONE_THREAD | dict(os.environ)
        try:
            self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
        except OSError as error:
            raise StartError(f"a worker process could not start: {error}") from None
        self._relay = threading.Thread()
        atexit.register(self.close)

    def call(
        self,
        request: bytes,
        stop: Callable[[float], bool],
        progress: Callable[[Any], None],
        grace: float,
    ) -> tuple[str, Any]:
        """The worker's last message, which is "returned" or "raised"; or else "overdue"."""
        messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._relay = threading.Thread(target=self._exchange, args=(request, messages), daemon=True)
        self._relay.start()
        started, deadline, asked = math.inf, math.inf, False
        while time.monotonic() < deadline:
            try:
                kind, content = messages.get(timeout=POLL_SECONDS)
            except queue.Empty:
                kind, content = "waiting", None
            if kind in ("returned", "raised"):
                return kind, content
            if kind == "started":
                started = time.monotonic()
            elif kind == "progress":
                progress(content)
            if deadline == math.inf and stop(max(time.monotonic() - started, 0.0)):
                deadline = time.monotonic() + grace
            if deadline == math.inf and kind == "waiting":
                self._require_alive(has_started=started < math.inf)
            elif max(started, deadline) < math.inf and not asked:
                asked = True
                with suppress(OSError):
                    _send(self.process.stdin, None)
        return "overdue", None

    def close(self) -> None:
        atexit.unregister(self.close)
        self.process.kill()
        self.process.wait()
        if self._relay.is_alive():
            self._relay.join(5 * POLL_SECONDS)
        if not self._relay.is_alive():  # closing a pipe would wait for the thread that reads it
            for pipe in filter(None, (self.process.stdin, self.process.stdout)):
                with suppress(OSError):
                    pipe.close()

    def _require_alive(self, *, has_started: bool) -> None:
        """The pipe does not tell of a crash: a child of the worker may hold it open."""
        if (status := self.process.poll()) is not None:
            crash = CrashError(status)
            if has_started or crash.out_of_memory:
                raise crash
            raise StartError(f"a worker could not start: {crash}")

    def _exchange(self, request: bytes, messages: "queue.SimpleQueue[tuple[str, Any]]") -> None:
        """Pipes cannot be polled on Windows, so a thread blocks on them."""
        assert self.process.stdout is not None
        try:
            _send(self.process.stdin, request)
            kind = "started"
            while kind in ("started", "progress"):
                kind, content = pickle.load(self.process.stdout)
                messages.put((kind, content))
        except (OSError, EOFError, pickle.UnpicklingError):
            pass  # the worker has ended, which `call` sees by its exit status
        except Exception as error:
            messages.put(("raised", error))


def _send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe is not None
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A worker's main loop. What the functions print goes to standard error."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        try:
            while True:
                if (request := pickle.load(incoming)) is None:
                    stop.set()
                else:
                    stop.clear()
                    requests.put(request)
        except MemoryError:
            os._exit(_NO_MEMORY)
        finally:
            os._exit(1)  # the parent is gone, and even a call that never returns must end

    def send(kind: str, content: object = None) -> None:
        try:
            _send(outgoing, (kind, content))
        except OSError:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    caller = Caller(lambda content: send("progress", content), stop.is_set)
    while True:
        send(*_outcome(requests.get(), caller, send))


def _outcome(request: bytes, caller: Caller, send: Callable[[str], None]) -> tuple[str, Any]:
    try:
        function, arguments = pickle.loads(request)
        send("started")
        return "returned", function(caller, *arguments)
    except Exception as error:
        return "raised", error
    finally:
        sys.stdout.flush()
