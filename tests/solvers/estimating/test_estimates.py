"""An estimate is within its own error figure of the exact count, and a zero is a true zero."""

import math
import random
import subprocess
import sys
from dataclasses import replace
from decimal import Context, Decimal

import flint
import pytest

from benchmarks import baselines, workloads
from chromatree.arrays import exact_array
from chromatree.errors import LimitReached
from chromatree.problem.edmonds import cheapest_tree
from chromatree.runtime.control import Control
from chromatree.solvers import estimating
from chromatree.solvers.estimating import costs, fourier
from tests.problems import brute_spectrum, make_problem, random_problem
from tests.solvers.estimating import calls

KINDS = [(False, False), (True, False), (True, True)]


def check(problem, total, compiled=True, method="fourier", tolerance=1e-8):
    """Compare with the exact total, and return the error figure and the method."""
    log10, error, used = calls.estimate(problem, Control(compiled=compiled), method)
    if total == 0:
        assert (log10, error) == (-math.inf, 0)
    else:
        digits, dropped = Context(prec=50), max(0, total.bit_length() - 200)
        exact = digits.fma(dropped, digits.log10(2), digits.log10(total >> dropped))
        assert (
            abs(math.expm1(math.log(10) * float(digits.subtract(Decimal(log10), exact))))
            <= error
            <= tolerance
        )
    return error, used


def plain(edges):
    return [(u, v, color, 1) for u, v, color, _ in edges]


def within(spectrum, quota):
    limits = {color: baselines.bounds(limit) for color, limit in quota.items()}
    return sum(n for k, n in spectrum.items() if all(a <= k[c] <= b for c, (a, b) in limits.items()))


def ring(length, forward=1, backward=1):
    """Its trees are the `length` + 1 places at which to cut it."""
    pairs = [(v, (v + 1) % (length + 1)) for v in range(length + 1)]
    return [(u, v, 0, forward) for u, v in pairs] + [(v, u, 1, backward) for u, v in pairs]


def hidden_middle(gap):
    """One tree for each count of class 0 from 0 to 2. The middle one weighs 1, and the others `gap`."""
    return make_problem([(0, 1, 0, 1), (1, 2, 0, gap), (0, 2, 1, 1), (2, 1, 1, gap)], True, {0: 1})


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize("directed, any_root", KINDS)
def test_small_problems_agree_with_brute_force(directed, any_root, compiled):
    rng = random.Random(5)
    for _ in range(80 if compiled else 15):
        problem = random_problem(rng, directed, any_root, (1, 1))
        weights = [1 if any_root and tail == 0 else rng.randint(1, 20) for tail in problem.tail]
        problem = replace(problem, weight=exact_array(weights))
        check(problem, brute_spectrum(problem, ()).get((), 0), compiled)


@pytest.mark.parametrize("family, size", [("grid", 8), ("radio", 49)])
def test_every_count_of_two_classes_ends_included(family, size):
    edges, directed = plain(getattr(workloads, family)(size, 2, seed=1)), family != "grid"
    spectrum = baselines.flint_spectrum(edges, directed)
    for count in range(max(0, min(spectrum)[0] - 1), min(max(spectrum)[0] + 2, baselines.size(edges))):
        check(make_problem(edges, directed, {0: count}), within(spectrum, {0: count}))


def test_rings_with_bumps_and_holes():
    edges, holes = plain(workloads.rings(2, 12, 3, seed=7)), 0
    spectrum = baselines.flint_spectrum(edges, True)
    for first in sorted({counts[0] for counts in spectrum}):
        seconds = [counts[1] for counts in spectrum if counts[0] == first]
        for second in range(min(seconds), max(seconds) + 1):
            total = within(spectrum, quota := {0: first, 1: second})
            check(make_problem(edges, True, quota), total)
            holes += total == 0
    assert holes


@pytest.mark.parametrize("family, size, q", [("grid", 6, 3), ("grid", 4, 4), ("radio", 25, 3)])
def test_ranges_on_some_classes_and_on_all(family, size, q):
    edges, directed = plain(getattr(workloads, family)(size, q, seed=2)), family != "grid"
    spectrum, rng, most = (
        baselines.flint_spectrum(edges, directed),
        random.Random(3),
        baselines.size(edges) - 1,
    )
    for _ in range(25):
        counts = rng.choice(sorted(spectrum))
        quota = {
            color: (
                max(0, counts[color] - rng.choice([0, 1, 2, 30])),
                min(most, counts[color] + rng.randint(0, 2)),
            )
            for color in range(q - rng.randrange(2))
        }
        check(make_problem(edges, directed, quota), within(spectrum, quota))


@pytest.mark.parametrize("named", [(0, 1, 2), (1, 2)])
def test_a_class_at_its_extreme_costs_few_points(named):
    edges, reports = plain(workloads.grid(30, 3)), []
    free = make_problem(edges, False)
    counts = free.counts(cheapest_tree(free, (free.color != 0).astype(int), Control())).tolist()
    problem = make_problem(edges, False, {color: counts[color] for color in named})
    control = Control(compiled=True, progress=lambda done, _: reports.append(done))
    assert calls.estimate(problem, control, "fourier")[1] < 1e-8
    assert reports[-1] < 300


