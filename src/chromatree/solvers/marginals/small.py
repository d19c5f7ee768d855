"""Inverses by Gauss–Jordan elimination in NumPy, for jobs too small to repay loading the compiled kernels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chromatree.algebra.evaluation.folding import Failure, Points
from chromatree.algebra.modular.remainders import power
from chromatree.arrays import Ints
from chromatree.runtime.runner import Runner
from chromatree.solvers.marginals.places import Places


@dataclass(frozen=True, eq=False)
class SmallInverses:
    """A `Source` that works on all its matrices at once, as an array [row, column, point, prime].

    An entry gains a product below 2**48 at each step and is not reduced: int64 has room for 2**14 steps.
    """

    places: Places

    def fold(self, points: Points, runner: Runner) -> tuple[Ints, list[Failure]]:
        places, primes, n = self.places, points.primes, self.places.n
        variables = points.values.transpose(1, 0, 2)[places.variable]
        matrix = np.zeros((n, n, *variables.shape[1:]), np.int64)
        np.add.at(matrix, (places.row, places.column), places.weights(primes)[:, None] * variables % primes)
        if places.pencil.symmetric:
            matrix[places.column, places.row] = matrix[places.row, places.column]
        matrix[points.nudged, points.nudged] += points.nudges.T[:, :, None]
        scale, pivots = points.shares[:, 0], np.empty_like(matrix[0])
        for step in range(n):
            runner.check()
            column = matrix[:, step] % primes
            pivots[step], scale = column[step], scale * column[step] % primes
            matrix[:, step], matrix[step, step] = 0, 1
            row = matrix[step] % primes * power(column[step] + (column[step] == 0), -1, primes) % primes
            matrix -= column[:, None] * row
            matrix[step] = row
        slopes = matrix[places.column, places.row] % primes * variables % primes * scale % primes
        failed = np.argwhere((pivots == 0).any(axis=0)).tolist()
        failures = [
            Failure(point, column, np.flatnonzero(pivots[:, point, column] == 0)) for point, column in failed
        ]
        return np.vstack([slopes.sum(axis=1), scale.sum(axis=0)]).T % primes[:, None], failures
