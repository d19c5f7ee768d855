"""What differentiating costs. An inverse's cost is for one point modulo one prime, on one worker."""

from __future__ import annotations

import math

import numpy as np

from chromatree.algebra.evaluation.costs import MOVE_SECONDS
from chromatree.algebra.evaluation.sweep import Sweep
from chromatree.algebra.modular.matrices import baby_steps
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Ints
from chromatree.problem.ordering import Elimination
from chromatree.runtime.costs import Cost, as_float
from chromatree.solvers.counting import factorisation_cost
from chromatree.solvers.marginals.places import Places
from chromatree.solvers.marginals.sparse import CHUNK_CELLS
from chromatree.solvers.marginals.unrolled import WIDTH

#: The unit of each formula below: about a nanosecond.
SMALL_SECONDS, UNROLLED_SECONDS, DENSE_SECONDS, SWEEP_SECONDS = 1e-9, 1e-9, 1e-9, 1e-9
RECOVERY_SECONDS, ASSEMBLY_SECONDS, COFACTOR_SECONDS = 1e-9, 1e-9, 1e-9
#: The longest unrolled list, which takes about half a second to write.
MOST_TERMS = 1 << 21


def small_inverse(n: int, bits: float) -> tuple[Cost, float]:
    """With the seconds of the calls into NumPy, which all points share."""
    cost = Cost(SMALL_SECONDS * n * (1.2 * n * n + 30 * n + 400), 1e7 + 200.0 * n * n)
    return cost, 2e5 * SMALL_SECONDS * (n + 1) * (1 + bits / 100)


def unrolled_inverse(places: Places, order: Elimination) -> tuple[Cost, float]:
    """With the seconds to write the list."""
    below, sides = order.below(), 2 - places.pencil.symmetric
    terms = 1.5 * sides * float((below**2.0).sum()) + 3 * len(places)
    size = 2.0 * sides * float(below.sum()) + 2 * len(places)
    work = (0.9 if size < 1 << 15 else 1.4) * terms + 5 * size + 40 * places.n + 2000
    cost = Cost(UNROLLED_SECONDS * work / LANES, 150 * terms + 4 * LANES * WIDTH * size)
    return cost, 250 * UNROLLED_SECONDS * terms if terms < MOST_TERMS else math.inf


def sparse_inverse(places: Places, order: Elimination) -> Cost:
    once, front = factorisation_cost(places.pencil, order), float(order.below().max()) ** 2
    return Cost(3 * once.seconds, once.memory + 4.0 * LANES * (CHUNK_CELLS + 2 * front + 8 * len(places)))


def dense_inverse(n: int, nodes: int, repeats: int) -> Cost:
    """On a line of so many `nodes`, where eigenvalues repeat so often."""
    babies = baby_steps(n, max(repeats, 1))
    products = 8 + babies.bit_length() + max(repeats, 1) * (babies + n / babies) / n
    seconds = DENSE_SECONDS * (products * (0.45 * n**3 + 70 * n * n) + 5000 * n) / LANES / nodes
    return Cost(seconds, 4.0 * LANES * n * (20 * n + 3 * repeats * (babies + n / babies)))


def both_passes(sweep: Sweep, most_terms: float, bits: float) -> Cost:
    moves, handled, _ = sweep.work(most_terms)
    return Cost(moves * MOVE_SECONDS + handled * (300 + bits / 5) * SWEEP_SECONDS, handled * (60 + bits / 8))


def backward_pass(arcs: int, terms: int, bits: float) -> Cost:
    return Cost((1e5 + bits * arcs * terms / 10) * SWEEP_SECONDS, 0)


def remaindering(arcs: int, bits: float) -> Cost:
    primes = bits / 24 + 1
    return Cost(
        RECOVERY_SECONDS * arcs * (1000 + primes * (100 + min(0.06 * primes, 500))), 20.0 * arcs * primes
    )


def assembly(arcs: int, distinct_arcs: int, bits: float) -> Cost:
    """To scale the factors' totals to the whole."""
    size = distinct_arcs * (bits / 7 + 40)
    return Cost((5 * size + 200 * arcs) * ASSEMBLY_SECONDS, 2 * size)


def product_cost(spans: list[Ints], terms: list[float], copies: list[int], bits: float) -> Cost:
    """For factors with these spans and numbers of terms. Their further copies are left to a count."""

    def most_terms(span: Ints, log_terms: float) -> float:
        return min(as_float(math.prod((span + 1).tolist())), math.exp(min(log_terms, 200)))

    logs, memory = np.log(terms), 0.0
    work = 1e5 * len(terms) + 3 * (bits + 64) * most_terms(np.dot(copies, spans), float(logs @ copies))
    for level in range(max(1, (len(terms) - 1).bit_length())):
        nodes = 1 << level
        size = nodes * most_terms(np.sum(spans, axis=0) // nodes, float(logs.sum()) / nodes) * (bits + 64)
        work, memory = work + 5 * size, max(memory, size)
    return Cost(work * COFACTOR_SECONDS, memory)
