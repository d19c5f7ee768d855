"""Groups of colors that share no factor are answered one by one, and the answers multiply."""

import math
import random

import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.problem.groups import split_groups
from chromatree.runtime.control import Control
from tests.problems import all_trees, make_problem


def chained(rng, directed, any_root):
    """Three small blocks with colors of their own, bridges of those colors, and a color that all share."""
    edges, first = [], int(any_root)
    for block in range(3):
        a, b, c, d = range(first + 3 * block, first + 3 * block + 4)
        pairs = [(a, b), (b, c), (a, c), (c, b), (b, a)][: 4 + directed]
        edges += [(u, v, rng.choice([2 * block, 2 * block + 1, 6]), 1) for u, v in pairs]
        edges.append((c, d, rng.randrange(7), 1))
    edges += [(0, 1, 7, 1), (0, 2, 7, 1), (0, 3, 7, 1)] * any_root
    free = make_problem(edges, directed, {7: 1} if any_root else {}, 7 + any_root, any_root)
    counts = free.counts(list(rng.choice(all_trees(free)))).tolist()
    quota = {color: rng.choice([k, k, (0, k), (k, k + 1)]) for color, k in enumerate(counts[:6])}
    quota = dict(enumerate(counts)) if rng.random() < 0.4 else quota | ({7: 1} if any_root else {})
    return make_problem(edges, directed, quota, 7 + any_root, any_root)


@pytest.mark.parametrize("directed, any_root", [(False, False), (True, False), (True, True)])
def test_a_tree_is_one_tree_of_each_group(directed, any_root):
    rng, splits = random.Random(2), 0
    for _ in range(12 if directed else 3):
        problem = chained(rng, directed, any_root)
        trees, groups = [()], split_groups(problem, Control())
        for group, arcs in groups:
            assert not group.any_root or (group.color == group.q - 1).tolist() == (group.tail == 0).tolist()
            trees = [(*tree, *arcs[list(more)].tolist()) for tree in trees for more in all_trees(group)]
        assert sorted(tuple(sorted(tree)) for tree in trees) == sorted(all_trees(problem))
        splits += len(groups) > 1
    assert splits >= 2


def test_every_question_is_answered_where_the_whole_is_out_of_reach():
    block = [(u, v, color) for u, v, color, _ in workloads.grid(5, 2)]
    edges = [(u + 24 * k, v + 24 * k, (k, color)) for k in range(12) for u, v, color in block]
    one = ct.Trees(ct.Graph(block, directed=False), {0: 12})
    trees = ct.Trees(ct.Graph(edges, directed=False), {(k, color): 12 for k in range(12) for color in (0, 1)})
    assert trees.count() == one.count() ** 12 and trees.forecast([]).seconds < 60
    found = trees.estimate()
    assert found.confidence is None and found.log10 == pytest.approx(12 * math.log10(one.count()), abs=1e-8)
    assert trees.marginals(exact=True) == 12 * one.marginals(exact=True)
    assert all(tree in trees for tree in trees.sample(3, seed=1))
