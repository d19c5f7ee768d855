"""Gomory's mixed-integer cuts, derived in integers from a row of the basis inverse that is only near right.

Whole multiples of the rows add up to an equation, which holds modulo MODULUS too. With each variable
measured from a bound it reads Σ f·t ≡ f₀, and then Σ min(f / f₀, (MODULUS - f) / (MODULUS - f₀))·t ≥ 1
for all whole t ≥ 0. Every rounding after that weakens the cut, so it holds whatever the multiples were.
"""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.inverse import Inverse, solve_transposed
from chromatree.solvers.search.linear.matrix import Matrix
from chromatree.solvers.search.linear.simplex import SimplexState

#: These have many divisors, so that fractions with small denominators come out exactly. The cut is first
#: written with FINE for its right side, and in the end with at most COARSE.
MODULUS, FINE, COARSE = 720720 << 10, 720720 << 6, 5040
#: No entry of a cut is larger. With entries of rows below 2**28, no product here passes 2**58.
LARGEST = 1 << 16


@kernel
def gomory_cut(
    matrix: Matrix, state: SimplexState, inverse: Inverse, position: int, cut: Ints
) -> tuple[int, float]:
    """Write the cut from one position of the basis. Returns its low end, and how far off the solution is.

    That distance is 0 if there is no cut.
    """
    _, lower, upper, basic, _, x, _, _, ray = state
    start, column, exact, _, _, _, _, unit, reach = matrix
    first_logical = len(cut)
    ray.fill(0.0)
    ray[position] = 1 / unit[basic[position]]
    solve_transposed(inverse, ray)
    residue, sign = np.zeros(len(x), np.int64), np.empty(len(x), np.int64)
    for row in range(len(basic)):
        share = ray[row] * unit[first_logical + row]
        if not abs(share) < 1e6:
            return 0, 0.0
        multiple = math.floor(share * MODULUS + 0.5) % MODULUS
        if multiple:
            residue[first_logical + row] = -multiple
            for slot in range(start[row], start[row + 1]):
                residue[column[slot]] = (residue[column[slot]] + multiple * exact[slot]) % MODULUS
    needed = 0
    for variable in range(len(x)):
        sign[variable] = 1 if 2 * x[variable] <= unit[variable] * (lower[variable] + upper[variable]) else -1
        if residue[variable]:
            end = lower[variable] if sign[variable] > 0 else upper[variable]
            needed = (needed - residue[variable] * (end % MODULUS)) % MODULUS
    if not MODULUS // 100 < needed < MODULUS - MODULUS // 100:
        return 0, 0.0
    cut.fill(0)
    low, magnitude = FINE, 0.0
    for variable in range(len(x)):
        if residue[variable] and lower[variable] < upper[variable]:
            part = sign[variable] * residue[variable] % MODULUS
            part, whole = (part, needed) if part <= needed else (MODULUS - part, MODULUS - needed)
            entry, row = -(-FINE * part // whole) * sign[variable], variable - first_logical
            magnitude += abs(entry) * (reach[row] if row >= 0 else 1.0 + upper[variable])
            if magnitude > 2.0**58:
                return 0, 0.0
            low += entry * (lower[variable] if sign[variable] > 0 else upper[variable])
            if row < 0:
                cut[variable] += entry
            else:
                for slot in range(start[row], start[row + 1]):
                    cut[column[slot]] += entry * exact[slot]
    largest, divisor = 0, FINE // COARSE
    for variable in range(first_logical):
        if lower[variable] < upper[variable]:
            largest = max(largest, abs(cut[variable]))
    while largest > divisor * LARGEST:
        divisor *= 2
    # Entries are rounded up, but for those that pass a multiple by so little that the right side can pay.
    common = shift = 0
    for variable in range(first_logical):
        if cut[variable]:
            end, span = (
                lower[variable] if sign[variable] > 0 else upper[variable],
                upper[variable] - lower[variable],
            )
            low -= cut[variable] * end
            entry, rest = divmod(cut[variable] * sign[variable], divisor)
            if not span or rest < divisor // (64 * span):
                low -= rest * span
            else:
                entry += 1
            cut[variable] = entry * sign[variable] if span else 0
            shift, common = shift + cut[variable] * end, math.gcd(common, cut[variable])
    if not common:
        return 0, 0.0
    low = -(-(shift - (-low // divisor)) // common)
    short, length = float(low), 0.0
    for variable in range(first_logical):
        if cut[variable]:
            cut[variable] //= common
            short -= cut[variable] * x[variable]
            length += cut[variable] * cut[variable]
    return int(low), max(short, 0.0) / math.sqrt(length)
