"""Search under general rows, against brute force and a MILP solver."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import baselines, workloads
from chromatree.arrays import exact_array
from chromatree.errors import InputError, LimitReached, NoTree
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.rows import Label, Rows
from chromatree.runtime.control import Control
from chromatree.solvers import search
from chromatree.solvers.search.linear import cutting, nodes, program
from chromatree.solvers.search.linear import search as driver
from chromatree.solvers.search.linear.margins import Margins, selected
from chromatree.solvers.search.linear.pricing import at_prices
from chromatree.solvers.search.linear.shortlists import whole_shortlist
from tests.problems import all_trees, make_problem
from tests.solvers.search.test_search import (
    Hurried,
    check_against_brute_force,
    check_tree,
    costs_of_all_trees,
    small_problems,
)


def some_tree(problem, rng):
    return cheapest_tree(problem, np.array([rng.randrange(9) for _ in range(problem.m)], np.int64), Control())


def rows_near(problem, rng, groups, sizes):
    """Rows on these groups of arcs, which one tree meets or nearly does. The quota is widened to take it."""
    tree, rows = some_tree(problem, rng), []
    for arcs in groups:
        size = rng.choice(sizes)
        least = -size * rng.randrange(2)
        values = [rng.randint(least, size) for _ in arcs] if size else [rng.choice([1, 1, -2])] * len(arcs)
        total = sum(value for arc, value in zip(arcs, values, strict=True) if arc in tree)
        total += rng.choice([0, 0, 0, 0, 0, 1, -1])
        ends = [(total, total), (None, total), (total, None), (total - size - 1, total + size)]
        rows.append((arcs, values, *rng.choice(ends)))
    counts, labels = problem.counts(tree), [Label(f"row {number}") for number in range(len(rows))]
    low, high = np.minimum(problem.low, counts), np.maximum(problem.high, counts)
    return replace(problem, low=low, high=high, rows=Rows.of(rows, labels))


def with_rows(seed, count):
    rng = random.Random(seed)
    for problem in small_problems(seed, count):
        groups = [[arc for arc in range(problem.m) if rng.random() < 0.6] for _ in range(rng.randint(1, 4))]
        yield rows_near(problem, rng, groups, [0, 1, 5, 1000, 10**9, 10**25])


def two_way(rng, n, extra):
    """A tree and some more edges, each both ways at nearly one weight, as on a map."""
    pairs = [(rng.randrange(max(0, v - 2), v), v) for v in range(1, n)]
    pairs += [rng.sample(range(n), 2) for _ in range(extra)]
    edges = [(*pair, rng.randrange(40)) for pair in pairs]
    return make_problem([(*ends, 0, w + rng.randrange(6)) for u, v, w in edges for ends in ((u, v), (v, u))])


def trees_of(shortlist):
    arcs = [(u, v, 0, 0) for u, v in zip(shortlist.tail.tolist(), shortlist.head.tolist(), strict=True)]
    return all_trees(replace(make_problem(arcs), rows=shortlist.rows))


@pytest.fixture
def in_stages(monkeypatch):
    """Small problems go the way of large ones."""
    for name in ("FEW_ARCS", "FIRST_DEPARTURES", "BRANCHING_DEPARTURES"):
        monkeypatch.setattr(driver, name, 0)
    monkeypatch.setattr(driver, "ROUGH_TREES", 3)
    monkeypatch.setattr(nodes, "DEAR_PIVOTS", 0)
    monkeypatch.setattr(cutting, "MOST_SLACK", 0)


def test_small_problems():
    for problem in with_rows(1, 40):
        check_against_brute_force(problem, Control(compiled=False), "auto")


def test_small_problems_in_stages(in_stages):
    for problem in with_rows(2, 30):
        check_against_brute_force(problem, Control(compiled=False), "branch")


def test_floats_of_any_scale_are_within_the_tolerance(in_stages):
    rng = random.Random(7)
    for problem in with_rows(7, 25):
        widest = rng.choice([1, 40, 1300])
        weight = exact_array(
            [rng.randint(-(2**50), 2**53) << rng.randrange(widest) for _ in range(problem.m)]
        )
        problem = replace(
            problem, weight=weight * ((problem.tail != 0) | (not problem.any_root)), from_floats=True
        )
        if costs := costs_of_all_trees(problem):
            best = search.minimum(problem, Control(compiled=False))
            cost = costs[tuple(sorted(best.arcs.tolist()))]
            assert best.optimal and cost - abs(cost) // 10**9 <= best.bound <= min(costs.values())


def test_wrong_floats_prove_nothing(monkeypatch):
    """With the simplex method's multipliers and verdicts spoilt, the search is slower and still right."""
    rng, solve = np.random.default_rng(3), program.LinearProgram.solve

    def spoilt(self, cutoff=np.inf):
        status = solve(self, cutoff)
        for values in (self.state.reduced, self.state.ray):
            values *= rng.uniform(0, 2, len(values))
        return rng.choice([status, status, program.INFEASIBLE, program.PAUSED])

    monkeypatch.setattr(program.LinearProgram, "solve", spoilt)
    for problem in with_rows(3, 25):
        if costs := costs_of_all_trees(problem):
            assert search.minimum(problem, Control(compiled=False), "branch").bound == min(costs.values())


