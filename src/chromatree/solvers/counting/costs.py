"""What each way to a line costs, in seconds for one line modulo one prime, and in bytes for one worker.

The constants are fitted to one processor of a recent x86 server. They are fixed, not measured at run time,
so that a problem falls into the same batches on every machine.
"""

from __future__ import annotations

import math

import numpy as np

from chromatree.algebra.evaluation.costs import MOVE_SECONDS, TERM_SECONDS
from chromatree.algebra.evaluation.driver import BATCH_SECONDS
from chromatree.algebra.evaluation.ends import End
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.evaluation.sweep import Sweep
from chromatree.algebra.modular.plan import WIDTH
from chromatree.algebra.simd.lanes import LANES, PRIME_BITS
from chromatree.arrays import Ints
from chromatree.problem.ordering import Elimination
from chromatree.problem.problem import Problem
from chromatree.runtime.costs import Cost, as_float
from chromatree.solvers.counting.layout import Layout

#: The unit of each formula below: about a nanosecond.
FLINT_SECONDS, FACTORISATION_SECONDS, NEWTON_SECONDS, KRYLOV_SECONDS = 1e-9, 1e-9, 1e-9, 1e-9
DENSE_SECONDS, RECURRENCE_SECONDS, RECOVERY_SECONDS, PRODUCT_SECONDS = 1e-9, 1e-9, 1e-9, 1e-9
#: To prepare a core, to start a job of lines, for one short term times another, and for a term's byte.
CORE_SECONDS, JOB_SECONDS, PAIR_SECONDS, BYTE_SECONDS = 1e-3, 2.5e-3, 4e-8, 3e-10
#: The bytes of a cell of float32.
_CELL = 4 * LANES


def primes_for(bits: float) -> int:
    """About how many primes a number of this many bits takes."""
    return int(bits / (PRIME_BITS - 0.01)) + 1


def planning(problem: Problem, cores: int) -> float:
    """Seconds to take a problem apart, and to bound and order its cores."""
    return CORE_SECONDS * (1 + cores + (problem.n + problem.m) / 1000)


def flint_line(pencil: Pencil, width: int, lines: float) -> Cost:
    n = pencil.n
    setup = (40_000 + _reducing(pencil) + 200 * len(pencil.row) + 10 * n * n * pencil.variables) / lines
    algebra = 1.1 * n**3 + 90 * n * n if width else 0.15 * n**3 + 10 * n * n
    work = setup + 8000 + 3 * n * n * pencil.variables + algebra
    return Cost(work * FLINT_SECONDS, 24.0 * n * n * (pencil.variables + 2))


def outright(problem: Problem, lines: int, primes: int) -> float:
    """Seconds for a whole job of so many lines, with primes of a word."""
    n, entries = problem.n - 1, min(problem.m * (3 - problem.directed), problem.q * problem.n**2)
    line = 8000 + 60 * n * n + 2.5 * n**3 if problem.q - problem.any_root > 1 else 30 * n * n + n**3
    return (150_000 + primes * (400 * entries + (lines + 0.2) * line + 900 * lines * n)) * FLINT_SECONDS


def factorisation_cost(pencil: Pencil, order: Elimination) -> Cost:
    below, sides = order.below().astype(np.float64), 2 - pencil.symmetric
    widths = np.diff(order.first)
    scattered = ((np.diff(order.start) - widths) ** 2.0).sum() / 2 + (below @ below) / (2 * WIDTH)
    cells = 2 * below.sum() + 4 * pencil.n
    work = sides * (0.4 * (below @ below) / 2 + 5 * scattered + 4 * cells) + 200 * pencil.n
    seconds = float((work + 2 * len(pencil.row)) / LANES + _reducing(pencil)) * FACTORISATION_SECONDS
    return Cost(seconds, float(cells) * _CELL + 100.0 * len(pencil.row))


def nudged(once: Cost, pivots: int) -> Cost:
    """A determinant with this many zero pivots takes a vector of factorisations for every few of them."""
    return Cost((2 + pivots / LANES) * (LANES * once.seconds + 1e-4), 2 * once.memory)


def sparse_line(once: Cost, most: int, width: int) -> Cost:
    newton = (8 * most + 200) * NEWTON_SECONDS / LANES
    return Cost((width + 1) * (once.seconds + newton), once.memory)


def krylov_line(once: Cost, pencil: Pencil, order: Elimination, rank: int) -> tuple[Cost, int]:
    """The cost with the best number of probes, and that number. A point for the cofactor is allowed for."""
    entries = float(2 * order.below().sum() + np.count_nonzero(pencil.variable == 0) / 2 + pencil.n)
    return _sequence(once, pencil, entries, rank)


def end_line(end: End, order: Elimination, rank: int) -> tuple[Cost, int]:
    """As `krylov_line`. The factors of one class of a digraph leave much of their plan's pattern empty."""
    pencil, fill = end.regular, float(2 * order.below().sum())
    fill *= 1 if pencil.symmetric else 0.65 + 0.35 * fill / pencil.n**2
    return _sequence(factorisation_cost(pencil, order), pencil, fill + len(end.rest.row) / 2 + pencil.n, rank)


