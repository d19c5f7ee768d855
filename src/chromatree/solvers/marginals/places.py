"""Between arcs and matrices: the places of a Laplacian, each an entry and a variable that multiplies it.

The derivative of det A by the entry (row, column) is det A times the entry (column, row) of A⁻¹. A
source's outputs are that times the variable, for each place, and then the determinant itself.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular.remainders import residues
from chromatree.arrays import Ints
from chromatree.problem.problem import Problem


class Places:
    """Class axes[i] gets variable i. Of a symmetric matrix only the upper half is held."""

    def __init__(self, core: Problem, axes: Ints) -> None:
        # With the arcs' numbers for weights, the kind of an entry tells its arc and its sign.
        self.pencil = pencil = Pencil.of(replace(core, weight=np.arange(core.m)), axes)
        self.n, self._weight = pencil.n, core.weight
        self._arc, self._sign = pencil.kind % core.m, np.where(pencil.kind < core.m, 1, -1)
        ends = pencil.row, pencil.column
        row, column = np.sort(ends, axis=0) if pencil.symmetric else ends
        keys, self._place = np.unique(
            (row * self.n + column) * pencil.variables + pencil.variable, return_inverse=True
        )
        entry, self.variable = np.divmod(keys, pencil.variables)
        self.row, self.column = np.divmod(entry, self.n)
        self._held = self._sign * (row == pencil.row)

    def __len__(self) -> int:
        return len(self.row)

    def weights(self, primes: Ints) -> Ints:
        """What multiplies the variable at each place, as [place, prime]."""
        terms = residues(self._weight[:, None], primes)[self._arc] * self._held[:, None]
        return np.column_stack([_sums(self._place, column, len(self)) for column in terms.T]) % primes

    def by_arc(self, outputs: Ints, prime: int) -> Ints:
        """From a source's outputs modulo a prime, each arc's total and then the total of all."""
        slopes = _sums(self._arc, outputs[self._place] * self._sign, len(self._weight)) % prime
        return np.append(slopes * residues(self._weight, prime) % prime, outputs[-1])


def _sums(keys: Ints, values: Ints, size: int) -> Ints:
    """By key. Doubles hold the sum of 2**29 residues exactly."""
    return np.bincount(keys, values, size).astype(np.int64)
