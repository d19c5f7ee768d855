"""Clusters that are empty, growing, large, short of memory or of another release. All are on loopback."""

import asyncio
import gc
import os
import pickle
import shutil
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, suppress
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from distributed.utils import thread_state

import chromatree as ct
from benchmarks import workloads
from chromatree.runtime import batches, release
from chromatree.runtime import cluster as clusters
from chromatree.runtime.control import Control
from chromatree.solvers.counting import recovery
from tests.runtime.test_checkpoints import rows

LAYOUT = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}


@pytest.fixture(scope="module")
def trees():
    return ct.Trees(ct.Graph(workloads.grid(8, 3), directed=False))


@pytest.fixture
def client():
    with LocalCluster(n_workers=0, threads_per_worker=8, **LAYOUT) as cluster, Client(cluster) as client:
        yield client


class Meeting:
    """A job that ends only once eight of its batches run at the same time."""

    key, batches = "meeting", 40
    barrier, met = threading.Barrier(8), threading.Event()

    def run(self, number, check):
        if not self.met.is_set():
            self.barrier.wait(20)
            self.met.set()
        return np.array([number])


def test_a_cluster_that_grows_from_nothing_is_filled(client, caplog, monkeypatch):
    monkeypatch.setattr(clusters, "CENSUS_SECONDS", 0.05)

    class Growing(Control):
        def check(self):
            super().check()
            if "has no workers" in caplog.text and not client.cluster.worker_spec:
                client.cluster.scale(1)

    with closing(batches.run_batches(Meeting(), Growing(executor=client, time_limit=30))) as results:
        assert [int(result[0]) for result in results] == list(range(40))
    assert caplog.text.count("has no workers") == 1


def test_a_limit_that_is_reached_with_no_workers_says_so(client, trees):
    with pytest.raises(ct.LimitReached, match=r"has no workers.*time limit"):
        trees.spectrum(executor=client, time_limit=0.3)


def test_a_job_that_is_stopped_logs_no_tracebacks(client, caplog):
    with suppress(ct.LimitReached):
        next(batches.run_batches(Meeting(), Control(executor=client, time_limit=0.3)))
    client.nthreads()
    client.close()
    gc.collect()
    assert "never retrieved" not in caplog.text


def test_an_asynchronous_client_is_refused_on_its_loop_and_works_off_it(trees):
    async def run():
        async with (
            LocalCluster(n_workers=1, threads_per_worker=1, asynchronous=True, **LAYOUT) as cluster,
            Client(cluster, asynchronous=True) as client,
        ):
            with pytest.raises(ct.InputError, match="asynchronous Dask Client"):
                trees.count(executor=client)
            return await asyncio.to_thread(trees.count, executor=client)

    assert asyncio.run(run()) == trees.count()


def test_recovery_is_left_to_the_cluster_and_its_failures_come_back(client, trees, tmp_path, monkeypatch):
    client.cluster.scale(1)
    expected, takers, residues = trees.spectrum(), set(), recovery._Selector.residues
    monkeypatch.setattr(recovery, "LEAST_REMOTE_SECONDS", 0)
    monkeypatch.setattr(recovery, "_REMOTE_CELLS", 1000)
    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 1e-3)

    @wraps(residues)
    def watched(*given):
        takers.add(hasattr(thread_state, "key"))
        return residues(*given)

    monkeypatch.setattr(recovery._Selector, "residues", watched)
    for checkpoint in None, tmp_path / "job.ckpt":
        assert trees.spectrum(executor=client, checkpoint=checkpoint) == expected
    assert takers == {True}
    assert trees.spectrum(executor=client, checkpoint=checkpoint) == expected
    assert takers == {True, False}

    monkeypatch.setattr("chromatree.algebra.evaluation.slabs.SlabJob.run", lambda *_: np.zeros(3))
    with pytest.raises(ct.ChromatreeError, match="wrong shape"):
        trees.spectrum(executor=client)
    monkeypatch.setattr("chromatree.algebra.evaluation.slabs.SlabJob.run", lambda *_: 1 / 0)
    with pytest.raises(ct.ChromatreeError, match="cluster failed: ZeroDivisionError"):
        trees.spectrum(executor=client)


