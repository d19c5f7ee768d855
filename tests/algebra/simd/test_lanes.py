from itertools import islice

import numpy as np
import pytest

from chromatree.algebra.modular.primes import primes_below
from chromatree.algebra.simd import lanes
from chromatree.algebra.simd.lanes import (
    cells,
    dot,
    dots,
    field_of,
    gathered_dots,
    inverse,
    load,
    reduce,
    store,
)

PRIMES = list(islice(primes_below(1 << 24), 40))


@lanes.lean_kernel
def squares(array, sources, primes, length, found):
    field = field_of(load(primes, 0))
    store(found, 0, reduce(dot(array, 0, 0, length, field), field))
    store(found, 1, reduce(gathered_dots(array, sources, array, 0, length, field)[3], field))
    store(found, 2, reduce(dots(array, (0, 0, 0), (0, 0), length, field)[5], field))
    store(found, 3, reduce(load(array, 0) * inverse(load(array, 0), field), field))


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize("length", [0, 1, 111, 112, 113, 1001])
def test_sums_of_the_largest_residues_are_exact(length, compiled):
    array, primes, found = cells(4004), np.array([PRIMES[:8]], float), cells(4)
    array[:] = 2**23 - 1
    (squares.compiled if compiled else squares)(
        array, np.arange(4004, dtype=np.uint32), primes, length, found
    )
    expected = [length * (2**23 - 1) ** 2 % prime for prime in PRIMES[:8]]
    assert (found.astype(np.int64) % PRIMES[:8]).tolist() == [expected] * 3 + [[1] * 8]
