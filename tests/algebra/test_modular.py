import itertools
import math
import random
from itertools import islice

import numpy as np
import pytest

from chromatree.algebra.modular.lattice import Interpolator, Lattice, first_node
from chromatree.algebra.modular.primes import enough_primes, primes_below
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.algebra.simd import lanes
from chromatree.algebra.simd.lanes import (
    cells,
    dot,
    dots,
    field_of,
    gathered_dot,
    inverse,
    load,
    reduce,
    store,
)
from chromatree.errors import LimitReached

PRIMES = list(islice(primes_below(1 << 24), 40))


def test_primes():
    assert list(primes_below(24)) == [23, 19, 17, 13, 11, 7, 5, 3]
    assert enough_primes(23 * 19, primes_below(24)) == [23, 19, 17]
    with pytest.raises(LimitReached):
        enough_primes(10**9, primes_below(24))


@pytest.mark.parametrize("count", [0, 40])
@pytest.mark.parametrize(
    "primes",
    [
        PRIMES,
        PRIMES[:1],
        [101, 7, 5],
        *(list(islice(primes_below(1 << b), k)) for b, k in [(62, 5), (24, 1030)]),
    ],
)
@pytest.mark.parametrize("signed", [False, True])
def test_chinese_remainder(count, primes, signed):
    modulus, rng = math.prod(primes), random.Random(1)
    values = [
        0,
        1,
        modulus // 2,
        modulus // 2 + 1,
        modulus - 1,
        *(rng.randrange(modulus) for _ in range(count)),
    ]
    values = [value - modulus // 2 * signed for value in values]
    table = np.array([[value % prime for value in values] for prime in primes])
    assert chinese_remainder(table, primes, signed) == values


@pytest.mark.parametrize(
    ("widths", "total"), [((3, 4, 2), 5), ((1,) * 6, 2), ((2, 2), 4), ((130,), 130), ((320,), 320)]
)
def test_interpolation(widths, total):
    lattice, primes, rng = Lattice(widths, total), np.array(PRIMES[:2]), random.Random(2)
    points = [a for a in itertools.product(*(range(width + 1) for width in widths)) if sum(a) <= total]
    assert list(map(tuple, lattice.points(0, lattice.size).tolist())) == points
    wanted = {a: rng.randrange(1, 1000) for a in rng.sample(points, 8)}

    def value(point, prime):
        """Of the wanted polynomial divided by the square of each variable."""
        nodes = [int(first_node(axis, width + 1, prime)) + point[axis] for axis, width in enumerate(widths)]
        terms = (
            c * math.prod(pow(x, k - 2, prime) for x, k in zip(nodes, a, strict=True))
            for a, c in wanted.items()
        )
        return (sum(terms) + prime // 2) % prime - prime // 2

    table = np.array([[[value(point, prime)] for point in points] for prime in primes.tolist()])
    Interpolator(lattice, lambda: None).solve(table, primes, np.full(len(widths), 2), lambda: None)
    assert table[:, :, 0].tolist() == [[wanted.get(a, 0) for a in points]] * 2


@lanes.lean_kernel
def squares(array, sources, primes, length, found):
    field = field_of(load(primes, 0))
    store(found, 0, reduce(dot(array, 0, 0, length, field), field))
    store(found, 1, reduce(gathered_dot(array, sources, array, 0, length, field), field))
    store(found, 2, reduce(dots(array, (0, 0, 0), (0, 0), length, field)[5], field))
    store(found, 3, reduce(load(array, 0) * inverse(load(array, 0), field), field))


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize("length", [0, 1, 111, 112, 113, 1001])
def test_sums_of_the_largest_residues_are_exact(length, compiled):
    array, primes, found = cells(1001), np.array([PRIMES[:8]], float), cells(4)
    array[:] = 2**23 - 1
    (squares.compiled if compiled else squares)(
        array, np.arange(1001, dtype=np.uint32), primes, length, found
    )
    expected = [length * (2**23 - 1) ** 2 % prime for prime in PRIMES[:8]]
    assert (found.astype(np.int64) % PRIMES[:8]).tolist() == [expected] * 3 + [[1] * 8]
