"""Ties, scores and symbols on graphs too large to list, against determinants; and what they refuse."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy

import chromatree as ct


def two_way_grid(side, seed):
    rng, rows = random.Random(seed), []
    for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges:
        weight = rng.randint(1, 3)
        rows += [(u, v, "a", weight), (v, u, "a", weight)]
    return rows


def test_a_two_way_digraph_has_the_minima_of_its_undirected_graph():
    """Edmonds' sets and Kruskal's minors share no code."""
    rows = two_way_grid(9, 1)
    plain = ct.Trees(ct.Graph(rows[::2], directed=False)).minima()
    rooted, unrooted = (ct.Trees(ct.Graph(rows), **root).minima() for root in ({"root": 0}, {}))
    assert rooted.count() == plain.count() > 10**4
    assert unrooted.count() == 81 * plain.count()
    assert rooted.estimate().log10 == pytest.approx(math.log10(plain.count()), abs=1e-9)
    shares = np.reshape(unrooted.marginals(), (-1, 2)).sum(axis=1)
    assert shares == pytest.approx(plain.marginals(), abs=1e-9)
    assert {tree.weight for tree in rooted.sample(5, seed=1)} == {plain.find().weight}
    assert rooted.forecast([]).seconds < 5


def test_ties_have_no_tolerance_and_totals_keep_their_kind():
    def trees(*weights):
        return ct.Trees(ct.Graph([(0, 1, "a", weight) for weight in weights]))

    assert trees(1 / 3, math.nextafter(1 / 3, 1), 1 / 3).minima().count() == 2
    for weights in ((0.1, 2.0), (Decimal("0.10"), Decimal("2.5")), (Fraction(1, 4), Fraction(1, 3)), (1, 5)):
        counts = trees(*weights, weights[0]).count_by_weight()
        assert counts == {weights[0]: 2, weights[1]: 1} and set(map(type, counts)) == {type(weights[0])}


def test_a_vast_count_by_weight_is_refused_with_its_forecast():
    rng = random.Random(0)
    graph = ct.Graph([(u, v, "a", rng.random()) for u in range(16) for v in range(u)], directed=False)
    with pytest.raises(ct.LimitReached, match=r"forecast.*[Rr]ound the weights"):
        ct.Trees(graph).count_by_weight(method="monomials")


@pytest.mark.parametrize("single", [False, True])
def test_scores_of_800_against_mpmath(single):
    """Each pair of words likes each other best, so the Laplacian is singular to 300 digits."""
    n, rng = 7, np.random.default_rng(1)
    scores = rng.normal(size=(n, n)) - 800
    for word in range(1, n, 2):
        scores[word, word + 1], scores[word + 1, word] = 800 + rng.normal(size=2)
    scores[0] += 400
    with mpmath.workdps(2500):
        factor = [[mpmath.exp(score) for score in row] for row in scores.tolist()]

        def total(lost=None):
            def weight(u, v):
                return 0 if (u, v) == lost or u == v else factor[u][v]

            matrix = mpmath.matrix([[-weight(u, v) for v in range(1, n)] for u in range(1, n)])
            for v in range(1, n):
                matrix[v - 1, v - 1] = sum(weight(u, v) for u in range(single, n))
            if single:
                matrix[0, :] = mpmath.matrix([[weight(0, v) for v in range(1, n)]])
            return mpmath.det(matrix)

        whole = total()
        wanted = {arc: float(1 - total(arc) / whole) for arc in ((0, 1), (1, 2), (2, 3), (6, 1), (0, 6))}
        log10 = float(mpmath.log10(whole))
    trees = ct.Trees(ct.Graph.from_matrix(scores), root=0, max_children={0: 1} if single else None)
    shares = trees.marginals(weighted="exp")
    assert {(u, v): shares[u * n + v] for u, v in wanted} == pytest.approx(wanted, abs=1e-9)
    assert trees.estimate(weighted="exp").log10 == pytest.approx(log10, abs=1e-9)
    drawn = trees.sample(400, seed=1, weighted="exp")
    assert sum(n + 2 in tree.ids for tree in drawn) / 400 == pytest.approx(wanted[1, 2], abs=0.1)


def test_exp_is_refused_by_exact_answers_and_other_words_are_doubted():
    trees = ct.Trees(ct.Graph([(0, 1, "a", 2), (0, 1, "a", 3)]))
    for ask in (trees.count, trees.count_by_root, lambda weighted: trees.marginals(weighted, exact=True)):
        with pytest.raises(ct.InputError, match="no exact answer"):
            ask("exp")
    with pytest.warns(ct.InputWarning, match="use 'exp'"):
        assert trees.marginals("log") == pytest.approx([0.4, 0.6])
    vast = ct.Trees(ct.Graph([(0, 1, "a", 1e300), (0, 1, "a", -1e300)]))
    assert vast.marginals("exp") == [1, 0]
    assert vast.estimate("exp").log10 == pytest.approx(1e300 / math.log(10))


def test_rates_against_sympys_determinant():
    arcs = [arc for u, v in nx.wheel_graph(5).edges for arc in ((u, v), (v, u))]
    rate = {arc: sympy.Symbol(f"k{arc[0]}{arc[1]}") for arc in arcs}
    matrix = sympy.zeros(5)
    for (u, v), k in rate.items():
        matrix[u, u] += k
        matrix[u, v] -= k
    found = ct.Trees(
        ct.Graph([(*arc, "step", k) for arc, k in rate.items()]), toward_root=True
    ).count_by_root(True)
    for state in (0, 3):
        assert found[state] == matrix.minor_submatrix(state, state).det(method="laplace").expand()


def test_float_rates_give_floats_where_floats_can_hold_them():
    def ring(n, rate):
        return ct.Trees(ct.Graph([(v, (v + 1) % n, "step", rate) for v in range(n)]))

    assert [(type(one), one) for one in ring(3, 0.1).count_by_root(True).values()] == [(float, 0.1 * 0.1)] * 3
    assert set(ring(3, 1e-200).count_by_root(True).values()) == {Fraction(1e-200) ** 2}
    assert str(ring(2, 0.1 * sympy.Symbol("x")).count(True)) == "0.2*x"


def test_symbols_elsewhere(tmp_path):
    x = sympy.Symbol("x")
    trees = ct.Trees(ct.Graph([(0, 1, "a", x), (0, 1, "b", 2)]))
    assert trees.spectrum(weighted=True).to_sympy() == sympy.sympify("a*x + 2*b")
    assert trees.count() == 2 and trees.forecast(weighted=True).seconds < 5
    for ask in (trees.minimum, trees.minima, trees.count_by_weight, lambda: trees.marginals("exp")):
        with pytest.raises(ct.InputError, match=r"edge 0 .* SymPy expression x"):
            ask()
    for weight in (sympy.oo * x, sympy.Symbol("A", commutative=False)):
        with pytest.raises(ct.InputError, match="finite expression that commutes"):
            ct.Graph([(0, 1, "a", weight)])
    tree = ct.Trees(trees.graph, require=[0]).find()
    for extension in ("csv", "json", "graphml", "dot"):
        tree.write(path := tmp_path / f"tree.{extension}")
        assert "x" in path.read_text().replace("xml", "")
    with pytest.raises(ct.InputError, match="SymPy"):
        trees.spectrum(weighted=True).plot()
