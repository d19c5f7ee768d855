import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.runtime.checkpoint import Checkpoint
from chromatree.runtime.costs import Cost
from chromatree.solvers.marginals.routes import ArcRoute
from tests.problems import make_problem

EDGES = workloads.grid(14, 3)

KILLED_MIDWAY = """
import os, signal, sys
import chromatree as ct
from benchmarks import workloads
from chromatree.runtime.checkpoint import Checkpoint

def save_and_die(self, job, number, array, save=Checkpoint.save):
    save(self, job, number, array)
    if number == 2:
        os.kill(os.getpid(), signal.SIGKILL)

Checkpoint.save = save_and_die
ct.Trees(ct.Graph(workloads.grid(14, 3), directed=False)).spectrum(checkpoint=sys.argv[1])
"""


@pytest.fixture(scope="module")
def trees():
    return ct.Trees(ct.Graph(EDGES, directed=False))


@pytest.fixture(scope="module")
def finished(trees, tmp_path_factory):
    """The bytes of a finished checkpoint."""
    path = tmp_path_factory.mktemp("finished") / "job.ckpt"
    trees.spectrum(checkpoint=path)
    return path.read_bytes()


@pytest.fixture
def saves(monkeypatch):
    """The batches that get saved, which are those that were computed."""
    numbers, save = [], Checkpoint.save
    monkeypatch.setattr(Checkpoint, "save", lambda self, *row: (numbers.append(row[:2]), save(self, *row)))
    return numbers


def rows(path):
    with closing(sqlite3.connect(path)) as database:
        return set(database.execute("SELECT job, number FROM batch"))


def test_a_killed_count_resumes_with_other_threads(trees, tmp_path, saves, pytestconfig):
    path, expected = tmp_path / "job.ckpt", trees.spectrum()
    killed = subprocess.run([sys.executable, "-c", KILLED_MIDWAY, path], cwd=pytestconfig.rootpath)
    assert killed.returncode == -signal.SIGKILL
    before = rows(path)
    assert trees.spectrum(checkpoint=path, threads=3) == expected
    assert before and saves and not before & set(saves)
    saves.clear()
    assert trees.spectrum(checkpoint=path, threads=1) == expected and not saves


def test_a_kill_inside_a_write_loses_only_that_batch(tmp_path):
    path = tmp_path / "job.ckpt"
    with closing(Checkpoint(path, "f")) as checkpoint:
        checkpoint.save("job", 0, np.arange(3))
    torn = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute("PRAGMA cache_size = 1")
