"""Runs on a Dask cluster.

Each Dask worker hands its runs to processes of its own. Otherwise a heuristic that crashes would
take one worker after another with it, as the scheduler tried it again.
"""

import itertools
import secrets
import sys
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rrmodels.errors import InputError
from rrmodels.studies.execution import Task
from rrmodels.studies.processes import PickledTask, StudyWorkers
from rrmodels.studies.records import RunRecord

#: How long the scheduler may take to answer, in seconds.
TIMEOUT = 10
_MIN_PENDING = 256

#: On a Dask worker, the processes of each study.
_studies: dict[str, StudyWorkers] = {}


def connect(address: str) -> Any:
    """A client of the scheduler at this address."""
    if not isinstance(address, str) or not address.strip():
        raise InputError("scheduler: expected an address such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs the extra 'dask': pip install distributed") from None
    try:
        client = Client(address, timeout=TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot connect: {error}") from None
    if not client.nthreads():
        print(f"The scheduler at {address} has no workers yet.", file=sys.stderr)
    return client


def on_cluster(tasks: Iterable[Task], client: Any) -> Generator[RunRecord, None, None]:
    """The runs, as they finish. The scheduler gives a dead worker's runs to another."""
    from distributed import as_completed

    study, waiting = secrets.token_hex(8), iter(tasks)
    failures: dict[str, RunRecord] = {}
    finishing = as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for task in itertools.islice(waiting, count):
            future = client.submit(_execute, study, PickledTask.of(task), pure=False)
            failures[future.key] = task.failure
            finishing.add(future)

    try:
        submit(max(_MIN_PENDING, 4 * sum(client.nthreads().values())))
        for future in finishing:
            yield _run_of(future, failures.pop(future.key))
            submit(1)
    finally:
        with suppress(Exception):  # the cluster may be gone, and its processes with it
            if client.status == "running":
                client.run(_cancel, study, on_error="ignore")


def _run_of(future: Any, failure: RunRecord) -> RunRecord:
    from distributed import KilledWorker

    try:
        run: RunRecord = future.result()
    except KilledWorker:
        return replace(failure, error="every Dask worker that tried it died")
    except (CancelledError, OSError):
        raise InputError("the connection to the scheduler was lost") from None
    except Exception as error:
        raise InputError(
            f"a Dask worker could not run the study ({type(error).__name__}: {error}); every "
            "worker needs this version of rrmodels"
        ) from None
    return run


def _execute(study: str, task: PickledTask) -> RunRecord:
    if study not in _studies:
        for earlier in list(_studies.values()):  # a study that was killed left its idle workers
            earlier.pool.close()
    return _studies.setdefault(study, StudyWorkers()).execute(task)


def _cancel(study: str) -> None:
    _studies.setdefault(study, StudyWorkers()).cancel()
