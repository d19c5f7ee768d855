"""Forecasts, batches and self-checks."""

import math
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.algebra.evaluation.slabs import SlabJob
from chromatree.algebra.numbers.terms import Terms, flint_ring
from chromatree.errors import ChromatreeError, LimitReached
from chromatree.runtime import pacing
from chromatree.runtime.checkpoint import Checkpoint
from chromatree.runtime.control import Control
from chromatree.solvers import counting
from chromatree.solvers.counting import outright, screening
from chromatree.solvers.counting.schedule import Schedule
from tests.problems import brute_spectrum, make_problem, random_problem


def plain(edges, directed=True, quota=None):
    return make_problem([(u, v, color, 1) for u, v, color, _ in edges], directed, quota)


@pytest.fixture
def batches(monkeypatch):
    """Makes batches tiny, and lists the key and number of each that is run."""
    seen, run = [], SlabJob.run

    def recorded(job, number, check):
        seen.append((job.key, number))
        return run(pickle.loads(pickle.dumps(job)), number, check)

    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 1e-5)
    monkeypatch.setattr(SlabJob, "run", recorded)
    return seen


@pytest.mark.parametrize("method", ["flint", "krylov", "dense"])
def test_batches_do_not_depend_on_the_workers(method, batches):
    problem, answers, runs = plain(workloads.random_digraph(20, 12, 3)), [], []
    with ThreadPoolExecutor(2) as pool:
        for control in Control(), Control(threads=3), Control(executor=pool):
            answers.append(counting.spectrum(problem, range(3), control, method))
            runs.append(sorted(batches))
            batches.clear()
    assert answers[0] == answers[1] == answers[2]
    assert runs[0] == runs[1] == runs[2]
    assert len(runs[0]) > 5


def test_a_checkpoint_spares_its_batches_and_their_forecast(batches, tmp_path, monkeypatch):
    problem, admitted = plain(workloads.grid(5, 3), directed=False), []
    with closing(Checkpoint(tmp_path / "saved", "ab")) as checkpoint:
        first = counting.spectrum(problem, range(3), Control(checkpoint=checkpoint))
        assert batches
        batches.clear()
        forecast = counting.forecast(problem, range(3), Control(checkpoint=checkpoint))
        monkeypatch.setattr(Control, "check", lambda _: None)
        monkeypatch.setattr(Control, "admit", lambda _, seconds, *rest: admitted.append(seconds))
        assert counting.spectrum(problem, range(3), Control(checkpoint=checkpoint, time_limit=1e-9)) == first
    assert not batches
    assert admitted[-1] < forecast.seconds / 2


def test_progress_rises_to_the_total(batches):
    seen = []
    control = Control(progress=lambda done, total: seen.append(done / total))
    counting.spectrum(plain(workloads.random_digraph(20, 12, 3)), range(3), control, "flint")
    assert seen == sorted(seen)
    assert len(set(seen)) > 5
    assert seen[-1] == 1


@pytest.mark.parametrize("column", [0, -1])
@pytest.mark.parametrize(("quota", "shown"), [(None, ()), (None, (0, 1, 2)), ({0: 5, 1: 5}, ())])
def test_a_wrong_residue_is_caught(quota, shown, column, monkeypatch):
    run = SlabJob.run

    def spoiled(job, number, check):
        result = run(job, number, check)
        result[0, 0, column] += 1
        return result

    monkeypatch.setattr(SlabJob, "run", spoiled)
    with pytest.raises(ChromatreeError, match="self-check failed"):
        counting.spectrum(plain(workloads.random_digraph(16, 12, 3), quota=quota), shown, Control(), "flint")


@pytest.mark.parametrize("classes", [2, 3])
def test_a_wrong_line_is_caught_without_a_plan_too(classes, monkeypatch):
    line = outright.flint_line
    monkeypatch.setattr(outright, "flint_line", lambda *given: line(*given)[::-1])
    with pytest.raises(ChromatreeError, match="self-check failed"):
        counting.spectrum(plain(workloads.grid(3, classes), directed=False), [0], Control())


def test_wrong_degree_bounds_are_caught(monkeypatch):
    ranges = counting.schedule.degree_ranges

    def too_narrow(core, control):
        least, most = ranges(core, control)
        return least + 1, most - 1

    monkeypatch.setattr(counting.schedule, "degree_ranges", too_narrow)
    with pytest.raises(ChromatreeError, match="self-check failed"):
        counting.spectrum(plain(workloads.grid(4, 2), directed=False), (0, 1), Control(), "flint")


@pytest.mark.parametrize("classes", [12, 400])
def test_absurd_jobs_are_refused_with_the_ways_out(classes):
    problem = plain(workloads.random_digraph(200, 10, classes))
    assert 1e9 < counting.forecast(problem, range(classes), Control()).seconds < math.inf
    with pytest.raises(LimitReached, match=r"forecast.*fewer colors"):
        counting.spectrum(problem, range(classes), Control(time_limit=3600))


