"""Every counting method against brute force, and on larger graphs against FLINT's determinant."""

import math
import random
from dataclasses import replace

import flint
import numpy as np
import pytest

from benchmarks import workloads
from chromatree.algebra.evaluation.determinants import steady_order, vanishing_pivots
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular import krylov, polynomials
from chromatree.errors import InputError
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost
from chromatree.runtime.runner import Runner
from chromatree.solvers import counting
from chromatree.solvers.counting import chooser, outright, product, recovery, sparse
from tests.problems import brute_spectrum, make_problem, random_problem

KINDS = [(True, False), (True, True), (False, False)]
BOTH = [False, pytest.param(True, marks=pytest.mark.kernels)]
WEIGHTS = [(1, 1), (-1, 1), (-3, 9), (-(10**20), 10**20)]
PRIME = 2**61 - 1


def small_problems(seed, count, weights=WEIGHTS):
    rng = random.Random(seed)
    for number in range(count):
        problem = random_problem(rng, *KINDS[number % 3], rng.choice(weights), 7, 4)
        free = np.arange(problem.q) < problem.q - problem.any_root
        if problem.any_root:
            problem = replace(problem, weight=np.where(problem.tail == 0, 1, problem.weight))
        if number % 2:
            problem = replace(problem, low=np.where(free, 0, 1), high=np.where(free, problem.n - 1, 1))
        yield problem, rng.sample(range(problem.q), rng.randint(0, problem.q))


def weighed(edges, choices=(1,)):
    rng = random.Random(1)
    return [(u, v, color, rng.choice(choices)) for u, v, color, _ in edges]


def assert_is_determinant(problem, spectrum):
    """At a random point modulo a large prime."""
    rooted, _ = problem.as_directed()
    point = [random.Random(color).randrange(PRIME) for color in range(problem.q)]
    matrix = np.zeros((problem.n, problem.n), object)
    values = np.array(point, object)[rooted.color] * rooted.weight.astype(object)
    np.add.at(matrix, (rooted.head, rooted.head), values)
    np.add.at(matrix, (rooted.head, rooted.tail), -values)
    terms = (
        value * math.prod(pow(x, degree, PRIME) for x, degree in zip(point, counts, strict=True))
        for counts, value in spectrum.items()
    )
    assert sum(terms) % PRIME == int(flint.nmod_mat(matrix[1:, 1:].tolist(), PRIME).det())


@pytest.mark.parametrize("compiled", BOTH)
@pytest.mark.parametrize("method", ["auto", *counting.METHODS])
def test_small_problems(method, compiled):
    for problem, shown in small_problems(1, 45):
        assert counting.spectrum(problem, shown, Control(compiled=compiled), method) == brute_spectrum(
            problem, shown
        )


@pytest.mark.parametrize("compiled", BOTH)
@pytest.mark.parametrize("method", ["krylov", "sparse", "dense", "flint"])
def test_small_problems_with_tiny_primes(method, compiled, monkeypatch):
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", 100)
    for problem, shown in small_problems(2, 30, WEIGHTS[:3]):
        assert counting.spectrum(problem, shown, Control(compiled=compiled), method) == brute_spectrum(
            problem, shown
        )


def test_small_problems_outright():
    kinds = set()
    for problem, shown in small_problems(4, 150, [*WEIGHTS[:3], (-(10**14), 10**14), (10**15, 10**16)]):
        if plan := outright.Outright.of(problem, Control(), "auto"):
            kinds.add((problem.q - problem.any_root, problem.any_root, plan.primes > 1))
            assert list(plan.spectrum(shown, Control()).items()) == sorted(
                brute_spectrum(problem, shown).items()
            )
    assert len(kinds) == 12


@pytest.mark.parametrize("limit", [1 << 24, 200])
def test_lines_from_their_ends(limit, monkeypatch):
    """Small primes spoil pivots and recurrences, and make entries zero in one vector but not the next."""
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", limit)
    monkeypatch.setattr("chromatree.algebra.evaluation.determinants.CHUNK_CELLS", 1)
    monkeypatch.setattr(chooser, "LEAST_END_SECONDS", 0)
    monkeypatch.setattr(
        chooser.costs, "end_line", lambda end, _, rank: (Cost(1e-7, 0), 1 if end.regular.symmetric else 3)
    )
    rng, kinds = random.Random(4), set()

    def watched(general, end, *rest):
        kinds.add((end.regular.symmetric, end.leading, end.scale > 1))
        return sparse.EndLines(general, end, *rest)

    monkeypatch.setattr(chooser, "EndLines", watched)
    for seed in range(36):
        q, weights = 2 + seed % 4 // 2, (1, 2, 10**20 if seed % 5 == 0 and limit > 200 else 3)
        edges = [
            workloads.grid(4, q, seed),
            workloads.radio(12, q, seed),
            workloads.random_digraph(9, 3, q, seed),
        ]
        edges = [(u, v, color, rng.choice(weights)) for u, v, color, _ in edges[seed % 3]]
        problem = make_problem(edges, seed % 3 > 0)
        assert_is_determinant(problem, counting.spectrum(problem, range(q), Control(), "krylov"))
    assert kinds >= {(True, True, False), (False, True, False), (False, True, True), (False, False, False)}


