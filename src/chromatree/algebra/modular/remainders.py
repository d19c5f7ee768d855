"""Residues in arrays, and Chinese remaindering: integers from their residues modulo several primes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Exact, Ints

#: From this many values on, matrix products do the work for primes below 2**24: one product for up to
#: `_MOST_PRIMES`, and past that one for each `_GROUP` of them.
_MANY_VALUES, _MOST_PRIMES, _GROUP = 8, 1024, 128
#: Residues between looks at the clock.
_SLICE = 1 << 18


def residues(values: Exact, prime: int | Ints) -> Ints:
    """Integers of any sign and size, modulo a prime below 2**63 or, by broadcasting, several."""
    return np.asarray(values % prime, np.int64)


def power(base: Ints, exponent: Ints | int, primes: Ints) -> Ints:
    """base ** exponent modulo primes below 2**31, by broadcasting. A negative exponent needs a unit base."""
    exponents = np.where(np.asarray(exponent) < 0, exponent % (primes - 1), exponent)
    result: Ints = np.where(exponents & 1, base, 1)
    for bit in range(1, int(exponents.max(initial=0)).bit_length()):
        base = base * base % primes
        result = np.where(exponents >> bit & 1, result * base % primes, result)
    return result


def chinese_remainder(
    table: NDArray[np.signedinteger],
    primes: Sequence[int],
    signed: bool = False,
    check: Callable[[], None] = lambda: None,
) -> list[int]:
    """For each column, the integer that is table[i] modulo primes[i].

    It is the least that is not negative or, if `signed`, the nearest to zero.
    """
    size = 0
    if table.shape[1] >= _MANY_VALUES and max(primes) < 1 << 24:
        size = len(primes) if len(primes) <= _MOST_PRIMES else _GROUP
    groups = []
    for first in range(0, len(primes), size) if size else ():
        check()
        groups.append(_Limbs(primes[first : first + size]))
    merger = _Merger([group.modulus for group in groups] or primes, check)
    stride, half, values = max(1, _SLICE // (len(primes) + 8)), merger.modulus // 2, list[int]()
    for start in range(0, table.shape[1], stride):
        check()
        some = table[:, start : start + stride]
        sums = [group.combine(some[number * size :][:size]) for number, group in enumerate(groups)]
        found = sums[0] if len(sums) == 1 else map(merger.merged, zip(*sums or some.tolist(), strict=True))
        values += (value - merger.modulus if value > half else value for value in found) if signed else found
    return values


class _Limbs:
    """The sum of share[i] * modulus / primes[i], less a multiple of the modulus, in 16-bit limbs.

    A share has 24 bits and the multiple 11, so the sums over 2**11 primes are exact in doubles.
    """

    def __init__(self, primes: Sequence[int]) -> None:
        self.modulus, self._primes = math.prod(primes), np.array(primes)[:, None]
        cofactors = [self.modulus // prime for prime in primes]
        inverses = [pow(other, -1, prime) for other, prime in zip(cofactors, primes, strict=True)]
        self._inverses, self._length = np.array(inverses)[:, None], 2 * (self.modulus.bit_length() // 16 + 2)
        packed = b"".join(number.to_bytes(self._length, "little") for number in (*cofactors, self.modulus))
        self._basis = np.frombuffer(packed, "<u2").reshape(len(primes) + 1, -1).T

    def combine(self, table: NDArray[np.signedinteger]) -> list[int]:
        """The margin outweighs rounding, so the multiple is right or, seldom, one too many."""
        primes, rows = self._primes.astype(np.float64), np.empty((len(table) + 1, table.shape[1]))
        shares = np.multiply(table, self._inverses.astype(np.float64), out=rows[:-1])
        shares -= np.rint(shares * (1 / primes)) * primes
        rows[-1] = -np.floor((1 / primes[:, 0]) @ shares + 1e-9)
        limbs = (self._basis.astype(np.float64) @ rows).astype(np.int64)
        for place in range(1, len(limbs)):
            limbs[place] += limbs[place - 1] >> 16
        numbers = np.ascontiguousarray(limbs[::-1].T, ">u2").view(f"V{self._length}").ravel().tolist()
        values = list(map(int.from_bytes, numbers))
        for negative in np.flatnonzero(limbs[-1] < 0).tolist():
            values[negative] += self.modulus - (1 << 8 * self._length)
        return values


class _Merger:
    """Merges neighbouring moduli, level by level, in FLINT's integers."""

    def __init__(self, coprime: Sequence[int], check: Callable[[], None]) -> None:
        from flint import fmpz

        moduli, self._levels = list(map(fmpz, coprime)), []
        while len(moduli) > 1:
            check()
            pairs = zip(moduli[::2], moduli[1::2], strict=False)
            level = [(left, right, pow(left, -1, right)) for left, right in pairs]
            moduli = [left * right for left, right, _ in level] + moduli[2 * len(level) :]
            self._levels.append(level)
        self.modulus, self._top = int(moduli[0]), moduli[0]

    def merged(self, values: Sequence[Any]) -> int:
        for level in self._levels:
            pairs = zip(values[::2], values[1::2], level, strict=False)
            merged = [
                one + (other - one) * inverse % right * left for one, other, (left, right, inverse) in pairs
            ]
            values = [*merged, *values[2 * len(level) :]]
        return int(values[0] % self._top)
