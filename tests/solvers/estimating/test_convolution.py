"""The factors' spectra, multiplied in floats, agree with exact arithmetic whatever the weights."""

import math
import random
from dataclasses import replace

import pytest

from benchmarks import workloads
from chromatree.arrays import exact_array
from chromatree.errors import InputError
from chromatree.runtime.control import Control
from chromatree.solvers import counting, estimating
from chromatree.solvers.estimating import convolution
from tests.problems import make_problem, random_problem
from tests.solvers.estimating import calls


def check(problem, method="factors"):
    """Compare the estimate and the marginals with exact ones, and return the estimate's method."""
    total, control = counting.count(problem, Control()), Control()
    # Dividing by the exact total leaves a logarithm near 0, whose rounding hides nothing.
    log10, error, used = calls.estimate(problem, control, method, -estimating.precise_log10(total or 1))
    if not total:
        assert (log10, error) == (-math.inf, 0)
        assert calls.shares(problem, control, method) == []
        return used
    assert abs(math.expm1(math.log(10) * log10)) <= error < 1e-11
    exact = calls.fractions(problem, control)
    assert calls.shares(problem, control, method) == pytest.approx(exact, abs=1e-11, rel=0)
    return used


def scaled_rings(count, length, digits):
    rng = random.Random(3)
    return [(u, v, c, 7 ** rng.randrange(digits)) for u, v, c, _ in workloads.rings(count, length, 3, seed=4)]


@pytest.mark.parametrize("directed, any_root", [(False, False), (True, False), (True, True)])
def test_small_problems(directed, any_root):
    rng = random.Random(9)
    for _ in range(30):
        problem = random_problem(rng, directed, any_root, (1, 1))
        weights = [1 if any_root and tail == 0 else 3 ** rng.randrange(60) for tail in problem.tail]
        check(replace(problem, weight=exact_array(weights)))


@pytest.mark.parametrize("kept", [0, 1 << 20])
def test_rings_with_holes_and_ranges(kept, monkeypatch):
    monkeypatch.setattr(convolution, "KEPT_CELLS", kept)
    edges = scaled_rings(5, 4, 40)
    used = {check(make_problem(edges, True, {0: count, 1: 5})) for count in range(0, 16, 2)}
    assert used == {"factors", "exact"}
    assert check(make_problem(edges, True, {0: (3, 9), 1: (2, 8), 2: (5, 7)})) == "factors"


def test_auto_answers_on_rings_that_neither_fourier_sums_nor_exact_counts_can():
    edges = scaled_rings(14, 24, 470)
    problem = make_problem(edges, True, quota := workloads.planted_quota(edges, True))
    _, error, used = calls.estimate(problem, Control())
    assert (used, error < 1e-8) == ("factors", True)
    shares = calls.shares(problem, Control())
    for color, count in quota.items():
        assert sum(shares[arc] for arc in (problem.color == color).nonzero()[0]) == pytest.approx(count)


def test_tables_that_are_too_large_are_declined(monkeypatch):
    monkeypatch.setattr(convolution, "MOST_CELLS", 1)
    edges = scaled_rings(3, 8, 2)
    with pytest.raises(InputError, match="factors"):
        calls.estimate(make_problem(edges, True, workloads.planted_quota(edges, True)), Control(), "factors")
