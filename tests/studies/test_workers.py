"""Studies on local processes, and on a Dask cluster that the test starts on loopback."""

import os
import pickle
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pytest

import rrmodels
from rrmodels.studies import processes
from tests.problems import simple

LADDER = simple((0.9, 1, {"max_units": 4}), limits={"cost": 3})
NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
WORKER_FLAGS = [
    *("--host", "127.0.0.1", "--nthreads", "1", "--no-nanny"),
    *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def untimed(study):
    return [
        replace(run, seconds=None, history=[(x.evaluations, x.objective) for x in run.history])
        for run in study.runs
    ]


def test_results_are_the_same_on_any_number_of_workers(capfd):
    def sampling(search):
        print("from the heuristic")
        search.evaluate(search.random.integers(search.sizes, size=(50, len(search.sizes))) // 3)

    problem, methods = rrmodels.generate(6, seed=1), ["ppso", sampling]
    spread = rrmodels.compare(problem, methods, seeds=3, evaluations=300, workers=2)
    assert not capfd.readouterr().out
    here = rrmodels.compare(problem, methods, seeds=3, evaluations=300, workers=0)
    assert untimed(spread) == untimed(here)
    assert all(run.status == "feasible" for run in here.runs)


def test_a_crash_or_a_hang_costs_only_its_own_run(monkeypatch):
    def fragile(search):
        if search.seed == 1:
            os._exit(7)
        return [2]

    monkeypatch.setattr(processes, "GRACE", 0)
    methods = {"fragile": fragile}
    runs = rrmodels.compare(LADDER, methods, seeds=3, workers=1).runs
    assert [run.error for run in runs] == [None, "its process ended with exit status 7", None]
    study = rrmodels.compare(LADDER, lambda _: time.sleep(600), seeds=1, time_limit=0.01)
    assert study.runs[0].error == "it ran far past its time limit"


def test_a_method_that_cannot_be_pickled_is_refused():
    lock = threading.Lock()
    with pytest.raises(rrmodels.InputError, match="workers=0"):
        rrmodels.compare(LADDER, lambda _: lock.locked())


def test_a_killed_study_resumes_and_leaves_no_process(tmp_path, cli):
    import psutil

    rrmodels.save(LADDER, "p.toml")
    (tmp_path / "own.py").write_text(
        "import os, pathlib, time\n"
        "def slow(search):\n"
        "    if search.seed == 2 and not os.path.exists('started'):\n"
        "        pathlib.Path('started').touch()\n"
        "        time.sleep(600)\n"
        "    return [2]\n"
    )
    words = ["compare", "p.toml", "--methods", "own.py:slow", "--seeds", "4", "--study", "s.jsonl"]
    with subprocess.Popen([sys.executable, "-m", "rrmodels", *words, "--workers", "1"]) as study:
        try:
            wait_until((tmp_path / "started").exists)
            wait_until(lambda: len(rrmodels.load_study("s.jsonl").runs) == 2)
            (worker,) = psutil.Process(study.pid).children()
        finally:
            study.kill()
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    before = rrmodels.load_study("s.jsonl").runs
    assert "4/4" in cli(*words, "--workers", 0).stdout
    assert rrmodels.load_study("s.jsonl").runs[:2] == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX process groups")
def test_ctrl_c_for_the_whole_process_group_fails_no_run(tmp_path):
    """A console sends Ctrl-C to the workers too. The run that it interrupts is left to resume."""
    (tmp_path / "script.py").write_text(
        "import os, signal, time, rrmodels\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "print('once')\n"
        "def slow(search):\n"
        "    while search.seed and len(open('s.jsonl').readlines()) < 3:\n"
        "        time.sleep(0.02)\n"
        "    if search.seed:\n"
        "        os.killpg(0, signal.SIGINT)\n"
        "        time.sleep(600)\n"
        "problem = rrmodels.load('plant-protection')\n"
        "rrmodels.compare(problem, slow, seeds=3, workers=1, study='s.jsonl')\n"
    )
    command = [sys.executable, "script.py"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, start_new_session=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, b"once\n", b"")
    assert [run.status for run in rrmodels.load_study(tmp_path / "s.jsonl").runs] == ["unknown"]


def test_a_dask_study_survives_a_dead_worker_and_a_crashing_run(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "worker"

    def fragile(search):
        if search.seed == 1:
            os._exit(7)
        if search.seed == 2 and not marker.exists():
            marker.write_text(str(os.getppid()))
            time.sleep(600)
        return [search.seed % 3]

    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=NO_DASHBOARD
    ) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *WORKER_FLAGS]
        started = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        workers = {str(worker.pid): worker for worker in started}

        def kill_the_busy_worker():
            wait_until(lambda: marker.exists() and marker.read_text())
            workers[marker.read_text()].kill()

        try:
            cluster.wait_for_workers(2, timeout=120)
            threading.Thread(target=kill_the_busy_worker, daemon=True).start()
            study = rrmodels.compare(LADDER, fragile, seeds=6, scheduler=address)
            assert sorted(worker.poll() is None for worker in started) == [False, True]
        finally:
            for worker in started:
                worker.kill()
                worker.wait()
    assert [run.status == "failed" for run in study.runs] == [False, True, *[False] * 4]
    assert study.totals["fragile"].hits == 2


def test_a_worker_whose_study_is_gone_leaves_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-c", "from rrsolvers.workers import serve; serve()"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=writer, stderr=pipe) as worker:
        os.close(writer)
        worker.stdin.write(pickle.dumps(pickle.dumps((repr, ()))))
        worker.stdin.flush()
        assert worker.stderr.read() == b""
