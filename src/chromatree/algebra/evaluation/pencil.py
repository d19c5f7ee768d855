"""A core's Laplacian as a list of entries, each a weight times a variable.

Variable 0 runs along a line, the last is the constant 1, and those between pick the line. With an
artificial root the matrix is the whole Laplacian of the real vertices, but for its last column, which
holds the weights of the root's arcs. That determinant is the sum over all roots, in no more variables.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.problem import Problem


def distinct(values: Exact) -> tuple[Exact, Ints]:
    """The distinct values, ascending, and which of them each value is. Most often they are all 1."""
    if len(values) and (values == values[0]).all():
        return values[:1], np.zeros(len(values), np.int64)
    return np.unique(values, return_inverse=True)


@dataclass(frozen=True, eq=False)
class Pencil:
    n: int
    symmetric: bool
    any_root: bool
    variables: int
    #: Entry e adds weights[kind[e]] times variable[e] to the matrix at row[e], column[e].
    row: Ints
    column: Ints
    variable: Ints
    kind: Ints
    #: The distinct weights of arcs, and then their negatives.
    weights: Exact

    @classmethod
    def of(cls, core: Problem, varied: Ints) -> Pencil:
        """Class varied[i] gets variable i, and the other classes the constant."""
        rooted, _ = core.as_directed()
        n, tail, head = core.n - 1, rooted.tail - 1, rooted.head - 1
        constant = max(len(varied), 1)
        variable = np.full(core.q, constant)
        variable[varied] = np.arange(len(varied))
        weights, kind = distinct(rooted.weight)
        diagonal, beside, has_diagonal, has_beside = head, tail, np.ones(rooted.m, bool), tail >= 0
        if core.any_root:
            diagonal = np.where(tail < 0, n - 1, head)
            has_diagonal, has_beside = (tail < 0) | (head < n - 1), has_beside & (tail < n - 1)
        kept = np.concatenate([has_diagonal, has_beside])
        variable = variable[rooted.color]
        row, variables = np.concatenate([head, head])[kept], np.concatenate([variable, variable])[kept]
        column = np.concatenate([diagonal, beside])[kept]
        kinds = np.concatenate([kind, kind + len(weights)])[kept]
        signed = np.concatenate([weights, -weights])
        return cls(n, not core.directed, core.any_root, constant + 1, row, column, variables, kinds, signed)

    @property
    def signed(self) -> bool:
        return bool((self.weights[: len(self.weights) // 2] < 0).any())

    def at_ones(self) -> Pencil:
        """The constant matrix whose determinant is the sum of all coefficients."""
        return replace(self, variables=2, variable=np.ones_like(self.variable))

    def fingerprint(self) -> bytes:
        entries = np.array([self.row, self.column, self.variable, self.kind], "<i8")
        weights = " ".join(map(hex, self.weights.tolist()))
        return hashlib.sha256(f"{self.n} {self.variables} {weights}".encode() + entries.tobytes()).digest()