def test_the_complete_digraph_with_any_root():
    n = 40
    edges = [(u, v, int(u > v), 1) for u in range(1, n + 1) for v in range(1, n + 1)]
    edges += [(0, v, 2, 1) for v in range(1, n + 1)]
    published = math.prod(flint.fmpz_poly([n - i, i]) for i in range(1, n))
    for count in (0, 1, 17, n - 1):
        check(make_problem(edges, True, {0: count, 2: 1}, any_root=True), int(published[count]))


@pytest.mark.parametrize("directed", [False, True])
def test_a_long_doubled_path(directed):
    n = 5000
    edges = [(v, v + 1, color, 1) for v in range(n) for color in (0, 1)]
    for count in (0, 1, n // 3, n - 1):
        check(make_problem(edges, directed, {0: count}), math.comb(n, count))
    check(make_problem(edges, directed), 2**n)


@pytest.mark.kernels
def test_a_drift_that_would_underflow_a_double():
    n = 1000
    check(make_problem(ring(n, forward=5), True), (5 ** (n + 1) - 1) // 4)
    for count in (0, n // 3, n):
        check(make_problem(ring(n, forward=5), True, {0: count}), 5**count)


@pytest.mark.parametrize("length", [2, 3, 4, 10, 29])
def test_a_ring_whose_pivots_vanish_at_roots_of_unity(length):
    check(make_problem(ring(2 * length), True, {0: length}), 1)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize("directed", [False, True])
def test_weights_that_span_four_hundred_orders_of_magnitude(directed, compiled):
    rng = random.Random(7)
    edges = [(u, v, c, rng.randint(1, 9) * 10 ** rng.randint(0, 400)) for u, v, c, _ in workloads.radio(6, 2)]
    spectrum = brute_spectrum(make_problem(edges, directed), [0])
    for count in sorted(spectrum)[:: 1 if compiled else 4]:
        check(make_problem(edges, directed, {0: count[0]}), spectrum[count], compiled)


def test_where_floats_fall_short_the_count_is_exact_or_the_answer_says_so(monkeypatch):
    monkeypatch.setattr(costs, "MOST_SMALL_ARCS", 0)
    assert check(hidden_middle(10), 1, False, "auto")[1] == "fourier"
    assert check(hidden_middle(10**9), 1, False, "auto")[1] == "exact"
    assert check(hidden_middle(10**9), 1, False, tolerance=1e-3)[0] > 1e-8
    assert check(hidden_middle(10**40), 1, False, "auto")[1] == "exact"
    with pytest.raises(LimitReached, match="There are such trees"):
        calls.estimate(hidden_middle(10**40), Control(compiled=False), "fourier")


def test_undoing_a_scale_costs_no_accuracy():
    n, scale = 400, 10**3000
    problem = make_problem([(v, v + 1, color, scale) for v in range(n) for color in (0, 1)], True, {0: 1})
    log10, error, _ = calls.estimate(problem, Control(), "fourier", -n * estimating.precise_log10(scale))
    assert abs(10**log10 / n - 1) <= error < 1e-10


def test_auto_counts_small_problems_and_estimates_large_ones():
    for side, method in ((4, "exact"), (12, "fourier")):
        edges = plain(workloads.grid(side, 2))
        total = within(baselines.flint_spectrum(edges, False), quota := {0: side * side // 2})
        assert check(make_problem(edges, False, quota), total, None, "auto")[1] == method
        assert check(make_problem(edges, False, quota), total, None, "exact")[0] < 1e-13


def test_threads_change_no_bit():
    edges = plain(workloads.radio(256, 3))
    problem = make_problem(edges, True, workloads.planted_quota(edges, True))
    reports = []
    one, three = (
        Control(threads, compiled=True, progress=lambda *done: reports.append(done)) for threads in (1, 3)
    )
    assert calls.estimate(problem, one, "fourier") == calls.estimate(problem, three, "fourier")
    assert calls.shares(problem, one, "fourier") == calls.shares(problem, three, "fourier")
    assert reports and all(0 < done <= total for done, total in reports)


@pytest.mark.parametrize("family, size", [("grid", 30), ("radio", 400)])
def test_a_job_out_of_reach_is_refused(family, size):
    edges, directed = plain(getattr(workloads, family)(size, 12)), family != "grid"
    problem = make_problem(edges, directed, workloads.planted_quota(edges, directed))
    with pytest.raises(LimitReached, match=r"forecast.*fewer colors"):
        calls.estimate(problem, Control(time_limit=3600, compiled=True))


def test_small_jobs_load_neither_numba_nor_scipy():
    program = """
import sys
import chromatree as ct
edges = [(v, (v + 1) % 12, v % 2) for v in range(12)] + [(0, 5, 1)]
trees = ct.Trees(ct.Graph(edges, directed=False), {0: 5})
for method in ("auto", "fourier"):
    trees.estimate(method=method), trees.marginals(method=method)
sys.exit("numba" in sys.modules or "scipy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_dense_digraph_with_many_exact_counts_is_refused_before_its_tilt(monkeypatch):
    """The ranges of its classes are only bounded, not found, and must not be taken for the quota."""
    monkeypatch.delattr(fourier, "best_tilt")
    edges = plain(workloads.random_digraph(400, 200, 24))
    problem = make_problem(edges, True, workloads.planted_quota(edges, True))
    with pytest.raises(LimitReached, match="far more"):
        calls.estimate(problem, Control(time_limit=3600, compiled=True), "fourier")
