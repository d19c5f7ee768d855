"""Proves that the characteristic function of the counts is small away from 0, where that is so.

    |φ(ω)| <= exp(-Σ coupling[c, d] (1 - cos(ω[c] - ω[d]))), over pairs c < d of classes.

In an undirected graph φ = det Σ exp(iω[c]) A[c], for positive semidefinite A[c] that add up to the
identity. Any matrix has log |det M|² <= tr M*M - n, which gives the bound with coupling[c, d] =
tr A[c]A[d], minus the covariance of the two counts. It is tight near 0. A digraph whose arcs
come in opposite pairs has the same φ.

No such bound holds for all digraphs: on a ring the counts can be periodic, and |φ| then returns to 1. But
the factors of a graph are independent and each has |φ| <= 1, so the bound for its single vertices,
which choose their arcs freely, holds for the whole.
"""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Floats
from chromatree.solvers.estimating.cells import UNIT
from chromatree.solvers.estimating.layout import FloatPlan
from chromatree.solvers.estimating.polynomial import TreePolynomial
from chromatree.solvers.estimating.tilt import NUDGE, Tilt


def coupling(polynomial: TreePolynomial, tilt: Tilt) -> Floats:
    """Lower bounds on the couplings of the axes and, last, of all other classes, whose angle is 0.

    The diagonal means nothing.
    """
    if not polynomial.plan.reversible:
        return _single_vertices(polynomial.plan, tilt)
    size = len(tilt.axes)
    # A step in θ changes the log of each covariance by no more than its own length.
    noise = size * polynomial.rounding * polynomial.problem.n / NUDGE
    slack = 2 * NUDGE * abs(tilt.covariance) + noise
    pairs = np.zeros((size + 1, size + 1))
    pairs[:size, :size] = -tilt.covariance - slack
    pairs[:size, size] = pairs[size, :size] = (tilt.covariance - slack).sum(axis=1)
    return np.maximum(pairs, 0)


def log_looseness(polynomial: TreePolynomial, tilt: Tilt) -> float:
    """The log of a factor by which the bound also covers the part of φ that uses any one arc.

    Holding an edge or a vertex's choice takes one term from the exponent, and that is at most ½. An arc
    of a two-way digraph is held with its direction, which by Cauchy-Schwarz costs the square root of
    its weight times the resistance from its head to the root.
    """
    if not (polynomial.problem.directed and polynomial.plan.reversible):
        return 0.5
    return 0.5 + float(math.log(polynomial.problem.n) + np.ptp(_log_weights(polynomial.plan, tilt))) / 2


def _log_weights(plan: FloatPlan, tilt: Tilt) -> Floats:
    logs: Floats = np.log(plan.mantissa) + plan.exponent * math.log(UNIT)
    logs += np.append(tilt.theta, 0)[plan.axis]
    return logs


def _single_vertices(plan: FloatPlan, tilt: Tilt) -> Floats:
    """Σ p[c] p[d] over the vertices that are factors, where p is the chance of each class."""
    size = len(tilt.axes) + 1
    arcs = slice(np.count_nonzero(plan.head < plan.singles))
    vertex, axis, logs = plan.head[arcs], plan.axis[arcs], _log_weights(plan, tilt)[arcs]
    odds = np.exp(logs - np.maximum.reduceat(logs, np.searchsorted(vertex, np.arange(plan.singles)))[vertex])
    chances = np.bincount(vertex * size + axis, odds, plan.singles * size).reshape(-1, size)
    chances = chances / chances.sum(axis=1, keepdims=True)
    pairs: Floats = chances.T @ chances
    return 0.999 * pairs  # Far more than rounding can add.
