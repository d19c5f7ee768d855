"""The symbolic determinant by evaluation and interpolation modulo primes: Theorems 8 and 10."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

from flint import fmpz, nmod_mat

from chromatree.reference.laplacians import SymbolicMatrix

#: From α, the exponents of x1 … x(q-1), to the coefficient of that monomial. Zeros are left out.
Polynomial: TypeAlias = dict[tuple[int, ...], int]
#: Called at each evaluation point and each line of interpolation. It may raise, to stop the work.
Tick: TypeAlias = Callable[[], object]


def no_tick() -> None:
    pass


def primes_above(floor: int) -> Iterator[int]:
    return (number for number in itertools.count(floor + 1) if fmpz(number).is_prime())


def determinant(matrix: SymbolicMatrix, *, tick: Tick = no_tick) -> Polynomial:
    """The determinant polynomial, by Chinese remaindering over enough single-precision primes.

    Parameters
    ----------
    matrix : SymbolicMatrix
        Such as a Laplacian without its root.
    tick : callable, optional
        Called often, with no arguments. There is no time limit, but this may raise to stop the work.

    Returns
    -------
    dict
        From α, the exponents of x1 … x(q-1), to the coefficient. Zeros are left out.

    Examples
    --------
    >>> graph = Graph([("s", "a", 1), ("s", "a", 1), ("s", "a", 2)])
    >>> reference.determinant(reference.in_laplacian(graph).without("s"))
    {(0,): 1, (1,): 2}
    """
    # No coefficient passes the product of the rows' absolute sums.
    rows = zip(*matrix.layers, strict=True)
    bound = math.prod(sum(abs(entry) for part in row for entry in part) for row in rows)
    coefficients: Polynomial = {}
    modulus, primes = 1, primes_above(1 << 61)
    while modulus <= 2 * bound:
        p = next(primes)
        inverse = pow(modulus, -1, p)
        for alpha, residue in _determinant_modulo(matrix, p, tick).items():
            known = coefficients.get(alpha, 0)
            coefficients[alpha] = known + (residue - known) * inverse % p * modulus
        modulus *= p
    # A residue in the upper half stands for a negative number.
    return {alpha: c - modulus * (2 * c > modulus) for alpha, c in sorted(coefficients.items()) if c}


def _determinant_modulo(matrix: SymbolicMatrix, p: int, tick: Tick) -> Polynomial:
    # Entries are linear, so a variable's degree is at most the number of rows that hold it.
    grid = [range(1 + sum(map(any, layer))) for layer in matrix.layers[:-1]]
    n = len(matrix.vertices)
    *slopes, constant = (nmod_mat(n, n, [a % p for row in layer for a in row], p) for layer in matrix.layers)

    table = {}
    for point in itertools.product(*grid):
        tick()
        table[point] = int(sum((x * slope for x, slope in zip(point, slopes, strict=True)), constant).det())

    # One variable at a time, each line of values turns into a line of coefficients.
    for c, xs in enumerate(grid):
        solver = nmod_mat([[pow(x, k, p) for k in xs] for x in xs], p).inv()
        for rest in itertools.product(*grid[:c], *grid[c + 1 :]):
            tick()
            line = [(*rest[:c], x, *rest[c:]) for x in xs]
            solved = solver * nmod_mat(len(xs), 1, [table[point] for point in line], p)
            table.update(zip(line, map(int, solved.entries()), strict=True))
    return table
