import random

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.problem import ordering
from chromatree.problem.fill import Fill
from chromatree.problem.ordering import order_vertices
from chromatree.runtime.control import Control


def patterns(elimination):
    """The later neighbours of each position."""
    for supernode, (first, last) in enumerate(zip(elimination.first, elimination.first[1:], strict=False)):
        rows = elimination.rows[elimination.start[supernode] : elimination.start[supernode + 1]].tolist()
        yield from (rows[column + 1 :] for column in range(last - first))


def filled(n, tail, head, order):
    position, later = np.argsort(order), [set() for _ in range(n)]
    for one, other in zip(position[tail].tolist(), position[head].tolist(), strict=True):
        if one != other:
            later[min(one, other)].add(max(one, other))
    for rows in later:
        if rows:
            later[min(rows)] |= rows - {min(rows)}
    return list(map(sorted, later))


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
def test_the_pattern_is_exactly_the_fill(compiled):
    rng = random.Random(1)
    for _ in range(60):
        n = rng.randint(1, 40)
        tail, head = np.array([rng.randrange(n) for _ in range(2 * rng.randint(1, 3 * n))]).reshape(2, -1)
        elimination = order_vertices(n, tail, head, Control(compiled=compiled))
        assert sorted(elimination.order) == list(range(n))
        expected = filled(n, tail, head, elimination.order)
        assert list(patterns(elimination)) == expected
        assert elimination.below().tolist() == list(map(len, expected))
        fill, heights = Fill(elimination), [0] * n
        assert [rows.tolist() for rows in np.split(fill.late, fill.start[1:-1])] == expected
        assert fill.slot(fill.late, fill.early).tolist() == list(range(fill.slots))
        for pivot, rows in enumerate(expected):
            for row in rows:
                heights[row] = max(heights[row], heights[pivot] + 1)
        assert fill.heights().tolist() == heights


def test_a_grid_fills_in_far_less_than_its_band():
    tail, head, *_ = np.array(workloads.grid(20, 1)).T
    assert order_vertices(400, tail, head, Control(compiled=False)).below().sum() < 400 * 20 / 2


def test_giving_up_leaves_a_pattern_that_covers_the_fill(monkeypatch):
    monkeypatch.setattr(ordering, "MOST_ROWS", 1 - 32 * 100)
    monkeypatch.setattr(ordering, "_SLICE", 500)
    tail, head, *_ = np.array(workloads.grid(10, 1)).T
    elimination = order_vertices(100, tail, head, Control(compiled=False))
    assert np.diff(elimination.first)[-1] > 50
    for rows, needed in zip(patterns(elimination), filled(100, tail, head, elimination.order), strict=True):
        assert set(rows) >= set(needed)


def test_delayed_pivots_leave_a_pattern_that_covers_the_fill():
    rng = random.Random(2)
    for _ in range(40):
        n = rng.randint(2, 30)
        tail, head = np.array([rng.randrange(n) for _ in range(4 * n)]).reshape(2, -1)
        elimination = order_vertices(n, tail, head, Control(compiled=False))
        for _ in range(3):
            elimination = elimination.delayed(np.array(sorted(rng.sample(range(n), rng.randint(1, n)))))
            assert sorted(elimination.order) == list(range(n))
            found = list(map(set, patterns(elimination)))
            assert all(map(set.issuperset, found, filled(n, tail, head, elimination.order)))
            assert all(rows - {min(rows)} <= found[min(rows)] for rows in found if rows)
