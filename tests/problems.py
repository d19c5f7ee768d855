"""Random `Problem`s and brute force over them, for the tests of single algorithms."""

import itertools
import math
from collections import Counter

import numpy as np

from chromatree.arrays import exact_array
from chromatree.problem.problem import Problem


def make_problem(edges, directed=True, quota=None, q=None, any_root=False):
    """A problem from (tail, head, class, weight) rows and {class: count or (low, high)}."""
    n = 1 + max((max(e[:2]) for e in edges), default=0)
    q = q or 1 + max((e[2] for e in edges), default=0)
    edges = [e for e in edges if e[0] != e[1] and not (directed and e[1] == 0)]
    low, high = np.zeros(q, np.int64), np.full(q, n - 1)
    for color, limit in (quota or {}).items():
        low[color], high[color] = limit if isinstance(limit, tuple) else (limit, limit)
    tail, head, color = (np.array([e[k] for e in edges], np.int64) for k in range(3))
    return Problem(n, directed, tail, head, color, exact_array([e[3] for e in edges]), low, high, any_root)


def random_problem(rng, directed=True, any_root=False, weights=(-3, 9), most_vertices=6, most_classes=3):
    """A small problem with parallel arcs, and exact, ranged and absent quotas. `rng` is a `random.Random`.

    Artificial arcs weigh 1 where `weights` is (1, 1), and 0 otherwise.
    """
    n, q = rng.randint(2 if any_root else 1, most_vertices), rng.randint(1, most_classes)
    pairs = [(rng.randrange(v), v) for v in range(1, n)]
    pairs += [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(0, 2 * n))]
    rng.shuffle(pairs)
    quota = {}
    for color in range(q):
        low = rng.randint(0, min(n - 1, n // q + 1))
        quota[color] = rng.choice([(0, n - 1), (0, n - 1), low, (low, rng.randint(low, n - 1)), (0, low)])
    edges = [(u, v, rng.randrange(q), rng.randint(*weights)) for u, v in pairs]
    if not any_root:
        return make_problem(edges, directed, quota, q)
    edges.append((rng.randrange(1, n), 0, rng.randrange(q), rng.randint(*weights)))
    roots = {0}
    for _ in range(n):
        roots |= {u for u, v, _, _ in edges if v in roots}
    edges = [(u + 1, v + 1, c, w) for u, v, c, w in edges]
    edges += [(0, v + 1, q, int(weights == (1, 1))) for v in sorted(roots)]
    return make_problem(edges, True, {**quota, q: 1}, q + 1, any_root=True)


def all_trees(problem):
    """Every tree that meets the quota, as a sorted tuple of arcs."""
    rooted, origin = problem.as_directed()
    tail = rooted.tail.tolist()
    entering = [np.flatnonzero(rooted.head == v).tolist() for v in range(1, problem.n)]
    trees = []
    for choice in itertools.product(*entering):
        above = [0, *(tail[arc] for arc in choice)]
        for _ in range(problem.n.bit_length()):
            above = [above[v] for v in above]
        if not any(above) and problem.meets_quota(arcs := origin[list(choice)]):
            trees.append(tuple(sorted(arcs.tolist())))
    return trees


def brute_spectrum(problem, shown):
    """The sum of the products of the weights, by the counts of the `shown` classes; zeros left out."""
    table = Counter()
    for tree in all_trees(problem):
        arcs = np.array(tree, np.int64)
        table[tuple(problem.counts(arcs)[list(shown)].tolist())] += math.prod(problem.weight[arcs].tolist())
    return {counts: total for counts, total in table.items() if total}
