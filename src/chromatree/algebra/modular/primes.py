"""Primes of a machine word, in a fixed order, so that every run of a job uses the same ones."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import takewhile

from chromatree.algebra.simd.lanes import PRIME_BITS
from chromatree.errors import LimitReached

#: Tests lower this, to make unlucky pivots common.
PRIME_LIMIT = 1 << PRIME_BITS


def primes_below(limit: int) -> Iterator[int]:
    """The odd primes under `limit` <= 2**64, largest first. FLINT's test is a proof at this size."""
    from flint import fmpz

    return (odd for odd in range((limit - 2) | 1, 2, -2) if fmpz(odd).is_prime())


def enough_primes(bound: int, primes: Iterable[int]) -> list[int]:
    """The first few of `primes`, at least one, whose product exceeds `bound`."""
    # The margin outweighs the rounding of the logarithms.
    taken, missing = [], math.log2(bound + 1) * (1 + 1e-9)
    for prime in primes:
        taken.append(prime)
        missing -= math.log2(prime)
        if missing < 0:
            return taken
    raise LimitReached(f"There are too few primes of this size for numbers of {bound.bit_length():,} bits.")


def usable_primes(degree: int) -> Iterator[int]:
    """Primes with room for the nodes of an axis of this degree."""
    return takewhile(lambda prime: prime > degree + 4, primes_below(PRIME_LIMIT))