LARGER = {
    "grid": make_problem(weighed(workloads.grid(7, 3)), directed=False),
    "signed grid": make_problem(weighed(workloads.grid(8, 2), (-1, 1)), directed=False),
    "radio": make_problem(weighed(workloads.radio(81, 2))),
    "signed radio": make_problem(weighed(workloads.radio(49, 2), (-1, 0, 1, 2))),
    "complete": make_problem(weighed(workloads.random_digraph(24, 23, 3))),
    "five classes": make_problem(weighed(workloads.random_digraph(12, 5, 5))),
    "repeated eigenvalues": make_problem(
        [(u, 14 + v, int((u < 5) != (v < 6)), 1) for u in range(14) for v in range(14)], directed=False
    ),
}


@pytest.mark.kernels
@pytest.mark.parametrize("limit", [1 << 24, 500])
@pytest.mark.parametrize("name", LARGER)
def test_larger_problems(name, limit, monkeypatch):
    """With primes under 500, most of these meet zero pivots and short recurrences by chance."""
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", limit)
    problem = LARGER[name]
    first, *others = (
        counting.spectrum(problem, range(problem.q), Control(compiled=True), method)
        for method in ("krylov", "dense", "auto")
    )
    assert_is_determinant(problem, first)
    assert others == [first, first]


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["krylov", "dense"])
def test_sums_longer_than_a_reduction(method):
    problem = make_problem(workloads.random_digraph(130, 100, 2, heaviest=3))
    assert_is_determinant(problem, counting.spectrum(problem, [0, 1], Control(compiled=True), method))


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["krylov", "dense"])
def test_work_cut_into_the_smallest_slices(method, monkeypatch):
    monkeypatch.setattr("chromatree.runtime.runner.SLICE", 1000)
    monkeypatch.setattr("chromatree.algebra.modular.elimination.SLICE", 1000)
    for problem in LARGER["radio"], LARGER["grid"]:
        assert_is_determinant(
            problem, counting.spectrum(problem, range(problem.q), Control(compiled=True), method)
        )


@pytest.mark.parametrize("shown", [(), (0,), (2, 1)])
def test_quotas_select_from_the_whole_spectrum(shown):
    """Two cores and a tail, so that the quota is shared among factors."""
    grid = weighed(workloads.grid(4, 3))
    edges = (
        grid
        + [(u + 15, v + 15, (color + 1) % 3, 2) for u, v, color, _ in grid]
        + [(30, 31, c, 1) for c in (0, 1)]
    )
    whole = counting.spectrum(make_problem(edges, directed=False), range(3), Control(), "sweep")
    assert_is_determinant(make_problem(edges, directed=False), whole)
    for quota in {0: 10}, {0: (8, 12), 1: 9}, {0: (5, 11), 1: (9, 20), 2: (10, 12)}, {0: 3, 1: 3}:
        problem, expected = make_problem(edges, False, quota), {}
        for counts, value in whole.items():
            if ((problem.low <= counts) & (counts <= problem.high)).all():
                key = tuple(counts[color] for color in shown)
                expected[key] = expected.get(key, 0) + value
        assert counting.spectrum(problem, shown, Control(), "flint") == expected


def test_windows_that_pin_each_core_can_still_miss_the_quota():
    """Classes 0 and 2 leave each triangle two edges of class 1 at the least, and class 1 may have three."""
    triangles = [(0, 1, 0), (1, 2, 1), (2, 0, 1), (0, 3, 2), (3, 4, 1), (4, 0, 1)]
    problem = make_problem([(*edge, 1) for edge in triangles], False, {0: 1, 2: 1, 1: (3, 4)})
    assert counting.count(problem, Control(), "flint") == 0


@pytest.mark.parametrize("compiled", BOTH)
@pytest.mark.parametrize("by_lines", [False, True])
def test_large_products(by_lines, compiled, monkeypatch):
    monkeypatch.setattr(product, "MOST_BALANCED_SECONDS", 0)
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", 100)
    if by_lines:
        monkeypatch.setattr(product, "MOST_UNCOMPILED_SECONDS", 0)
        monkeypatch.setattr(product.costs, "PAIR_SECONDS", 1.0)
    methods = set()
    for problem, shown in small_problems(3, 60, WEIGHTS[:3]):
        control = Control(compiled=compiled)
        assert counting.spectrum(problem, shown, control) == brute_spectrum(problem, shown)
        methods.add(counting.forecast(problem, shown, control).method)
    assert ("powers" in methods) == by_lines


