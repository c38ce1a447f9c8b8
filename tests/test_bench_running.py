"""A batch survives being killed, on this machine and on a cluster, and never mistakes one run for another."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from unittest.mock import Mock

import psutil
import pytest

from routeproof import InputError
from routeproof.experiments.cases import Case
from routeproof.experiments.folder import Folder
from routeproof.experiments.function import UserFunction
from routeproof.experiments.methods import OwnMethod
from routeproof.experiments.run_table import RunTable
from routeproof.experiments.running import processes
from routeproof.experiments.running.job import Job
from routeproof.experiments.running.pool import LocalPool
from routeproof.experiments.tasks import Task
from routeproof.hybrid.limits import Limits, available_cores

from running import CLI, cli
from samples import CASES, ROOT, effort, rows_of

INSTANCE = ROOT / "instances" / "examples" / "cvrp.json"
STORED = CASES / "experiment-format-1"

# It notes each start, and from one seed on waits for the test's leave to end.
GATED = """
import os, pathlib, time

def gated(instance, seed, folder):
    with open(f"{folder}/started", "a") as log:
        print(seed, os.getpid(), file=log)
    while seed >= 2 and not pathlib.Path(folder, "open").exists():
        time.sleep(0.02)
    return [[number] for number in range(1, len(instance.customers) + 1)]
