import itertools
import math
import random
from itertools import islice

import numpy as np
import pytest

from chromatree.algebra.modular.lattice import Interpolator, Lattice, first_node
from chromatree.algebra.modular.primes import primes_below

PRIMES = list(islice(primes_below(1 << 24), 40))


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