database.execute("INSERT INTO batch VALUES ('job', 1, zeroblob(1000000), '')")
os.kill(os.getpid(), 9)
"""
    subprocess.run([sys.executable, "-c", torn, path])
    assert path.stat().st_size > 500_000
    with closing(Checkpoint(path, "f")) as checkpoint:
        assert checkpoint.saved("job") == {0} and checkpoint.load("job", 0).tolist() == [0, 1, 2]


def flip(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"source,target\n", "is not a chromatree checkpoint"),
        (lambda data: flip(data, 70), "is not a chromatree checkpoint"),
        (lambda data: data[:63] + b"\3" + data[64:], "has format 3"),
        (lambda data: data[: len(data) // 2], "is damaged"),
        (lambda data: data[:100], "is damaged"),
        (lambda data: flip(data, data.index(b"\x93NUMPY") + 130), "is damaged"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_untouched(trees, finished, tmp_path, spoil, message):
    path = tmp_path / "job.ckpt"
    path.write_bytes(spoil(finished))
    with pytest.raises(ct.InputError, match=f"job.ckpt {message}"):
        trees.spectrum(checkpoint=path)
    assert path.read_bytes() == spoil(finished) and list(tmp_path.iterdir()) == [path]


def test_another_problems_checkpoint_is_refused_and_untouched(trees, finished, tmp_path):
    path = tmp_path / "job.ckpt"
    path.write_bytes(finished)
    for other in (trees.count, trees.marginals, ct.Trees(trees.graph, forbid=[0]).spectrum):
        with pytest.raises(ct.InputError, match=r"job\.ckpt belongs to another problem"):
            other(checkpoint=path)
    assert path.read_bytes() == finished


def test_paths_that_cannot_hold_a_checkpoint(trees, tmp_path):
    with pytest.raises(ct.InputError, match="not a regular file"):
        trees.count(checkpoint=tmp_path)
    with pytest.raises(ct.InputError, match="does not exist"):
        trees.count(checkpoint=tmp_path / "absent" / "job.ckpt")


def test_a_full_disk_is_a_clear_error_and_keeps_what_was_saved(tmp_path):
    path, limits = tmp_path / "job.ckpt", resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Checkpoint(path, "f")) as checkpoint:
        checkpoint.save("job", 0, np.arange(3))
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
        try:
            with pytest.raises(ct.ChromatreeError, match="the disk is full"):
                checkpoint.save("job", 1, np.arange(100_000))
                checkpoint.flush()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert rows(path) == {("job", 0)}
    with closing(Checkpoint(path, "f")) as checkpoint:
        assert checkpoint.saved("job") == {0, 1}


def test_format_1_keeps_its_fingerprint():
    problem = make_problem([(0, 1, 0, 5), (1, 2, 1, -(10**30))], quota={0: 1})
    assert (
        problem.fingerprint("spectrum 1")
        == "b26d45ad33545043063fa8cbe003b19c46a6961f4f3c2284aadf8f5d7470ad2f"
    )


def test_marginals_resume(trees, tmp_path, saves):
    path, trees = tmp_path / "job.ckpt", ct.Trees(trees.graph, workloads.planted_quota(EDGES, False))

    def interrupt(done, total):
        if len(saves) >= 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trees.marginals(exact=True, checkpoint=path, progress=interrupt, threads=1)
    before = rows(path)
    saves.clear()
    resumed = trees.marginals(exact=True, checkpoint=path, threads=2)
    assert before and saves and not before & set(saves)
    saves.clear()
    again = ct.Trees(ct.Graph(EDGES, directed=False), workloads.planted_quota(EDGES, False))
    assert again.marginals(exact=True, checkpoint=path) == resumed == trees.marginals(exact=True)
    assert not saves


@pytest.mark.parametrize("stop", [KeyboardInterrupt, ZeroDivisionError, ct.LimitReached])
def test_batches_are_written_in_groups_and_when_the_run_stops(trees, tmp_path, saves, monkeypatch, stop):
    monkeypatch.setattr("chromatree.runtime.checkpoint.GROUP_SECONDS", 1e6)
    path, written = tmp_path / "job.ckpt", []

    def halt(done, total):
        if len(saves) >= 4:
            written.append(len(rows(path)))
            raise stop("halted")

    with pytest.raises(stop):
        trees.spectrum(checkpoint=path, progress=halt)
    assert written == [1] and rows(path) == set(saves)


def test_a_group_is_written_when_it_is_old_or_large(tmp_path, monkeypatch):
    path, clock = tmp_path / "job.ckpt", SimpleNamespace(monotonic=lambda: 5.0)
    monkeypatch.setattr("chromatree.runtime.checkpoint.time", clock)
    monkeypatch.setattr("chromatree.runtime.checkpoint.GROUP_BYTES", 1000)
    with closing(Checkpoint(path, "f")) as checkpoint:
        checkpoint.save("job", 0, np.arange(3))
        checkpoint.save("job", 1, np.arange(2))
        assert len(rows(path)) == 1 and checkpoint.saved("job") == {0, 1}
        assert checkpoint.load("job", 1).tolist() == [0, 1] and checkpoint.load("job", 2) is None
        clock.monotonic = lambda: 6.0
        checkpoint.tend()
        assert len(rows(path)) == 2
        checkpoint.save("job", 2, np.arange(1000))
        assert len(rows(path)) == 3


@pytest.mark.parametrize("spoil", [lambda batch: batch + 1, lambda batch: batch[..., 1:]])
@pytest.mark.parametrize("question", ["spectrum", "marginals"])
def test_bad_batches_do_not_outlive_the_run_that_finds_them(tmp_path, monkeypatch, question, spoil):
    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 1e-3)
    edges, path = workloads.grid(12, 2), tmp_path / "job.ckpt"
    trees = ct.Trees(ct.Graph(edges, directed=False), {0: (0, 75)})
    ask = trees.spectrum if question == "spectrum" else partial(trees.marginals, exact=True)
    expected = ask(checkpoint=path)
    with closing(sqlite3.connect(path)) as database:
        (problem,) = database.execute("SELECT fingerprint FROM problem").fetchone()
        place = database.execute("SELECT job, number FROM batch ORDER BY rowid DESC").fetchall()[0]
    with closing(Checkpoint(path, problem)) as checkpoint:
        checkpoint.save(*place, spoil(checkpoint.load(*place)))
    with pytest.raises(ct.ChromatreeError, match=r"self-check failed.*dropped from"):
        ask(checkpoint=path)
    assert ask(checkpoint=path) == expected


@pytest.mark.parametrize("other", ["f", "another problem"])
def test_two_runs_create_one_checkpoint(tmp_path, monkeypatch, other):
    path, create = tmp_path / "job.ckpt", Checkpoint._create

    def overtaken(self):
        monkeypatch.undo()
        with closing(Checkpoint(path, other)) as first:
            first.save("job", 0, np.arange(3))
        create(self)

    monkeypatch.setattr(Checkpoint, "_create", overtaken)
    if other == "f":
        with closing(Checkpoint(path, "f")) as second:
            assert second.saved("job") == {0}
    else:
        with pytest.raises(ct.InputError, match="belongs to another problem"):
            Checkpoint(path, "f")


@pytest.mark.parametrize("question", ["spectrum", "marginals"])
def test_a_checkpoint_resumes_under_its_own_plan(tmp_path, saves, monkeypatch, question):
    """Retuned, the job would have other batches, or none: sweeps are made to look free."""
    edges, path = workloads.grid(7, 3), tmp_path / "job.ckpt"
    trees = ct.Trees(ct.Graph(edges, directed=False), {0: (14, 18), 1: (0, 20)})
    ask = trees.spectrum if question == "spectrum" else partial(trees.marginals, exact=True)
    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 1e-3)
    expected = ask(checkpoint=path)
    lost = saves[-2:]
    with closing(sqlite3.connect(path)) as database, database:
        database.executemany("DELETE FROM batch WHERE job = ? AND number = ?", lost)
    assert len(saves) > 2
    saves.clear()

    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 10.0)
    monkeypatch.setattr("chromatree.solvers.counting.chooser._MOST_SHARED_SECONDS", 0)
    monkeypatch.setattr("chromatree.solvers.counting.chooser._Candidates.by_sweep", lambda *_: pytest.fail())
    monkeypatch.setattr(
        "chromatree.solvers.marginals.routes.Routes._swept", lambda *_: ArcRoute(Cost(0, 0), None)
    )
    assert ask(checkpoint=path) == expected
    assert saves == lost


def test_a_damaged_plan_is_refused(trees, finished, tmp_path):
    path = tmp_path / "job.ckpt"
    path.write_bytes(finished)
    with closing(sqlite3.connect(path)) as database, database:
        assert database.execute("UPDATE plan SET data = '[]'").rowcount
    with pytest.raises(ct.InputError, match="damaged"):
        trees.spectrum(checkpoint=path)
