"""Lines through FLINT, for jobs too small to repay loading the compiled kernels.

det(A + tB) is det(A) times the reversed characteristic polynomial of -A⁻¹B. This route pivots freely and
tries other points for A, so it also takes the lines on which the dense kernel meets a zero pivot.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular.remainders import residues
from chromatree.arrays import Ints
from chromatree.runtime.runner import Runner


@dataclass(frozen=True, eq=False)
class FlintLines:
    pencil: Pencil
    least: int
    most: int

    def fingerprint(self) -> bytes:
        return self.pencil.fingerprint()

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        found = np.zeros((len(primes), self.most - self.least + 1), np.int64)
        for prime in set(primes.tolist()):
            inner, *others, constant = self._matrices(prime)
            for task in np.flatnonzero(primes == prime):
                runner.check()
                rest = sum(
                    (matrix * x for matrix, x in zip(others, outer[task].tolist(), strict=True)), constant
                )
                coefficients = flint_line(rest, inner, self.least, self.most, runner.check)
                found[task, : len(coefficients)] = coefficients
        return np.where(2 * found > primes[:, None], found - primes[:, None], found)

    def _matrices(self, prime: int) -> list[Any]:
        """The matrix that each variable multiplies."""
        pencil, n = self.pencil, self.pencil.n
        sums = np.zeros(pencil.variables * n * n, np.int64)
        np.add.at(
            sums,
            (pencil.variable * n + pencil.row) * n + pencil.column,
            residues(pencil.weights, prime)[pencil.kind],
        )
        return [flint_matrix(dense, prime) for dense in sums.reshape(-1, n, n)]


def flint_line(rest: Any, inner: Any, least: int, most: int, check: Callable[[], None]) -> list[int]:
    """Of det(rest + t inner), without zeros at the end. One that vanishes at too many nodes is zero."""
    from flint import nmod_poly

    matrix = rest
    for node in range(1, most - least + 2):
        matrix = matrix + inner
        determinant = matrix.det()
        if most == least:
            return [int(determinant)]
        if determinant != 0:
            line = matrix.solve(inner).charpoly().reverse() * determinant
            return list(map(int, line(nmod_poly([node, -1], rest.modulus())).coeffs()[least : most + 1]))
        check()
    return []


def flint_matrix(dense: Ints, prime: int) -> Any:
    from flint import nmod_mat

    rows, columns = dense.nonzero()
    if 2 * len(rows) > dense.size:
        return nmod_mat(*dense.shape, dense.ravel().tolist(), prime)
    matrix = nmod_mat(*dense.shape, prime)
    places = zip(rows.tolist(), columns.tolist(), strict=True)
    for place, value in zip(places, dense[rows, columns].tolist(), strict=True):
        matrix[place] = value
    return matrix