"""


def wait_for(condition):
    deadline = time.monotonic() + 300  # a first run compiles
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def starts(folder):
    """The seed and the process of each."""
    log = folder / "started"
    return [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def gated_bench(folder, *flags):
    (folder / "gate.py").write_text(GATED)
    method = ["--function", f"{folder / 'gate.py'}:gated", "--set", f"folder={folder}", "--time-limit", 600]
    return ["bench", INSTANCE, *method, "--seeds", 5, "--out", folder / "out", *flags]


@contextmanager
def running(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **quiet | options) as process:
        try:
            yield process
        finally:
            kill_with_children(process.pid)


def kill_with_children(pid):
    with suppress(psutil.NoSuchProcess):
        for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


@pytest.mark.compiled(but_first=1)
@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_a_bench_that_is_stopped_midway_continues_where_it_was(tmp_path, name):
    arguments, out = gated_bench(tmp_path, "--methods", "", "--jobs", 1), tmp_path / "out"
    with running(*CLI, *arguments) as bench:
        wait_for(lambda: len(starts(tmp_path)) == 3)
        bench.send_signal(getattr(signal, name))
        assert bench.wait(60) == (-9 if name == "SIGKILL" else 130)
    wait_for(lambda: is_gone(starts(tmp_path)[-1][1]))
    kept = {path: path.read_bytes() for path in (out / "runs").iterdir()}
    assert len(kept) == 2
    assert name == "SIGKILL" or len(rows_of(out / "runs.csv")) == 2

    (tmp_path / "open").touch()
    assert cli(*arguments).returncode == 0
    assert [seed for seed, _ in starts(tmp_path)] == [0, 1, 2, 2, 3, 4]
    assert [row["seed"] for row in rows_of(out / "runs.csv")] == list("01234")
    assert all(path.read_bytes() == content for path, content in kept.items())


def test_a_run_whose_process_dies_is_made_again_and_two_benches_share_a_folder(tmp_path):
    arguments = gated_bench(tmp_path, "--methods", "", "--jobs", 1)
    with running(*CLI, *arguments) as first:
        wait_for(lambda: len(starts(tmp_path)) == 3)
        psutil.Process(starts(tmp_path)[-1][1]).kill()
        wait_for(lambda: len(starts(tmp_path)) == 4)
        with running(*CLI, *arguments) as second:
            wait_for(lambda: len(starts(tmp_path)) == 5)
            (tmp_path / "open").touch()
            assert (first.wait(120), second.wait(120)) == (0, 0)
    rows = rows_of(tmp_path / "out" / "runs.csv")
    assert [(row["seed"], bool(row["objective"])) for row in rows] == [(seed, True) for seed in "01234"]
    assert len(list((tmp_path / "out" / "runs").iterdir())) == 5


def stored_task(path=CASES / "tiny" / "cvrp-0.json", **options):
    return Task(Case.read(path, options), OwnMethod("ga"), {"population": 5}, Limits.of(None, 20, 0, 1))


def test_a_folder_of_format_1_still_opens_and_a_damaged_run_is_not_believed(tmp_path):
    folder, task = shutil.copytree(STORED, tmp_path / "copy"), stored_task()
    (path,) = (folder / "runs").iterdir()
    whole = path.read_text()
    assert RunTable(Folder(folder), [task]).load(task).objective == json.loads(whole)["objective"]
    for damaged in (whole[:200], "", "[]", "{}", json.dumps(json.loads(whole) | {"objective": 1})):
        path.write_text(damaged)
        assert RunTable(Folder(folder), [task]).load(task) is None


def test_a_folder_of_a_later_format_or_of_someone_else_is_left_alone(tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="not ours"):
        Folder(tmp_path)
    (tmp_path / "experiment.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        Folder(tmp_path)


def test_a_users_file_in_an_older_folder_is_not_lost_to_a_newer_table(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "copy")
    (folder / "journal.tex").write_text("mine")
    with pytest.raises(InputError, match=r"journal\.tex: is not ours"):
        Folder(folder)


def test_whatever_changes_a_run_changes_its_key(tmp_path):
    task, copy = stored_task(), shutil.copy(CASES / "tiny" / "cvrp-0.json", tmp_path / "moved.json")
    assert stored_task(copy).key == task.key
    data = json.loads(copy.read_text())
    data["customers"][0]["x"] += 1
    copy.write_text(json.dumps(data))
    changed = [task, stored_task(copy), stored_task(capacity=999)]
    changed += [replace(task, method=OwnMethod("classic")), replace(task, parameters={"population": 6})]
    changed += [replace(task, limits=replace(task.limits, **{name: 7})) for name in vars(task.limits)]
    (tmp_path / "mine.py").write_text("import part\ndef solve(instance): pass")
    for code in ("a = 1", "a = 2"):
        (tmp_path / "part.py").write_text(code)
        changed.append(replace(task, method=UserFunction.named("", f"{tmp_path / 'mine.py'}:solve")))
    assert len({each.key for each in changed}) == len(changed)


def test_jobs_never_ask_for_more_cores_than_there_are():
    cores = available_cores()
    asked = [(None, 1), (1, 1), (cores + 1, 1), (cores, cores), (None, cores + 1)]
    assert [LocalPool(jobs, threads).places() for jobs, threads in asked] == [cores, 1, cores, 1, 1]


# Like kernels, its two parts compile unless they find a cache: one when it is loaded, and one in a run.
COMPILING = """
import os, pathlib, time
from routeproof.support.compiling import announce

here = pathlib.Path(__file__).parent

def compiles(part):
    if (here / part).exists():
        return False
    with open(here / "started", "a") as log:
        print(0, os.getpid(), file=log)
    announce(True)
    while not (here / "open").exists():
        time.sleep(0.02)
    (here / part).touch()
    announce(False)
    return True

compiles("loading")

def solve(instance):
    return None if compiles("running") else []