@pytest.mark.parametrize("planted", [False, True])
def test_hopeless_jobs_are_refused_before_they_are_planned(planted, monkeypatch):
    edges = workloads.random_digraph(300, 20, 12)
    problem = plain(edges, quota=workloads.planted_quota(edges, True) if planted else None)
    monkeypatch.setattr(counting, "Schedule", None)
    with pytest.raises(LimitReached, match=r"forecast.*at least.*fewer colors"):
        counting.spectrum(problem, () if planted else range(12), Control(warm=True))


def test_a_quota_that_is_out_of_range_is_not_hopeless():
    quota = dict.fromkeys(range(12), 20)
    assert counting.count(plain(workloads.random_digraph(300, 20, 12), quota=quota), Control()) == 0


def test_the_lower_bound_on_terms_holds():
    rng, bounds = random.Random(5), []
    for number in range(90):
        problem = random_problem(rng, number % 3 > 0, number % 3 == 2, (1, 1), 6, 4)
        free = np.arange(problem.q) < problem.q - problem.any_root
        problem = replace(problem, low=np.where(free, 0, 1), high=np.where(free, problem.n - 1, 1))
        shown = rng.sample(range(problem.q), rng.randint(1, problem.q))
        options = screening._options(problem, Control())
        bounds.append(10 ** screening._log10_terms(options, np.isin(np.arange(problem.q), shown)))
        assert round(bounds[-1]) <= len(brute_spectrum(problem, shown))
    assert max(bounds) > 3


@pytest.mark.kernels
def test_repeated_eigenvalues_are_forecast():
    cube = [(v, v | 1 << bit, bit % 2, 999) for v in range(512) for bit in range(9) if not v >> bit & 1]
    problem = make_problem(cube, directed=False)
    counting.spectrum(plain(workloads.grid(4, 2), directed=False), [0], Control(compiled=True), "krylov")
    blind = Schedule(problem, [0], Control(), "auto")._forecasts()[0].seconds
    assert counting.forecast(problem, [0], Control()).seconds > 5 * blind
    with pytest.raises(LimitReached, match="forecast"):
        counting.spectrum(problem, [0], Control(time_limit=2))


def test_the_bar_moves_within_a_batch_and_never_falls(monkeypatch):
    now, seen = [0.0], []
    monkeypatch.setattr(pacing.time, "monotonic", lambda: now[0])
    pace = pacing.Pace(Control(progress=lambda done, total: seen.append(done / total)), [2.0, 2.0])
    for stage, done in (0, 0.5), (0, 1), (1, 0.5):
        for _ in range(10):
            now[0] += 1
            pace.control.check()
        pace.mark(stage, done)
    assert len(seen) == 33
    assert seen == sorted(set(seen))
    assert seen[-1] < 1


def test_reading_out_a_long_product_heeds_the_clock():
    checks, polynomial = [], (sum(flint_ring(3).gens()) + 1) ** 40
    terms = Terms.from_flint(np.arange(3), polynomial, lambda: checks.append(None))
    assert terms.as_dict(np.arange(3), np.zeros(3, int), lambda: None) == polynomial.to_dict()
    assert len(checks) > 2


def test_only_the_points_that_the_degrees_call_for():
    problem = plain(workloads.random_digraph(21, 20, 4))
    whole = counting.forecast(problem, range(4), Control(), "flint")
    assert whole.points <= 21 * math.comb(22, 2)
    assert counting.forecast(problem, (), Control(), "flint").points == 1

    edges = [(u + 1, v + 1, color, 1) for u, v, color, _ in workloads.radio(16, 2)]
    rooted_anywhere = make_problem(edges + [(0, v, 2, 1) for v in range(1, 17)], quota={2: 1}, any_root=True)
    assert counting.forecast(rooted_anywhere, (0,), Control(), "flint").points <= 16
    as_a_class = replace(rooted_anywhere, any_root=False)
    assert counting.spectrum(rooted_anywhere, (0,), Control()) == counting.spectrum(
        as_a_class, (0,), Control()
    )


def test_small_jobs_load_no_compiler():
    script = """
import sys
import chromatree as ct
from benchmarks import workloads
ct.Trees(ct.read("examples/feeder.csv", directed=False)).spectrum()
ct.Trees(ct.Graph(workloads.random_digraph(30, 29, 3))).spectrum(warm=False)
ct.Trees(ct.Graph([(v, v + 1, c) for v in range(500) for c in "ab"]), root=0).spectrum(warm=False)
print(*sorted({"numba", "scipy"} & set(sys.modules)))
"""
    root = workloads.__file__.removesuffix("workloads.py") + ".."
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=root
    )
    assert done.stdout.strip() == ""
