"""The dense route in NumPy gives what the kernels give."""

import random
from dataclasses import replace

import numpy as np
import pytest

from chromatree.runtime.control import Control
from chromatree.solvers.estimating import dense
from chromatree.solvers.estimating.layout import FloatPlan
from chromatree.solvers.estimating.passes import ComplexPoints, PassJob, Total
from tests.problems import make_problem, random_problem


def outcome(job, count):
    results = [(job.run(number, lambda: None), job.points_of(number)) for number in range(job.batches)]
    parts = [
        np.split(result, [some.stop - some.start, 2 * (some.stop - some.start)]) for result, some in results
    ]
    values = np.concatenate([mantissa * np.exp2(exponent.real) for mantissa, exponent, _ in parts])
    assert len(values) == count
    return values, sum(sums for *_, sums in parts)


@pytest.mark.parametrize(("directed", "any_root"), [(False, False), (True, False), (True, True)])
def test_values_and_sums_by_arc(directed, any_root, monkeypatch):
    monkeypatch.setattr(dense, "ENTRIES", 60)
    monkeypatch.setattr(dense, "BLOCK", 2)
    rng, control = random.Random(1), Control(compiled=False)
    for _ in range(12):
        problem = random_problem(rng, directed, any_root, (1, 30))
        problem = replace(problem, weight=problem.weight.clip(1))
        if problem.n == 1:
            continue
        plan, shifts = FloatPlan(problem, np.array([0]), control), np.array([[0], [0.3j], [0.1 + 0.5j]])
        points = ComplexPoints(np.array([0.7]), shifts, 1.37, (np.array([1, 2j, 0.5]), Total(0.75, 3)))
        ours, theirs = (
            outcome(dense.DenseJob(plan, points), 3),
            outcome(PassJob(plan, points, [], control), 3),
        )
        assert np.allclose(ours[0], theirs[0], rtol=1e-12, atol=0)
        assert np.allclose(ours[1], theirs[1], rtol=0, atol=1e-12 * abs(theirs[0]).max())


def test_a_path_that_could_underflow_is_refused():
    ring = [(v, v % 6 + 1, 0, 1) for v in range(1, 7)] + [(0, v, 0, 2**120) for v in range(1, 7)]
    plan = FloatPlan(make_problem(ring), np.zeros(0, np.int64), Control(compiled=False))
    with pytest.raises(dense.OutOfRange):
        dense.DenseJob(plan, ComplexPoints(np.zeros(0), np.zeros((1, 0), complex))).run(0, lambda: None)