class Admitted(Exception):
    pass


class Vast:
    """The client of a cluster of 2,048 threads, as far as the first task."""

    status = "running"

    def __init__(self, memory):
        self.workers = {number: {"nthreads": 16, "memory_limit": memory} for number in range(128)}

    def nthreads(self):
        return dict.fromkeys(self.workers, 16)

    def scheduler_info(self, n_workers):
        return {"workers": self.workers}

    def submit(self, *task, **keywords):
        raise MemoryError from Admitted()


@pytest.mark.parametrize("question", ["count", "marginals"])
def test_workers_memory_is_charged_to_the_workers(monkeypatch, question):
    monkeypatch.setattr("chromatree.runtime.control.usable_memory", lambda: 1 << 29)
    monkeypatch.setattr(batches, "_TRIFLING_BYTES", 0)
    edges = workloads.random_digraph(300, 8, 3)
    trees = ct.Trees(ct.Graph(edges), workloads.planted_quota(edges, True), root=0)
    ask, keywords = getattr(trees, question), {"exact": True} if question == "marginals" else {}
    with pytest.raises(MemoryError) as stop:
        ask(executor=Vast(64e9), **keywords)
    assert isinstance(stop.value.__cause__, Admitted)
    with pytest.raises(ct.LimitReached, match=r"Each thread of a worker.*--memory-limit"):
        ask(executor=Vast(16e3), **keywords)
    with ThreadPoolExecutor(2048) as pool, pytest.raises(ct.LimitReached, match="memory"):
        ask(executor=pool, **keywords)


def test_the_memory_of_real_workers_is_read():
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, memory_limit=64e9, **LAYOUT) as cluster,
        Client(cluster) as client,
    ):
        assert clusters.thread_memory(client) == cluster.workers[0].memory_manager.memory_limit / 2


def test_a_dask_worker_of_another_release_is_noticed(client, trees, tmp_path, monkeypatch):
    client.cluster.scale(1)
    here = threading.current_thread()
    monkeypatch.setattr(release, "_source_digest", lambda: "a" if threading.current_thread() is here else "b")
    with pytest.raises(ct.ChromatreeError, match=r"A worker on .* has chromatree .*\+b.*has .*\+a"):
        trees.spectrum(executor=client, checkpoint=tmp_path / "job.ckpt")
    assert not rows(tmp_path / "job.ckpt")


WORKER = """
import pickle, sys
function, *arguments = pickle.load(sys.stdin.buffer)
try:
    outcome = function(*arguments)
except Exception as error:
    outcome = error
pickle.dump(outcome, sys.stdout.buffer)
"""


class Elsewhere(Executor):
    """Runs each task in a process that has its own copy of the package."""

    def __init__(self, folder):
        self.folder = folder

    def submit(self, *task):
        environment, future = {**os.environ, "PYTHONPATH": str(self.folder)}, Future()
        answer = subprocess.check_output(
            [sys.executable, "-c", WORKER], input=pickle.dumps(task), env=environment
        )
        outcome = pickle.loads(answer)
        (future.set_exception if isinstance(outcome, Exception) else future.set_result)(outcome)
        return future


@pytest.mark.parametrize("change", ["line ends", "one line", "too old to check"])
def test_releases_are_told_apart_by_their_source(tmp_path, change):
    copy = tmp_path / "chromatree"
    shutil.copytree(Path(ct.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    file = copy / "solvers" / "counting" / "jobs.py"
    if change == "too old to check":
        (copy / "runtime" / "release.py").unlink()
        for user in copy / "runtime" / "executors.py", copy / "runtime" / "cluster.py":
            user.write_text(user.read_text().replace("from chromatree.runtime.release import", "#"))
    else:
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n") + b"#" * (change == "one line"))
    trees, options = ct.Trees(ct.Graph(workloads.grid(3, 1), directed=False)), {"method": "flint"}
    if change == "line ends":
        assert trees.count(executor=Elsewhere(tmp_path), **options) == 192
    else:
        with pytest.raises(ct.ChromatreeError, match=r"A worker .* Install the same release"):
            trees.count(executor=Elsewhere(tmp_path), **options)