def _sequence(once: Cost, pencil: Pencil, entries: float, rank: int) -> tuple[Cost, int]:
    step, recurrence = _streaming(entries) * entries + 9 * pencil.n, 1.4 * rank
    probes = round(math.sqrt(step / (recurrence + 50)))
    if pencil.symmetric or probes < 2 or rank < 16:
        probes, work = 1, (2 - pencil.symmetric) * step + 2 * recurrence
    else:
        work = (1 + 1 / probes) * (step + probes * recurrence)
    work += 400  # The passes in NumPy, which matter for small matrices.
    seconds = 1.2 * once.seconds + ((rank + 3) * work + 3 * entries) * KRYLOV_SECONDS / LANES
    memory = entries * (_CELL + 60) + 16.0 * _CELL * (pencil.n + rank * probes)
    return Cost(seconds, once.memory + memory), probes


def dense_line(pencil: Pencil, shared_factors: bool) -> Cost:
    n = float(pencil.n)
    work = 0.9 * _streaming(n * n) * n**3 + (16 + pencil.variables) * n * n + 300 * n
    if not shared_factors:
        work += LANES * _reducing(pencil) + 0.45 * n**3 + _streaming(n * n) * n**3 / 3 + 30 * n * n
    matrices = 3 + (pencil.variables + 1 if shared_factors else 0)
    return Cost(work * DENSE_SECONDS / LANES, matrices * n * n * _CELL + 100.0 * len(pencil.row))


def recurrence_line(degree: float, order: float, terms: float) -> Cost:
    """For a product of powers of this degree, whose distinct factors have `order` for theirs together."""
    work = degree * (0.8 * order + 150) + 3 * order**2 + 60 * terms
    return Cost(work * RECURRENCE_SECONDS / LANES, 16.0 * _CELL * (degree + terms))


def recovery(layout: Layout, primes: int) -> Cost:
    """The caller's share of a whole job: interpolation, Chinese remaindering and building the terms."""
    lines, terms = as_float(layout.lattice.size), as_float(layout.most_terms)
    widths = [width + 1 for width in layout.lattice.widths]
    cells = lines * (layout.columns + 1)
    passes = sum(10 + 0.09 * width for width in widths)
    per_prime = cells * (10 + passes) + sum(18.0 * width**2 + 60 * lines for width in widths)
    matrices = sum(48.0 * width**2 for width in widths)
    if layout.lattice.suits_tree(layout.columns + 1):
        per_prime, matrices = 2500 * (lines + cells), 0
    work = primes * (per_prime + 12_000) + terms * (300 + primes * (25 + min(0.06 * primes, 100)))
    memory = cells * 4 * min(primes, LANES) + lines * 40 * (1 + len(widths)) + matrices
    return Cost(work * RECOVERY_SECONDS, memory + terms * (250 + 40 * len(widths) + 8 * primes))


def all_lines(line: Cost, count: float, workers: int, by_flint: bool) -> tuple[float, float]:
    """The seconds of `count` lines, and the workers that they keep busy. FLINT holds the interpreter lock."""
    if by_flint:
        return 0.12 * JOB_SECONDS + count * line.seconds, 1.0
    seconds = JOB_SECONDS + (count + LANES / 2) * line.seconds
    return seconds, max(1.0, min(workers, count // LANES, seconds // BATCH_SECONDS))


def sweep_cost(
    sweep: Sweep, work: tuple[int, float, float], most_terms: float, classes: int, bits: float
) -> Cost:
    moves, handled, held = work
    # A value of half the final length is multiplied by a weight, which may be long too.
    words = 1 + (bits / (64 * len(sweep.steps))) ** 0.7 / 4
    each = TERM_SECONDS + BYTE_SECONDS * (classes + words * bits / 8)
    seconds = 4e-4 + moves * MOVE_SECONDS + handled * each + min(held, most_terms) * 2e-6
    return Cost(seconds, 100.0 * moves + held * (3 * (16 + classes + bits / 8) + 100))


def dense_product(degrees: Ints, bits: float) -> float:
    """Seconds for FLINT to make a product with every term up to these degrees."""
    return 3 * PRODUCT_SECONDS * math.exp(min(np.log(degrees + 1.0).sum(), 200)) * (bits + 64)


def term_pairs(pairs: float, bits: float, calls: int = 0) -> float:
    """Seconds for FLINT to multiply so many pairs of terms."""
    return PAIR_SECONDS * (pairs * (1 + bits / 1300) + 75 * calls)


def product_terms(terms: float, factors: int, variables: int, bits: float) -> Cost:
    """To read the terms of a product out of FLINT. There are no `variables` in a plain list of them."""
    work = terms * (1500 + 200 * variables + bits) if variables else 3 * bits + terms * (500 + bits / 4)
    return Cost((work + 1e5 * factors) * PRODUCT_SECONDS, terms * (300 + bits / 2))


def _reducing(pencil: Pencil) -> float:
    """Nanoseconds to reduce the weights modulo a prime."""
    weights = pencil.weights
    return len(weights) * (50 + int(weights.max()).bit_length() / 6 if weights.dtype == object else 4)


def _streaming(cells: float) -> float:
    """Nanoseconds for a multiply-add on each of this many cells, which outgrow one cache after another."""
    return 0.65 if cells < 1 << 15 else 0.8 if cells < 1 << 18 else 1.5
