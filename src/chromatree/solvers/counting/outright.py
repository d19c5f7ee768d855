"""Counts that take less time than a plan for them would: no factors, no bounds on degrees, no batches.

FLINT finds every line of the whole Laplacian, modulo a few primes of 62 bits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from chromatree.algebra.modular.primes import primes_below
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.arrays import Ints
from chromatree.errors import failed_check
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.counting import costs
from chromatree.solvers.counting.small import flint_line, flint_matrix

#: About what the cheapest plan takes.
MOST_SECONDS = 0.002
_MOST_VERTICES, _MOST_PRIMES, _PRIME_BITS = 100, 8, 62
#: The answer is checked where the variables have these values, which are not among the nodes.
_ELSEWHERE = 2_654_435_761, 40_503_119


@dataclass(frozen=True, eq=False)
class Outright:
    """The magnitudes of the coefficients add up to at most `bound`."""

    problem: Problem
    bound: int
    signed: bool
    lines: int
    primes: int
    seconds: float

    @classmethod
    def of(cls, problem: Problem, control: Control, method: str) -> Outright | None:
        """None if the problem is too large, or if the call asks for a particular way."""
        n, classes = problem.n, problem.q - problem.any_root
        if method != "auto" or not 2 < n <= _MOST_VERTICES or not 0 < classes <= 3:
            return None
        if control.compiled is not None or control.executor is not None or control.checkpoint is not None:
            return None
        lines = n if classes == 3 else 1
        if costs.outright(problem, lines, 1) > MOST_SECONDS or problem.weight.dtype == object:
            return None
        sizes = abs(problem.weight)
        entering = np.bincount(problem.head, sizes, n)
        if not problem.directed:
            entering += np.bincount(problem.tail, sizes, n)
        sums = entering[1:].tolist()
        if max(sums) >= 1 << 53:
            return None
        bound, signed = math.prod(map(int, sums)), bool(problem.weight.min() < 0)
        primes = (bound.bit_length() + signed) // _PRIME_BITS + 1
        seconds = costs.outright(problem, lines, primes)
        fits = primes <= _MOST_PRIMES and seconds <= MOST_SECONDS
        return cls(problem, bound, signed, lines, primes, seconds) if fits else None

    def spectrum(self, shown: Sequence[int], control: Control) -> dict[tuple[int, ...], int]:
        problem, found = self.problem, dict[tuple[int, ...], int]()
        varied, degree = problem.q - problem.any_root - 1, problem.n - 1 - problem.any_root
        values = self._coefficients(control.check)
        limits = list(zip(problem.low.tolist(), problem.high.tolist(), strict=True))
        limited = [(color, low, high) for color, (low, high) in enumerate(limits) if low or high < degree]
        width = len(values) // self.lines
        for place, value in enumerate(values):
            if value:
                second, first = divmod(place, width)
                counts = (*(first, second)[:varied], degree - first - second, 1)
                if not limited or all(low <= counts[color] <= high for color, low, high in limited):
                    key = tuple(map(counts.__getitem__, shown))
                    found[key] = found.get(key, 0) + value
        control.report(1, 1)
        return {key: found[key] for key in sorted(found) if found[key]}

    def _coefficients(self, check: Callable[[], None]) -> list[int]:
        """A row for each degree in class 1, and in it a place for each degree in class 0."""
        laplacians, primes = _laplacians(self.problem), _primes()[: self.primes]
        rows = [_modulo(laplacians, self.lines, prime, check) for prime in primes]
        values = rows[0]
        if len(rows) > 1 or self.signed:
            values = chinese_remainder(np.array(rows), primes, self.signed)
        if sum(map(abs, values)) > self.bound:
            raise failed_check("the primes disagree")
        return values


def _laplacians(problem: Problem) -> Ints:
    """Of each class, as in a `Pencil`. The sums are exact in doubles."""
    n, q = problem.n, problem.q
    arcs = np.bincount((problem.color * n + problem.head) * n + problem.tail, problem.weight, q * n * n)
    arcs = arcs.reshape(q, n, n).astype(np.int64)
    matrices: Ints = -arcs if problem.directed else -arcs - arcs.transpose(0, 2, 1)
    matrices.reshape(q, -1)[:, :: n + 1] = -matrices.sum(axis=2)
    if problem.any_root:
        matrices[:, :, -1] = 0
        matrices[-2, :, -1] = arcs[-1, :, 0]
    return matrices[: q - problem.any_root, 1:, 1:]


def _modulo(laplacians: Ints, lines: int, prime: int, check: Callable[[], None]) -> list[int]:
    from flint import nmod_mat, nmod_poly

    check()
    *varied, constant = (flint_matrix(each, prime) for each in laplacians)
    n, (x, y), nodes = constant.nrows(), _ELSEWHERE, range(lines)
    if not varied:
        rows = [[int(constant.det())]]
        expected, found = constant.charpoly()[0] * (-1) ** n, rows[0][0]
    else:
        inner, *outer = varied
        rests = [constant + outer[0] * node for node in nodes] if outer else [constant]
        rows = [(flint_line(rest, inner, 0, n, check) + [0] * (n + 1))[: n + 1] for rest in rests]
        if outer:
            powers = nmod_mat([[node**degree for degree in nodes] for node in nodes], prime)
            rows = [list(map(int, row)) for row in powers.solve(nmod_mat(rows, prime)).tolist()]
        expected = sum((each * y for each in outer), constant + inner * x).det()
        found = nmod_poly([nmod_poly(row, prime)(x) for row in rows], prime)(y)
    if found != expected:
        raise failed_check("the spectrum does not agree with a determinant")
    return [value for row in rows for value in row]


@cache
def _primes() -> list[int]:
    return list(islice(primes_below(1 << _PRIME_BITS), _MOST_PRIMES))