def test_a_margin_holds_every_tree_below_its_floor():
    rng, control, contracted = random.Random(4), Control(compiled=False), 0
    for _ in range(25):
        free = two_way(rng, 8, 3)
        problem = rows_near(free, rng, [list(range(free.m))] * 2, [1, 9])
        if (whole := whole_shortlist(problem, problem.weight, control)) is None or whole.n == 1:
            continue
        prices = np.array([rng.uniform(-1, 1) for _ in range(len(whole.rows))])
        margins, costs = (
            Margins(whole, at_prices(whole, prices, control), control),
            costs_of_all_trees(problem),
        )
        margin = margins.allowing(rng.randrange(8), 10**6)
        kept, selection = {}, margins.within(margin)
        if (few := selected(whole, selection, control, pruning=True)) is not None:
            for tree in trees_of(few):
                usage = whole.lift(few.lift(np.bincount(np.array(tree, int), minlength=few.m).astype(float)))
                kept[tuple(np.flatnonzero(usage).tolist())] = few.paid + few.weight[list(tree)].sum()
            contracted += bool(kept) and selection.firm.any()
        assert kept.items() <= costs.items()
        assert all(costs[tree] >= margins.beyond(margin) for tree in costs.keys() - kept.keys())
    assert contracted > 8


def test_cuts_keep_every_tree():
    rng, control, cuts = random.Random(5), Control(compiled=False), 0
    for _ in range(20):
        free = two_way(rng, 7, 4)
        problem = rows_near(free, rng, [list(range(free.m))] * 2, [3, 10**6])
        if (whole := whole_shortlist(problem, problem.weight, control)) is None or whole.n == 1:
            continue
        priced = at_prices(whole, np.zeros(len(whole.rows)), control)
        linear = program.LinearProgram(whole, priced, control)
        trees, first = trees_of(whole), linear.permanent
        cutting.settle(linear, 10**6)
        assert cutting.tighten(linear, 10**6, int(linear.objective) + 9) or not trees
        matrix, parent = linear.matrix, priced.optimum.parent
        for tree in trees:
            entries = np.bincount(whole.head[list(tree)], minlength=len(parent))
            entries -= np.bincount(priced.around[list(tree)], minlength=len(parent))
            for inner in range(len(parent) - 1):
                entries[parent[inner]] += entries[inner]
            x = np.concatenate([np.isin(range(whole.m), tree), entries[whole.n : -1] - 1, 0 * whole.rows.low])
            sums = np.add.reduceat(matrix.exact * x[matrix.column], matrix.start[:-1])
            assert (linear.lower[len(x) :] <= sums).all() and (sums <= linear.upper[len(x) :]).all()
        cuts += bool(trees) * (linear.permanent - first)
    assert cuts > 15


@pytest.mark.parametrize("method", ["matroid", "flow"])
def test_nested_groups_stay_polynomial(method):
    rng, nested = random.Random(6), 0
    for _ in range(20):
        edges = [(rng.randrange(v), v, 0, rng.randrange(-3, 9)) for v in range(1, 5) for _ in range(2)]
        problem = make_problem(edges, directed=method == "flow")
        arcs = rng.sample(range(problem.m), problem.m)
        a, b, c = sorted(rng.choices(range(1, problem.m), k=3))
        problem = rows_near(
            problem, rng, [arcs[:c], arcs[:b], arcs[:a], arcs[b:c] or arcs[:a], arcs[c:]], [0]
        )
        check_against_brute_force(problem, Control(compiled=False), "auto")
        if search.exists(problem, Control()):
            assert search.minimum(problem, Control()).method in (method, "edmonds")
            nested += 1
    assert nested >= 5