@pytest.mark.kernels
def test_one_coefficient_of_a_long_product(monkeypatch):
    monkeypatch.setattr(product, "MOST_BALANCED_SECONDS", 0)
    monkeypatch.setattr(product, "MOST_UNCOMPILED_SECONDS", 0)
    problem = make_problem(
        [(v, v + 1, color, 1) for v in range(360) for color in range(3)], quota={0: 100, 1: 130}
    )
    assert counting.forecast(problem, (), Control()).method == "powers"
    assert counting.count(problem, Control()) == math.comb(360, 100) * math.comb(260, 130)


def test_a_class_for_each_of_a_hundred_edges():
    problem = make_problem([(v, (v + 1) % 100, v, 1) for v in range(100)], directed=False)
    expected = {tuple(int(edge != gap) for edge in range(100)): 1 for gap in range(100)}
    for method in "auto", "flint":
        assert counting.spectrum(problem, range(100), Control(), method) == expected


def test_methods_that_do_not_apply_say_so():
    with pytest.raises(InputError, match="too wide"):
        counting.count(make_problem(workloads.random_digraph(40, 39, 2)), Control(), "sweep")
    with pytest.raises(InputError, match="too large"):
        counting.count(
            make_problem([(v, (v + 1) % 1100, 0, 1) for v in range(1100)], False), Control(), "flint"
        )


@pytest.mark.kernels
def test_a_recurrence_that_too_few_terms_suggest_is_rejected(monkeypatch):
    shortest, probes = krylov.shortest_recurrence, []

    def misled(sequences, *rest):
        probes.append(sequences.shape[1])
        return shortest(sequences[:, :, :10] if probes[-1] > 1 else sequences, *rest)

    monkeypatch.setattr(krylov, "shortest_recurrence", misled)
    problem = LARGER["radio"]
    assert_is_determinant(problem, counting.spectrum(problem, [0, 1], Control(compiled=True), "krylov"))
    assert probes[0] > 1
    assert probes[1] == 1


def test_a_recurrence_that_is_called_sure_divides_the_true_one():
    """Modulo 5, terms often suggest a wrong recurrence."""
    rng, outcomes = random.Random(3), set()
    for _ in range(600):
        most, count = rng.randint(1, 8), rng.randint(1, 4)
        taps, terms = [rng.randrange(5) for _ in range(most)], most + rng.randint(0, most // count + 2)
        rows = [[rng.randrange(5) * (rng.random() < 0.7) for _ in range(most)] for _ in range(count)]
        for row in rows:
            while len(row) < terms:
                row.append(-sum(tap * term for tap, term in zip(taps, row[::-1], strict=False)) % 5)
        sequences = np.array(rows, float)[None, :, :, None].repeat(8, axis=3)
        found, sure = polynomials.shortest_recurrence(
            sequences, most, np.full((1, 8), 5.0), Runner(lambda: None)
        )
        divisor = flint.nmod_poly(found[0, :, 0].astype(int).tolist(), 5)
        outcomes.add((sure, flint.nmod_poly([1, *taps], 5) % divisor == 0))
    assert outcomes == {(True, True), (False, True), (False, False)}


@pytest.mark.kernels
def test_pivots_that_signs_cancel_are_delayed_at_little_cost():
    pencil = Pencil.of(make_problem(weighed(workloads.grid(24, 2), (-1, 1)), directed=False), np.array([0]))
    sizes = abs(pencil.weights[: len(pencil.weights) // 2])
    unsigned = replace(pencil, weights=np.concatenate([sizes, -sizes]))
    plain, order = (steady_order(each, Control(compiled=True)) for each in (unsigned, pencil))
    assert len(vanishing_pivots(pencil, plain, Control())) > 10
    assert not len(vanishing_pivots(pencil, order, Control()))
    assert order.below().sum() < 1.3 * plain.below().sum()


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["auto", "krylov", "dense"])
@pytest.mark.parametrize("shape", [(4, 4), (4, 5)])
def test_a_diagonal_of_zeros(shape, method):
    """On a torus, rows and columns cancel. The square one is singular."""
    cells = np.arange(math.prod(shape)).reshape(shape)
    edges = [
        (u, v, color, (1 - 2 * axis) * (1 + color))
        for axis in (0, 1)
        for color in (0, 1)
        for u, v in zip(cells.ravel().tolist(), np.roll(cells, 1, axis).ravel().tolist(), strict=True)
    ]
    problem = make_problem(edges, directed=False)
    assert_is_determinant(problem, counting.spectrum(problem, [0, 1], Control(compiled=True), method))


def test_interpolation_in_pieces_on_threads(monkeypatch):
    monkeypatch.setattr(recovery, "_STEP_CELLS", 1)
    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 1e-3)
    monkeypatch.setattr("chromatree.algebra.modular.lattice.BLOCK", 256)
    problem = make_problem(weighed(workloads.random_digraph(18, 17, 5)))
    spectrum = counting.spectrum(problem, [3, 0, 4, 1, 2], Control(threads=2), "flint")
    assert list(spectrum) == sorted(spectrum)
    assert_is_determinant(problem, {(b, d, e, a, c): trees for (a, b, c, d, e), trees in spectrum.items()})
