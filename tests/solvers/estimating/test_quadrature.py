"""The bound on the characteristic function holds everywhere, and the rule leaves out what it may."""

import math

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.problem.axes import axes_of
from chromatree.runtime.control import Control
from chromatree.solvers.estimating.decay import coupling
from chromatree.solvers.estimating.passes import ComplexPoints
from chromatree.solvers.estimating.polynomial import TreePolynomial
from chromatree.solvers.estimating.quadrature import Quadrature
from chromatree.solvers.estimating.tilt import best_tilt
from tests.problems import make_problem

GRID = workloads.grid(24, 3)
GRAPHS = {
    "undirected": (GRID, False),
    "two-way": (GRID + [(v, u, color, weight) for u, v, color, weight in GRID], True),
    "acyclic": (GRID, True),
    "acyclic with a cycle": ([*GRID, (26, 25, 0, 9)], True),
    "rings": (workloads.rings(4, 24, 3), True),
}


def tilted(name):
    edges, directed = GRAPHS[name]
    problem = make_problem(edges, directed, workloads.planted_quota(edges, directed))
    axes = axes_of(problem, Control())
    polynomial = TreePolynomial(problem, axes.classes, Control(compiled=True))
    return polynomial, best_tilt(polynomial, axes)


@pytest.mark.parametrize("name", GRAPHS)
def test_the_bound_holds_near_zero_and_far_from_it(name):
    polynomial, tilt = tilted(name)
    assert abs(tilt.mean - tilt.axes.low).max() < 0.2 * math.sqrt(tilt.covariance.max())
    angles = np.random.default_rng(1).uniform(-math.pi, math.pi, (96, 2)) * np.geomspace(0.01, 1, 96)[:, None]
    values = tilt.total.shares(*polynomial.evaluate(ComplexPoints(tilt.theta, 1j * angles))[:2])
    turns = np.pad(angles, ((0, 0), (0, 1)))
    gaps = 1 - np.cos(turns[:, :, None] - turns[:, None, :])
    assert (abs(values) <= np.exp(-(gaps * coupling(polynomial, tilt)).sum(axis=(1, 2)) / 2)).all()


@pytest.mark.parametrize("name", GRAPHS)
def test_only_rings_need_every_root_of_unity(name):
    quadrature = Quadrature(*tilted(name), 1e-13, Control())
    points, every = len(quadrature.rule().weights), (quadrature.periods.prod() + 1) // 2
    assert points == every if name == "rings" else points < every / 5
    assert quadrature.forecast_points() == pytest.approx(points, rel=0.3)


def test_a_range_that_holds_every_likely_count_costs_no_points():
    problem = make_problem(GRID, False, {0: (20, 500)})
    polynomial = TreePolynomial(
        problem, axes_of(problem, Control()).classes, control := Control(compiled=True)
    )
    tilt = best_tilt(polynomial, axes_of(problem, Control()))
    assert len(Quadrature(polynomial, tilt, 1e-13, control).rule().weights) == 1