def capped(edges, directed, most):
    """The problem with at most so many children at each vertex, or that degree; and its rows for a peer."""
    problem, groups = make_problem(edges, directed), range(1 + max(edge[1] for edge in edges))
    at = [np.flatnonzero((problem.tail == v) | ((problem.head == v) & (not directed))) for v in groups]
    rows = [({i: 1 for i, edge in enumerate(edges) if v in edge[: 2 - directed]}, 0, most) for v in groups]
    labels = [Label(f"the degree of {v}") for v in groups]
    return replace(problem, rows=Rows.of(((arcs, 1, None, most) for arcs in at), labels)), rows


@pytest.mark.parametrize(
    ("edges", "directed", "most"), [(workloads.radio(20, 1, 1), True, 1), (workloads.grid(5, 1, 1), False, 2)]
)
def test_paths_agree_with_highs(edges, directed, most, in_stages):
    problem, rows = capped(edges, directed, most)
    best = search.minimum(problem, Control(compiled=False))
    assert best.optimal and best.bound == baselines.highs_cuts(edges, directed, {}, rows=rows)


def test_a_minimum_cut_short_has_a_true_bound(in_stages):
    problem, clock = capped(workloads.radio(12, 1, 2), True, 1)[0], Hurried(looks=10**6, compiled=False)
    optimum, outcomes = search.minimum(problem, clock).bound, set()
    for looks in np.linspace(1, 10**6 - clock.looks + 2, 12).astype(int).tolist():
        try:
            best = search.minimum(problem, Hurried(looks=looks, compiled=False))
        except LimitReached:
            outcomes.add(None)
            continue
        check_tree(problem, best.arcs)
        assert best.bound <= optimum <= problem.cost(best.arcs)
        assert best.optimal == (best.bound == problem.cost(best.arcs))
        outcomes.add(best.optimal)
    assert outcomes == {None, False, True}


TRIANGLE = make_problem([(0, 1, 0, 1), (1, 2, 1, 1), (0, 2, 1, 1)], False)
LENGTH, COST = Label("the total length", 5, 10), Label("the total cost")


@pytest.mark.parametrize(
    ("quota", "rows", "message"),
    [
        (
            2,
            [([0, 1, 2], [10, 20, 40], None, 29)],
            "The total length can only be 3.5 to 6.5, but it must be at most 3.4.",
        ),
        (2, [([0, 1, 2], [10, 20, 40], 40, 40)], "No tree has the total length exactly 4.5, though"),
        (
            2,
            [([0, 1, 2], [10, 20, 40], None, 50), ([0, 1], [3, -1], None, 0)],
            "No tree meets these together: the total length at most 5.5; the total cost at most 0.",
        ),
        (
            1,
            [([0, 1, 2], [10, 20, 40], 55, None), ([0, 1], [3, -1], None, 2)],
            "together: the count of red at most 1; the total length at least 6.",
        ),
        (
            0,
            [([0, 1, 2], [10, 20, 40], None, 50)],
            "The count of red can only be 1 to 2, but the quota allows",
        ),
    ],
)
def test_the_rows_that_clash_are_named(quota, rows, message):
    problem = replace(TRIANGLE, high=np.array([2, quota]), names=("blue", "red"), supplied=(0, 0))
    with pytest.raises(NoTree) as refusal:
        search.minimum(replace(problem, rows=Rows.of(rows, [LENGTH, COST][: len(rows)])), Control())
    assert message in str(refusal.value)


def test_a_clash_among_many_rows_is_narrowed():
    """Three more vertices hang from 5 and 6 alone, which are on a path."""
    edges = [(v, v + 1, 0, 1) for v in range(12)] + [(u, v, 0, 1) for u in (5, 6) for v in (13, 14, 15)]
    with pytest.raises(NoTree, match=r"together: the degree of 5 at most 2; the degree of 6 at most 2\.$"):
        search.find(capped(edges, False, 2)[0], Control(compiled=False))


@pytest.mark.parametrize("method", ["edmonds", "walk", "matroid", "flow", "algebra"])
def test_a_method_that_takes_no_rows_says_so(method):
    problem = replace(TRIANGLE, rows=Rows.of([([0, 1], [2, 3], None, 4)]))
    for question in (search.find, lambda problem, *rest: search.frontier(problem, 0, *rest)):
        with pytest.raises(InputError, match=method):
            question(problem, Control(), method)
