"""Statistical answers hold what they state, say what they are, and depend on the seed alone."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import chromatree as ct
from benchmarks import calibration, workloads
from chromatree.cli import main
from chromatree.runtime.control import Control
from chromatree.solvers import montecarlo
from chromatree.solvers.montecarlo import Aim, Seed, annealing, thinning
from chromatree.solvers.montecarlo.trials import TrialSums, summary
from tests.problems import make_problem


def planted(edges, directed=False, widen=lambda count: count):
    quota = {color: widen(count) for color, count in workloads.planted_quota(edges, directed).items()}
    return ct.Trees(ct.Graph(edges, directed=directed), quota, root=0 if directed else None)


def miss(estimate, log10):
    return abs(10 ** (log10 - estimate.log10) - 1) / estimate.relative_error


def twins(count, heavy, free=0):
    """Factors heavy·a² + a·b + heavy·b², whose odd counts are rare; and some that are a + b."""
    edges = []
    for x in range(1, 2 * count, 2):
        edges += [(0, x, "a", 1), (x, x + 1, "a", heavy), (0, x + 1, "b", 1), (x + 1, x, "b", heavy)]
    return ct.Graph(edges + [(0, -1 - vertex, color, 1) for vertex in range(free) for color in "ab"])


def test_a_slice_of_the_calibration():
    misses = [
        miss for seed in range(len(calibration.KINDS)) for *_, miss in calibration.judge(seed, 0.2, 600)
    ]
    assert None not in misses and max(misses) < 1.5 and sum(miss > 1 for miss in misses) <= 2
    assert np.median(misses) > 0.1  # Intervals that are far too wide would hold too.


def test_a_hidden_peak_is_counted():
    """Draws near 0 alone would give half of the truth."""
    trees = ct.Trees(twins(60, 10**6), {"a": 60}, root=0)
    found = trees.estimate(True, tolerance=0.1, seed=1, method="importance")
    assert miss(found, math.log10(trees.count(True))) < 1


def test_a_count_between_peaks_is_refused_or_proved():
    trees = ct.Trees(twins(60, 10**12), {"a": 61}, root=0)
    with pytest.raises(ct.LimitReached, match="statistical estimate"):
        trees.estimate(True, tolerance=0.1, seed=1, method="importance", time_limit=20)
    found = trees.estimate(True, tolerance=0.1, seed=1)
    assert found.confidence is None and miss(found, math.log10(trees.count(True))) <= 1


def test_a_rare_tree_that_no_exchange_leads_to_is_not_overlooked(monkeypatch):
    """One path is 3 in 100,000 of the total and two thirds of the quota's. Most trees go backwards."""
    monkeypatch.setattr(annealing, "MOST_ROUNDS", 128)
    monkeypatch.setattr(thinning, "LAST_GAP", 24)
    edges = [(v, v + 1, v % 8, 2**29 if v == 39 else 8) for v in range(40)]
    edges += [((v + 1) % 41, v, color, 2) for v in range(1, 41) for color in range(8)]
    trees = ct.Trees(ct.Graph(edges), dict.fromkeys(range(8), 5), root=0)
    total = 2**26 * 8**40
    for forward in range(40):
        left = (math.factorial(5 - len(range(color, forward, 8))) for color in range(8))
        total += 8**forward * 2 ** (40 - forward) * math.factorial(40 - forward) // math.prod(left)
    assert miss(trees.estimate(True, tolerance=0.3, seed=1, method="importance"), math.log10(total)) < 1
    with pytest.raises(ct.LimitReached, match="can be trusted"):
        trees.estimate(True, tolerance=0.3, seed=1, method="annealing")
    with pytest.raises(ct.LimitReached, match="does not mix"):
        trees.sample(weighted=True, seed=1, exact=False, method="chain")


