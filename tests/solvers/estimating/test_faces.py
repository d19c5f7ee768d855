"""A face holds the same trees as its problem."""

import random
from dataclasses import replace

import numpy as np
import pytest

from chromatree.problem.faces import MOST_COMBINED, onto_face
from chromatree.runtime.control import Control
from tests.problems import all_trees, make_problem, random_problem


def without_quota(problem):
    low, high = np.zeros(problem.q, np.int64), np.full(problem.q, problem.n - 1)
    if problem.any_root:
        low[-1] = high[-1] = 1
    return replace(problem, low=low, high=high)


@pytest.mark.parametrize("directed, any_root", [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("classes", [4, 2 * MOST_COMBINED])
def test_the_trees_of_a_face_are_those_of_the_quota(directed, any_root, classes):
    rng, narrowed = random.Random(1), 0
    for _ in range(60):
        free = without_quota(random_problem(rng, directed, any_root, (1, 1), most_classes=classes))
        counts = free.counts(np.array(rng.choice(all_trees(free)), np.int64))
        pinned = np.array([rng.random() < 0.6 for _ in counts])
        problem = replace(
            free, low=np.where(pinned, counts, free.low), high=np.where(pinned, counts, free.high)
        )
        face, arcs = onto_face(problem, Control(compiled=False))
        assert sorted(tuple(sorted(arcs[list(tree)])) for tree in all_trees(face)) == sorted(
            all_trees(problem)
        )
        narrowed += face.m < problem.m
    assert narrowed >= 10


def test_an_undirected_face_meets_an_extreme_quota_by_itself():
    edges = [(u, v, int(v - u == 1 and u != 2), 1) for u in range(6) for v in range(u + 1, 6)]
    problem = make_problem(edges, False, {1: 4})
    face, _ = onto_face(problem, Control(compiled=False))
    assert len(all_trees(without_quota(face))) == len(all_trees(problem)) == 9


def test_a_quota_in_the_interior_leaves_the_problem_as_it_is():
    problem = make_problem([(v, v + 1, color, 1) for v in range(4) for color in (0, 1)], True, {0: 2})
    assert onto_face(problem, Control())[0] is problem
