"""HiGHS in a process of its own, which can be ended at any moment.

On a large model HiGHS may go half a minute without a look at the clock or a call to Python, so that
neither a time limit nor Ctrl-C would reach it. The worker sends each better solution and bound as
it finds them, and nothing is lost when it is ended.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any, NamedTuple

import highspy
import numpy as np

from rrsolvers.control import Control
from rrsolvers.highs.engine import Answer, Guess, Watch, minimize, quiet_highs

_LP = (
    *("num_col_", "num_row_", "col_cost_", "col_lower_", "col_upper_"),
    *("row_lower_", "row_upper_", "integrality_"),
)
_MATRIX = ("format_", "num_col_", "num_row_", "start_", "index_", "value_")
_COMMAND = ("-P", "-c", "from rrsolvers.highs.worker import serve; serve()")
_POLL_SECONDS = 0.1


class _Standing(NamedTuple):
    objective: float
    bound: float


def minimize_apart(
    lp: highspy.HighsLp, guess: Guess | None, control: Control, watch: Watch
) -> Answer | None:
    """As `engine.minimize`. None if no worker can be had, or it dies before it has any news."""
    task = [getattr(lp, key) for key in _LP], [getattr(lp.a_matrix_, key) for key in _MATRIX], guess
    try:
        worker = subprocess.Popen(
            [sys.executable, *_COMMAND],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for this process to act on
        )
    except OSError:
        return None
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    relay = threading.Thread(target=_relay, args=(task, worker.stdin, worker.stdout, news))
    relay.start()
    try:
        return _follow(news, control, watch)
    finally:
        worker.kill()
        relay.join()
        with suppress(OSError):
            worker.communicate()


def _relay(task: Any, to_worker: IO[bytes], from_worker: IO[bytes], news: Any) -> None:
    """Hand over the task, and pass on each message. None marks the end."""
    with suppress(Exception):  # a message cut short can fail to load in many ways
        pickle.dump(task, to_worker)
        to_worker.flush()
        while True:
            news.put(pickle.load(from_worker))
    news.put(None)


def _follow(news: Any, control: Control, watch: Watch) -> Answer | None:
    standing, values = _Standing(math.inf, -math.inf), None
    while not watch(*standing) and not control.stopped:
        try:
            message = news.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if isinstance(message, Answer):
            return message
        if isinstance(message, _Standing):
            standing = message
        elif message is not None:
            values = message
        elif values is None:
            return None
        else:
            break
    return Answer("stopped", standing.bound if math.isfinite(standing.bound) else -math.inf, values)


def serve() -> None:
    """The worker: solve the task on standard input, and report on standard output."""
    lp, (of_lp, of_matrix, guess) = highspy.HighsLp(), pickle.load(sys.stdin.buffer)
    for key, value in zip(_LP, of_lp, strict=True):
        setattr(lp, key, value)
    for key, value in zip(_MATRIX, of_matrix, strict=True):
        setattr(lp.a_matrix_, key, value)
    threading.Thread(target=_end_with_parent, daemon=True).start()

    def send(message: Any) -> None:
        sys.stdout.buffer.write(pickle.dumps(message))
        sys.stdout.buffer.flush()

    def watch(best: float, bound: float) -> bool:
        send(_Standing(best, bound))
        return False

    highs = quiet_highs()
    highs.passModel(lp)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: send(np.array(event.data_out.mip_solution))
    )
    send(minimize(highs, guess, math.inf, watch))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the other end is closed
    os._exit(0)