"""


def job_of(folder, code, seconds):
    (folder / "mine.py").write_text(code)
    method = UserFunction.named("", f"{folder / 'mine.py'}:solve")
    return Job("cvrp", Case.read(INSTANCE, {}).packed, method, {}, Limits.of(seconds, None, 0, 1))


def test_one_process_compiles_and_a_run_that_compiled_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "LONGEST_REPEATED", 0)  # a user's function is, however long it took
    job, pool, over = job_of(tmp_path, COMPILING, 600), processes.ProcessPool(), threading.Event()
    with ThreadPoolExecutor(2) as threads:
        try:
            runs = [threads.submit(pool.perform, job, over.is_set) for _ in range(2)]
            wait_for(lambda: sorted(is_gone(pid) for _, pid in starts(tmp_path)) == [False, True])
            (tmp_path / "open").touch()
            assert [run.result()["plan"] for run in runs] == [{"routes": []}] * 2
        finally:
            over.set()
            pool.kill_idle()


def test_a_method_that_never_returns_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "OVERRUN_SECONDS", 1)
    job = job_of(tmp_path, "import time\ndef solve(instance): time.sleep(600)", 0)
    assert "beyond its time limit" in processes.ProcessPool().perform(job, lambda: False)


def test_compiling_does_not_count_towards_an_overrun(tmp_path, monkeypatch):
    now = [0]
    monkeypatch.setattr(processes, "time", Mock(monotonic=lambda: now[0]))
    job, worker = job_of(tmp_path, "def solve(instance): pass", 1), Mock()

    def outcome(*timed):
        messages = iter(timed)

        def get(timeout):
            now[0], *message = next(messages)
            return message

        now[0], worker.process.inbox.get = 0, get
        return processes._RunProcess.call(worker, None, job, lambda: False, lambda: None)

    nested = [(1, "compiling", True), (2, "compiling", True), (100, "compiling", False), (200, "compiling", False)]
    assert outcome(*nested, (230, "log", 0), (230, "answer", "done")) == "done"
    with pytest.raises(Exception, match="stopped after 32 s"):
        outcome(*nested, (232, "log", 0), (232, "answer", "done"))


@contextmanager
def cluster(folder):
    """A scheduler and two workers, started as the manual says, on loopback. They import this checkout."""
    (folder / "site").mkdir()
    (folder / "site" / "routeproof").symlink_to(ROOT, target_is_directory=True)
    options = {"env": os.environ | {"PYTHONPATH": str(folder / "site")}, "cwd": folder / "site"}
    dask, card = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with running(*dask, "scheduler", *local, "--port", 0, "--scheduler-file", card, **options):
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", 1, "--local-directory", folder / "scratch"]
        with running(*worker, **options) as first, running(*worker, **options) as second:
            yield address, [psutil.Process(first.pid), psutil.Process(second.pid)]


def test_a_cluster_loses_a_worker_but_no_run_and_agrees_with_this_machine(tmp_path):
    with cluster(tmp_path) as (address, workers):
        arguments = gated_bench(tmp_path, "--methods", "sa", "--iterations", effort(2000))
        with running(*CLI, *arguments, "--scheduler", address) as bench:
            wait_for(lambda: len(starts(tmp_path)) == 4)  # so each worker is in the middle of a run
            bench.terminate()
            assert bench.wait(60) == 130
        wait_for(lambda: all(is_gone(pid) for _, pid in starts(tmp_path)))

        with running(*CLI, *arguments, "--scheduler", address) as bench:
            wait_for(lambda: len(starts(tmp_path)) == 6)
            doomed = {child.pid for child in workers[0].children(recursive=True)}
            (lost,) = [seed for seed, pid in starts(tmp_path) if pid in doomed]
            kill_with_children(workers[0].pid)
            (tmp_path / "open").touch()
            assert bench.wait(300) == 0
        wait_for(lambda: all(is_gone(pid) for _, pid in starts(tmp_path)))
    assert sorted(seed for seed, _ in starts(tmp_path)[4:]) == sorted([2, 3, 4, lost])
    assert len(list((tmp_path / "out" / "runs").iterdir())) == 10
    assert cli(*arguments, "--jobs", 1, "--out", tmp_path / "local").returncode == 0
    remote, local = ([row | {"seconds": 0} for row in rows_of(tmp_path / out / "runs.csv")] for out in ("out", "local"))
    assert remote == local
    assert all(row["objective"] for row in remote)