@pytest.mark.parametrize("method", montecarlo.METHODS)
def test_no_tree_is_proved_in_a_hole(method):
    graph = ct.Graph([(0, 1, "a"), (1, 2, "a"), (0, 2, "b"), (2, 1, "c")])
    rings = ct.Graph(workloads.rings(2, 7, 3, seed=2))
    spectrum = ct.Trees(rings, root=0).spectrum()
    hole = next(
        middle
        for one in spectrum
        for other in spectrum
        if sum(middle := tuple((a + b) // 2 for a, b in zip(one, other, strict=True))) == sum(one)
        and middle not in spectrum
    )
    for trees in (ct.Trees(rings, hole, root=0), ct.Trees(graph, {"a": 1, "c": 1}, root=0)):
        assert trees.estimate(tolerance=0.1, seed=1, method=method) == ct.Estimate(-math.inf, 0, "exact")
        with pytest.raises(ct.NoTree):
            trees.marginals(tolerance=0.1, seed=1, method=method)
        with pytest.raises(ct.NoTree):
            trees.sample(seed=1, exact=False, method="chain")


@pytest.mark.parametrize("widen", [lambda k: k, lambda k: (0, k + 1), lambda k: (k - 1, k + 2)])
def test_many_colors_against_a_product_of_multinomials(widen):
    """Each of 60 vertices takes any of 12 colors. Weights of 10**400 leave single precision no chance."""
    heavy, quota = (
        10**400 if widen(1) == (0, 2) else 1,
        {color: widen(3 + color % 3 * 2) for color in range(12)},
    )
    graph = ct.Graph([(0, v, color, heavy if color == 0 else 1) for v in range(1, 61) for color in range(12)])
    ways = [1] + [0] * 60
    for color, ends in quota.items():
        low, high = ends if isinstance(ends, tuple) else (ends, ends)
        each = heavy if color == 0 else 1
        ways = [
            sum(ways[n - k] * math.comb(n, k) * each**k for k in range(low, min(high, n) + 1))
            for n in range(61)
        ]
    found = ct.Trees(graph, quota, root=0).estimate(True, tolerance=0.05, seed=1, method="importance")
    assert miss(found, math.log10(ways[60])) < 1 and found.relative_error <= 0.05


def test_threads_change_no_bit():
    trees = planted(workloads.grid(5, 5))
    for method in montecarlo.METHODS:
        one, three = (trees.marginals(tolerance=0.15, seed=5, method=method, threads=t) for t in (1, 3))
        assert (one, one.error) == (three, three.error)
    one, three, other = (
        trees.sample(5, seed=s, exact=False, method="chain", threads=t) for s, t in [(5, 1), (5, 3), (6, 1)]
    )
    assert one == three != other


def test_the_time_limit_leaves_the_interval_reached():
    edges = [(u, v, color, 1) for u, v, color, _ in workloads.grid(7, 5)]
    problem, control = make_problem(edges, False, workloads.planted_quota(edges, False)), Control(warm=True)
    reports = []

    class Cut(Control):
        @property
        def remaining(self):
            return -1.0 if len(reports) > 1 else 1e9

    aim = Aim(False, 1e-5, Seed(1))
    found = montecarlo.figure(
        problem, aim, Cut(warm=True, progress=lambda *x: reports.append(x)), "importance"
    )
    whole = montecarlo.figure(problem, replace(aim, tolerance=0.01), control, "importance")
    assert found.statistical and 1e-3 < found.error < 0.1
    assert abs(10 ** float(found.log10 - whole.log10) - 1) < found.error + whole.error


def test_a_few_large_trials_keep_an_interval_wide():
    steady, rare = np.ones(1000), np.append(np.ones(999), 500)
    assert math.hypot(*TrialSums(summary(steady, np.empty(0))).widths(0.01)) == pytest.approx(0.006)
    assert math.hypot(*TrialSums(summary(rare, np.empty(0))).widths(0.01)) > 1
    assert math.hypot(*TrialSums(summary(steady, np.empty(0), known=500)).widths(0.01)) > 1


def test_what_is_statistical_says_so(capsys):
    metro = ct.read("examples/metro.csv", directed=False)
    quota = dict(zip(metro.colors, workloads.planted_quota(workloads.metro(13), False).values(), strict=True))
    flags = [
        "examples/metro.csv",
        "--undirected",
        "--seed=1",
        "--json",
        *(f"--quota={c}={k}" for c, k in quota.items()),
    ]

    def printed(*words):
        assert main([*words, *flags]) == 0
        return json.loads(capsys.readouterr().out)

    found = ct.Trees(metro, quota).estimate(tolerance=0.1, seed=1)
    assert found.confidence == 0.99 and "statistical" in str(found)
    assert printed("estimate", "--tolerance=0.1") == vars(found)
    document = printed("marginals", "--tolerance=0.1")
    assert document["confidence"] == 0.99 and 0 < document["error"] <= 0.1
    assert printed("sample", "--approximate")["method"] == "chain"
    flags.remove("--seed=1")
    assert printed("info")["forecast"]["marginals"]["tolerance"] == 0.01


def test_few_colors_get_a_bound_whatever_the_tolerance():
    trees = planted(workloads.grid(9, 3))
    found, shares = trees.estimate(tolerance=0.01), trees.marginals(tolerance=0.01)
    assert found.confidence is shares.confidence is None and miss(found, math.log10(trees.count())) <= 1
    assert abs(np.array(trees.marginals()) - shares).max() <= shares.error <= 0.01
    assert trees.sample(exact=False, seed=1)[0].method == "sampling"


def test_arguments_that_contradict_each_other():
    trees = planted(workloads.grid(3, 2))
    for tolerance in (0, 1, -0.1, math.nan, "1%", True):
        with pytest.raises(ct.InputError, match="tolerance is"):
            trees.estimate(tolerance=tolerance)
    with pytest.raises(ct.InputError, match="not both"):
        trees.marginals(exact=True, tolerance=0.1)
    for method in ("fourier", "annealing"):
        with pytest.raises(ct.InputError, match="gives floats"):
            trees.marginals(exact=True, method=method)
    with pytest.raises(ct.InputError, match="exact=False"):
        trees.sample(method="chain")
    with pytest.raises(ct.InputError, match="seed"):
        trees.estimate(seed=-1)
